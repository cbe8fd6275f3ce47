"""List every public name with its signature. Run this module to rewrite public_names.txt."""

import argparse
import dataclasses
import inspect
from functools import cached_property
from importlib import import_module
from pathlib import Path

from ssalt_course import cli

RECORD = Path(__file__).with_name("public_names.txt")
MODULES = (
    "ssalt",
    "ssalt.datasets",
    "ssalt.plots",
    "ssalt_widgets",
    "ssalt_widgets.controls",
    "ssalt_widgets.insulation",
)


def exports():
    """Each public object by its full name."""
    found = {}
    for path in MODULES:
        package, _, child = path.partition(".")
        module = getattr(import_module(package), child) if child else import_module(package)
        found |= {f"{path}.{name}": getattr(module, name) for name in module.__all__}
    return {name: value for name, value in found.items() if not inspect.ismodule(value)}


def signature(function):
    """Names, kinds and defaults. Annotations are left out, since callers do not depend on them."""
    parameters = inspect.signature(function).parameters.values()
    if any(p.name.startswith("_") for p in parameters):
        return ""  # a result, which only the library constructs
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("ssalt")]
    names = {name for base in ours for name in vars(base)}
    names |= {name for base in ours for name in inspect.get_annotations(base)}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    for name in sorted(name for name in names if not name.startswith("_")):
        value = inspect.getattr_static(cls, name, None)
        is_method = inspect.isroutine(value) and not isinstance(value, cached_property)
        called = getattr(cls, name, None) if is_method else None
        yield name + (signature(called) if inspect.isroutine(called) else "")


def commands():
    (choices,) = (a for a in cli._parser()._actions if isinstance(a, argparse._SubParsersAction))
    for command, parser in choices.choices.items():
        options = ["/".join(a.option_strings) or a.dest.upper() for a in parser._actions[1:]]
        yield " ".join(["$ ssalt", command, *options])


def listing():
    lines = []
    for name, value in sorted(exports().items()):
        if inspect.isclass(value):
            lines.append(name + ("" if issubclass(value, Exception) else signature(value)))
            lines += [f"{name}.{member}" for member in members(value)]
        else:
            lines.append(name + (signature(value) if callable(value) else ""))
    return [*lines, *commands()]


if __name__ == "__main__":
    RECORD.write_text("\n".join(listing()) + "\n", encoding="utf-8")
