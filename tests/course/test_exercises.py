"""Exercises answer back: what `check` accepts, what it says, and where its answers come from."""

import base64
import zlib

import numpy as np
import pandas as pd
import pytest
from nbformat import v4

from ssalt_course import lint
from ssalt_course.execute import Run, run_notebook
from ssalt_course.notebook import reader_notebook
from ssalt_widgets import Checker
from ssalt_widgets._exercises.answer import declared, make_answer
from ssalt_widgets._exercises.checker import pack

SURVIVORS = "This counts <survivors> as failures."
# As the first notebooks with checks hold it, in format 1: b10 is 229.5 ± 2.3, and 150 a mistake.
STORED = (
    "eJwly8EKwyAMBuBXkZyLNG6FbbftNdSDLSnIYjuqGwPx3afzlPxf/mRY9yO4BDeBgwD60rH4SLHmDChVnRqygc0FMj"
    "UYmHE0MNSF3Uzc7YGjYL9SP3wcv/9lpa5yapJ2psNtS1d5ahZ8TO5JsZHWeL60Kk7YP+4isn9JA9YWsKX8AOO7L9E="
)


@pytest.fixture
def check():
    life = make_answer("b10", "B10 life", 229.52, mistakes={SURVIVORS: 150.0})
    return Checker(pack({"1.2": [life, make_answer("failures", "Failures", np.int64(16))]}))


@pytest.mark.parametrize(
    ("given", "reply"),
    [
        (229.52, "Right."),
        (230, "Right."),
        (np.float32(228), "Right."),
        (np.array([229.5]), "Right."),
        (pd.Series([229.5], index=["a"]), "Right."),
        (151, SURVIVORS),
        (233, "Close"),
        (2.295, "100 times too small"),
        (229_500, "1,000 times too large"),
        (-229.5, "sign is wrong"),
        (20, "Too low."),
        (np.inf, "Too high."),
        (np.nan, "nan"),
        ("229.5", "This is text."),
        ((229.5, 229.5), "holds 2 values"),
        (True, "of type bool"),
        (print, "Give one number."),
        (..., "Not answered yet."),
    ],
)
def test_reply_to_an_answer(check, given, reply):
    feedback = check("1.2", b10=given, failures=16)
    assert reply in feedback.lines[0].reply
    assert bool(feedback) == (reply == "Right.")


def test_a_count_must_be_exact_and_a_missing_answer_is_not_right(check):
    assert [bool(check(1.2, b10=230, failures=n)) for n in (15, 16.0, 16.1)] == [False, True, False]
    assert not check("1.2", b10=230)


def test_an_answer_near_zero_blames_no_unit():
    answer = make_answer("coverage", "Coverage", 0.002, give_or_take=0.02)
    assert {answer.reply(number) for number in (0.2, 0.95, 2)} == {"Too high."}


def test_feedback_gives_no_answer_away_and_keeps_its_text_as_text(check):
    feedback = check("1.2", b10=150, failures=3)
    assert "&lt;survivors&gt;" in feedback._repr_html_()
    assert "0 of 2 right" in repr(feedback)
    assert not any(number in repr(feedback) for number in ("229", "16"))


def test_a_wrong_call_is_shown_the_right_one(check):
    with pytest.raises(ValueError, match=r"no check for exercise '1.3'.*'1.2'"):
        check("1.3", b10=1)
    for call in (lambda: check("1.2", b1=230), lambda: check("1.2", 230)):
        with pytest.raises(ValueError, match=r'check\("1.2", b10=..., failures=...\)'):
            call()


def test_stored_answers_open_and_others_are_refused():
    assert Checker(STORED)("1.2", b10=230)
    assert Checker(STORED)("1.2", b10=150).lines[0].reply == "A slip."
    with pytest.raises(ValueError, match="damaged"):
        Checker(STORED[:-9])
    with pytest.raises(ValueError, match="newer ssalt"):
        Checker(base64.b64encode(zlib.compress(b'{"format": 2}')).decode())


@pytest.mark.parametrize(
    ("solved", "options", "message"),
    [
        (1.0, {"mistakes": {"A slip.": 1.005}}, "cannot tell them apart"),
        (1.0, {"mistakes": {"One.": 2.0, "Another.": 2.01}}, "cannot tell them apart"),
        (1.0, {"mistakes": {"A slip.": np.inf}}, "finite"),
        (0.0, {}, "no tolerance"),
        (1.0, {"within": 0.1, "give_or_take": 0.1}, "not both"),
    ],
)
def test_a_check_that_cannot_work_is_refused(solved, options, message):
    with pytest.raises(ValueError, match=message):
        make_answer("x", "X", solved, **options)


def test_any_number_passes_to_three_figures_and_fails_when_two_per_cent_out():
    rng = np.random.default_rng(1)
    for value in rng.choice([-1, 1], 300) * 10 ** rng.uniform(-8, 8, 300):
        answer = make_answer("x", "X", value)
        assert answer.reply(float(f"{value:.3g}")) == "Right."
        assert "Right." not in (answer.reply(0.98 * value), answer.reply(1.02 * value))


def test_working_out_a_mistake_leaves_the_chapters_names_alone():
    names = {"x": 2.0}
    (text,) = declared('x = 3.0\nanswer("x", "X", mistakes={"A slip.": x})', names)
    assert '"value": 2.0' in text
    assert names == {"x": 2.0}


def test_student_edition_checks_a_blank_a_mistake_and_the_answer(example, example_values):
    notebook = reader_notebook(example, example_values, solutions=False)
    (starter,) = [cell for cell in notebook.cells if "starter" in cell.metadata.get("tags", [])]
    for attempt in ("theta", "theta * np.log(2)"):
        notebook.cells.append(type(starter)(starter, source=starter.source.replace("...", attempt)))
        notebook.cells[-1].id = f"attempt-{len(notebook.cells)}"
    run_notebook(notebook, example.name)
    replies = [cell.outputs[0].data["text/plain"] for cell in (starter, *notebook.cells[-2:])]
    for reply, expected in zip(replies, ["Not answered", "is the mean", "Right."], strict=True):
        assert expected in reply


def test_an_unfinished_exercise_is_named(make_page):
    page = make_page("### Exercise: One", "#### Solution", ("print(1)",), name="a-trial")
    assert lint.missing_parts(page) == [
        "exercise A.1 has no hint",
        "exercise A.1 is solved with code, but has no starter cell",
    ]


def test_only_a_cell_that_computes_must_show_something(make_page):
    page = make_page(("import os\nx = 1",), ("def f(): pass",), ("y = 2",), ("z = 3", "hide-input"))
    run = Run([[] for _ in page.cells], {}, 0.0)
    assert lint.silent_cells(page, run) == ["the cell 'y = 2' shows no result"]


def test_a_live_figure_may_not_be_folded(make_page):
    page = make_page("### In depth: More", ("explorer",))
    card = v4.new_output("display_data", {"text/html": 'class="ssalt-card ssalt-explorer"'})
    (problem,) = lint.output_problems(page, Run([[], [], [card]], {}, 0.0))
    assert "may not be folded" in problem


def test_an_in_depth_section_is_folded_in_both_editions_and_not_counted(make_page):
    page = make_page("Two words", "### In depth: More", "Three more words", ("x = 1",), "## Next")
    assert lint.count_open_words(page) == 1 + 2 + 1
    for solutions in (True, False):
        cells = reader_notebook(page, {}, solutions=solutions).cells
        folded = [cell.source for cell in cells if cell.metadata.get("jp-MarkdownHeadingCollapsed")]
        assert folded == ["### In depth: More"]
        assert "x = 1" in [cell.source for cell in cells]
