"""Whose file is this, and whose data does it hold?

The sender is the student whom its path names, since a course site writes that. Failing that it is
the one in the notebook's heading, and failing that the one whose data it holds.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from ssalt_course.homework.assignments import ASSIGNMENTS
from ssalt_course.homework.class_list import identity
from ssalt_course.homework.notebooks import addressee
from ssalt_course.marking.course import Course, Member
from ssalt_course.marking.returned import File

# The part of a name that says who sent it. The sites' own numbers are not students' IDs.
_SITES = [
    re.compile(pattern)
    for pattern in (
        r"(.+?)_\d+_assignsubmission_",  # Moodle
        r".*_([^_]+)_attempt_\d{4}-",  # Blackboard
        r"\d+-\d+ - (.+?) - ",  # Brightspace
        r"([^\W\d_][^_ ]*)_(?:LATE_|late_)?\d+_\d+_",  # Canvas
    )
]
_RECEIPT = re.compile(r"Name: (.{1,200}) \((.{1,100})\)\s")  # opens Blackboard's text file
_TIME = re.compile(r"(?<![\w.])\d{1,7}\.\d+")
_DATE = re.compile(r"\d{4}-\d\d-\d\d(-\d\d){0,3}")
_LETTERS = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ı": "i", "æ": "ae", "'": "", "’": ""})
_ENOUGH = 0.6  # of a student's failure times, to know the data as theirs


@dataclass(frozen=True)
class Data:
    """A student's test, found in a notebook."""

    member: Member
    assignment: str
    intact: bool


def _words(text: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_LETTERS)
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def _run_together(name: str) -> set[str]:
    """A name as Canvas writes it: family name first, and perhaps without its accented letters."""
    bare = unicodedata.normalize("NFC", name).encode("ascii", "ignore").decode()
    return {
        "".join(words[i:] + words[:i])
        for words in (_words(name), _words(bare))
        for i in range(len(words))
    }


def site_label(file: File) -> tuple[str, ...]:
    """The sender as a course site gives it, in each possible spelling; or nothing."""
    for part in file.parts:
        for site in _SITES:
            if labels := tuple(found[1] for name in part if (found := site.match(name[:300]))):
                return labels
    return ()


def assignment_in(text: str, file: File) -> str:
    """The assignment that a notebook's title names, or else its file's name; or ""."""
    titled = [name for name, one in ASSIGNMENTS.items() if f"# {one.title}" in text]
    named = [name for name in ASSIGNMENTS if name in _words(file.parts[-1][0])]
    return next((names[0] for names in (titled, named) if len(names) == 1), "")


def has_failure_times(sources: Iterable[str]) -> bool:
    return any("failures" in text and len(_TIME.findall(text)) >= 20 for text in sources)


class Owners:
    """Finds students by name, by ID and by their data."""

    def __init__(self, course: Course) -> None:
        self._members = course.members
        self._names = {member: set(_words(member.student.name)) for member in course.members}
        self._joined = {member: _run_together(member.student.name) for member in course.members}
        self._codes = {member.student.code: member for member in course.members}
        self._receipts: dict[str, str] = {}
        self._sizes: dict[tuple[Member, str], int] = {}
        self._tests: dict[float, list[tuple[Member, str]]] = defaultdict(list)
        for member in course.members:
            for assignment in member.assignments:
                times = set(course.case(member, assignment).failures)
                self._sizes[member, assignment] = len(times)
                for time in times:
                    self._tests[time].append((member, assignment))

    def take_receipt(self, file: File) -> bool:
        """Learn the name behind a Blackboard user name, if this file is its receipt."""
        found = _RECEIPT.match(file.content[:400].decode("utf-8-sig", "replace"))
        if found and found[2] in site_label(file):
            self._receipts[found[2]] = found[1]
            return True
        return False

    def data_in(self, sources: Iterable[str]) -> list[Data]:
        """The tests whose failure times are in any one of these cells."""
        found: dict[tuple[Member, str], bool] = {}
        for source in sources:
            times = set(map(float, _TIME.findall(source)))
            hits = Counter(test for time in times for test in self._tests.get(time, ()))
            for test, count in hits.items():
                if count >= _ENOUGH * self._sizes[test]:
                    found[test] = found.get(test, False) or count == self._sizes[test]
        return [Data(*test, intact) for test, intact in found.items()]

    def in_heading(self, text: str) -> list[Member]:
        """Those whom the line "For Ann Lee, 1002" could mean."""
        who = addressee(text)
        name, _, number = who.rpartition(", ")
        exact = [m for m in self._members if m.student.identity == identity("", number)]
        if exact and self._names[exact[0]] & set(_words(name)):
            return exact
        return self._named(who) or exact

    def in_path(self, file: File, shared: int) -> list[Member]:
        """Those whom a file's path could mean. Outer folders count before inner ones.

        The first `shared` folders hold the work of many, so their names are not a student's.
        """
        found: list[Member] = []
        labels = site_label(file)
        for label in labels:
            found = found or self._with_id(label, whole=True) or self._named(label)
            found = found or self._named(self._receipts.get(label, ""))
        for part in file.parts[shared:]:
            for name in part:
                if len(found) == 1:
                    return found
                for site in _SITES:
                    name = site.sub("", name[:300], count=1) if site.match(name[:300]) else name
                name = re.sub(r"\.(ipynb|zip)$", "", name)
                coded = [m for code, m in self._codes.items() if code in name]
                here = coded or self._named(name)
                numbered = [] if coded else self._with_id(name)
                here = [m for m in here if m in numbered] or here or numbered
                found = [m for m in found if m in here] or found or here
        return found

    def may_be(self, member: Member, labels: tuple[str, ...]) -> bool:
        """Whether a site's label has anything in common with this student's name or ID."""
        text = "".join(_words(" ".join(f"{x} {self._receipts.get(x, '')}" for x in labels)))
        own = self._names[member] | set(_words(member.student.id)[:1])
        return any(word in text for word in own if len(word) > 1)

    def _named(self, text: str) -> list[Member]:
        words = _words(text)
        present = {*words, "".join(words)}
        sizes = {
            member: len(name)
            for member, name in self._names.items()
            if name
            and (name <= present or any(len(j) > 4 for j in self._joined[member] & present))
            # A name of one word, such as Mark, may be in a file's name by chance.
            and (len(name) > 1 or len(present - {*ASSIGNMENTS, "".join(words)}) <= 1)
        }
        longest = max(sizes.values(), default=0)  # Ann Lee Smith is not Ann Lee
        return [member for member, size in sizes.items() if size == longest]

    def _with_id(self, text: str, whole: bool = False) -> list[Member]:
        words = _words(_DATE.sub("", text))
        # A short number or a year among other words is more likely to count something else.
        parts = [w for w in words if len(w) > 3 and not re.fullmatch(r"20[2-4]\d", w)]
        wanted = {identity("", one) for one in ([text] if whole else [text, *parts]) if one}
        spaced = f" {' '.join(words)} "
        return [
            member
            for member in self._members
            if member.student.identity in wanted
            or (whole and member.student.id.casefold().startswith(f"{text.casefold()}@"))
            or (
                not member.student.id.isalnum()
                and len(own := _words(member.student.id)) > 1
                and f" {' '.join(own)} " in spaced
            )
        ]
