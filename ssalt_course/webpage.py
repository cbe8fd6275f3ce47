"""A page that has been run, as the notebook from which MyST-NB makes its web page."""

import json
import math
import re
from html import escape

from nbformat import NotebookNode, v4

from ssalt_course.chapter import Cell, Chapter
from ssalt_course.execute import Run
from ssalt_course.exercises import answers, exercises
from ssalt_course.notebook import KERNEL
from ssalt_course.prose import render
from ssalt_widgets._display import page
from ssalt_widgets._exercises.answer import Answer


def site_notebook(chapter: Chapter, run: Run) -> NotebookNode:
    """Join the prose to the outputs, with solutions folded and figures captioned."""
    key = answers(chapter, run.values)
    label_at = {place: e.label for e in exercises(chapter) for place in e.cells}
    cells = []
    folding = False
    for index, cell in render(chapter, run.values, site=True):
        if folding and cell.heading:
            cells.append(v4.new_markdown_cell("</details>"))
        folding = cell.is_folded
        if cell.is_code:
            cells.append(_code_cell(cell, chapter.cells[index].figure, run.outputs[index]))
        elif folding and cell.heading:
            kind = "solution" if cell.in_solution else "aside"
            title, text = escape(cell.heading.lstrip("# ")), cell.source.partition("\n")[2]
            opening = f'<details class="{kind}"><summary>{title}</summary>'
            cells.append(v4.new_markdown_cell(f"{opening}\n\n{text}"))
        else:
            cells.append(v4.new_markdown_cell(cell.source))
        if cell.is_starter and label_at[index] in key:
            cells.append(v4.new_markdown_cell(_answer_box(label_at[index], key[label_at[index]])))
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


def _answer_box(exercise: str, asked: list[Answer]) -> str:
    """Make a form that holds every reply, so that its script only looks one up."""
    rows = []
    for answer in asked:
        # JSON has no infinity, so an open end is null.
        bands = [
            [*(edge if math.isfinite(edge) else None for edge in band[:2]), band.reply]
            for band in answer.bands
        ]
        rows.append(
            f'<div class="answer"><label><span>{escape(answer.label)}</span>'
            f'<input autocomplete="off" data-bands="{escape(json.dumps(bands))}"></label>'
            "<output></output></div>"
        )
    return f'<form class="answers" aria-label="Your answers to exercise {exercise}">\n' + "\n".join(
        [*rows, "<button>Check</button>", "</form>"]
    )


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
