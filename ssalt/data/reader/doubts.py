"""Signs that the plain reading of a table is the wrong one. Each stops the reader, and asks."""

import re
from collections.abc import Collection

from ssalt.data.reader import cells
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.column import Column
from ssalt.data.reader.hints import hint_of, kind_of_column
from ssalt.data.reader.questions import Answer, answer, ask, use_as
from ssalt.data.reader.status import code, codes_in
from ssalt.data.reader.times import form_of

_ON_TEST = re.compile(r"sample size|at risk|on test|tested|remaining|entering|good|pass|\bok\b")
_ALL_FAILED = use_as("status", None, "every unit failed")


def question_roles(spare: list[Column], roles: dict[str, Column], chosen: Collection[str]) -> None:
    """Refuse a reading that would miscount the units, or time them from the wrong moment."""
    spare = [column for column in spare if column.distinct()]
    time, settled = roles["time"], {*roles, *chosen}
    in_step = r"\b(in|into|within|at|since) (the )?(step|stage|stress|change)\b|\bstep time"
    if "time" not in chosen and re.search(in_step, words.simplify(time.header)):
        ask(
            f"The times in {time.label} seem to run from the start of a step. Add the length of "
            "the earlier steps to each.",
            use_as("time", time.key, "they already run from the start of the test"),
        )
    for role in {"failures", "removals", "count"} & set(roles) - set(chosen):
        if re.search(r"\bcum|running total|so far", roles[role].header.lower()):
            ask(
                f"The numbers in {roles[role].label} seem to be running totals. Replace each by "
                "the number that is new in its row.",
                use_as(role, roles[role].key, "each is new in its row already"),
            )
    if not {"count", "failures"} & settled:
        _overlooked_count(spare, time)
    elif {"count", "failures"} <= set(roles):
        ask(
            f"Both {roles['count'].label} and {roles['failures'].label} count units.",
            *survivor_answers(roles["count"], count=None),
            use_as("count", None, "only the failures and removals count"),
        )
    elif "count" in roles and "count" not in chosen and "after" not in roles:
        _doubtful_count(roles["count"], time)
    if not {"status", "censored", "removals", "tested"} & settled:
        _overlooked_survivors(spare, roles)
    if not {"start", "after"} & settled and form_of(time) == "date":
        _overlooked_start(spare)


def survivor_answers(column: Column, **also: None) -> list[Answer]:
    """What a second column of counts may be, beside one of failures."""
    cases = {
        "tested": f"{column.label} counts the units looked at, failures included",
        "removals": "it counts those that left the test working",
    }
    return [answer(case, columns={role: column.key, **also}) for role, case in cases.items()]


def _overlooked_start(spare: list[Column]) -> None:
    for column in spare:
        if form_of(column) == "date":
            ask(
                f"The dates in {column.label} could be when each unit went on test.",
                use_as("start", column.key, "they are when each unit went on test"),
                use_as("start", None, "they are something else"),
            )


def _overlooked_count(spare: list[Column], time: Column) -> None:
    inspected = words.kind_of(time.header) == "inspection"
    for column in spare:
        if kind_of_column(column) or words.simplify(column.header) in words.BOOKKEEPING:
            continue
        if hint_of(column.header) in ("stress", "measure", "step", "entry"):
            continue
        codes = codes_in(column)
        if not all(text.isdigit() for text in codes) or codes <= {"0", "1", "2"}:
            continue
        ones = sum(code(cell) == "1" for cell in column.cells[:200])
        if 2 * ones > len(column.cells[:200]) or (inspected and "0" in codes):
            role = "failures" if inspected else "count"
            ask(
                f"The numbers in {column.label} could count units.",
                use_as(role, column.key, "they count units"),
                use_as("count", None, "each row is one unit"),
            )


def _doubtful_count(column: Column, time: Column) -> None:
    """A "number" may be a serial number, a "weight" in grams, and N the cycles to failure."""
    name, codes = words.split_header(column.header)[0], codes_in(column)
    distinct = len(codes) == len(column.cells) > 3
    answers = [use_as("count", column.key, "they count the units in a row")]
    if name == "n" and not kind_of_column(time) and hint_of(time.header) != "time":
        values = cells.numbers_in(column)
        if values is not None and (values >= 1000).mean() > 0.5:
            answers.append(use_as("time", column.key, "they are cycles to failure"))
    if (
        len(answers) > 1
        or (name == "number" and distinct)
        or (name == "weight" and "1" not in codes)
    ):
        ask(
            f"The numbers in {column.label} may not be counts.",
            *answers,
            use_as("count", None, "each describes one unit"),
        )


def _overlooked_survivors(spare: list[Column], roles: dict[str, Column]) -> None:
    time = roles["time"]
    shown = bool({"cause", "after"} & set(roles)) or _has_marks(time)
    if not shown and words.hints_at_survival(time.remarks):
        ask(
            "A note beside the table speaks of survivors, but no row is marked as one. Add their "
            "times, each followed by a +.",
            _ALL_FAILED,
        )
    for column in spare:
        if "failures" in roles and _ON_TEST.search(words.simplify(column.header)):
            ask(
                f"The units in {column.label} that did not fail would be lost.",
                *survivor_answers(column),
                use_as("removals", None, "every unit failed"),
            )
        if shown:
            continue
        if working := [cell for cell in column.distinct() if words.hints_at_survival(cell)]:
            labels = cells.labels_in(column)
            as_status = answer(
                "that marks a survivor, and every other row is a failure",
                columns={"status": column.key},
                survived=working,
                failed=[c for c in dict.fromkeys(column.cells) if c not in working],
            )
            ask(
                f"{column.place(working[0])}, but no column gives the status. Add one, or put a + "
                "after each survivor's time.",
                *[as_status] * (len(labels) <= 6),
                _ALL_FAILED,
            )


def _has_marks(time: Column) -> bool:
    return any(str(cell).endswith("+") or str(cell).startswith(">") for cell in time.distinct())
