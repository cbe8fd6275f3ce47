"""Fixtures for the tests of the book and of the `ssalt` command."""

import json
import re
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import pytest

from ssalt_course import book


def _chosen_pages(config):
    names = config.getoption("--pages")
    return [book.find_page(name) for name in names.split(",")] if names else book.pages()


def pytest_generate_tests(metafunc):
    """Repeat a test that asks for `book_page` for every page in book/."""
    if "book_page" in metafunc.fixturenames:
        metafunc.parametrize("book_page", _chosen_pages(metafunc.config), ids=lambda p: p.stem)


@pytest.fixture(scope="session")
def book_pages(pytestconfig):
    return _chosen_pages(pytestconfig)


@pytest.fixture(scope="session")
def example_chapter():
    """The text of the example in the authors' guide, which these tests thereby keep working."""
    guide = (book.ROOT / "docs" / "writing-chapters.md").read_text(encoding="utf-8")
    return guide.split("`````")[1].removeprefix("markdown\n")


@pytest.fixture(scope="session")
def start_lab(tmp_path_factory):
    """Run `ssalt lab` for the length of a with-block, with Jupyter's own files kept apart."""

    @contextmanager
    def start(command=(sys.executable, "-m", "ssalt_course")):
        home = tmp_path_factory.mktemp("lab")
        log, folder = home / "log.txt", home / "my notebooks"
        with pytest.MonkeyPatch.context() as patch, log.open("w") as output:
            for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR"):
                patch.setenv(name, str(home / name))
            arguments = [*command, "lab", str(folder), "--no-browser", "--port", str(_free_port())]
            process = subprocess.Popen(arguments, stdout=output, stderr=output, cwd=home)
        try:
            yield _wait_for_lab(process, log, folder)
        finally:
            process.terminate()
            process.wait(timeout=120)

    return start


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _wait_for_lab(process, log, folder):
    deadline = time.monotonic() + 300
    while process.poll() is None and time.monotonic() < deadline:
        time.sleep(0.2)
        found = re.search(r"open at ((http://[\d.:]+)/\S+token=(\w+))\n", log.read_text())
        if not found:
            continue
        url, origin, token = found.groups()

        def api(path, method="GET", token=token, origin=origin):
            request = urllib.request.Request(f"{origin}/api/{path}?token={token}", method=method)
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with direct.open(request, timeout=120) as response:
                return json.loads(response.read() or "null")

        with suppress(OSError):
            api("status")
            return SimpleNamespace(url=url, origin=origin, token=token, folder=folder, api=api)
    pytest.fail(f"JupyterLab did not start:\n{log.read_text()}")
