"""Class lists as they are really exported."""

import openpyxl
import pytest

from ssalt_course.errors import CommandError
from ssalt_course.homework.class_list import read_class

PAIR = [("Zoë Müller", "id:1001"), ("Ann Lee", "id:1002")]


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **options):
        (tmp_path / "list.csv").write_bytes(text.encode(saved_as))
        return read_class(tmp_path / "list.csv", **options)

    return read


def found(roll):
    return [(student.name, student.identity) for student in roll.students]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,id\nZoë Müller,1001\nAnn Lee,1002\n", "utf-8-sig"),
        ("Matrikelnummer;Name;Vorname\r\n001001;Müller;Zoë\r\n001002;Lee;Ann\r\n", "cp1252"),
        (
            '"Last Name"\t"First Name"\t"Username"\t"Student ID"\n'
            '"Müller"\t"Zoë"\t"zm"\t"1001"\n"Lee"\t"Ann"\t"al"\t"1002"\n',
            "utf-16",
        ),
        (
            "STAT 410, autumn\nPrinted 1 May\n\nNo.,Student Name,Student No.\n"
            "1,Zoë Müller,1001\n,,\nNo.,Student Name,Student No.\n2,Ann Lee,1002\nTotal:,2\n",
            "utf-8",
        ),
        (
            "Student,ID,SIS User ID,Section\n    Points Possible,,,\n"
            "Zoë Müller,7,1001.0,A\nAnn Lee,8,1002.0,A\n",
            "utf-8",
        ),
        ('sep=;\nFull name;ID;Notes\nZoe\u0308  Müller;="1001";"a\nb"\nAnn Lee;1002\n', "utf-8"),
    ],
)
def test_exports_of_many_kinds_give_the_same_students(read, text, encoding):
    assert found(read(text, encoding)) == PAIR


def test_the_test_account_of_canvas_is_pointed_out(read):
    roll = read('Student,ID\n"Lee, Ann",1\n"Student, Test",2\n', "utf-8")
    assert len(roll.students) == 2 and "Row 3, 'Student, Test', looks like" in roll.notes[-1]


def test_a_workbook_with_a_cover_sheet_and_numeric_ids(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Registry export"])
    for title, rows in {"A": [[1001, "Zoë Müller"], [1002, "Ann Lee"]], "B": [[7, "Bo"]]}.items():
        page = book.create_sheet(title)
        for row in [["Class list"], [], ["Student ID", "Name"], *rows]:
            page.append(row)
    book.save(path := tmp_path / "list.xlsx")
    assert found(read_class(path)) == PAIR and "'A'" in read_class(path).notes[1]
    assert found(read_class(path, sheet="B")) == [("Bo", "id:7")]
    with pytest.raises(CommandError, match="no sheet 'C'"):
        read_class(path, sheet="C")


def test_an_unused_id_column_gives_way_to_the_email_address(read):
    roll = read("First name,Surname,ID number,Email address\nAnn,Lee,,Ann@example.org\n")
    assert found(roll) == [("Ann Lee", "id:ann@example.org")]


def test_a_bare_list_keeps_commas_in_names(read):
    for text in "Name\nLee, Ann\n王芳\n", 'Lee, Ann\n"王芳"\n':
        assert [student.name for student in read(text).students] == ["Lee, Ann", "王芳"]


def test_a_surname_is_not_mistaken_for_a_total(read):
    assert found(read("Surname,First name,ID\nCount,Bo,7\nCount:,1\n")) == [("Bo Count", "id:7")]


def test_namesakes_and_repeated_rows(read):
    roll = read("Name\nAnn Lee\nann  lee\n")
    assert len({s.code for s in roll.students}) == 2 and "Rows 2 and 3" in roll.notes[1]
    roll = read("Name,ID\nAnn Lee,1\nAnn Lee,2\nAnn Lee,1\nBo,\n")
    assert [s.identity for s in roll.students] == ["id:1", "id:2", "name:bo"]
    assert "Row 4 repeats row 2" in roll.notes[1] and "no ID" in roll.notes[2]


def test_unknown_headings_can_be_named(read):
    text = "Kod,Efternamn,Tilltal\n1001,Müller,Zoë\n1002,Lee,Ann\n"
    with pytest.raises(CommandError, match="--name-column"):
        read(text)
    assert found(read(text, id_column="kod", name_columns=["Tilltal", "Efternamn"])) == PAIR


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "empty"),
        ("Name,ID\n", {}, "0 students"),
        ("Name,ID\nAnn,1\nBo,01\n", {}, "rows 2 and 3"),
        ("Name,ID\nAnn,1\n", {"id_column": "Code"}, "no column 'Code'"),
        ("Name,ID\nAnn,1\n", {"encoding": "nonsense"}, "encoding"),
        ('Name,ID\n"Ann,1\nBo,2\nCy,3\n', {}, "row 2 opens a quotation"),
        ('Name,ID\nAnn,1\n"Bo,2\nCy,3\n', {}, "row 3 opens a quotation"),
        ('Name\n"Ann\nBo\n', {}, "row 2 opens a quotation"),
        ("Name,ID\nLee, Ann,1\n", {}, "row 2 has more cells"),
        ("%PDF-1.4", {}, "a PDF"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(CommandError, match=message):
        read(text, **options)
