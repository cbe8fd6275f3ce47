"""The built site, read from a folder with no kernel and no network."""

import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import nbformat
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from ssalt_course import book, browser
from ssalt_course.chapter import read_chapter
from ssalt_course.execute import run_notebook
from ssalt_course.exercises import answers, exercises
from ssalt_course.site import make_small_book
from ssalt_course.values import load_values

pytestmark = pytest.mark.full
expect.set_options(timeout=60_000)

ANSWER = """([exercise, label, typed]) => {
  const form = document.querySelector(`form[aria-label="Your answers to exercise ${exercise}"]`);
  const row = [...form.children].find(row => row.querySelector("span").textContent === label);
  row.querySelector("input").value = typed;
  form.requestSubmit();
  return row.querySelector("output").value;
}"""


def visit(tab, site, page):
    browser.load(tab, (site / "book" / f"{page.stem}.html").as_uri())
    return tab


def serious_violations(tab):
    return [
        f"{violation['id']}: {node['html'][:150]} {node['failureSummary']}"
        for violation in Axe().run(tab, context="article.bd-article").response["violations"]
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"][:3]
    ]


def work_by_keyboard(explorer):
    """Press an arrow key on each control in turn, and see the picture change."""
    view, picture = explorer.locator(".ssalt-view"), explorer.locator(".ssalt-plot svg")
    expect(picture).to_be_visible()  # and so not a bitmap
    pictures = {picture.inner_html()}
    controls = explorer.locator(".ssalt-controls :is(input, select):enabled").all()
    for control in controls:
        before, shown = control.input_value(), view.get_attribute("data-shown")
        control.press("ArrowDown")
        if control.input_value() == before:
            control.press("ArrowUp")
        assert control.input_value() != before
        expect(view).not_to_have_attribute("data-shown", shown)
        pictures.add(picture.inner_html())
    for again in explorer.get_by_role("button", name="Draw again").all():
        shown = view.get_attribute("data-shown")
        again.press("Enter")
        expect(view).not_to_have_attribute("data-shown", shown)
        pictures.add(picture.inner_html())
    assert len(pictures) > 1
    for handle in explorer.locator(".ssalt-handle").all():
        shown = view.get_attribute("data-shown")
        at_the_end = handle.get_attribute("aria-valuenow") == handle.get_attribute("aria-valuemax")
        handle.press("PageDown" if at_the_end else "PageUp")
        expect(view).not_to_have_attribute("data-shown", shown)


@pytest.fixture
def first_chapter(book_pages):
    return next(page for page in book_pages if read_chapter(page).number.isdigit())


def test_page_on_a_desk(site, open_tab, book_page):
    tab = visit(open_tab(), site, book_page)
    assert tab.locator("details[open]").count() == 0
    assert browser.page_weight(tab) <= browser.PAGE_LIMIT
    explorers = tab.locator(".ssalt-explorer").all()
    assert len(explorers) >= 2 or not read_chapter(book_page).number.isdigit()
    for explorer in explorers:
        work_by_keyboard(explorer)
    for exercise, answer, number, reply in trials(read_chapter(book_page)):
        assert tab.evaluate(ANSWER, [exercise, answer.label, str(number)]) == reply
    browser.unfold(tab)
    assert browser.page_faults(tab) == []
    assert serious_violations(tab) == []


def test_page_on_a_phone_in_the_dark(site, open_tab, book_page):
    tab = visit(open_tab(phone=True, dark=True), site, book_page)
    expect(tab.locator("html")).to_have_attribute("data-theme", "dark")
    paper = tab.evaluate("getComputedStyle(document.body).backgroundColor")
    for card in tab.locator(".ssalt-explorer").all():
        expect(card).to_have_css("background-color", paper)
    browser.unfold(tab)
    assert browser.page_faults(tab) == []
    assert serious_violations(tab) == []


def trials(chapter):
    """Give each answer's exercise and name, with a number for it and the reply that is due."""
    for exercise, asked in answers(chapter, load_values(chapter)).items():
        for answer in asked:
            for low, high, reply in answer.bands[: 1 + len(answer.mistakes)]:
                yield exercise, answer, (low + high) / 2, reply


def test_downloaded_notebook_runs_and_its_checks_tell_right_from_wrong(site, book_page):
    name, chapter = f"{book_page.stem}.ipynb", read_chapter(book_page)
    html = (site / "book" / f"{book_page.stem}.html").read_text(encoding="utf-8")
    assert (f'href="{name}" download' in html) == chapter.has_code
    if not chapter.has_code:
        return
    notebook = nbformat.read(site / "book" / name, 4)
    slips = [trial for trial in trials(chapter) if trial[3] != "Right."]
    calls = "".join(f"check({label!r}, {a.name}={number}),\n" for label, a, number, _ in slips)
    notebook.cells.append(nbformat.v4.new_code_cell(f"print(*[{calls}], sep='\\f')"))
    run_notebook(notebook, name)

    for exercise in (exercise for exercise in exercises(chapter) if exercise.names):
        blank, solved = (
            cell.outputs[-1].data["text/plain"]
            for cell in notebook.cells
            if cell.source.endswith(exercise.call)
        )
        assert blank.count("Not answered yet.") == len(exercise.names)
        assert solved.count(": Right.") == len(exercise.names)
    said = notebook.cells[-1].outputs[0].text.split("\f") if slips else []
    for (*_, reply), feedback in zip(slips, said, strict=True):
        assert reply in feedback
        assert "✓" not in feedback


