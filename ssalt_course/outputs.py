"""The outputs that a reader's notebook is saved with, which must show with no kernel behind them.

labextension/ssalt/stills.js does the same for what the browser saves.
"""

import base64
import io
import re
from collections.abc import Sequence

from nbformat import NotebookNode, v4

_WIDGET = "application/vnd.jupyter.widget-view+json"
_PICTURE = re.compile(r'<img class="ssalt-picture[^>]* src="data:image/webp;base64,([^"]+)"')


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source]


def lacks_outputs(notebook: NotebookNode) -> bool:
    return any(cell.get("execution_count") is None for cell in code_cells(notebook))


def carry_outputs(old: NotebookNode, new: NotebookNode) -> None:
    """Keep the outputs as far as the code is the same. Below a change, they might be untrue."""
    for before, cell in zip(code_cells(old), code_cells(new), strict=False):
        if before.source != cell.source:
            return
        cell.update(
            outputs=before.get("outputs", []), execution_count=before.get("execution_count")
        )


def put_outputs(cell: NotebookNode, outputs: Sequence[NotebookNode], count: int) -> None:
    """Give a cell what it showed in a kernel or on the site, with a still for each live figure."""
    cell.execution_count = count
    # A warning would name the folders of whoever drew the notebook.
    cell.outputs = [_still(output, count) for output in outputs if output.get("name") != "stderr"]


def _still(output: NotebookNode, count: int) -> NotebookNode:
    data = dict(output.get("data", {}))
    html = data.get("text/html", "")
    if 'class="ssalt-scenes"' in html and (picture := _PICTURE.search(html)):
        data = {"image/png": _as_png(picture[1]), "text/plain": data["text/plain"]}
    elif data.pop(_WIDGET, None) is None:
        numbered = {"execution_count": count} if "execution_count" in output else {}
        return NotebookNode({**output, **numbered})
    return v4.new_output("display_data", data, metadata={"ssalt": {"still": True}})


def _as_png(webp: str) -> str:
    """Convert the site's picture, which has few colours, to the format that every editor shows."""
    from PIL import Image

    file = io.BytesIO()
    Image.open(io.BytesIO(base64.b64decode(webp))).convert("RGB").quantize(96).save(file, "png")
    return base64.b64encode(file.getvalue()).decode()
