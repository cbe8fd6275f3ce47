"""The notebooks, as `ssalt lab` serves them."""

import time
from urllib.error import HTTPError

import pytest
from playwright.sync_api import expect

from ssalt_course import book, browser
from ssalt_course.chapter import read_chapter

pytestmark = pytest.mark.full
expect.set_options(timeout=120_000)


@pytest.fixture(scope="module")
def server(start_lab):
    with start_lab() as server:
        yield server


@pytest.fixture
def open_notebook(server, open_tab):
    def open_notebook(page):
        tab = open_tab()
        tab.goto(f"{server.origin}/lab/tree/{page.stem}.ipynb?reset&token={server.token}")
        tab.locator(".jp-Notebook h1").wait_for()
        return tab

    yield open_notebook
    for session in server.api("sessions"):
        server.api(f"sessions/{session['id']}", method="DELETE")


def test_lab_wants_its_token_and_opens_on_the_welcome_page(server, open_tab):
    assert server.origin.startswith("http://127.0.0.1:")
    with pytest.raises(HTTPError, match="403") as refusal:
        server.api("contents", token="")
    refusal.value.close()
    tab = open_tab()
    tab.goto(server.url)
    title = next(iter(read_chapter(book.pages()[0]).anchors.values()))
    expect(tab.locator(".jp-Notebook h1:visible")).to_contain_text(title)


def test_notebook_reads_well_before_it_is_run(open_notebook, book_page):
    chapter = read_chapter(book_page)
    tab = open_notebook(book_page)
    sections = [
        cell for cell in chapter.cells if cell.source.startswith("## ") and not cell.is_code
    ]
    expect(tab.locator(".jp-Notebook h2")).to_have_count(len(sections))
    # JupyterLab sets the maths in its own time, so wait for the faults to clear.
    deadline = time.monotonic() + 60
    while (
        faults := browser.page_faults(tab, ".jp-MarkdownOutput")
    ) and time.monotonic() < deadline:
        tab.wait_for_timeout(500)
    assert faults == []
    solutions = sum(cell.opens_solution for cell in chapter.cells)
    expect(tab.locator(".jp-showHiddenCellsButton")).to_have_count(solutions)


def test_link_opens_another_notebook(open_notebook, book_pages):
    tab = open_notebook(book_pages[0])
    name = f"{book_pages[1].stem}.ipynb"
    tab.locator(f".jp-MarkdownOutput a[href*='{name}']").first.click()
    expect(tab.locator(".jp-mod-current .lm-TabBar-tabLabel")).to_have_text(name)


def test_slider_changes_the_picture(open_notebook, book_pages):
    tab = open_notebook(next(page for page in book_pages if read_chapter(page).number.isdigit()))
    tab.get_by_text("(ipykernel) | Idle").wait_for()  # until then, JupyterLab runs nothing
    tab.get_by_role("menuitem", name="Run", exact=True).click()
    tab.locator(".lm-Menu-item[data-command='runmenu:run-all']").click()
    picture = tab.locator("img.widget-image").first
    picture.wait_for(state="attached")
    expect(tab.locator(".jp-InputPrompt", has_text="*")).to_have_count(0)
    before = picture.get_attribute("src")
    handle = tab.locator(".noUi-handle").first
    handle.scroll_into_view_if_needed()
    handle.press("ArrowRight")
    expect(picture).not_to_have_attribute("src", before)
    assert tab.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    assert tab.locator(".jp-showHiddenCellsButton").count() >= 3  # running unfolds no solution
