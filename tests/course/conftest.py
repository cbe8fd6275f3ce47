import math

import pytest

from ssalt_course.chapter import read_chapter
from ssalt_course.values import save_values
from ssalt_widgets._exercises.answer import make_answer

HEADER = "---\nkernelspec: {display_name: Python 3, language: python, name: python3}\n---\n"


@pytest.fixture
def make_page(tmp_path):
    """Write a page from pieces: prose as it is, and (code, *tags) as a cell."""

    def make(*pieces, name="04-trial"):
        blocks = [
            piece
            if isinstance(piece, str)
            else f"```{{code-cell}} ipython3\n:tags: [{', '.join(piece[1:])}]\n{piece[0]}\n```"
            for piece in pieces
        ]
        path = tmp_path / f"{name}.md"
        path.write_text("\n\n".join([HEADER, "# Trial", *blocks]) + "\n", encoding="utf-8")
        return read_chapter(path)

    return make


@pytest.fixture
def example_values():
    slips = {
        "This is the mean. Half the lamps fail well before it.": 6.0,
        "This is the median of the five times. Use the fitted model.": 5.0,
    }
    median = make_answer("median", "Median life, in hours", 6 * math.log(2), mistakes=slips)
    quoted = {"theta:.1f": ["6.0"], "np.exp(-8 / theta):.0%": ["26%"], "median:.2f": ["4.16"]}
    return quoted | {"answer: median": [median.to_json()]}


@pytest.fixture
def example(tmp_path, example_chapter, example_values):
    """The guide's example as chapter 4 of a book, with its numbers kept."""
    path = tmp_path / "book" / "04-time-on-test.md"
    path.parent.mkdir()
    path.write_text(example_chapter, encoding="utf-8")
    chapter = read_chapter(path)
    save_values(chapter, example_values)
    return chapter
