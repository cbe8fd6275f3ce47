"""Figures saved in a reader's notebooks, and what counts as a change of the reader's."""

import base64
import json
import os
import shutil
import time
from pathlib import Path

import nbformat
import pytest

from ssalt_course import book, drawing, folder
from ssalt_course.cli import main
from ssalt_course.drawing import Drawer
from ssalt_course.execute import Run
from ssalt_course.folder import RECORD, write_notebooks
from ssalt_course.notebook import reader_notebook
from ssalt_course.outputs import code_cells
from ssalt_widgets import ShapeExplorer

NAME = "04-time-on-test.ipynb"
RELEASED = Path(__file__).parents[1] / "released" / "0.1.0" / "notebooks"


def edit(path, change):
    notebook = nbformat.read(path, 4)
    change(notebook)
    path.write_text(json.dumps(notebook))


def only_run(notebook):
    """Do what JupyterLab does to a notebook that is opened, run to its end and saved."""
    notebook.metadata.kernelspec.display_name = "Python 3 (ipykernel)"
    notebook.metadata.language_info = {"name": "python"}
    echo(notebook)
    for count, cell in enumerate(code_cells(notebook), start=1):
        cell.execution_count = count
        cell.metadata.update(trusted=True, editable=True, slideshow={"slide_type": ""})


def echo(notebook, *_, **__):
    """Stand in for a kernel: each cell prints its own code."""
    for cell in code_cells(notebook):
        cell.outputs = [nbformat.v4.new_output("stream", text=cell.source)]


def drawn(path):
    return [bool(cell.outputs) for cell in code_cells(nbformat.read(path, 4))]


def revise(chapter, old, new):
    chapter.path.write_text(chapter.path.read_text().replace(old, new))


@pytest.fixture
def mine(tmp_path, example, monkeypatch):
    monkeypatch.setattr(drawing, "run_for_reader", echo)
    assert write_notebooks(tmp_path / "mine", [example.path]).undrawn == [NAME]
    return tmp_path / "mine"


def test_a_notebook_that_was_only_run_follows_the_book_with_its_figures(mine, example):
    edit(mine / NAME, only_run)
    edit(mine / NAME, lambda notebook: notebook.cells.append(nbformat.v4.new_code_cell()))
    before = (mine / NAME).read_bytes()
    report = write_notebooks(mine, [example.path])
    assert (report.current, report.undrawn, (mine / NAME).read_bytes()) == ([NAME], [], before)

    revise(example, "Five lamps", "Five new lamps")
    assert write_notebooks(mine, [example.path]).written == [NAME]
    assert "Five new lamps" in (mine / NAME).read_text() and all(drawn(mine / NAME))

    revise(example, "linspace(0, 15)", "linspace(0, 16)")
    assert write_notebooks(mine, [example.path]).undrawn == [NAME]
    assert drawn(mine / NAME)[:4] == [True, True, False, False]


@pytest.mark.parametrize(
    "change",
    [
        lambda notebook: notebook.cells.pop(),
        lambda notebook: notebook.cells.reverse(),
        lambda notebook: notebook.cells.append(nbformat.v4.new_markdown_cell("A note")),
        lambda notebook: notebook.cells[1].metadata.update(tags=["ask in class"]),
        lambda notebook: notebook.cells[0].update(attachments={"a.png": {"image/png": "AA=="}}),
        lambda notebook: notebook.metadata.update(authors=[{"name": "A reader"}]),
        lambda notebook: notebook.metadata.kernelspec.update(name="my-own"),
        lambda notebook: notebook.update(cells=[7]),
    ],
)
def test_any_change_of_the_readers_is_neither_updated_nor_drawn(mine, example, change):
    edit(mine / NAME, change)
    work = (mine / NAME).read_bytes()
    Drawer(mine, "full").draw(example.path)
    revise(example, "Five lamps", "Five new lamps")
    assert write_notebooks(mine, [example.path]).kept == [NAME]
    assert (mine / NAME).read_bytes() == work


def test_a_second_start_exports_nothing(mine, example, monkeypatch):
    monkeypatch.delattr(folder, "export")
    assert write_notebooks(mine, [example.path]).current == [NAME]


