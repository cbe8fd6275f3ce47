"""A file as people really save it gives the same data as a clean one."""

import datetime as dt
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ssalt
from ssalt import StepProfile, read_data

TIME, FAILED = [310.5, 520.25, 1250.75, 1400.0], [True, True, False, True]
CLEAN = "time,status\n310.5,1\n520.25,1\n1250.75,0\n1400,1\n"


def assert_clean(data):
    assert data.time.tolist() == TIME
    assert data.failed.tolist() == FAILED


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(tmp_path, encoding, ending):
    path = tmp_path / "test.csv"
    path.write_bytes(("Prüfung bei 85 °C\n" + CLEAN).replace("\n", ending).encode(encoding))
    data = read_data(path)
    assert_clean(data)
    assert "Prüfung bei 85 °C" in repr(data.reading)


def test_a_code_page_is_announced_and_can_be_set():
    raw = "time;cause\n1;Перегрев обмотки\n2;Разрушение подшипника\n".encode("cp1251")
    assert read_data(raw).causes == ("Перегрев обмотки", "Разрушение подшипника")
    raw = "time;cause\n1;łożysko\n".encode("cp1250")
    assert "encoding=" in repr(read_data(raw))
    assert read_data(raw, encoding="cp1250").causes == ("łożysko",)


@pytest.mark.parametrize(
    "text",
    [
        "time;status\n310,5;1\n520,25;1\n1.250,75;0\n1.400;1",
        "time\tstatus\n310,5\tF\n520,25\tF\n1\u00a0250,75\tS\n1 400\tF",
        'time,status\n310.5,true\n520.25,TRUE\n"1,250.75",False\n"1,400",True',
        'time,status\n"310,5",T\n"520,25",T\n"1250,75",F\n1400,T',
        "time;status\n310.5;1\n520.25;1\n1'250.75;0\n1'400;1",
        "Time (h) Status\n310,5 failed\n  520,25   failed\n1250,75 suspended\n1400 Failed",
        "Failure time   Is censored\n310.5   no\n520.25   no\n1250.75   yes\n1400   no",
        "Lamp test, run 3\nOperator:,Ann\nOven:,2\n\n,,\n, TIME ,,State \n"
        ",310.5,,F\n\n,520.25,,f\n,1250.75,, C\n,1400,,F\n\nChecked by Ann\n",
        "hours,censored\n310.5,0\n520.25,0\n1250.75,1\n1400,0",
        "hours,censored\n310.5,F\n520.25,F\n1250.75,T\n1400,F",
        "t,status (1 = censored)\n310.5,0\n520.25,0\n1250.75,1\n1400,0",
        "310.5\n520.25\n1250.75+\n1400",
        "310,5\n520,25\n1250,75+\n1400",
        "310.5, 520.25, 1250.75+, 1400\n",
        "310.5,F\n520.25,F\n1250.75,S\n1400,F",
        "Time to failure\n310,5\n520,25\n>1 250,75\n1 400",
        "sep=;\nZeit;Ausfall\n310,5;WAHR\n520,25;WAHR\n1250,75;FALSCH\n1400;WAHR",
        "time,event\n(h),\n310.5,1.0\n520.25,1.0\n# a pause\n1250.75,0.0\ntime,event\n1.4e3,1.0",
        "| time | status |\n|---|---|\n| 310.5 h | F |\n| 520.25 h | F |\n| 1250.75 h | S |\n"
        "| 1400 h | F |",
        "# time event\n3.105e+02 1.0e+00\n5.2025e+02 1.0e+00\n1.25075e+03 0.0e+00\n1400 1.0e+00",
        ",time,event\n0,310.5,1\n1,520.25,1\n2,1250.75,0\n3,1400,1",
        "Number,Life,Cause\n1,310.5,2\n2,520.25,1\n3,1250.75,0\n4,1400,1",
        "duration,status\n310:30:00,F\n520:15:00,F\n52 days 02:45:00,S\n1400:00:00,F",
        "time (h:mm),status\n310:30,F\n520:15,F\n1250:45,S\n1400:00,F",
        "time,status\n３１０．５,ｆ\n520.25\u200b,F\n1250.75,S\n1400,F\n\x1a",
    ],
)
def test_forms_of_one_table(text):
    assert_clean(read_data(text))
    assert_clean(read_data(text.encode()))


def test_frames_workbooks_and_open_files():
    frame = pd.DataFrame({"Time (h)": TIME, "Failed": FAILED})
    assert_clean(read_data(frame))
    assert_clean(read_data(frame.set_index("Time (h)")))
    assert_clean(read_data(io.StringIO(CLEAN)))
    rows = [["Lamps"], [], [None, "Time", "Failed"], *([None, *row] for row in frame.values)]
    assert_clean(read_data(io.BytesIO(workbook(Notes=[["Run by Ann"]], Data=rows))))


def test_untidy_file_gives_the_same_fit():
    clean = ssalt.datasets.solar_lighting()
    rows = [f" {t:g} ;{'F' if f else 'S'}" for t, f in zip(clean.time, clean.failed, strict=True)]
    raw = "\r\n".join(["Solar lamps;", ";", "TIME;State", *rows]).replace(".", ",").encode("utf-16")
    data = read_data(raw, "Start;Temperature (K)\n0;293\n5;353")
    model = ssalt.Model("ged", law="arrhenius")
    assert ssalt.fit(data, model).params == ssalt.fit(clean, model).params
    assert data.stress_unit == "K"


