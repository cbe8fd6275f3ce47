"""The Sphinx extension that runs the pages, side by side, and hands them to MyST-NB.

Nothing is cached: a cache keyed on a page would hide a change in the library beneath it.
"""

import json
import os
import shutil
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError
from sphinx.util import logging

from ssalt_course.chapter import Chapter, read_chapter
from ssalt_course.check import checked_run
from ssalt_course.errors import CommandError
from ssalt_course.execute import Run
from ssalt_course.notebook import reader_notebook
from ssalt_course.site import source_digest
from ssalt_course.webpage import site_notebook
from ssalt_widgets._display import assets

_LOGGER = logging.getLogger(__name__)
_MOST_KERNELS = 8


class PageError(SphinxError):
    """A page that is malformed or does not run."""

    category = "Error in a page"


class _Pages:
    """Runs the pages ahead of Sphinx, which reads them one at a time."""

    def __init__(self) -> None:
        self.pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_KERNELS))
        self.runs: dict[str, Future[tuple[Chapter, Run]]] = {}
        self.failed: list[str] = []

    def start(self, app: Sphinx, env: BuildEnvironment, names: list[str]) -> None:
        self.runs = {name: self.pool.submit(_run, Path(env.doc2path(name))) for name in names}

    def read(self, app: Sphinx, name: str, source: list[str]) -> None:
        try:
            chapter, run = self.runs[name].result()
        except CommandError as error:
            # Carry on, so that one build reports every page at fault.
            _LOGGER.error("%s", error)
            self.failed.append(name)
            stand_in = nbformat.v4.new_markdown_cell(f"# {name}")
            source[0] = nbformat.writes(nbformat.v4.new_notebook(cells=[stand_in]))
            return
        place = list(self.runs).index(name) + 1
        _LOGGER.info(
            f"[{place}/{len(self.runs)}] {chapter.name}: {run.cpu_seconds:.1f} CPU seconds"
        )
        download = Path(app.outdir, f"{name}.ipynb")
        download.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(reader_notebook(chapter, run.values, outputs=run.outputs), download)
        source[0] = nbformat.writes(site_notebook(chapter, run))
        # `ssalt preview` reads this, to save running the page a second time; so does `--no-build`.
        record = Path(app.doctreedir).parent / "runs" / f"{chapter.name}.json"
        record.parent.mkdir(exist_ok=True)
        facts = {"values": run.values, "cpu_seconds": run.cpu_seconds}
        record.write_text(json.dumps(facts | {"source": source_digest(chapter.path)}))

    def stop(self, app: Sphinx, error: Exception | None) -> None:
        self.pool.shutdown(cancel_futures=True)
        if self.failed and error is None:
            raise PageError(", ".join(self.failed))


def _run(path: Path) -> tuple[Chapter, Run]:
    chapter = read_chapter(path)
    return chapter, checked_run(chapter, static=True)


def _add_static_files(app: Sphinx) -> None:
    app.config.html_static_path.append(str(Path(__file__).parent / "static"))
    renderer = Path(app.outdir, "_static", "explorer.js")
    renderer.parent.mkdir(parents=True, exist_ok=True)
    renderer.write_text(assets.page_script(), encoding="utf-8")


def _remove_live_parts(app: Sphinx) -> None:
    """Every page is about to be written afresh, so what `--live` added would be left stale."""
    if (live := Path(app.outdir, "live")).is_dir():
        shutil.rmtree(live)


def setup(app: Sphinx) -> dict[str, Any]:
    pages = _Pages()
    app.connect("builder-inited", _add_static_files)
    app.connect("builder-inited", _remove_live_parts)
    app.connect("env-get-outdated", lambda app, env, *changes: sorted(env.found_docs))
    app.connect("env-before-read-docs", pages.start)
    app.connect("source-read", pages.read)
    app.connect("build-finished", pages.stop)
    app.add_css_file("book.css", priority=900)
    app.add_js_file("book.js", loading_method="defer")
    app.add_js_file("answers.js", loading_method="defer")
    app.add_js_file("explorer.js", loading_method="defer")
    # Sphinx cannot see the maths in raw HTML, such as the options of a question.
    app.set_html_assets_policy("always")
    return {"parallel_read_safe": False, "parallel_write_safe": True}
