"""Whose file is this, and whose data does it hold?

This finds the evidence, in a site's account, the path, the heading and the data, and says how well
each piece fits a student.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from ssalt_course.homework.assignments import ASSIGNMENTS
from ssalt_course.homework.class_list import identity
from ssalt_course.homework.notebooks import addressee
from ssalt_course.marking.course import Course, Member
from ssalt_course.marking.returned import File, Part
from ssalt_course.marking.sites import Account, account_of, own_name

_RECEIPT = re.compile(r"Name: (.{1,200}) \((.{1,100})\)\s")  # opens Blackboard's text file
_TIME = re.compile(r"(?<![\w.])\d{1,7}\.\d+")
_DATE = re.compile(r"\d{4}-\d\d-\d\d(-\d\d){0,3}")
_LETTERS = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ı": "i", "æ": "ae", "'": "", "’": ""})
_ENOUGH = 0.6  # of a student's failure times, to know the data as theirs

Fit = Literal["agrees", "unsure", "someone else"]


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


def heading_of(text: str) -> str:
    """Whom a notebook is for. Among the questions, a student's sentence may begin with For."""
    return addressee(text.partition("# Question ")[0])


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
        if found and (account := account_of(file)) and found[2] in account.labels:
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

    def in_heading(self, who: str) -> list[Member]:
        """Those whom a heading such as "Ann Lee, 1002" could mean."""
        name, _, number = who.rpartition(", ")
        exact = [m for m in self._members if m.student.identity == identity("", number)]
        if exact and self._names[exact[0]] & set(_words(name)):
            return exact
        return self._named(who) or exact

    def in_account(self, account: Account) -> list[Member]:
        """Those whose ID, or whole name, a site gives. Ann Lee Smith is not Ann Lee."""
        for label in account.labels:
            name = self._receipts.get(label, label)
            found = self._with_id(label, whole=True)
            if found := found or [m for m in self._members if self._is_called(m, name)]:
                # A class list from Canvas may have its numbers as IDs, which settles namesakes.
                number = identity("", account.number) if account.site == "Canvas" else ""
                return [m for m in found if m.student.identity == number] or found
        return []

    def in_names(self, parts: Iterable[Part], found: list[Member]) -> list[Member]:
        """Narrow those `found`, or else the class, by names in a path. Outer ones count first."""
        for part in parts:
            for name in part:
                if len(found) == 1:
                    return found
                name = re.sub(r"\.(ipynb|zip)$", "", own_name(name))
                coded = [m for code, m in self._codes.items() if code in name]
                here = coded or self._named(name)
                numbered = [] if coded else self._with_id(name)
                here = [m for m in here if m in numbered] or here or numbered
                found = [m for m in found if m in here] or found or here
        return found

    def hinted(self, parts: Iterable[Part]) -> list[Member]:
        """Those with any part of their name in a path, as in patel.ipynb."""
        words = {word for part in parts for word in _words(own_name(part[0]))}
        words = {word for word in words - {*ASSIGNMENTS} if len(word) > 1 and word.isalpha()}
        return [member for member, name in self._names.items() if name & words]

    def resembling(self, account: Account) -> list[Member]:
        """Those whose name is the account's with words added or left out."""
        words = set(_words(self.name_of(account)))
        return [m for m, name in self._names.items() if name and (name < words or words < name)]

    def namesakes(self, member: Member) -> list[Member]:
        own = self._names[member]
        return [m for m, name in self._names.items() if own and name == own and m is not member]

    def name_of(self, account: Account) -> str:
        return self._receipts.get(account.labels[0], account.labels[0])

    def account_fit(self, member: Member, account: Account) -> Fit:
        """How an account that has nobody's whole name or ID fits a student."""
        name, own = _words(self.name_of(account)), self._names[member]
        if account.site == "Blackboard" and account.labels[0] not in self._receipts:
            # A user name can be anything, but is usually made of a name or an ID.
            text, pieces = "".join(name), own | set(_words(member.student.id)[:1])
            return "agrees" if any(len(p) > 1 and p in text for p in pieces) else "unsure"
        # Nothing is learnt from Moodle's anonymous "Participant", or from another alphabet.
        is_name = account.site == "Canvas" or sum(word.isalpha() for word in name) > 1
        comparable = own and is_name and "".join(name).isascii() == "".join(own).isascii()
        return "someone else" if comparable else "unsure"

    def heading_fit(self, member: Member, who: str) -> Fit:
        """How a heading fits a student. Beside the right ID, a name may have been corrected."""
        if not who or self._is_called(member, who):
            return "agrees"
        own, pieces = self._names[member], who.split(",")
        alike = not own or bool(own & set(_words(who)))
        if member.student.identity in (identity("", piece) for piece in (who, *pieces)):
            return "agrees" if alike else "unsure"
        numbers = {word for word in _words(who) if not word.isalpha()}
        foreign = numbers and not numbers & set(_words(member.student.id))
        return "someone else" if foreign or not alike else "unsure"

    def _is_called(self, member: Member, name: str) -> bool:
        own = self._names[member]
        words = [w for w in _words(name) if w in own or w != member.student.id.casefold()]
        return bool(own) and (set(words) == own or "".join(words) in self._joined[member])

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
