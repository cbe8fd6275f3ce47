"""Open built pages in the computer's own Chromium, and report what is wrong with them."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from playwright.sync_api import Browser, Page, Route, sync_playwright

from ssalt_course.errors import CommandError

PAGE_LIMIT = 3_000_000  # bytes, beyond the files that all pages share

_NAMES = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "chrome",
    "msedge",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
)
_FAULTS = r"""within => {
  const faults = [];
  const raw = /(\\[a-zA-Z(\[]|\$(?![\d\s])|:::|\{\w+\}`|\*\*[^*\n]{1,60}\S\*\*).{0,40}/g;
  const report = (selector, describe) => document
    .querySelectorAll(`${within} :is(${selector})`).forEach(node => faults.push(describe(node)));
  report("mjx-merror", node => `broken maths: ${node.getAttribute("data-mjx-error")}`);
  report('mjx-assistive-mml [mathcolor="red"]', node => `unknown macro: ${node.textContent}`);
  report("img:not([alt]), figure img[alt='']", node => `no alt text: ${node.src.slice(-40)}`);
  report("script[type*='widget-view']", () => "a widget that needs a kernel");
  for (const image of document.querySelectorAll(`${within} img`))
    if (image.complete && !image.naturalWidth) faults.push(`missing picture: ${image.alt}`);
  for (const part of document.querySelectorAll(within)) {
    const text = part.cloneNode(true);
    text.querySelectorAll("mjx-container, pre, code, script, style").forEach(n => n.remove());
    for (const [found] of text.textContent.matchAll(raw)) faults.push(`raw markup: ${found}`);
  }
  if (document.documentElement.scrollWidth > innerWidth + 1)
    faults.push("the page is wider than the window");
  for (const plot of document.querySelectorAll(`${within} .ssalt-plot svg`)) {
    const edges = plot.getBoundingClientRect();
    // The boxes are trimmed, since a line of text has a little room above and below it.
    const boxes = [...plot.querySelectorAll("tspan")].map(node => {
      const {left, right, top, bottom} = node.getBoundingClientRect();
      const size = parseFloat(getComputedStyle(node).fontSize) * plot.getScreenCTM().a;
      return {text: node.textContent, size, left: left + 2, right: right - 2,
              top: top + 2, bottom: bottom - 2};
    }).filter(box => box.left < box.right);
    boxes.forEach((a, i) => {
      if (a.size < 11.99) faults.push(`plot text under 12 px: ${a.text}`);
      if (a.left < edges.left || a.right > edges.right || a.top < edges.top - 4)
        faults.push(`plot text outside its figure: ${a.text}`);
      for (const b of boxes.slice(0, i))
        if (a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)
          faults.push(`plot texts overlap: ${a.text} and ${b.text}`);
    });
  }
  return faults;
}"""
_DRAWN = "!document.querySelector('.ssalt-explorer:has(script) .ssalt-view:not([data-shown])')"


def find_chromium() -> str:
    """Find the browser named by SSALT_CHROMIUM, or else one of the usual ones."""
    chosen = os.environ.get("SSALT_CHROMIUM")
    for name in [chosen] if chosen else _NAMES:
        if path := shutil.which(name):
            return path
    looked = f"SSALT_CHROMIUM is {chosen!r}, which is no program" if chosen else "found no Chromium"
    raise CommandError(f"{looked}; install Chromium or Chrome, or set SSALT_CHROMIUM to its path.")


@contextmanager
def chromium() -> Iterator[Browser]:
    path = find_chromium()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        try:
            yield browser
        finally:
            browser.close()


def new_page(
    browser: Browser, *, phone: bool = False, dark: bool = False, still: bool = False
) -> tuple[Page, list[str]]:
    """Open a tab that cannot leave this computer, with the list in which its faults collect."""
    page = browser.new_page(
        viewport={"width": 390, "height": 844} if phone else {"width": 1280, "height": 900},
        has_touch=phone,
        color_scheme="dark" if dark else "light",
        reduced_motion="reduce" if still else "no-preference",
    )
    page.set_default_timeout(120_000)
    faults: list[str] = []

    def refuse(route: Route) -> None:
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    page.route(lambda url: urlsplit(url).hostname not in (None, "127.0.0.1", "localhost"), refuse)
    page.on("pageerror", lambda error: faults.append(f"script error: {error.message}"))
    return page, faults


def load(page: Page, url: str) -> None:
    """Go to a page of the site, and wait until its maths is set and its explorers are drawn."""
    page.goto(url)
    page.wait_for_function("window.MathJax?.startup?.promise !== undefined")
    page.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => null)")
    page.wait_for_function(_DRAWN)


def unfold(page: Page) -> None:
    """Open the solutions, the derivations and the feedback."""
    page.evaluate("for (const d of document.querySelectorAll('details:not(.hide)')) d.open = true")


def page_faults(page: Page, within: str = "article") -> list[str]:
    """List broken maths, raw markup, missing pictures, crowded plots and overflow."""
    return list(page.evaluate(_FAULTS, within))


def page_weight(page: Page) -> int:
    """Count the bytes of a page loaded from a folder, with its own pictures."""
    urls = page.evaluate("[location.href, ...[...document.images].map(image => image.src)]")
    paths = {url2pathname(urlsplit(url).path) for url in urls if url.startswith("file:")}
    return sum(Path(path).stat().st_size for path in paths)
