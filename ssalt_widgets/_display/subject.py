"""What a display needs of an explorer. Saying it here lets the explorer import the displays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Protocol

import ipywidgets

from ssalt_widgets._drawing.canvas import Canvas
from ssalt_widgets._drawing.scene import Scene
from ssalt_widgets.controls import Control


class Subject(Protocol):
    title: str
    seed: int | None
    site_draws: int
    reading: str
    _canvas: Canvas
    _declared: ClassVar[dict[str, Control]]

    def extras(self) -> list[ipywidgets.Widget]: ...
    def reset(self) -> None: ...
    def draw_again(self) -> None: ...
    def set(self, **values: Any) -> None: ...
    def _setting(self) -> dict[str, Any]: ...
    def _move(self, values: Mapping[str, Any], *, rough: bool = False) -> None: ...
    def _refine(self) -> None: ...
    def _scene(self, stops: Mapping[str, Sequence[Any]]) -> Scene: ...
