"""Describe a study's settings as plain JSON, so that two studies can be told apart.

A user's function or family is described by its code and by the values that it uses, so that
editing it counts as a change of settings. The description is only ever compared, never run.
"""

import dis
import functools
import hashlib
import json
import numbers
import re
import types
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

_DEEPEST = 14
_TRUSTED = ("ssalt", "numpy", "scipy", "pandas", "builtins", "math", "abc", "typing")


def digest(description: Any) -> str:
    return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()


def describe(value: Any, within: tuple[int, ...] = ()) -> Any:
    """`within` holds the ids of the values that contain this one, which stops a cycle."""
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value) if np.isfinite(float(value)) else str(float(value))
    if id(value) in within or len(within) > _DEEPEST:
        return type(value).__name__
    inner = functools.partial(describe, within=(*within, id(value)))
    if isinstance(value, pd.DataFrame | pd.Series):
        return inner(value.to_dict())
    if isinstance(value, np.ndarray | np.generic):
        return inner(value.tolist())
    if isinstance(value, Mapping):
        return [[inner(key), inner(item)] for key, item in value.items()]
    if isinstance(value, list | tuple):
        return [inner(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(digest(inner(item)) for item in value)
    if isinstance(value, types.CodeType):
        return [value.co_code.hex(), value.co_names, inner(value.co_consts)]
    if isinstance(value, types.ModuleType):
        return value.__name__
    if isinstance(value, types.MethodType):
        return [inner(value.__func__), inner(value.__self__)]
    if isinstance(value, functools.partial):
        return inner([value.func, value.args, value.keywords])
    if isinstance(value, types.FunctionType | type):
        if str(value.__module__).split(".")[0] in _TRUSTED:
            return value.__qualname__
        return {"name": value.__name__, "code": digest(inner(_workings(value)))}
    if hasattr(value, "dist") and hasattr(value, "kwds"):  # a frozen SciPy distribution
        return inner([value.dist.name, value.args, value.kwds])
    if is_dataclass(value):
        state = {field.name: getattr(value, field.name) for field in fields(value)}
    elif hasattr(value, "__dict__") and type(value).__module__.split(".")[0] not in _TRUSTED[1:]:
        state = vars(value)
    else:
        return getattr(value, "__name__", None) or re.sub(r" at 0x\w+", "", repr(value))
    return {"class": inner(type(value))} | {name: inner(item) for name, item in state.items()}


def _workings(value: Any) -> Any:
    """What decides the behaviour of a user's function or class."""
    if isinstance(value, type):
        members = {k: getattr(v, "fget", getattr(v, "__func__", v)) for k, v in vars(value).items()}
        wanted = [k for k in sorted(members) if k == "__call__" or not k.startswith("__")]
        return value.__bases__, {name: members[name] for name in wanted}
    used = {k: value.__globals__[k] for k in _names(value.__code__) if k in value.__globals__}
    enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
    return value.__code__, value.__defaults__, value.__kwdefaults__, enclosed, used


def _names(code: types.CodeType) -> list[str]:
    """The global names that some code reads, in its own body and in any nested one."""
    nested = [name for c in code.co_consts if isinstance(c, types.CodeType) for name in _names(c)]
    return [i.argval for i in dis.get_instructions(code) if i.opname == "LOAD_GLOBAL"] + nested
