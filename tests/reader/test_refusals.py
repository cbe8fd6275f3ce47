"""What the reader will not guess, and what it will not hold."""

import io
import zipfile

import openpyxl
import pandas as pd
import pytest

from ssalt import DataError, read_data
from ssalt.data.reader import sheet, sources

START = {"start": "2025-02-01"}


@pytest.mark.parametrize(
    ("text", "given", "settled", "times", "failures"),
    [
        ("time,status\n5,1\n6,2\n7,2", {}, {"failed": 2}, [5, 6, 7], 2),
        ("time,status\n5,1\n6,2\n7,2", {}, {"failed": 1}, [5, 6, 7], 1),
        ("time,cens\n5,1\n6,0\n7,0", {}, {"failed": 0}, [5, 6, 7], 2),
        ("time,failed\n5,F\n6,F", {}, {"failed": "F"}, [5, 6], 2),
        ('time,status\n"1,234",F\n987,F', {}, {"decimal": "."}, [1234, 987], 2),
        ("time\n1,234\n2,345", {}, {"decimal": ","}, [1.234, 2.345], 2),
        ("time;status\n1.234;F\n2.345;S", {}, {"decimal": ","}, [1234, 2345], 1),
        ("12,1\n15,0", {}, {"decimal": ","}, [12.1, 15], 2),
        ("date\n02/03/2025", START, {"day_first": True}, [696], 1),
        ("date\n02/03/2025", START, {"day_first": False}, [48], 1),
        ("date\n2025-02-02", {}, START, [24], 1),
        ("time\n1:30", {}, {"durations": "h:mm"}, [1.5], 1),
        ("time\n30:00", {}, {"durations": "m:ss"}, [0.5], 1),
        ("time,kaputt\n5,1\n6,0", {}, {"columns": {"status": "kaputt"}}, [5, 6], 1),
        ("5.5\t1\n6\t0\n7\t0", {}, {"columns": {"censored": 2}}, [5.5, 6, 7], 2),
        ("hours,cycles\n5,50\n6,60", {}, {"columns": {"time": "Cycles"}}, [50, 60], 2),
        ("time,failures\n5,1\n6,0", {}, {"columns": {"status": 2}}, [5, 6], 1),
        ("time,failures\n5,2\n6,3", {}, {"inspections": False}, [5, 6], 5),
        ("start,end\n1,5\n2,9", {}, {"columns": {"start": 1}}, [4, 7], 2),
        ("time,stress\n5,1\n6,1\n9,2", {}, {"columns": {"stress": 2}}, [5, 6, 9], 3),
        ("id,time\nA,5\nB,6\nTotal,11", {}, {"skip_rows": [4]}, [5, 6], 2),
        ("5,F\n6,F\ntime,status\n7,F", {}, {"header_row": 3}, [7], 1),
    ],
)
def test_a_doubt_names_the_argument_that_settles_it(text, given, settled, times, failures):
    with pytest.raises(DataError, match=f"{next(iter(settled))}="):
        read_data(text, **given)
    data = read_data(text, **given, **settled)
    assert (data.time.tolist(), data.n_failures) == (times, failures)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Title\n\ntime,status\n5,F\n6o,F", "Row 5, column 'time', has '6o'"),
        ("time,status\n5,F\n0,F", "Row 3, column 'time', has '0'"),
        ("time,status\n5,F\n-2,F", "Row 3, column 'time', has '-2'"),
        ("time,status\n5,F\ninf,F", "Row 3, column 'time', has 'inf'"),
        ("time,status\n5,F\n,F", "Row 3, column 'time', is empty"),
        ("time,status\n5,\n6,", "Row 2, column 'status', is empty"),
        ("time,status\n5,failed\n6,faild", "Row 3, column 'status', has 'faild'"),
        ("time,status\n5,1\n6,0\n7,7", "Row 4, column 'status', has '7'"),
        ("time,status\n5+,F", "Row 2, column 'status', has 'F'. But the time marks a survivor"),
        ("time,count\n5,1.5", "Row 2, column 'count', has '1.5'"),
        ("5x\n6\n7", "Row 1, column 1, has '5x'"),
        ("5\nabc\n7", "Row 2, column 1, has 'abc'"),
        ("time\n5 h\n6 min", "Row 3, column 'time', has '6 min'"),
        ("time\n1:00:00\n2:00:00\n3", "Row 4, column 'time', has '3'"),
        ("lower,upper\n5,4", "Row 2, column 'lower', has '5'"),
        ("time;status\n1,5;F\n2.5;F", "Row 3.*decimal point. Row 2.*decimal comma"),
        ("time,count\n5,1\n1,234,2\n7,1", "Row 3 has 3 cells"),
        ('time,status,note\n5,F,"\n6,F,"\n7,F,', "Row 2 has a quotation mark"),
        ('time,status,note\n5,F,"cracked\n6,F,\n7,F,', "Row 2 has a quotation mark"),
        ("lower upper\n1 2\n3 4\n5", "Row 4 has 1 cells"),
        ("timestamp\n45717.4375", "serial number"),
        ("time,status\n", "no rows of data"),
        ("\n\n", "no data"),
        ("no such file.csv", "cannot be opened"),
        (b"%PDF-1.7", "a PDF"),
        (b"PK\x03\x04 cut short", "not an xlsx workbook"),
        (bytes(range(256)), "not text"),
        ("time,cause\n1,é\n2,ü\n3,ö\n".encode() + b"4,\xe9", "line 5"),
        ([1, 2, 3], "LifeData"),
    ],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(DataError, match=message):
        read_data(text)


