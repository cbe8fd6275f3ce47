"""Someone who knows the truth, and types what each message says, gets the right reading."""

import io
import re
import warnings

import numpy as np
import openpyxl
import pytest

from ssalt import DataError, ReadingWarning, StepProfile, read_data


def units(data):
    """The rows in short: 5+ is a survivor, 2-5 an interval, 5x3 three units, and @ a stress."""
    parts = []
    for group in data.groups:
        after = np.full(len(group), np.nan) if group.after is None else group.after
        rows = zip(after, group.time, group.failed, group.count, strict=True)
        parts += [
            f"{a:g}-" * bool(a >= 0) + f"{t:g}" + "+" * (not f) + f"x{c}" * int(c > 1)
            for a, t, f, c in rows
        ]
        if group.profile and group.profile.n_steps == 1:
            parts.append("@" + "/".join(f"{part:g}" for part in np.ravel(group.profile.stress)))
    return " ".join(parts)


def attempt(source, options):
    """The data, if there are any, and the first thing that the reader says."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ReadingWarning)
        try:
            data = read_data(source, **options)
        except DataError as error:
            return None, str(error)
    return data, str(caught[0].message) if caught else ""


def advice(message):
    """Each "name=value if ..." in a message, as its case and its arguments."""
    offered = message.rpartition(" Give ")[2]
    found = re.findall(r"(?:^|; )(?:or )?(\w+=.*?) if (.*?)(?=; (?:or )?\w+=|\.$)", offered)
    return {case: eval(f"dict({code})") for code, case in found}


def book(**sheets):
    made = openpyxl.Workbook()
    made.remove(made.active)
    for name, rows in sheets.items():
        page = made.create_sheet(name)
        for row in rows:
            page.append(row)
    made.save(file := io.BytesIO())
    return file.getvalue()


def dressed(style="General", comment=None, hidden=None):
    """Three times, the last with a format or a comment."""
    made = openpyxl.Workbook()
    for row in ["Hours"], [51], [64], [93]:
        made.active.append(row)
    made.active["A4"].number_format = style
    made.active["A4"].comment = comment and openpyxl.comments.Comment(comment, "")
    if hidden:
        made.active.row_dimensions[hidden].hidden = True
    made.save(file := io.BytesIO())
    return file.getvalue()


LOG = (
    "{},Hours,Status\nU1,168,pass\nU1,500,fail\nU2,168,pass\nU2,500,pass\nU2,1000,pass\n"
    "U3,168,fail\nU3,500,fail"
)
STEP_DOWN = "{},Temp,Hours\n1,125,51\n1,125,64\n1,125,77\n2,85,310\n2,85,421"
DATA, STEPS = [["time"], [5], [9]], [["start", "stress"], [0, 1], [7, 2]]
START, TWO_STEPS = {"start": "2025-02-01"}, {"profile": StepProfile([300], [85, 125])}
# A source, what is true of it (a phrase of the right answer to each question in turn), its rows,
# and any arguments given from the start.
CASES = [
    # The file and its table
    ("12,1\n15,0", ["one number"], "12.1 15"),
    ("12,1\n15,0", ["two columns", "means failed"], "12 15+"),
    ("1 250\n2 300", ["one number"], "1250 2300"),
    ("time,cause\n1,é\n2,ü\n3,ö\n".encode() + b"4,\xe9", ["labels do not"], "1 2 3 4"),
    ("5,F\n6,F\ntime,status\n7,F", ["nothing above"], "7"),
    ("id,time\nA,5\nB,6\nTotal,11", ["not a unit"], "5 6"),
    (book(A=DATA, B=[["time"], [6], [8]]), ["'B'"], "6 8"),
    (book(A=DATA, Steps=STEPS, Plan=STEPS), ["'Plan'", "'A'"], "5 9"),
    ("time\n5\n9", ["'B'"], "5 9", {"profile": book(A=STEPS, B=STEPS)}),
    (book(A=[*DATA, ["=SUM(A2:A3)"]]), ["not a unit"], "5 9"),
    # Times
    ("time\n1,234\n2,345", ["is 1234"], "1234 2345"),
    ("time\n1:30", ["hours and minutes"], "1.5"),
    ("date\n02/03/2025", ["day comes first"], "696", START),
    ("Date,Time\n2026-03-02,14:00:00", ["a duration"], "14"),
    ("Loaded,Failed at\n2026-03-02,2026-03-03", ["they are"], "24"),
    ("start,time\n1:00:00,5\n2:00:00,9", ["clock's reading", "already run"], "5 9"),
    ("start,end\n1,5\n2,9", ["clock's reading"], "4 7"),
    ("start,end\n1,5\n2,9", ["opens an interval"], "1-5 2-9"),
    ("Time in step (h)\n5\n6", ["already run"], "5 6"),
    ("hours,cycles\n5,50\n6,60", ["'cycles'"], "50 60"),
    ("Oven A (h),Oven B (h)\n51,7\n64,9\n,12", ["group's times"], "51 64 7 9 12"),
    ("Ofen A;Ofen B\n51;7\n64+;9\n;12", ["group's times"], "51 64+ 7 9 12"),
    ("S,N\n300,51000\n300,64000\n250,710000", ["cycles to", "a stress"],
     "51000 64000 @300 710000 @250"),
    ("von;bis\n10;25\n20;41\n5;33", ["'bis'", "last time"], "10-25 20-41 5-33"),
    ("von;bis\n10;25\n20;\n5;33\n1;9\n2;8\n3;7\n4;6\n6;11", ["'von'", "ends an interval"],
     "10-25 20+ 5-33 1-9 2-8 3-7 4-6 6-11"),
    ("lower,upper,status\n5,9,1\n9,999,0", ["work so long"], "5-9 999+"),
    ("Unit,Failure time,Suspension time\n1,5,9\n2,6,9", ["every unit failed"], "5 6"),
    # Statuses
    ("time,status\n5,1\n6,2\n7,2", ["2 is a failure"], "5+ 6 7"),
    ("time,status\n5,1\n6,2\n7,0\n8,2", ["causes"], "5 6 7+ 8"),
    ("time,cens\n5,1\n6,0", ["0 is a failure"], "5+ 6"),
    ("time,cens\n5,1\n6,1", ["no unit failed"], "5+ 6+"),
    ("time,censor\n5,-1\n6,0\n7,1", ["SurPyval"], "0-5 6 7+"),
    ("time,flag\n5,-1\n6,0\n7,1", ["which units failed", "SurPyval"], "0-5 6 7+"),
    ("time,status\n5,-1\n6,1", ["-1 is a unit found already"], "0-5 6+"),
    ("time1,time2,status\n5,NA,2\n6,NA,1\n7,9,3\n8,NA,0",
     ["'time1'", "R's interval", "ends an interval"],
     "0-5 6 7-9 8+"),
    ("left,right,status\n5,NA,2\n6,NA,1\n8,NA,0",
     ["already failed", "'1' is a failure"], "0-5 6 8+"),
    ("Time,Censored\n5,1\n6,1", ["1 is a failure"], "5 6"),
    ("Time,Censored\n5,1\n6,1", ["indeed a survivor"], "5+ 6+"),
    ("Time,Status\n3,0\n5,0\n6,0\n9,1\n9,1", ["0 is a failure"], "3 5 6 9+ 9+"),
    ("t,x1\n5,T\n6,F", ["not a status"], "5 6"),
    ("vida,indicador\n5.1234,1\n6.5432,0", ["means failed"], "5.1234 6.5432+"),
    ("time,failed\n5,F\n6,F", ["for false"], "5+ 6+"),
    ("Note: 0 = failed\nHours,Status\n5,0\n6,1", ["0 is a failure"], "5 6+"),
    ("time,kaputt\n5,1\n6,0", ["means failed"], "5 6+"),
    ("time,heil\n5,0\n6,1", ["means survived"], "5 6+"),
    ("time,status\n5,\n6,", ["every unit failed"], "5 6"),
    ("time,status\n5,F\n6,", ["empty cell is a survivor"], "5 6+"),
    ("time,failures\n5,1\n6,0", ["a survivor"], "5 6+"),
    ("time,status\n5,rikki\n6,ehjä", ["'rikki' is a failure"], "5 6+"),
    ("time,status\n5,links\n6,rechts", ["'links' is a unit found"], "0-5 6+"),
    ("time,status\n5,links\n6,genau\n7,rechts", ["already failed", "'genau' is a failure"],
     "0-5 6 7+"),
    ("time,status\n5,failed\n6,left\n7,failed", ["'left' is a survivor"], "5 6+ 7"),
    ("time,status\n5,failed\n6,left\n7,failed", ["already failed"], "5 0-6 7"),
    ("time,condition\n9,85C\n5,125C\n7,105C", ["stress"], "9 @85 5 @125 7 @105"),
    ("time\n5\n6*\n7", ["with no mark is a failure"], "5 6+ 7"),
    ("time,m\n5,\n6,*\n7,", ["mark survivors"], "5 6+ 7"),
    ("Hours,Comment\n5,burnt\n6,did not fail", ["marks a survivor"], "5 6+"),
    ("Hours\n5\n6\n\nThe rest survived", ["every unit failed"], "5 6"),
    ("Hours,Mode\n4,a\n5,b\n6,removed to cut", ["still working"], "4 5 6+"),
    ("Hours,Mode\n4,A\n5,S\n6,", ["is a cause"], "4 5 6+"),
    ("Hours,Mode\n4,A\n5,S\n6,B", ["still working"], "4 5+ 6"),
    ("Zeit;Ursache\n4;Riss\n5;Bruch\n9;läuft\n9;läuft", ["still working"], "4 5 9+ 9+"),
    ("Zeit;Ursache\n4;Riss\n5;Bruch\n9;Rost\n9;Rost", ["is a cause"], "4 5 9 9"),
    ("寿命,状態,番号\n51,故障,A1\n64,故障,A2\n90,打切,A3",
     ["which units failed", "'故障' is a failure"],
     "51 64 90+"),
    # Counts
    ("Hours,Status,Stk\n4,F,1\n5,F,1\n6,S,8", ["count units"], "4 5 6+x8"),
    ("Hours,Status,Kpl\n4,F,2\n5,F,3\n6,S,8", ["count the units"], "4x2 5x3 6+x8"),
    ("Hours,Status,Kpl\n40,F,5\n50,F,5\n60,S,5", ["count the units"], "40x5 50x5 60+x5"),
    ("Number,Hours\n101,4\n104,5\n102,6\n103,7", ["describes one unit"], "4 5 6 7"),
    ("Hours,Weight\n5,498\n6,512", ["describes one unit"], "5 6"),
    ("Hours,Weight\n5,49.8\n6,1", ["counts nothing"], "5 6"),
    ("Hours,Poistettu\n41,3\n52,0\n63,2", ["withdrawn"], "41 41+x3 52 63 63+x2"),
    ("Readout,Failures (cum.)\n5,2\n9,3", ["row already"], "0-5x2 5-9x3"),
    ("time,failures\n5,2\n6,3", ["since the time before"], "0-5x2 5-6x3"),
    ("time,failures\n5,2\n6,3", ["exact"], "5x2 6x3"),
    ("Readout,Sample size,Rejects\n5,9,2\n9,7,3", ["looked at", "same units"], "0-5x2 5-9x3 9+x4"),
    ("Readout,Sample size,Rejects\n5,9,2\n9,7,3", ["looked at", "separate batch"],
     "0-5x2 5+x7 0-9x3 9+x4"),
    ("hours,n,failed\n5,20,2\n9,20,7", ["count failures", "looked at", "separate batch"],
     "0-5x2 5+x18 0-9x7 9+x13"),
    ("hours,failed,passed\n5,2,18\n9,7,13",
     ["count failures", "left the test working", "separate batch"],
     "0-5x2 5+x18 0-9x7 9+x13"),
    ("Stunden;geprüft;ausgefallen\n5;20;2\n9;20;7",
     ["count failures", "separate batch", "looked at"],
     "0-5x2 5+x18 0-9x7 9+x13"),
    ("Readout,Failures,Survivors\n5,2,9\n9,1,3", ["left then"], "0-5x2 5+x9 5-9 9+x3"),
    (book(A=[["time", "Kpl"], [5, "=1+1"], [9, "=2+2"]]), ["does not matter"], "5 9"),
    # Readouts
    ("time\n48\n72\n168\n240", ["every 24"], "24-48 48-72 144-168 216-240"),
    ("time\n48\n72\n168\n240", ["exact"], "48 72 168 240"),
    ("time\n24\n48\n168", ["only readouts"], "0-24 24-48 48-168", {"inspections": True}),
    ("time,count\n100,3\n200,4\n400,5", ["every 100"], "0-100x3 100-200x4 300-400x5"),
    ("time\n168\n500\n500\n1000+", ["only readouts"], "0-168 168-500 168-500 1000+"),
    # Survivors and times in other columns
    ("Readout,Failures,Remaining\n5,2,18\n9,3,15", ["still on test"], "0-5x2 5-9x3 9+x15"),
    ("Readout,Failures,Survived\n5,2,18\n9,3,14", ["still on test"], "0-5x2 5+ 5-9x3 9+x14"),
    ("Hours,Survived\n5,18\n9,17\n14,16", ["still on test"], "5 9 14 14+x16"),
    ("Hours,Jäljellä\n" + "\n".join(f"{t},{20 - t}" for t in range(1, 8)), ["still on test"],
     "1 2 3 4 5 6 7 7+x13"),
    ("Test duration (h),Ikä,Status\n999,51,F\n999,64,F\n999,999,S", ["the times", "not matter"],
     "51 64 999+"),
    ("Repair time (h),Ikä,Status\n2,51,F\n3,64,F\n,93,S", ["'Ikä' has the times", "not matter"],
     "51 64 93+"),
    ("Dwell (min),Zyklen\n10,510\n15,641\n10,933", ["the times", "not matter"], "510 641 933"),
    ("Failed at,Status\n45001,F\n46003,S", ["times on test"], "45001 46003+"),
    ("Failure time,Hours run,Status\n51,,F\n,93,S", ["'Failure time' has the fail"], "51 93+"),
    ("Hours,Loppu\n51,93\n,93\n64,93", ["'Hours' has the fail"], "51 93+ 64"),
    ("Vika,Duration\n51,93\n,93\n64,93", ["'Vika' has the fail"], "51 93+ 64"),
    ("Hours,Vasen\n5,1\n6,0", ["already failed"], "0-5 6"),
    ("Hours,Censored,Vasen\n5,0,1\n6,0,0\n7,1,0", ["already failed"], "0-5 6 7+"),
    ("Time,Status,,Time,Status\n51,F,,7,S\n64,S,,9,F\n,,,12,F", ["group's"], "51 64+ 7+ 9 12"),
    ("Status A,A (h),Status B,B (h)\nF,51,S,7\nS,64,F,9", ["group's"], "51 64+ 7+ 9"),
    ("85 °C,,125 °C,\nTime,Status,Time,Status\n51,F,7,S", ["group's"], "51 @85 7+ @125"),
    ("Hours,Condition,Status\n51,dry,F\n64,wet,F\n77,dry,F\n93,wet,S", ["groups"], "51 77 64 93+"),
    # Names of units
    (LOG.format("Serial"), ["readouts of one unit"], "168-500 1000+ 0-168"),
    (LOG.format("Näyte"), ["readouts of one unit"], "168-500 1000+ 0-168"),
    (LOG.format("Socket").replace("U", ""), ["readouts of one unit"], "168-500 1000+ 0-168"),
    ("Device,Hours\nA,51\nB,64\nA,51\nB,93", ["groups"], "51 51 64 93"),
    ("Serial,Hours,Status\n1,51,F\n2,64,F\n3,70,F\n4-20,93,S", ["several"], "51 64 70 93+x17"),
    ("Näyte,Hours,Status\nU1,51,F\nU2–U9,93,S", ["several units"], "51 93+x8"),
    ("Specimen,Cycles,Frequency\n1,51,20\n2,64,30", ["one specimen"], "51 64"),
    ("Probe,Life,R\nS1,51,10\nS2,64,10", ["one specimen"], "51 64"),
    ("Cycles,Frequency\n51,20\n64,30", ["do count"], "51x20 64x30"),
    ("Cycles,R\n51,0\n64,0\n77,0.1", ["counts nothing"], "51 64 77"),
    ("Hours,Status,Kpl\n51,F,1 pc\n64,F,2 pcs\n93,S,7 pcs", ["count the"], "51 64x2 93+x7"),
    ("Hours,Status,Note\n51,F,1 Stück\n93,S,7 Stück", ["count the"], "51 93+x7"),
    # Remarks
    ("Zyklen;Bemerkung\n51;Bruch\n64;Bruch\n93;Durchläufer",
     ["which units failed", "'Bruch' is a failure"], "51 64 93+"),
    ("Cycles;Remarque\n51;\n64;\n93;non rompue", ["every remark"], "51 64 93+"),
    ("Hours,Huom\n51,\n55,taken out for a cross-section\n64,\n77,taken out for a cross-section",
     ["every remark"], "51 55+ 64 77+"),
    ("Hours,Comment\n51,\n55,pulled for DPA\n64,", ["every remark"], "51 55+ 64"),
    # Units, logarithms and blocks
    ("Unit,Status,Time\nmin,F,30\nh,S,2", ["units of the times"], "0.5 2+"),
    ("Time,Unit\n30,min\n7,h", ["in minutes"], "30 420", TWO_STEPS),
    ("log hours\n2.5\n3.1", ["themselves"], "2.5 3.1"),
    ("85 °C\nTime,Status\n51,F\n64,S\n125 °C\nTime,Status\n7,F", ["stress"], "51 64+ @85 7 @125"),
    ("Time,Status\nOven at 85C,\n51,F\nOven at 125C,\n7,F", ["stress"], "51 @85 7 @125"),
    ("# T = 358 K\ntime\n51\n64\n# T = 398 K\n7", ["stress"], "51 64 @358 7 @398"),
    ("Lämpö,85\nTime,Status\n51,F\nLämpö,125\n7,F", ["not a unit", "stress"], "51 @85 7 @125"),
    ("Time,Status\n51,F\n64,S\nTime,Status\n7,F", ["groups"], "51 64+ 7"),
    ("Time,Status\n51,F\n64,S\nTime,Status\n7,F", ["one sample"], "51 64+ 7"),
    # What a workbook shows beside its values
    (dressed(hidden=3), ["left out"], "51 93"),
    (dressed(hidden=3), ["belong"], "51 64 93"),
    (dressed(comment="ehjä"), ["every remark"], "51 64 93+"),
    (dressed(style='0"*"'), ["every remark"], "51 64 93+"),
    # Stresses, groups and profiles
    (STEP_DOWN.format("Step"), ["one stress"], "51 64 77 @125 310 421 @85"),
    (STEP_DOWN.format("Askel"), ["not a status", "one stress"], "51 64 77 @125 310 421 @85"),
    ("time,Jännite\n91,6\n75,6\n8,12", ["a stress"], "91 75 @6 8 @12"),
    ("time,kV,Lämpö\n91,6,60\n35,6,85\n8,12,60", ["a stress"], "91 @6/60 35 @6/85 8 @12/60"),
    ("time,a,b\n91,6,60\n35,6,85\n8,12,60", ["a stress", "a stress"], "91 @6/60 35 @6/85 8 @12/60"),
    ("time,Oven\n91,85\n75,85\n8,125", ["a stress"], "91 75 @85 8 @125"),
    ("time,Oven\n91,85\n75,85\n8,125", ["only names"], "91 75 8"),
    ("time,stress\n5,1\n6,1\n9,2", ["one stress"], "5 6 @1 9 @2"),
    ("time,volt\n5,1\n6,1\n9,3", ["one stress"], "5 6 @1 9 @3"),
    ("time,status,Maker\n5,F,a\n6,F,b\n7,F,a\n8,S,b", ["groups"], "5 7 6 8+"),
    ("time,status,Vika\n5,F,a\n6,F,b\n7,F,a\n8,S,\n9,F,b", ["causes"], "5 6 7 8+ 9"),
    ("time,status,entry\n5,F,1\n6,S,0", ["does not matter"], "5 6+"),
    ("time,Temp\n120,85\n250,125", ["does not matter"], "120 250", TWO_STEPS),
    ("time,status,Erä\n120,F,7.5\n350,F,9.5\n360,S,7.5", ["groups"], "120 360+ 350", TWO_STEPS),
    ("T,Elinikä\n85,910\n125,80", ["the times", "a stress"], "910 @85 80 @125"),
    ("time,survival\n5,ei\n6,kyllä", ["is the status", "'ei' is a failure"], "5 6+"),
    ("Step,Hours\n1,120\n2,40", ["steps is wrong"], "120 40", TWO_STEPS),
    ("time,Temp (°C)\n91,85\n8,125", ["header is right"], "91 @85 8 @125", {"stress_unit": "K"}),
    ("time\n5\n9", ["does not matter"], "5 9", {"profile": "start,kV,Lämpö\n0,1,60\n7,2,85"}),
    ("time\n5\n9", ["does not matter"], "5 9", {"profile": "start,hold,kV\n0,6,1\n7,9,2"}),
    ("time,status," + ",".join("abdefgh") + "\n5,F" + ",7.5" * 7 + "\n6,S" + ",9.1" * 7,
     [*["does not matter"] * 7], "5 6+"),
]  # fmt: skip


def case_id(case):
    """A workbook's bytes hold the time of day, so they would name a test anew on each run."""
    return repr(case[0][:28]) if isinstance(case[0], str) else "bytes"


