"""A reader's first hour with a small book in `ssalt lab`, in one browser session."""

import signal
import sys
import time

import nbformat
import pytest
from playwright.sync_api import expect

from ssalt_course.chapter import read_chapter
from ssalt_course.values import save_values
from ssalt_widgets._exercises.answer import make_answer

pytestmark = pytest.mark.full
expect.set_options(timeout=120_000)

HEADER = "---\nkernelspec: {display_name: Python 3, language: python, name: python3}\n---\n"
FILLER = "\n\n".join(f"## Part {n}\n\n" + "Words to scroll past. " * 90 for n in range(12))
FIRST = f"""# First

:::{{predict}}
Which way?

- [ ] Up
- [x] Down
:::

```{{code-cell}} ipython3
from pathlib import Path
import ssalt_widgets

Path("lamps.csv").write_text("the book's")
theta = 6
ssalt_widgets.ShapeExplorer()
```

:::{{reveal}}
It falls.
:::

See {{eq}}`far`, and [the end of the second page](02-second.md#the-end-at-last).

{FILLER}

$$
x = 1
$$ (far)

### Exercise: Double

```{{code-cell}} ipython3
:tags: [starter]
double = ...
```

#### Solution

```{{code-cell}} ipython3
double = secret = 2 * theta
print(double)
```

```{{code-cell}} ipython3
:tags: [answers]
answer("double", "Twice the mean")
```
"""
SECOND = f"""# Second

```{{code-cell}} ipython3
import time
while __import__("os").environ.get("TQDM_DISABLE"):  # the background never finishes this page
    time.sleep(0.1)
a = 20
```

```{{code-cell}} ipython3
print(a + 1)
```

#### Solution

```{{code-cell}} ipython3
secret = a + 2
print(secret)
```

{FILLER}

## The end (at last)
"""


@pytest.fixture
def lab(tmp_path, start_lab):
    for name, text in {"01-first": FIRST, "02-second": SECOND}.items():
        (tmp_path / f"{name}.md").write_text(HEADER + text, encoding="utf-8")
    answer = make_answer("double", "Twice the mean", 12).to_json()
    save_values(read_chapter(tmp_path / "01-first.md"), {"answer: double": [answer]})
    program = (
        "import pathlib, sys; from ssalt_course import book, cli; cli._LONGEST_WAIT = None;"
        f"book.pages = lambda: sorted(pathlib.Path({str(tmp_path)!r}).glob('*.md'));"
        "sys.exit(cli.main())"
    )
    with start_lab([sys.executable, "-c", program], options=()) as lab:
        yield lab


def saved_once(tab, path, holds):
    """Wait until the saved notebook passes a test, and return it."""
    deadline = time.monotonic() + 120
    while not holds(text := path.read_text(encoding="utf-8")) or not text.endswith("}\n"):
        assert time.monotonic() < deadline
        tab.wait_for_timeout(200)
    return nbformat.reads(text, 4)


def run_new_cell(tab, code):
    tab.locator(".jp-Notebook:visible h1").click()
    tab.keyboard.press("b")
    cell = tab.locator(".jp-CodeCell.jp-mod-active:visible")
    cell.get_by_role("textbox").fill(code)
    cell.get_by_role("textbox").press("Control+Enter")
    return cell.locator(".jp-OutputArea")


def moves(tab):
    explorer = tab.locator(".ssalt-live")
    view = explorer.locator("[data-shown]")
    before = view.get_attribute("data-shown")
    explorer.locator(".noUi-handle").first.press("ArrowRight")
    expect(view).not_to_have_attribute("data-shown", before)


def test_a_reader_opens_reads_changes_and_comes_back(lab, open_tab):
    first, second = sorted(lab.folder.glob("*.ipynb"))
    assert "image/png" in first.read_text() and "widget-view" not in first.read_text()
    tab = open_tab()
    bar, notebook = tab.locator(".ssalt-bar:visible"), tab.locator(".jp-Notebook:visible")

    # It comes to life at its top, with no solution unfolded and no file left behind.
    tab.goto(lab.url)
    expect(bar).to_contain_text("The figures are live")
    expect(notebook.locator("h1")).to_be_in_viewport()
    expect(notebook.locator(".ssalt-how")).to_be_hidden()
    assert not (lab.folder / "lamps.csv").exists()
    moves(tab)
    saved = saved_once(tab, first, lambda text: "model_id" in text)
    assert "widget-view" not in first.read_text()
    assert sum(bool(c.metadata.get("jp-MarkdownHeadingCollapsed")) for c in saved.cells) == 1

    # The answer waits for the prediction, which then stands.
    reveal = notebook.locator(".ssalt-reveal")
    reveal.locator("summary").click()
    expect(reveal.get_by_text("It falls")).to_be_hidden()
    notebook.get_by_label("(a) Up").check()
    reveal.locator("summary").click()
    expect(reveal.get_by_text("You predicted (a), but the answer is (b).")).to_be_visible()
    expect(notebook.get_by_label("(b) Down")).to_be_disabled()

    # The names are defined, and the reader's file is not written over.
    (lab.folder / "lamps.csv").write_text("mine")
    output = run_new_cell(tab, "theta = 7; print(check('1.1', double=12), 'secret' in dir())")
    expect(output).to_contain_text("Right. False")
    tab.keyboard.press("Control+s")
    saved_once(tab, first, lambda text: "theta = 7" in text)

    # After a reload the same kernel moves the figure, and nothing has been run again.
    tab.reload()
    expect(bar).to_contain_text("The figures are live")
    moves(tab)
    expect(run_new_cell(tab, "print('Theta', theta)")).to_contain_text("Theta 7")
    assert (lab.folder / "lamps.csv").read_text() == "mine"

    notebook.get_by_role("link", name="(1.1)").click()
    expect(notebook.locator("mjx-container[display]")).to_be_in_viewport()
    notebook.get_by_role("link", name="Next: 2. Second").wait_for(state="attached")

    # The second page has not had its turn, and has a cell that is not the book's.
    changed = nbformat.read(second, 4)
    forged = nbformat.v4.new_code_cell("open('ran', 'w')", id=changed.cells[1].id + "-copy")
    forged.outputs = [nbformat.v4.new_output("stream", text="An old result")]
    changed.cells.insert(1, forged)
    nbformat.write(changed, second)
    notebook.get_by_role("link", name="the end of the second page").dispatch_event("click")
    expect(notebook.get_by_role("heading", name="The end (at last)")).to_be_in_viewport()
    expect(bar).to_contain_text("Not run: 1 cell that you wrote or changed")
    saved = saved_once(tab, second, lambda text: '"22\\n"' in text)
    printed = [output.text for cell in saved.cells for output in cell.get("outputs", [])]
    assert printed == ["An old result", "21\n", "22\n"]
    assert not (lab.folder / "ran").exists()
    bar.get_by_role("button", name="Show me").click()
    expect(notebook.get_by_text("An old result")).to_be_in_viewport()
    bar.get_by_role("button", name="Run all, with mine").click()
    saved_once(tab, second, lambda _: (lab.folder / "ran").exists())
    assert tab.get_by_role("dialog").count() == 0

    tab.close()
    lab.process.send_signal(signal.SIGTERM)
    assert lab.process.wait(timeout=120) == 0
    assert "Traceback" not in lab.log.read_text()
