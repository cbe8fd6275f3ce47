"""Turn the book's markup into MyST for the site, or into the plain Markdown of any notebook."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from urllib.parse import quote

from markdown_it import MarkdownIt

from ssalt_course import api
from ssalt_course.chapter import (
    BOX,
    EVAL,
    EXERCISE,
    FIGURE,
    LINK,
    MATHS,
    Cell,
    Chapter,
    blank_code,
    read_chapter,
    substitute,
)
from ssalt_course.execute import Values

EQUATION = re.compile(r"^\$\$((?:(?!\$\$).)+)\$\$ *\(([\w:-]+)\) *$", re.MULTILINE | re.DOTALL)
REFERENCE = re.compile(r"\{eq\}`([^`]+)`")

# Each box's default title, and its classes on the site.
BOXES = {
    "objectives": ("After this chapter you can", "tip objectives"),
    "note": ("Note", "note"),
    "warning": ("Warning", "warning"),
}


@dataclass(frozen=True)
class Option:
    """One answer to a self-check question."""

    text: str
    is_right: bool
    feedback: str


def parse_question(body: str) -> tuple[str, list[Option]]:
    """Split a question into what it asks and its options."""
    stem, *parts = re.split(r"^- \[([ x])\] ", body, flags=re.MULTILINE)
    options = []
    for mark, part in zip(parts[::2], parts[1::2], strict=True):
        text, *feedback = re.split(r"\n *> ?", part.strip())
        options.append(Option(" ".join(text.split()), mark == "x", "\n".join(feedback)))
    return stem.strip(), options


def _letter(place: int) -> str:
    return f"({chr(ord('a') + place)})"


def render(chapter: Chapter, values: Values, *, site: bool) -> Iterator[tuple[int, Cell]]:
    """Yield each cell that readers see, numbered and filled in, with its place in the source."""
    renderer = _Renderer(chapter, values, site)
    for index, cell in enumerate(chapter.cells):
        if not cell.is_removed:
            yield index, replace(cell, source=renderer.source(cell))


class _Renderer:
    """Renders one page's cells, in order, keeping count of what is numbered."""

    def __init__(self, chapter: Chapter, values: Values, site: bool) -> None:
        self.chapter, self.site = chapter, site
        self.values = {expression: iter(texts) for expression, texts in values.items()}
        self.equations = {
            match[2]: chapter.label(number)
            for number, match in enumerate(EQUATION.finditer(chapter.prose), start=1)
        }
        self.exercises, self.figures, self.questions = count(1), count(1), count(1)
        self.predictions, self.prediction = count(1), ""
        self.foretold: list[Option] = []  # the options of the prediction that awaits its answer

    def source(self, cell: Cell) -> str:
        if cell.figure:
            number = self.chapter.label(next(self.figures))
            return f"# Figure {number}. {cell.source.removeprefix(FIGURE)}"
        if cell.is_code:
            return cell.source
        text = self._fill_values(self._number_heading(cell.source))
        text = substitute(EQUATION, self._equation, text)
        text = substitute(REFERENCE, self._reference, text)
        if not self.site:
            text = substitute(LINK, self._notebook_link, text)
        return substitute(BOX, self._box, text)

    def _number_heading(self, text: str) -> str:
        if text.startswith("# ") and self.chapter.number:
            return f"# {self.chapter.number}. {text[2:]}"
        if text.startswith(EXERCISE):
            number = self.chapter.label(next(self.exercises))
            return f"### Exercise {number}: {text.removeprefix(EXERCISE)}"
        return text

    def _fill_values(self, text: str) -> str:
        maths = [match.span() for match in MATHS.finditer(blank_code(text))]

        def value(match: re.Match[str]) -> str:
            shown = next(self.values[match[1]])
            if any(start < match.start() < end for start, end in maths):
                return re.sub(r"(?<=\d),(?=\d)", "{,}", shown).replace("%", r"\%")
            return re.sub(r"(?<![\w.])-(?=\d)", "−", shown).replace("*", r"\*")

        return EVAL.sub(value, text)

    def _equation(self, match: re.Match[str]) -> str:
        number = self.equations[match[2]]
        tagged = rf"{match[1].strip()} \tag{{{number}}}"
        if not self.site:
            # JupyterLab may strip the id, so the book's extension looks for the class.
            name = _equation_id(number)
            return f'<a id="{name}" class="ssalt-{name}"></a>\n\n$$\n{tagged}\n$$'
        # Sphinx would wrap several lines in a `split`, where no tag is allowed.
        return f"({_equation_id(number)})=\n```{{math}}\n:nowrap:\n\n\\[{tagged}\\]\n```"

    def _reference(self, match: re.Match[str]) -> str:
        number = self.equations[match[1]]
        return f"[({number})](#{_equation_id(number)})"

    def _notebook_link(self, match: re.Match[str]) -> str:
        page, _, anchor = match[1].partition("#")
        if "://" in page or (page and not page.endswith(".md")):
            return match[0]
        target = re.sub(r"\.md$", ".ipynb", page)
        path = self.chapter.path.parent / page if page else self.chapter.path
        if anchor and path.is_file() and (heading := read_chapter(path).anchors.get(anchor)):
            # JupyterLab names a heading by its own text, not in lower case as the site does.
            target += "#" + quote(heading.replace(" ", "-"), safe=",:?'")
        return f"]({target})" if target else match[0]

    def _box(self, match: re.Match[str]) -> str:
        kind, title, body = match[1], match[2].strip(), match[3].strip()
        if kind == "question":
            return self._question(body)
        if kind == "predict":
            return self._predict(body)
        if kind == "reveal":
            return self._reveal(body)
        if kind == "api":
            return (api.autodoc if self.site else api.markdown)(title, body.split())
        if kind == "dropdown":
            return self._details("aside", title, body)
        if kind == "hint":
            return self._details("hint", title or "Hint", body)
        default, classes = BOXES[kind]
        title = title or default
        if self.site:
            return f":::{{admonition}} {title}\n:class: {classes}\n\n{body}\n:::"
        return _quoted(f"ssalt-box ssalt-{kind}", f"**{title}**\n\n{body}")

    def _question(self, body: str) -> str:
        stem, options = parse_question(body)
        answers = "\n".join(
            self._details(
                "option right" if option.is_right else "option wrong",
                f"{_letter(place)} {option.text}",
                f"**{'Right.' if option.is_right else 'No.'}** {option.feedback}",
            )
            for place, option in enumerate(options)
        )
        number = next(self.questions)
        room = "" if self.site else ' style="margin-bottom: 1.75em"'  # for want of a style sheet
        return f'<div class="question"{room}>\n\n**Question {number}.** {stem}\n\n{answers}\n</div>'

    def _predict(self, body: str) -> str:
        stem, self.foretold = parse_question(body)
        opening = f"**Make a prediction.** {stem}"
        name = self.prediction = f"prediction-{next(self.predictions)}"
        if not self.site:
            listed = "\n\n".join(f"{_letter(i)} {o.text}" for i, o in enumerate(self.foretold))
            choices = f'<div class="ssalt-choices">\n\n{listed}\n\n</div>'
            return _quoted(f"ssalt-predict ssalt-{name}", f"{opening}\n\n{choices}")
        choices = "\n".join(
            f'<label><input type="radio" name="{name}" value="{_letter(place)}" autocomplete="off"'
            f"{' data-right' * option.is_right}><span>{_letter(place)} "
            f"{self._inline_html(option.text)}</span></label>"
            for place, option in enumerate(self.foretold)
        )
        return (
            f'<div class="predict">\n\n{opening}\n\n'
            f'<div role="radiogroup" aria-label="Your prediction">\n{choices}\n</div>\n</div>'
        )

    def _reveal(self, body: str) -> str:
        """Hold back the answer until the reader has chosen: by script, or behind the choice."""
        right = next(_letter(i) for i, option in enumerate(self.foretold) if option.is_right)
        if self.site:
            verdict = f'<strong class="verdict">The answer is {right}.</strong>'
            return self._details("reveal", "What happens", f"{verdict} {body}")
        choices = "\n".join(
            self._details(
                "option right" if option.is_right else "option wrong",
                f"{_letter(place)} {option.text}",
                f"**{'Right.' if option.is_right else f'No, it is {right}.'}** {body}",
            )
            for place, option in enumerate(self.foretold)
        )
        opening = "**What happens.** Open the prediction that you made."
        return _quoted(f"ssalt-reveal ssalt-{self.prediction}", f"{opening}\n\n{choices}")

    def _details(self, classes: str, summary: str, body: str) -> str:
        """Fold with HTML's own element, which needs no script and works from the keyboard."""
        return (
            f'<details class="{classes}"><summary>{self._inline_html(summary)}</summary>\n\n'
            f"{body}\n\n</details>"
        )

    def _inline_html(self, text: str) -> str:
        """Render one line, since Markdown is not read inside a <summary>."""
        formulas = iter(MATHS.findall(text))

        def restore(_: re.Match[str]) -> str:
            formula = next(formulas)
            if not self.site:
                return formula
            return rf'<span class="math">\({html.escape(formula.strip("$"))}\)</span>'

        return re.sub("\ue000", restore, MarkdownIt().renderInline(MATHS.sub("\ue000", text)))


def _quoted(classes: str, body: str) -> str:
    """Make a box that any editor sets apart, and that the book's extension dresses."""
    return f'<blockquote class="{classes}">\n\n{body}\n\n</blockquote>'


def _equation_id(number: str) -> str:
    return "equation-" + number.replace(".", "-").lower()
