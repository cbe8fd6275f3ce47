"""Read the manifest of a folder in format version 1, which release 0.1.0 wrote.

It held the fields of every setting, but neither the table's rows nor their true values. Those are
worked out here, from the settings and from one chunk of each cell. A user's own code was kept only
as a hash, so something must stand in for it; nothing in the folder is ever run.
"""

import hashlib
import json
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ssalt import censoring
from ssalt._display import FrozenDict
from ssalt.families.exponential import Exponential
from ssalt.families.log_scale import Weibull
from ssalt.model import CompetingRisks, Design, LifeModel, Model, targets
from ssalt.stress import StepProfile
from ssalt.stress.levels import Levels
from ssalt.studies.description import describe_study
from ssalt.studies.grid import Cell
from ssalt.studies.job import BAYES, EXACT, Job, Setting
from ssalt.studies.manifest import Manifest, as_tuples
from ssalt.studies.own_code import StandIn, is_own, own_families
from ssalt.studies.tally import SUMS, Outline, Tally

_FAMILIES = {
    "GeneralizedExponential": "ged",
    "Exponential": "exponential",
    "Weibull": "weibull",
    "Lognormal": "lognormal",
    "LogLogistic": "loglogistic",
    "Gamma": "gamma",
    "Gumbel2": "gumbel2",
    "NadarajahHaghighi": "nadarajah-haghighi",
}
_QUANTITIES = ("Quantile", "Reliability", "Incidence", "MeanLife", "Scale")
_PLANS = (
    *("Complete", "TypeI", "TypeII", "ProgressiveTypeII", "ProgressiveHybrid"),
    *("ProgressiveTypeI", "Inspections", "Hybrid"),
)
_PLAIN = ("level", "clip", "replications", "n_resamples", "kind", "redraw", "record", "seed")
_ERROR = SUMS.index("error")


class _Function(StandIn):
    def __call__(self, _: Any) -> float:
        return 0.5  # which every method but the exact ones would suit


class _FamilyWithShape(StandIn, Weibull):
    pass


class _FamilyWithout(StandIn, Exponential):
    pass


class _Plan(StandIn, censoring.Complete):
    pass


def identity(saved: dict[str, Any]) -> str:
    """What each of the study's chunks carries."""
    return hashlib.sha256(json.dumps(saved["settings"], sort_keys=True).encode()).hexdigest()


