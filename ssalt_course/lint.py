"""Find what would read badly, or not run, in one of the book's three forms."""

import ast
import builtins
import re
import symtable
from collections.abc import Iterator
from itertools import takewhile

from nbformat import NotebookNode

from ssalt_course import api, exercises
from ssalt_course.chapter import (
    ANSWER,
    BOX,
    EVAL,
    EXERCISE,
    LINK,
    MATHS,
    Cell,
    Chapter,
    blank_code,
    read_chapter,
)
from ssalt_course.execute import Run
from ssalt_course.prose import BOXES, EQUATION, REFERENCE, parse_question

_TAGS = {"hide-input", "remove-input", "remove-cell", "starter", "answers"}
_SECTIONS = ("Summary", "Check yourself", "Exercises", "Sources")
# Each pattern is sought in the prose that is left once the known markup is taken out.
_FORBIDDEN = {
    r"\{(?!eval\}|eq\})[\w:-]+\}`[^`]*`": "only the eval and eq roles are supported",
    r"\{eval\}`": "an eval must be on one line",
    r"^ *:::.*": "a box is unclosed, nested or indented, or holds a code cell or a heading",
    r"^\([\w:-]+\)=": "link to a heading instead of a target",
    r"(?<!\\)\$.{0,30}": "a dollar sign has no partner",
    r"\\(?:[a-zA-Z]{2,}|[(\[]).{0,20}": "LaTeX outside dollar signs",
    r"!\[.{0,30}": "draw figures in code, since a notebook carries no picture files",
    r"\[\^\w+\]": "notebooks have no footnotes",
    r"^#+ (?:Exercise \d|Solution.+).*|^#{1,3} Solution": f"write '{EXERCISE}...', '#### Solution'",
}


def source_problems(chapter: Chapter) -> list[str]:
    """List the faults that show without running the page."""
    problems = [*_markup(chapter), *_boxes(chapter), *_cells(chapter)]
    if broken := list(_not_python(chapter)):
        return problems + broken
    return [*problems, *_leaked_names(chapter), *exercises.problems(chapter)]


def missing_parts(chapter: Chapter) -> list[str]:
    """List what a finished page still lacks: parts of a chapter, and the targets of its links."""
    return [*_shape(chapter), *exercises.missing_parts(chapter), *_dead_links(chapter)]


def output_problems(chapter: Chapter, run: Run) -> list[str]:
    """List the faults in what the page printed and drew."""
    problems = []
    for cell, outputs in zip(chapter.cells, run.outputs, strict=True):
        if not cell.is_code or cell.is_removed:
            continue
        if cell.is_folded and any(map(_is_live, outputs)):
            problems.append(f"{_name(cell)} is a live figure, which may not be folded away")
        shown = [output.data for output in outputs if "data" in output]
        # An explorer may carry a picture too, but describes itself.
        pictures = sum(set(data) == {"image/png", "text/plain"} for data in shown)
        if pictures != bool(cell.figure):
            problems.append(f"{_name(cell)} draws {pictures} figures; '# Figure:' goes with one")
        for data in shown:
            if set(data) == {"text/plain"} and re.match(
                r"\[?(array\(\[+)?(<(Axes|matplotlib|Figure)|Text\()", data["text/plain"]
            ):
                problems.append(f"{_name(cell)} prints a Matplotlib object; end with plt.show()")
    for expression, texts in run.values.items():
        for text in [] if expression.startswith(ANSWER) else texts:
            if re.search(r"\.\d{10}|\de-1[2-7]\b|\bnan\b|np\.|\n", text):
                problems.append(f"{{eval}}`{expression}` gives {text!r}; round it or leave it out")
    return problems


def silent_cells(chapter: Chapter, run: Run) -> list[str]:
    """List the shown cells that compute something and show nothing."""
    silent = []
    for cell, outputs in zip(chapter.cells, run.outputs, strict=True):
        if not cell.is_code or cell.tags or outputs:
            continue
        statements = ast.parse(cell.python).body
        imports = any(isinstance(node, ast.Import | ast.ImportFrom) for node in statements)
        defines = all(isinstance(node, ast.FunctionDef | ast.ClassDef) for node in statements)
        if not (imports or defines):
            silent.append(f"{_name(cell)} shows no result")
    return silent


