"""The book's interactive figures, and the machinery for writing more."""

import importlib
import importlib.util
import pkgutil
from typing import Any

from ssalt_widgets import controls, explorers, insulation
from ssalt_widgets._explorer import Explorer
from ssalt_widgets.controls import Choice, Ladder, Slider

_TOOLS = {"Planner": "ssalt_widgets.planner", "Workbench": "ssalt_widgets.workbench"}
_BROKEN: dict[str, Exception] = {}


def _discover() -> tuple[type[Explorer], ...]:
    """Return the public explorers of every file in ``explorers`` that can be imported."""
    found: list[type[Explorer]] = []
    for file in pkgutil.iter_modules(explorers.__path__):
        try:
            module = importlib.import_module(f"{explorers.__name__}.{file.name}")
        except Exception as error:
            _BROKEN[file.name] = error
            continue
        found += [
            item
            for name, item in vars(module).items()
            if isinstance(item, type)
            and issubclass(item, Explorer)
            and item.__module__ == module.__name__
            and not name.startswith("_")
        ]
    return tuple(found)


EXPLORERS = _discover()
globals().update({explorer.__name__: explorer for explorer in EXPLORERS})

__all__ = ["EXPLORERS", "Choice", "Explorer", "Ladder", "Slider", "controls", "insulation"]
__all__ += [explorer.__name__ for explorer in EXPLORERS]
__all__ += [name for name, module in _TOOLS.items() if importlib.util.find_spec(module)]


def __getattr__(name: str) -> Any:
    if name in _TOOLS:
        return getattr(importlib.import_module(_TOOLS[name]), name)
    if _BROKEN and name[0].isupper():
        raise ImportError(f"No explorer {name}; these files failed to import: {_BROKEN}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
