"""From Matplotlib's artists to a scene: positions worked out by hand, and the fallback."""

import json

import numpy as np
import pytest
from matplotlib.ticker import PercentFormatter

import ssalt
from ssalt_widgets import Ladder, Slider, add_handle, live_figure


def scene_of(draw, **options):
    @live_figure("Trial", step=Ladder("Step", [1, 2, 5], value=2), **options)
    def trial(ax, step):
        for panel in np.ravel(ax):
            panel.set(xlim=(0, 10), ylim=(0, 100))
        draw(ax)
        return "A trial."

    scene = trial._view().plot.scene
    json.dumps(scene, allow_nan=False)
    return scene


def marks_of(draw):
    return scene_of(draw)["panels"][0]["marks"]


def runs(mark):
    """The mark's unbroken runs, in hundredths of each axis."""
    points = np.cumsum([np.array(mark[axis].split(), int) for axis in "xy"], axis=1).T / 20
    lengths = np.array(mark.get("runs", str(len(points))).split(), int)
    return [run.tolist() for run in np.split(points, lengths.cumsum()[:-1])]


@pytest.mark.parametrize(
    ("draw", "kind", "expected"),
    [
        (lambda ax: ax.plot([1, 2], [30, 40]), "line", [[[10, 30], [20, 40]]]),
        (
            lambda ax: ax.plot([1, 2, 3, 4, 5], [1, 2, np.nan, 4, 5]),
            "line",
            [[[10, 1], [20, 2]], [[40, 4], [50, 5]]],
        ),
        (lambda ax: ax.plot([0, 1, 2], [np.inf, 2, 1]), "line", [[[10, 2], [20, 1]]]),
        (
            lambda ax: ax.step([1, 2], [30, 40], where="post"),
            "line",
            [[[10, 30], [20, 30], [20, 40]]],
        ),
        (lambda ax: ax.axvline(4), "line", [[[40, 0], [40, 100]]]),
        (
            lambda ax: ax.hlines([5, 6], 0, [1, 2]),
            "line",
            [[[0, 5], [10, 5]], [[0, 6], [20, 6]]],
        ),
        (lambda ax: ax.plot([1, 2, 11], [3, np.nan, 5], "x"), "points", [[[10, 3]]]),
        (lambda ax: ax.eventplot([3], lineoffsets=5, linelengths=2), "line", [[[30, 6], [30, 4]]]),
        (lambda ax: ax.plot([1, 2], [3, 4], "o", markevery=[1]), "points", [[[20, 4]]]),
        (lambda ax: ax.scatter([1, 2], [3, 4]), "points", [[[10, 3], [20, 4]]]),
        (
            lambda ax: ax.bar([2], [50], width=2),
            "area",
            [[[10, 0], [30, 0], [30, 50], [10, 50], [10, 0]]],
        ),
        (lambda ax: ax.text(0.5, 0.25, "a", transform=ax.transAxes), "text", [[[50, 25]]]),
        (
            lambda ax: ax.annotate("", (3, 4), (1, 2), arrowprops={"arrowstyle": "->"}),
            "arrow",
            [[[10, 2], [30, 4]]],
        ),
        (
            lambda ax: (ax.set(xlim=(1, 1e4), xscale="log"), ax.plot([10, 100], [0, 1])),
            "line",
            [[[25, 0], [50, 1]]],
        ),
        (lambda ax: (ax.invert_yaxis(), ax.plot(1, 10, "o")), "points", [[[10, 90]]]),
    ],
)
def test_marks_fall_where_their_data_say(draw, kind, expected):
    (mark,) = marks_of(draw)
    assert (mark["kind"], runs(mark)) == (kind, expected)


def test_a_line_from_far_outside_keeps_its_slope():
    (mark,) = marks_of(lambda ax: ax.plot([0, 1e6], [0, 5e6]))
    ((start, end),) = runs(mark)
    assert start == [0, 0]
    assert end[0] > 100 and end[1] == pytest.approx(end[0] / 2, abs=0.05)


def test_a_filled_contour_is_the_ring_that_it_should_be():
    x, y = np.meshgrid(np.linspace(0, 10, 81), np.linspace(0, 100, 81))
    radius = np.hypot(10 * x - 50, y - 50)
    (mark,) = marks_of(lambda ax: ax.contourf(x, y, radius, [10, 30], colors="red"))
    radii = [np.hypot(*(np.array(run) - 50).T) for run in runs(mark)]
    for found, wanted in zip(sorted(radii, key=np.mean), (10, 30), strict=True):
        np.testing.assert_allclose(found, wanted, atol=0.1)
    assert mark["look"]["fill"] == "#ff0000ff"


def test_looks_names_and_order_carry_over():
    def draw(ax):
        ax.plot([0, 1], [0, 1], "--", color="#123456", lw=2, alpha=0.5, label=r"In \$")
        ax.axvspan(1, 2, zorder=0)
        ax.legend()

    panel = scene_of(draw)["panels"][0]
    span, line = panel["marks"]
    look = {"fill": None, "stroke": "#12345680", "width": 2, "dashes": [7.4, 3.2]}
    assert (span["kind"], span["measures"]) == ("area", "x")
    assert (line["look"], line["name"], line["measures"]) == (look, "In $", "xy")
    assert panel["legend"] == [{"text": "In $", "looks": [look]}]