def live_figure_problems(chapter: Chapter, run: Run) -> list[str]:
    """List how a chapter falls short of two live figures, an early one, and a prediction."""
    if not chapter.number.isdigit():
        return []
    body = list(
        takewhile(lambda cell: cell.source.partition("\n")[0] != "## Summary", chapter.cells)
    )
    places = [index for index in range(len(body)) if any(map(_is_live, run.outputs[index]))]
    problems = [] if len(places) >= 2 else ["fewer than two live figures before the summary"]
    if places and _words(body[: places[0]]) > _words(body) / 3:
        problems.append("the first live figure comes after the opening third")
    if "predict" not in [box[0] for box in BOX.findall(chapter.prose)]:
        problems.append("no predict box")
    return problems


def _is_live(output: NotebookNode) -> bool:
    data = output.get("data", {})
    # In a running kernel an explorer is a widget with a picture; the workbench has none.
    widget = {"application/vnd.jupyter.widget-view+json", "image/png"} <= set(data)
    return widget or "ssalt-card ssalt-explorer" in data.get("text/html", "")


def count_words(chapter: Chapter, *, solutions: bool) -> int:
    """Count the words of prose, less maths and code, inside or outside the solutions."""
    return _words([cell for cell in chapter.cells if cell.in_solution == solutions])


def count_open_words(chapter: Chapter) -> int:
    """Count the words that a reader meets without opening a section, a dropdown or a hint."""

    def unless_folded(box: re.Match[str]) -> str:
        return "" if box[1] in ("dropdown", "hint") else box[0]

    prose = (cell.source for cell in chapter.cells if not (cell.is_code or cell.is_folded))
    return _words([Cell(BOX.sub(unless_folded, text), False) for text in prose])


def _words(cells: list[Cell]) -> int:
    text = "\n".join(blank_code(EVAL.sub("0", cell.source)) for cell in cells if not cell.is_code)
    text = re.sub(r":::\{\w+\}", "", LINK.sub("", MATHS.sub("", text)))
    return sum(bool(re.search(r"[^\W_]", word)) for word in text.split())


def _name(cell: Cell) -> str:
    return f"the cell {cell.source.partition(chr(10))[0][:60]!r}"


def _markup(chapter: Chapter) -> Iterator[str]:
    if not chapter.cells or not chapter.cells[0].source.startswith("# "):
        yield "the page must open with '# Title'"
    if chapter.has_code and "kernelspec" not in chapter.path.read_text(encoding="utf-8"):
        yield "a page with code needs the notebook header"
    for cell in chapter.cells:
        if cell.is_code:
            continue
        for directive in re.findall(r"^ *`{3,}\{.*", cell.source, flags=re.MULTILINE):
            yield f"{directive.strip()!r}: only a top-level code-cell may be fenced this way"
        text = BOX.sub(r"\2\n\3", blank_code(EVAL.sub("0", cell.source)))
        for formula in MATHS.findall(text):
            if "\n\n" in formula:
                yield f"{formula[:40]!r}: a blank line in maths, or a dollar sign with no partner"
        for pattern, advice in _FORBIDDEN.items():
            for found in re.findall(pattern, MATHS.sub("x", text), flags=re.MULTILINE):
                yield f"{found!r}: {advice}"
    labels = [match[2] for match in EQUATION.finditer(chapter.prose)]
    for label in sorted({*labels, *REFERENCE.findall(chapter.prose)}):
        if labels.count(label) != 1:
            yield f"{labels.count(label)} equations on this page are labelled {label!r}"


