"""Matplotlib figures. Each function draws on `ax`, or on a new figure, and returns the Axes."""

from ssalt.plots.style import COLOURS, STYLE, use_style

__all__ = ["COLOURS", "STYLE", "use_style"]

import importlib as _importlib  # noqa
import pkgutil as _pkgutil  # noqa
import sys as _sys  # noqa

for _found in _pkgutil.iter_modules(__path__):
    try:
        _module = _importlib.import_module(f"ssalt.plots.{_found.name}")
        globals().update({k: getattr(_module, k) for k in getattr(_module, "__all__", ())})
        __all__ += getattr(_module, "__all__", [])
    except Exception as _error:
        print(f"ssalt.plots.{_found.name} did not import: {_error!r}", file=_sys.__stdout__)
