"""The notebooks in JupyterLite, through a term in which the site is built again."""

import os
import re
import shutil
import time
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from playwright.sync_api import expect

from ssalt_course import browser
from ssalt_course.chapter import read_chapter
from ssalt_course.live import wheels
from ssalt_course.live.build import add_live

pytestmark = pytest.mark.full
expect.set_options(timeout=300_000)

MINE = "import ssalt; print('Edition', getattr(ssalt, 'EDITION', 1))"
NEWER = "A sentence added in the second week."
LOST = "did not supply /other/live/pyodide/scipy"


@pytest.fixture
def host(live_site, tmp_path):
    """Two courses on a host, with files so old that a browser will not ask for them twice."""
    shutil.copytree(live_site.folder, tmp_path / "host" / "my course")
    a_year_ago = time.time() - 365 * 86_400
    for path in (tmp_path / "host").rglob("*"):
        os.utime(path, (a_year_ago, a_year_ago))
    (tmp_path / "host" / "other").symlink_to("my course")
    return tmp_path / "host"


@pytest.fixture
def tab(serve, tmp_path):
    """A tab whose outside requests, even a worker's, end at a proxy here, and fail the test.

    `open_tab` will not do: to intercept requests, Playwright turns off the browser's cache.
    """
    outside, errors = [], []
    (tmp_path / "nothing").mkdir()
    with serve(tmp_path / "nothing", requests=outside) as proxy, browser.chromium() as chromium:
        context = chromium.new_context(proxy={"server": proxy, "bypass": "127.0.0.1"})
        context.set_default_timeout(300_000)
        context.on("request", lambda request: outside.append(request.url))
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error.message))
        page.on("dialog", lambda dialog: dialog.accept())  # "Leave this page?"
        yield page
    assert [url for url in outside if urlsplit(url).hostname not in (None, "127.0.0.1")] == []
    assert [error for error in errors if LOST not in error] == []


def open_notebook(tab, course, name):
    tab.goto(f"{course}live/jupyter/notebooks/index.html?path={name}.ipynb")
    tab.locator(".jp-Notebook .jp-Cell :is(h1, h2)").first.wait_for()


def press(tab, label):
    tab.locator(".ssalt-bar").get_by_role("button", name=label).click()


def download(tab):
    with tab.expect_download() as started:
        press(tab, "Download")
    notebook = nbformat.read(started.value.path(), 4)
    nbformat.validate(notebook)
    return notebook


def sources(notebook):
    return [cell.source for cell in notebook.cells]


def add_cell(tab, code):
    """Type a new cell below the title, and run it."""
    expect(tab.locator(".ssalt-bar")).to_contain_text("Python is ready")
    tab.locator(".jp-Cell .jp-InputPrompt").first.click()
    tab.keyboard.press("b")
    cell = tab.locator(".jp-CodeCell.jp-mod-active")
    editor = cell.get_by_role("textbox")
    editor.click()
    editor.fill(code)
    expect(editor).to_have_text(code)
    editor.press("Control+Enter")
    return cell.locator(".jp-OutputArea")


def wait_until_saved(tab, name, text):
    """Wait for the automatic save, which nothing on the page announces."""
    stored = """async name => {
      const done = request => new Promise(end => request.onsuccess = () => end(request.result));
      const base = new URL("..", location).pathname;
      const store = await done(indexedDB.open(`JupyterLite Storage - ${base}`));
      const file = await done(store.transaction("files").objectStore("files").get(name));
      store.close();
      return JSON.stringify(file ?? "");
    }"""
    deadline = time.monotonic() + 100  # Jupyter's own interval is 120 seconds
    while text not in tab.evaluate(stored, f"{name}.ipynb"):
        assert time.monotonic() < deadline
        tab.wait_for_timeout(500)


def build_again(folder, files, root, patch):
    """Add a sentence to every notebook, and a name to the library."""
    for path in folder.glob("book/*.ipynb"):
        notebook = nbformat.read(path, 4)
        notebook.cells[0].source += f"\n\n{NEWER}"
        nbformat.write(notebook, path)
    library = wheels._own_contents()
    library["ssalt/__init__.py"] += b"EDITION = 2\n"
    patch.setattr(wheels, "_own_contents", lambda: library)
    add_live(folder, files, root=root)