def _boxes(chapter: Chapter) -> Iterator[str]:
    boxes = BOX.findall(chapter.prose)
    pairs = [kind for kind, _, _ in boxes if kind in ("predict", "reveal")]
    if pairs != ["predict", "reveal"] * (len(pairs) // 2):
        yield "each predict box needs its own reveal box, before the next prediction"
    for kind, title, body in boxes:
        if kind == "predict":
            stem, options = parse_question(body)
            if not stem or len(options) < 2 or sum(option.is_right for option in options) != 1:
                yield f"prediction {stem[:40]!r} needs its text, and options with one marked [x]"
            if any(option.feedback for option in options):
                yield f"prediction {stem[:40]!r} takes no feedback; explain in its reveal box"
        elif kind == "question":
            stem, options = parse_question(body)
            if not stem or len(options) < 2 or not any(option.is_right for option in options):
                yield f"question {stem[:40]!r} needs its text, and options with one marked [x]"
            if not all(option.feedback for option in options):
                yield f"question {stem[:40]!r} needs '>' feedback under every option"
        elif kind == "api":
            try:
                api.members(title.strip(), body.split())
            except (ImportError, AttributeError, ValueError) as error:
                yield f"api box: {error}"
        elif kind not in {*BOXES, "dropdown", "hint", "reveal"}:
            yield f"there is no {kind!r} box; use one of {', '.join(BOXES)}, dropdown"
        elif re.match(r":\w+:", body):
            yield f"the {kind} box takes no options"


def _cells(chapter: Chapter) -> Iterator[str]:
    for cell in chapter.cells:
        if cell.in_depth and re.search(r"[$`*]", cell.heading):
            yield f"{cell.heading!r}: the title of an in-depth section is plain text"
        if cell.tags - _TAGS:
            yield f"{_name(cell)} has a tag other than {' or '.join(sorted(_TAGS))}"
        if cell.figure and not cell.figure[1]:
            yield f"{_name(cell)} needs alt text, in comment lines below the caption"
        if cell.figure and "$" in "".join(cell.figure):
            yield f"{_name(cell)}: captions and alt text are plain text"


def _not_python(chapter: Chapter) -> Iterator[str]:
    for cell in chapter.cells:
        try:
            symtable.symtable(cell.python, "", "exec")
        except SyntaxError as error:
            yield f"{_name(cell)} is not Python: {error.msg}"


def _leaked_names(chapter: Chapter) -> Iterator[str]:
    """Find cells that rely on a name last set by a cell which a reader may lack, skip or change."""
    last_set_by: dict[str, Cell] = {}
    for cell in chapter.cells:
        read = _globals_read(symtable.symtable(cell.python, "", "exec"))
        for name in sorted(read - cell.names_set - set(vars(builtins))):
            setter = last_set_by.get(name)
            if setter and not cell.is_removed and (where := _out_of_reach(setter, cell)):
                yield f"{_name(cell)} uses {name!r}, which was last set in {where}"
        last_set_by |= dict.fromkeys(cell.names_set, cell)


def _out_of_reach(setter: Cell, user: Cell) -> str | None:
    if setter.is_removed:
        return "a remove-cell"
    if setter.is_starter:
        return "a starter cell"
    if setter.in_solution and not user.in_solution:
        return "a solution"
    if setter.in_depth and not user.in_depth:
        return "an in-depth section"
    return None


def _globals_read(table: symtable.SymbolTable) -> set[str]:
    names = {s.get_name() for s in table.get_symbols() if s.is_referenced() and s.is_global()}
    return names.union(*map(_globals_read, table.get_children()))


def _shape(chapter: Chapter) -> Iterator[str]:
    solutions = sum(cell.opens_solution for cell in chapter.cells)
    if solutions > (asked := len(exercises.exercises(chapter))):
        yield f"{asked} exercises have {solutions} solutions"
    if not chapter.number.isdigit():
        return
    boxes = [box[0] for box in BOX.findall(chapter.prose)]
    if "objectives" not in boxes:
        yield "no objectives box"
    if boxes.count("question") < 3 or solutions < 3:
        yield "fewer than three questions, or than three solved exercises"
    for section in _SECTIONS:
        if section not in chapter.anchors.values():
            yield f"no section {section!r}"


def _dead_links(chapter: Chapter) -> Iterator[str]:
    for link in sorted(set(LINK.findall(MATHS.sub("", EVAL.sub("0", chapter.prose))))):
        if re.match(r"https?://", link):
            continue
        page, _, anchor = link.partition("#")
        path = chapter.path.parent / page if page else chapter.path
        if "/" in page or path.suffix != ".md" or not path.is_file():
            yield f"the link to {link} finds no page of the book"
        elif anchor and anchor not in read_chapter(path).anchors:
            yield f"the link to {link} finds no such heading"
