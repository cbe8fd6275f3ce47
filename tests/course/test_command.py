"""What the command says when it cannot go on."""

import socket
import subprocess
import sys

import pytest

from ssalt_course import book
from ssalt_course.cli import main
from ssalt_course.ports import choose_port


@pytest.fixture
def busy_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield server.getsockname()[1]


@pytest.fixture
def refusal(capsys, tmp_path, monkeypatch):
    """Run the command in an empty folder, and return the one line with which it refuses."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        assert main(arguments) == 1
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return run


@pytest.mark.parametrize("command", [("lab", "mine"), ("site", "--serve")])
def test_port_in_use(refusal, command, busy_port, tmp_path):
    assert f"port {busy_port} is already in use" in refusal(*command, "--port", str(busy_port))
    assert list(tmp_path.iterdir()) == []


def test_without_a_wish_a_busy_port_is_passed_over(busy_port):
    assert choose_port(None, usual=busy_port) > busy_port


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["lab", "mine", "--port", "70000"], "from 1 to 65535"),
        (["notebooks", __file__], "is a file"),
        (["check", "no-such-page"], "matches no page"),
        (["site", "--no-build"], "there is no site"),
        (["pdf", "notes.txt"], "end it with .pdf"),
    ],
)
def test_bad_argument(refusal, arguments, message):
    assert message in refusal(*arguments)


def test_missing_browser_is_reported_before_the_build(refusal, monkeypatch):
    monkeypatch.setenv("SSALT_CHROMIUM", "no-such-browser")
    assert "'no-such-browser'" in refusal("pdf")


def test_too_old_a_python():
    pretend = (
        "import runpy, sys; sys.version_info = (3, 9, 2); sys.version = '3.9.2 (main)';"
        "runpy.run_path(sys.argv[1])"
    )
    command = [sys.executable, "-c", pretend, book.ROOT / "run.py"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 1
    (line,) = result.stderr.splitlines()
    assert "needs Python 3.11 or later, and this is 3.9.2" in line
