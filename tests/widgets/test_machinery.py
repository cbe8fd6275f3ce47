"""The explorer machinery, on an explorer small enough to check by eye."""

import base64
import gzip
import json
import re

import matplotlib
import numpy as np
import pytest

import ssalt
from ssalt_widgets import Choice, Explorer, Ladder, Slider, Tally, _explorer, add_handle, controls
from ssalt_widgets._display import page

MARKUP = "</script><b>$5 & $6</b>"


class Toy(Explorer):
    title = "A <toy>"
    size = (3.0, 2.0)
    seed = 1

    scale = Slider("Scale θ (h)", 0.0, 4.0, step=0.1, value=1.0, stops=[0, 1, 3])
    n = Ladder("Units", [3, 5], value=5)
    axis = Choice("Axis", {"short": "Short", "long": MARKUP})

    def compute(self):
        self.calls = getattr(self, "calls", 0) + 1
        if self.scale == 0:
            raise ssalt.DataError(f"A scale of 0 is {MARKUP}")
        return self.scale * self.rng().exponential(size=self.n)

    def backdrop(self, figure):
        self.ax = figure.add_subplot(xlim=(0, 5), ylim=(0, 5))
        add_handle(self.ax, "scale", "θ")

    def draw(self, result):
        self.ax.set_ylim(0, 5 if self.axis == "short" else 20)
        self.ax.plot(result)
        self.ax.bar([1], [result[0]])
        self.ax.set_title(f"{self.scale}")

    def describe(self, result):
        return f"The first of {self.n} lives is {result[0]:.3f} h on the {self.axis} axis."


def stored_scenes(html):
    packed = re.search(r'class="ssalt-scenes"[^>]*>(.*?)</script>', html)[1]
    content = json.loads(gzip.decompress(base64.b64decode(packed)))

    def fetched(place):
        value = content["table"][place]
        if isinstance(value, dict):
            return {name: fetched(member) for name, member in value.items()}
        return list(map(fetched, value)) if isinstance(value, list) else value

    return list(map(fetched, content["scenes"]))


def as_the_browser(widget, **state):
    widget.set_state(state)


def test_draws_stay_fixed_until_the_button_is_pressed():
    toy = Toy()
    first = toy.result
    toy.controls["scale"].value = 2
    np.testing.assert_allclose(toy.result, 2 * first)
    toy._view().buttons["Draw again"].click()
    np.testing.assert_allclose(toy.result, 2 * np.random.default_rng(2).exponential(size=5))


def test_reset_returns_to_the_keywords_in_one_computation():
    toy = Toy(scale=2.5, n=3, seed=7)
    first, scene = toy.result, toy._view().plot.scene
    toy.set(scale=1, n=5, seed=9)
    assert toy.controls["n"].value == 5
    assert toy._view().plot.scene["panels"] != scene["panels"]
    calls = toy.calls
    toy._view().buttons["Reset"].click()
    assert toy.calls == calls + 1
    assert toy.controls["scale"].value == 2.5
    np.testing.assert_array_equal(toy.result, first)
    assert toy._view().plot.scene == scene


def test_two_explorers_share_nothing():
    one, other = Toy(), Toy()
    one.scale = 3
    one.draw_again()
    assert (one.scale, one.seed, other.scale, other.seed) == (3, 2, 1, 1)


def test_an_impossible_setting_becomes_a_sentence_and_can_be_left():
    toy = Toy(scale=0)
    assert toy.result is None
    assert toy.reading == f"A scale of 0 is {MARKUP}."
    assert toy._view().plot.scene["notice"]
    assert toy._view().plot.scene["panels"][0]["marks"] == []
    toy.scale = 1
    assert toy.reading == Toy().reading


def test_a_bug_is_not_passed_off_as_an_impossible_setting():
    class Buggy(Toy):
        def compute(self):
            return np.ones(2) + np.ones(3)

    with pytest.raises(ValueError, match="broadcast"):
        Buggy()


@pytest.mark.parametrize(
    ("values", "error", "words"),
    [
        ({"scale": 9}, ValueError, "from 0 to 4; got 9"),
        ({"scale": "1"}, ValueError, "got '1'"),
        ({"scale": np.nan}, ValueError, "got nan"),
        ({"scale": 2, "n": 4}, ValueError, r"one of \[3, 5\]"),
        ({"axis": "wide"}, ValueError, "got 'wide'"),
        ({"seed": -1}, ValueError, "got -1"),
        ({"tau": 1}, TypeError, "its controls are scale, n, axis"),
    ],
)
def test_a_bad_value_is_refused_and_changes_nothing(values, error, words):
    toy = Toy()
    with pytest.raises(error, match=words):
        toy.set(**values)
    assert repr(toy) == "Toy(scale=1.0, n=5, axis='short', seed=1)"


def test_mistakes_in_a_declaration_are_named():
    with pytest.raises(TypeError, match="rename"):
        type("Clash", (Toy,), {"size": controls.sample_size()})
    with pytest.raises(RuntimeError, match="use 'scale' in draw"):
        type("Stale", (Toy,), {"backdrop": lambda self, figure: self.scale})()
    with pytest.raises(RuntimeError, match="in backdrop"):
        type("Twin", (Toy,), {"draw": lambda self, result: self.ax.twinx()})()
    with pytest.raises(ValueError, match="limit is 5000"):
        type("Huge", (Toy,), {"site_draws": 500})().to_html()
    with pytest.raises(ValueError, match="'axis' is neither; choose from scale, n"):
        type("Menu", (Toy,), {"draw": lambda self, result: add_handle(self.ax, "axis")})().to_html()


