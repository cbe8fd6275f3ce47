"""What a course site writes into a file's name about the account that sent it."""

import re
from dataclasses import dataclass

from ssalt_course.marking.returned import File

_SITES = {
    "Moodle": re.compile(r"(?P<label>.+?)_(?P<number>\d+)_assignsubmission_"),
    "Blackboard": re.compile(r".*_(?P<label>[^_]+)_attempt_\d{4}-"),
    "Brightspace": re.compile(r"(?P<number>\d+)-\d+ - (?P<label>.+?) - "),
    "Canvas": re.compile(r"(?P<label>[^\W\d_][^_ ]*)_(?:LATE_|late_)?(?P<number>\d+)_\d+_"),
}
_LONGEST = 300  # characters of a name that are searched


@dataclass(frozen=True)
class Account:
    """A sender. The number is the site's own, and need not be a student's ID."""

    site: str
    labels: tuple[str, ...]  # a name or user name, in each spelling that it may have
    number: str
    depth: int  # the place in the path of the name that gives it

    @property
    def key(self) -> tuple[str, str]:
        """The same for all the files that one person sent for one assignment."""
        return self.labels[0], self.number


def account_of(file: File) -> Account | None:
    for depth, part in enumerate(file.parts):
        for site, pattern in _SITES.items():
            if found := [match for name in part if (match := pattern.match(name[:_LONGEST]))]:
                labels = tuple(match["label"] for match in found)
                return Account(site, labels, found[0].groupdict().get("number", ""), depth)
    return None


def own_name(name: str) -> str:
    """A file's or folder's name, without what a site put before it."""
    for pattern in _SITES.values():
        if match := pattern.match(name[:_LONGEST]):
            name = name[match.end() :]
    return name
