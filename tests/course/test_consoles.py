"""Names and paths outside ASCII, on consoles that cannot show them.

tests/install does the same for run.py, `lab`, `site` and `pdf`.
"""

import os
import subprocess
import sys

import pytest

from ssalt_course.cli import main
from ssalt_course.homework import handout
from ssalt_course.homework.class_list import Student

pytestmark = pytest.mark.full

FOREIGN = "Zoë Łukasz 学生"
CONSOLES = {
    "cp1252": {"PYTHONIOENCODING": "cp1252"},
    "ascii": {"PYTHONIOENCODING": "ascii", "LC_ALL": "C", "PYTHONUTF8": "0"},
}


@pytest.fixture(params=CONSOLES)
def command(request, tmp_path):
    """Run the command in a folder with a foreign name, and return what it printed."""
    (home := tmp_path / FOREIGN).mkdir()

    def run(*arguments, status=0):
        call = [sys.executable, "-m", "ssalt_course", *arguments]
        environment = os.environ | CONSOLES[request.param]
        done = subprocess.run(call, cwd=home, env=environment, capture_output=True)
        printed = (done.stdout + done.stderr).decode(request.param)
        assert (done.returncode, "Traceback" in printed) == (status, False), printed
        assert r"\u0141ukasz \u5b66\u751f" in printed
        return printed

    return run


@pytest.mark.parametrize("command", ["cp1252"], indirect=True)
def test_notebooks(command, tmp_path):
    command("notebooks", "mine")
    assert (tmp_path / FOREIGN / "mine" / "00-welcome.ipynb").is_file()


def test_homework_is_the_same_on_every_console(command, tmp_path):
    (names := tmp_path / "class.csv").write_text(f"Name,学号\n{FOREIGN},7\n", encoding="utf-8")
    options = ["--seed", FOREIGN, "--assignment", "fit", "--id-column", "学号"]
    command("homework", names, "out", *options)
    assert main(["homework", str(names), str(tmp_path / "out"), *options]) == 0
    there, here = (home / "out" / "key" / "fit.csv" for home in (tmp_path / FOREIGN, tmp_path))
    assert there.read_bytes() == here.read_bytes()


def test_a_folder_name_keeps_the_letters_that_the_locale_has(monkeypatch):
    monkeypatch.setattr(sys, "getfilesystemencoding", lambda: "latin-1")
    student = Student(FOREIGN, "7", "7")
    assert handout._folder_name(student) == f"zoë-ukasz-{student.code}"


@pytest.mark.parametrize("command", ["cp1252"], indirect=True)
def test_check(command, make_page):
    command("check", make_page(("x = 1",), "{eval}`x`", name=f"04-{FOREIGN}").path)


def test_refusals(command):
    assert "there is no site" in command("site", "--no-build", status=1)
    assert "end it with .pdf" in command("pdf", "notes.txt", status=1)


@pytest.mark.full
@pytest.mark.parametrize("command", ["ascii"], indirect=True)
def test_preview(command, make_page, tmp_path):
    command("preview", make_page(f"Für {FOREIGN}.").path)
    assert list((tmp_path / FOREIGN / "_build" / "preview").glob("**/*.png"))
