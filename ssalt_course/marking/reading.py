"""Find a notebook's answers in what it saved.

What `record_answers` showed comes first. Notebooks from release 0.1.0 have no such thing, so next
come numbers typed as `name = 1.23`, and numbers that the code can be seen to have printed.
"""

import ast
import math
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from ssalt_course.homework import recording
from ssalt_course.marking import printed
from ssalt_course.marking.leftovers import leftovers
from ssalt_course.marking.saved import Cell

_LABELLED = re.compile(
    r"(?m)(?:^|[{,;]) ?'?(\w{1,30})'?(?: ?[=:] ?| )"
    rf"(?:np\.\w+\()?({printed.NUMBER})\)?(?=$|[;}}]|, |,$)"
)


@dataclass(frozen=True)
class Reading:
    """An answer's value, and how it was found.

    `unsaved` is work whose value the file lacks. `unclear` is a blank that may have been answered
    in a way that only a person can read.
    """

    how: Literal["recorded", "typed", "printed", "blank", "not a number", "unsaved", "unclear"]
    value: float | None = None


_BLANK, _UNSAVED = Reading("blank"), Reading("unsaved")


@dataclass
class Work:
    """The answers, and whatever a lecturer should know before trusting them."""

    answers: dict[str, Reading]
    was_run: bool
    doubts: list[str] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)  # answers that should have a record, and do not
    leftovers: dict[int, set[float]] = field(default_factory=dict)

    @property
    def has_numbers(self) -> bool:
        return any(reading.value is not None for reading in self.answers.values())

    def names(self, how: str) -> list[str]:
        return [name for name, reading in self.answers.items() if reading.how == how]


def read_work(cells: list[Cell], questions: dict[str, int]) -> Work:
    """Read the answers named in `questions`, which gives the number of each one's question."""
    work = Work({}, any(cell.was_run for cell in cells))
    code = [cell for cell in cells if cell.is_code]
    events = list(_Follower(questions).follow(code))
    records = _records(code)
    work.leftovers = leftovers(cells, questions)
    if records or any(recording.is_tools(cell.source) for cell in code):
        work.lost = [name for name in questions if name not in records]
    stale = []
    for name, question in questions.items():
        own = [(place, reading) for place, one, reading in events if one == name]
        reading = _BLANK
        if name in records:
            place, reading = _chosen(records[name], code, question)
            below = [one for at, one in own if at > place and code[at].question == question]
            if rivals := _rivals(reading, [one for _, one in records[name]], _latest(below)):
                work.doubts.append(
                    f"{name} is given as {_text(reading)}, which was marked, and also as {rivals}."
                )
            above = [one for at, one in own if at <= place and one.how != "printed"]
            last = above[-1] if above else _BLANK
            retyped = last.how == "typed" and not _agree(last, reading, 1e-5)
            # With checksums the code is known to be unchanged, and some other line set the value.
            if _is_stale(code, place) or (retyped and not code[place].cells_run):
                stale.append(name)
                if retyped or (reading.value is None and last != _BLANK):
                    reading = last
        if reading == _BLANK:  # the cell as handed out may have been run beside the student's own
            here = _latest([one for at, one in own if code[at].question == question])
            anywhere = _latest([one for _, one in own])
            reading = here if here.value is not None else anywhere
            if here.value is None and _reused(own, code, question):
                reading = _UNSAVED
            if anywhere.value is not None and not _agree(reading, anywhere, 0.005):
                work.doubts.append(f"{name} has another value later in the notebook.")
            if _printed_after_retyping(own) and name not in stale:
                stale.append(name)
        if reading == _BLANK and _in_words(cells, name):
            reading = _UNSAVED
        work.answers[name] = reading
    if stale:
        work.doubts.append(
            f"Outputs are out of date for {', '.join(stale)}: the code was changed afterwards."
        )
    if work.names("printed") and _out_of_order(code):
        work.doubts.append("Cells were run out of order, so printed answers may be out of date.")
    for cell in code:
        if cell.error and work.names("unsaved"):
            where = f" in question {cell.question}" * bool(cell.question)
            work.doubts.append(f"A cell stopped with {cell.error}{where}.")
            break
    return work


