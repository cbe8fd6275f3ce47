"""Translate between ssalt's parameters and the symbols of five works on step-stress testing."""

from collections.abc import Mapping, Sequence
from typing import Any

from ssalt import _checks
from ssalt._errors import DataError
from ssalt._types import Stress
from ssalt.model.life_model import LifeModel
from ssalt.model.simulation import as_truth
from ssalt.model.spec import CompetingRisks, Model
from ssalt.model.targets import Scale

_FAMILIES = {
    "mominkhan": "ged",
    "han": "exponential",
    "mohammedseman": "ged",
    "dutta": "gumbel2",
    "kamal": "nadarajah-haghighi",
}
# The sets of symbols that each work uses. Those without "beta" describe one constant stress.
_SYMBOLS: dict[str, list[tuple[str, ...]]] = {
    "mominkhan": [("theta1", "theta2", "alpha")],
    "han": [("theta",), ("alpha", "beta"), ("theta11", "theta12", "theta21", "theta22")],
    "mohammedseman": [("lambda", "theta", "beta"), ("lambda", "theta")],
    "dutta": [("alpha", "lambda", "beta"), ("alpha", "lambda")],
    "kamal": [("alpha", "theta", "beta"), ("alpha", "theta")],
}


def from_source(
    source: str, params: Mapping[str, float], *, stress: Sequence[Stress] | None = None
) -> LifeModel:
    """The model that a published work describes, from the values of its own symbols.

    Parameters
    ----------
    source, params
        The work, and its symbols spelt out:

        - "mominkhan" (2023), GED: the scales `theta1` and `theta2`, and the shape `alpha`.
        - "han" (2008), exponential: the mean `theta`; or `alpha` and `beta` in log mean =
          alpha + beta × stress; or `theta11`, `theta12`, `theta21` and `theta22`, the means by
          step and then by cause.
        - "mohammedseman" (2021), GED: the scale `lambda`, shape `theta` and acceleration `beta`.
        - "dutta" (Dutta, Sultana and Kayal, 2023), Gumbel Type-II: the shape `alpha`, `lambda` =
          scale ** shape, and `beta` = 1 / acceleration.
        - "kamal" (Kamal et al., 2022), Nadarajah-Haghighi: the shape `alpha`, the rate `theta` =
          1 / scale, and the acceleration `beta`.

        In the last three, leave out `beta` for a sample at one stress.
    stress
        The stress in each step, if targets are to name them.

    Examples
    --------
    >>> truth = ssalt.from_source("dutta", {"alpha": 2, "lambda": 9, "beta": 0.25})
    >>> dict(truth.params)
    {'scale': 3.0, 'acceleration': 4.0, 'shape': 2.0}
    """
    family = _FAMILIES[_checks.one_of("source", source, _FAMILIES)]
    _checks.instance("params", params, Mapping, 'a dict such as {"alpha": 2, "lambda": 9}')
    if not any(set(params) == set(symbols) for symbols in _SYMBOLS[source]):
        forms = " or ".join(str(list(symbols)) for symbols in _SYMBOLS[source])
        raise DataError(f"params has {list(params)}. For {source!r}, give {forms}.")
    if source == "han" and "beta" in params:
        intercept, slope = (_checks.finite(name, params[name]) for name in ("alpha", "beta"))
        return Model(family, law="loglinear").at(intercept=intercept, slope=slope)
    p = {name: _checks.positive(name, value) for name, value in params.items()}

    def by_stress(scales: list[float]) -> Any:
        if stress is None:
            return scales
        return dict(zip(_stresses(stress, len(scales)), scales, strict=True))

    if source == "mominkhan":
        return Model(family).at(scales=by_stress([p["theta1"], p["theta2"]]), shape=p["alpha"])
    if source == "han" and "theta" in p:
        return Model(family).at(scales=by_stress([p["theta"]]))
    if source == "han":
        causes = {c: {"scales": by_stress([p[f"theta1{c}"], p[f"theta2{c}"]])} for c in (1, 2)}
        return CompetingRisks(Model(family)).at(causes)
    beta = p.get("beta", 1.0)
    if source == "mohammedseman":
        scale, shape, acceleration = p["lambda"], p["theta"], beta
    elif source == "dutta":
        scale, shape, acceleration = p["lambda"] ** (1 / p["alpha"]), p["alpha"], 1 / beta
    else:
        scale, shape, acceleration = 1 / p["theta"], p["alpha"], beta
    scales = [scale, scale / acceleration] if "beta" in p else [scale]
    return Model(family, effect="trv").at(scales=by_stress(scales), shape=shape)


