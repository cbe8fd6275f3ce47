"""What every explorer must do. Select one with ``-k ItsName``."""

import functools
import itertools
import json
import pkgutil
import re

import pytest

import ssalt_widgets
from ssalt_widgets import EXPLORERS, Choice, Ladder
from ssalt_widgets._display import page

pytestmark = pytest.mark.full


@functools.cache
def built(kind):
    return kind()


@pytest.fixture(params=EXPLORERS, ids=lambda kind: kind.__name__)
def explorer(request):
    explorer = built(request.param)
    explorer.reset()
    return explorer


def ends(control):
    if isinstance(control, Choice):
        return list(control.options)
    if isinstance(control, Ladder):
        return [control.values[0], control.values[-1]]
    return [control.low, control.high]


def shown(explorer):
    scene = explorer._view().plot.scene
    assert "picture" not in scene, f"{explorer!r} is a bitmap, because of {scene['because']}"
    return scene["reading"], [panel["marks"] for panel in scene["panels"]]


def assert_readable(explorer):
    assert len(explorer.reading) > 20, explorer
    assert not re.search(r"\bnan\b|\$\\|\\[a-z]+|np\.float", explorer.reading), explorer


def test_every_explorer_is_listed():
    modules = {explorer.__module__.rpartition(".")[2] for explorer in ssalt_widgets.EXPLORERS}
    assert modules == {file.name for file in pkgutil.iter_modules(ssalt_widgets.explorers.__path__)}


def test_starts_on_a_possible_setting(explorer):
    assert getattr(ssalt_widgets, type(explorer).__name__) is type(explorer)
    assert explorer.result is not None, explorer.reading
    assert explorer.title != "Explorer"
    assert_readable(explorer)
    assert any(mark["moving"] for marks in shown(explorer)[1] for mark in marks)


def test_each_control_changes_what_is_shown_and_reset_undoes_it(explorer):
    start = shown(explorer)
    for name, widget in explorer.controls.items():
        first = widget.value
        for value in ends(explorer._declared[name]):
            widget.value = value
            if shown(explorer) != start:
                break
        assert shown(explorer) != start, f"{name} changes nothing"
        explorer.reset()
        assert widget.value == first
        assert shown(explorer) == start, f"moving {name} left a trace"


def test_random_draws_change_only_on_request(explorer):
    start = shown(explorer)
    explorer.draw_again()
    assert (shown(explorer) != start) == (explorer.seed is not None)


def test_extreme_settings_get_a_sentence(explorer):
    # Every corner of the sliders' ranges, while the menus run through all their options.
    menus = {n: ends(c) for n, c in explorer._declared.items() if isinstance(c, Choice)}
    sliders = {n: ends(c) for n, c in explorer._declared.items() if n not in menus}
    corners = list(itertools.product(*sliders.values()))
    for i in range(max([len(corners), *map(len, menus.values())])):
        setting = dict(zip(sliders, corners[i % len(corners)], strict=True))
        explorer.set(**setting, **{name: menu[i % len(menu)] for name, menu in menus.items()})
        assert_readable(explorer)
        json.dumps(shown(explorer), allow_nan=False)


def test_a_setting_looks_the_same_however_it_was_reached(explorer):
    setting = {name: ends(control)[-1] for name, control in explorer._declared.items()}
    fresh = type(explorer)()
    fresh.set(**setting)
    explorer.set(**{name: ends(control)[0] for name, control in explorer._declared.items()})
    explorer.set(**setting)
    assert shown(explorer) == shown(fresh)


def test_the_site_offers_the_starting_setting_and_fine_steps(explorer):
    stops = page.grid(explorer)
    assert all(value in stops[name] for name, value in explorer._setting().items())
    name, leading = next(iter(explorer._declared.items()))
    possible = leading.options if isinstance(leading, Choice) else leading._live_stops()
    assert len(stops[name]) >= min(25, len(possible))
    assert explorer.site_draws == 1 or explorer.site_draws >= 10 or explorer.seed is None
