"""What `to_csv` writes is read back whole."""

import csv
import io

import pandas as pd
import pytest

import ssalt
from ssalt import DataError, LifeData, StepProfile, read_data

AWKWARD = [
    *("<script>", "=1+1", "$x$", 'it\'s "so"', "'quoted", "+1", "-x", "@a", "a;=1+1", "a,=1"),
    *("1", "1,5", "1e5", "inf", "NA", "", " padded ", "two\r\nlines", "\\u0041", "# no", "é\x00"),
]
PLANS = [
    ssalt.Complete(20),
    ssalt.TypeI(20, 1.0),
    ssalt.TypeII(20, 12),
    ssalt.ProgressiveTypeII("3, 0*12, 3"),
    ssalt.ProgressiveHybrid("3, 0*12, 3", 1.0),
    ssalt.ProgressiveTypeI(20, [0.3, 1], fractions=0.2, rounding="up"),
    ssalt.Hybrid(20, 15, 1.0, times=[0.3], removals=[2]),
    ssalt.Inspections(20, [0.3, 0.6, 1], shares=0.1),
]


def assert_same(read, data):
    pd.testing.assert_frame_equal(read.to_frame(), data.to_frame(), check_exact=True)
    for a, b in zip((read, *read.groups), (data, *data.groups), strict=True):
        for name in ("profile", "censoring", "name", "time_unit", "stress_unit", "credit"):
            assert getattr(a, name) == getattr(b, name)


def simulated(plan, tau=0.5):
    truth = ssalt.Model("weibull").at(scales=[1, 0.4], shape=1.3)
    return ssalt.simulate(truth, ssalt.Design(StepProfile([tau], [1, 2]), plan), rng=1)


@pytest.mark.parametrize("plan", PLANS, ids=lambda plan: type(plan).__name__)
def test_every_plan(plan):
    data = simulated(plan)
    assert_same(read_data(data.to_csv()), data)


@pytest.mark.parametrize("name", ssalt.datasets.__all__)
def test_every_bundled_data_set(tmp_path, name):
    data = getattr(ssalt.datasets, name)()
    data.to_csv(tmp_path / "saved.csv")
    assert_same(read_data(tmp_path / "saved.csv"), data)


def test_groups_and_two_stresses():
    pair = LifeData([1, 2], profile=StepProfile([1.5], [(300, 5), (350, 6)]), name="pair")
    data = LifeData.concat([simulated(PLANS[3]), simulated(PLANS[-1], 0.3), pair], name="all")
    assert_same(read_data(data.to_csv()), data)


def test_a_scheme_too_long_for_one_cell():
    data = LifeData.from_progressive(range(1, 24_001), [0, 1] * 12_000)
    assert read_data(data.to_csv()).censoring == data.censoring


def test_labels_return_unchanged_and_never_start_a_formula(tmp_path):
    causes = [*AWKWARD, 1, -2, 2.5]
    data = LifeData(range(1, len(causes) + 1), cause=causes, name='=A1;=2,"=3', credit="\n=é")
    data.to_csv(tmp_path / "saved.csv")
    assert_same(read_data(tmp_path / "saved.csv"), data)
    for delimiter in ",;\t":
        cells = [
            c for row in csv.reader(io.StringIO(data.to_csv()), delimiter=delimiter) for c in row
        ]
        assert {c for c in cells if c.lstrip().startswith(tuple("=+-@"))} <= {"-2"}


def test_saved_again_by_a_spreadsheet_with_semicolons():
    data = ssalt.datasets.solar_lighting()
    writer = csv.writer(out := io.StringIO(), delimiter=";")
    for row in csv.reader(io.StringIO(data.to_csv())):
        cells = row if row[0].startswith("#") else [cell.replace(".", ",") for cell in row]
        writer.writerow([*cells, "", ""][:4])
    assert_same(read_data(out.getvalue()), data)


def test_format_1_stays_readable():
    data = read_data(
        "# ssalt life data,1\n"
        '# data,"{""time_unit"": ""hours"", ""rows"": 2, ""profile"": {""change_times"": [5.0], '
        '""stress"": [293.0, 353.0]}, ""censoring"": '
        '{""plan"": ""TypeI"", ""n"": 4, ""end"": 6.0}}"\n'
        "time,failed,count\n2.5,1,1\n6.0,0,3\n"
    )
    assert (data.profile, data.censoring) == (StepProfile([5], [293, 353]), ssalt.TypeI(4, 6))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("data,1", "data,2", "Upgrade"),
        ("TypeI", "Other", "damaged"),
        ("6.0,0,1,\n", "", "written with 35 rows, but has 31"),
        ("0.14,", "0.1x,", "Row 4, column 'time', has '0.1x'"),
    ],
)
def test_a_newer_or_damaged_file_is_refused(old, new, message):
    with pytest.raises(DataError, match=message):
        read_data(ssalt.datasets.solar_lighting().to_csv().replace(old, new))


def test_the_table_reads_without_its_opening_lines():
    data = ssalt.datasets.solar_lighting()
    bare = read_data(data.to_csv().split("\n", 2)[2])
    pd.testing.assert_frame_equal(bare.to_frame(), data.to_frame())
    assert len(pd.read_csv(io.StringIO(data.to_csv()), comment="#")) == 35
