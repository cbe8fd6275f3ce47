"""A whole figure as a scene: panels on a grid, each with its rulers, marks and handles.

A scene is plain lists and dicts, and holds no pixel sizes: the script lays it out for the room that
it has. A figure that cannot be told in these terms becomes a scene of one picture.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend

from ssalt_widgets._drawing import looks, marks
from ssalt_widgets._drawing.canvas import NOTICE, Canvas, titles
from ssalt_widgets._drawing.errors import UntranslatableError
from ssalt_widgets._drawing.handles import Handle, Offer
from ssalt_widgets._drawing.lettering import words

Scene = dict[str, Any]


def translate(canvas: Canvas, offers: Mapping[str, Offer], *, tallied: bool) -> Scene:
    """Return the scene of the figure as it stands."""
    try:
        return _figure(canvas, offers)
    except UntranslatableError as error:
        if tallied or canvas.figure.findobj(Handle):
            warnings.warn(
                f"The browser cannot draw {error}, so this figure is shown as a picture, without "
                "its handles or tally. Leave that out to get them back.",
                stacklevel=1,
            )
        return {"picture": canvas.picture_address(), "because": str(error), "panels": []}


def _figure(canvas: Canvas, offers: Mapping[str, Offer]) -> Scene:
    figure = canvas.figure
    axes = [ax for ax in figure.axes if ax.get_visible()]
    known = {figure.patch, canvas.notice, *figure.axes, *figure.legends}
    heading = figure.get_suptitle()
    for child in figure.get_children():
        if child not in known and not (child in figure.texts and child.get_text() == heading):  # type: ignore[attr-defined]
            raise UntranslatableError(f"a {type(child).__name__} outside the axes")
    cells: list[Any] = [ax.get_subplotspec() for ax in axes]
    if not cells or None in cells or len(set(cells)) < len(cells):
        raise UntranslatableError("axes that lie over others")
    grid = cells[0].get_gridspec()
    if any(cell.get_gridspec().get_geometry() != grid.get_geometry() for cell in cells):
        raise UntranslatableError("axes on different grids")
    width, height = figure.get_size_inches()
    return {
        "aspect": float(height / width),
        "rows": [float(ratio) for ratio in grid.get_height_ratios()],
        "columns": [float(ratio) for ratio in grid.get_width_ratios()],
        "title": words(heading),
        "legend": [entry for legend in figure.legends for entry in _entries(legend)],
        "panels": [_panel(ax, canvas, offers) for ax in axes],
        "notice": NOTICE if canvas.notice else "",
    }


def _panel(ax: Axes, canvas: Canvas, offers: Mapping[str, Offer]) -> dict[str, Any]:
    if ax.name != "rectilinear" or ax.get_aspect() != "auto":
        raise UntranslatableError("axes of a fixed shape")
    frame = {ax.patch, ax.xaxis, ax.yaxis, *ax.spines.values(), *titles(ax)}
    drawn, handles, legend = [], [], []
    for artist in sorted(ax.get_children(), key=Artist.get_zorder):
        if artist in frame or not artist.get_visible():
            continue
        if isinstance(artist, Handle):
            handles.append(artist.translate(ax, offers))
        elif isinstance(artist, Legend):
            legend += _entries(artist)
        else:
            drawn += _marks(ax, artist, moving=artist not in canvas.fixed)
    cell: Any = ax.get_subplotspec()
    return {
        "rows": [cell.rowspan.start, cell.rowspan.stop],
        "columns": [cell.colspan.start, cell.colspan.stop],
        "title": "  ".join(filter(None, map(words, titles(ax)))),
        "legend": legend,
        "framed": ax.axison,
        "x": canvas.rulers.read(ax.xaxis),
        "y": canvas.rulers.read(ax.yaxis),
        "marks": drawn,
        "handles": handles,
    }


def _marks(ax: Axes, artist: Artist, *, moving: bool) -> list[marks.Mark]:
    try:
        return [mark | {"moving": moving} for mark in marks.translate(ax, artist)]
    except (AttributeError, IndexError, TypeError, ValueError) as error:
        # Anyone may subclass an artist and change its ways. Matplotlib can still paint it.
        raise UntranslatableError(f"this {type(artist).__name__} ({error})") from error


def _entries(legend: Legend) -> list[dict[str, Any]]:
    entries = [
        {"text": words(text), "looks": looks.of_sample(sample)}
        for sample, text in zip(legend.legend_handles, legend.get_texts(), strict=True)
    ]
    heading = words(legend.get_title())
    return [{"text": heading, "looks": []}, *entries] if heading else entries
