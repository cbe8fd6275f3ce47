"""`ssalt preview`: build one page as the site shows it, and photograph it."""

import json
import tempfile
from pathlib import Path

from playwright.sync_api import Page

from ssalt_course import browser
from ssalt_course.chapter import Chapter
from ssalt_course.check import describe
from ssalt_course.errors import CommandError
from ssalt_course.site import build_site, make_small_book
from ssalt_course.values import save_values

_SLICE = 1500  # pixels: as tall as a picture can be and stay readable on a screen
_OVERLAP = 40


def preview(chapter: Chapter, out: Path, *, phone: bool = False, dark: bool = False) -> None:
    """Save the page into `out` as a stack of screenshots, and raise if it has faults."""
    browser.find_chromium()
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="ssalt-preview-") as name:
        folder = make_small_book(Path(name), [chapter.path])
        html = build_site(folder, root=folder, quiet=True)
        run = json.loads((folder / "_build/runs" / f"{chapter.name}.json").read_text("utf-8"))
        save_values(chapter, run["values"])
        describe(chapter)
        print(f"Ran in {run['cpu_seconds']:.1f} CPU seconds, with the explorers' stored scenes.")
        with browser.chromium() as chromium:
            page, faults = browser.new_page(chromium, phone=phone, dark=dark)
            browser.load(page, (html / "book" / f"{chapter.name}.html").as_uri())
            browser.unfold(page)
            faults += browser.page_faults(page)
            weight = browser.page_weight(page)
            pictures = _photograph(page, out, chapter.name)
    print(f"The page weighs {weight / 1e6:.2f} MB. Screenshots:", *pictures, sep="\n  ")
    if weight > browser.PAGE_LIMIT:
        faults.append(f"the page is over {browser.PAGE_LIMIT / 1e6:g} MB")
    if faults:
        raise CommandError("\n  ".join([f"{chapter.name} has faults in the browser:", *faults]))


def _photograph(page: Page, out: Path, name: str) -> list[Path]:
    for stale in out.glob(f"{name}-[0-9][0-9].png"):
        stale.unlink()
    box = page.locator("article").first.bounding_box()
    assert box is not None
    pictures: list[Path] = []
    for top in range(0, int(box["height"]), _SLICE - _OVERLAP):
        pictures.append(out / f"{name}-{len(pictures) + 1:02}.png")
        height = min(_SLICE, box["height"] - top)
        page.screenshot(
            path=pictures[-1],
            full_page=True,
            animations="disabled",  # the theme slides its sidebar whenever the window is resized
            clip={"x": box["x"], "y": box["y"] + top, "width": box["width"], "height": height},
        )
    return pictures
