"""The display for the built site and for print: precomputed frames and a small script.

A frame holds only the pixels that differ from the backdrop, and is laid over it. That makes
frames several times smaller than whole pictures.
"""

from __future__ import annotations

import base64
import io
import itertools
import json
import math
from html import escape
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import numpy as np
from PIL import Image

from ssalt_widgets._canvas import Pixels
from ssalt_widgets.controls import Choice, Control

if TYPE_CHECKING:
    from ssalt_widgets._explorer import Explorer

MAX_FRAMES = 300
MAX_BYTES = 2_000_000


def grid(explorer: Explorer) -> dict[str, list[Any]]:
    """Return the values that the site offers for each control, and for the seed."""
    values = {
        name: control._site_stops(explorer._values[name])
        for name, control in explorer._declared.items()
    }
    if explorer.seed is not None:
        values["seed"] = [explorer.seed + draw for draw in range(explorer.site_draws)]
    count = math.prod(map(len, values.values()))
    if count > MAX_FRAMES:
        sizes = " × ".join(f"{len(stops)} ({name})" for name, stops in values.items())
        raise ValueError(
            f"{type(explorer).__name__} needs {sizes} = {count} frames, and the limit is "
            f"{MAX_FRAMES}. Give its controls fewer stops, or lower site_draws."
        )
    return values


def still(explorer: Explorer) -> str:
    """Return the current picture and its reading."""
    picture = _image(explorer, "ssalt-frame", _encode(explorer._canvas.pixels), explorer.reading)
    return _card(explorer, "ssalt-still", "", picture, "")


def interactive(explorer: Explorer) -> str:
    """Return the controls, every frame and the script. This moves the explorer's controls."""
    stops = grid(explorer)
    start = {name: stops[name].index(value) for name, value in explorer._setting().items()}
    inputs = "".join(
        _input(control, stops[name], start[name]) for name, control in explorer._declared.items()
    )
    again = '<button type="button" name="again">Draw again</button>'
    buttons = again if len(stops.get("seed", ())) > 1 else ""
    buttons += '<button type="button" name="reset">Reset</button>'
    controls = f'<div class="ssalt-controls">{inputs}<div>{buttons}</div></div>'

    # The starting frame is in the markup, for print and for readers without scripts.
    canvas = explorer._canvas
    picture = _image(explorer, "ssalt-backdrop", _encode(canvas.backdrop), "")
    layer = _encode(canvas.pixels, over=canvas.backdrop)
    picture += _image(explorer, "ssalt-frame", layer, explorer.reading)
    opening = explorer._setting()

    data = _frames(explorer, stops) | {"draws": len(stops.get("seed", [0]))}
    explorer.set(**opening)
    # With every "<" escaped, no reading can close the script element.
    payload = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    scripts = f'<script type="application/json">{payload}</script>'
    scripts += f"<script>{_asset('explorer.js')}</script>"
    html = _card(explorer, "ssalt-explorer", controls, picture, scripts)
    if len(html) > MAX_BYTES:
        raise ValueError(
            f"The frames of {type(explorer).__name__} weigh {len(html) / 1e6:.1f} MB, and the "
            f"limit is {MAX_BYTES / 1e6:g} MB. Give its controls fewer stops, or draw less."
        )
    return html


def _frames(explorer: Explorer, stops: dict[str, list[Any]]) -> dict[str, Any]:
    """Render every setting, the last control changing fastest. Equal images are kept once."""
    images: dict[str, int] = {}
    frames = []
    canvas = explorer._canvas
    backdrop, behind = None, 0
    for setting in itertools.product(*stops.values()):
        explorer.set(**dict(zip(stops, setting, strict=True)))
        if canvas.backdrop is not backdrop:
            backdrop = canvas.backdrop
            behind = images.setdefault(_encode(backdrop), len(images))
        layer = images.setdefault(_encode(canvas.pixels, over=backdrop), len(images))
        frames.append((behind, layer, explorer.reading))
    return {"images": list(images), "frames": frames}


def _encode(pixels: Pixels, *, over: Pixels | None = None) -> str:
    """Return a data URI, transparent wherever the picture equals the one that it lies over."""
    if over is not None:
        packed = pixels.view(np.uint32)  # one number for each pixel
        pixels = (packed * (packed != over.view(np.uint32))).view(np.uint8)
    image = Image.fromarray(pixels).quantize(96, method=Image.Quantize.FASTOCTREE)
    # Averaging with its near neighbours leaves white a little grey, which shows against the page.
    palette = np.array(image.getpalette("RGBA"), dtype=np.uint8).reshape(-1, 4)
    palette[palette.min(axis=1) >= 250] = 255
    image.putpalette(palette.tobytes(), "RGBA")
    buffer = io.BytesIO()
    # More effort than this doubles the time and saves only a tenth of the bytes.
    image.save(buffer, "webp", lossless=True, method=1, quality=20)
    return "data:image/webp;base64," + base64.b64encode(buffer.getvalue()).decode()


def _input(control: Control, stops: list[Any], start: int) -> str:
    texts = [control._text(stop) for stop in stops]
    label = escape(control.label)
    common = f'name="{control.name}" aria-label="{label}" data-start="{start}" autocomplete="off"'
    if len(stops) == 1:
        common += " disabled"
    if isinstance(control, Choice):
        options = "".join(
            f'<option value="{i}"{" selected" * (i == start)}>{escape(text)}</option>'
            for i, text in enumerate(texts)
        )
        field = f"<select {common}>{options}</select>"
    else:
        field = (
            f'<input type="range" {common} min="0" max="{len(stops) - 1}" value="{start}" '
            f'data-texts="{escape(json.dumps(texts))}">'
        )
    value = f'<span class="ssalt-value" aria-hidden="true">{escape(texts[start])}</span>'
    return f"<label><span>{label}</span>{field}{value}</label>"


def _image(explorer: Explorer, role: str, source: str, alt: str) -> str:
    height, width = explorer._canvas.pixels.shape[:2]
    # "dark-light" stops the site's dark theme from painting white behind a transparent frame.
    return (
        f'<img class="{role} dark-light" width="{width}" height="{height}" '
        f'alt="{escape(alt)}" src="{source}">'
    )


def _card(explorer: Explorer, kind: str, controls: str, picture: str, scripts: str) -> str:
    title = escape(explorer.title)
    live = ' aria-live="polite"' if controls else ""
    return (
        f'<div class="ssalt-card {kind} tex2jax_ignore mathjax_ignore" role="group" '
        f'aria-label="{title}"><style>{_asset("explorer.css")}</style>'
        f'<p class="ssalt-title">{title}</p>{controls}<div class="ssalt-picture">{picture}</div>'
        f'<p class="ssalt-reading"{live}>{escape(explorer.reading)}</p>{scripts}</div>'
    )


def _asset(name: str) -> str:
    return (files("ssalt_widgets") / "assets" / name).read_text(encoding="utf-8")
