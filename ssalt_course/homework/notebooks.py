"""Turn an assignment and a case into the student's notebook, the marker's, and the answers."""

import re
import textwrap
import warnings
from typing import Any

from nbformat import NotebookNode, v4

import ssalt
from ssalt_course.homework.assignments import Assignment
from ssalt_course.homework.cases import Case
from ssalt_course.homework.class_list import Student
from ssalt_course.notebook import KERNEL

_PLOTTING = "import matplotlib.pyplot as plt\n"
_DATA = """\
import numpy as np

import ssalt

failures = np.array([
{failures}
])
data = ssalt.LifeData(
    time=[*failures, {stop}],
    failed=[True] * {r} + [False],
    count=[1] * {r} + [{survivors}],
    profile=ssalt.StepProfile([{change}], stress=[{low}, {high}]),
    censoring=ssalt.{plan},
    time_unit="hours",
    stress_unit="{unit}",
)
data"""
_INSTRUCTIONS = (
    "The test is simulated, and your data are yours alone. Run the next cell to load them. Give "
    "times in hours, and numbers to at least three significant figures. Show your code, and add "
    "text cells for your reasoning."
)


def _fields(assignment: Assignment, case: Case) -> dict[str, Any]:
    """All that a template may mention. The truth is not among it, and nor is any user's text."""
    r = len(case.failures)
    listed = ", ".join(map(str, case.failures))
    return {name: getattr(case, name) for name in ("use", "change", "n", "end", "mission")} | {
        "low": case.stress[0],
        "high": case.stress[1],
        "r": r,
        "survivors": case.n - r,
        "stop": case.end or case.failures[-1],
        "plan": f"TypeI(n={case.n}, end={case.end})" if case.end else f"TypeII(n={case.n}, r={r})",
        "failures": textwrap.indent(textwrap.fill(listed, 84), "    "),
        "unit": assignment.stress_unit,
        "draft": case.change // 2,
    }


def notebook(
    assignment: Assignment, case: Case, student: Student, version: int, *, worked: bool
) -> NotebookNode:
    """The student's notebook or, if `worked`, the same with its solutions."""
    fields = _fields(assignment, case)
    who = ", ".join(_literal(text) for text in (student.name, student.id) if text)
    title = f"# {assignment.title}{': worked solution' * worked}"
    story = assignment.story.format(**fields)
    cells = [
        v4.new_markdown_cell(f"{title}\n\nFor {who}\n\n{story}\n\n{_INSTRUCTIONS}"),
        v4.new_code_cell(_PLOTTING + _DATA.format(**fields)),
    ]
    for number, question in enumerate(assignment.questions, 1):
        names = ", ".join(question.answers)
        cells.append(
            v4.new_markdown_cell(f"## Question {number}\n\n{question.text.format(**fields)}")
        )
        if not worked:
            blanks = "\n".join(f"{name} = ..." for name in question.answers)
            cells.append(
                v4.new_code_cell(blanks) if blanks else v4.new_markdown_cell("*Your answer*")
            )
            continue
        for code in (names and f"{question.solution}\nprint({names})", question.figure):
            if code:
                cells.append(v4.new_code_cell(code.format(**fields)))
        if question.comment:
            cells.append(v4.new_markdown_cell(f"**For the marker.** {question.comment}"))
    for place, cell in enumerate(cells):
        cell.id = f"cell-{place}"
    metadata = {"kernelspec": KERNEL, "ssalt_homework": {"data_version": version}}
    return v4.new_notebook(cells=cells, metadata=metadata)


def answers(assignment: Assignment, case: Case) -> dict[str, float | str]:
    """One row of the key. It comes from running the worked solution, so the two cannot differ."""
    fields, names = _fields(assignment, case), dict[str, Any]()
    doubts = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ssalt.StatisticalWarning)
        try:
            for code in (_DATA, *(question.solution for question in assignment.questions)):
                exec(code.format(**fields), names)
        except ssalt.NotEstimableError as error:
            doubts.append(str(error))
    row: dict[str, float | str] = {
        f"q{number}_{name}": float(f"{names[name]:.5g}") if name in names else ""
        for number, question in enumerate(assignment.questions, 1)
        for name in question.answers
    }
    truths: dict[str, Any] = {"shape": "shape", "slope": "slope"}
    truths |= {"b10": ssalt.Quantile(0.1, case.use), "median": ssalt.Quantile(0.5, case.use)}
    row |= {f"true_{k}": float(f"{case.truth.value(target):.5g}") for k, target in truths.items()}
    return row | {"note": " ".join([*doubts, *(str(one.message) for one in caught)])}


def _literal(text: str) -> str:
    """Write text so that Markdown, HTML and MathJax all show it as it is."""

    def escape(mark: re.Match[str]) -> str:
        entity = f"&#{ord(mark[0])};"
        # MathJax does not pair delimiters that sit in separate elements.
        return f"<span>{entity}</span>" if mark[0] in "$\\" else entity

    return re.sub(r"[!-&(-+./:-@\[-`{-~]", escape, text)