def to_source(
    source: str, truth: LifeModel, *, stress: Sequence[Stress] | None = None
) -> dict[str, float]:
    """A model's parameters in the symbols of a published work; the inverse of `from_source`.

    Parameters
    ----------
    truth
        A fit, or a model with its parameters set. It must have the family that the work uses, but
        may name its scales in any way.
    stress
        The stresses of the work's steps. They are needed if the model has a law, or more steps.

    Examples
    --------
    >>> fit = ssalt.fit(ssalt.datasets.solar_lighting(), ssalt.Model("ged"))
    >>> {name: round(value, 3) for name, value in ssalt.to_source("mohammedseman", fit).items()}
    {'lambda': 6.057, 'theta': 1.355, 'beta': 11.743}
    """
    family, truth = _FAMILIES[_checks.one_of("source", source, _FAMILIES)], as_truth(truth)
    causes = list(truth.causes.values())
    if causes and (source != "han" or len(causes) != 2):
        raise DataError(
            f"The model has {len(causes)} competing cause(s), and only 'han' has symbols for "
            "causes, two of them. Convert one cause at a time, from .causes."
        )
    for one in causes or [truth]:
        assert isinstance(one.model, Model)
        if one.model.family.name != family or one.model.effect == "tfr":
            raise DataError(
                f"{source!r} has no symbols for {one.model!r}. Give a model of the {family!r} "
                'family, with effect "cem" or "trv".'
            )
    if causes:
        means = [_scales(one, stress, allowed=(2,)) for one in causes]
        return {f"theta{i + 1}{c + 1}": means[c][i] for i in (0, 1) for c in (0, 1)}
    if source == "han":
        if getattr(truth.model, "law", None) == "loglinear" and stress is None:
            return {"alpha": truth.params["intercept"], "beta": truth.params["slope"]}
        return {"theta": _scales(truth, stress, allowed=(1,))[0]}
    scales = _scales(truth, stress, allowed=(2,) if source == "mominkhan" else (1, 2))
    scale, shape, acceleration = scales[0], truth.params["shape"], scales[0] / scales[-1]
    if source == "mominkhan":
        return {"theta1": scale, "theta2": scales[1], "alpha": shape}
    if source == "mohammedseman":
        symbols = {"lambda": scale, "theta": shape, "beta": acceleration}
    elif source == "dutta":
        symbols = {"alpha": shape, "lambda": scale**shape, "beta": 1 / acceleration}
    else:
        symbols = {"alpha": shape, "theta": 1 / scale, "beta": acceleration}
    return {name: value for name, value in symbols.items() if name != "beta" or len(scales) == 2}


def _stresses(stress: Any, steps: int) -> list[Stress]:
    given = _checks.listed("stress", stress)
    if len(given) != steps or given != sorted(set(given)):
        raise DataError(f"stress is {_checks.show(stress)}. Give {steps}, in rising order.")
    return given


def _scales(truth: LifeModel, stress: Any, allowed: tuple[int, ...]) -> list[float]:
    """The scale in each of the work's steps."""
    levels = (truth._tested or truth._levels.stresses) if truth._levels else ()
    stresses = levels if stress is None else _checks.listed("stress", stress)
    if len(stresses) not in allowed:
        have = f"{len(stresses)} stress(es)" if stresses else "a law, which reaches any stress"
        raise DataError(
            f"These symbols describe {' or '.join(map(str, allowed))} step(s), but there is "
            f"{have}. Say which to use, with stress=[...]."
        )
    return [truth.value(Scale(level)) for level in stresses]
