"""Sort the returned files: for each, its sender, its assignment, and what state it is in."""

import hashlib
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path

from ssalt_course.homework.assignments import ASSIGNMENTS
from ssalt_course.homework.notebooks import WORKED
from ssalt_course.marking.course import Course, Member
from ssalt_course.marking.owners import Data, Owners, assignment_in, has_failure_times, heading_of
from ssalt_course.marking.reading import Work, read_work
from ssalt_course.marking.returned import File, Part, files_in, visible
from ssalt_course.marking.saved import Damaged, cells_of, looks_like_notebook
from ssalt_course.marking.sites import Account, account_of

_MANY = 3  # students' data in one folder, which is then the class's and not one student's
_STAMP = re.compile(r"\d{4}-\d\d-\d\d(?:-\d\d){0,3}")
_COPY = re.compile(r"(?:\(|-|[ _]v|attempt[ _]?)(\d{1,2})\)?(?:\.ipynb|\.zip|/)", re.IGNORECASE)


@dataclass(eq=False)
class Submission:
    """One file. `status` is "" while it can still be marked, and ends as its fate."""

    file: File
    status: str = ""
    note: str = ""
    member: Member | None = None
    assignment: str = ""
    work: Work | None = None
    digest: bytes = b""
    doubts: list[str] = field(default_factory=list)
    private: list[str] = field(default_factory=list)  # for the lecturer, since these name others
    account: Account | None = None
    heading: str = ""
    filed: bool = False  # in a folder that names the student, round the site's own
    unsure: bool = False  # whether someone else may have sent it
    concerns: list[Member] = field(default_factory=list)  # others who may have sent it, or made it
    namesakes: list[Member] = field(default_factory=list)  # whom the site's name fits equally
    data: list[Data] = field(default_factory=list)
    has_times: bool = False

    @property
    def order(self) -> tuple[list[str], list[int], tuple[int, ...]]:
        """Later attempts sort later: by the site's time, a number in the name, the file's time."""
        path = self.file.path
        return _STAMP.findall(path), list(map(int, _COPY.findall(path))), self.file.modified


def sort_files(course: Course, returned: Path) -> list[Submission]:
    owners = Owners(course)
    # A receipt may follow its notebook, so senders are settled once every file has been seen.
    submissions = [_open(file, owners) for file in files_in(returned)]
    within: dict[tuple[Part, ...], set[Member]] = defaultdict(set)
    for one in submissions:
        for folder in _folders(one.file):
            within[folder] |= {data.member for data in one.data}
    for one in submissions:
        if one.status != "ignored":
            shared = sum(len(within[folder]) >= _MANY for folder in _folders(one.file))
            _attribute(one, owners, shared)
    _keep_one_account_each(submissions, owners)
    _doubt_lone_namesakes(submissions)
    return submissions


def _folders(file: File) -> list[tuple[Part, ...]]:
    return [file.parts[:depth] for depth in range(1, len(file.parts))]


def _open(file: File, owners: Owners) -> Submission:
    one = Submission(replace(file, content=b""), assignment=assignment_in("", file))
    one.account = account_of(file)
    name = file.parts[-1][0].lower()
    if file.ignored or owners.take_receipt(file):
        one.status, one.note = "ignored", file.ignored or "the course site's receipt"
    elif file.fault:
        one.status, one.note = "damaged", file.fault
    elif name.endswith(".zip"):
        one.status, one.note = "damaged", "it is not a zip"
    elif name.endswith(".ipynb") or looks_like_notebook(file.content):
        one.digest = hashlib.sha256(file.content).digest()
        _read_notebook(one, file.content, owners)
    else:
        one.status = "not a notebook"
    return one


def _read_notebook(one: Submission, content: bytes, owners: Owners) -> None:
    try:
        cells = cells_of(content)
    except Damaged as error:
        # The start of a broken file can still say whose it is.
        one.status, one.note, cells = "damaged", str(error), []
        words = re.sub(r'\\n|"', "\n", content[:20_000].decode(errors="replace"))
        code = [words]
    else:
        words = "\n".join(cell.source for cell in cells if not cell.is_code)
        code = [cell.source for cell in cells if cell.is_code]
    one.heading, one.data = heading_of(words), owners.data_in(code)
    one.has_times = has_failure_times(code)
    tests = {data.assignment for data in one.data}
    titled = assignment_in(words, one.file)
    one.assignment = min(tests) if tests and titled not in tests else titled
    if not one.assignment or one.status:
        return
    assignment = ASSIGNMENTS[one.assignment]
    one.work = read_work(cells, assignment.answers)
    if assignment.title + WORKED in words:
        one.doubts.append("It has the title of the worked solution.")
    if f"# {assignment.title}" not in words and not one.data and not one.work.has_numbers:
        one.assignment, one.work = "", None  # only its file's name suggested homework
    elif titled and titled != one.assignment and f"# {ASSIGNMENTS[titled].title}" in words:
        one.doubts.append(f"It has the title of {titled}, but the data of {one.assignment}.")


