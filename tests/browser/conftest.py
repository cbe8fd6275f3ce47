"""A real Chromium, and the site, which is built once however many workers run the tests."""

import os
from pathlib import Path

import pytest
from filelock import FileLock

from ssalt_course import book, browser
from ssalt_course.errors import CommandError
from ssalt_course.site import build_site, make_small_book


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
