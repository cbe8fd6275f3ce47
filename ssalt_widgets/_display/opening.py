"""The kernel's side of opening a notebook: run the book's cells, once, and disturb nothing.

The book's JupyterLab extension calls `run` for each cell that is still the book's own.
"""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from IPython.core.getipython import get_ipython
from IPython.display import display

OUTCOME = "application/vnd.ssalt.outcome+json"


class _Opening:
    """What has been run in this kernel. The page may be reloaded, so it cannot keep the count."""

    def __init__(self, shell: Any) -> None:
        self.shell = shell
        self.ran: set[int] = set()
        # The reader got here first, and our cells would overwrite their names.
        # Pyodide's kernel keeps even our own call in its history.
        history = shell.history_manager.input_hist_raw
        self.is_readers = any(code and __name__ not in code for code in history)
        self.scratch = tempfile.TemporaryDirectory(prefix="ssalt-", ignore_cleanup_errors=True)
        self.handed: set[Path] = set()
        self.is_running = False
        shell.events.register("pre_run_cell", self._hand_over)
        # The names as the book's cells left them, in which the solutions run.
        self.book = ModuleType("__main__")
        vars(self.book).update(shell.user_ns)

    def run(self, place: int, source: str, solution: bool, again: bool) -> dict[str, Any]:
        if not again and (self.is_readers or place in self.ran):
            return {"ran": False}
        if not self.ran:
            with suppress(ImportError):  # as sharp as the figures that were saved
                from matplotlib_inline.backend_inline import set_matplotlib_formats

                set_matplotlib_formats("retina")
        self.ran.add(place)
        before, count = dict(self.shell.user_ns), self.shell.execution_count
        with self._in_scratch(), self._apart() if solution else nullcontext():
            result = self.shell.run_cell(source, store_history=True)
        names = self.shell.user_ns.items()
        vars(self.book).update({k: v for k, v in names if k not in before or before[k] is not v})
        return {"ran": True, "ok": result.success, "count": count}

    @contextmanager
    def _in_scratch(self) -> Iterator[None]:
        """Let a cell write its files elsewhere, so that reading leaves the folder as it was."""
        home, self.is_running = Path.cwd(), True
        os.chdir(self.scratch.name)
        try:
            yield
        finally:
            os.chdir(home)
            self.is_running = False

    def _hand_over(self, info: Any) -> None:
        """Before a cell of the reader's, which may need the files, copy those with free names."""
        if self.is_running or __name__ in info.raw_cell:
            return
        for made in set(Path(self.scratch.name).glob("*")) - self.handed:
            self.handed.add(made)
            if not os.path.lexists(made.name):
                with suppress(OSError):
                    (shutil.copytree if made.is_dir() else shutil.copy)(made, made.name)

    @contextmanager
    def _apart(self) -> Iterator[None]:
        """Keep a solution's names from the reader, whose answers have the same ones."""
        theirs = self.shell.user_module, self.shell.user_ns
        self.shell.user_module, self.shell.user_ns = self.book, vars(self.book)
        try:
            yield
        finally:
            self.shell.user_module, self.shell.user_ns = theirs


_opening: _Opening | None = None


def run(place: int, source: str, solution: int = 0, again: int = 0) -> None:
    """Run the book's cell at `place` unless this kernel has, and display what came of it."""
    global _opening
    _opening = _opening or _Opening(get_ipython())
    display({OUTCOME: _opening.run(place, source, bool(solution), bool(again))}, raw=True)
