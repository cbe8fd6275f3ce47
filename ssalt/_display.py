"""What makes results immutable, and shows them as tables."""

from typing import Any, NoReturn

import numpy as np
import pandas as pd

from ssalt._types import Array


class FrozenDict(dict[Any, Any]):
    """A dict that prints, compares and unpacks as usual but cannot be changed."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("This mapping is read-only. Change a copy made with dict(...).")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def read_only(values: Any) -> Array:
    """Copy values into an array that cannot be written to."""
    array = np.array(values)
    array.flags.writeable = False
    return array


def plain_html(text: str) -> str:
    """Escape text so that neither a browser nor MathJax reads markup in it."""
    for mark, escaped in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ('"', "&quot;")):
        text = text.replace(mark, escaped)
    # MathJax does not pair delimiters that sit in separate elements.
    return text.replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


class Tabular:
    """A result that shows as a heading and a table, in a terminal and in a notebook."""

    def _heading(self) -> str:
        raise NotImplementedError

    def _table(self) -> pd.DataFrame:
        raise NotImplementedError

    def __repr__(self) -> str:
        table = self._table().to_string(float_format="{:.5g}".format, max_rows=40, na_rep="")
        return f"{self._heading()}\n{table}"

    def _repr_html_(self) -> str:
        table = self._table().to_html(float_format="{:.5g}".format, max_rows=40, na_rep="")
        heading = plain_html(self._heading()).replace("\n", "<br>")
        table = table.replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{heading}</p>{table}</div>'
