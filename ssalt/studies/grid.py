"""The designs that a study compares."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from ssalt import _checks
from ssalt._errors import DataError
from ssalt.censoring import SCHEMES, Complete, Hybrid, ProgressiveHybrid, ProgressiveTypeII, TypeII
from ssalt.censoring.plan import Plan, checked_units
from ssalt.censoring.schemes import failures_for, named_scheme
from ssalt.model.simulation import Design
from ssalt.stress import StepProfile

MAX_CELLS = 10_000


class Cell(NamedTuple):
    """One test, which may have several groups, and the columns that identify it in the table."""

    labels: dict[str, Any]
    designs: tuple[Design, ...]

    @property
    def n(self) -> int:
        return sum(design.n for design in self.designs)


def cells_of(design: Any, grid: Mapping[str, Any]) -> list[Cell]:
    """Every named design, at every combination of the grid's values."""
    named = design.items() if isinstance(design, Mapping) and design else [(None, design)]
    axes = {name: _axis(name, values) for name, values in grid.items() if values is not None}
    if (size := len(named) * math.prod(map(len, axes.values()))) > MAX_CELLS:
        raise DataError(f"The grid has {size:,} cells, and the limit is {MAX_CELLS:,}. Split it.")
    cells = []
    for name, test in named:
        groups = test if isinstance(test, list | tuple) and test else [test]
        for one in groups:
            _checks.instance("design", one, Design, "Design(profile, censoring), or a dict of them")
        if axes and len(groups) > 1:
            raise DataError(
                "A list of designs is one test with several groups, which a grid cannot vary. "
                "To compare tests, give a dict from a name to each."
            )
        for values in product(*axes.values()):
            changes = dict(zip(axes, values, strict=True))
            labels = changes if name is None else {"design": name} | changes
            try:
                cells.append(Cell(labels, tuple(_varied(one, **changes) for one in groups)))
            except DataError as error:
                raise DataError(f"In the cell {labels}: {error}") from None
    return cells


def _axis(name: str, values: Any) -> list[Any]:
    if isinstance(values, range) and len(values) > MAX_CELLS:
        raise DataError(f"{name} has {len(values):,} values, and the limit is {MAX_CELLS:,}.")
    listed = [values] if isinstance(values, str) else _checks.listed(name, values)
    if not listed:
        raise DataError(f"{name} is empty. Give at least one value, or leave it out.")
    if name == "n":
        listed = [checked_units(value) for value in listed]
    elif name == "fp":
        listed = [_checks.proportion("fp", value, one=True) for value in listed]
    elif name == "scheme":
        listed = [_checks.one_of("scheme", value, SCHEMES) for value in listed]
    else:
        times = [_checks.rising_times("tau", value) for value in listed]
        listed = [value[0] if len(value) == 1 else value for value in times]
    return list(dict.fromkeys(listed))


def _varied(design: Design, tau: Any = None, **changes: Any) -> Design:
    profile, plan = design.profile, design.censoring
    if changes:
        plan = _resized(plan, **changes)
    if tau is not None:
        times = tuple(tau) if isinstance(tau, Iterable) else (tau,)
        if len(times) != len(profile.change_times):
            raise DataError(
                f"The profile has {len(profile.change_times)} change time(s). Give that many in "
                "each value of tau, as in tau=[(0.5, 1), (0.6, 1.2)] for two."
            )
        if hasattr(plan, "times"):  # a withdrawal made at a change of stress moves with it
            moved = dict(zip(profile.change_times, times, strict=True))
            plan = replace(plan, times=[moved.get(t, t) for t in plan.times])  # type: ignore[type-var]
        profile = StepProfile(times, profile.stress)
    return Design(profile, plan)


def _resized(plan: Any, n: int | None = None, fp: float | None = None, scheme: Any = None) -> Plan:
    """The same kind of plan, with another size, failure proportion or removal scheme."""
    n = n or plan.n
    if not isinstance(plan, Complete | TypeII | ProgressiveTypeII | ProgressiveHybrid):
        if scheme or (fp and not isinstance(plan, Hybrid)):
            raise DataError(
                f"{plan} has no {'scheme' if scheme else 'fp'} to vary. Start from a "
                "ProgressiveTypeII plan, or give a dict from a name to each design."
            )
        if isinstance(plan, Hybrid):
            return replace(plan, n=n, r=failures_for(n, fp or plan.r / plan.n))
        return replace(plan, n=n)
    fp = fp or getattr(plan, "r", plan.n) / plan.n
    if scheme:
        removals = named_scheme(scheme, n, fp)
    elif isinstance(plan, Complete | TypeII):
        return TypeII(n, failures_for(n, fp))
    else:
        removals = _stretched(plan.removals, n, fp)
    if isinstance(plan, ProgressiveHybrid):
        return ProgressiveHybrid(removals, plan.end)
    return ProgressiveTypeII(removals)


def _stretched(removals: Sequence[int], n: int, fp: float) -> tuple[int, ...]:
    """Recognise a named scheme, and write it for another n and FP."""
    units, names = len(removals) + sum(removals), []
    for name in SCHEMES:
        with suppress(DataError):  # not every scheme exists at every FP
            if named_scheme(name, units, len(removals) / units) == removals:
                names.append(name)
    if len(names) != 1:
        raise DataError(
            "The design's removals do not single out a named scheme, so they cannot be written "
            f"for another n or FP. Give scheme=, from {list(names or SCHEMES)}."
        )
    return named_scheme(names[0], n, fp)
