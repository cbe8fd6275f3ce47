"""The faults that are found without running a page."""

import pytest

from ssalt_course import lint
from ssalt_course.execute import Run
from ssalt_course.notebook import reader_notebook

ASKED, SOLVED = "### Exercise: One\n\nDo it.", "#### Solution"
EXERCISE = f"{ASKED}\n\n{SOLVED}"
ANSWERS = ('answer("x", "X")', "answers")
PREDICT = ":::{predict}\nWhich way?\n\n- [ ] Up\n- [x] Down\n:::"
REVEAL = ":::{reveal}\nIt falls.\n:::"


@pytest.mark.parametrize(
    ("pieces", "message"),
    [
        (["See {cite}`han2008`."], "only the eval and eq roles"),
        (["```{note}\nText\n```"], "only a top-level code-cell"),
        ([":::{tip}\nText\n:::"], "no 'tip' box"),
        ([":::{note}\nText"], "unclosed"),
        ([":::{note}\nText", ("x = 1",), ":::"], "holds a code cell"),
        (["It costs $5."], "no partner"),
        ([r"The scale \theta."], "LaTeX outside"),
        (["By {eq}`lost`."], "0 equations on this page are labelled 'lost'"),
        ([":::{question}\nWhy?\n\n- [ ] A\n  > a\n- [ ] B\n  > b\n:::"], "marked [x]"),
        ([":::{question}\nWhy?\n\n- [x] A\n- [ ] B\n  > b\n:::"], "feedback"),
        ([PREDICT], "needs its own reveal box"),
        ([REVEAL, PREDICT], "needs its own reveal box"),
        ([PREDICT.replace("[ ]", "[x]"), REVEAL], "one marked [x]"),
        ([PREDICT.replace("Down", "Down\n  > Why"), REVEAL], "takes no feedback"),
        ([":::{api} json\nnothing\n:::"], "no attribute 'nothing'"),
        ([("# Figure: A caption.\nx = 1",)], "needs alt text"),
        ([("x = 1", "hide-cell")], "has a tag"),
        ([("x = (",)], "is not Python"),
        ([("x = 1",), ("x = 2", "remove-cell"), ("print(x)",)], "last set in a remove-cell"),
        ([EXERCISE, ("x = 1",), "## Next", ("f = lambda: x",)], "last set in a solution"),
        (["### In depth: More", ("x = 1",), "## Next", ("print(x)",)], "an in-depth section"),
        (["### In depth: $x$"], "plain text"),
        ([("x = ...", "starter")], "belongs in an exercise"),
        ([ASKED, ("x = ...", "starter"), SOLVED, ("print(x)",)], "last set in a starter"),
        ([EXERCISE, ("x = 1",), ('answer("x", "X")', "answers")], "must be set in the starter"),
        (
            [ASKED, ("x = ...", "starter"), SOLVED, ("x = 1", "remove-cell"), ANSWERS],
            "a shown cell of the solution",
        ),
        ([ASKED, ("x = ...", "starter"), SOLVED, ("x = check = 1",), ANSWERS], "'check' is kept"),
    ],
)
def test_fault_is_named(make_page, pieces, message):
    assert message in "\n".join(lint.source_problems(make_page(*pieces)))


def test_quoted_code_and_hidden_helpers_are_not_faults(make_page):
    page = make_page(
        "Type `$HOME`, or pay \\$5.\n\n```python\n# not a heading\nx = '\\theta $'\n```",
        ("x = 1", "remove-cell"),
        ("assert x", "remove-cell"),
        EXERCISE,
        ("y = 1",),
        ("%time print(y)",),
    )
    assert lint.source_problems(page) == []
    assert "not-a-heading" not in page.anchors


def test_dead_links_are_named(make_page):
    make_page("## A real heading", name="a-other")
    page = make_page(
        "[a](a-other.md#a-real-heading) [b](a-other.md#none) [c](gone.md) $[x](y)$", name="b-links"
    )
    assert lint.missing_parts(page) == [
        "the link to a-other.md#none finds no such heading",
        "the link to gone.md finds no page of the book",
    ]


def test_words_exclude_maths_and_code(make_page):
    page = make_page("Two words $x + y$ `code`", ("a = 1",), EXERCISE + "\n\nThree more words.")
    assert lint.count_words(page, solutions=False) == 1 + 2 + 4  # title, prose, exercise
    assert lint.count_words(page, solutions=True) == 1 + 3


@pytest.mark.parametrize(
    ("pieces", "problems"),
    [
        ([PREDICT, ("live",), REVEAL, "word " * 40, ("live",)], []),
        ([PREDICT, ("live",), REVEAL, "word " * 40, "## Summary", ("live",)], ["fewer than two"]),
        (["word " * 40, PREDICT, ("live",), ("live",), REVEAL], ["opening third"]),
        ([("live",), "word " * 40, ("live",)], ["no predict box"]),
    ],
)
def test_a_chapter_needs_live_figures_and_a_prediction(make_page, pieces, problems):
    page = make_page(*pieces)
    live = {"data": {"text/html": '<div class="ssalt-card ssalt-explorer">'}}
    run = Run([[live] * cell.is_code for cell in page.cells], {}, 0)
    for found, wanted in zip(lint.live_figure_problems(page, run), problems, strict=True):
        assert wanted in found


def test_a_notebook_shows_an_answer_only_under_a_chosen_prediction(make_page):
    page = make_page(PREDICT, ("x = 1",), REVEAL)
    assert lint.source_problems(page) == []
    asked, _, answered = (cell.source for cell in reader_notebook(page, {}).cells)
    assert "(a) Up" in asked and "[x]" not in asked
    heading, up, down = answered.split("<details")
    assert "It falls" not in heading
    assert "**No, it is (b).** It falls." in up and "**Right.** It falls." in down
