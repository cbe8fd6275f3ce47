"""Every page's code, run by Pyodide in Chromium, gives the numbers that its prose quotes."""

import json
from pathlib import Path

import pytest

from ssalt_course.chapter import ANSWER, read_chapter
from ssalt_course.live import runtime, slicing
from ssalt_course.values import load_values

pytestmark = pytest.mark.full

START = """async source => {
  const { loadPython } = await import("./live/load.js");
  const pyodide = await loadPython(() => {});
  pyodide.runPython(source);
  globalThis.run = pyodide.globals.get("run");
}"""


def statements_to_run(chapter):
    """All that a reader's notebook holds, and of the hidden checks only what the prose quotes."""
    code, wanted = [], []
    for cell in chapter.cells:
        if cell.is_answers:
            continue
        quotes = (f'_quote({field!r}, f"""{{{field}}}""")' for field in cell.expressions)
        own = slicing.statements(cell.source if cell.is_code else "\n".join(quotes))
        if not cell.is_removed:
            wanted += range(len(code), len(code) + len(own))
        code += own
    return [code[place].source for place in slicing.needed(code, wanted)]


def test_every_page_gives_its_quoted_values(book_pages, pyodide_files, serve, open_tab, tmp_path):
    """One test, since starting Python takes longer than most pages do."""
    runtime.write_python(tmp_path / "live", pyodide_files)
    (tmp_path / "index.html").write_text("<!doctype html>")
    faults = []
    with serve(tmp_path) as url:
        tab = open_tab()
        tab.goto(url)
        tab.evaluate(START, Path(__file__).with_name("in_browser.py").read_text(encoding="utf-8"))
    for chapter in map(read_chapter, book_pages):
        cells = [cell.source for cell in chapter.cells if cell.is_code]
        page = {"cells": cells, "statements": statements_to_run(chapter)}
        run = json.loads(tab.evaluate("page => run(page)", json.dumps(page)))
        kept = {k: texts for k, texts in load_values(chapter).items() if not k.startswith(ANSWER)}
        print(f"{chapter.name}: {sum(map(len, kept.values()))} values, {run['seconds']:.1f} s")
        faults += [f"{chapter.name}: {fault}" for fault in run["faults"]]
        faults += [
            f"{chapter.name}: {field} is {run['values'][field]}, not {texts}"
            for field, texts in kept.items()
            if run["values"].get(field, texts) != texts
        ]
        if run["values"].keys() != kept.keys():
            faults.append(f"{chapter.name} did not give all its values")
    assert not faults, "\n\n".join(faults)
