"""A page as the notebook that a reader opens: plain Markdown, so that any editor shows it."""

import re
from pathlib import Path
from textwrap import wrap

from nbformat import NotebookNode, v4

from ssalt_course.chapter import Cell, Chapter
from ssalt_course.execute import Values
from ssalt_course.exercises import answers, exercises
from ssalt_course.outputs import put_outputs
from ssalt_course.prose import render
from ssalt_widgets._exercises.answer import Answer
from ssalt_widgets._exercises.checker import pack

KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}

# The book's extension hides this wherever it does the running.
_HOW_TO_RUN = (
    '<p class="ssalt-how"><em>Run all the cells to bring the figures to life. '
    "<code>ssalt lab</code> does that for you.</em></p>"
)
_ROOM_TO_WRITE = "*Double-click here to write your answer.*"


def reader_notebook(
    chapter: Chapter,
    values: Values,
    *,
    solutions: bool = True,
    outputs: list[list[NotebookNode]] | None = None,
) -> NotebookNode:
    """Build the notebook, with the `outputs` of a run if given. The student's has no solutions."""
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
        if outputs and cell.is_code and not cell.is_starter:
            put_outputs(cells[-1], outputs[place], sum(c.cell_type == "code" for c in cells))
        if exercise and exercise.names:
            if cell.is_starter:
                cells[-1].source += f"\n\n{exercise.call}"
            elif place == max(shown.keys() & exercise.cells):
                cells.append(v4.new_code_cell(exercise.call, metadata={"tags": ["solution"]}))
    if chapter.has_code:
        title, _, opening = cells[0].source.partition("\n")
        cells[0].source = f"{title}\n\n{_HOW_TO_RUN}\n\n{opening.lstrip()}"
    if links := _neighbours(chapter):
        # Without a heading of its own, it would be folded away with what comes before.
        heading = "### Read on\n\n" if list(shown.values())[-1].is_folded else ""
        cells.append(
            v4.new_markdown_cell(f'{heading}<div class="ssalt-turn">\n\n{links}\n\n</div>')
        )
    # Fixed identifiers, so that the same page always gives the same file.
    for place, node in enumerate(cells):
        node.id = f"cell-{place}"
    return v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


def _neighbours(chapter: Chapter) -> str:
    """Link to the pages before and after this one."""
    pages = sorted(chapter.path.parent.glob("*.md"))
    place = pages.index(chapter.path) if chapter.path in pages else None
    links = [
        f"[{form.format(_title(page))}]({page.stem}.ipynb)"
        for step, form in [(-1, "← Previous: {}"), (1, "Next: {} →")]
        for other, page in enumerate(pages)
        if other - step == place
    ]
    return "\n\n".join(links)


def _title(page: Path) -> str:
    """Read only the title, so that a page which is half written does not fail its neighbours."""
    found = re.search(r"^# +(.+)$", page.read_text(encoding="utf-8"), flags=re.MULTILINE)
    number = Chapter(page, ()).number
    return f"{number}. " * bool(number) + (found[1] if found else page.stem)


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
