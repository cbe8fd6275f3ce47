"""Know a user's own targets, families and priors by the numbers that they give.

No reading of a function's code can find all that it depends on: it may take a constant from a
module, a file or an object. Its answers show an edit wherever that was made.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ssalt.families import Family
from ssalt.model import CompetingRisks, Model
from ssalt.studies.job import Job, Setting

# Stored studies hold answers at these points, so they can change only with the folder's format.
_SPREADS = np.linspace(0, 2, 25)  # of the parameters' logs, about the truth
_LIVES = (1e-4, 0.01, 0.2, 0.7, 1.5, 4.0, 20.0, 500.0)
_SHARES = (0.001, 0.1, 0.5, 0.9, 0.999)
_SHAPES = (0.3, 1.3, 6.0)


class StandIn:
    """Marks what takes the place of a user's code when a stored study is read without it."""


def is_own(value: Any) -> bool:
    """Whether a value is code that ssalt does not supply."""
    supplied = isinstance(value, str) or type(value).__module__.startswith("ssalt.")
    return isinstance(value, StandIn) or not supplied


def own_families(*models: Model | CompetingRisks) -> list[Family]:
    found = []
    for model in models:
        if isinstance(model, CompetingRisks):
            each = model.model
            found += own_families(*(each.values() if isinstance(each, Mapping) else [each]))
        elif is_own(model.family):
            found.append(model.family)
    return found


def answers(setting: Setting) -> dict[str, list[float]]:
    """What each piece of the user's code gives at fixed points; nan where it gives nothing."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # the points are ours, and may be far from any real fit
        return {name: [_answer(call) for call in calls] for name, calls in _questions(setting)}


def _answer(call: Callable[[], Any]) -> float:
    try:
        return float(np.ravel(call())[0])
    except Exception:
        return np.nan


def _questions(setting: Setting) -> Iterator[tuple[str, list[Callable[[], Any]]]]:
    job = setting.job
    for number, target in enumerate(job.targets.values(), 1):
        if is_own(target) and callable(target):
            yield f"target {number}", [partial(target, p) for p in _near(job, job.truth.params)]
    if families := own_families(job.truth.model, job.model):
        yield "family", [call for family in families for call in _family_questions(family)]
    priors, points = job.posterior.get("priors"), _near(job, setting.layout.names)
    if isinstance(priors, Mapping):
        values = [value for point in points for value in point.values()]
        yield "priors", [partial(priors[k].logpdf, v) for k in sorted(priors) for v in values]
    elif priors is not None:
        yield "priors", [partial(priors, point) for point in points]


def _family_questions(family: Family) -> Iterator[Callable[[], Any]]:
    for shape in np.array(_SHAPES)[:, None]:
        for z in np.array(_LIVES)[:, None]:
            yield partial(family.logpdf, z, shape)
            yield partial(family.logsf, z, shape)
        if type(family).quantile is not Family.quantile:
            yield from (partial(family.quantile, p, shape) for p in np.array(_SHARES)[:, None])


def _near(job: Job, names: Iterable[str]) -> list[dict[str, float]]:
    """The true parameters, then points scattered ever further from them."""
    return [
        {
            name: job.truth.params.get(name, 1.0) * np.exp(spread * np.sin(i * (j + 2)))
            for j, name in enumerate(sorted(names))
        }
        for i, spread in enumerate(_SPREADS)
    ]
