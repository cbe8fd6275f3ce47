"""The lecturer's folder of homework. Files are only ever added to it."""

import json
import sys
import unicodedata
from itertools import count
from pathlib import Path
from typing import Any

import nbformat

import ssalt
from ssalt_course.console import progress
from ssalt_course.errors import CommandError
from ssalt_course.homework.assignments import ASSIGNMENTS
from ssalt_course.homework.cases import VERSIONS
from ssalt_course.homework.class_list import Roll, Student
from ssalt_course.homework.files import create, holds, table
from ssalt_course.homework.notebooks import answers, notebook

FORMAT = 1  # of the record, key/homework.json
_FIRST_THREE = ("fit", "bootstrap", "plan")  # all that release 0.1.0 had


def read_record(path: Path) -> dict[str, Any]:
    """The `seed`, `data_version` and `id_column` of a folder, from its key/homework.json."""
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        if record["format"] > FORMAT:
            raise CommandError(f"{path} is from a newer ssalt; upgrade this one.")
        kinds = {"seed": str, "data_version": int, "id_column": str}
        return {name: kind(record[name]) for name, kind in kinds.items()}
    except (ValueError, KeyError, TypeError):
        raise CommandError(
            f"{path} is damaged. Run ssalt homework with a new folder: the same seed gives the "
            "same data."
        ) from None


class Handout:
    """A folder with `students/` to hand out and `key/` to keep, tied to one seed."""

    def __init__(self, folder: Path, seed: str, version: int | None = None) -> None:
        self.students, self.key = folder / "students", folder / "key"
        self.record = self.key / "homework.json"
        self.seed = unicodedata.normalize("NFC", str(seed)).strip()
        if not self.seed:
            raise CommandError("the seed is empty; give a number or a phrase.")
        if folder.exists() and not folder.is_dir():
            raise CommandError(f"{folder} is a file; name a folder for the homework.")
        earlier = self._earlier()
        self.id_column: str | None = earlier.get("id_column")
        self.version = earlier.get("data_version", max(VERSIONS)) if version is None else version
        if self.version not in VERSIONS:
            raise CommandError(
                f"there is no data version {self.version}; this ssalt has {list(VERSIONS)}."
            )
        if earlier and (earlier["seed"], earlier["data_version"]) != (self.seed, self.version):
            raise CommandError(
                f"{folder} was made with another seed or data version, so a new key would not "
                f"match its notebooks. Use those in {self.record}, or name a new folder."
            )

    def _earlier(self) -> dict[str, Any]:
        if not self.record.exists():
            if any(self.students.glob("*/*.ipynb")):
                raise CommandError(
                    f"{self.students} holds notebooks, but {self.record} is missing, so their "
                    "seed is unknown. Put it back, or name a new folder."
                )
            return {}
        return read_record(self.record)

    def usual_assignments(self) -> list[str]:
        """All of them, except that a course begun with the first three does not gain two more."""
        later = (name for name in ASSIGNMENTS if name not in _FIRST_THREE)
        if self.record.exists() and not any(any(self.key.glob(f"**/{n}.*")) for n in later):
            return list(_FIRST_THREE)
        return list(ASSIGNMENTS)

    def write(self, roll: Roll, assignments: list[str]) -> list[str]:
        """Add whatever is missing, and return a report."""
        record = {"format": FORMAT, "seed": self.seed, "data_version": self.version}
        record |= {"id_column": roll.id_column, "ssalt": ssalt.__version__}
        create(self.record, json.dumps(record, indent=1) + "\n")
        existing = {path.name.rpartition("-")[2]: path.name for path in self.students.glob("*-*")}
        written, report = 0, []
        for name in assignments:
            assignment, rows = ASSIGNMENTS[name], []
            for student in progress(roll.students, name, "student"):
                case = VERSIONS[self.version](self.seed, name, student.identity)
                folder = existing.get(student.code) or _folder_name(student)
                who = {"name": student.name, "id": student.id, "folder": folder}
                rows.append(who | answers(assignment, case))
                for root, worked in (self.key / "solutions", True), (self.students, False):
                    page = notebook(assignment, case, student, self.version, worked=worked)
                    is_new = create(root / folder / f"{name}.ipynb", nbformat.writes(page) + "\n")
                    written += is_new and not worked
            report.append(f"The key to {name!r} is {self._write_key(name, rows)}")
            if doubts := sum(bool(row["note"]) for row in rows):
                report.append(f"  See its note column for {doubts} student(s).")
        kept = len(roll.students) * len(assignments) - written
        return [
            f"Wrote {written} notebook(s) in {self.students}"
            + (f", and left the {kept} already there." if kept else ""),
            *report,
            f"Give each student their own folder. Keep {self.key} to yourself.",
        ]

    def _write_key(self, name: str, rows: list[dict[str, Any]]) -> Path:
        """An earlier key may hold marks by now, so a different one takes the next free name."""
        content = table(rows)
        paths = (self.key / (f"{name}-{i}.csv" if i > 1 else f"{name}.csv") for i in count(1))
        return next(path for path in paths if create(path, content) or holds(path, content))


def _folder_name(student: Student) -> str:
    """Letters and digits of any script, then a code, which also rules out reserved names."""
    encoding = sys.getfilesystemencoding()  # an older locale has the letters of one script only
    text = (student.name or student.id).lower().encode(encoding, "ignore").decode(encoding)
    kept = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in text)
    return f"{'-'.join(kept[:40].split()) or 'student'}-{student.code}"
