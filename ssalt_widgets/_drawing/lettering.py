"""Matplotlib's labels as plain characters, simple mathematics included."""

from __future__ import annotations

import re
import unicodedata

from matplotlib.cbook import is_math_text
from matplotlib.text import Text

from ssalt_widgets._drawing.errors import UntranslatableError

RAISED = dict(zip("0123456789+-n", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ", strict=True))
_LOWERED = dict(zip("0123456789+-ijknpt", "₀₁₂₃₄₅₆₇₈₉₊₋ᵢⱼₖₙₚₜ", strict=True))
_SIGNS = {"times": "×", "pm": "±", "leq": "≤", "geq": "≥", "infty": "∞", "log": "log", "ln": "ln"}


def words(text: Text | str) -> str:
    r"""Return a label as plain text, or raise if it needs typesetting.

    >>> words(r"Scale $\theta_1 \times 10^{-3}$, in \$")
    'Scale θ₁ × 10⁻³, in $'
    """
    content = text if isinstance(text, str) else text.get_text()
    if "$" not in content:
        return content
    parts = re.split(r"(?<!\\)\$", content) if is_math_text(content) else [content]
    parts[1::2] = map(_formula, parts[1::2])
    return "".join(parts).replace(r"\$", "$")


def _formula(source: str) -> str:
    text = re.sub(r"\\([A-Za-z]+)", _symbol, source)
    text = re.sub(r"([_^])(?:\{([^{}]*)\}|(\w))", _script, text)
    if re.search(r"[\\{}_^]", text):
        raise UntranslatableError(f"the mathematics ${source}$")
    return text


def _symbol(match: re.Match[str]) -> str:
    name = match[1]
    size = "CAPITAL" if name[0].isupper() else "SMALL"
    try:
        # Unicode spells lambda without its b.
        return unicodedata.lookup(f"GREEK {size} LETTER {name.upper().replace('MBD', 'MD')}")
    except KeyError:
        return _SIGNS.get(name, match[0])


def _script(match: re.Match[str]) -> str:
    forms, letters = RAISED if match[1] == "^" else _LOWERED, match[2] or match[3] or ""
    return "".join(map(forms.__getitem__, letters)) if set(letters) <= set(forms) else match[0]
