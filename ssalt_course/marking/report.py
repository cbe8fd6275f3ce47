"""The table of marks, the list of files, each student's feedback, and a summary for the screen."""

import textwrap
from collections import Counter
from itertools import count
from pathlib import Path
from typing import Any

from ssalt_course.homework.assignments import ASSIGNMENTS
from ssalt_course.homework.files import create, holds, table
from ssalt_course.marking.course import Member
from ssalt_course.marking.marks import Marks, Result

_MOST_LISTED = 40  # on the screen; the files have the rest
_SAVE_AGAIN = (
    "Marks come from the outputs saved in the notebook, which is never run. Make sure that it "
    "shows each answer, choose Restart Kernel and Run All Cells, and save it."
)
_ADVICE = {
    "missing": "If you handed it in, tell your lecturer.",
    "damaged": "Tell your lecturer, and keep your own copy of the .ipynb file.",
    "other data": "Each student's notebook has its own data, so the wrong file may have been "
    "handed out or handed in. Please speak to your lecturer.",
    "no outputs": _SAVE_AGAIN,
    "not started": "It may be the copy that was handed out, or may not have been saved.",
}
_UNREAD = {
    "blank": "left blank",
    "not a number": "not a single, finite number",
    "unsaved": "not marked, because no value was saved",
    "unclear": "not marked, because no value was recorded under this name",
}
_NOT_MARKED = ("unsaved", "unclear")
_HOW_TO_WRITE = "Write one number, such as 0.356: a point and no comma, with no % sign or unit."


def write(marks: Marks, output: Path) -> list[str]:
    """Write everything under the first name that is free, or that already holds just this."""
    sheet = table([_row(member, results, marks) for member, results in marks.results.items()])
    for number in count(1):
        stem = f"{output.stem}-{number}" if number > 1 else output.stem
        path, listing = output.with_stem(stem), output.with_name(f"{stem}-files.csv")
        folder = output.with_name(f"{stem}-feedback")
        texts = {path: sheet, listing: _file_list(marks)}
        texts |= {
            folder / f"{member.folder}.txt": _feedback(member, results)
            for member, results in marks.results.items()
            if results
        }
        free = not any(p.exists() or p.is_symlink() for p in (path, listing, folder))
        if free or all(holds(p, text) for p, text in texts.items()):
            break
    for place, text in texts.items():
        create(place, text)
    return [
        *[f"Earlier marks or feedback are at {output}, and were left as they are."] * (number > 1),
        f"Marks:      {path}",
        f"Feedback:   {folder}",
        f"Every file: {listing}",
        "Only the numbers were marked, at one point each. The written answers are yours to mark.",
    ]


def summary(marks: Marks) -> list[str]:
    """Counts, and then everything that the lecturer should look at."""
    lines = [*marks.notes, f"{len(marks.files)} file(s): {_tally([f.status for f in marks.files])}"]
    lines += _listed(
        [
            f"  {one.file.path}: {one.status}; {one.note}"
            for one in marks.files
            if one.status in ("unknown sender", "not homework")
            or (one.status == "damaged" and not one.member)
        ]
    )
    for name in marks.assignments:
        results = {member: own[name] for member, own in marks.results.items() if name in own}
        tally = _tally([result.status for result in results.values()])
        lines.append(f"{name}, out of {len(ASSIGNMENTS[name].answers)}: {tally}")
        absent = [
            m for m, r in results.items() if r.status == "missing" and len(r.notes + r.private) == 1
        ]
        lines += _listed(
            [
                f"  {member}: {result.status}. {' '.join(result.notes + result.private)}"
                for member, result in results.items()
                if result.status != "marked" and member not in absent
            ]
        )
        if absent:
            lines.append(f"  No notebook from: {'; '.join(_listed(list(map(str, absent))))}")
    if len(marks.assignments) > 1:
        lines.append("The total adds these assignments together; --assignment marks just one.")
    return lines


