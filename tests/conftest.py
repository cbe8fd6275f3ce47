"""Fixtures for the tests of the book, of its site and of the `ssalt` command.

Each site is built once, however many workers run the tests.
"""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import pytest
from filelock import FileLock

from ssalt_course import book, browser
from ssalt_course.errors import CommandError
from ssalt_course.site import build_site, make_small_book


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
    """Run `ssalt lab` for the length of a with-block, with Jupyter's own files kept apart.

    By default nothing is drawn in the background, which would run the whole book.
    """

    @contextmanager
    def start(command=(sys.executable, "-m", "ssalt_course"), options=("--no-background",)):
        home = tmp_path_factory.mktemp("lab")
        log, folder = home / "log.txt", home / "my notebooks"
        with pytest.MonkeyPatch.context() as patch, log.open("w") as output:
            for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR"):
                patch.setenv(name, str(home / name))
            arguments = [*command, "lab", str(folder), "--no-browser", "--port", str(_free_port())]
            process = subprocess.Popen(
                [*arguments, *options], stdout=output, stderr=output, cwd=home
            )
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
            return SimpleNamespace(
                url=url,
                origin=origin,
                token=token,
                folder=folder,
                api=api,
                process=process,
                log=log,
            )
    pytest.fail(f"JupyterLab did not start:\n{log.read_text()}")


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    return base.parent if "PYTEST_XDIST_WORKER" in os.environ else base


@pytest.fixture(scope="session")
def book_root(pytestconfig, shared_folder, book_pages):
    """The checkout, or a small book if only some pages were asked for."""
    if not pytestconfig.getoption("--pages"):
        return book.ROOT
    root = shared_folder / "small-book"
    with FileLock(shared_folder / "site.lock"):
        return root if root.exists() else make_small_book(root, book_pages)


@pytest.fixture(scope="session")
def site(pytestconfig, shared_folder, book_root):
    if built := pytestconfig.getoption("--site"):
        return Path(built).resolve()
    failure = shared_folder / "site-failure.txt"
    with FileLock(shared_folder / "site.lock"):
        if not failure.exists():
            try:
                build_site(shared_folder, root=book_root, quiet=True)
                failure.write_text("")
            except CommandError as error:
                failure.write_text(str(error), encoding="utf-8")
    if message := failure.read_text(encoding="utf-8"):
        pytest.fail(message, pytrace=False)
    return shared_folder / "_build" / "html"


@pytest.fixture(scope="session")
def live_site(site, book_root, shared_folder, pyodide_files, serve):
    """For tests/live: a copy of the site, made live, in `.folder` and served at `.url`."""
    from ssalt_course.live.build import add_live

    folder, draft = shared_folder / "live-site", shared_folder / "live-site-draft"
    with FileLock(shared_folder / "live-site.lock"):
        if not folder.exists():
            shutil.copytree(site, draft, dirs_exist_ok=True)
            add_live(draft, pyodide_files, root=book_root)
            draft.rename(folder)
    with serve(folder, "courses/alt/") as url:
        yield SimpleNamespace(folder=folder, url=url)


@pytest.fixture
def open_tab():
    """Open tabs; an outside request or a script error in any of them fails the test."""
    logs = []
    # A browser for each test: while Playwright runs, nothing else can use the event loop.
    with browser.chromium() as chromium:

        def open_tab(**options):
            page, faults = browser.new_page(chromium, **options)
            logs.append(faults)
            return page

        yield open_tab
    assert [fault for faults in logs for fault in faults] == []
