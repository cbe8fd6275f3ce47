"""Under a header that means nothing, a column that matters is named, and no other is."""

import random
import warnings

import pandas as pd
import pytest

from ssalt import DataError, ReadingWarning, StepProfile, read_data

HEADERS = ["Kpl", "数量х", "ποσότητα", "عدد", "v1", "Spalte 7", "şey"]


def table(rng, status=True):
    size = rng.randint(6, 40)
    time = sorted(round(rng.uniform(100, 2000), 1) for _ in range(size - 2)) + [2000.5] * 2
    failed = [rng.random() < 0.8 for _ in range(size - 2)] + [False] * 2
    failed[0] = failed[1] = True
    frame = pd.DataFrame({"time": time, "status": failed})
    return frame if status else frame[["time"]], time, failed


def mixed(rng, labels, size):
    """Each label at least twice, in any order."""
    return rng.sample([*labels * 2, *rng.choices(labels, k=size)][:size], size)


MATTERS = {
    "counts": lambda r, t, f: [r.randint(1, 5) if x else r.randint(3, 60) for x in f],
    "one count": lambda r, t, f: [r.randint(2, 50)] * len(t),
    "ones, and the survivors' count": lambda r, t, f: [1 if x else 12 for x in f],
    "removals": lambda r, t, f: [3, *(r.choice([0, 0, 2]) for _ in t[1:])],
    "stress": lambda r, t, f: mixed(r, [85, 105, 125], len(t)),
    "small stress": lambda r, t, f: mixed(r, [0.5, 0.9], len(t)),
    "stress with a unit": lambda r, t, f: mixed(r, ["6 V", "12 V"], len(t)),
    "stress in words": lambda r, t, f: ["高", "低", *mixed(r, ["高", "低"], len(t) - 2)],
    "thickness": lambda r, t, f: [round(r.uniform(1, 3), 2) for _ in t],
    "entry": lambda r, t, f: [round(r.random() * x) for x in t],
    "one entry": lambda r, t, f: [48.5] * len(t),
    "interval's end": lambda r, t, f: [x + 24 if y else None for x, y in zip(t, f, strict=True)],
}
STATUSES = {
    "flags": lambda r, t, f: [int(x) for x in f],
    "codes": lambda r, t, f: [2 if x else 7 for x in f],
    "words": lambda r, t, f: ["rikki" if x else "ehjä" for x in f],
    "a mark": lambda r, t, f: ["" if x else "→" for x in f],
    "causes": lambda r, t, f: [r.choice(["甲", "乙"]) if x else "无" for x in f],
}
HARMLESS = {
    "empty": lambda r, t, f: [None] * len(t),
    "row numbers": lambda r, t, f: range(1, len(t) + 1),
    "shuffled numbers": lambda r, t, f: r.sample(range(1, len(t) + 1), len(t)),
    "serial numbers": lambda r, t, f: r.sample(range(2_410_000, 2_490_000), len(t)),
    "names": lambda r, t, f: [f"SN-{i:03}" for i in r.sample(range(999), len(t))],
    "slots": lambda r, t, f: [f"{i // 4 + 1}{'ABCD'[i % 4]}" for i in range(len(t))],
    "remarks": lambda r, t, f: ["juotos on irronnut", *[""] * (len(t) - 2), "värjäytynyt"],
    "one name": lambda r, t, f: ["Aino"] * len(t),
    "zeros": lambda r, t, f: [0] * len(t),
    "dates": lambda r, t, f: [f"2026-03-{r.randint(1, 5):02}" for _ in t],
    "days": lambda r, t, f: [round(x / 24, 3) for x in t],
    "the status in words": lambda r, t, f: ["rikki" if x else "ehjä" for x in f],
}


def said(frame, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ReadingWarning)
        try:
            read_data(frame.to_csv(index=False), **options)
        except DataError as error:
            return str(error)
    return " ".join(str(warning.message) for warning in caught)


