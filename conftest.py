"""Settings shared by the tests and by the examples in the docstrings."""

import os
import sys

import numpy as np
import pytest

os.environ["MPLBACKEND"] = "Agg"


def pytest_addoption(parser):
    parser.addoption("--full", action="store_true", help="add the slow, browser and install tests")
    parser.addoption("--site", metavar="DIR", help="test this built site instead of building one")
    parser.addoption("--pages", default="", help='test only these pages of the book, as "00,04"')


def pytest_collection_modifyitems(config, items):
    """Leave out the full tests unless asked. They never skip: without a browser they fail."""
    if not config.getoption("--full"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("full")])
        items[:] = [item for item in items if not item.get_closest_marker("full")]


@pytest.fixture(autouse=True)
def _example_scope(request):
    """Give each docstring example `ssalt` and `np`, and an empty folder to write in."""
    if isinstance(request.node, pytest.DoctestItem):
        import ssalt

        request.getfixturevalue("doctest_namespace").update(ssalt=ssalt, np=np)
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
