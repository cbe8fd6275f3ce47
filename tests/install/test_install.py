"""Installing as users do, into a new environment outside the checkout."""

import os
import shutil
import subprocess
import sys

import pytest

from ssalt_course import book
from ssalt_course.site import make_small_book

pytestmark = pytest.mark.full


def run(*command, cwd):
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout + result.stderr


def test_git_url_and_wheel_open_the_book_and_the_extra_builds_the_site(
    tmp_path, start_lab, book_pages
):
    """One environment serves all three installs, because filling it takes most of the time."""
    clone = tmp_path / "clone"
    shutil.copytree(book.ROOT, clone, ignore=shutil.ignore_patterns(".*", "_build", "__pycache__"))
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
    assert "[2/2]" in run(ssalt, "site", cwd=tmp_path)
    chapter = tmp_path / "_build" / "html" / "book" / f"{book_pages[1].stem}.html"
    assert "ssalt-explorer" in chapter.read_text(encoding="utf-8")
    run(ssalt, "pdf", "--no-build", "book.pdf", cwd=tmp_path)
    assert (tmp_path / "book.pdf").read_bytes().startswith(b"%PDF")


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
