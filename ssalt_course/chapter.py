"""A page of the book, read into cells. docs/writing-chapters.md describes the markup."""

import re
import symtable
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise, takewhile
from pathlib import Path

import yaml
from IPython.core.inputtransformer2 import TransformerManager
from jupytext.myst import MystMetadataParsingError, myst_to_notebook
from nbformat import ValidationError

from ssalt_course.errors import CommandError

EVAL = re.compile(r"\{eval\}`([^`\n]+)`")
HEADING = re.compile(r"^(#{1,6}) +(.+)$", re.MULTILINE)
BOX = re.compile(r"^:::\{(\w+)\} *([^\n]*)\n(.*?)^::: *$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\(([^)\s]+)\)")
MATHS = re.compile(r"\$\$.+?\$\$|(?<!\\)\$.+?(?<!\\)\$", re.DOTALL)
EXERCISE = "### Exercise: "
SOLUTION = "#### Solution"
IN_DEPTH = "### In depth: "
FIGURE = "# Figure: "
ANSWER = "answer: "  # before its name, among a page's values

# A fenced block, or a code span together with the role, if any, that it belongs to.
_CODE = re.compile(
    r"^ *(`{3,}).*?^ *\1 *$|(?P<role>\{[\w:]+\})?`[^`]+`", flags=re.MULTILINE | re.DOTALL
)


@dataclass(frozen=True)
class Cell:
    """A run of prose, never crossing a heading, or one code cell."""

    source: str
    is_code: bool
    tags: frozenset[str] = frozenset()
    in_solution: bool = False
    in_depth: bool = False

    @property
    def is_removed(self) -> bool:
        """Whether the cell runs unseen, as the assertions do."""
        return "remove-cell" in self.tags or self.is_answers

    @property
    def is_starter(self) -> bool:
        return "starter" in self.tags

    @property
    def is_answers(self) -> bool:
        return "answers" in self.tags

    @property
    def heading(self) -> str:
        """The cell's first line, if that is a heading."""
        match = None if self.is_code else HEADING.match(self.source)
        return match[0].strip() if match else ""

    @property
    def opens_solution(self) -> bool:
        return self.heading == SOLUTION

    @property
    def is_folded(self) -> bool:
        """Whether the cell is in a solution or an in-depth section."""
        return self.in_solution or self.in_depth

    @property
    def answer_names(self) -> list[str]:
        found = re.findall(r'^answer\(\s*"(\w+)"', self.source, flags=re.MULTILINE)
        return found if self.is_answers else []

    @property
    def expressions(self) -> list[str]:
        """The f-string fields that the prose quotes, or the answers that the cell declares."""
        if self.is_code:
            return [ANSWER + name for name in self.answer_names]
        return EVAL.findall(self.source)

    @property
    def python(self) -> str:
        """The cell's code, with IPython's own syntax turned into Python."""
        return TransformerManager().transform_cell(self.source) if self.is_code else ""

    @property
    def names_set(self) -> set[str]:
        """The names that the cell leaves behind."""
        if self.is_answers:  # it runs on a copy of the names
            return set()
        symbols = symtable.symtable(self.python, "", "exec").get_symbols()
        return {s.get_name() for s in symbols if s.is_assigned() or s.is_imported()}

    @property
    def figure(self) -> tuple[str, str] | None:
        """The caption and the alt text, if the cell declares a figure."""
        if not (self.is_code and self.source.startswith(FIGURE)):
            return None
        first, *rest = takewhile(lambda line: line.startswith("#"), self.source.splitlines())
        return first.removeprefix(FIGURE), " ".join(line.lstrip("# ") for line in rest)


@dataclass(frozen=True)
class Chapter:
    """A chapter or an appendix."""

    path: Path
    cells: tuple[Cell, ...]

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def number(self) -> str:
        """The "4" of 04-what-a-step-does or the "A" of a-notation; the welcome page has none."""
        match = re.match(r"(\d+|[a-z])-", self.name)
        return match[1].lstrip("0").upper() if match else ""

    @property
    def has_code(self) -> bool:
        return any(cell.is_code for cell in self.cells)

    @property
    def prose(self) -> str:
        """All the prose, less the code that it quotes."""
        return "\n\n".join(blank_code(cell.source) for cell in self.cells if not cell.is_code)

    @property
    def anchors(self) -> dict[str, str]:
        """Each section's heading, under the name that a link gives it."""
        # On the site, the heading of a folded section is no place that a link can reach.
        headings = (HEADING.match(cell.heading) for cell in self.cells if not cell.is_folded)
        return {
            re.sub(r"[^\w\- ]", "", heading[2].lower()).replace(" ", "-"): heading[2]
            for heading in headings
            if heading
        }

    def label(self, count: int) -> str:
        """Number the chapter's `count`-th equation, figure or exercise."""
        return f"{self.number}.{count}" if self.number else str(count)


def read_chapter(path: Path) -> Chapter:
    """Read a MyST Markdown notebook."""
    return _parse(path, path.read_text(encoding="utf-8"))


@lru_cache(maxsize=64)  # a page is read again for every link to it
def _parse(path: Path, text: str) -> Chapter:
    try:
        notebook = myst_to_notebook(text)
    except (MystMetadataParsingError, ValidationError, yaml.YAMLError) as error:
        raise CommandError(f"{path.name}: {error}") from error
    cells = []
    in_solution = in_depth = False
    for cell in notebook.cells:
        if cell.cell_type == "code":
            tags = frozenset(cell.metadata.get("tags", ()))
            cells.append(Cell(cell.source.strip(), True, tags, in_solution, in_depth))
            continue
        for section in _split_at_headings(cell.source):
            if heading := HEADING.match(section):
                in_solution = heading[0].strip() == SOLUTION
                in_depth = heading[0].startswith(IN_DEPTH)
            cells.append(Cell(section, False, in_solution=in_solution, in_depth=in_depth))
    return Chapter(path, tuple(cells))


def blank_code(text: str) -> str:
    """Overwrite quoted code, keeping every position, so that it is not mistaken for markup."""
    return _CODE.sub(lambda code: code[0] if code["role"] else "_" * len(code[0]), text)


def substitute(pattern: re.Pattern[str], replace: Callable[[re.Match[str]], str], text: str) -> str:
    """Substitute as `pattern.sub` does, but leave quoted code alone."""
    blanked = blank_code(text)
    return pattern.sub(
        lambda match: replace(match) if blanked[match.start()] == match[0][0] else match[0], text
    )


def _split_at_headings(text: str) -> Iterator[str]:
    starts = [heading.start() for heading in HEADING.finditer(blank_code(text))]
    for start, end in pairwise([0, *starts, len(text)]):
        if section := text[start:end].strip():
            yield section