def _tally(statuses: list[str]) -> str:
    return ", ".join(f"{n} {status}" for status, n in Counter(statuses).most_common()) + "."


def _listed(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_LISTED
    return lines[:_MOST_LISTED] + [f"  and {more} more."] * (more > 0)


def _row(member: Member, results: dict[str, Result], marks: Marks) -> dict[str, Any]:
    totals = [result.total for result in results.values() if result.total is not None]
    statuses = {result.status for result in results.values()} or {"not set"}
    if len(statuses) > 1:
        statuses = {"check" if "check" in statuses else "partly marked" if totals else "not marked"}
    several = len(marks.assignments) > 1
    row: dict[str, Any] = {
        "name": member.student.name,
        "id": member.student.id,
        "total": sum(totals) if totals else "",
        "out_of": sum(len(ASSIGNMENTS[name].answers) for name in results),
        "status": statuses.pop(),
        "note": " ".join(
            f"{name}: " * several + " ".join(result.notes + result.private)
            for name, result in results.items()
            if result.notes or result.private
        ),
    }
    for name in marks.assignments:
        result = results.get(name, Result("not set"))
        row[f"{name}_total"] = "" if result.total is None else result.total
        row[f"{name}_status"], row[f"{name}_file"] = result.status, result.file
        for answer, question in ASSIGNMENTS[name].answers.items():
            unread = answer not in result.readings or result.readings[answer].how in _NOT_MARKED
            right = answer in result.verdicts and result.verdicts[answer].right
            row[f"{name}_q{question}_{answer}"] = "" if unread else int(right)
    return row | {"folder": member.folder}


def _file_list(marks: Marks) -> str:
    rows = [
        {
            "file": one.file.path,
            "status": one.status,
            "name": one.member.student.name if one.member else "",
            "id": one.member.student.id if one.member else "",
            "assignment": one.assignment,
            "note": ". ".join(filter(None, [one.note, " ".join(one.private)])),
        }
        for one in marks.files
    ]
    return table(rows) if rows else ""


def _feedback(member: Member, results: dict[str, Result]) -> str:
    """Plain text, so that nothing a student wrote can act as markup. It has no private notes."""
    lines = [f"Feedback for {member}"]
    for name, result in results.items():
        assignment = ASSIGNMENTS[name]
        score = f"{result.total} out of {len(assignment.answers)}"
        if result.total is None:
            score = f"not marked ({result.status})"
        title = f"{assignment.title}: {score}"
        lines += ["", title, "=" * len(title)]
        # The name of a file with other data may be another student's.
        if result.file and result.status != "other data":
            lines.append(f"File: {result.file.rpartition('/')[2]}")
        unsaved = any(reading.how == "unsaved" for reading in result.readings.values())
        for note in (*result.notes, _SAVE_AGAIN if unsaved else _ADVICE.get(result.status, "")):
            lines += textwrap.wrap(note, 88)
        for number, question in enumerate(assignment.questions if result.readings else (), 1):
            lines += ["", f"Question {number}"]
            for answer in question.answers:
                lines += _about(answer, result)
            if question.written:
                lines.append("  Your lecturer marks the written part; it is not in this score.")
    return "\n".join(lines) + "\n"


def _about(name: str, result: Result) -> list[str]:
    reading, expected = result.readings[name], result.expected.get(name)
    correction = "" if expected is None else f" Your data give {float(f'{expected:.4g}'):g}."
    if reading.value is None:
        line = f"  {name}: {_UNREAD[reading.how]}." + correction * (reading.how not in _NOT_MARKED)
        return [line, *[f"      {_HOW_TO_WRITE}"] * (reading.how == "not a number")]
    verdict = result.verdicts[name]
    outcome = "right." if verdict.right else f"not right.{correction}"
    line = f"  {name} = {reading.value:.6g} ({reading.how}): {outcome}"
    return [line, *[f"      {verdict.remark}"] * bool(verdict.remark)]
