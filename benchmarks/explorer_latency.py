"""Time from moving a control to having the new picture, against a plain ``interact`` redraw.

    python benchmarks/explorer_latency.py              # every explorer
    python benchmarks/explorer_latency.py TestBench    # one, with the cost of its site frames

Both sides compute the same numbers and draw the same artists at the same resolution. The plain
side does what ``interact`` does with the inline backend: a new figure, laid out and saved as a
PNG. Times are CPU time in the kernel, so they leave out the trip to the browser.
"""

import io
import itertools
import math
import sys
import time
from statistics import median

from matplotlib.figure import Figure
from ssalt_widgets._canvas import DPI, book_style

from ssalt_widgets import EXPLORERS, Explorer, _static

MOVES = 12
LIMIT_MS = 100
LEAST_RATIO = 4


def plain_redraw(explorer: Explorer) -> None:
    with book_style():
        figure = Figure(figsize=explorer.size, layout="constrained")
        explorer.backdrop(figure)
        result = explorer.compute()
        explorer.draw(result)
        explorer.describe(result)
        figure.savefig(io.BytesIO(), format="png", dpi=DPI, bbox_inches="tight")


def latency(kind: type[Explorer]) -> tuple[float, float]:
    """Return the median milliseconds of the explorer and of the plain redraw."""
    explorer, twin = kind(), kind()
    widgets, stops = explorer.controls, _static.grid(explorer)
    # One control at a time, taking turns, each move made from the starting setting.
    columns = [[(n, v) for v in stops[n] if v != widgets[n].value] for n in widgets]
    moves = [move for row in itertools.zip_longest(*columns) for move in row if move]
    quick, plain = [], []
    for name, value in itertools.islice(itertools.cycle(moves), MOVES):
        explorer.reset()
        start = time.process_time()
        widgets[name].value = value
        middle = time.process_time()
        if explorer.result is None:
            continue
        twin._values = dict(explorer._values)
        plain_redraw(twin)
        quick.append(middle - start)
        plain.append(time.process_time() - middle)
    return 1000 * median(quick), 1000 * median(plain)


def site_cost(kind: type[Explorer]) -> str:
    explorer = kind()
    frames = math.prod(map(len, _static.grid(explorer).values()))
    start = time.process_time()
    weight = len(explorer.to_html()) / 1e6
    return f"{frames} frames, {weight:.2f} MB, {time.process_time() - start:.1f} CPU s"


def main(names: list[str]) -> int:
    known = {kind.__name__: kind for kind in EXPLORERS}
    if unknown := set(names) - set(known):
        sys.exit(f"No explorer called {', '.join(unknown)}; choose from {', '.join(known)}.")
    print(f"{'Explorer':<26}{'ms':>6}{'plain ms':>10}{'ratio':>7}")
    times, ratios = [], []
    for name in names or known:
        quick, plain = latency(known[name])
        times.append(quick)
        ratios.append(plain / quick)
        site = f"   site: {site_cost(known[name])}" if names else ""
        print(f"{name:<26}{quick:>6.0f}{plain:>10.0f}{plain / quick:>7.1f}{site}", flush=True)
    print(f"{'Median':<26}{median(times):>6.0f}{'':>10}{median(ratios):>7.1f}")
    print(f"Target: at most {LIMIT_MS} ms, and a ratio of at least {LEAST_RATIO}.")
    return int(median(times) > LIMIT_MS or median(ratios) < LEAST_RATIO)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
