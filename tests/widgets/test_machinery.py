"""The explorer machinery, on an explorer small enough to check by eye."""

import base64
import io
import json
import re

import matplotlib
import numpy as np
import pytest
from PIL import Image

import ssalt
from ssalt_widgets import Choice, Explorer, Ladder, Slider, _explorer, controls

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

    def draw(self, result):
        self.ax.set_ylim(0, 5 if self.axis == "short" else 20)
        self.ax.plot(result)
        self.ax.bar([1], [result[0]])
        self.ax.set_title(f"{self.scale}")

    def describe(self, result):
        return f"The first of {self.n} lives is {result[0]:.3f} h on the {self.axis} axis."


def picture(uri):
    return Image.open(io.BytesIO(base64.b64decode(uri.split(",")[1]))).convert("RGBA")


def test_draws_stay_fixed_until_the_button_is_pressed():
    toy = Toy()
    first = toy.result
    toy.controls["scale"].value = 2
    np.testing.assert_allclose(toy.result, 2 * first)
    toy._view().buttons["Draw again"].click()
    np.testing.assert_allclose(toy.result, 2 * np.random.default_rng(2).exponential(size=5))


def test_reset_returns_to_the_keywords_in_one_computation():
    toy = Toy(scale=2.5, n=3, seed=7)
    first, png = toy.result, bytes(toy._view().picture.value)
    toy.set(scale=1, n=5, seed=9)
    assert toy.controls["n"].value == 5
    assert bytes(toy._view().picture.value) != png
    calls = toy.calls
    toy._view().buttons["Reset"].click()
    assert toy.calls == calls + 1
    assert toy.controls["scale"].value == 2.5
    np.testing.assert_array_equal(toy.result, first)
    assert bytes(toy._view().picture.value) == png


def test_two_explorers_share_nothing():
    one, other = Toy(), Toy()
    one.scale = 3
    one.draw_again()
    assert (one.scale, one.seed, other.scale, other.seed) == (3, 2, 1, 1)


def test_an_impossible_setting_becomes_a_sentence_and_can_be_left():
    toy = Toy(scale=0)
    assert toy.result is None
    assert toy.reading == f"A scale of 0 is {MARKUP}."
    assert "<b>" not in toy._view().reading.value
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
    with pytest.raises(ValueError, match="limit is 300"):
        type("Huge", (Toy,), {"site_draws": 50})().to_html()


def test_old_artists_go_and_the_readers_style_is_untouched():
    before = dict(matplotlib.rcParams)
    toy = Toy()
    for scale in (2, 0, 3):
        toy.scale = scale
    assert (len(toy.ax.lines), len(toy.ax.patches), len(toy.ax.containers)) == (1, 1, 1)
    assert not toy.figure.texts
    assert dict(matplotlib.rcParams) == before


def test_changed_limits_get_a_new_backdrop():
    toy = Toy()
    short = toy._canvas.backdrop
    toy.scale = 2
    assert toy._canvas.backdrop is short
    toy.axis = "long"
    assert np.any(toy._canvas.backdrop != short)


def test_site_frames_match_the_live_picture():
    toy = Toy(scale=2.5)
    html = toy.to_html()
    assert repr(toy) == "Toy(scale=2.5, n=5, axis='short', seed=1)"
    assert toy._live is None
    assert MARKUP not in html and "<toy>" not in html
    data = json.loads(re.search(r'application/json">(.*?)</script>', html)[1])
    assert len(data["frames"]) == 3 * 2 * 2 * 2

    toy.set(scale=2.5, n=3, axis="long", seed=2)  # 2.5 has taken the place of the stop at 3
    backdrop, layer, reading = data["frames"][np.ravel_multi_index((2, 0, 1, 1), (3, 2, 2, 2))]
    assert reading == toy.reading
    frame = Image.alpha_composite(*(picture(data["images"][i]) for i in (backdrop, layer)))
    # A frame has 96 colours, so an edge pixel may be one shade in eight away.
    assert np.abs(np.asarray(frame, dtype=int) - toy._canvas.pixels).max() < 256 / 8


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