def _agree(one: Reading, other: Reading, within: float) -> bool:
    if one.value is None or other.value is None:
        return False
    return math.isclose(one.value, other.value, rel_tol=within)


def _latest(readings: list[Reading]) -> Reading:
    """The last word on an answer. Printing a typed number adds nothing, and may round it."""
    latest = _BLANK
    for reading in readings:
        if not (latest.how == "typed" and reading.how == "printed"):
            latest = reading
    return latest


def _printed_after_retyping(own: list[tuple[int, Reading]]) -> bool:
    pairs = pairwise(own)
    return any(
        (a.how, b.how) == ("typed", "printed") and not _agree(a, b, 0.05)
        for (_, a), (_, b) in pairs
    )


def _reused(own: list[tuple[int, Reading]], code: list[Cell], question: int) -> bool:
    """Whether a later question computed something else under this name before it was shown."""
    computed = {code[at].question for at, reading in own if reading == _UNSAVED}
    return question in computed and max(computed) > question and own[-1][1].how == "printed"


def _in_words(cells: list[Cell], name: str) -> bool:
    """Whether the answer seems to be in a text cell, where only a person can read it."""
    pattern = re.compile(rf"\b{name}\b[`*$ ]{{0,4}}[=:≈][`*$ ]{{0,4}}[-.\d]")
    return any(pattern.search(cell.source) for cell in cells if not cell.is_code)


def _records(code: list[Cell]) -> dict[str, list[tuple[int, Reading]]]:
    """For each answer, all that was recorded, from the top down, with the place of each cell."""
    records: dict[str, list[tuple[int, Reading]]] = {}
    for place, cell in enumerate(code):
        for name, text, lacking, why in recording.LINE.findall(cell.displayed):
            reading = _BLANK if why == "blank" else Reading("not a number")
            if re.fullmatch(printed.NUMBER, text):
                reading = Reading("recorded", printed.number(text))
            records.setdefault(name or lacking, []).append((place, reading))
    return records


def _chosen(
    records: list[tuple[int, Reading]], code: list[Cell], question: int
) -> tuple[int, Reading]:
    """The record to mark: the first under its own question, with numbers before anything else."""
    return min(
        records,
        key=lambda one: (one[1].value is None, one[1] == _BLANK, code[one[0]].question != question),
    )


def _rivals(marked: Reading, records: list[Reading], later: Reading) -> str:
    """The other values that an answer is given. One typed or printed later may be rounded."""
    rivals = [one for one in records if one not in (marked, _BLANK)]
    rounding = 0.05 if later.how == "printed" else 0.005
    if marked != _BLANK and later.value is not None and not _agree(marked, later, rounding):
        rivals.append(later)
    return ", ".join(list(dict.fromkeys(map(_text, rivals)))[:3])


def _text(reading: Reading) -> str:
    return "something other than a number" if reading.value is None else f"{reading.value:.6g}"


def _is_stale(code: list[Cell], place: int) -> bool:
    """Whether the data, or this question's code down to the record, changed after it was made."""
    record = code[place]
    return bool(record.cells_run) and any(
        recording.fingerprint(cell.source) not in record.cells_run
        for cell in code[: place + 1]
        if cell.was_run and (cell.question == record.question or "LifeData(" in cell.source)
    )


def _out_of_order(code: list[Cell]) -> bool:
    counts = [cell.count for cell in code if cell.count]
    return counts != sorted(counts)


def _parse(source: str) -> list[ast.stmt] | None:
    plain = re.sub(r"(?m)^([ \t]*)(?:%time |[%!].*)", r"\1", source)  # IPython's own commands
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(plain).body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _typed(node: ast.expr) -> float | None:
    match node:
        case ast.UnaryOp(op=ast.USub(), operand=ast.Constant() as inner):
            return None if (value := _typed(inner)) is None else -value
        case ast.Constant(value=int(given) | float(given)) if abs(given) < 1e300:
            return None if isinstance(given, bool) else float(given)
    return None


