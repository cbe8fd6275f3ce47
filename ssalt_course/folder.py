"""Write the notebooks into a reader's folder, never overwriting the reader's work.

The folder keeps a record of what was written, in the file .ssalt-notebooks.json:

    {"format": 2, "edition": "full" or "student",
     "notebooks": {file name: digest of what it says}, "sources": {file name: digest of the book}}

A notebook is replaced only while what it says still matches that record. Outputs, and whatever
else an editor changes unasked, are not part of what it says. Format 1 had no "sources", and its
digests were of a file's bytes.
"""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from ssalt_course.chapter import read_chapter
from ssalt_course.check import checked_run
from ssalt_course.errors import CommandError
from ssalt_course.notebook import KERNEL, reader_notebook
from ssalt_course.outputs import carry_outputs, lacks_outputs
from ssalt_course.values import load_values

RECORD = ".ssalt-notebooks.json"
# Holds an empty file for each notebook that a tab may still have open; see drawing.py.
OPENED = ".ssalt-opened"
_FORMAT = 2
# The metadata that an editor writes when a notebook is only opened, folded or run.
_UNASKED = {
    *("kernelspec", "language_info", "widgets", "vscode", "jupyter", "jp-MarkdownHeadingCollapsed"),
    *("collapsed", "scrolled", "trusted", "execution", "ExecuteTime"),
}
_DEFAULTS = [("editable", True), ("tags", []), ("slideshow", {"slide_type": ""})]


@dataclass
class Report:
    """What became of each notebook, by file name."""

    edition: str
    written: list[str] = field(default_factory=list)
    current: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)  # changed by the reader
    behind: list[str] = field(default_factory=list)  # kept, though the book's copy now differs
    failed: list[str] = field(default_factory=list)  # why a page could not be exported
    undrawn: list[str] = field(default_factory=list)  # the book's own, with outputs to come

    def __add__(self, other: "Report") -> "Report":
        lists = {k: v + getattr(other, k) for k, v in vars(self).items() if k != "edition"}
        return Report(self.edition, **lists)

    def __str__(self) -> str:
        lines = [
            f"The {self.edition} edition: {len(self.written)} notebooks written, "
            f"{len(self.current)} already up to date, {len(self.kept)} kept with your changes."
        ]
        lines += [
            f"  {name} began as another version or edition; rename it to get this one too."
            for name in self.behind
        ]
        return "\n".join(lines)


@dataclass
class _Record:
    edition: str = "full"
    notebooks: dict[str, str] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)


def write_notebooks(folder: Path, pages: list[Path], *, edition: str | None = None) -> Report:
    """Write the "full" or the "student" edition; by default, the one that the folder holds."""
    if folder.exists() and not folder.is_dir():
        raise CommandError(f"{folder} is a file; give a folder for the notebooks.")
    record = _read_record(folder / RECORD)
    record.edition = edition or record.edition
    report = Report(record.edition)
    sources = {book: _source_digest(book, record.edition) for book in {p.parent for p in pages}}
    folder.mkdir(parents=True, exist_ok=True)
    try:
        for page in pages:
            try:
                _update(folder / f"{page.stem}.ipynb", page, sources[page.parent], record, report)
            except CommandError as error:  # one half-edited page should not close the whole book
                report.failed.append(str(error))
    finally:
        replace(folder / RECORD, json.dumps({"format": _FORMAT, **vars(record)}, indent=1).encode())
    return report


def _update(path: Path, page: Path, source: str, record: _Record, report: Report) -> None:
    name, recorded = path.name, record.notebooks.get(path.name)
    content, found = read(path)
    said = found and digest(found)
    # Exporting is most of the work, and the same book would only give the same notebook.
    if not (said and said == recorded and record.sources.get(name) == source):
        new = export(page, record.edition)
        content, found = read(path)  # an export can take long enough for the reader to save
        said, wanted = found and digest(found), digest(new)
        if said != wanted:
            untouched = found and recorded in (said, _sha(content), _as_released(found))
            if path.is_symlink() or (path.exists() and not untouched):
                report.kept.append(name)
                if recorded not in (wanted, _as_released(new)):
                    report.behind.append(name)
                return
            if found:
                carry_outputs(found, new)
            replace(path, as_bytes(found := new))
            (path.parent / OPENED / name).unlink(missing_ok=True)
            report.written.append(name)
        record.notebooks[name], record.sources[name] = wanted, source
    if name not in report.written:
        report.current.append(name)
    if found and lacks_outputs(found) and not path.is_symlink():
        report.undrawn.append(name)


