"""Write the notebooks into a reader's folder, never overwriting the reader's work.

The folder keeps a record of what was written, in the file .ssalt-notebooks.json:

    {"format": 1, "edition": "full" or "student", "notebooks": {file name: SHA-256 of its bytes}}

A notebook is replaced only while its bytes still match that record.
"""

import hashlib
import json
import os
from dataclasses import dataclass, field
from pathlib import Path

import nbformat

from ssalt_course.chapter import read_chapter
from ssalt_course.check import checked_run
from ssalt_course.errors import CommandError
from ssalt_course.notebook import reader_notebook
from ssalt_course.values import load_values

RECORD = ".ssalt-notebooks.json"
_FORMAT = 1


@dataclass
class Report:
    """What became of each notebook, by file name."""

    edition: str
    written: list[str] = field(default_factory=list)
    current: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)  # changed by the reader
    behind: list[str] = field(default_factory=list)  # kept, though the book's copy now differs
    failed: list[str] = field(default_factory=list)  # why a page could not be exported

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


def write_notebooks(folder: Path, pages: list[Path], *, edition: str | None = None) -> Report:
    """Write the "full" or the "student" edition; by default, the one that the folder holds."""
    if folder.exists() and not folder.is_dir():
        raise CommandError(f"{folder} is a file; give a folder for the notebooks.")
    recorded_edition, digests = _read_record(folder / RECORD)
    report = Report(edition or recorded_edition)
    contents = {}
    for page in pages:
        try:
            contents[f"{page.stem}.ipynb"] = _export(page, report.edition)
        except CommandError as error:  # one half-edited page should not close the whole book
            report.failed.append(str(error))
    folder.mkdir(parents=True, exist_ok=True)
    try:
        for name, content in contents.items():
            path, digest = folder / name, _digest(content)
            found = _digest(path.read_bytes()) if path.is_file() else "not a file"
            if found == digest:
                report.current.append(name)
            elif not path.is_symlink() and (not path.exists() or found == digests.get(name)):
                _replace(path, content)
                report.written.append(name)
            else:
                report.kept.append(name)
                if digests.get(name) != digest:
                    report.behind.append(name)
                continue
            digests[name] = digest
    finally:
        record = {"format": _FORMAT, "edition": report.edition, "notebooks": digests}
        _replace(folder / RECORD, json.dumps(record, indent=1).encode())
    return report


def _export(page: Path, edition: str) -> bytes:
    chapter = read_chapter(page)
    values = load_values(chapter)
    if values is None:
        print(f"Running {chapter.name} for the numbers in its prose.", flush=True)
        values = checked_run(chapter).values
    notebook = reader_notebook(chapter, values, solutions=edition == "full")
    return (nbformat.writes(notebook) + "\n").encode()


def _read_record(path: Path) -> tuple[str, dict[str, str]]:
    """Read the edition and the digests. With no usable record, every file is the reader's."""
    try:
        record = json.loads(path.read_bytes())
        if record["format"] > _FORMAT:
            raise CommandError(
                f"{path.parent} was written by a newer ssalt; upgrade, or choose another folder."
            )
        return "student" if record["edition"] == "student" else "full", dict(record["notebooks"])
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return "full", {}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _replace(path: Path, content: bytes) -> None:
    """Write all or nothing: half a notebook would later pass for the reader's own work."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
