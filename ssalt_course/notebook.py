"""A page as the notebook that a reader opens: plain Markdown, so that any editor shows it."""

from textwrap import wrap

from nbformat import NotebookNode, v4

from ssalt_course.chapter import Cell, Chapter
from ssalt_course.execute import Values
from ssalt_course.exercises import answers, exercises
from ssalt_course.prose import render
from ssalt_widgets._exercises.answer import Answer
from ssalt_widgets._exercises.checker import pack

KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}

_HOW_TO_RUN = "*Choose **Run ▸ Run All Cells** to draw the figures and start the explorers.*"
_ROOM_TO_WRITE = "*Double-click here to write your answer.*"


def reader_notebook(chapter: Chapter, values: Values, *, solutions: bool = True) -> NotebookNode:
    """Build the notebook, without outputs. The student edition has no solutions."""
    asked = exercises(chapter)
    exercise_at = {place: exercise for exercise in asked for place in exercise.cells}
    shown = dict(render(chapter, values, site=False))
    cells = []
    for place, cell in shown.items():
        exercise = exercise_at.get(place)
        if place == min(exercise_at, default=None) and (key := answers(chapter, values)):
            cells.append(_checker_cell(key))
        if cell.in_solution and not solutions:
            if cell.opens_solution and not (exercise and exercise.starter):
                cells.append(v4.new_markdown_cell(_ROOM_TO_WRITE))
            continue
        cells += _convert(cell)
        if exercise and exercise.names:
            if cell.is_starter:
                cells[-1].source += f"\n\n{exercise.call}"
            elif place == max(shown.keys() & exercise.cells):
                cells.append(v4.new_code_cell(exercise.call, metadata={"tags": ["solution"]}))
    if chapter.has_code:
        title, _, opening = cells[0].source.partition("\n")
        cells[0].source = f"{title}\n\n{_HOW_TO_RUN}\n{opening}"
    # Fixed identifiers, so that the same page always gives the same file.
    for place, node in enumerate(cells):
        node.id = f"cell-{place}"
    return v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


def _checker_cell(key: dict[str, list[Answer]]) -> NotebookNode:
    packed = "".join(f'    "{line}"\n' for line in wrap(pack(key), 72))
    source = (
        "# This cell makes `check`, which the exercises use.\n"
        f"from ssalt_widgets import Checker\n\ncheck = Checker(\n{packed})"
    )
    return v4.new_code_cell(source, metadata={"jupyter": {"source_hidden": True}})


def _convert(cell: Cell) -> list[NotebookNode]:
    if cell.is_folded and cell.heading:
        # JupyterLab folds all the cells beneath a heading, so the heading stands alone.
        nodes = [v4.new_markdown_cell(cell.heading, metadata={"jp-MarkdownHeadingCollapsed": True})]
        if text := cell.source.partition("\n")[2].strip():
            nodes.append(v4.new_markdown_cell(text))
    else:
        nodes = [(v4.new_code_cell if cell.is_code else v4.new_markdown_cell)(cell.source)]
    for node in nodes:
        if cell.in_solution or cell.is_starter:
            node.metadata.tags = ["starter" if cell.is_starter else "solution"]
        if cell.tags & {"hide-input", "remove-input"}:
            node.metadata.jupyter = {"source_hidden": True}
    return nodes
