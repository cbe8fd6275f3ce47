"""`ssalt pdf`: join the pages of the built site into one document, and print it with Chromium."""

import io
import json
import re
import tempfile
from html import escape
from pathlib import Path
from urllib.parse import urldefrag

import yaml
from bs4 import BeautifulSoup, Tag
from playwright.sync_api import Page
from pypdf import PdfReader

from ssalt_course import browser
from ssalt_course.book import ROOT
from ssalt_course.errors import CommandError

_STYLE = Path(__file__).parent / "print.css"
_SCREEN_ONLY = "script, form.answers, .headerlink, .notebook-link, .toctree-wrapper, details.hide"
_FILL_CONTENTS = """numbers => {
  for (const link of document.querySelectorAll("nav a"))
    link.lastElementChild.textContent = numbers[link.hash.slice(1)];
}"""


def print_book(html: Path, target: Path, *, root: Path = ROOT) -> int:
    """Print the site in `html`, built from the book at `root`; return the number of pages."""
    config = yaml.safe_load((root / "_config.yml").read_text(encoding="utf-8"))
    with tempfile.TemporaryDirectory(prefix="ssalt-pdf-") as folder, browser.chromium() as chromium:
        document = Path(folder, "book.html")
        document.write_text(_document(html, config, _parts(root)), encoding="utf-8")
        page, faults = browser.new_page(chromium)
        page.set_default_timeout(900_000)
        print("Setting the maths.", flush=True)
        browser.load(page, document.as_uri())
        page.emulate_media(media="print")
        faults += browser.page_faults(page)
        if faults:
            raise CommandError("\n  ".join(["the book cannot be printed:", *faults]))
        # Only a first printing can tell on which page each heading falls.
        print("Finding the page numbers.", flush=True)
        draft = PdfReader(io.BytesIO(_print(page, final=False)))
        numbers = {
            name.lstrip("/"): (draft.get_destination_page_number(destination) or 0) + 1
            for name, destination in draft.named_destinations.items()
        }
        page.evaluate(_FILL_CONTENTS, numbers)
        print("Printing.", flush=True)
        content = _print(page, final=True)
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_bytes(content)
    return len(draft.pages)


def _print(page: Page, *, final: bool) -> bytes:
    return page.pdf(prefer_css_page_size=True, print_background=True, outline=final, tagged=final)


def _parts(root: Path) -> list[tuple[str, list[str]]]:
    """List each part's caption and the names of its pages, from _toc.yml."""
    toc = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    parts = [("", [Path(toc["root"]).name])]
    for part in toc.get("parts", [toc]):
        patterns = [entry.get("file") or entry["glob"] for entry in part.get("chapters", [])]
        names = [page.stem for pattern in patterns for page in sorted(root.glob(f"{pattern}.md"))]
        if names:
            parts.append((part.get("caption", ""), names))
    return parts


def _document(html: Path, config: dict[str, str], parts: list[tuple[str, list[str]]]) -> str:
    contents, articles, running_heads = [], [], []
    for caption, names in parts:
        contents.append(f'<p class="part">{escape(caption)}</p>')
        for name in names:
            article = _article(html / "book" / f"{name}.html")
            for heading in article.select("h1, h2"):
                assert heading.parent is not None
                contents.append(
                    f'<a class="{heading.name}" href="#{heading.parent["id"]}">'
                    f"<span>{heading.decode_contents()}</span><span>0</span></a>"
                )
            title = json.dumps(article.select("h1")[0].get_text(), ensure_ascii=False)
            running_heads.append(f"@page p{name} {{ @top-center {{ content: {title}; }} }}")
            articles.append(str(article))
    return f"""<!doctype html>
<html lang="en-GB" data-theme="light"><head><meta charset="utf-8">
<title>{escape(config["title"])}</title>
<link rel="stylesheet" href="{(html / "_static/pygments.css").as_uri()}">
<style>{_STYLE.read_text(encoding="utf-8")}{"".join(running_heads)}</style>
<script>MathJax = {{options: {{processHtmlClass: "math", enableMenu: false,
  enableAssistiveMml: false, menuOptions: {{settings: {{assistiveMml: false}}}}}}}};</script>
<script defer src="{(html / "_static/mathjax/tex-chtml.js").as_uri()}"></script>
</head><body>
<header><p class="title">{escape(config["title"])}</p><p>{escape(config["author"])}</p>
<p class="licence">© {escape(config["copyright"])}. The text is under CC BY 4.0 and the code under
the MIT licence.<br>Each explorer is printed at its starting values; it moves on the website and in
the notebooks.</p></header>
<nav><h1>Contents</h1>{"".join(contents)}</nav>
{"".join(articles)}
</body></html>"""


def _article(path: Path) -> Tag:
    """Cut a page's own content out of the site, ready to stand among the others."""
    if not path.is_file():
        raise CommandError(f"{path} is missing; build the site first, or leave out --no-build.")
    soup = BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
    article = soup.select("article.bd-article")[0]
    for node in article.select(_SCREEN_ONLY):
        node.extract()
    _gather_answers(soup, article)
    _gather_solutions(article)
    for node in article.select("details"):
        node["open"] = ""
    for node in article.select("[id]"):
        node["id"] = f"{path.stem}--{node['id']}"
    article.attrs = {"id": f"{path.stem}--", "style": f"page: p{path.stem}"}
    for link in article.select("a[href]"):
        address, anchor = urldefrag(str(link["href"]))
        if "://" not in address:
            link["href"] = f"#{Path(address).stem or path.stem}--{anchor}"
    for image in article.select("img:not([src^='data:'])"):
        image["src"] = (path.parent / str(image["src"])).resolve().as_uri()
    return article


def _gather_answers(soup: BeautifulSoup, article: Tag) -> None:
    """Move the feedback below the last question: paper cannot hide it until it is wanted."""
    questions = article.select(".question")
    if not questions:
        return
    answers = soup.new_tag("div", attrs={"class": "answers"})
    for number, question in enumerate(questions, start=1):
        for option in question.select("details.option"):
            label = option.select("summary")[0].get_text().split()[0]
            feedback = option.find_all(lambda node: node.name != "summary", recursive=False)
            feedback[0].insert(0, f"{number}{label} ")
            answers.extend(feedback)
    questions[-1].insert_after(answers)


def _gather_solutions(article: Tag) -> None:
    """Likewise move the hints, and then the solutions, below the last exercise."""
    exercises = [s for s in article.select("section:has(> h3)") if _exercise_name(s)]
    moved = []
    for kind, title in [("hint", "Hint for"), ("solution", "Solution to")]:
        for exercise in exercises:
            for part in exercise.select(f"details.{kind}"):
                part.select("summary")[0].string = f"{title} {_exercise_name(exercise)}"
                moved.append(part)
    if moved:
        exercises[-1].insert_after(*moved)


def _exercise_name(section: Tag) -> str | None:
    found = re.match(r"Exercise [\w.]+", section.select("h3")[0].get_text())
    return found[0] if found else None