@pytest.mark.parametrize(
    ("draw", "labels", "reads"),
    [
        (lambda ax: ax.set_xticks([0, 5, 10]), ["0", "5", "10"], "number"),
        (lambda ax: ax.set_xticks([2, 5], ["Wald", "BCa"]), ["Wald", "BCa"], "name"),
        # Numbers that stand for other numbers must not be read off as values.
        (lambda ax: ax.set_xticks([2, 5], ["20", "80"]), ["20", "80"], "name"),
        (
            lambda ax: (ax.set(xlim=(0, 1), xticks=[1]), ax.xaxis.set_major_formatter(percent())),
            ["100%"],
            "percent",
        ),
        (lambda ax: ax.set(xlim=(1e3, 1e5), xscale="log"), ["10³", "10⁴", "10⁵"], "number"),
        (lambda ax: ax.set(xlim=(2, 60), xscale="log"), ["2", "5", "10", "20", "50"], "number"),
        (lambda ax: ax.set(xlim=(0, 2e7), xticks=[0, 2e7]), ["0", "20,000,000"], "number"),
    ],
)
def test_ticks_say_the_whole_value_in_plain_text(draw, labels, reads):
    ruler = scene_of(draw)["panels"][0]["x"]
    assert ([text for _, text in ruler["ticks"]], ruler["reads"]) == (labels, reads)


def percent():
    return PercentFormatter(1, decimals=0)


def test_a_handle_can_ride_on_a_curve_in_other_units():
    scene = scene_of(lambda ax: add_handle(ax, "step", along="y", at=5, place=lambda s: 10 * s))
    (handle,) = scene["panels"][0]["handles"]
    assert (handle["stops"], handle["at"], handle["index"]) == ("200 400 1000", 1000, 1)


@pytest.mark.parametrize(
    ("draw", "because"),
    [
        (lambda ax: ax.imshow(np.eye(2), aspect="auto"), "AxesImage"),
        (lambda ax: ax.pcolormesh(np.eye(2)), "QuadMesh"),
        (lambda ax: ax.set_xlabel(r"$\frac{1}{\theta}$"), "mathematics"),
        (lambda ax: ax.bar([1], [1], hatch="/"), "hatching"),
        (lambda ax: ax.quiver([0], [0], [1], [1]), "offsets"),
        (lambda ax: ax.set_aspect(1), "fixed shape"),
        (lambda ax: ax.inset_axes((0, 0, 0.5, 0.5)), "Axes"),
        (lambda ax: ax.figure.text(0, 0, "note"), "outside the axes"),
    ],
)
def test_what_cannot_be_translated_is_shown_as_a_picture_and_never_left_out(draw, because):
    scene = scene_of(draw)
    assert because in scene["because"]
    assert scene["picture"].startswith("data:image/webp")


def test_labelled_contours_can_be_drawn_again():
    @live_figure("Hill", top=Ladder("Top", [2, 3], value=2))
    def hill(ax, top):
        ax.clabel(ax.contour(top * np.outer(*[np.hanning(30)] * 2), [1]))
        return "A hill."

    hill.top = 3
    assert [text.get_text() for text in hill.figure.axes[0].texts] == ["1"]


def test_a_handle_is_not_lost_without_a_word():
    with pytest.warns(UserWarning, match="cannot draw hatching.*without its handles"):
        scene_of(lambda ax: (ax.bar([1], [1], hatch="/"), add_handle(ax, "step")))


@pytest.mark.parametrize(
    ("label", "shown"),
    [(r"$\lambda_{12}$ and $\Delta t^2$", "λ₁₂ and Δ t²"), ("Costs $5", "Costs $5")],
)
def test_simple_mathematics_becomes_characters(label, shown):
    assert scene_of(lambda ax: ax.set_xlabel(label))["panels"][0]["x"]["label"] == shown


def test_the_librarys_own_plots_can_be_made_live():
    fit = ssalt.fit(ssalt.datasets.solar_lighting(), ssalt.Model("ged"))
    scene = scene_of(lambda ax: ssalt.plots.fitted_distribution(fit, ax=ax))
    assert len(scene["panels"][0]["marks"]) >= 2


def test_a_live_figure_keeps_the_names_that_it_was_defined_with():
    notebook = {"live_figure": live_figure, "Slider": Slider}
    cell = """
rate = 2
def height(x):
    return rate * x

@live_figure("Line", x=Slider("x", 0, 100, step=1, value=1))
def line(ax, x):
    ax.plot([0, x], [0, height(x)])
    return "A line.", height(x)
"""
    exec(cell, notebook)
    notebook["rate"] = 1000  # as a later cell might
    line = notebook["line"]
    line.set(x=50)
    assert line.result == 100
    assert line.figure.axes[0].get_ylim()[1] == pytest.approx(105)  # no limits were set
    assert line.to_html().count('max="25"') == 1


def test_a_live_figure_must_say_what_it_shows_and_may_refuse():
    step = Ladder("Step", [1, 2], value=1)
    with pytest.raises(TypeError, match="must return a sentence"):
        live_figure("Mute", step=step)(lambda ax, step: None)
    with pytest.raises(TypeError, match="step must be a Slider"):
        live_figure("Bare", step=(1, 2))

    @live_figure("Fussy", step=step)
    def fussy(ax, step):
        ax.plot([0, step])
        if step == 2:
            raise ssalt.DataError("Not two")
        return "One."

    fussy.step = 2
    assert (fussy.reading, len(fussy.figure.axes[0].lines)) == ("Not two.", 0)


def test_remembered_ticks_give_way_to_new_limits_and_labels():
    @live_figure("Ticks", top=Ladder("Top", [1, 2], value=1))
    def ticks(ax, top):
        ax.set(xlim=(0, 10**top))
        ax.set_yticks([0.5], [f"Row {top}"])
        return "Ticks."

    plot = ticks._view().plot
    ticks.top = 2
    (panel,) = plot.scene["panels"]
    assert (panel["x"]["ticks"][-1], panel["y"]["ticks"]) == ([2000, "100"], [[1000, "Row 2"]])
