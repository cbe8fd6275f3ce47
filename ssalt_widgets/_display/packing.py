"""Many scenes in few bytes.

Scenes repeat one another: the same axes, the same looks, and often the same curves. So every value
is stored once, in a table, and a list or a dict holds only its members' places in that table.
"""

from __future__ import annotations

import base64
import gzip
import json
from collections.abc import Iterable
from typing import Any


def pack(scenes: Iterable[Any]) -> str:
    """Return the table and each scene's place in it, as compressed JSON in base 64."""
    table: list[Any] = []
    places: dict[tuple[Any, ...], int] = {}

    def store(value: Any) -> int:
        key: tuple[Any, ...]
        if isinstance(value, dict):
            value = {name: store(member) for name, member in value.items()}
            key = dict, *value.items()
        elif isinstance(value, list):
            value = [store(member) for member in value]
            key = list, *value
        else:
            key = type(value), value
        place = places.setdefault(key, len(table))
        if place == len(table):
            table.append(value)
        return place

    content = {"scenes": [store(scene) for scene in scenes], "table": table}
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()