@pytest.mark.parametrize("case", CASES, ids=case_id)
def test_following_the_advice_gives_the_right_rows(case):
    source, truths, expected, options = (*case, {})[:4]
    for truth in truths:
        _, message = attempt(source, options)
        offered = advice(message)
        fitting = [arguments for said, arguments in offered.items() if truth in said]
        assert fitting, message
        # No advice, right or wrong, may lead back to the same message.
        for arguments in offered.values():
            assert attempt(source, options | arguments)[1] != message
        options = options | fitting[0]
    data, message = attempt(source, options)
    assert not message
    assert units(data) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Number in State,Last Inspected,State F or S,State End Time\n2,0,F,50\n9,50,S,50",
         "0-50x2 50+x9"),
        ("HoursL,HoursU,Status,Weight\n0,5,Left,1\n5,9,Interval,3\n9,9,Right,7", "0-5 5-9x3 9+x7"),
        ("lower,upper,event\n5,,LeftCensored\n6,,Failure\n7,,RightCensored", "0-5 6 7+"),
        ("left,right,status\n5,NA,2\n6,NA,1\n7,9,3\n8,NA,0", "0-5 6 7-9 8+"),
        ("Cycles,Stress S [MPa]\n91,200\n8,300", "91 @200 8 @300"),
        ("Time (lower),Time (upper)\n2,5\n7,", "2-5 7+"),
        ("time,type\n5,L\n6,R\n7,exact", "0-5 6+ 7"),
        ("xl,xr,c,n\n5,5,0,2\n5,9,2,3\n9,inf,1,4\n-inf,3,-1,1", "5x2 5-9x3 9+x4 0-3"),
        ('x,c\n5,0\n"[5, 9]",2\n9,1', "5 5-9 9+"),
        ("X,C,Remarks\n5,−1,checked\n7,0,\n9,1,", "0-5 7 9+"),
        ("x,c,tl\n5,0,0\n9,1,0", "5 9+"),
        ('"time" "status"\n"1" 5 1\n"2" 6 0\n"3" 7 1', "5 6+ 7"),
        ("time,n.risk,n.event\n5,9,1\n7,6,1", "5 5+x2 7 7+x5"),
        ("time,n.risk,n.event,n.censor\n5,9,1,2\n7,6,1,5", "5 5+x2 7 7+x5"),
        ("Time,Units,Status\n30,min,F\n2,h,F\n1,days,S", "0.5 2 24+"),
        ("Failed at,Status\n51,F\n64,S", "51 64+"),
        ("Hours,Left censored\n5,1\n6,0", "0-5 6"),
        ("Hours,Left censored,Right censored\n5,1,0\n6,0,0\n7,0,1", "0-5 6 7+"),
        ("Hours,Left,Right\n5,1,0\n6,0,0\n7,0,1", "0-5 6 7+"),
        ("Hours,Median rank\n51,0.159\n64,0.386\n77,0.614\n93,0.841", "51 64 77 93"),
        ("Hours,Osuus\n51,84.1\n64,61.4\n77,38.6\n93,15.9", "51 64 77 93"),
        ("after,time,status\n168,500,F\n1000,1000,S", "168-500 1000+"),
        ("log10 hours\n-1\n2\n3+", "0.1 100 1000+"),
        ("Hours,ln hours\n5,1.609\n9,2.197", "5 9"),
        ("ID,Hours,Qty\n1,5,1 pc\n2,9,2 pcs", "5 9x2"),
        ("ID,Hours\n1-2,51\n1-3,64\n2-3,93", "51 64 93"),
        ("ID,kV,Hours\nU1,6,51\nU2,6,64\nU1,9,7", "51 64 @6 7 @9"),
        ("Hours\n<5\n7\n>9", "0-5 7 9+"),
        ("Hours\n5 F\n7 F\n9 S", "5 7 9+"),
        ("Hours;Note\n5F;\n9S;", "5 9+"),
        ("Hours\tStatus\tCount\n5\t\tF\t2\n1000\tS\t7", "5x2 1000+x7"),
        ("85 °C,125 °C\n51,7\n64+,9\n,12", "51 64+ @85 7 9 12 @125"),
        ("Load cycles,Frequency (Hz),Runout\n5,20,no\n9,20,yes", "5 9+"),
        ("kilocycles,T (°C),Case weight\n91,85,1\n8,125,2", "91 @85 8x2 @125"),
        ("time,Kelvin,DegreesC\n91,358.15,85\n8,398.15,125", "91 @358.15 8 @398.15"),
        ("time,Celsius,Volts,RH\n91,85,5,60\n8,125,6,85", "91 @85/5/60 8 @125/6/85"),
    ],
)  # fmt: skip
def test_a_layout_that_needs_no_advice(text, expected):
    assert units(read_data(text)) == expected


