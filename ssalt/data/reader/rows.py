"""From columns with roles to the rows of a LifeData."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ssalt._errors import DataError
from ssalt._types import Array
from ssalt.censoring import Inspections, ProgressiveTypeII
from ssalt.censoring.plan import MAX_UNITS, Plan
from ssalt.data.reader import readouts, survivors
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.column import Column
from ssalt.data.reader.hints import hint_of
from ssalt.data.reader.labels import read_labels
from ssalt.data.reader.numbers import read_counts, require
from ssalt.data.reader.options import Options
from ssalt.data.reader.questions import Question, answer, ask, question, use_as
from ssalt.data.reader.sheet import as_text, list_rows
from ssalt.data.reader.status import (
    R_INTERVALS,
    Codes,
    State,
    code,
    codes_in,
    given_codes,
    read_status,
    reversal,
)
from ssalt.data.reader.times import Clock

_NO_CAUSE = words.SURVIVED - {"s", "c", "p"} | {"0"}


@dataclass
class Rows:
    """For each row of the table, the units that failed and those that left working."""

    time: Array
    after: Array  # nan where the time is exact
    failures: Array
    survivors: Array
    cause: Array | None
    has_removals: bool

    def columns(self, keep: Array) -> dict[str, Any]:
        """The arguments of LifeData for some rows, each row's failures before its survivors."""
        count = np.column_stack([self.failures[keep], self.survivors[keep]]).ravel()
        used = count > 0

        def spread(values: Array) -> Array:
            return np.repeat(values[keep], 2)[used]

        return {
            "time": spread(self.time),
            "failed": np.tile([True, False], len(count) // 2)[used],
            "count": count[used],
            "after": spread(self.after),
            "cause": None if self.cause is None else spread(self.cause),
        }

    def plan(self, keep: Array) -> Plan | None:
        """The plan that a removals column spells out, if it does."""
        order = keep[np.argsort(self.time[keep], kind="stable")]
        time, after = self.time[order], self.after[order]
        failures, left = self.failures[order], self.survivors[order]
        n = int(failures.sum() + left.sum())
        if not self.has_removals or n > MAX_UNITS:
            return None
        if np.isnan(after).all() and (failures == 1).all():
            return ProgressiveTypeII(left.tolist())
        if np.array_equal(after, [0, *time[:-1]]) and left[:-1].sum() < n:
            return Inspections(n, time, removals=left[:-1].tolist())
        return None


@dataclass
class RowReader:
    """Reads the columns that describe what happened to the units."""

    roles: dict[str, Column]
    options: Options
    codes: Codes
    mark: str | None
    clock: Clock
    notes: list[str]
    doubts: list[Question]
    details: dict[str, str] = field(default_factory=dict)

    def read(self, groups: list[Array]) -> Rows:
        roles = self.roles
        cause = read_labels(roles["cause"], self.notes) if "cause" in roles else None
        time, after, states = self._times_and_states()
        failed = states != State.SURVIVED
        count = np.ones(len(time), np.int64)
        if "failures" in roles:
            count = read_counts(roles["failures"], self.mark, blank=0)
        elif "count" in roles:
            count = read_counts(roles["count"], self.mark)
        failures, left = np.where(failed, count, 0), np.where(failed, 0, count)

        inspections = self.options.inspections
        if "tested" in roles:
            ordered = [rows[np.argsort(time[rows], kind="stable")] for rows in groups]
            more, inspections = survivors.of_tested(roles, self.mark, count, ordered, self.options)
            left = left + more
        elif "removals" in roles:
            left = left + self._removals(failed, count, groups)
        elif "failures" in roles and not left.any():
            self.notes.append("No column counts survivors, so every unit was taken to have failed.")

        exact = np.isnan(after) & (failures > 0)
        if inspections is None:
            inspections = readouts.implied(roles, failures * exact)
        if inspections:
            starts, note = readouts.starts(inspections, roles, time, exact, groups)
            after = np.where(np.isnan(after), starts, after)
            self.notes.append(note)
        if (states == State.FAILED_WITHIN).any():
            remedy = (
                "That row needs an interval. Give its start in a column headed 'after', or list "
                "the readouts in inspections=."
            )
            require((states != State.FAILED_WITHIN) | (after < time), roles["status"], remedy)
        by_date = self.clock.saw_dates
        self.doubts += readouts.doubts(self.options, roles, time[exact], failures[exact], by_date)
        if empty := [roles["time"].rows[i] for i in np.flatnonzero(failures + left == 0)]:
            self.notes.append(f"No units in {list_rows(empty)}.")
        return Rows(time, after, failures, left, cause, bool({"removals", "tested"} & set(roles)))

    def _removals(self, failed: Array, count: Array, groups: list[Array]) -> Array:
        column = self.roles["removals"]
        removed = read_counts(column, self.mark, blank=0)
        if "failures" not in self.roles:
            remedy = (
                "The row is itself a survivor, so it is not clear whether this number "
                "includes it. Put the number in a count column, and leave this cell empty."
            )
            require(failed | (removed == 0), column, remedy)
        elif "removals" not in self.options.columns and self.options.inspections != "once":
            leaving = survivors.leaving(column, removed, count, groups)
            if leaving is not removed:
                self.details["removals"] = "units still on test, so only the last row's leave"
            return leaving
        return removed

    def _times_and_states(self) -> tuple[Array, Array, Array]:
        """The time, the interval's start (nan where there is none), and the State."""
        column, lower = self.roles["time"], self.roles.get("after")
        time = self.clock.read(column, self.mark, self.roles.get("start"))
        after = np.full(len(time), np.nan)
        marked = (isinstance(c, str) and (c[-1:] == "+" or c[:1] == ">") for c in column.cells)
        open_ended = np.fromiter(marked, bool, len(time))
        if open_ended.any():
            self.details["time"] = "a + marks a survivor"
        if lower:
            after = self.clock.read(lower, self.mark, self.roles.get("start"))
            after[after == -np.inf] = 0.0
        endless = (np.isnan(time) | (time == np.inf)) & (after > 0)
        blank, time = np.isnan(time), np.where(endless, after, time)
        require((time > 0) & (time < np.inf), column, "Every time must be a number above zero.")

        if lower and "status" in self.roles and not self.options.has_codes:
            self._recognise_r_codes((after > 0) & (after < time))
        states = self._stated(time)
        # A status that tells the kinds of censoring apart needs no help from the empty cells.
        sided = states is not None and bool((states > State.FAILED).any())
        open_ended |= endless & ~(sided & blank)
        if (endless & open_ended).any():
            self.details["time"] = "an interval with no end is a survivor"
        if states is None:
            states = self._unstated(open_ended, time)
        elif open_ended.any():
            status = self.roles.get("status") or self.roles["censored"]
            require(
                ~open_ended | (states == State.SURVIVED), status, "But the time marks a survivor."
            )
        if lower:
            self._settle_intervals(lower, time, after, states, sided)
        after[states == State.FAILED_BEFORE] = 0.0
        return time, after, states

    def _settle_intervals(
        self, lower: Column, time: Array, after: Array, states: Array, sided: bool
    ) -> None:
        column = self.roles["time"]
        if np.isnan(after).any():
            if "upper" in (words.kind_of(column.header), hint_of(column.header)) and not sided:
                self.details["after"] = "empty means that the unit failed before the end"
                after[np.isnan(after)] = 0.0
            else:
                self.details["after"] = "empty means that the time is exact"
        remedy = f"An interval must start between zero and its end in {column.label}."
        require(~((after < 0) | (after > time)), lower, remedy)
        inside = (after > 0) & (after < time)
        remedy = "But its status says only that it failed before the end. Correct one of the two."
        require(~(inside & (states == State.FAILED_BEFORE)), lower, remedy)
        # Some programs write 99999 for an interval with no end.
        others = max(np.nanmax(after, initial=0), time[states != State.SURVIVED].max(initial=0))
        far = inside & (states == State.SURVIVED) & (time > 5 * others)
        if far.any() and "time" not in self.options.columns:
            self.doubts.append(
                question(
                    f"{column.place(column.cells[np.argmax(far)])}, and the unit was taken to "
                    "have worked until then. If that number stands for no end, empty such cells.",
                    use_as("time", column.key, "it did work so long"),
                )
            )

    def _recognise_r_codes(self, inside: Array) -> None:
        """R writes 3 for an interval, and the rows show whether this table does."""
        column = self.roles["status"]
        if "3" in (codes := codes_in(column)) and codes <= {"0", "1", "2", "3"}:
            threes = np.array([code(cell) == "3" for cell in column.cells])
            if inside.any() and not (inside & ~threes).any():
                self.codes = Codes(**R_INTERVALS)

    def _stated(self, time: Array) -> Array | None:
        states = None
        for role in ("status", "censored"):
            if column := self.roles.get(role):
                told, sure = self.codes if states is None else Codes(), role in self.options.columns
                these, self.details[role] = read_status(column, role == "censored", sure, told)
                if states is None:
                    states = these
                agree = (these == State.SURVIVED) == (states == State.SURVIVED)
                require(agree, column, "The other status column disagrees.")
                if not (sure or self.options.has_codes):
                    self.doubts += reversal(column, these != State.SURVIVED, time)
        return states

    def _unstated(self, open_ended: Array, time: Array) -> Array:
        """The states of rows that have no status."""
        if "cause" in self.roles and "failures" not in self.roles:
            return self._failed_by_cause(open_ended, time).astype(np.int8)
        if self.options.has_codes:
            raise DataError(
                "failed= and survived= describe a status column, but none was found. "
                "Name it, as in columns={'status': 2}."
            )
        if not open_ended.any() and not {"failures", "removals"} & set(self.roles):
            self.notes.append("There is no status column, so every unit was taken to have failed.")
        return (~open_ended).astype(np.int8)

    def _failed_by_cause(self, open_ended: Array, time: Array) -> Array:
        column = self.roles["cause"]
        if self.codes.failed_before is not None:
            raise DataError("failed_before= needs a status column. Name it in columns=.")
        if self.options.has_codes:
            causes, others = self.codes.failed, self.codes.survived
            if causes is None:  # every other label is a cause, and no label is a survivor
                others = given_codes(others) | words.MISSING | _NO_CAUSE
                causes = codes_in(column) - others
            states, self.details["cause"] = read_status(column, False, True, Codes(causes, others))
            return (states != State.SURVIVED) & ~open_ended
        none = {c: words.is_missing(c) or code(c) in _NO_CAUSE for c in dict.fromkeys(column.cells)}
        stated = open_ended.any() or "removals" in self.roles
        for cell in none:
            hinted = not stated and not none[cell] and words.hints_at_survival(cell)
            if hinted or code(cell) == "s":
                like = [c for c in none if c == cell or (hinted and words.hints_at_survival(c))]
                ask(
                    f"{column.place(cell)}, which may not be a cause of failure.",
                    answer("such a unit was still working", survived=list(map(as_text, like))),
                    answer("it is a cause", survived=[]),
                )
        if stated:
            return ~open_ended
        labels = "".join(f", or {as_text(cell)!r}" for cell in column.distinct() if none[cell])
        self.details["cause"] = f"a row with no cause{labels}{',' * bool(labels)} is a survivor"
        failed = ~np.array([none[cell] for cell in column.cells])
        if failed.all() and "status" not in self.options.columns:
            self.doubts += survivors.among_causes(column, time)
        return failed
