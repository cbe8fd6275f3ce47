"""Installing as users do, into a new environment outside the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from contextlib import closing

import pytest
import websocket
from packaging.requirements import Requirement

from ssalt_course import book, browser
from ssalt_course.site import make_small_book
from tests.live.conftest import pyodide_folder  # noqa: F401 (a fixture)

pytestmark = pytest.mark.full
FOREIGN = "Łukasz 学生"  # a name that neither ASCII nor cp1252 can write
ASCII_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


@pytest.fixture(autouse=True)
def _only_what_is_installed(monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)


def run(*command, cwd, **environment):
    options = {"capture_output": True, "encoding": "utf-8", "errors": "replace"}
    result = subprocess.run(command, cwd=cwd, env=os.environ | environment, **options)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout + result.stderr


def copy_checkout(to):
    return shutil.copytree(book.ROOT, to, ignore=shutil.ignore_patterns(".*", "_build", "__pyc*"))


def opens_alive(lab):
    with browser.chromium() as chromium:
        tab, faults = browser.new_page(chromium)
        tab.goto(lab.url)
        tab.locator(".ssalt-view[data-shown]").wait_for()
        tab.get_by_text("The figures are live").wait_for()
    assert faults == []


def test_git_url_and_wheel_open_the_book_and_the_extra_builds_the_site(
    tmp_path, start_lab, book_pages, request
):
    """One environment serves all three installs, because filling it takes most of the time."""
    clone = copy_checkout(tmp_path / "clone")
    run("git", "init", cwd=clone)
    run("git", "add", ".", cwd=clone)
    run("git", "-c", "user.name=Test", "-c", "user.email=", "commit", "-m", "Test", cwd=clone)
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    scripts = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    pip, python, ssalt = scripts / "pip", scripts / "python", scripts / "ssalt"
    run(pip, "wheel", "--no-deps", clone, cwd=tmp_path)
    (wheel,) = tmp_path.glob("ssalt-*.whl")

    for source in (f"git+{clone.as_uri()}", wheel):
        run(pip, "uninstall", "--yes", "ssalt", cwd=tmp_path)
        run(pip, "install", "--no-compile", source, cwd=tmp_path)
        with start_lab([ssalt]) as lab:
            served = sorted(item["name"] for item in lab.api("contents")["content"])
            if source == wheel:
                opens_alive(lab)
        assert served == [f"{page.stem}.ipynb" for page in book.pages()]
        run(
            python,
            "-c",
            "import ssalt, ssalt_widgets; ssalt.datasets.solar_lighting()",
            cwd=scripts,
        )

    refusal = subprocess.run([ssalt, "site"], cwd=tmp_path, capture_output=True, text=True)
    assert "'book' extra" in refusal.stderr
    run(pip, "install", "--no-compile", f"{wheel}[book]", cwd=tmp_path)

    # The browser tests build every page. Here the installed book is cut down to its first two.
    (installed,) = (tmp_path / "env").glob("[Ll]ib/**/ssalt_course/_source")
    for name in ("_config.yml", "_toc.yml"):
        assert (installed / name).read_bytes() == (book.ROOT / name).read_bytes()
    shutil.rmtree(installed)
    make_small_book(installed, book_pages[:2])
    (here := tmp_path / FOREIGN).mkdir()
    live = "--live", "--pyodide", request.getfixturevalue("pyodide_folder")
    assert "[2/2]" in run(ssalt, "site", *live, cwd=here, PYTHONIOENCODING="cp1252")
    assert len(list(here.glob("_build/html/live/jupyter/files/*.ipynb"))) == 2
    assert len(list(here.glob("_build/html/live/pyodide/ssalt-*.whl"))) == 1
    chapter = here / "_build" / "html" / "book" / f"{book_pages[1].stem}.html"
    assert "ssalt-explorer" in chapter.read_text(encoding="utf-8")
    run(ssalt, "pdf", "--no-build", "book.pdf", cwd=here, PYTHONIOENCODING="cp1252")
    assert (here / "book.pdf").read_bytes().startswith(b"%PDF")


def floors():
    """Each dependency, pinned at the lowest release that pyproject.toml allows."""
    project = tomllib.loads((book.ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for requirement in map(Requirement, project["dependencies"]):
        (floor,) = (limit.version for limit in requirement.specifier if limit.operator == ">=")
        yield f"{requirement.name}=={floor}"


def printed_in_a_new_kernel(lab, code):
    kernel = lab.api("kernels", method="POST")["id"]
    address = f"ws{lab.origin.removeprefix('http')}/api/kernels/{kernel}/channels?token={lab.token}"
    header = {"msg_id": "1", "msg_type": "execute_request", "session": "1", "version": "5.3"}
    request = {"header": header, "parent_header": {}, "metadata": {}, "channel": "shell"}
    direct = {"http_no_proxy": ["127.0.0.1"], "timeout": 180}
    with closing(websocket.create_connection(address, **direct)) as channel:
        channel.send(json.dumps(request | {"content": {"code": code, "silent": False}}))
        while True:
            reply = json.loads(channel.recv())
            assert reply["msg_type"] != "error", reply["content"]
            if reply["msg_type"] == "stream" and reply["content"]["name"] == "stdout":
                return reply["content"]["text"]


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="the oldest releases are built for 3.11")
def test_the_lowest_versions_open_the_book_start_a_kernel_and_run_a_chapter(
    tmp_path, start_lab, monkeypatch
):
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    scripts = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    clone = copy_checkout(tmp_path / "clone")
    run(scripts / "pip", "install", "--no-compile", clone, *floors(), cwd=tmp_path)

    # `ssalt lab`, with a name added to its folder's, in a locale that cannot write that name.
    lab_elsewhere = f"import sys, ssalt_course.cli as c; sys.argv[2] += {FOREIGN!a}; c.main()"
    with monkeypatch.context() as patch:
        for name, value in ASCII_LOCALE.items():
            patch.setenv(name, value)
        with start_lab([scripts / "python", "-c", lab_elsewhere]) as lab:
            assert len(lab.api("contents")["content"]) == len(book.pages())
            code = "import numpy, ssalt_widgets; print(numpy.__version__)"
            version = printed_in_a_new_kernel(lab, code).strip()
            opens_alive(lab)
    assert f"numpy=={version.removesuffix('.0')}" in floors()
    assert lab.folder.with_name(lab.folder.name + FOREIGN).is_dir()

    # This chapter fits, resamples, plots and shows explorers. Its numbers must be the book's.
    (page,) = (clone / "book").glob("08-*.md")
    (values,) = (clone / "book" / "values").glob("08-*")
    quoted = values.read_text(encoding="utf-8")
    values.unlink()
    run(scripts / "ssalt", "check", page, cwd=tmp_path)
    assert values.read_text(encoding="utf-8") == quoted


def test_run_py_sets_up_once_and_again_when_the_requirements_change(tmp_path):
    project = tmp_path / "a folder with spaces"
    project.mkdir()
    for name in ("run.py", "pyproject.toml"):
        shutil.copy(book.ROOT / name, project)

    def set_up(requirements):
        (project / "requirements.txt").write_text(requirements)
        command = [sys.executable, project / "run.py", "setup"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert "Making a Python environment" in set_up("pip").stderr
    assert "Installing" not in set_up("pip").stderr
    for _ in range(2):  # a failed install is tried again, not remembered as done
        failed = set_up("./no-such-folder")
        assert failed.returncode == 1
        assert "Could not install" in failed.stderr
    again = set_up("pip>=20")
    assert (again.returncode, "Making" in again.stderr) == (0, False)


def test_run_py_in_a_folder_that_the_locale_cannot_name(tmp_path):
    project = copy_checkout(tmp_path / FOREIGN)
    # The command's own modules are enough for --version, and install in seconds.
    text = (project / "pyproject.toml").read_text(encoding="utf-8")
    text = re.sub(r"\ndependencies = \[.*?\n\]", "", text, flags=re.DOTALL)
    (project / "pyproject.toml").write_text(text, encoding="utf-8")
    (project / "requirements.txt").write_text("-e .")
    for console in ASCII_LOCALE, {"PYTHONIOENCODING": "cp1252"}:
        for arguments, said in (["setup"], "is ready"), (["--version"], "ssalt 0"):
            command = sys.executable, project / "run.py", *arguments
            assert said in run(*command, cwd=tmp_path, **console)