@pytest.mark.parametrize("style", ['0"+"', r"0.0\+", '">"0', '[>=90]0"+";0'])
def test_a_survivor_marked_only_by_a_format(style):
    assert units(read_data(dressed(style))) == "51 64 93+"


@pytest.mark.parametrize("style", ["0.00E+00", '[>=100]0"+";0', "+0;-0", "#,##0_);(#,##0)"])
def test_a_format_that_marks_nothing(style):
    assert units(read_data(dressed(style))) == "51 64 93"


@pytest.mark.parametrize("text", [STEP_DOWN.format("Step"), "Step,Hours\n1,120\n1,251\n2,43"])
def test_steps_ask_for_the_profile(text):
    assert re.search("profile=.*from the start of the test", attempt(text, {})[1])


def test_the_profile_settles_a_step_down_test():
    assert read_data(STEP_DOWN.format("Step"), StepProfile([300], [125, 85])).n == 5


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Unit,168 h,500 h,1000 h\nU1,pass,pass,fail\nU2,pass,fail,", "not supported. Reshape"),
        ("Lot,168,500,1000\nA,0,1,3\nB,1,2,2", "not supported. Reshape"),
        ("Serial,After 168h,After 500h\n1,ok,ok\n2,ok,fail", "not supported. Reshape"),
        ("Readout,Cumulative failures\n5,2\n9,5", "running totals.*2, 5, 9 becomes 2, 3, 4"),
        ("Hours,Left censored,Right censored\n5,1,1\n6,0,0", "also a survivor"),
        ("Hours,Median rank\n51,0.034\n64,0.083\n77,0.132\n93,0.181", "'Median rank'"),  # of 20
    ],
)
def test_what_no_argument_can_mend_is_explained(text, words):
    assert re.search(words, attempt(text, {})[1])