def _attribute(one: Submission, owners: Owners, shared: int) -> None:
    """Settle the sender: by the site's account, else the path, the heading, and last the data.

    The first `shared` folders hold the work of many, so their names are not a student's.
    """
    account, parts = one.account, one.file.parts[shared:]
    # A folder round the site's own is the lecturer's word; a name within it is only the sender's.
    outer = one.file.parts[shared : account.depth] if account else ()
    vouched = owners.in_names(outer, owners.in_account(account) if account else [])
    by_path = owners.in_names(parts, vouched)
    hinted = [] if by_path else owners.hinted(parts)
    headed = owners.in_heading(one.heading)
    holders = [data.member for data in one.data if data.assignment == one.assignment]
    senders = by_path or headed or holders
    for evidence in headed, holders:  # to choose between namesakes
        senders = [member for member in senders if member in evidence] or senders
    alike = owners.resembling(account) if account and not vouched else []
    if len(senders) != 1:
        reason = "nothing in it or its name matches a student of this class"
        if senders:
            reason = f"it could be from {' or '.join(map(str, senders))}"
        _disown(one, reason, senders or alike or hinted)
        return
    sender = senders[0]
    site = owners.account_fit(sender, account) if account and not vouched else "agrees"
    heading = owners.heading_fit(sender, one.heading)
    against = []
    if account and site != "agrees":
        name = visible(owners.name_of(account))
        against.append(f"the course site says {name!r}, who is not on the class list")
    if heading != "agrees":
        against.append(f"its heading says {visible(one.heading[:100])!r}")
    if site == "someone else" or (heading == "someone else" and (site != "agrees" or not by_path)):
        _disown(one, ", and ".join(against), [sender, *holders, *alike])
        return
    if hinted and sender not in hinted:
        against.append(f"the file's name suggests {' or '.join(map(str, hinted[:3]))}")
        one.concerns += hinted
    one.member, one.unsure = sender, bool(against) and not vouched
    one.filed = owners.in_names(outer, []) == [sender]
    one.concerns += alike
    one.namesakes = [member for member in by_path if account and member is not sender]
    if not one.status:
        _check_data(one, sender, holders)
    if against and not one.status:
        one.doubts.append("Something in it or its name suggests another sender.")
        one.private.append(f"As to the sender, {', and '.join(against)}.")
    # Namesakes are easily given each other's notebooks, and a site's name fits them all.
    namesakes = owners.namesakes(sender)
    one.concerns += [member for member in holders if member in namesakes]


def _disown(one: Submission, reason: str, concerns: list[Member]) -> None:
    """Credit a file to nobody."""
    if one.status != "not a notebook":
        one.note = f"{one.note}, and {reason}" if one.note else reason
    one.member, one.status = None, one.status or "unknown sender"
    one.concerns += concerns


def _check_data(one: Submission, sender: Member, holders: list[Member]) -> None:
    others = ", ".join(str(member) for member in holders if member is not sender)
    if one.work is None:
        one.status, one.note = "not homework", "it is none of the assignments"
    elif one.assignment not in sender.assignments and not others:
        one.status, one.note = "not homework", f"{one.assignment} was not set for this student"
    elif sender not in holders and (others or one.has_times):
        one.status, one.note = "other data", "its data are not those issued to this student"
        one.private.append(f"They were issued to {others or 'nobody in this homework folder'}.")
    elif not holders:
        one.doubts.append("The cell with the data is missing.")
    elif others:
        one.doubts.append("It holds a second set of data.")
        one.private.append(f"That set was issued to {others}.")
    elif not all(data.intact for data in one.data if data.assignment == one.assignment):
        one.doubts.append("Some failure times differ from those issued.")


def _keep_one_account_each(submissions: list[Submission], owners: Owners) -> None:
    """Two accounts are two people. Keep the first to send, since a copy follows its original."""
    first: dict[tuple[Member, str], Submission] = {}
    for one in sorted(submissions, key=lambda one: (not one.filed, one.unsure, one.order)):
        if one.status or not (one.member and one.account):
            continue
        kept = first.setdefault((one.member, one.assignment), one)
        if kept.account and kept.account.key != one.account.key and not one.filed:
            reason = f"another account sent the notebook of {one.member} too, as {kept.file.path}"
            _disown(one, reason, [one.member, *owners.namesakes(one.member)])


def _doubt_lone_namesakes(submissions: list[Submission]) -> None:
    """If only one of two namesakes sent anything, the site's name does not say which."""
    sent = {(one.member, one.assignment) for one in submissions}
    for one in submissions:
        silent = [member for member in one.namesakes if (member, one.assignment) not in sent]
        if silent and not one.status:
            one.doubts.append("The course site's name for the sender fits more than one student.")
            one.private.append(f"Nothing came from {silent[0]}; see whose account this is.")
            one.concerns += silent