class _Follower:
    """Goes down the code, noting each time that an answer is set or shown."""

    def __init__(self, questions: dict[str, int]) -> None:
        self.questions = questions
        self.last: dict[str, Reading] = {}
        self.aliases: dict[str, str] = {}  # after `shape = fit.x`, printing `fit.x` shows it

    def follow(self, code: list[Cell]) -> Iterator[tuple[int, str, Reading]]:
        for place, cell in enumerate(code):
            statements = _parse(cell.source)
            try:
                events = None if statements is None else list(self._cell(cell, statements))
            except RecursionError:
                events = None
            if events is None:
                names = re.findall(r"\b(\w+)(?: ?,| *=(?! *\.\.\.))", cell.source)
                events = [(name, _UNSAVED) for name in names if name in self.questions]
            yield from ((place, name, reading) for name, reading in events)

    def _name(self, node: ast.expr) -> str:
        if isinstance(node, ast.Name) and node.id in self.questions:
            return node.id
        return self.aliases.get(ast.dump(node), "") if self.aliases else ""

    def _cell(self, cell: Cell, statements: list[ast.stmt]) -> Iterator[tuple[str, Reading]]:
        outputs = {"print": cell.printed, "display": cell.displayed}
        patterns: dict[str, dict[int, printed.Pattern | None]] = {how: {} for how in outputs}
        steps = []  # for each statement, the answers that it sets or shows
        for place, statement in enumerate(statements):
            for how, own in patterns.items():
                match statement:
                    case ast.Expr(value=ast.Call() as call) if printed.calls(call, how):
                        own[place] = printed.print_pattern(call, self._name)
                    case _ if any(printed.calls(node, how) for node in ast.walk(statement)):
                        own[place] = None
            steps.append(self._set(statement))
        for how, own in patterns.items():
            found = printed.printed_values(list(own.values()), outputs[how])
            for place, values in zip(own, found, strict=True):
                steps[place] |= _shown(values)
        last = self.last
        for readings in steps:
            last |= readings
            yield from readings.items()
        if statements and isinstance(statements[-1], ast.Expr) and cell.result:
            final = _shown(printed.result_values(statements[-1].value, cell.result, self._name))
            last |= final
            yield from final.items()
        # Last, a number beside an answer's own name, as from a loop or a dictionary.
        labelled: dict[str, set[float]] = {}
        for name, text in _LABELLED.findall(f"{cell.printed}\n{cell.result}"):
            if name in self.questions and last.get(name, _UNSAVED).value is None:
                labelled.setdefault(name, set()).add(printed.number(text))
        yield from _shown({k: v.pop() for k, v in labelled.items() if len(v) == 1}).items()

    def _set(self, statement: ast.stmt) -> dict[str, Reading]:
        """The answers that a statement assigns. A blank left as it was handed out is not one."""
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            return {}
        stored = [
            node.id
            for node in ast.walk(statement)
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
        ]
        if stored:
            self.aliases = {
                code: name
                for code, name in self.aliases.items()
                if name not in stored and not any(f"id={one!r}" in code for one in stored)
            }
        readings = {name: _UNSAVED for name in stored if name in self.questions}
        if not (readings and isinstance(statement, ast.Assign)):
            return readings
        pairs = [(target, statement.value) for target in statement.targets]
        match pairs:
            case [(ast.Tuple(elts=targets), ast.Tuple(elts=given))] if len(targets) == len(given):
                pairs = list(zip(targets, given, strict=True))
        for target, node in pairs:
            if not (isinstance(target, ast.Name) and target.id in readings):
                continue
            if isinstance(node, ast.Constant) and node.value is ...:
                del readings[target.id]
            elif (value := _typed(node)) is not None:
                readings[target.id] = Reading("typed", value)
            elif not any(f"id={one!r}" in ast.dump(node) for one in stored):
                self.aliases[ast.dump(node)] = target.id
        return readings


def _shown(values: dict[str, float]) -> dict[str, Reading]:
    return {name: Reading("printed", value) for name, value in values.items()}
