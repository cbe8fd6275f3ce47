"""Answers are read from what a notebook typed or printed, and never guessed."""

import ast
import io
from contextlib import redirect_stdout

import numpy as np
import pytest
from IPython.lib.pretty import pretty

from ssalt_course.marking.reading import read_work
from ssalt_course.marking.saved import Cell

WORK = "b10, shape = life(), alpha()\n"
BOTH = 1234.5678, 0.75


def read(*sources, questions=(1,) * 9):
    """Run our own examples as Jupyter would, and read what that saves."""
    names = {"np": np, "life": lambda: np.float64(BOTH[0]), "alpha": lambda: np.float64(BOTH[1])}
    cells = []
    for count, (source, question) in enumerate(zip(sources, questions, strict=False), 1):
        *body, last = map(ast.unparse, ast.parse(source).body)
        shown = []
        names["display"] = lambda *given, to=shown: to.extend(pretty(x) + "\n" for x in given)
        with redirect_stdout(io.StringIO()) as out:
            exec("\n".join(body), names)
            value = (eval if isinstance(ast.parse(last).body[0], ast.Expr) else exec)(last, names)
        result = "" if value is None else pretty(value) + "\n"
        outputs = out.getvalue(), result, "".join(shown)
        cells.append(Cell(source, True, question, True, count, *outputs))
    return read_work(cells, {"b10": 1, "shape": 1})


def values(work):
    return tuple(reading.value for reading in work.answers.values())


@pytest.mark.parametrize(
    "shown",
    [
        "print(b10, shape)",
        "print(shape)\nprint(b10)",
        "b10, shape",
        "[round(b10, 1), float(shape)]",
        "print(f'B10 life is {b10:,.1f} hours, and the shape {shape:.3f}.')",
        "print(f'{b10=}, {shape=:.3g}')",
        "print(f'{b10:12.4e}{shape:8.1%}')",
        "print('B10:', np.round(b10, 1), 'h; 95% shape', shape.round(3), sep='\\t')",
        "print('B10 %.1f, shape %.2f' % (b10, shape))",
        "print('{1} and {0:.1f}'.format(b10, shape))",
        "print('B10 = ' + str(b10) + ', a = ' + str(shape))",
        "print(life(), 17, alpha())",
        "print(np.eye(2))\nprint(b10)\nprint(shape)",
        "for i in 1, 2:\n    print('try', i)\nprint(b10, shape)",
        "display(b10, shape)",
        "dict(b10=b10, shape=shape)",
        "for k in 'b10', 'shape':\n    print(k, '=', globals()[k])",
    ],
)
def test_each_way_of_showing_an_answer(shown):
    assert values(read(WORK + shown)) == pytest.approx(BOTH, rel=1e-4)


@pytest.mark.parametrize(
    "shown",
    [
        "pass",
        "print(b10 / 1000, 1 - shape)",
        "print(b10 + shape)",
        "print(b10, shape)\nb10, shape = b10 * 2, shape * 2",
        "for i in 1, 2:\n    print(i, i)\nprint(b10, shape)",
        "for shape in 1, 2:\n    print('shape =', shape)",
        "b10 = 1,234",
    ],
)
def test_what_cannot_be_known_is_unsaved(shown):
    assert read(WORK + shown).names("unsaved") == ["b10", "shape"]


def test_typed_numbers_blanks_and_later_cells():
    assert values(read("b10, shape = 1_230, -7.5e-1  # b10 = 3")) == (1230, -0.75)
    assert values(read("b10 = 1234\nprint(round(b10, -2))", "b10 = ...")) == (1234, None)
    assert read("b10 = ...\nshape = ...").names("blank") == ["b10", "shape"]
    assert values(read(WORK, "print(b10, shape)", questions=(1, 5))) == BOTH


def test_a_name_used_again_in_a_later_question_is_not_the_answer():
    again = "b10 = life() / 2\nprint(b10)"
    work = read(WORK + "print(b10, shape)", again, questions=(1, 5))
    assert values(work) == BOTH and "another value later" in work.doubts[0]
    assert values(read(WORK, again, questions=(1, 5))) == (None, None)


@pytest.mark.parametrize(
    "source", ["b10 = 1102 hours", "b10 = " + "(" * 9000, "b10 = x" + " + x" * 9000, "b10 = \0"]
)
def test_code_that_cannot_be_parsed_is_not_taken_for_a_blank(source):
    assert read_work([Cell(source, True)], {"b10": 1}).names("unsaved") == ["b10"]


def test_an_answer_in_a_text_cell_is_left_to_the_lecturer():
    assert read_work([Cell("So `b10` = 1102 h.")], {"b10": 1}).names("unsaved") == ["b10"]
