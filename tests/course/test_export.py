"""What a reader's notebook holds, and how it reaches the reader's folder."""

import json

import nbformat
import pytest

from ssalt_course.errors import CommandError
from ssalt_course.folder import RECORD, write_notebooks
from ssalt_course.notebook import reader_notebook

NAME = "04-time-on-test.ipynb"


def text_of(notebook):
    return "\n".join(cell.source for cell in notebook.cells)


@pytest.fixture
def folder(tmp_path, example):
    write_notebooks(tmp_path / "mine", [example.path])
    return tmp_path / "mine"


def revise(chapter):
    chapter.path.write_text(chapter.path.read_text().replace("Five lamps", "Five new lamps"))


def test_notebook_is_numbered_and_filled_in_before_it_is_run(example, example_values):
    text = text_of(reader_notebook(example, example_values))
    for expected in [
        "# 4. Time on test",
        r"\tag{4.1}",
        r"Equation [(4.1)](#equation-4-1) gives $\hat\theta = 6.0$ hours",
        "26% of lamps",
        "# Figure 4.1. The fitted",
        "### Exercise 4.1: The median",
        "(01-why-raise-the-stress.ipynb)",
        r"<summary>(b) It doubles, to $2\hat\theta$.</summary>",
    ]:
        assert expected in text
    assert "assert" not in text


def test_plotting_code_and_solutions_are_folded(example, example_values):
    cells = reader_notebook(example, example_values).cells
    hidden = [c.source for c in cells if c.metadata.get("jupyter", {}).get("source_hidden")]
    assert [source[:8] for source in hidden] == ["# Figure", "# This c"]
    folded = [c.source for c in cells if c.metadata.get("jp-MarkdownHeadingCollapsed")]
    assert folded == ["#### Solution"]


def test_student_edition_keeps_the_exercise_but_no_trace_of_its_solution(example, example_values):
    text = text_of(reader_notebook(example, example_values, solutions=False))
    assert "Estimate the median life." in text
    assert "## Sources" in text
    assert not any(trace in text for trace in ["Solution", "Solve", "np.log(2)", "4.16"])


def test_numbers_suit_their_place(make_page):
    page = make_page("{eval}`a` and $x = {eval}`b`$ under {eval}`c`")
    values = {"a": ["-1.5"], "b": ["1,250%"], "c": ["0*3, 2*4"]}
    assert r"−1.5 and $x = 1{,}250\%$ under 0\*3, 2\*4" in text_of(reader_notebook(page, values))


def test_link_to_a_section_uses_jupyters_name_for_it(make_page):
    make_page("## Time on test (TTT)", name="a-other")
    page = make_page("[There](a-other.md#time-on-test-ttt)")
    assert "(a-other.ipynb#Time-on-test-%28TTT%29)" in text_of(reader_notebook(page, {}))


def test_a_notebook_ends_with_its_neighbours_and_never_inside_a_fold(make_page):
    first, last = make_page(name="00-welcome"), make_page(name="a-last")
    page = make_page("### In depth: More", "Folded.")
    ends = [reader_notebook(p, {}).cells[-1].source for p in (first, page, last)]
    assert "[Next: 4. Trial →](04-trial.ipynb)" in ends[0] and "Previous" not in ends[0]
    assert "[← Previous: Trial](00-welcome.ipynb)" in ends[1] and "(a-last.ipynb)" in ends[1]
    assert [end.startswith("### ") for end in ends] == [False, True, False]
    assert "Next" not in ends[2]


def test_api_box_becomes_signatures_and_docstrings(make_page):
    text = text_of(reader_notebook(make_page(":::{api} textwrap\ndedent TextWrapper\n:::"), {}))
    assert "`textwrap.dedent(text)`" in text
    assert "`TextWrapper.fill(text)`" in text
    assert "common leading whitespace" in text


def test_untouched_notebook_follows_the_book(folder, example):
    assert write_notebooks(folder, [example.path]).current == [NAME]
    revise(example)
    assert write_notebooks(folder, [example.path]).written == [NAME]
    assert "Five new lamps" in text_of(nbformat.read(folder / NAME, 4))


def test_edited_notebook_is_never_overwritten(folder, example):
    mine = (folder / NAME).read_text().replace("13]", "14]")
    (folder / NAME).write_text(mine)
    report = write_notebooks(folder, [example.path])
    assert (report.kept, report.behind) == ([NAME], [])
    revise(example)
    for edition in [None, "student", "full"]:
        assert write_notebooks(folder, [example.path], edition=edition).behind == [NAME]
        assert (folder / NAME).read_text() == mine


@pytest.mark.parametrize("record", ["", "[]", '{"format": "one"}', '{"format": 1}'])
def test_with_a_damaged_record_a_differing_file_counts_as_the_readers(folder, example, record):
    (folder / RECORD).write_text(record)
    (folder / NAME).write_text("my work")
    assert write_notebooks(folder, [example.path]).kept == [NAME]
    assert (folder / NAME).read_text() == "my work"


def test_record_from_a_newer_release_is_left_alone(folder, example):
    assert json.loads((folder / RECORD).read_text())["format"] == 2
    (folder / RECORD).write_text('{"format": 3}')
    with pytest.raises(CommandError, match="newer ssalt"):
        write_notebooks(folder, [example.path])
    assert (folder / RECORD).read_text() == '{"format": 3}'


def test_folder_remembers_its_edition_and_regains_a_deleted_notebook(folder, example):
    write_notebooks(folder, [example.path], edition="student")
    (folder / NAME).unlink()
    assert write_notebooks(folder, [example.path]).written == [NAME]
    assert "Solution" not in (folder / NAME).read_text()


def test_page_that_cannot_be_exported_does_not_stop_the_rest(tmp_path, example, make_page):
    broken = make_page("{eval}`x` {cite}`y`", name="01-broken")
    report = write_notebooks(tmp_path / "mine", [broken.path, example.path])
    assert report.written == [NAME]
    assert "01-broken needs mending" in report.failed[0]
