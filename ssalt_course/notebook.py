"""A page as the notebook that a reader opens: plain Markdown, so that any editor shows it."""

from nbformat import NotebookNode, v4

from ssalt_course.chapter import SOLUTION, Cell, Chapter
from ssalt_course.execute import Values
from ssalt_course.prose import render

KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}

_HOW_TO_RUN = "*Choose **Run ▸ Run All Cells** to draw the figures and start the explorers.*"


def reader_notebook(chapter: Chapter, values: Values, *, solutions: bool = True) -> NotebookNode:
    """Build the notebook, without outputs. The student edition has room for answers instead."""
    cells = []
    for _, cell in render(chapter, values, site=False):
        if cell.opens_solution and solutions:
            # JupyterLab folds all the cells beneath a heading, so the heading stands alone.
            folded = {"jp-MarkdownHeadingCollapsed": True, "tags": ["solution"]}
            cells.append(v4.new_markdown_cell(SOLUTION, metadata=folded))
            if text := cell.source.removeprefix(SOLUTION).strip():
                cells.append(v4.new_markdown_cell(text, metadata={"tags": ["solution"]}))
        elif cell.opens_solution:
            cells.append(v4.new_code_cell("# Your answer"))
        elif solutions or not cell.in_solution:
            cells.append(_convert(cell))
    if chapter.has_code:
        title, _, opening = cells[0].source.partition("\n")
        cells[0].source = f"{title}\n\n{_HOW_TO_RUN}\n{opening}"
    # Fixed identifiers, so that the same page always gives the same file.
    for place, node in enumerate(cells):
        node.id = f"cell-{place}"
    return v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


def _convert(cell: Cell) -> NotebookNode:
    node = (v4.new_code_cell if cell.is_code else v4.new_markdown_cell)(cell.source)
    if cell.in_solution:
        node.metadata.tags = ["solution"]
    if cell.tags & {"hide-input", "remove-input"}:
        node.metadata.jupyter = {"source_hidden": True}
    return node
