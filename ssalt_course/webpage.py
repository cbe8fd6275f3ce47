"""A page that has been run, as the notebook from which MyST-NB makes its web page."""

import re

from nbformat import NotebookNode, v4

from ssalt_course.chapter import SOLUTION, Cell, Chapter
from ssalt_course.execute import Run
from ssalt_course.notebook import KERNEL
from ssalt_course.prose import render
from ssalt_widgets._display import page


def site_notebook(chapter: Chapter, run: Run) -> NotebookNode:
    """Join the prose to the outputs, with each solution folded and each figure captioned."""
    cells = []
    folding = False
    for index, cell in render(chapter, run.values, site=True):
        if folding and (cell.opens_solution or not cell.in_solution):
            cells.append(v4.new_markdown_cell("</details>"))
        folding = cell.in_solution
        if cell.is_code:
            cells.append(_code_cell(cell, chapter.cells[index].figure, run.outputs[index]))
        elif cell.opens_solution:
            opening = '<details class="solution"><summary>Solution</summary>\n'
            cells.append(v4.new_markdown_cell(opening + cell.source.replace(SOLUTION, "\n", 1)))
        else:
            cells.append(v4.new_markdown_cell(cell.source))
    if folding:
        cells.append(v4.new_markdown_cell("</details>"))
    if chapter.has_code:
        title, _, opening = cells[0].source.partition("\n")
        link = (
            f'<p class="notebook-link"><a href="{chapter.name}.ipynb" download>'
            "Download this page as a notebook</a></p>"
        )
        cells[0].source = f"{title}\n\n{link}\n\n{opening}"
    metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    return v4.new_notebook(cells=cells, metadata=metadata)


def _code_cell(
    cell: Cell, figure: tuple[str, str] | None, outputs: list[NotebookNode]
) -> NotebookNode:
    for output in outputs:
        # Each explorer brings the renderer with it, but the site has one copy for all its pages.
        if html := output.get("data", {}).get("text/html"):
            output.data["text/html"] = html.replace(page.script_element(), "")
    node = v4.new_code_cell(cell.source, outputs=outputs, metadata={"tags": sorted(cell.tags)})
    if figure:
        caption = cell.source.partition("\n")[0].removeprefix("# ")
        # The caption and the alt text have their own places on the page.
        node.source = re.sub(r"\A(#.*\n)+", "", cell.source)
        node.metadata.mystnb = {
            "image": {"alt": figure[1]},
            "figure": {"caption": re.sub(r"([*_<`\[])", r"\\\1", caption)},
        }
    return node