def export(page: Path, edition: str) -> NotebookNode:
    """Make a page's notebook, without outputs."""
    chapter = read_chapter(page)
    values = load_values(chapter)
    if values is None:
        print(f"Running {chapter.name} for the numbers in its prose.", flush=True)
        values = checked_run(chapter).values
    return reader_notebook(chapter, values, solutions=edition == "full")


def read(path: Path) -> tuple[bytes, NotebookNode | None]:
    """Return a file's bytes, and the notebook in them if they hold one."""
    content = path.read_bytes() if path.is_file() else b""
    with suppress(ValueError, KeyError, TypeError, AttributeError):
        notebook = nbformat.v4.to_notebook(json.loads(content))
        digest(notebook)  # whatever lacks a part that this needs is no notebook
        return content, notebook
    return content, None


def digest(notebook: NotebookNode) -> str:
    """Sum up all that a person can put in a notebook, and nothing that comes of running it."""
    cells = [
        [cell.cell_type, cell.source, cell.get("attachments") or {}, _chosen(cell.metadata)]
        for cell in notebook.cells
        if cell.source or cell.get("outputs")  # Shift+Enter in the last cell adds an empty one
    ]
    kernel = notebook.metadata.get("kernelspec", KERNEL)["name"]
    return _sha(json.dumps([cells, kernel, _chosen(notebook.metadata)], sort_keys=True).encode())


def _chosen(metadata: Mapping[str, Any]) -> dict[str, Any]:
    return {k: v for k, v in metadata.items() if k not in _UNASKED and (k, v) not in _DEFAULTS}


def _as_released(notebook: NotebookNode) -> str:
    """Give the digest that format 1 would hold of this notebook, before it was opened or run."""
    bare = nbformat.from_dict(notebook)
    bare.metadata = {**_chosen(bare.metadata), "kernelspec": KERNEL}
    for cell in bare.cells:
        folds = {k: v for k, v in cell.metadata.items() if k.startswith(("jupyter", "jp-"))}
        cell.metadata = _chosen(cell.metadata) | folds
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    return _sha(as_bytes(bare))


def _source_digest(book: Path, edition: str) -> str:
    pages = sorted([*book.glob("*.md"), *book.glob("values/*.json")])
    parts = [f"{path.name} {_sha(path.read_bytes())}" for path in pages]
    return _sha(json.dumps([edition, _code_digest(), parts]).encode())


@cache
def _code_digest() -> str:
    """Sum up the code that exports a page, and the docstrings that a page may quote."""
    packages = (Path(__file__).parents[1] / n for n in ("ssalt", "ssalt_widgets", "ssalt_course"))
    return _sha(b"".join(p.read_bytes() for top in packages for p in sorted(top.rglob("*.py"))))


def _read_record(path: Path) -> _Record:
    """With no usable record, every file that differs from the book's is the reader's."""
    try:
        record = json.loads(path.read_bytes())
        if record["format"] > _FORMAT:
            raise CommandError(
                f"{path.parent} was written by a newer ssalt; upgrade, or choose another folder."
            )
        edition = "student" if record["edition"] == "student" else "full"
        return _Record(edition, dict(record["notebooks"]), dict(record.get("sources", {})))
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return _Record()


def _sha(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def as_bytes(notebook: NotebookNode) -> bytes:
    return (nbformat.v4.writes(notebook) + "\n").encode(errors="backslashreplace")


def replace(path: Path, content: bytes) -> None:
    """Write all or nothing: half a notebook would later pass for the reader's own work."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
