"""What a homework folder knows: who is in the class, what each was set, and what the keys say."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from ssalt_course.errors import CommandError
from ssalt_course.homework.assignments import ASSIGNMENTS
from ssalt_course.homework.cases import VERSIONS, Case
from ssalt_course.homework.class_list import Student, identity, read_rows
from ssalt_course.homework.files import original
from ssalt_course.homework.handout import read_record
from ssalt_course.homework.notebooks import addressee
from ssalt_course.marking.saved import cells_of

_MOST_NAMESAKES = 20

Key = dict[str, float]  # one student's row: each answer's value


@dataclass(eq=False)
class Member:
    """A student of the class. `keys` holds their row of each key file, by assignment."""

    student: Student
    folder: str
    assignments: set[str] = field(default_factory=set)
    keys: dict[str, dict[str, Key]] = field(default_factory=lambda: defaultdict(dict))

    def __str__(self) -> str:
        name, number = self.student.name, self.student.id
        return f"{name} ({number})" if name and number else name or number


class Course:
    """A folder written by `ssalt homework`. It is only read."""

    def __init__(self, folder: Path) -> None:
        if not (folder / "key" / "homework.json").is_file():
            raise CommandError(
                f"{folder} has no key/homework.json. Name first the folder that ssalt homework "
                "wrote, and then the returned work."
            )
        record = read_record(folder / "key" / "homework.json")
        self._seed, self._version = record["seed"], record["data_version"]
        if self._version not in VERSIONS:
            raise CommandError(f"{folder} has data version {self._version}; upgrade ssalt.")
        self.notes: list[str] = []
        self._members: dict[str, Member] = {}  # by the code that ends a folder's name
        # A spreadsheet drops an ID's zeros and mangles names, so the notebooks are asked first.
        places = [*folder.glob("key/solutions/*-*/"), *folder.glob("students/*-*/")]
        for place in sorted(places, key=lambda path: path.name):
            self._add_folder(place)
        for name in ASSIGNMENTS:
            pattern = re.compile(rf"{name}(?:-(\d+))?\.(?:csv|xlsx)")
            found = (pattern.fullmatch(path.name) for path in (folder / "key").iterdir())
            for match in sorted(filter(None, found), key=lambda m: (int(m[1] or 1), m[0])):
                self._add_key(name, folder / "key" / match[0])
        self.members = list(self._members.values())
        if not self.members:
            raise CommandError(f"{folder} has no students; run ssalt homework again to restore it.")
        self.notes += [
            f"{name} is left out: no key or notebook says whose folder it is."
            for name in sorted({p.name for p in places if _code(p.name) not in self._members})
            if re.fullmatch("[0-9a-f]{10}", _code(name))
        ]
        self.assignments = [n for n in ASSIGNMENTS if any(n in m.assignments for m in self.members)]

    def case(self, member: Member, assignment: str) -> Case:
        return VERSIONS[self._version](self._seed, assignment, member.student.identity)

    def _add_folder(self, place: Path) -> None:
        code = _code(place.name)
        pages = [path for path in sorted(place.glob("*.ipynb")) if path.stem in ASSIGNMENTS]
        for page in pages:
            if code not in self._members:
                with suppress(OSError, ValueError, IndexError):
                    who = addressee(cells_of(page.read_bytes())[0].source)
                    self._enrol(place.name, _names_and_ids(who))
        if code in self._members:
            self._members[code].assignments |= {page.stem for page in pages}

    def _enrol(self, folder: str, guesses: Iterator[tuple[str, str]]) -> None:
        """A folder's name ends in a hash of the identity, which confirms the right guess."""
        for name, number in guesses:
            for place in range(1, 2 if number else _MOST_NAMESAKES):
                who = identity(name, number) + f"\n{place}" * (place > 1)
                if (student := Student(name, number, who)).code == _code(folder):
                    self._members[student.code] = Member(student, folder)
                    return

    def _add_key(self, assignment: str, path: Path) -> None:
        columns = {f"q{q}_{name}": name for name, q in ASSIGNMENTS[assignment].answers.items()}
        try:
            rows = read_rows(path, ["name", "id", "folder", *columns])
        except CommandError as error:
            self.notes.append(f"{path.name} was passed over, and is not needed: {error}")
            return
        for row in rows:
            name, number = original(row.get("name", "")), original(row.get("id", ""))
            folder = row.get("folder", "")
            code = _code(folder) or Student(name, number, identity(name, number)).code
            if code not in self._members and re.fullmatch(r"[^/\\.:]+", folder):
                self._enrol(folder, iter([(name, number)]))
            if not (member := self._members.pop(code, None)):
                if folder or number:
                    self.notes.append(f"{path.name} lists {name or number}, who was set nothing.")
                continue
            self._members[code] = member  # so that the class keeps the order of the latest key
            # A later key has any corrected name, unless a spreadsheet has lost its letters.
            if name and (name.isascii() or _is_utf8(path)) and "?" not in name:
                member.student = replace(member.student, name=name)
            member.assignments.add(assignment)
            key = member.keys[assignment][path.name] = {}
            for column, answer in columns.items():
                with suppress(ValueError):
                    key[answer] = float(row.get(column, "").replace(",", "."))


def _is_utf8(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(3) == b"\xef\xbb\xbf"


def _code(folder: str) -> str:
    return folder.rpartition("-")[2]


def _names_and_ids(who: str) -> Iterator[tuple[str, str]]:
    """Each way of reading "Lee, Ann, 1002" as a name and an ID."""
    yield from ((who[: comma.start()], who[comma.end() :]) for comma in re.finditer(", ", who))
    yield from ((who, ""), ("", who))