def test_a_status_that_only_one_of_two_tables_has():
    with pytest.raises(DataError, match="to which times column 'Status' belongs"):
        read_data("A (h),Status,B (h)\n5,S,7\n6,F,9", columns={"time": [1, 3]})


def test_numbers_out_of_step_with_the_times_are_not_offered_as_an_interval():
    _, message = attempt("Hours,Hinta\n51,900\n64,310\n77,455\n93,120\n95,333\n97,98\n98,200", {})
    assert "'Hinta'" in message and "ends an interval" not in message


def test_thousands_of_cycles():
    text = "Cycles (x1000)\n51\n64"
    assert (read_data(text).time_unit, units(read_data(text))) == ("1000 cycles", "51 64")
    assert units(read_data(text, time_unit="cycles")) == "51000 64000"


def test_calling_left_a_failure_does_not_make_it_exact():
    text = "time,event\n5,Left\n6,Right"
    assert units(read_data(text, failed="Left", survived="Right")) == "0-5 6+"
    assert units(read_data(text, failed=["Left", "Right"])) == "5 6"  # the sides of a machine


def test_rows_that_share_a_fault_are_not_offered_for_skipping():
    _, message = attempt("time,status\n5,F\n6,F\nrunning,S\nrunning,S", {})
    assert "Row 4" in message and "skip_rows" not in message


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("time,a\n5,1", {"ignore": ["b"]}, "ignore has 'b'"),
        ("time\n5", {"ignore": "time"}, "every column"),
        ("time,n\n5,1", {"ignore": "n", "columns": {"count": 2}}, "both columns= and ignore="),
        ("time,a\n5,1", {"columns": {"stress": ["a", 2]}}, "each column once"),
        ("time\n5", {"inspections": "daily"}, "such as 24"),
        ("time\n5", {"inspections": -24}, "above zero"),
        ("time\n5", {"inspections": []}, "List the times"),
        ("time\n5\n9", {"inspections": [4, 9]}, "Row 2.*cannot find a failure then"),
        ("time,event\n5,Interval\n9,Right", {}, "needs an interval"),
        ("lower,upper,event\n2,5,Left\n9,9,Right", {}, "Correct one of the two"),
        ("time,inspected,failed\n5,2,3\n9,9,4", {}, "fewer than the failures"),
        ("time,a\n5,3", {"columns": {"tested": "a"}}, "needs a column of failures"),
    ],
)
def test_an_argument_or_cell_that_cannot_be_right(text, options, words):
    with pytest.raises(DataError, match=words):
        read_data(text, **options)
