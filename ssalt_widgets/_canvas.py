"""A figure that redraws only what moves.

Axes, ticks and labels take most of Matplotlib's time, so they are rendered once and kept as
pixels. Each update pastes those pixels back and draws the new artists over them ("blitting").
"""

from __future__ import annotations

import io
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

import ssalt.plots

DPI = 120
_BACKDROPS_KEPT = 12

Pixels = NDArray[np.uint8]


def book_style() -> AbstractContextManager[None]:
    """Use the book's style for a while, and leave the reader's own settings as they were."""
    return matplotlib.rc_context(ssalt.plots.STYLE)


class Canvas:
    """A fixed backdrop, and a layer of artists that is replaced at each update."""

    def __init__(self, size: tuple[float, float], backdrop: Callable[[Figure], None]) -> None:
        with book_style():
            self.figure = Figure(figsize=size, dpi=DPI, layout="constrained", facecolor="white")
            self._agg = FigureCanvasAgg(self.figure)
            backdrop(self.figure)
        self._axes = list(self.figure.axes)
        for ax in self._axes:
            ax.autoscale_view()
            ax.set_autoscale_on(False)
        self._fixed = set(self._artists())
        self._containers = [list(ax.containers) for ax in self._axes]
        # A title that the backdrop leaves empty belongs to the moving layer.
        self._free_titles = [t for ax in self._axes for t in _titles(ax) if not t.get_text()]
        self._backdrops: dict[Hashable, Any] = {}
        self._laid_out = False

    def update(self, draw: Callable[[], None] | None) -> None:
        """Replace the moving layer with what `draw` adds, or with a notice if there is none."""
        self._clear()
        with book_style():
            if draw is None:
                self._add_notice()
            else:
                draw()
            if self.figure.axes != self._axes:
                raise RuntimeError("Create all axes and colour bars in backdrop(), not in draw().")
            moving = self._moving()
            if not self._laid_out:
                self._lay_out(moving)
                self._laid_out = draw is not None
            self._paste_backdrop(moving)
            for artist in moving + self._free_titles:
                self.figure.draw_artist(artist)
        self.pixels: Pixels = np.array(self._agg.buffer_rgba())

    def png(self) -> bytes:
        """Return the picture, compressed for speed rather than size."""
        buffer = io.BytesIO()
        Image.fromarray(self.pixels).convert("RGB").save(buffer, "png", compress_level=1)
        return buffer.getvalue()

    def _artists(self) -> list[Artist]:
        """Return everything on the figure, in the order in which Matplotlib would draw it."""
        layers = [ax.get_children() for ax in self._axes] + [self.figure.get_children()]
        return [artist for layer in layers for artist in sorted(layer, key=Artist.get_zorder)]

    def _moving(self) -> list[Artist]:
        return [artist for artist in self._artists() if artist not in self._fixed]

    def _clear(self) -> None:
        for artist in self._moving():
            artist.remove()
        for title in self._free_titles:
            title.set_text("")
        for ax, containers in zip(self._axes, self._containers, strict=True):
            ax.containers[:] = containers
            ax.set_prop_cycle(ssalt.plots.STYLE["axes.prop_cycle"])

    def _add_notice(self) -> None:
        box = {"boxstyle": "round,pad=0.8", "facecolor": "white", "edgecolor": "0.4"}
        self.figure.text(
            0.5, 0.5, "Nothing to draw at this setting", ha="center", va="center", bbox=box
        )

    def _lay_out(self, moving: list[Artist]) -> None:
        """Place the axes, then hold them still."""
        for artist in moving:
            artist.set_in_layout(False)
        self.figure.set_layout_engine("constrained")
        self.figure.draw_without_rendering()
        self.figure.set_layout_engine("none")
        self._backdrops.clear()

    def _paste_backdrop(self, moving: list[Artist]) -> None:
        # If draw() changed a limit or a label, the old pixels would be wrong; render new ones.
        key = tuple(self._appearance(ax) for ax in self._axes)
        if key in self._backdrops:
            region, self.backdrop = self._backdrops[key]
            self._agg.restore_region(region)
            return
        shown = [artist for artist in moving if artist.get_visible()]
        for artist in shown:
            artist.set_visible(False)
        # Titles are blanked instead: Matplotlib misplaces a title that is hidden.
        texts = [title.get_text() for title in self._free_titles]
        for title in self._free_titles:
            title.set_text("")
        self._agg.draw()
        for title, text in zip(self._free_titles, texts, strict=True):
            title.set_text(text)
        for artist in shown:
            artist.set_visible(True)
        if len(self._backdrops) == _BACKDROPS_KEPT:
            del self._backdrops[next(iter(self._backdrops))]
        self.backdrop = np.array(self._agg.buffer_rgba())
        self._backdrops[key] = self._agg.copy_from_bbox(self.figure.bbox), self.backdrop

    def _appearance(self, ax: Axes) -> Hashable:
        titles = tuple(t.get_text() for t in _titles(ax) if t not in self._free_titles)
        rulers = []
        for axis in (ax.xaxis, ax.yaxis):
            ticks = list(axis.get_majorticklocs())
            labels = axis.get_major_formatter().format_ticks(ticks)
            rulers.append((axis.get_scale(), axis.get_label_text(), *ticks, *labels))
        return ax.get_visible(), ax.axison, ax.get_xlim(), ax.get_ylim(), titles, *rulers


def _titles(ax: Axes) -> list[Any]:
    # Matplotlib has no public way to reach the left and right titles as artists.
    return [ax.title, ax._left_title, ax._right_title]  # type: ignore[attr-defined]
