"""Resizing a plan with `n=`, and refusing a size that is absurd."""

import itertools
import tracemalloc

import numpy as np
import pytest

import ssalt
from ssalt import Design, Model, StepProfile
from ssalt.studies import job

TRUTH = Model("exponential").at(scale=3)
WITHDRAWING = [
    ssalt.ProgressiveTypeI(20, [1, 2], removals=[8]),
    ssalt.Inspections(20, [0.5, 1, 2], removals=[3, 5]),
    ssalt.Hybrid(20, 15, 4, times=[1], removals=[8]),
]


def study(plan, **options):
    options = {"replications": 200, "workers": 1, "progress": False, "rng": 1} | options
    return ssalt.study(TRUTH, Design(StepProfile(), plan), **options).table


@pytest.mark.parametrize("plan", WITHDRAWING, ids=lambda plan: type(plan).__name__)
def test_counts_withdrawn_are_kept_with_a_warning_or_scaled_as_sample_size_does(plan):
    wanted = ssalt.sample_size(TRUTH, Design(StepProfile(), plan), "scale", stderr=0.3).design
    scaled = study(plan, n=wanted.n, removals="scaled", replications=4000)
    assert scaled.mse.item() == study(wanted.censoring, replications=4000).mse.item()
    assert np.sqrt(scaled.variance.item()) == pytest.approx(0.3, rel=0.06)
    with pytest.warns(ssalt.StatisticalWarning, match='sample_size scales.*removals="scaled"'):
        kept = study(plan, n=wanted.n)
    assert kept.equals(study(plan, n=wanted.n, removals="fixed"))
    assert kept.estimated_variance.item() < 0.9 * scaled.estimated_variance.item()


@pytest.mark.parametrize(
    ("plan", "n"),
    [
        (WITHDRAWING[0], 20),
        (ssalt.ProgressiveTypeI(20, [1, 2], fractions=0.4), 50),
        (ssalt.Inspections(20, [1, 2], removals=0), 50),
        (ssalt.ProgressiveTypeII.named("first", 20, 0.6), 50),
    ],
)
def test_nothing_is_said_where_the_choice_makes_no_difference(plan, n):
    assert study(plan, n=n).equals(study(plan, n=n, removals="scaled"))


EVEN = ssalt.ProgressiveTypeII.named("even", 20, 0.6)


@pytest.mark.parametrize(
    ("plan", "options"),
    [
        (EVEN, {"replications": 10**12}),
        (EVEN, {"replications": 10**300}),
        (EVEN, {"replications": 10**400}),  # more than a float holds
        (EVEN, {"replications": 10**9, "n": range(20, 10_000)}),
        (EVEN, {"methods": "bca", "n_resamples": 10**9}),
        (EVEN, {"methods": "jackknife", "n": [20, 100_000], "replications": 1}),
        (EVEN, {"replications": 10**8, "record": 10**8}),
        (EVEN, {"n": 10**7}),
        (EVEN, {"n": 10**12}),
        (EVEN, {"n": range(10**30)}),
        (EVEN, {"n": itertools.count(20)}),
        (EVEN, {"n": range(990_000, 1_000_000)}),
        (ssalt.TypeII(20, 12), {"n": range(990_000, 1_000_000), "scheme": "even"}),
        (ssalt.TypeII(20, 12), {"n": range(20, 10_000), "replications": 10**9}),
        (ssalt.TypeII(10**7, 10**7), {"methods": "exact"}),
        (ssalt.Inspections(20, range(1, 100_002)), {}),
    ],
)
def test_an_absurd_size_is_refused_before_much_is_built(plan, options, monkeypatch):
    built, build = [], job.Setting.__init__
    monkeypatch.setattr(job.Setting, "__init__", lambda *a: built.append(1) or build(*a))
    tracemalloc.start()
    try:
        with pytest.raises(ssalt.DataError, match="limit"):
            study(plan, **options)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()
    assert len(built) <= 1
