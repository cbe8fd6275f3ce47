"""From columns with roles to the rows of a LifeData."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ssalt._errors import DataError
from ssalt._types import Array
from ssalt.censoring import Inspections, ProgressiveTypeII
from ssalt.censoring.plan import MAX_UNITS, Plan
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.numbers import read_counts, require
from ssalt.data.reader.sheet import Cell, as_text, list_rows
from ssalt.data.reader.status import code, codes_in, given_codes, read_status
from ssalt.data.reader.table import Column
from ssalt.data.reader.times import Clock

_NO_CAUSE = words.SURVIVED - {"s", "c", "p"} | {"0"}


def label_of(cell: Cell) -> int | str:
    """A cause or group: a whole number if it is written as one, otherwise its text."""
    text = as_text(cell)
    whole = re.fullmatch(r"(0|-?[1-9][0-9]{0,14})(?:[.,]0)?", text)
    return int(whole[1]) if whole else text


def read_labels(column: Column, notes: list[str]) -> Array:
    """A column's labels, with None where empty. "Seal" and "seal" are one label."""
    spellings: dict[str, int | str] = {}
    labels: dict[Cell, Any] = {}
    for cell in column.distinct():
        label = label_of(cell)
        labels[cell] = spellings.setdefault(str(label).casefold(), label)
        if labels[cell] != label and len(notes) < 30:
            notes.append(f"In {column.label}, {label!r} was taken as {labels[cell]!r}.")
    return np.array([labels.get(cell) for cell in column.cells], object)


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
    chosen: set[str]
    mark: str | None
    clock: Clock
    failed: Any
    survived: Any
    inspections: bool | None
    notes: list[str]
    details: dict[str, str] = field(default_factory=dict)

    def read(self, groups: list[Array]) -> Rows:
        roles = self.roles
        time, after, open_ended = self._times()
        cause = read_labels(roles["cause"], self.notes) if "cause" in roles else None
        failed = self._failed(open_ended, cause)
        count = np.ones(len(time), np.int64)
        if "failures" in roles:
            if "count" in roles:
                raise DataError(
                    f"Both {roles['count'].label} and {roles['failures'].label} count units. "
                    "Give columns={'count': None} to use only the failures and removals."
                )
            count = read_counts(roles["failures"], self.mark, blank=0)
        elif "count" in roles:
            count = read_counts(roles["count"], self.mark)
        survivors = np.where(failed, 0, count)
        if "removals" in roles:
            removed = read_counts(roles["removals"], self.mark, blank=0)
            if "failures" not in roles:
                remedy = (
                    "The row is itself a survivor, so it is not clear whether this number "
                    "includes it. Put the number in a count column, and leave this cell empty."
                )
                require(failed | (removed == 0), roles["removals"], remedy)
            elif "removals" not in self.chosen:
                removed = self._leaving(removed, count, groups)
            survivors = survivors + removed
        elif "failures" in roles and not survivors.any():
            self.notes.append("No column counts survivors, so every unit was taken to have failed.")
        failures = np.where(failed, count, 0)
        if "after" not in roles and self._inspected(failures):
            for rows in groups:
                visits, index = np.unique(time[rows], return_inverse=True)
                after[rows] = np.append(0, visits[:-1])[index]
            self.notes.append("Each failure lies between its inspection and the one before.")
        if empty := [roles["time"].rows[i] for i in np.flatnonzero(failures + survivors == 0)]:
            self.notes.append(f"No units in {list_rows(empty)}.")
        return Rows(time, after, failures, survivors, cause, "removals" in roles)

    def _leaving(self, numbers: Array, failures: Array, groups: list[Array]) -> Array:
        """The units that leave at each time. "Survivors" may count those still on test instead."""
        column = self.roles["removals"]
        if not re.search("surviv|working|running|alive|not failed", column.header.lower()):
            return numbers
        earlier, later = (np.concatenate([g[s] for g in groups]) for s in (np.s_[:-1], np.s_[1:]))
        missing = numbers[earlier] - failures[later] - numbers[later]
        if not len(missing) or (missing < 0).any():
            return numbers
        if missing.any():
            raise DataError(
                f"The numbers in {column.label} could be the units still on test, or those that "
                f"left then. Give columns={{'removals': {column.key!r}}} if they left; otherwise "
                "replace them by the number removed at each time (at the last, all that remained)."
            )
        self.details["removals"] = "units still on test, so only the last row's leave"
        leaving = numbers.copy()
        leaving[earlier] = 0
        return leaving

    def _times(self) -> tuple[Array, Array, Array]:
        """The time, the interval's start, and whether the time itself marks a survivor."""
        column, starts = self.roles["time"], self.roles.get("start")
        time = self.clock.read(column, self.mark, starts)
        after = np.full(len(time), np.nan)
        marked = (isinstance(c, str) and (c[-1:] == "+" or c[:1] == ">") for c in column.cells)
        open_ended = np.fromiter(marked, bool, len(time))
        if open_ended.any():
            self.details["time"] = "a + marks a survivor"
        if lower := self.roles.get("after"):
            after = self.clock.read(lower, self.mark, starts)
            endless = (np.isnan(time) | (time == np.inf)) & (after > 0)
            if endless.any():
                self.details["time"] = "an interval with no end is a survivor"
            time, open_ended = np.where(endless, after, time), open_ended | endless
            if words.kind_of(column.header) == "upper" and np.isnan(after).any():
                self.details["after"] = "empty means that the unit failed before the end"
                after[np.isnan(after)] = 0.0
            elif np.isnan(after).any():
                self.details["after"] = "empty means that the time is exact"
        require((time > 0) & (time < np.inf), column, "Every time must be a number above zero.")
        if lower:
            remedy = f"An interval must start between zero and its end in {column.label}."
            require(~((after < 0) | (after > time)), lower, remedy)
        return time, after, open_ended

    def _failed(self, open_ended: Array, cause: Array | None) -> Array:
        failed = None
        for role in ("status", "censored"):
            if column := self.roles.get(role):
                told = (self.failed, self.survived) if failed is None else (None, None)
                these, self.details[role] = read_status(
                    column, role == "censored", role in self.chosen, *told
                )
                require(~(these & open_ended), column, "But the time marks a survivor.")
                if failed is not None:
                    require(these == failed, column, "The other status column disagrees.")
                failed = these
        if failed is not None:
            return failed
        if cause is not None and "failures" not in self.roles:
            return self._failed_by_cause(open_ended)
        if self.failed is not None or self.survived is not None:
            raise DataError(
                "failed= and survived= describe a status column, but none was found. "
                "Name it, as in columns={'status': 2}."
            )
        if not open_ended.any() and not {"failures", "removals"} & set(self.roles):
            self.notes.append("There is no status column, so every unit was taken to have failed.")
        return ~open_ended

    def _failed_by_cause(self, open_ended: Array) -> Array:
        column = self.roles["cause"]
        if self.failed is not None or self.survived is not None:
            causes, others = self.failed, self.survived
            if causes is None:  # every other label is a cause, and no label is a survivor
                others = given_codes(others) | words.MISSING | _NO_CAUSE
                causes = codes_in(column) - others
            failed, self.details["cause"] = read_status(column, False, True, causes, others)
            return failed & ~open_ended
        none = {c: words.is_missing(c) or code(c) in _NO_CAUSE for c in dict.fromkeys(column.cells)}
        for cell in none:
            if code(cell) == "s":
                raise DataError(
                    f"{column.place(cell)}, which could be a cause or a suspension. Add a status "
                    "column, or list the causes in failed= and the other codes in survived=."
                )
        if open_ended.any() or "removals" in self.roles:
            return ~open_ended
        for cell in none:
            if not none[cell] and words.hints_at_survival(cell):
                raise DataError(
                    f"{column.place(cell)}, which may not be a failure. List such labels in "
                    f"survived=, as in survived=[{cell!r}], or list the causes in failed=."
                )
        labels = "".join(f", or {as_text(cell)!r}" for cell in column.distinct() if none[cell])
        self.details["cause"] = f"a row with no cause{labels}{',' * bool(labels)} is a survivor"
        return ~np.array([none[cell] for cell in column.cells])

    def _inspected(self, failures: Array) -> bool:
        if self.inspections is not None:
            return self.inspections
        if words.kind_of(self.roles["time"].header) == "inspection":
            return True
        if "failures" in self.roles and (failures > 1).any():
            raise DataError(
                f"The failures counted in {self.roles['failures'].label} could have happened at "
                "those times, or have been found then. Give inspections=True if they were found "
                "at inspections, or inspections=False if the times are exact."
            )
        return False
