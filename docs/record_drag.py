"""Record the README's picture: a pointer dragging τ in Chapter 1, in a real JupyterLab.

Start `ssalt lab --no-browser`, and give this script the address that it prints.
"""

import io
import sys
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageOps

from ssalt_course import browser

ARROW = np.array([(0, 0), (0, 21), (5, 16), (9, 25), (13, 23), (9, 15), (16, 15)])
STOPS = [*range(0, 156, 26), *range(156, -104, -26), *range(-104, 0, 26)]  # pixels from the start

with browser.chromium() as chromium:
    tab, _ = browser.new_page(chromium)
    tab.goto(sys.argv[1].replace("00-welcome", "01-why-raise-the-stress"))
    tab.locator(".ssalt-bar", has_text="The figures are live").wait_for(timeout=600_000)
    plot = tab.locator(".ssalt-live", has_text="Change time").locator(".ssalt-view").first
    for _ in range(4):  # JupyterLab lays out the cells as they come near, which moves the plot
        plot.evaluate("node => node.scrollIntoView({block: 'center'})")
        tab.wait_for_timeout(2000)
    area, handle = plot.bounding_box(), plot.locator(".ssalt-handle").first.bounding_box()
    area["height"] -= 32  # the row of options
    x, y = handle["x"] + handle["width"] / 2, handle["y"] + handle["height"] / 2
    tab.mouse.move(x, y)
    tab.mouse.down()
    frames = []
    for shift in STOPS:
        tab.mouse.move(x + shift, y)
        tab.wait_for_timeout(2000)
        frame = Image.open(io.BytesIO(tab.screenshot(clip=area))).convert("RGB")
        # A screenshot has no pointer in it.
        tip = np.array([x + shift - area["x"] + 5, y - area["y"] + 5])
        ImageDraw.Draw(frame).polygon((ARROW + tip).ravel().tolist(), "black", outline="white")
        frames.append(
            ImageOps.expand(frame, 12, "white").quantize(method=Image.Quantize.FASTOCTREE)
        )

target = Path(__file__).with_name("drag.gif")
frames[0].save(target, save_all=True, append_images=frames[1:], duration=280, loop=0)
