"""A lecturer's errand: hand out, let a class fill in and run its notebooks, and mark them."""

import copy
import csv
import io
import json
import shutil
import zipfile
from pathlib import Path

import nbformat
import pytest

from ssalt_course.cli import main
from ssalt_course.execute import run_notebook
from ssalt_course.marking import returned as returned_files

RELEASED = Path(__file__).parents[1] / "released" / "0.1.0" / "homework"
CLASS = {
    "00123": "Ann Lee",
    "1002": "Zoë Müller",
    "1003": "Ann Lee Smith",
    "1004": "=Bo Chan",
    "1005": "王芳",
    "1006": "Sam Roy",
    "1007": "Sam Roy",
}


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, json.dumps(content) if isinstance(content, dict) else content)
    return buffer.getvalue()


def code(page):
    return [cell for cell in page["cells"] if cell["cell_type"] == "code"]


def edited(page, old, new):
    text = json.dumps(page, ensure_ascii=False)
    assert old in text
    return json.loads(text.replace(old, new))


def cleared(page):
    page = copy.deepcopy(page)
    for cell in code(page):
        cell.update(outputs=[], execution_count=None)
    return page


class Room:
    """A homework folder, and notebooks that have really been run in a kernel."""

    def __init__(self, root):
        text = "Name,ID\n" + "".join(f"{name},{number}\n" for number, name in CLASS.items())
        (root / "class.csv").write_text(text, encoding="utf-8")
        self.folder = root / "homework"
        options = ["--seed", "heron", "--assignment", "fit", "--assignment", "basics"]
        main(["homework", str(root / "class.csv"), str(self.folder), *options])
        self.key = {row["id"]: row for row in rows_of(self.folder / "key" / "fit.csv")}
        self.ann, self.basics = self.solved("00123"), self.solved("00123", "basics")
        self.sam = self.solved("1007")
        self.partly = self.solved("00123")
        code(self.partly)[3].source = (
            "shape, energy = 9.9, ...\nfit = ssalt.fit(data, ssalt.Model('weibull', "
            "law='arrhenius'))\nrecord_answers(shape=shape, energy=energy)"
        )
        self.old = nbformat.read(next(RELEASED.glob("students/*/bootstrap.ipynb")), 4)
        worked = nbformat.read(next(RELEASED.glob("key/solutions/*/bootstrap.ipynb")), 4)
        solutions = [c.source for c in code(worked) if "print(" in c.source]
        for cell, solution in zip(code(self.old)[1:], solutions, strict=True):
            cell.source = solution.replace('"bca"', '"bca", acceleration="jackknife"')
        # One kernel serves them all, emptied between notebooks.
        pages = self.ann, self.basics, self.sam, self.partly, self.old
        cells = [c for p in pages for c in (nbformat.v4.new_code_cell("%reset -f"), *p.cells)]
        for place, cell in enumerate(cells):
            cell.id = f"cell-{place}"
        (whole := nbformat.v4.new_notebook()).cells = cells
        run_notebook(whole, "the class")

    def handed(self, number, name="fit", side="students"):
        return nbformat.read(self.folder / side / self.key[number]["folder"] / f"{name}.ipynb", 4)

    def solved(self, number, name="fit"):
        page, worked = self.handed(number, name), self.handed(number, name, "key/solutions")
        solutions = [c.source.partition("print(")[0] for c in code(worked) if "print(" in c.source]
        for cell, solution in zip(code(page)[2:-1], solutions, strict=True):
            cell.source = solution + cell.source.partition("\n\n")[2]
        return page

    def typed(self, number, answers_of=None):
        """Answers rounded by hand and typed in, with no cell run."""
        page = self.handed(number)
        for column, value in self.key[answers_of or number].items():
            if column.startswith("q"):
                page = edited(page, f"{column[3:]} = ...", f"{column[3:]} = {float(value):.3g}")
        return page


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    return Room(tmp_path_factory.mktemp("room"))


