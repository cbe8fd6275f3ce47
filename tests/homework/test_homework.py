"""The files that `ssalt homework` writes."""

import argparse
import csv
import hashlib
import html
import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from scipy import optimize, stats

import ssalt
from ssalt_course import homework
from ssalt_course.errors import CommandError
from ssalt_course.execute import run_notebook
from ssalt_course.homework import recording
from ssalt_course.homework.assignments import ASSIGNMENTS
from ssalt_course.homework.cases import VERSIONS

CLASS = [("Ann Lee", "1001"), ("Zoë Müller", "1002")]


def make(folder, rows=CLASS, *options, seed="2026", headings=("Name", "ID"), only="fit"):
    with (folder / "class.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([headings, *rows])
    parser = argparse.ArgumentParser()
    homework.add_arguments(parser)
    arguments = [str(folder / "class.csv"), str(folder / "out"), "--seed", seed, *options]
    homework.run(parser.parse_args(arguments + ["--assignment", only] * bool(only)))
    return folder / "out"


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return make(tmp_path_factory.mktemp("homework"), CLASS[:1], seed="quiet heron", only="")


def page(out, side, name):
    return nbformat.read(next((out / side).glob(f"*/{name}.ipynb")), 4)


def key(out, name):
    return pd.read_csv(out / "key" / f"{name}.csv").iloc[0]


@pytest.mark.full
def test_every_notebook_runs_and_the_worked_solutions_print_the_key(out):
    # One kernel serves them all, emptied between notebooks.
    cells, expected = [], []
    for name in ASSIGNMENTS:
        for side in "students", "key/solutions":
            nbformat.validate(notebook := page(out, side, name))
            shown = [cell for cell in notebook.cells if cell.source != recording.LAST_CELL]
            cells += [nbformat.v4.new_code_cell("%reset -f"), *shown]
        expected += key(out, name).filter(regex=r"^q\d").tolist()
    for place, cell in enumerate(cells):
        cell.id = f"cell-{place}"
    run_notebook(notebook := nbformat.v4.new_notebook(cells=cells), "homework")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    printed = " ".join(output.text for output in outputs if output.output_type == "stream")
    assert list(map(float, printed.split())) == pytest.approx(expected, rel=1e-4)


def test_the_key_agrees_with_a_solution_that_uses_only_scipy(out):
    names = {}
    exec(page(out, "students", "fit").cells[1].source, names)
    data, row = names["data"], key(out, "fit")
    (tau,), late = data.profile.change_times, data.time > data.profile.change_times[0]

    def minus_loglik(x):
        low, high, shape = np.exp(x)
        z = np.minimum(data.time, tau) / low + np.maximum(data.time - tau, 0) / high
        density = stats.weibull_min.logpdf(z, shape) - np.log(np.where(late, high, low))
        return -data.count @ np.where(data.failed, density, -(z**shape))

    options = {"xatol": 1e-8, "fatol": 1e-10}
    found = optimize.minimize(minus_loglik, [7, 5, 0], method="Nelder-Mead", options=options)
    low, high, shape = np.exp(found.x)
    energy = np.log(low / high) * 8.617333e-5 / (1 / 358 - 1 / 398)
    b10 = low * (-np.log(0.9)) ** (1 / shape)
    arrhenius = b10 * np.exp(energy / 8.617333e-5 * (1 / 328 - 1 / 358))
    assert [shape, energy, arrhenius, b10 * (low / high) ** 0.75] == pytest.approx(
        [row.q2_shape, row.q2_energy, row.q4_b10, row.q5_b10_loglinear], rel=1e-4
    )


def test_the_key_to_basics_agrees_with_the_formulas_of_the_first_chapters(out):
    notebook, names, row = page(out, "students", "basics"), {}, key(out, "basics")
    exec(notebook.cells[1].source, names)
    data, case = names["data"], VERSIONS[1]("quiet heron", "basics", "id:1001")
    shape, low, high, age = case.given.values()
    time, failed = np.repeat(data.time, data.count), np.repeat(data.failed, data.count)
    tau, seen = case.change, stats.CensoredData.right_censored(time, ~failed)
    life = stats.exponweib(shape, 1)  # the standard GED
    z = tau / low + (age - tau) / high
    expected = {
        "q1_mean_high": (time[time > tau] - tau).sum() / failed[time > tau].sum(),
        "q2_reliability": float(stats.ecdf(seen).sf.evaluate(age)),
        "q3_hazard": life.pdf(tau / low) / life.sf(tau / low) / low,
        "q4_b10_power": life.ppf(0.1) * low * (low / high) ** (np.log(26 / 20) / np.log(38 / 26)),
        "q4_b10_loglinear": life.ppf(0.1) * low * (low / high) ** 0.5,
        "q5_claimed_reliability": life.sf(z),
        "q5_time_80": tau + (life.ppf(0.8) - tau / low) * high,
    }
    assert len(time) == 60 and row[list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)


def test_the_key_to_stresses_agrees_with_another_route(out):
    row, case = key(out, "stresses"), VERSIONS[1]("quiet heron", "stresses", "id:1001")
    limit, units, goal, trial = case.given.values()
    known = ssalt.Model("weibull", law="arrhenius", fixed={"shape": row.q1_shape})
    truth = ssalt.planning_values(
        known, life=row.q1_median, stress=353, activation_energy=row.q1_energy
    )
    halves = [
        ssalt.Design(ssalt.StepProfile.constant(kelvin), ssalt.TypeI(units // 2, end=limit))
        for kelvin in (393, 433)
    ]
    error = ssalt.evaluate(truth, halves).standard_error(ssalt.Quantile(0.5, 353)) / row.q1_median
    factor = np.exp(row.q1_energy / 8.617333e-5 * (1 / 353 - 1 / 393))
    needed = np.ceil(np.log(0.05) / np.log(0.9) / (factor * trial / goal) ** row.q1_shape)
    assert [error, factor, needed] == pytest.approx(
        [row.q2_halves_error, row.q5_acceleration, row.q5_joints_needed], rel=1e-3
    )


def test_a_folder_begun_with_the_first_three_is_not_given_more_unasked(out, tmp_path, capsys):
    assert {path.stem for path in contents(out / "students")} == set(ASSIGNMENTS)
    make(tmp_path, CLASS[:1])
    begun = make(tmp_path, CLASS[:1], only="")
    assert {path.stem for path in contents(begun / "students")} == {"fit", "bootstrap", "plan"}
    assert "no 'basics' or 'stresses'" in capsys.readouterr().out


def test_students_get_no_answer_no_solution_and_no_seed(out):
    assert {path.suffix for path in contents(out / "students")} == {".ipynb"}
    for name, assignment in ASSIGNMENTS.items():
        notebook = page(out, "students", name)
        text = nbformat.writes(notebook)
        assert "heron" not in text and "marker" not in text
        assert all(
            re.fullmatch(r"(\w+ = \.\.\.\n)+\nrecord_answers\((\s*(\w+)=\3,?)+\s*\)", c.source)
            for c in notebook.cells[4:-1]
            if c.cell_type == "code"
        )
        assert not any(q.comment and q.comment[:30] in text for q in assignment.questions)
        numbers = set(map(float, re.findall(r"\d+\.\d+", text)))
        assert not numbers & set(key(out, name).filter(regex=r"^(q\d|true)"))


@pytest.mark.parametrize(
    ("name", "times", "digest"),
    [
        ("fit", (480, 580, 620), "df112593037a"),
        ("bootstrap", (1800, None, 2600), "aede46988241"),
        ("plan", (1700, None, 1900), "abca5de7b06f"),
        ("basics", (1700, 2280, 2900, 1.27, 3100, 450, 1940), "75f58fbe3f94"),
        ("stresses", (2000, 2250, 8800, 4100, 70, 3900, 720), "40fab771c133"),
    ],
)
def test_data_version_1_never_changes(name, times, digest):
    # If this fails, lecturers' old keys no longer match. Put the change in a new version.
    case = VERSIONS[1]("2026", name, "id:1001")
    assert (case.change, case.end, case.mission, *case.given.values()) == times
    assert hashlib.sha256(repr(case.failures).encode()).hexdigest()[:12] == digest


def test_the_samples_follow_their_truth_and_all_differ():
    cases = [VERSIONS[1]("1", "fit", f"id:{i}") for i in range(60)]
    assert len({case.failures for case in cases}) == 60
    shares = []
    for case in cases:
        life = case.truth.under(ssalt.StepProfile([case.change], case.stress))
        shares += list(life.cdf(case.failures) / life.cdf(case.end))
    assert stats.kstest(shares, "uniform").pvalue > 0.001


def test_adding_or_reordering_students_changes_nobody_else(tmp_path):
    (tmp_path / "b").mkdir(), (tmp_path / "c").mkdir()
    before = contents(make(tmp_path) / "students")
    after = contents(make(tmp_path / "b", [("Ann Lee", "7"), *CLASS[::-1]]) / "students")
    assert before.items() < after.items()
    other = contents(make(tmp_path / "c", seed="2027") / "students")
    assert all(other[path] != before[path] for path in before)


def test_a_second_run_only_adds(tmp_path):
    out = make(tmp_path)
    first = contents(out)
    assert contents(make(tmp_path)) == first
    for path in next(out.glob("students/ann*/fit.ipynb")), out / "key" / "fit.csv":
        path.write_text("marked")
    before = contents(out)
    # A corrected name keeps its folder, and a new, preferred ID column is not taken up.
    rows = [("Anne Lee", "1001", "a"), (*CLASS[1], "b"), ("Bo", "1003", "c")]
    after = contents(make(tmp_path, rows, headings=("Name", "ID", "Student number")))
    assert before.items() < after.items() and len(after) == len(before) + 3
    assert pd.read_csv(out / "key" / "fit-2.csv").folder[0].startswith("ann-lee-")


def test_a_folder_refuses_what_would_not_match_it(tmp_path):
    before = contents(out := make(tmp_path))
    with pytest.raises(CommandError, match="another seed"):
        make(tmp_path, seed="other")
    with pytest.raises(CommandError, match="no data version 9"):
        make(tmp_path, CLASS, "--data-version", "9")
    with pytest.raises(CommandError, match="told apart by 'ID'"):
        make(tmp_path, headings=("Name", "Email"))
    assert contents(out) == before
    for text, message in ("{", "damaged"), ('{"format": 2}', "newer"):
        (out / "key" / "homework.json").write_text(text)
        with pytest.raises(CommandError, match=message):
            make(tmp_path)
    (out / "key" / "homework.json").unlink()
    with pytest.raises(CommandError, match="missing"):
        make(tmp_path)


def test_awkward_names_do_no_harm(tmp_path):
    names = ["../../up", "a/b\\c", "=1+1", "@x;=2", "CON", "Zoë", "ZOË", "王芳", "...", "é" * 300]
    names += ["<b>x</b> *y* $z$ [a](b) {use}", 'O\'Neil "Jo"']
    out = make(tmp_path, [(name, f"-{i}") for i, name in enumerate(names)])
    assert {path.name for path in tmp_path.iterdir()} == {"class.csv", "out"}
    table = pd.read_csv(out / "key" / "fit.csv")
    assert len({path.name.casefold() for path in (out / "students").iterdir()}) == len(names)
    assert not any(re.search(r"(^|;)[=+@-]", text) for text in [*table.name, *table.id])
    for name, folder in zip(names, table.folder, strict=True):
        assert re.fullmatch(r"\w[\w-]{1,51}", folder)
        notebook = nbformat.read(out / "students" / folder / "fit.ipynb", 4)
        shown = re.sub("</?span>", "", MarkdownIt().render(notebook.cells[0].source))
        line = re.search("<p>For (.*)</p>", shown)[1]
        assert "<" not in line and html.unescape(line).startswith(name)