def test_a_typing_slip_is_not_taken_for_a_survivor():
    with pytest.raises(DataError, match=r"Row 3.*'brokn'"):
        read_data("time,status\n5,broke\n6,brokn\n7,ok", failed="broke")


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ("time,stress\n5,1\n9,2", "start, end or duration"),
        ("start,stress\n0,1\n9,2\n4,3", "Row 4 of the profile, column 'start', has '4'"),
        ("start,end,stress\n0,5,1\n6,9,2", "must end when the next one starts"),
        ("start (cycles),stress\n0,1\n9,2", "cannot be converted"),
        ({"A": None}, "no group column"),
    ],
)
def test_a_doubtful_profile(steps, message):
    with pytest.raises(DataError, match=message):
        read_data("hours\n5\n6", steps)


def test_two_sheets_of_data():
    book = openpyxl.Workbook()
    for page, time in ((book.active, 5), (book.create_sheet("Second"), 7)):
        for row in (["time"], [time], [9]):
            page.append(row)
    book.save(file := io.BytesIO())
    with pytest.raises(DataError, match="sheet="):
        read_data(file.getvalue())
    assert read_data(file.getvalue(), sheet="Second").time.tolist() == [7, 9]


def test_size_limits(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(sheet.MAX_BYTES + 1)
    for source, what in [
        (path, "bytes"),
        ("1\n" * (2 * sheet.MAX_ROWS), "lines"),
        ("time" + ",x" * 2000 + "\n" + "1," * 2000, "columns"),
        (pd.DataFrame({"time": range(sheet.MAX_ROWS + 1)}), "rows"),
        ("time,group\n" + "".join(f"5,{i}\n" for i in range(2000)), "groups"),
    ]:
        with pytest.raises(DataError, match=f"{what}, which is the limit"):
            read_data(source)


def test_a_small_workbook_that_unpacks_hugely_is_never_parsed(monkeypatch):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as part,
    ):
        for _ in range(sheet.MAX_UNPACKED_BYTES // 10**6 + 1):
            part.write(b" " * 10**6)
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(DataError, match="once unpacked"):
        sources.open_source(file.getvalue())


def test_a_stray_cell_in_the_far_corner_is_refused_without_filling_the_grid():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD50000"] = 5, 1
    book.save(file := io.BytesIO())
    with pytest.raises(DataError, match="columns, which is the limit"):
        read_data(file.getvalue())
