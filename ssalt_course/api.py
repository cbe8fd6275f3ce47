"""Reference entries made from docstrings: by autodoc on the site, as Markdown in a notebook."""

import inspect
import re
from importlib import import_module
from typing import Any


def members(module: str, names: list[str]) -> dict[str, Any]:
    """Look up the named members of a module; with no names, all its exports but submodules."""
    imported = import_module(module)
    found = {name: getattr(imported, name) for name in names or imported.__all__}
    return {name: member for name, member in found.items() if not inspect.ismodule(member)}


def autodoc(module: str, names: list[str]) -> str:
    """Write the directives that document the members on the site."""
    directives = []
    for name, member in members(module, names).items():
        if inspect.isclass(member):
            # What a class inherits from Python's own types is not ours to document.
            directives.append(
                f".. autoclass:: {module}.{name}\n   :members:\n"
                "   :inherited-members: object, tuple, dict, BaseException, Mapping"
            )
        elif callable(member):
            directives.append(f".. autofunction:: {module}.{name}")
        else:
            directives.append(f".. py:data:: {module}.{name}\n\n   {_describe_constant(member)}")
    return "```{eval-rst}\n" + "\n\n".join(directives) + "\n```"


def markdown(module: str, names: list[str]) -> str:
    """Write each member's signature and summary, with its whole docstring folded beneath."""
    entries = []
    for name, member in members(module, names).items():
        entries.append(_entry(f"{module}.{name}", member))
        if inspect.isclass(member):
            entries += [
                _entry(f"{name}.{attribute}", value)
                for attribute, value in inspect.getmembers(member, _is_our_method)
                if not attribute.startswith("_")
            ]
    return "\n\n".join(entries)


def _is_our_method(value: Any) -> bool:
    if isinstance(value, property):
        return bool(value.__doc__)
    return (inspect.isfunction(value) or inspect.ismethod(value)) and bool(inspect.getdoc(value))


def _entry(name: str, member: Any) -> str:
    if not (callable(member) or isinstance(member, property)):
        return f"**`{name}`**\n\n{_describe_constant(member)}"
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
