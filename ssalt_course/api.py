"""Reference entries made from docstrings: by autodoc on the site, as Markdown in a notebook."""

import inspect
import re
from functools import cached_property
from pkgutil import resolve_name
from typing import Any

_METHODS = (property, cached_property, classmethod, staticmethod)


def members(module: str, names: list[str]) -> dict[str, Any]:
    """Look up the named members of a module; with no names, all its exports but submodules."""
    imported = resolve_name(module)
    found = {name: getattr(imported, name) for name in names or imported.__all__}
    return {name: member for name, member in found.items() if not inspect.ismodule(member)}


def autodoc(module: str, names: list[str]) -> str:
    """Write the directives that document the members on the site."""
    directives = []
    for name, member in members(module, names).items():
        if inspect.isclass(member):
            methods = ", ".join(_methods(member, module))
            options = f"\n   :members: {methods}\n   :inherited-members:" if methods else ""
            directives.append(f".. autoclass:: {module}.{name}{options}")
        elif callable(member):
            directives.append(f".. autofunction:: {module}.{name}")
        else:
            directives.append(f".. py:data:: {module}.{name}\n\n   {_describe_constant(member)}")
    return "```{eval-rst}\n" + "\n\n".join(directives) + "\n```"


def markdown(module: str, names: list[str]) -> str:
    """Write each member's signature and summary, with its whole docstring folded beneath."""
    entries = []
    for name, member in members(module, names).items():
        if not callable(member):
            entries.append(f"**`{module}.{name}`**\n\n{_describe_constant(member)}")
            continue
        entries.append(_entry(f"{module}.{name}", member))
        if inspect.isclass(member):
            entries += [
                _entry(f"{name}.{method}", getattr(member, method))
                for method in _methods(member, module)
            ]
    return "\n\n".join(entries)


def _methods(cls: type, module: str) -> list[str]:
    """Name a class's documented methods, less those that an exported base already shows."""
    exported = vars(resolve_name(module)).values()
    return list(
        dict.fromkeys(
            name
            for base in cls.__mro__
            if base is cls or not any(base is other for other in exported)
            for name, value in vars(base).items()
            if (inspect.isfunction(value) or isinstance(value, _METHODS))
            and value.__doc__
            and not name.startswith("_")
        )
    )


def _entry(name: str, member: Any) -> str:
    docstring = re.sub(r":\w+:`~?", "`", inspect.getdoc(member) or "")
    summary, _, rest = docstring.partition("\n\n")
    entry = f"**`{name}{_signature(member)}`**\n\n{summary}"
    if rest:
        entry += f"\n\n<details><summary>Details</summary>\n\n```text\n{rest}\n```\n\n</details>"
    return entry


def _signature(member: Any) -> str:
    try:
        parameters = inspect.signature(member).parameters.values()
    except (TypeError, ValueError):  # properties and exceptions have none
        return ""
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def _describe_constant(value: Any) -> str:
    if isinstance(value, tuple | list | dict):
        names = ", ".join(f"``{getattr(item, '__name__', item)}``" for item in value)
        return f"A {type(value).__name__} of {names}."
    return f"``{value!r}``"
