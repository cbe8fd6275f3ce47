"""Any generated table is read rightly or raises DataError, and nothing else."""

import contextlib
import csv
import io
import random
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import ssalt
from ssalt import DataError, read_data

pytestmark = pytest.mark.full

FILES = Path(__file__).parent / "files"
STATES = [
    ("status", "1", "0"),
    ("Event", "TRUE", "FALSE"),
    ("State", "F", "S"),
    ("outcome", "failed", "suspended"),
    ("censored", "0", "1"),
    ("Censored", "no", "yes"),
    # Nothing in these says which code is the failure, so the only right answer is a refusal.
    ("status", "2", "1"),
    ("cens", "0", "1"),
    ("flag", "0", "1"),
]
TITLES = ["Lamp test", "Run 3; oven 2", "Time to failure, by unit", "Prüfung 2025-03-01", "n = 12"]
CAUSES = ["seal", "a, b", 'say "x"', "=1+1", "<script>", "$x$", "x;y", "Lötstelle"]
JUNK = ["", "?", "n/a", "#DIV/0!", "-5", "0", "1e999", "12..5", "about 7", "1:99", "2025-13-45"]


def generate(rng):
    """A random table as a file, the options it needs, and the rows that it holds."""
    n, places = rng.randint(1, 12), rng.choice([0, 1, 2, 3])
    times = [round(10 ** rng.uniform(0, 5), places) for _ in range(n)]
    failed = [rng.random() < 0.7 for _ in range(n)]
    mark = rng.choice(".,")
    thousands = rng.choice(["", "", " ", "\u00a0", "'", "," if mark == "." else "."])
    symbols = str.maketrans({",": thousands, ".": mark})
    typed = [f"{time:,.{places}f}".translate(symbols) for time in times]
    table, counts, causes = {}, [1] * n, None
    if rng.random() < 0.25:
        typed = [text + "+" * (not f) for text, f in zip(typed, failed, strict=True)]
    else:
        name, yes, no = rng.choice(STATES)
        failed[0] |= yes == "2"  # a status of nothing but 1 can only be read as all failed
        table[name] = [yes if f else no for f in failed]
    table[rng.choice(["time", "TIME", "Time (h)", "life_hours", "Failure time [h]"])] = typed
    spoiled = rng.random() < 0.1 and len(table) > 1
    if spoiled:
        typed[rng.randrange(n)] = rng.choice(JUNK)
    if rng.random() < 0.3:
        counts = [rng.randint(1, 40) for _ in range(n)]
        table[rng.choice(["count", "Qty"])] = list(map(str, counts))
    if rng.random() < 0.3:
        causes = [rng.choice(CAUSES) if f else None for f in failed]
        table["cause"] = [cause or "" for cause in causes]
    if rng.random() < 0.3:
        table["Serial"] = [str(1000 + i) for i in range(n)]
    names = rng.sample(list(table), len(table))
    rows = [names, *map(list, zip(*(table[name] for name in names), strict=True))]
    if len(names) == 1 and rng.random() < 0.5:
        del rows[0]
    elif rng.random() < 0.4:
        rows[:0] = [[rng.choice(TITLES)], []][: rng.randint(1, 2)]
    if rng.random() < 0.2:
        rows.insert(rng.randint(1, len(rows)), [])
    delimiter = rng.choice(",;\t ")
    if rng.random() < 0.2 and delimiter != " ":
        rows = [["", *(f" {cell} " for cell in row), ""] for row in rows]
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator=rng.choice(["\n", "\r\n"])).writerows(rows)
    raw = out.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    # Where every number could be 1.234, the reader takes a decimal point and says so.
    silent = thousands == "." and places == 0
    return (
        raw,
        {"decimal": ","} if silent else {},
        None if spoiled else (times, failed, counts, causes),
    )


def check(seed):
    """Whether the table was read; an assertion fails if it was read wrongly."""
    raw, options, truth = generate(random.Random(seed))
    try:
        data = read_data(raw, **options)
    except DataError:
        return False
    except ssalt.ReadingWarning as warning:  # warnings are errors here, and only this one is due
        assert "no failure at all" in str(warning) and not any(truth[1]), raw
        return False
    assert truth is not None, raw
    times, failed, counts, causes = truth
    found = data.time.tolist(), data.failed.tolist(), data.count.tolist()
    assert found == (times, failed, counts), raw
    if causes and any(causes):
        assert data.cause.tolist() == causes, raw
    return True


def test_generated_tables_are_read_rightly_or_refused():
    # A quarter have a doubtful status and a tenth a bad cell. Refusing everything must not pass.
    assert np.mean([check(seed) for seed in range(2000)]) > 0.55


def damage(raw, rng):
    raw = bytearray(raw)
    pieces = [b'"', b",", b";", b"\n", b"\t", b" ", b"\0", b"\xff", b"+", b"-", b":", b"/", b"9e99"]
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(raw) + 1)
        raw[at : at + rng.choice([0, 0, 1, 3, 12])] = rng.choice([*pieces, b"", rng.randbytes(1)])
    return bytes(raw)


def small_workbook():
    book = openpyxl.Workbook()
    for row in (["time", "failed"], [5, True], [6, False]):
        book.active.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


SAMPLES = {
    "saved": ssalt.datasets.insulating_fluid(censored=True).to_csv().encode(),
    "inspections": b"from,to,failures,removed,group\n0,5,3,1,A\n5,9,2,4,A\n0,7,1,1,B\n",
    "dates": b"start;end;cause\n01/03/2025 08:00;14/03/2025 9:30 PM;x\n2025-03-01;2025-03-04;\n",
    "durations": b"time\tR\tstress\n1:30:00\t2\t350\n0:45:10.5\t0\t400\n",
    "workbook": small_workbook(),
    "xls": (FILES / "lamps.xls").read_bytes(),
    "ods": (FILES / "lamps.ods").read_bytes(),
    "sides": b"lower,upper,event,n,volt,x\n5,5,left,2,6,1\n5,9,interval,3,9,4\n9,,right,4,6,2\n",
    "tested": b"hours,inspected,failed,Stk,note\n100,20,1,3,a\n300,20,5,4,b\n600,20,11,9,a\n",
}


@pytest.mark.filterwarnings("ignore::ssalt.StatisticalWarning")
@pytest.mark.parametrize("kind", [*SAMPLES, "generated", "profile"])
def test_damaged_files_raise_nothing_but_data_errors(kind):
    rng = random.Random(kind)
    for _ in range(60 if kind in ("workbook", "xls", "ods") else 400):
        with contextlib.suppress(DataError):
            if kind == "profile":
                steps = b"group,start (h),end,stress\nA,0,5,1\nA,5,9,2\n"
                data = read_data("time,group\n5,A", damage(steps, rng))
            else:
                data = read_data(damage(SAMPLES.get(kind) or generate(rng)[0], rng))
            assert data.n > 0 and (data.time > 0).all() and data.reading.notes