def tables(kind, make, status=True):
    rng = random.Random(kind)
    for _ in range(40):
        frame, time, failed = table(rng, status)
        name = rng.choice(HEADERS)
        frame.insert(rng.randint(0, frame.shape[1]), name, list(make(rng, time, failed)))
        yield frame, name


@pytest.mark.parametrize("kind", [*MATTERS, *STATUSES])
def test_a_column_that_matters_is_named_until_it_is_dismissed(kind):
    for frame, name in tables(kind, (MATTERS | STATUSES)[kind], kind in MATTERS):
        assert repr(name) in said(frame), frame
        assert not said(frame, ignore=[name])


@pytest.mark.parametrize("kind", HARMLESS)
def test_a_harmless_column_raises_no_alarm(kind):
    for frame, _ in tables(kind, HARMLESS[kind]):
        assert not said(frame), frame


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Operator", ["Ann", "Bo", "Ann", "Bo"]),
        ("Comments", ["cracked", "cracked", "", "ok"]),
        ("Serial No.", [17, 5, 203, 88]),
        ("Prüfer", ["Ott", "Ott", "Uhl", "Uhl"]),
        ("Cost (€)", [900, 310, 455, 120]),
        ("Socket", [3, 1, 3, 2]),
        ("Lot", [7, 7, 7, 7]),
        ("Ambient (°C)", [23, 23, 23, 23]),
    ],
)
def test_a_known_header_excuses_a_column(header, cells):
    frame = pd.DataFrame({"time": [51, 64, 77, 90], "status": [*"FFFS"], header: cells})
    assert not said(frame)


def test_a_measurement_is_not_made_a_stress():
    text = "time,kV,Final voltage (V)\n91,6,3.1\n75,6,3.3\n8,12,3.1\n9,12,3.3"
    with pytest.warns(ReadingWarning, match="Final voltage") as caught:
        data = read_data(text)
    assert [group.profile.stress for group in data.groups] == [(6,), (12,)]
    assert caught[0].filename == __file__
    assert str(caught[0].message) in repr(data.reading)


def test_choosing_one_stress_does_not_dismiss_another():
    with pytest.warns(ReadingWarning, match=r"\['kV', 'Temp'\]"):
        read_data("time,kV,Temp\n91,6,60\n35,6,85\n8,12,60", columns={"stress": "kV"})


def test_an_ignored_column_gets_no_role():
    data = read_data("time,count,kV\n5,3,1\n9,4,2", ignore=["count", 3])
    assert (data.n, data.profile) == (2, None)
    assert repr(data.reading).count("ignored, as asked") == 2


@pytest.mark.parametrize(
    ("cells", "wrong"),
    [
        ([85, 85, 125, 125], ""),
        ([84.6, 85.3, 124.1, 125.9], ""),
        ([85, 125, 125, 125], ""),  # at the change itself, either will do
        ([125, 85, 125, 85], "rows 2, 5."),
    ],
)
def test_any_header_may_restate_the_profile(cells, wrong):
    frame = pd.DataFrame({"time": [121, 300, 351, 402], "status": [*"FFFS"], "Lämpö": cells})
    message = said(frame, profile=StepProfile([300], [85, 125]))
    assert wrong in message and bool(message) == bool(wrong)


def test_data_that_outlast_their_profile():
    with pytest.warns(ReadingWarning, match="ends at 8, but the data run to 9"):
        read_data("time\n5\n9", "end,kV\n6,1\n8,2")
    assert read_data("time\n5\n9", "end,kV\n6,1\n,2").n == 2


def test_rounded_times_are_not_taken_for_readouts():
    rng = random.Random(1)
    for _ in range(300):
        step, size = rng.choice([0.1, 0.5, 1, 5, 10]), rng.randint(3, 30)
        time = [step * round(rng.uniform(100, 2000) / step) for _ in range(size)]
        assert not said(pd.DataFrame({"time": time}).round(1)), time
