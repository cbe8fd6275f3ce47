"""Every page of the book runs, is complete, and exports cleanly."""

import re

import nbformat
import yaml

import ssalt_widgets
from ssalt_course import book, lint
from ssalt_course.chapter import blank_code, read_chapter
from ssalt_course.check import checked_run
from ssalt_course.exercises import exercises
from ssalt_course.notebook import reader_notebook
from ssalt_course.values import load_values


def test_page_runs_and_its_kept_numbers_are_fresh(book_page):
    chapter = read_chapter(book_page)
    run = checked_run(chapter)
    assert load_values(chapter) == run.values, f"run: ssalt check {book_page.stem}"
    assert lint.live_figure_problems(chapter, run) == []
    assert lint.silent_cells(chapter, run) == []


def test_page_is_complete(book_page):
    assert lint.missing_parts(read_chapter(book_page)) == []


def test_notebook_holds_no_markup_that_jupyter_cannot_show(book_page):
    chapter = read_chapter(book_page)
    notebook = reader_notebook(chapter, load_values(chapter))
    nbformat.validate(notebook)
    prose = "\n\n".join(blank_code(c.source) for c in notebook.cells if c.cell_type == "markdown")
    assert re.findall(r"\{\w+\}`|:::|\]\([\w-]+\.md|\$\$ \(", prose) == []


def test_contents_list_every_page_once_in_order():
    toc = yaml.safe_load((book.ROOT / "_toc.yml").read_text(encoding="utf-8"))
    entries = [entry for part in toc["parts"] for entry in part["chapters"]]
    patterns = [toc["root"], *(entry.get("file") or entry["glob"] for entry in entries)]
    listed = [page for pattern in patterns for page in sorted(book.ROOT.glob(f"{pattern}.md"))]
    assert listed == book.pages()


def test_most_exercises_have_a_cell_and_a_check():
    chapters = [read_chapter(page) for page in book.pages() if page.name[0].isdigit()]
    asked = [exercise for chapter in chapters for exercise in exercises(chapter)]
    assert sum(exercise.starter is not None for exercise in asked) >= 0.8 * len(asked)
    assert sum(bool(exercise.names) for exercise in asked) >= 0.6 * len(asked)


def test_every_explorer_is_in_a_chapter():
    chapters = [read_chapter(page) for page in book.pages() if page.name[0].isdigit()]
    code = "\n".join(cell.source for c in chapters for cell in c.cells if cell.is_code)
    assert [e.__name__ for e in ssalt_widgets.EXPLORERS if f"{e.__name__}(" not in code] == []
