"""The notebooks, as `ssalt lab` serves them."""

import time
from urllib.error import HTTPError

import nbformat
import pytest
from playwright.sync_api import expect

from ssalt_course import book, browser
from ssalt_course.chapter import read_chapter
from ssalt_course.notebook import KERNEL

pytestmark = pytest.mark.full
expect.set_options(timeout=120_000)


@pytest.fixture(scope="module")
def server(start_lab):
    with start_lab() as server:
        yield server


@pytest.fixture
def open_notebook(server, open_tab):
    def open_notebook(page, *, run=True):
        tab = open_tab()
        if not run:  # with no original to vouch for its cells, a notebook does not run itself
            tab.route("**/ssalt/original/*", lambda route: route.fulfill(json={}))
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
    tab = open_notebook(book_page, run=False)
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
    folded = sum(bool(cell.is_folded and cell.heading) for cell in chapter.cells)
    expect(tab.locator(".jp-showHiddenCellsButton")).to_have_count(folded)


def test_link_opens_another_notebook(open_notebook, book_pages):
    tab = open_notebook(book_pages[0], run=False)
    name = f"{book_pages[1].stem}.ipynb"
    tab.locator(f".jp-MarkdownOutput a[href*='{name}']").first.click()
    expect(tab.locator(".jp-mod-current .lm-TabBar-tabLabel")).to_have_text(name)


def run_all(tab):
    tab.get_by_text("(ipykernel) | Idle").wait_for()  # until then, JupyterLab runs nothing
    tab.get_by_role("menuitem", name="Run", exact=True).click()
    tab.locator(".lm-Menu-item[data-command='runmenu:run-all']").click()
    tab.locator(".ssalt-view").first.wait_for(state="attached")
    expect(tab.locator(".jp-InputPrompt", has_text="*")).to_have_count(0)


def test_a_chapter_draws_itself_and_a_slider_changes_the_picture(open_notebook, book_pages):
    tab = open_notebook(next(page for page in book_pages if read_chapter(page).number.isdigit()))
    expect(tab.locator(".ssalt-bar")).to_contain_text("The figures are live")
    explorer = tab.locator(".ssalt-live").first
    slider, view = explorer.locator(".noUi-handle").first, explorer.locator("[data-shown]")
    slider.scroll_into_view_if_needed()
    before = view.get_attribute("data-shown"), view.locator("svg").inner_html()
    slider.press("ArrowRight")
    expect(view).not_to_have_attribute("data-shown", before[0])
    assert view.locator("svg").inner_html() != before[1]
    assert tab.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    assert tab.locator(".jp-showHiddenCellsButton").count() >= 3  # running unfolds no solution


SLOW_EXPLORER = """
from ssalt_widgets import Explorer, Slider, Tally, add_handle

class Slow(Explorer):
    seed = 1
    x = Slider("x", 0, 100, step=1, value=20)
    luck = Tally("Luck", 0, 1, value=lambda result: result[1])
    def compute(self):
        yield "Roughly", self.rng().random()
        yield "Exactly", self.rng().random()
    def backdrop(self, figure):
        self.ax = figure.add_subplot(xlim=(0, 100), ylim=(0, 1))
        add_handle(self.ax, "x", "x")
    def draw(self, result):
        self.ax.plot([0, self.x], [0, result[1]], "k")
    def describe(self, result):
        return f"{result[0]} {self.x}"

Slow()
"""


def test_handle_pile_rough_answer_and_full_screen_in_a_kernel(server, open_notebook):
    path = server.folder / "slow.ipynb"
    cells = [nbformat.v4.new_markdown_cell("# Slow"), nbformat.v4.new_code_cell(SLOW_EXPLORER)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL}), path)
    tab = open_notebook(path)
    run_all(tab)
    explorer = tab.locator(".ssalt-live")
    handle, reading = explorer.locator(".ssalt-handle"), explorer.locator(".ssalt-reading")
    reading.evaluate("""node => {
      window.said = [];
      new MutationObserver(() => said.push(node.textContent)).observe(node, {childList: true});
    }""")
    handle.press("ArrowUp")  # which JupyterLab would like to take as "select the cell above"
    expect(reading).to_have_text("Exactly 21.")
    assert tab.evaluate("said")[0] == "Roughly 21."

    handle.hover()
    tab.mouse.down()
    tab.mouse.move(1270, handle.bounding_box()["y"], steps=40)
    tab.mouse.up()
    expect(reading).to_have_text("Exactly 100.")
    expect(explorer.locator(".widget-readout")).to_have_text("100")

    explorer.get_by_role("button", name="Draw 10 more").click()
    expect(explorer.locator("svg")).to_contain_text("11 draws at this setting")
    explorer.get_by_role("button", name="Reset").click()
    expect(explorer.locator("svg")).to_contain_text("1 draw at this setting")
    expect(handle).to_have_attribute("aria-valuenow", "20")

    explorer.get_by_role("button", name="Full screen").click()
    tab.wait_for_function("document.querySelector('.ssalt-plot svg').clientWidth > 1100")
    expect(explorer.locator(".noUi-handle")).to_be_in_viewport()
    expect(reading).to_be_in_viewport()
