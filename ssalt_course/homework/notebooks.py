"""Turn an assignment and a case into the student's notebook, the marker's, and the answers."""

import html
import re
import textwrap
import warnings
from typing import Any

from nbformat import NotebookNode, v4

import ssalt
from ssalt_course.homework import recording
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
    failed=[True] * {r} + {censored},
    count=[1] * {r} + {survivors},
    profile=ssalt.StepProfile([{change}], stress=[{low}, {high}]),
    censoring=ssalt.{plan},
    time_unit="hours",
    stress_unit="{unit}",
)
data"""
_INSTRUCTIONS = (
    "The test is simulated, and your data are yours alone. Run the next cell to load them. Give "
    "times in hours, shares and probabilities as fractions, and numbers to at least three "
    "significant figures. Do not round a number that you will use again. Show your code, and add "
    "text cells for your reasoning."
)
_HOW_TO_ANSWER = (
    "**How to answer.** Run the folded cell below. Then, in each question, replace every `...` "
    "with a number or with code that finds it, and run the cell. Keep its `record_answers` line, "
    "which shows what was recorded. Your numbers are marked from those saved outputs, so do not "
    "clear them."
)
_HANDING_IN = (
    "## Before you hand in\n\nChoose **Kernel ▸ Restart Kernel and Run All Cells**. The cell below "
    "then lists what is recorded and what is blank; it does not say what is right. Save the "
    "notebook, and hand in the `.ipynb` file itself."
)
WORKED = ": worked solution"  # ends the title of the marker's notebook


def fields_of(assignment: Assignment, case: Case) -> dict[str, Any]:
    """All that a template may mention. The truth is not among it, and nor is any user's text."""
    r = len(case.failures)
    listed = ", ".join(map(str, case.failures))
    plan = f"TypeI(n={case.n}, end={case.end})" if case.end else f"TypeII(n={case.n}, r={r})"
    leaving = {case.end or case.failures[-1]: case.n - r - case.withdrawn}
    if case.withdrawn:
        leaving = {case.change: case.withdrawn, **leaving}
        plan = f"ProgressiveTypeI({case.n}, times={list(leaving)}, removals=[{case.withdrawn}])"
    names = "use", "change", "n", "end", "mission", "withdrawn"
    return {
        **{name: getattr(case, name) for name in names},
        **case.given,
        "low": case.stress[0],
        "high": case.stress[1],
        "r": r,
        "stop": ", ".join(map(str, leaving)),
        "censored": [False] * len(leaving),
        "survivors": list(leaving.values()),
        "plan": plan,
        "failures": textwrap.indent(textwrap.fill(listed, 84), "    "),
        "unit": assignment.stress_unit,
        "draft": case.change // 2,
    }


def notebook(
    assignment: Assignment, case: Case, student: Student, version: int, *, worked: bool
) -> NotebookNode:
    """The student's notebook or, if `worked`, the same with its solutions."""
    fields = fields_of(assignment, case)
    who = ", ".join(_literal(text) for text in (student.name, student.id) if text)
    title = f"# {assignment.title}{WORKED * worked}"
    story = assignment.story.format(**fields)
    cells = [
        v4.new_markdown_cell(f"{title}\n\nFor {who}\n\n{story}\n\n{_INSTRUCTIONS}"),
        v4.new_code_cell(_PLOTTING + _DATA.format(**fields)),
    ]
    if not worked:
        folded = {"jupyter": {"source_hidden": True}}
        tools = v4.new_code_cell(recording.tools(list(assignment.answers)), metadata=folded)
        cells += [v4.new_markdown_cell(_HOW_TO_ANSWER), tools]
    for number, question in enumerate(assignment.questions, 1):
        names = ", ".join(question.answers)
        cells.append(
            v4.new_markdown_cell(f"## Question {number}\n\n{question.text.format(**fields)}")
        )
        if not worked:
            if question.answers:
                cells.append(v4.new_code_cell(recording.blanks(question.answers)))
            if question.written:
                cells.append(v4.new_markdown_cell("*Your answer in words: double-click to edit.*"))
            continue
        for code in (names and f"{question.solution}\nprint({names})", question.figure):
            if code:
                cells.append(v4.new_code_cell(code.format(**fields)))
        if question.comment:
            cells.append(v4.new_markdown_cell(f"**For the marker.** {question.comment}"))
    if not worked:
        cells += [v4.new_markdown_cell(_HANDING_IN), v4.new_code_cell(recording.LAST_CELL)]
    for place, cell in enumerate(cells):
        cell.id = f"cell-{place}"
    metadata = {"kernelspec": KERNEL, "ssalt_homework": {"data_version": version}}
    return v4.new_notebook(cells=cells, metadata=metadata)


def solve(assignment: Assignment, case: Case) -> tuple[dict[str, Any], list[str]]:
    """Run our own worked solution. Return its variables, and any doubts about them."""
    fields, names = fields_of(assignment, case), dict[str, Any]()
    doubts = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ssalt.StatisticalWarning)
        try:
            for code in (_DATA, *(question.solution for question in assignment.questions)):
                exec(code.format(**fields), names)
        except ssalt.NotEstimableError as error:
            doubts.append(str(error))
    return names, [*doubts, *(str(one.message) for one in caught)]


def answers(assignment: Assignment, case: Case) -> dict[str, float | str]:
    """One row of the key. It comes from running the worked solution, so the two cannot differ."""
    names, doubts = solve(assignment, case)
    row: dict[str, float | str] = {
        f"q{number}_{name}": float(f"{names[name]:.5g}") if name in names else ""
        for name, number in assignment.answers.items()
    }
    truths: dict[str, Any] = {"shape": "shape", "slope": "slope"}
    truths |= {"b10": ssalt.Quantile(0.1, case.use), "median": ssalt.Quantile(0.5, case.use)}
    row |= {f"true_{k}": float(f"{case.truth.value(target):.5g}") for k, target in truths.items()}
    return row | {"note": " ".join(doubts)}


def addressee(text: str) -> str:
    """The name and ID, joined by a comma, that `notebook` wrote in this first cell; or ""."""
    line = re.search(r"(?m)^For (.{1,9000})$", text)
    return html.unescape(re.sub("</?span>", "", line[1])).strip() if line else ""


def _literal(text: str) -> str:
    """Write text so that Markdown, HTML and MathJax all show it as it is."""

    def escape(mark: re.Match[str]) -> str:
        entity = f"&#{ord(mark[0])};"
        # MathJax does not pair delimiters that sit in separate elements.
        return f"<span>{entity}</span>" if mark[0] in "$\\" else entity

    return re.sub(r"[!-&(-+./:-@\[-`{-~]", escape, text)