def test_counts_and_causes():
    data = read_data("time,state,qty,mode\n5,F,2,Seal\n6,F,1,seal\n7,F,1,3\n8,S,10,\n9,S,0,")
    assert (data.n, data.n_failures, data.causes) == (14, 4, (3, "Seal"))
    assert "'seal' was taken as 'Seal'" in repr(data)
    assert "No units in row 6" in repr(data)


def test_removals_give_the_progressive_plan():
    data = read_data("i,time,R\n1,1.5,2\n2,2.0,\n3,3.1,1")
    expected = ssalt.LifeData.from_progressive([1.5, 2.0, 3.1], [2, 0, 1])
    pd.testing.assert_frame_equal(data.to_frame(), expected.to_frame())
    assert data.censoring == expected.censoring


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("from,to,failures,removed\n0,100,3,2\n100,200,5,10", {}),
        ("start,end,failed,censored\n0,100,3,2\n100,200,5,10", {}),
        ("inspection,failures,withdrawn\n100,3,2\n200,5,10", {}),
        ("time,failed,suspended\n100,3,2\n200,5,10", {"inspections": True}),
    ],
)
def test_inspection_tables(text, options):
    data = read_data(text, **options)
    expected = ssalt.LifeData.from_inspections([100, 200], [3, 5], [2, 10])
    pd.testing.assert_frame_equal(data.to_frame(), expected.to_frame())
    assert data.censoring == expected.censoring


def test_an_interval_for_each_unit():
    data = read_data("left,right\n,4\n2,5\n6,6\n7,\n8,inf")
    assert data.time.tolist() == [4, 5, 6, 7, 8]
    assert data.failed.tolist() == [True, True, True, False, False]
    np.testing.assert_equal(data.after, [0, 2, np.nan, np.nan, np.nan])
    np.testing.assert_equal(read_data(data.to_frame()).after, data.after)


def test_groups_take_their_own_profiles():
    text = "time,group\n5,A\n7,B\n9,A"
    profiles = {"A": StepProfile([6], [1, 2]), "B": StepProfile([4], [1, 3])}
    table = "group,from,stress\nA,0,1\nA,6,2\nB,0,1\nB,4,3"
    for given in (profiles, table):
        groups = read_data(text, given).groups
        assert {g.name: g.profile for g in groups} == profiles
        assert groups[0].time.tolist() == [5, 9]


def test_stress_columns_give_constant_stress_groups():
    data = read_data("time,Temp (K),Voltage (V)\n90,350,5\n20,400,5\n70,350,5\n9,400,8")
    assert [g.profile.stress for g in data.groups] == [((350, 5),), ((400, 5),), ((400, 8),)]
    assert data.stress_unit == "K, V"


@pytest.mark.parametrize(
    "steps",
    [
        [["Start", "Stress"], [0, 10], [420, 20], [480, 30]],
        [["Step", "Until", "kV"], [1, 420, 10], [2, 480, 20], [3, None, 30]],
        [["Duration (days)", "Load"], [17.5, 10], [2.5, 20], [40, 30]],
        [["From", "To", "Flow"], [0, 420, 10], [420, 480, 20], [480, 1400, 30]],
        [["Time", "Stress"], [0, 10], [420, 20], [480, 30]],
    ],
)
def test_profile_on_a_second_sheet_or_in_a_second_file(tmp_path, steps):
    rows = [["hours", "failed"], *zip(TIME, FAILED, strict=True)]
    expected = StepProfile([420, 480], [10, 20, 30])
    assert read_data(workbook(Steps=steps, Data=rows)).profile == expected
    (path := tmp_path / "steps.xlsx").write_bytes(workbook(Sheet1=steps))
    assert read_data(workbook(Data=rows), path).profile == expected


def test_durations_in_a_workbook_and_a_frame():
    cells = [dt.time(1, 30), dt.timedelta(hours=26), dt.datetime(1900, 1, 2, 3)]
    assert read_data(workbook(Data=[["time"], *zip(cells)])).time.tolist() == [1.5, 26, 51]
    frame = pd.DataFrame({"time": pd.to_timedelta(["90min", "2D"])})
    assert read_data(frame, time_unit="minutes").time.tolist() == [90, 2880]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2025-03-01 20:00", "2025-03-14T08:00:00"),
        ("01/03/2025 20:00", "14/03/2025 08:00"),
        ("3/1/25 8:00 PM", "3/14/25 8:00 AM"),
        ("01.03.2025 20:00:00", "14.03.2025 08:00:00"),
        ("1 Mar 2025 20:00", "March 14, 2025 08:00"),
    ],
)
def test_timestamps(first, second):
    data = read_data(f"Timestamp;Status\n{first};F\n{second};S", start=dt.datetime(2025, 3, 1, 8))
    assert (data.time.tolist(), data.time_unit) == ([12, 312], "hours")


def test_time_zones_and_a_start_for_each_unit():
    text = "start,end\n2025-03-29T12:00+01:00,2025-03-30T12:00+02:00"
    assert read_data(text).time.tolist() == [23]


def test_a_profile_given_by_dates():
    steps = "from,stress\n2025-03-01 08:00,1\n2025-03-02 08:00,2"
    data = read_data("date\n2025-03-03 08:00", steps, start="2025-03-01 08:00")
    assert data.profile == StepProfile([24], [1, 2])


def test_the_reading_accounts_for_every_row_and_column():
    data = read_data("Lamps\nunit;time;censored\nA;1,5;0\nB;oops;0\nC;2;1", skip_rows=[4])
    assert data.reading.columns == {"time": "time", "censored": "censored"}
    for fact in ("semicolons", "row 1 ('Lamps')", "as asked: row 4", "Decimal comma", "not used"):
        assert fact in repr(data.reading)
    assert "0 = failed; 1 = survived" in data._repr_html_()