def read(saved: dict[str, Any], a_tally: Callable[[int], Tally | None]) -> Manifest:
    """`a_tally` gives the first stored chunk of a cell, if it has one."""
    settings = saved["settings"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # any doubt about the settings was raised when they ran
        job = _job(settings)
        cells = [
            Cell({k: _label(v) for k, v in labels}, tuple(map(_design, designs)))
            for labels, designs in settings["designs"]
        ]
        outlines = [_outline(job, cell, a_tally(i)) for i, cell in enumerate(cells)]
    return Manifest(identity(saved), settings["ssalt"], describe_study(job, cells), None, outlines)


def _job(saved: dict[str, Any]) -> Job:
    truth, levels = saved["truth"], saved["truth"]["_levels"]
    params = FrozenDict(truth["params"])
    life = LifeModel(
        _model(truth["model"], params),
        params,
        levels and Levels(as_tuples(levels["stresses"]), levels["given"]),
        tuple(truth["_causes"]),
    )
    return Job(
        truth=life,
        model=_model(saved["model"], params),
        targets={label: _target(target, params) for label, target in saved["targets"]},
        methods=tuple(saved["methods"]),
        posterior=dict(saved["posterior"]),
        max_variance=saved["max_variance"] and float(saved["max_variance"]),
        keep=None if saved["keep"] is None else _Function(),  # type: ignore[arg-type]
        **{name: saved[name] for name in _PLAIN},
    )


def _model(saved: dict[str, Any], params: dict[str, float], suffix: str = "") -> Any:
    """`params` are the truth's, and `suffix` picks out those of one cause."""
    if "family" not in saved:
        if isinstance(each := saved["model"], list):
            return CompetingRisks({cause: _model(one, params, f"[{cause}]") for cause, one in each})
        return CompetingRisks(_model(each, params))
    fixed = dict(saved["fixed"])
    has_shape = any(name.startswith(f"shape{suffix}") for name in params) or "shape" in fixed
    family: Any = _FAMILIES.get(str(saved["family"]["class"]))
    family = family or (_FamilyWithShape if has_shape else _FamilyWithout)()
    return Model(family, saved["law"], saved["effect"], saved["ordered"], fixed=fixed)


def _fields(saved: dict[str, Any]) -> dict[str, Any]:
    return {name: as_tuples(value) for name, value in saved.items() if name != "class"}


def _profile(saved: dict[str, Any]) -> StepProfile:
    return StepProfile(saved["change_times"], as_tuples(saved["stress"]))


def _design(saved: dict[str, Any]) -> Design:
    plan = saved["censoring"]
    if plan["class"] in _PLANS:
        return Design(
            _profile(saved["profile"]), getattr(censoring, plan["class"])(**_fields(plan))
        )
    return Design(_profile(saved["profile"]), _Plan(plan.get("n", 1)))


def _target(saved: Any, params: dict[str, float]) -> Any:
    if isinstance(saved, dict) and saved.get("class") in _QUANTITIES:
        profile = {"profile": _profile(saved["profile"])} if saved.get("profile") else {}
        return getattr(targets, saved["class"])(**_fields(saved) | profile)
    return saved if isinstance(saved, str) and saved in params else _Function()


def _label(saved: Any) -> Any:
    if isinstance(saved, list):
        return tuple(map(_label, saved))
    return json.dumps(saved) if isinstance(saved, dict) else saved


def _outline(job: Job, cell: Cell, tally: Tally | None) -> Outline:
    # That release gave a list of scales to the stresses in rising order, whatever their steps.
    levels, tested = job.truth._levels, Levels.of([design.profile for design in cell.designs])
    if levels and not levels.given and tested.given:
        job = replace(job, truth=replace(job.truth, _levels=tested))
    setting = Setting(job, cell)
    rows, truths = setting.rows, dict(setting.truths)
    if tally is not None:
        rows = next(_readings(setting, list(job.targets), tally.sums[:, _ERROR]))
    for label, target in job.targets.items():
        needs_family = not isinstance(target, str | targets.Scale)
        if is_own(target) or (needs_family and own_families(job.truth.model)):
            row = [one for one, _ in rows].index(label)
            truths[label] = np.nan if tally is None else _truth_in(tally, row)
    return Outline(cell.labels, rows, truths)


def _readings(setting: Setting, labels: list[str], errors: Any) -> Iterator[list[tuple[str, str]]]:
    """The ways to share out a chunk's rows among these targets.

    Which methods suited a user's function depended on its true value. But most methods report the
    same estimate, so the rows of one target have the same summed error.
    """
    if not labels:
        if not len(errors):
            yield []
        return
    label, job = labels[0], setting.job
    choices = [[method for one, method in setting.rows if one == label]]
    if is_own(job.targets[label]):
        unsuited = [(), ("logit",), ("log", "logit")]
        unsuited = [(*EXACT, *more) for more in unsuited] + unsuited
        choices = [[m for m in job.methods or ["none"] if m not in out] for out in unsuited]
    for methods in dict.fromkeys(map(tuple, choices)):
        plain = [e for m, e in zip(methods, errors, strict=False) if m not in ("jackknife", *BAYES)]
        if 0 < len(methods) <= len(errors) and len(np.unique(plain)) <= 1:
            for rest in _readings(setting, labels[1:], errors[len(methods) :]):
                yield [(label, method) for method in methods] + rest


def _truth_in(tally: Tally, row: int) -> float:
    """The estimates less their errors, if the chunk recorded every one. Otherwise nan."""
    estimates = tally.recorded[:, row, 0]
    estimates, count = estimates[~np.isnan(estimates)], tally.sums[row, SUMS.index("estimates")]
    if not count or len(estimates) != count:
        return np.nan
    with np.errstate(all="ignore"):
        return float((estimates.sum() - tally.sums[row, _ERROR]) / count)
