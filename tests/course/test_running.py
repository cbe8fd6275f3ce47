"""Running a page: what passes, and what must not."""

import pytest

from ssalt_course import lint
from ssalt_course.check import checked_run
from ssalt_course.cli import main
from ssalt_course.errors import CommandError
from ssalt_course.execute import run_chapter
from ssalt_course.values import load_values, save_values, values_path


def test_check_runs_the_guides_example_and_keeps_its_numbers(example, example_values, capsys):
    values_path(example).unlink()
    assert main(["check", str(example.path)]) == 0
    assert load_values(example) == example_values
    assert "1 figures; 1 exercises" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (("import warnings; warnings.warn('old', DeprecationWarning)",), "DeprecationWarning: old"),
        (("assert 1 > 2, 'stale claim'", "remove-cell"), "AssertionError: stale claim"),
        (("import sys; print('grumble', file=sys.stderr)",), "standard error:\ngrumble"),
    ],
)
def test_page_fails_on(make_page, cell, message):
    with pytest.raises(CommandError, match=message):
        checked_run(make_page(cell))


def test_a_change_in_the_library_reaches_an_unchanged_page(make_page, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    page = make_page(("import trial_library; assert trial_library.answer == 1",))
    (tmp_path / "trial_library.py").write_text("answer = 1")
    checked_run(page)
    (tmp_path / "trial_library.py").write_text("answer = 1000")
    with pytest.raises(CommandError, match="AssertionError"):
        checked_run(page)


def test_numbers_are_read_where_they_stand_and_faulty_output_is_named(make_page):
    page = make_page(
        ("x = {'a': 1}",),
        'First {eval}`x["a"]`.',
        ("x['a'] = 2 / 3",),
        'Then {eval}`x["a"]`.',
        ("import matplotlib.pyplot as plt\nplt.plot([1, 2])",),
    )
    run = run_chapter(page)
    assert run.values == {'x["a"]': ["1", "0.6666666666666666"]}
    undeclared, printed, unrounded = lint.output_problems(page, run)
    assert "draws 1 figures" in undeclared
    assert "plt.show()" in printed
    assert "round it" in unrounded


def test_kept_numbers_are_dropped_once_the_prose_quotes_others(make_page):
    page = make_page("{eval}`x`")
    save_values(page, {"x": ["1"]})
    assert load_values(page) == {"x": ["1"]}
    assert load_values(make_page("{eval}`x` and {eval}`x`")) is None
    assert load_values(make_page("{eval}`y`")) is None
