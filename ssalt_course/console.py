"""Suit a command to its console, which may lack a script's letters or be no terminal at all."""

import io
import os
import sys
from collections.abc import Iterable
from typing import TypeVar

_UTF8 = {"PYTHONUTF8": "1"}
_Item = TypeVar("_Item")


def escape_what_cannot_be_shown() -> None:
    r"""Print a character that the console lacks as \u0141, as Python does on standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def progress(items: Iterable[_Item], title: str, unit: str) -> Iterable[_Item]:
    """Show a bar if going through the items takes long, unless standard error is a log."""
    from tqdm import tqdm  # here, so that --help is quick

    return tqdm(items, title, unit=unit, leave=False, delay=2, disable=None)


def leave_an_ascii_locale() -> None:
    """Start again in UTF-8 if Python could neither read such an argument nor name such a file."""
    if sys.getfilesystemencoding() == "ascii" and os.environ.get("PYTHONUTF8") != "1":
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | _UTF8)


def environment_for_child(*, captured: bool) -> dict[str, str]:
    """For another Python, which keeps its files in UTF-8 and may print to this console."""
    encoding = "utf-8" if captured else sys.stdout.encoding or "utf-8"
    return os.environ | _UTF8 | {"PYTHONIOENCODING": f"{encoding}:backslashreplace"}
