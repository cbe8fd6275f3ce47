"""Tell which printed number is which, by laying a cell's `print` calls over its saved output.

`print(f"B10 is {b10:.0f} h")` becomes the pattern `["B10 is ", Slot("b10"), " h", "\\n"]`. Code
is parsed, never run, and a pattern that fits in more than one place gives nothing.
"""

import ast
import re
import string
from collections.abc import Callable
from dataclasses import dataclass

NUMBER = r"[-+]?(?:\d{1,3}(?:,\d{3}){1,4}(?!\d)|\d{1,30}|(?=\.\d))(?:\.\d{1,30})?(?:[eE][-+]?\d+)?"
_SHOWN = re.compile(rf" *(?:(?:np\.\w+|array)\(({NUMBER})\.?\)|({NUMBER})(%?))")
_PERCENT_FIELD = re.compile(r"%[-+ 0-9.]*[dfgesr]")
_KEEP_VALUE = ("round", "float", "str", "repr", "item")
_MAX_PIECES = 200
_MAX_LINES = 300  # at the end of an output, in which to seek a pattern


@dataclass(frozen=True)
class Slot:
    """The place of an answer, or with no name the place of anything else."""

    name: str = ""


Pattern = list[str | Slot]
Namer = Callable[[ast.expr], str]  # the answer for which an expression stands, or ""


def number(text: str) -> float:
    return float(text.replace(",", ""))


def calls(node: ast.AST, function: str) -> bool:
    return isinstance(node, ast.Call) and getattr(node.func, "id", "") == function


def print_pattern(call: ast.Call, namer: Namer) -> Pattern:
    """What a call of `print` or `display` writes."""
    between = " " if calls(call, "print") else "\n"
    marks: dict[str | None, str | Slot] = {"sep": between, "end": "\n"}
    for keyword in call.keywords:
        text = keyword.value.value if isinstance(keyword.value, ast.Constant) else None
        marks[keyword.arg] = text if isinstance(text, str) else Slot()
    return [*_joined([_pattern(arg, namer) for arg in call.args], marks["sep"]), marks["end"]]


def result_values(node: ast.expr, text: str, namer: Namer) -> dict[str, float]:
    """The answers in the value that Jupyter shows for a cell's last line."""
    pattern = _pattern(node, namer)
    if isinstance(node, ast.JoinedStr):
        pattern = ["'", *pattern, "'"]
    found = _match([*pattern, "\n"], re.sub(r",\n +", ", ", text), 0)
    return found[0] if found else {}


def printed_values(patterns: list[Pattern | None], text: str) -> list[dict[str, float]]:
    """The answers that each `print` wrote. None stands for a statement that may print anything."""
    whole = _match_all(patterns, text, 0)
    if whole and whole[1] == len(text):
        return whole[0]
    # Something else was printed too, so seek each unbroken run of answers by itself.
    starts = [0, *(line.end() for line in re.finditer("\n", text))][-_MAX_LINES:]
    values: list[dict[str, float]] = []
    run: list[Pattern | None] = []
    for pattern in [*patterns, None]:
        if pattern and any(isinstance(piece, Slot) and piece.name for piece in pattern):
            run.append(pattern)
            continue
        fits = [fit for start in starts if run and (fit := _match_all(run, text, start))]
        values += [*(fits[0][0] if len(fits) == 1 else [{}] * len(run)), {}]
        run = []
    return values[:-1]


def _match_all(
    patterns: list[Pattern | None], text: str, at: int
) -> tuple[list[dict[str, float]], int] | None:
    values = []
    for pattern in patterns:
        if pattern is None or not (found := _match(pattern, text, at)):
            return None
        values.append(found[0])
        at = found[1]
    return values, at


def _match(pattern: Pattern, text: str, at: int) -> tuple[dict[str, float], int] | None:
    """One pass with no going back, so that no output can make it slow."""
    pieces = [piece for piece in pattern if piece != ""]
    if len(pieces) > _MAX_PIECES:
        return None
    values = {}
    for piece, following in zip(pieces, [*pieces[1:], None], strict=False):
        if isinstance(piece, str):
            if not text.startswith(piece, at):
                return None
            at += len(piece)
        elif piece.name:
            if not (shown := _SHOWN.match(text, at)):
                return None
            percent = bool(shown[3]) and not str(following).startswith("%")
            values[piece.name] = number(shown[1] or shown[2]) / (100 if percent else 1)
            at = shown.end() - (bool(shown[3]) and not percent)
        else:
            stop = text.find(following, at, at + 2000) if isinstance(following, str) else -1
            if stop < 0 or "\n" in text[at:stop]:
                return None
            at = stop
    return values, at


def _joined(patterns: list[Pattern], between: str | Slot) -> Pattern:
    return [piece for pattern in patterns for piece in (between, *pattern)][1:]


def _pattern(node: ast.expr, namer: Namer) -> Pattern:
    if name := namer(node):
        return [Slot(name)]
    match node:
        case ast.Constant(value=str(text)):
            return [text]
        case ast.JoinedStr(values=parts):
            return [piece for part in parts for piece in _pattern(part, namer)]
        case ast.FormattedValue(value=value):
            return _pattern(value, namer)
        case ast.Tuple(elts=items) | ast.List(elts=items):
            left, right = "()" if isinstance(node, ast.Tuple) else "[]"
            other: Pattern = [Slot()]  # text gains quotation marks here
            shown = [other if isinstance(i, ast.Constant) else _pattern(i, namer) for i in items]
            return [left, *_joined(shown, ", "), right]
        case ast.BinOp(left=left_part, op=ast.Add(), right=right_part):
            pieces = [*_pattern(left_part, namer), *_pattern(right_part, namer)]
            return pieces if any(isinstance(piece, str) for piece in pieces) else [Slot()]
        case ast.BinOp(left=ast.Constant(value=str(text)), op=ast.Mod(), right=given):
            items = given.elts if isinstance(given, ast.Tuple) else [given]
            first, *rest = (part.replace("%%", "%") for part in _PERCENT_FIELD.split(text))
            if len(rest) == len(items):
                pairs = zip(items, rest, strict=True)
                return [first, *(p for item, end in pairs for p in (*_pattern(item, namer), end))]
        case ast.Call(func=ast.Attribute(value=ast.Constant(value=str(text)), attr="format")):
            return _format_pattern(text, node, namer)
        case ast.Call(
            func=ast.Name(id=how) | ast.Attribute(ast.Name(id="np"), how), args=[one, *_]
        ):
            return _pattern(one, namer) if how in _KEEP_VALUE else [Slot()]
        case ast.Call(func=ast.Attribute(value=value, attr=how)) if how in _KEEP_VALUE:
            return _pattern(value, namer)
    return [Slot()]


def _format_pattern(text: str, call: ast.Call, namer: Namer) -> Pattern:
    given = {str(i): arg for i, arg in enumerate(call.args)}
    given |= {str(keyword.arg): keyword.value for keyword in call.keywords}
    pattern: Pattern = []
    place = 0
    try:
        for literal, field, _, _ in string.Formatter().parse(text):
            pattern.append(literal)
            if field is not None:
                node = given.get(field or str(place))
                pattern += _pattern(node, namer)[:_MAX_PIECES] if node else [Slot()]
                place += 1
    except ValueError:
        return [Slot()]
    return pattern