def run_the_chapter(tab, chapter):
    """The figures are there before Python is, and then come to life unasked."""
    tab.locator(".jp-OutputArea img").first.wait_for(state="attached")
    assert tab.locator(".ssalt-view").count() == 0
    tab.locator(".ssalt-view, .ssalt-bar-offer:visible").first.wait_for(state="attached")
    assert tab.locator(".ssalt-bar-offer").text_content() == ""
    expect(tab.locator(".ssalt-bar")).to_contain_text("Python is ready")
    cells = [cell for cell in download(tab).cells if cell.cell_type == "code"]
    outputs = [output for cell in cells for output in cell.outputs]
    assert all(cell.execution_count for cell in cells)
    assert tab.locator(".ssalt-bar-offer").is_hidden()
    assert [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"] == []
    pictures = sum("image/png" in output.get("data", {}) for output in outputs)
    assert pictures >= sum(bool(cell.figure) for cell in chapter.cells) > 0

    explorer = tab.locator(".ssalt-live").first
    slider, view = explorer.locator(".noUi-handle").first, explorer.locator("[data-shown]")
    slider.scroll_into_view_if_needed()
    before = view.get_attribute("data-shown"), view.locator("svg").inner_html()
    slider.press("ArrowRight")
    expect(view).not_to_have_attribute("data-shown", before[0])
    assert view.locator("svg").inner_html() != before[1]
    assert tab.locator(".jp-MarkdownOutput mjx-container").count() > 0
    assert tab.locator("mjx-merror").count() == 0


def test_a_reader_runs_a_chapter_and_keeps_their_changes_through_a_newer_build(
    tab, host, serve, book_pages, book_root, pyodide_files, monkeypatch
):
    chapter = next(c for c in map(read_chapter, book_pages) if c.number.isdigit())
    welcome, folder, asked = book_pages[0].stem, host / "my course", []
    notice = tab.locator(".ssalt-bar-notice")
    with serve(host, requests=asked) as url:
        course = f"{url}my%20course/"

        # Nothing heavy comes until it is asked for, and then about as much as was said.
        browser.load(tab, f"{course}book/{chapter.name}.html")
        assert [path for path in asked if re.search("/live/(jupyter|pyodide)/", path)] == []
        stated = int(re.search(r"(\d+) MB", tab.locator(".live-run").inner_text())[1])
        asked.clear()
        tab.get_by_role("link", name="Run in your browser").click()
        run_the_chapter(tab, chapter)
        files = {host / unquote(urlsplit(path).path[1:]) for path in asked}
        fetched = sum(path.stat().st_size for path in files if path.is_file())
        assert fetched / 1e6 == pytest.approx(stated, rel=0.05)

        # One notebook is changed, and never saved by hand. Another is only saved.
        expect(add_cell(tab, MINE)).to_contain_text("Edition 1")
        wait_until_saved(tab, chapter.name, "Edition 1")
        tab.reload()
        expect(tab.locator(".jp-Notebook")).to_contain_text("Edition 1")
        expect(notice).to_be_hidden()
        open_notebook(tab, course, welcome)
        assert sources(download(tab)) == sources(nbformat.read(folder / f"book/{welcome}.ipynb", 4))

        tab.goto("about:blank")
        build_again(folder, pyodide_files, book_root, monkeypatch)

        open_notebook(tab, course, welcome)
        assert NEWER in download(tab).cells[0].source
        expect(notice).to_be_hidden()
        open_notebook(tab, course, chapter.name)
        expect(notice).to_contain_text("newer version")
        mine = download(tab)
        assert MINE in sources(mine) and NEWER not in mine.cells[0].source
        form = "from ssalt_widgets import Workbench; Workbench(ssalt.datasets.solar_lighting())"
        output = add_cell(tab, f"{MINE}; open('kept.txt', 'w').close(); {form}")
        expect(output).to_contain_text("Edition 2")
        expect(output.get_by_role("button", name=re.compile("^Upload")).first).to_be_visible()
        assert tab.locator(".jp-mod-outputsScrolled").count() == 0

        press(tab, "Get the original")
        with tab.expect_navigation():
            tab.get_by_role("dialog").get_by_role("button", name="Get the original").click()
        expect(tab.locator(".jp-Notebook")).to_contain_text(NEWER)
        expect(notice).to_be_hidden()
        assert MINE not in sources(download(tab))
        tab.get_by_role("link", name="All notebooks").click()
        expect(tab.locator(".jp-DirListing")).to_contain_text("kept.txt")
        open_notebook(tab, course, f"{chapter.name}-mine-1")
        assert MINE in sources(download(tab))

        # The other course has none of this. Its host has also lost a file.
        next(folder.glob("live/pyodide/scipy-*")).unlink()
        open_notebook(tab, f"{url}other/", chapter.name)
        expect(notice).to_contain_text(LOST)
        tab.get_by_role("link", name="All notebooks").click()
        expect(tab.locator(".jp-DirListing")).to_contain_text(welcome)
        expect(tab.locator(".jp-DirListing")).not_to_contain_text(re.compile("kept.txt|-mine-"))


def test_saves_that_overlap_raise_no_question(tab, live_site, book_pages):
    open_notebook(tab, live_site.url, book_pages[0].stem)
    downloads, question = [], tab.get_by_role("dialog")
    tab.on("download", lambda started: downloads.append(started))
    tab.locator(".ssalt-bar").get_by_role("button", name="Download").evaluate("""async button => {
      for (let press = 0; press < 8; press++) {
        button.click();
        await new Promise(resume => setTimeout(resume, 10));
      }
    }""")
    deadline = time.monotonic() + 100
    while len(downloads) < 8:
        assert question.count() == 0 and time.monotonic() < deadline
        tab.wait_for_timeout(200)


def test_from_a_folder_the_notebook_says_what_it_needs(live_site, open_tab):
    tab = open_tab()
    tab.goto((live_site.folder / "live/jupyter/notebooks/index.html").as_uri(), wait_until="commit")
    expect(tab.locator("body")).to_contain_text("ssalt site --no-build --serve")