@pytest.fixture
def mark(room, tmp_path):
    def mark(files, *options, folder=room.folder):
        returned = files
        if not isinstance(files, Path):
            returned = tmp_path / "returned.zip"
            returned.write_bytes(files if isinstance(files, bytes) else zipped(files))
        shutil.rmtree(out := tmp_path / "out", ignore_errors=True)
        arguments = str(folder), str(returned), "--output", str(out / "marks.csv")
        assert main(["mark", *arguments, *options]) == 0
        mark.files = {
            row["file"].partition("/")[2]: row for row in rows_of(out / "marks-files.csv")
        }
        rows = {row["id"]: row for row in rows_of(out / "marks.csv")}
        for row in rows.values():
            row["feedback"] = (out / "marks-feedback" / f"{row['folder']}.txt").read_text("utf-8")
        return rows

    return mark


def outcome(row):
    return row["status"], row["total"]


LAYOUTS = {
    "canvas": lambda name, n: f"{''.join(name.lower().split()[::-1])}_LATE_1003_77{n}_work.ipynb",
    "moodle": lambda name, n: f"{name}_1003_assignsubmission_file_/work{n}.ipynb",
    "blackboard": lambda name, n: f"Homework 1_{n}_attempt_2026-10-01-12-00-00_work.ipynb",
    "by hand": lambda name, n: f"week 6/{n}/my work.ipynb",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_class_from_each_course_site(room, mark, layout):
    sent = {
        "00123": room.ann,
        "1002": room.ann,  # a friend's, heading and all
        "1004": json.dumps(room.handed("1004"))[:3000],
        "1005": room.handed("1005"),
        "1007": room.sam,
    }
    files = {LAYOUTS[layout](CLASS[n], n): page for n, page in sent.items()}
    files |= {"__MACOSX/._a.ipynb": "x", "a/.ipynb_checkpoints/b.ipynb": room.partly, "a.pdf": "%"}
    rows = mark(files)
    assert {number: outcome(row) for number, row in rows.items()} == {
        "00123": ("marked", "12"),
        "1002": ("other data", ""),
        "1003": ("missing", ""),  # the sites' own number is no student's ID
        "1004": ("damaged", ""),
        "1005": ("not started", ""),
        "1006": ("missing", ""),
        # Two sites give only the name, which 1006 shares.
        "1007": ("check" if layout in ("canvas", "moodle") else "marked", "12"),
    }
    assert mark.files.keys() == files.keys() and rows["1004"]["name"] == "'=Bo Chan"
    assert "issued to Ann Lee" in rows["1002"]["note"] and "Ann" not in rows["1002"]["feedback"]


def test_feedback_says_what_was_read_as_the_notebook_did(room, mark):
    row = mark({"x.ipynb.txt": room.partly})["00123"]
    assert outcome(row) == ("marked", "10") and row["fit_q2_shape"] == row["fit_q2_energy"] == "0"
    for words in "shape = 9.9 (recorded): not right", "energy: left blank", "the written part":
        assert words in row["feedback"]
    listed = code(room.partly)[-1].outputs[0].text
    assert "energy is blank" in listed and "11 of 12" in listed


def test_cleared_stale_and_tampered_notebooks_are_said_to_be_so(room, mark):
    def ann(page):
        return mark({"x.ipynb": page})["00123"]

    assert outcome(ann(cleared(room.ann))) == ("no outputs", "")
    assert outcome(ann(edited(room.ann, "early = np", "# so\\nearly =  np"))) == ("marked", "12")
    row = ann(edited(room.ann, "Quantile(0.1,", "Quantile(0.2,"))
    assert outcome(row) == ("check", "12") and "out of date for b10," in row["note"]
    row = ann(edited(room.partly, "9.9, ...", f"9.9, {room.key['00123']['q2_energy']}"))
    assert outcome(row) == ("check", "11") and "out of date for shape, energy" in row["note"]
    first = code(room.ann)[0].source.partition("np.array([")[2].split()[0]
    assert "differ from those issued" in ann(edited(room.ann, f" {first}", " 0.01,"))["note"]
    page = copy.deepcopy(room.ann)
    code(page)[-2].outputs = code(page)[-1].outputs = []
    row = ann(page)
    assert outcome(row) == ("check", "11") and row["fit_q5_b10_loglinear"] == ""


def test_typed_answers_and_a_classmates_answers(room, mark):
    rows = mark({"a.ipynb": room.typed("1002"), "b.ipynb": room.typed("1003", "1002")})
    assert outcome(rows["1002"]) == ("check", "12") and "only typed" in rows["1002"]["note"]
    assert int(rows["1003"]["total"]) < 3 and "issued to Zoë" in rows["1003"]["note"]
    assert "Zoë" not in rows["1003"]["feedback"]


def test_a_course_number_is_not_taken_for_a_student(room, mark):
    pages = room.ann, room.sam, room.typed("1002")
    rows = mark({f"STAT 1003/{'x' * i}y.ipynb": page for i, page in enumerate(pages)})
    assert [rows[n]["total"] for n in ("00123", "1007", "1002", "1003")] == ["12", "12", "12", ""]


def test_duplicates_and_resubmissions(room, mark):
    attempt = "HW_alee_attempt_2026-10-0{}-12-00-00{}".format
    files = {
        attempt(2, "_fit.ipynb"): room.partly,
        attempt(1, "_fit.ipynb"): room.ann,
        attempt(3, "_fit.ipynb"): room.handed("00123"),
        attempt(1, ".txt"): "Name: Ann Lee (alee)\nAssignment: HW",
        "fit.ipynb": room.sam,
        "fit (1).ipynb": room.sam,
    }
    rows = mark(files)
    assert outcome(rows["00123"]) == ("check", "10") and "would score 12" in rows["00123"]["note"]
    assert outcome(rows["1007"]) == ("marked", "12")
    statuses = [row["status"] for row in mark.files.values()]
    assert statuses == ["marked", "superseded", "superseded", "ignored", "duplicate", "marked"]


def moodle(name, number, file="fit.ipynb"):
    return f"{name}_{number}_assignsubmission_file_/{file}"


@pytest.mark.parametrize(
    ("path", "heading"),
    [
        (moodle("Ann Lee Shah", 9), "Ann Lee, 00123"),
        (moodle("Tom Late", 9, "Ann Lee.ipynb"), "Ann Lee, 00123"),
        ("leeshahann_9_77_fit.ipynb", "Ann Lee, 00123"),
        ("work.ipynb", "Ann Lee Shah, 9999"),
        ("work.ipynb", "Tom Late"),
    ],
)
def test_an_unlisted_sender_is_never_taken_for_a_student(room, mark, path, heading):
    other = edited(room.partly, "For Ann Lee, 00123", f"For {heading}")
    rows = mark({moodle("Ann Lee", 1): room.ann, "2027-01-01/" + path: other})
    assert outcome(rows["00123"]) == ("check", "12") and path in rows["00123"]["note"]
    assert path not in rows["00123"]["feedback"]
    row = mark({"sam.ipynb": room.sam, path: other})["00123"]
    assert outcome(row) == ("missing", "") and "credited to nobody" in row["note"]
    assert mark.files[path]["status"] == "unknown sender"
    assert mark({f"00123/{path}": other})["00123"]["total"] == "10"  # the lecturer's correction


def test_a_heading_or_a_surname_that_disagrees(room, mark):
    page = edited(room.ann, "For Ann Lee, 00123", "For Ann Lee, 9999")
    row = mark({moodle("Ann Lee", 1): page})["00123"]
    assert outcome(row) == ("check", "12") and "9999" in row["note"]
    rows = mark({"muller_fit.ipynb": room.ann})
    assert outcome(rows["00123"]) == ("check", "12") and "muller_fit" in rows["1002"]["note"]
    assert mark({"fit.ipynb": room.ann, "muller-2.ipynb": room.partly})["00123"]["total"] == "12"
    assert outcome(mark({"lee.ipynb": room.ann})["00123"]) == ("marked", "12")
    assert outcome(mark({moodle("Participant", 1): room.ann})["00123"]) == ("check", "12")


def test_namesakes_who_send_the_same_notebook(room, mark):
    worse = edited(room.sam, "Recorded: b10 = ", "Recorded: b10 = 9")
    first, second = moodle("Sam Roy", 1), moodle("Sam Roy", 2, "fit-2.ipynb")
    rows = mark({second: worse, first: room.sam})
    assert outcome(rows["1007"]) == ("check", "12") and outcome(rows["1006"]) == ("missing", "")
    assert second in rows["1007"]["note"] and second in rows["1006"]["note"]
    assert mark({f"1007/{second}": worse, first: room.sam})["1007"]["total"] == "11"
    rows = mark({f"roysam_{n}_77_fit.ipynb": room.sam for n in (1006, 1007)})
    assert [rows[n]["status"] for n in ("1006", "1007")] == ["other data", "check"]


def test_a_lone_namesake_could_be_either(room, mark):
    path = moodle("Sam Roy", 1)
    rows = mark({path: room.sam})
    assert outcome(rows["1007"]) == ("check", "12") and path in rows["1006"]["note"]
    assert outcome(mark({f"1007/{path}": room.sam})["1007"]) == ("marked", "12")


def test_a_later_version_that_is_not_a_notebook(room, mark):
    files = {"00123/fit.ipynb": room.ann, "00123/fit.pdf": "%", "00123/plot-2.png": "x"}
    assert outcome(mark(files)["00123"]) == ("marked", "12")
    row = mark(files | {"00123/fit-2.html": "<p>"})["00123"]
    assert outcome(row) == ("check", "12") and "fit-2.html" in row["note"]


def with_cell(page, question, source, *, printed="", shown="", kind="code"):
    """The notebook with one more cell, at the end of a question."""
    page = copy.deepcopy(page)
    outputs = [
        {"output_type": "stream", "text": printed},
        {"output_type": "display_data", "data": {"text/plain": shown}},
    ]
    titles = [c["source"].startswith("## ") for c in page["cells"]]
    place = [i for i, is_title in enumerate(titles) if is_title][question]
    page["cells"].insert(place, {"cell_type": kind, "source": source, "outputs": outputs})
    return page


def test_a_blank_beside_signs_of_an_answer_is_left_to_the_lecturer(room, mark):
    right = room.key["00123"]["q2_energy"]
    for page in (
        with_cell(room.partly, 2, "print('Ea', e)", printed="Ea 0.123\n"),
        with_cell(room.partly, 2, "It is about 0.123 eV.", kind="markdown"),
        with_cell(room.partly, 5, f"I forgot to say: {right} eV.", kind="markdown"),
        edited(room.partly, "Not recorded: energy is blank", ""),
    ):
        row = mark({"x.ipynb": page})["00123"]
        assert outcome(row) == ("check", "10") and row["fit_q2_energy"] == ""
        assert "other code or words: energy." in row["note"]
    page = with_cell(room.partly, 1, "energy = f()\nprint(energy)", printed=f"{right}\n")
    assert outcome(mark({"x.ipynb": page})["00123"]) == ("marked", "11")


def test_two_values_for_an_answer_and_one_that_is_no_number(room, mark):
    for page in (
        with_cell(room.ann, 2, "record_answers(shape=s)", shown="Recorded: shape = 7"),
        with_cell(room.ann, 1, "record_answers(shape=s)", shown="Recorded: shape = 7"),
        with_cell(room.ann, 2, "shape = 7"),
    ):
        row = mark({"x.ipynb": page})["00123"]
        assert outcome(row) == ("check", "12") and "and also as 7." in row["note"]
    page = edited(room.partly, "energy is blank", "energy is not a single number")
    row = mark({"x.ipynb": page})["00123"]
    assert outcome(row) == ("check", "10") and "no comma" in row["feedback"]
    right = float(room.key["00123"]["q2_energy"])
    assert f"finite number. Your data give {right:.4g}." in row["feedback"]


def test_several_assignments_in_nested_zips(room, mark):
    files = {"a.zip": zipped({"b.zip": zipped({"1.ipynb": room.ann, "2.ipynb": room.basics})})}
    rows = mark(files | {"sam.ipynb": room.sam})
    assert outcome(rows["00123"]) == ("marked", "24") and rows["1007"]["out_of"] == "24"
    assert outcome(rows["1007"]) == ("partly marked", "12") and rows["1007"]["basics_total"] == ""
    assert outcome(mark(files, "--assignment", "basics")["00123"]) == ("marked", "12")
    assert mark.files["a.zip/b.zip/1.ipynb"]["status"] == "left out"


@pytest.mark.parametrize(("number", "encoding"), [("1002", "cp1252"), ("1005", "gbk")])
def test_a_zip_that_does_not_declare_its_encoding(room, mark, number, encoding):
    raw = CLASS[number].encode(encoding)
    content = zipped({"Q" * len(raw) + "/fit.ipynb": room.ann}).replace(b"Q" * len(raw), raw)
    assert mark(content)[number]["status"] == "other data"


def test_nothing_is_run_or_unpacked_and_sizes_are_bounded(room, mark, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(returned_files, "MAX_FILE", 100_000)
    deep = zipped({"x.ipynb": room.sam})
    for _ in range(5):
        deep = zipped({"z.zip": deep})
    broken = [
        "",
        "[]",
        "[" * 9000,
        '{"cells": [3]}',
        '{"cells": [{"cell_type": "code", "outputs": 3}]}',
    ]
    files = {f"broken{i}.ipynb": text for i, text in enumerate(broken)}
    files |= {"big.ipynb": " " * 200_000, "deep.zip": deep, "cut.zip": deep[:60], "\x1b[2J.rar": ""}
    page = edited(room.handed("1002"), "shape = ...", "shape = open('ran', 'w')")
    assert mark(files | {"../up.ipynb": page})["1002"]["status"] == "no outputs"
    assert [row["status"] for row in mark.files.values()].count("damaged") == len(files)
    assert {path.name for path in tmp_path.iterdir()} == {"returned.zip", "out"}
    assert not (tmp_path.parent / "up.ipynb").exists() and "?[2J.rar" in mark.files


def test_earlier_marks_are_kept_and_mistakes_are_refused(room, tmp_path, capsys):
    (one := tmp_path / "mine.ipynb").write_text(json.dumps(room.ann))
    marks = tmp_path / "marks.csv"
    command = ["mark", str(room.folder), str(one), "--output", str(marks)]
    assert main(command) == main(command) == 0 and not marks.with_stem("marks-2").exists()
    marks.write_text("my own marks")
    assert main(command) == 0 and marks.read_text() == "my own marks"
    assert rows_of(marks.with_stem("marks-2"))[0]["total"] == "12"
    for arguments, words in [
        ([one, room.folder], "no key/homework.json"),
        ([room.folder, tmp_path / "absent"], "there is nothing at"),
        ([room.folder, marks], "none of the 1 file"),
        ([room.folder, one, "--assignment", "plan"], "was not set"),
        ([room.folder, one, "--output", tmp_path / "marks.xlsx"], "end it with .csv"),
    ]:
        assert main(["mark", *map(str, arguments)]) == 1 and words in capsys.readouterr().err


def test_keys_that_a_spreadsheet_has_been_at(room, mark, tmp_path, capsys):
    folder = shutil.copytree(room.folder, tmp_path / "homework")
    late = tmp_path / "late.csv"
    late.write_text("Name,ID\nAnne Lee,00123\nLate Comer,1008\n")
    main(["homework", str(late), str(folder), "--seed", "heron", "--assignment", "fit"])
    rows = [{"essay": "good", **row} for row in room.key.values()]
    rows[0] |= {"id": "123", "q2_shape": "9.9"}
    with (folder / "key" / "fit.csv").open("w", encoding="cp1252", errors="replace") as file:
        for row in rows[0], *(row.values() for row in reversed(rows)):
            print(";".join(row).replace(".", ","), file=file)
    marks = mark({"a.ipynb": room.partly}, folder=folder)
    assert {n: row["name"].lstrip("'") for n, row in marks.items()} == CLASS | {
        "00123": "Anne Lee",
        "1008": "Late Comer",
    }
    assert marks["00123"]["total"] == "11"
    assert "fit.csv differs from the worked solution in shape." in capsys.readouterr().out


def test_homework_from_the_release(room, mark):
    row = mark({"Untitled.ipynb": room.old}, folder=RELEASED)["1002"]
    assert outcome(row) == ("marked", "12") and "(printed): right" in row["feedback"]
    # The same student and assignment, but another seed.
    page = nbformat.read(next(RELEASED.glob("students/*/fit.ipynb")), 4)
    assert "issued to nobody" in mark({"1002.ipynb": page})["1002"]["note"]