def test_old_artists_go_and_the_readers_style_is_untouched():
    before = dict(matplotlib.rcParams)
    toy = Toy()
    for scale in (2, 0, 3):
        toy.scale = scale
    assert (len(toy.ax.lines), len(toy.ax.patches), len(toy.ax.containers)) == (1, 1, 1)
    assert not toy.figure.texts
    assert dict(matplotlib.rcParams) == before


def test_changed_limits_reach_the_scene():
    toy = Toy(axis="long")
    assert toy._view().plot.scene["panels"][0]["y"]["ends"] == [0, 20]


def test_the_site_stores_the_scenes_that_a_kernel_would_send():
    toy = Toy(scale=2.5)
    html = toy.to_html()
    assert repr(toy) == "Toy(scale=2.5, n=5, axis='short', seed=1)"
    assert toy._live is None
    assert MARKUP not in html and "<toy>" not in html
    scenes, stops = stored_scenes(html), page.grid(toy)
    assert len(scenes) == 3 * 2 * 2 * 2

    toy.set(scale=2.5, n=3, axis="long", seed=2)  # 2.5 has taken the place of the stop at 3
    stored = scenes[np.ravel_multi_index((2, 0, 1, 1), (3, 2, 2, 2))]
    assert stored == toy._scene(stops)
    assert stored["panels"][0]["marks"] == toy._view().plot.scene["panels"][0]["marks"]
    assert stored["panels"][0]["handles"][0]["stops"] == "0 400 1000"  # of 2000, for an axis of 5


def test_a_handle_moves_its_control_and_its_slider():
    toy = Toy()
    as_the_browser(toy._view().plot, wish={"control": "scale", "index": 23})
    assert toy.scale == toy.controls["scale"].value == 2.3
    assert toy._view().plot.scene["panels"][0]["handles"][0]["index"] == 23


@pytest.mark.parametrize(("count", "spacing"), [(2, 4), (11, 0.4), (12, 0.3), (25, 0.1), (99, 0.1)])
def test_a_count_of_stops_gives_at_least_so_many_on_the_sliders_steps(count, spacing):
    stops = Slider("x", 0.0, 4.0, step=0.1, value=0, stops=count)._site_stops(0)
    assert len(stops) >= min(count, 41)
    assert (stops[0], stops[-1]) == (0, 4)
    np.testing.assert_allclose(np.diff(stops)[:-1], spacing)


class Slow(Toy):
    def compute(self):
        yield np.full(self.n, 1.0)
        if self.scale == 4:
            raise ssalt.NotEstimableError("Too large")
        yield np.full(self.n, 2.0)


def test_only_a_reader_is_given_the_rough_answer_and_only_until_it_is_refined():
    slow = Slow()
    plot, slider = slow._view().plot, slow.controls["scale"]
    slider.value = 2
    assert (slow.result[0], plot.scene["rough"]) == (2, False)
    as_the_browser(slider, value=3)
    assert (slow.result[0], plot.scene["rough"]) == (1, True)
    as_the_browser(plot, wish={"refine": True, "time": 1})
    assert (slow.result[0], plot.scene["rough"]) == (2, False)
    as_the_browser(slider, value=4)
    as_the_browser(plot, wish={"refine": True, "time": 2})
    assert (slow.result, slow.reading, plot.scene["rough"]) == (None, "Too large.", False)
    assert not any(scene["rough"] for scene in stored_scenes(slow.to_html()))


@pytest.mark.parametrize(
    ("number", "log", "column"),
    [
        (1, False, 0),
        (50.6, False, 2),
        (100, False, 3),
        (3.1, True, 0),
        (3.2, True, 1),
        (101, True, "beyond"),
        (np.inf, False, "beyond"),
        (np.nan, False, "missing"),
        (None, False, "missing"),
    ],
)
def test_a_tally_puts_each_draw_in_its_column(number, log, column):
    tally = Tally("Life", 1, 100, value=lambda result: number, truth=10, bins=4, log=log)
    brick = type("Piled", (Toy,), {"luck": tally})()._view().plot.scene["tally"]
    assert brick["column"] == column
    assert brick["truth"] == (1000 if log else round(2000 * 9 / 99))


def test_names_that_were_free_in_the_first_release_are_still_free():
    names = dict.fromkeys(["handle", "handles", "tally", "ghost", "scene", "plot", "rough"])
    kind = type("Older", (Toy,), {name: Ladder(name, [1, 2], value=1) for name in names})
    assert kind(tally=2, ghost=2)._view().plot.scene["panels"]


def test_a_still_computes_nothing_more():
    toy = Toy()
    html = toy.still().data
    assert toy.calls == 1
    assert f'alt="{toy.reading}"' in html
    assert "<script" not in html


@pytest.mark.parametrize(
    ("static", "kind"), [("1", "text/html"), ("", "application/vnd.jupyter.widget-view+json")]
)
def test_the_display_suits_the_place(monkeypatch, static, kind):
    bundles = []
    monkeypatch.setenv("SSALT_STATIC", static)
    monkeypatch.setattr(_explorer, "display", lambda bundle, raw: bundles.append(bundle))
    Toy()._ipython_display_()
    assert set(bundles[0]) - {"text/plain", "image/png"} == {kind}


def test_a_slider_that_crosses_zero_stops_on_zero():
    assert 0 in Slider("Tilt", -0.95, 0.95, step=0.05, value=0.5, stops=39)._site_stops(0.5)
