"""Each student's result in each assignment, from all the files that they sent."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from ssalt_course.console import progress
from ssalt_course.errors import CommandError
from ssalt_course.marking.course import Course, Member
from ssalt_course.marking.judging import (
    RESAMPLED,
    TOO_ROUGH,
    Judge,
    Verdict,
    close,
    repeated_intervals,
)
from ssalt_course.marking.reading import Reading, Work
from ssalt_course.marking.submissions import Submission, sort_files

_FEWEST_SHARED = 4  # wrong answers that match another student's key, before it is worth saying
_DOCUMENTS = (".pdf", ".html", ".htm", ".doc", ".docx", ".odt", ".rtf", ".txt", ".md", ".py")


@dataclass
class Result:
    """`total` is None for work that was not marked. `private` notes name other students."""

    status: str
    total: int | None = None
    file: str = ""
    notes: list[str] = field(default_factory=list)
    private: list[str] = field(default_factory=list)
    readings: dict[str, Reading] = field(default_factory=dict)
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    expected: dict[str, float] = field(default_factory=dict)


@dataclass
class Marks:
    assignments: list[str]
    results: dict[Member, dict[str, Result]]  # only of what each was set
    files: list[Submission]
    notes: list[str]


def mark_class(course: Course, returned: Path, asked: list[str]) -> Marks:
    """Mark the assignments asked for, or else each of which a notebook came back."""
    for name in asked:
        if name not in course.assignments:
            raise CommandError(f"{name!r} was not set; this folder has {course.assignments}.")
    files = sort_files(course, returned)
    usable = [one for one in files if one.member and one.status in ("", "other data", "damaged")]
    wanted = set(asked) or {one.assignment for one in usable}
    if usable and len(course.assignments) == 1:
        wanted = set(course.assignments)
    assignments = [name for name in course.assignments if name in wanted]
    if not assignments:
        seen = "".join(f"\n  {f.file.path}: {f.status}; {f.note}".rstrip("; ") for f in files[:10])
        raise CommandError(
            f"none of the {len(files)} file(s) in {returned} is a notebook from this homework "
            f"folder, so nothing was written. Check both paths.{seen}"
        )
    sent: dict[Member | None, list[Submission]] = defaultdict(list)
    for one in files:
        for member in dict.fromkeys([one.member, *one.concerns]):
            sent[member].append(one)
    marker = _Marker(course)
    results = {
        member: {
            name: marker.result(member, name, sent[member])
            for name in assignments
            if name in member.assignments
        }
        for member in progress(course.members, "marking", "student")
    }
    for one in files:
        if not one.status:
            one.status, one.note = "left out", f"{one.assignment} was not asked for"
    notes = [
        f"{file} differs from the worked solution in {', '.join(names)}. Either value was accepted."
        for file, names in marker.differences.items()
        if names
    ]
    return Marks(assignments, results, files, [*course.notes, *notes])


def _values(work: Work) -> dict[str, float]:
    return {name: one.value for name, one in work.answers.items() if one.value is not None}


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _may_replace(one: Submission, chosen: Submission) -> bool:
    """Whether a file that cannot be marked may be a later version, and not just an export."""
    path, marked = PurePosixPath(one.file.path), PurePosixPath(chosen.file.path)
    is_document = one.status == "not a notebook" and path.suffix.lower() in _DOCUMENTS
    if not (is_document or one.status == "not homework"):
        return False
    if one.order > chosen.order or one.file.modified > chosen.file.modified:
        return True
    # Some sites give every file the time of the download.
    return one.order == chosen.order and path.with_suffix("") != marked.with_suffix("")


def _not_credited(one: Submission) -> str:
    fate = f"was taken to be from {one.member}"
    if not one.member:
        fate = f"was credited to nobody: {one.note or f'it is {one.status}'}"
    return f"{one.file.path} may be this student's work, but {fate}."


class _Marker:
    def __init__(self, course: Course) -> None:
        self.course = course
        self.differences: dict[str, dict[str, None]] = defaultdict(dict)

    def result(self, member: Member, assignment: str, sent: list[Submission]) -> Result:
        files = sorted((f for f in sent if f.assignment in (assignment, "")), key=lambda f: f.order)
        result = self._best(member, assignment, [one for one in files if one.member is member])
        result.private += (_not_credited(one) for one in files if one.member is not member)
        if result.total is not None:
            result.status = "check" if result.notes or result.private else "marked"
        return result

    def _best(self, member: Member, assignment: str, files: list[Submission]) -> Result:
        notebooks = [one for one in files if not one.status and one.work]
        faulty = [one for one in files if one.status in ("damaged", "other data")]
        if not notebooks:
            return self._unmarked(faulty, files)
        judge = Judge(assignment, self.course.case(member, assignment), member.keys[assignment])
        for file, names in judge.differing_keys().items():
            self.differences[file] |= dict.fromkeys(names)
        # A copy with no numbers, such as the one handed out, never displaces one with answers.
        # Nor does a file that someone else may have sent displace the student's own.
        worth = {
            one: (not one.unsure, work.has_numbers, bool(work.has_numbers or work.names("unsaved")))
            for one in notebooks
            if (work := one.work)
        }
        chosen = max(reversed(notebooks), key=worth.__getitem__)
        result = self._mark(chosen, judge)
        for one in notebooks:
            if one is not chosen:
                self._set_aside(one, chosen, judge, result)
        for one in faulty:
            result.notes.append(f"{one.file.path} was not marked: {one.note}.")
            result.private += one.private
        result.notes += (
            f"{one.file.path} was not marked, and may be a later version: it is {one.status}."
            for one in files
            if _may_replace(one, chosen)
        )
        if result.total is not None:
            result.private += self._shared(member, assignment, result)
            result.private += (f"The key is in doubt: {doubt}" for doubt in judge.doubts)
        chosen.status = "marked" if result.total is not None else result.status
        return result

    def _unmarked(self, faulty: list[Submission], files: list[Submission]) -> Result:
        if not faulty:
            notes = [f"{one.file.path} is {one.status}." for one in files[:5]]
            return Result("missing", notes=["No notebook was found.", *notes])
        last = max(reversed(faulty), key=lambda one: one.status == "other data")
        notes = [
            _sentence(one.note) if one is last else f"{one.file.path}: {one.note}."
            for one in faulty
        ]
        private = list(dict.fromkeys(note for one in faulty for note in one.private))
        return Result(last.status, None, last.file.path, notes, private)

    def _mark(self, one: Submission, judge: Judge) -> Result:
        assert one.work
        work, unsaved = one.work, one.work.names("unsaved")
        result = Result("", file=one.file.path, notes=[*one.doubts, *work.doubts])
        result.private += one.private
        if not work.has_numbers and (unsaved or not work.was_run):
            if not unsaved:
                result.status, note = "not started", "It has no answers and no outputs."
            elif work.was_run:
                result.status, note = "no outputs", "It was run, but shows none of its answers."
            else:
                result.status = "no outputs"
                note = "It has code but no outputs: it was never run, or they were cleared."
            result.notes.insert(0, note)
            return result
        unclear = [
            name
            for name in work.names("blank")
            if name in work.lost or judge.may_be_among(name, work.leftovers)
        ]
        result.readings = work.answers | dict.fromkeys(unclear, Reading("unclear"))
        result.expected = judge.expected
        if unclear:
            result.notes.append(
                f"Not recorded, but perhaps answered in other code or words: {', '.join(unclear)}."
            )
        if mistyped := work.names("not a number"):
            result.notes.append(f"Given, but not as a single number: {', '.join(mistyped)}.")
        result.verdicts = judge.verdicts(_values(work))
        result.total = sum(verdict.right for verdict in result.verdicts.values())
        for kinds in repeated_intervals(_values(work)):
            if all(result.verdicts[f"{kind}_low"].right for kind in kinds):
                result.notes.append(f"The {' and '.join(kinds)} intervals have the same limits.")
        # The variable may be right, and only its printing too short.
        rough = [n for n in work.names("printed") if result.verdicts[n].remark == TOO_ROUGH]
        if rough:
            result.notes.append(
                f"Printed with too few figures to earn a point: {', '.join(rough)}."
            )
        if not work.was_run:
            result.notes.append("It has no outputs, so only typed numbers were read.")
        if unsaved:
            result.notes.append(f"Not marked, as no value was saved: {', '.join(unsaved)}.")
        elif not work.has_numbers:
            result.notes.append("It was run, but no answer is a number.")
        return result

    def _set_aside(self, one: Submission, chosen: Submission, judge: Judge, result: Result) -> None:
        assert one.work and chosen.work
        if one.unsure and not chosen.unsure:
            one.status, one.note = "superseded", f"by {chosen.file.path}, whose sender is surer"
            result.private += [f"{one.file.path} was not marked.", *one.private]
            return
        if one.digest == chosen.digest or one.work.answers == chosen.work.answers:
            same = "identical to" if one.digest == chosen.digest else "the same answers as"
            one.status, one.note = "duplicate", f"{same} {chosen.file.path}"
            return
        total = self._mark(one, judge).total
        worth = "has no saved answers" if total is None else f"would score {total}"
        one.status, one.note = "superseded", f"by {chosen.file.path}; this one {worth}"
        if total is not None or one.work.names("unsaved"):
            result.notes.append(f"Another version, {one.file.path}, {worth}.")

    def _shared(self, member: Member, assignment: str, result: Result) -> list[str]:
        """Say so if the wrong answers would be right for another student's data."""
        wrong = {
            name: value
            for name, verdict in result.verdicts.items()
            if not verdict.right and (value := result.readings[name].value) is not None
        }
        matches: Counter[Member] = Counter()
        for other in self.course.members if len(wrong) >= _FEWEST_SHARED else ():
            for key in other.keys[assignment].values() if other is not member else ():
                same = sum(name in key and close(name, x, key[name]) for name, x in wrong.items())
                matches[other] = max(matches[other], same)
        enough = max(_FEWEST_SHARED, 0.7 * len(wrong.keys() - RESAMPLED))
        return [
            f"{count} of its {len(wrong)} wrong answers are right for the data issued to {other}."
            for other, count in matches.most_common(1)
            if count >= enough
        ]
