"""Run the book's notebooks in a reader's folder, and save their figures in them."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat

from ssalt_course.errors import CommandError
from ssalt_course.execute import run_for_reader
from ssalt_course.folder import OPENED, as_bytes, digest, export, read, replace
from ssalt_course.outputs import code_cells, lacks_outputs, put_outputs

_NO_FIGURES = "a notebook was left without its figures."


class Drawer:
    """Draws notebooks one at a time. It runs the book's own code, never what is in the folder."""

    def __init__(self, folder: Path, edition: str) -> None:
        self.folder, self.edition = folder, edition
        self._stopping = threading.Event()
        self._writing = threading.Lock()
        self._threads: list[threading.Thread] = []

    def draw(self, page: Path, *, background: bool = False, gently: bool = False) -> None:
        """Draw a page, unless the reader has changed it.

        In the `background`, a notebook that a tab has opened is left to that tab, which would
        take our writing for somebody else's. A page that is drawn `gently` has a low priority.
        """
        path = self.folder / f"{page.stem}.ipynb"
        opened = self.folder / OPENED / path.name
        if background and opened.exists():
            return
        ours = export(page, self.edition)
        _, found = read(path)
        if not (found and lacks_outputs(found) and digest(found) == digest(ours)):
            return
        ran = nbformat.v4.new_notebook(cells=code_cells(ours))
        run_for_reader(ran, page.stem, self._stopping, gently=gently)
        with self._writing:
            _, found = read(path)
            if not found or digest(found) != digest(ours) or (background and opened.exists()):
                return
            for count, (cell, run) in enumerate(zip(code_cells(found), ran.cells, strict=True), 1):
                put_outputs(cell, run.outputs, count)
            replace(path, as_bytes(found))

    def draw_all(self, pages: list[Path]) -> list[str]:
        """Draw these pages, telling how it goes, and return the reason for each that failed."""
        failed = []
        # In a thread, since nbclient would take the main thread's Ctrl+C for a page's failure.
        with ThreadPoolExecutor(1) as pool:
            try:
                for place, page in enumerate(pages, start=1):
                    print(f"[{place}/{len(pages)}] Drawing {page.stem}", flush=True)
                    try:
                        pool.submit(self.draw, page).result()
                    except CommandError as error:
                        print(f"ssalt: {_NO_FIGURES} {error}", file=sys.stderr)
                        failed.append(str(error))
            finally:
                self._stopping.set()
        return failed

    def leave(self, name: str) -> None:
        """Note that a tab is opening this notebook. The note outlasts the server, as a tab may."""
        with self._writing:
            (self.folder / OPENED).mkdir(exist_ok=True)
            (self.folder / OPENED / name).touch()

    def start(self, pages: list[Path], *, gently: bool) -> threading.Thread:
        """Draw these pages in the background, after any that were started before."""
        thread = threading.Thread(target=self._work, args=(pages, gently, self._threads[:]))
        self._threads.append(thread)
        thread.start()
        return thread

    def stop(self) -> None:
        """Abandon the page in hand. The next start takes it up again."""
        self._stopping.set()
        for thread in self._threads:
            thread.join()

    def _work(self, pages: list[Path], gently: bool, earlier: list[threading.Thread]) -> None:
        for thread in earlier:
            thread.join()
        for page in pages:
            if self._stopping.is_set():
                return
            try:
                self.draw(page, background=True, gently=gently)
            except (CommandError, OSError) as error:
                if not self._stopping.is_set():
                    print(f"ssalt: {_NO_FIGURES} {error}", file=sys.stderr)