def test_format_1_opens_and_a_notebook_that_was_only_run_follows_the_book(tmp_path, make_page):
    old = shutil.copytree(RELEASED, tmp_path / "old")
    assert json.loads((old / RECORD).read_text())["format"] == 1
    edit(old / "00-welcome.ipynb", only_run)
    welcome, gallery = make_page(name="00-welcome"), make_page(name="f-explorer-gallery")
    assert write_notebooks(old, [welcome.path]).written == ["00-welcome.ipynb"]
    # The record is now of format 2, and still knows the notebook that it has not yet met.
    report = write_notebooks(old, [gallery.path])
    assert (report.edition, report.written) == ("student", ["f-explorer-gallery.ipynb"])


def test_the_student_edition_keeps_no_output_of_a_solution(mine, example):
    Drawer(mine, "full").draw(example.path)
    assert all(drawn(mine / NAME))
    assert write_notebooks(mine, [example.path], edition="student").written == [NAME]
    Drawer(mine, "student").draw(example.path)
    assert all(drawn(mine / NAME)) and "np.log(2)" not in (mine / NAME).read_text()


@pytest.mark.parametrize("meanwhile", ["opened", "edited"])
def test_the_background_gives_way_to_the_reader(mine, example, monkeypatch, meanwhile):
    def run(notebook, *_, **__):
        echo(notebook)
        if meanwhile == "opened":
            Drawer(mine, "full").leave(NAME)  # even through another server
        else:
            edit(mine / NAME, lambda notebook: notebook.cells[0].update(source="Mine"))

    monkeypatch.setattr(drawing, "run_for_reader", run)
    Drawer(mine, "full").draw(example.path, background=True)
    assert not any(drawn(mine / NAME))


def test_a_download_has_a_still_for_each_explorer_of_the_site(make_page):
    page, explorer = make_page(("Shape()",)), ShapeExplorer()
    html = explorer.still().data + '<script type="text/plain" class="ssalt-scenes"></script>'
    shown = nbformat.v4.new_output("display_data", {"text/html": html, "text/plain": "It rises."})
    run = Run([[shown] * cell.is_code for cell in page.cells], {}, 0)
    notebook = reader_notebook(page, {}, outputs=run.outputs)
    nbformat.validate(notebook)
    (still,) = notebook.cells[1].outputs
    assert set(still.data) == {"image/png", "text/plain"}
    assert base64.b64decode(still.data["image/png"]).startswith(b"\x89PNG")


@pytest.mark.full
def test_figures_on_request_and_a_page_that_fails(tmp_path, make_page, monkeypatch, capsys):
    warned = "import ipywidgets, warnings; warnings.warn('Old'); ipywidgets.IntSlider()"
    pages = [make_page(("1 / 0",), name="01-bad").path, make_page((warned,)).path]
    monkeypatch.setattr(book, "pages", lambda: pages)
    assert main(["notebooks", str(tmp_path / "mine")]) == 0
    assert "--figures" in capsys.readouterr().out
    assert main(["notebooks", str(tmp_path / "mine"), "--figures"]) == 1
    assert "ZeroDivisionError" in capsys.readouterr().err
    notebook = nbformat.read(tmp_path / "mine" / "04-trial.ipynb", 4)
    nbformat.validate(notebook)
    assert [list(output.data) for output in notebook.cells[1].outputs] == [["text/plain"]]


@pytest.mark.full
@pytest.mark.skipif(os.name != "posix", reason="priorities and signals")
def test_the_background_is_gentle_and_stops_in_the_middle_of_a_cell(tmp_path, make_page, capsys):
    sign = tmp_path / "pid"
    code = f"import os, time; os.symlink(str(os.getpid()), {str(sign)!r}); time.sleep(3600)"
    page = make_page((code,))
    write_notebooks(tmp_path / "mine", [page.path])
    drawer = Drawer(tmp_path / "mine", "full")
    worker = drawer.start([page.path], gently=True)
    try:
        while worker.is_alive() and not sign.is_symlink():
            time.sleep(0.1)
        pid = int(os.readlink(sign))
        assert os.getpriority(os.PRIO_PROCESS, pid) >= 10
    finally:
        drawer.stop()
    with pytest.raises(ProcessLookupError):
        os.kill(pid, 0)
    assert capsys.readouterr().err == ""
    assert write_notebooks(tmp_path / "mine", [page.path]).undrawn == ["04-trial.ipynb"]
