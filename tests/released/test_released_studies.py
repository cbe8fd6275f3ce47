"""Study folders written by release 0.1.0 open whole, and are never mixed with corrected results."""

import json
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest

import ssalt
from ssalt.studies import workers
from tests.released import programs

# What has been corrected since, in the words of the warning.
CORRECTED = {"bca": "intervals for 'bca'", "falling": "simulated tests"}
OWN_TARGETS = ["trend", "margin", "share", "function"]
every_study = pytest.mark.parametrize("name", programs.STUDIES)


def then(folder, part="table"):
    """What the release itself gave for the whole study."""
    frame = pd.DataFrame(json.loads((folder / "tables.json").read_text())[part])
    if "design" in frame:
        frame["design"] = [tuple(k) if isinstance(k, list) else k for k in frame.design]
    return frame


def assert_same(found, expected, rtol=1e-9):
    options = {"check_dtype": False, "check_exact": False, "rtol": rtol, "atol": 1e-12}
    pd.testing.assert_frame_equal(found, expected, **options)


def assert_as_released(result, folder, rtol=1e-9):
    assert_same(result.table, then(folder), rtol)
    assert_same(result.replicates, then(folder, "replicates"), rtol)


def warns(message, expected=True):
    return pytest.warns(ssalt.StatisticalWarning, match=message) if expected else nullcontext()


@pytest.mark.parametrize("name", [name for name in programs.STUDIES if name != "own-targets"])
def test_a_finished_study_loads(name, released, contents):
    folder = released(f"studies/{name}")
    before, result = contents(folder), ssalt.load_study(folder / "finished")
    assert result.finished
    assert_as_released(result, folder)
    assert contents(folder) == before


def test_the_true_values_of_own_targets_are_empty_until_the_call_is_repeated(released):
    folder = released("studies/own-targets")
    manifest = (folder / "finished" / "study.json").read_bytes()
    with warns("did not keep the true value of .*'margin'"):
        table = ssalt.load_study(folder / "finished").table
    expected = then(folder)
    expected.loc[expected.target.isin(OWN_TARGETS), ["truth", "mean", "rab", "rab_se"]] = np.nan
    assert_same(table, expected)
    programs.run("own-targets", folder / "finished")
    assert_as_released(ssalt.load_study(folder / "finished"), folder)
    assert (folder / "finished" / "study-version-1.json").read_bytes() == manifest


@every_study
def test_a_finished_study_keeps_its_table_when_the_call_is_repeated(
    name, released, contents, monkeypatch
):
    folder = released(f"studies/{name}")
    before = contents(folder)
    monkeypatch.setattr(workers, "run_chunk", None)  # nothing is left to run
    with warns(f"keeps its table.* other {CORRECTED.get(name)}", name in CORRECTED):
        assert_as_released(programs.run(name, folder / "finished"), folder)
    assert name == "own-targets" or contents(folder) == before


@every_study
def test_an_unfinished_study_loads(name, released):
    folder = released(f"studies/{name}")
    with warns("true value", name.startswith("own")):
        result = ssalt.load_study(folder / "unfinished")
    assert not result.finished
    assert "Unfinished" in repr(result)
    table, expected = result.table, then(folder)
    if name == "plain":  # its one cell has a chunk of 2,000 and one of 100
        assert table.replications.tolist() == pytest.approx([2000] * 6, abs=20)
        assert (abs(table.coverage - expected.coverage) < 100 / 2000).all()
    else:
        done, columns = table.replications > 0, ["target", "method", "bias", "coverage", "length"]
        assert 0 < done.sum() < len(table)
        assert_same(table[done][columns], expected[: done.sum()][columns])
        assert table.bias[~done].isna().all()


@pytest.mark.parametrize("name", [name for name in programs.STUDIES if name not in CORRECTED])
def test_an_unfinished_study_resumes(name, released, contents, monkeypatch):
    folder = released(f"studies/{name}")
    before, ran, run_chunk = contents(folder / "unfinished"), [], workers.run_chunk
    monkeypatch.setattr(workers, "run_chunk", lambda *task: ran.append(task[2]) or run_chunk(*task))
    result = programs.run(name, folder / "unfinished", rng=None)
    assert_as_released(result, folder, rtol=1e-4)  # another machine rounds otherwise
    assert len(ran) == len(list(folder.glob("finished/*.npz"))) - 1
    assert set(before.values()) <= set(contents(folder / "unfinished").values())
    assert_same(ssalt.load_study(folder / "unfinished").table, result.table)


@pytest.mark.parametrize("name", CORRECTED)
def test_an_unfinished_study_is_redone_after_a_correction(name, released, contents):
    folder = released(f"studies/{name}") / "unfinished"
    before, partial = contents(folder), ssalt.load_study(folder).table
    stored = programs.STUDIES[name]["replications"]
    with warns(f"other {CORRECTED[name]} .* its {stored} stored replications will be redone"):
        result = programs.run(name, folder)
    pd.testing.assert_frame_equal(result.table, programs.run(name).table, check_exact=True)
    assert not np.allclose(result.table.length, then(folder.parent).length, rtol=0.01)
    assert contents(folder / "superseded-1") == before
    assert_same(ssalt.load_study(folder / "superseded-1").table, partial)
    assert_same(programs.run(name, folder).table, result.table)  # and with no warning now


@pytest.mark.parametrize("state", ["finished", "unfinished"])
@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("own-targets", {}, "Your target 'margin' gave"),
        ("own-targets", {"keep": lambda fit: fit.params["shape"] < 1.5}, "Your keep gave"),
        ("bayes", {"posterior": {"priors": lambda p: -p["scale"]}}, "Your priors gave"),
        ("own-family", {}, "Your family gave"),
        ("grid", {"tau": [0.8, 1.3]}, "differs in designs"),
        ("groups", {"model": ssalt.Model("lognormal", law="arrhenius")}, "differs in model"),
    ],
)
def test_an_edit_is_refused(name, changes, message, state, released, contents, monkeypatch):
    folder = released(f"studies/{name}") / state
    before = contents(folder)
    if not changes:
        # The errors in log(scale1 / MISSION) do not depend on MISSION, but its log limits do.
        monkeypatch.setattr(programs, "MISSION", 0.26)
        monkeypatch.setattr(programs.Lomax, "quantile", lambda _, p, shape: p / (1 - p) / shape)
    with pytest.raises(ssalt.DataError, match=message):
        programs.run(name, folder, **changes)
    assert contents(folder) == before


def test_the_jackknife_form_of_bca_still_gives_the_released_table(released):
    result = programs.run("bca", methods=["wald", "percentile", "bca-jackknife"])
    table = result.table.replace({"method": {"bca-jackknife": "bca"}})
    assert_same(table, then(released("studies/bca")), rtol=1e-4)
