"""A handle: a control that the reader moves on the plot itself."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from ssalt_widgets._drawing.marks import GRID
from ssalt_widgets._drawing.rulers import positions


@dataclass(frozen=True)
class Offer:
    """The values among which a handle may choose, and the present one."""

    label: str
    values: Sequence[float]
    value: float


class Handle(Artist):
    """Stands among an axes' artists, so that it comes and goes with them, and draws nothing."""

    def __init__(
        self,
        control: str,
        label: str,
        along: str,
        at: float | None,
        place: Callable[[float], float] | None,
    ) -> None:
        super().__init__()
        self.control, self.symbol, self.along, self.at, self.place = (
            control,
            label,
            along,
            at,
            place,
        )
        self.set_in_layout(False)

    def translate(self, ax: Axes, offers: Mapping[str, Offer]) -> dict[str, Any]:
        """Give the position of every value on offer: the script only picks the nearest."""
        if self.control not in offers:
            raise ValueError(
                f"A handle needs a Slider or a Ladder, and {self.control!r} is neither; "
                f"choose from {', '.join(offers) or 'the controls, once one is added'}."
            )
        offer = offers[self.control]
        along, across = (ax.xaxis, ax.yaxis) if self.along == "x" else (ax.yaxis, ax.xaxis)
        places = offer.values if self.place is None else list(map(self.place, offer.values))
        at = None if self.at is None else _on_the_axes(positions(across, [self.at]))[0]
        return {
            "control": self.control,
            "label": offer.label,
            "symbol": self.symbol,
            "along": self.along,
            "at": at,
            "stops": " ".join(map(str, _on_the_axes(positions(along, places)))),
            "texts": " ".join(f"{value:g}" for value in offer.values),
            "index": int(np.abs(np.subtract(offer.values, offer.value)).argmin()),
        }


def add_handle(
    ax: Axes,
    control: str,
    label: str = "",
    *,
    along: str = "x",
    at: float | None = None,
    place: Callable[[float], float] | None = None,
) -> None:
    """Let the reader drag a control along an axis, by mouse, touch or arrow keys.

    Call it in an explorer's `backdrop`; or in `draw`, or a live figure, if it rides on something
    that moves. Print shows no handle, so draw a line or a point for the value as well.

    Parameters
    ----------
    ax : Axes
        The panel that carries the handle.
    control : str
        The name of a `Slider` or a `Ladder`.
    label : str
        A symbol or a short word, written on the handle.
    along : {"x", "y"}
        The direction in which it moves.
    at : float, optional
        Its other coordinate, in the axes' units. By default it sits on the axis.
    place : callable, optional
        From a value of the control to its coordinate, if the two differ.

    Examples
    --------
    >>> from ssalt_widgets import Slider, add_handle, live_figure
    >>> @live_figure("The change time", tau=Slider("τ (h)", 0, 100, step=2, value=40))
    ... def profile(ax, tau):
    ...     ax.stairs([26, 38], [0, tau, 100], baseline=None)
    ...     add_handle(ax, "tau", "τ")
    ...     return f"The voltage rises at {tau} hours."
    >>> profile.reading
    'The voltage rises at 40 hours.'
    """
    if along not in ("x", "y"):
        raise ValueError(f"along must be 'x' or 'y'; got {along!r}.")
    ax.add_artist(Handle(control, label, along, at, place))


def _on_the_axes(places: np.ndarray) -> list[int]:
    return list(np.rint(np.nan_to_num(places).clip(0, GRID)).astype(int).tolist())
