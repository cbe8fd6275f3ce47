"""Tables as laboratories lay them out, where the plainest reading would be wrong."""

import re

import numpy as np
import pytest

from ssalt import DataError, StepProfile, read_data

STEPS = StepProfile([300], [1, 2])


def units(data):
    """The rows in short: 5+ is a survivor, 2-5 an interval, and 5x3 three units."""
    after = np.full(len(data), np.nan) if data.after is None else data.after
    return " ".join(
        f"{a:g}-" * bool(a >= 0) + f"{t:g}" + "+" * (not f) + f"x{c}" * int(c > 1)
        for a, t, f, c in zip(after, data.time, data.failed, data.count, strict=True)
    )


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Hours,Status,No. of units\n5,F,1\n6,S,7", {}, "5 6+x7"),
        ("Hours,Status,Pieces\n5,F,2\n6,still running,7", {}, "5x2 6+x7"),
        ("Hours,Failure mode\n5,open\n6,did not fail\n7,End of test", {}, "5 6+ 7+"),
        ("Unit,Failure time,Suspension time\n1,5,\n2,,6\n3,7,", {}, "5 6+ 7"),
        ("Failure times,Suspension times\n5,9\n6,", {}, "5 9+ 6"),
        ("Failures,Right censored\n5,8\n,9", {}, "5 8+ 9+"),
        ("Interval (h),Failures\n0-5,2\n5-9,3\n>9,10", {}, "0-5x2 5-9x3 9+x10"),
        ("Hours,Failures,Survivors\n5,1,19\n9,2,17", {"inspections": True}, "0-5 5-9x2 9+x17"),
        ("Inspection,Failed,Removed\n5,1,0\n7,0,5\n9,1,8", {}, "0-5 7+x5 7-9 9+x8"),
        ("Date,Time,Status\n2026-03-02,14:00,F", {"start": "2026-03-01 08:00"}, "30"),
        ("Life, h\n1,25\n3,5", {}, "1.25 3.5"),
        ("Unit, hours\n1,25\n2,35", {}, "25 35"),
        ("The test was stopped at 500 h\nHours\n5\n6", {}, "5 6"),
        ("Hours,Failed\n5,x\n6,", {}, "5 6+"),
        ("Hours,Suspended\n5,\n6,X", {}, "5 6+"),
        ("Hours,Pass/Fail\n5,F\n6,P", {}, "5 6+"),
        ("Cycles,Runout\n5,no\n6,yes", {}, "5 6+"),
        ("Durée;État\n5;défaillant\n6;censuré", {}, "5 6+"),
        ("Hours,Status (failed = 0)\n5,0\n6,1", {}, "5 6+"),
        ("1 = failed\nHours,Status\n5,1\n6,0", {}, "5 6+"),
        ("Hours,Status\n5,removed\n6,suspended", {"survived": "removed"}, "5+ 6+"),
        ("Step,Hours\n1,50\n2,340", {"profile": STEPS}, "50 340"),
    ],
)
def test_the_layout_is_understood(text, options, expected):
    assert units(read_data(text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "settled", "expected"),
    [
        ("Note: 0 = failed\nHours,Status\n5,0\n6,1", {"failed": 0}, "5 6+"),
        ("Hours,Status\n5,0\n6,1\n\n0 = failed and 1 = survived", {"failed": 0}, "5 6+"),
        ("Hours,Pass/Fail\n5,0\n6,1", {"failed": 0}, "5 6+"),
        ("Hours,Comment\n5,\n6,did not fail", {"failed": ""}, "5 6+"),
        ("Hours,Mode\n4,a\n5,b\n6,removed to cut", {"survived": ["removed to cut"]}, "4 5 6+"),
        ("Hours,Remark\n5,burnt\n6,not failed yet", {"columns": {"status": None}}, "5 6"),
        ("Hours,Status,Stk\n4,F,1\n5,F,1\n6,S,8", {"columns": {"count": "Stk"}}, "4 5 6+x8"),
        ("Number,Hours\n101,4\n104,5\n102,6\n103,7", {"columns": {"count": None}}, "4 5 6 7"),
        ("Hours,Weight\n5,498\n6,512", {"columns": {"count": None}}, "5 6"),
        (
            "Readout,Sample size,Rejects\n5,5,2\n9,3,3",
            {"columns": {"removals": None}},
            "0-5x2 5-9x3",
        ),
        ("Readout,Failures (cum.)\n5,2\n9,3", {"columns": {"failures": 2}}, "0-5x2 5-9x3"),
        (
            "Readout,Failures,Survivors\n5,2,9\n9,1,3",
            {"columns": {"removals": 3}},
            "0-5x2 5+x9 5-9 9+x3",
        ),
        ("Hours,Result\n5,0\n6,1", {"failed": 0}, "5 6+"),
        ("Hours\n5\n6\n\nThe rest survived", {"columns": {"status": None}}, "5 6"),
        ("Loaded,Failed at\n2026-03-02,2026-03-03", {"columns": {"start": 1}}, "24"),
        ("Time in step (h)\n5\n6", {"columns": {"time": 1}}, "5 6"),
        ("Oven A,Oven B\n120,13\n95,88", {"decimal": ","}, "120.13 95.88"),
    ],
)
def test_a_doubt_is_raised_with_the_option_that_settles_it(text, settled, expected):
    with pytest.raises(DataError, match=f"{next(iter(settled))}="):
        read_data(text)
    assert units(read_data(text, **settled)) == expected


def test_a_clock_that_restarts_at_each_step_is_noticed():
    with pytest.raises(DataError, match=re.escape("begins at 300, but the row's time is 40")):
        read_data("Step,Hours\n1,120\n2,40", STEPS)


def test_a_unit_cannot_both_fail_and_survive():
    with pytest.raises(DataError, match="Fill only one"):
        read_data("Unit,Failure time,Suspension time\n1,5,9\n2,6,9")


def test_steps_by_lot_and_elapsed_time():
    steps = "Lot,Elapsed h,kV\na,0,26\na,5,38\nb,0,26\nb,8,38"
    data = read_data("Lot,Hours\na,4\nb,9", steps, columns={"group": "Lot"})
    assert [group.profile.change_times for group in data.groups] == [(5,), (8,)]