def test_an_answer_box_reads_numbers_as_people_type_them(site, open_tab, first_chapter):
    chapter = read_chapter(first_chapter)
    _, answer, number, _ = next(trials(chapter))
    tab = visit(open_tab(phone=True), site, first_chapter)
    box, reply = tab.locator(".answer input").first, tab.locator(".answer output").first
    for typed, expected in [
        (f" {number:e} ", "Right."),
        (f"{100 * number:f} %", "Right. (Read as"),
        ("−1,234,567.5", "Too low. (Read as -1234567.5.)"),
        ("0,25", "Type one number"),
        ("12 hours", "Type one number"),
        ("", "Not answered yet."),
    ]:
        box.fill(typed)
        expect(reply).to_be_empty()
        box.press("ArrowRight")  # which elsewhere turns the page
        box.press("Enter")
        expect(reply).to_contain_text(expected)
    expect(tab.get_by_label(answer.label).first).to_be_focused()


def test_choosing_an_answer_gives_its_feedback_alone(site, open_tab, first_chapter):
    question = visit(open_tab(), site, first_chapter).locator(".question").first
    expect(question.get_by_text("No.", exact=True).first).to_be_hidden()
    question.locator(".wrong summary").first.press("Enter")
    expect(question.get_by_text("No.", exact=True).first).to_be_visible()
    expect(question.get_by_text("Right.", exact=True).first).to_be_hidden()


def test_an_answer_waits_for_its_prediction_which_then_stands(site, open_tab, first_chapter):
    tab = visit(open_tab(), site, first_chapter)
    prediction, reveal = tab.locator(".predict").first, tab.locator(".reveal").first
    reveal.locator("summary").click()
    expect(reveal.locator(".verdict")).to_be_hidden()
    prediction.locator("input:not([data-right])").first.check()
    reveal.locator("summary").click()
    expect(reveal.locator(".verdict")).to_be_visible()
    expect(reveal.locator(".verdict")).to_contain_text("but the answer is")
    expect(prediction.locator("input[data-right]")).to_be_disabled()


def test_the_welcome_page_opens_on_a_test_that_plays(site, open_tab, book_pages):
    if book_pages[0] != book.pages()[0]:
        pytest.skip("the welcome page was not asked for")
    tab = visit(open_tab(), site, book_pages[0])
    first = tab.locator("article :is(.ssalt-explorer, pre, code, details, img)").first
    expect(first).to_contain_text("Raise the stress now")
    expect(first.locator(".ssalt-plot")).to_be_in_viewport()
    expect(first.locator(".ssalt-reading")).not_to_contain_text("Day 0,")


def test_phone_menu_leads_to_a_chapter(site, open_tab, book_pages, first_chapter):
    tab = visit(open_tab(phone=True), site, book_pages[0])
    tab.locator(".primary-toggle:visible").first.click()
    tab.locator(f".bd-sidebar-primary a[href='{first_chapter.stem}.html']").click()
    expect(tab).to_have_url((site / "book" / f"{first_chapter.stem}.html").as_uri())


def test_search_finds_a_chapter_on_a_static_host(site, open_tab, first_chapter):
    # From a sub-folder of the host, as on a lecturer's own pages.
    handler = partial(SimpleHTTPRequestHandler, directory=site.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            tab = open_tab()
            search(tab, f"http://127.0.0.1:{server.server_port}/{site.name}/", first_chapter)
            tab.close()
        finally:
            server.shutdown()


def test_search_finds_a_chapter_in_a_folder(site, open_tab, first_chapter):
    search(open_tab(), (site / "index.html").as_uri(), first_chapter)


def search(tab, front_page, chapter):
    title = next(iter(read_chapter(chapter).anchors.values()))
    tab.goto(front_page)
    tab.wait_for_url("**/book/*.html")
    tab.locator(".search-button__button:visible").first.click()
    tab.locator("input[name=q]:visible").fill(title)
    tab.keyboard.press("Enter")
    expect(tab.locator(f"ul.search a[href*='{chapter.stem}']").first).to_be_visible()


def test_plain_jupyter_book_fails_on_a_broken_page(tmp_path):
    page = tmp_path / "00-broken.md"
    header = "---\nkernelspec: {name: python3, display_name: Python}\n---\n"
    page.write_text(header + "# Broken\n\n```{code-cell}\n1 / 0\n```\n")
    root = make_small_book(tmp_path / "small", [page])
    command = [Path(sys.executable).with_name("jupyter-book"), "build", root]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode != 0
    assert "ZeroDivisionError" in result.stderr
