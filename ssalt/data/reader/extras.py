"""What a sheet says of its rows outside their cells: blocks, comments, formats and hiding.

Each is held as an extra column, so that `columns=` can use it and `ignore=` dismiss it.
"""

import numpy as np

from ssalt._checks import show
from ssalt._types import Array
from ssalt.data.reader import cells
from ssalt.data.reader import vocabulary as words
from ssalt.data.reader.column import Column
from ssalt.data.reader.doubts import label_answers
from ssalt.data.reader.questions import Question, answer, question, use_as
from ssalt.data.reader.rows import Rows
from ssalt.data.reader.sheet import Shown, as_text, list_rows
from ssalt.data.reader.table import BLOCK, COMMENTS, FORMATS, HIDDEN


def doubt_about(
    extra: Column, time: Column, rows: Rows, groups: list[Array], stresses: list[Column] | None
) -> Question | None:
    """The question that an unused extra raises. `stresses` is None if a profile was given."""
    marked = [i for i, cell in enumerate(extra.cells) if cell != ""]
    if not marked:
        return None
    numbers = list(dict.fromkeys(extra.rows[i] for i in marked))
    unwanted = answer("that does not matter", ignore=[extra.key])
    if extra.header == BLOCK:
        return _of_blocks(extra, rows, groups, stresses)
    if extra.header == HIDDEN:
        return question(
            f"The sheet hides {list_rows(numbers)}, but hidden rows were read like the rest.",
            answer("they should be left out", skip_rows=numbers),
            answer("they belong to the data", ignore=[extra.key]),
        )
    if extra.header == FORMATS:
        if len({c.mark if isinstance(c, Shown) else "" for c in time.cells if c != ""}) < 2:
            return None
        return question(
            f"A number format shows {show(extra.cells[marked[0]])} beside the time in row "
            f"{numbers[0]}, but only the number was read. If it is a unit, convert the times.",
            *label_answers(extra),
            unwanted,
        )
    no_status = not rows.survivors.any()
    odd = [i for i in marked if not rows.survivors[i] and words.may_be_survival(extra.cells[i])]
    if extra.header != COMMENTS or not (odd or no_status):
        return None
    first = (odd or marked)[0]
    return question(
        f"Row {extra.rows[first]}{extra.where} was taken as a failure, but a cell in it has the "
        f"comment {show(extra.cells[first])}. If the unit survived, say so in a status column.",
        *(label_answers(extra) if no_status else ()),
        unwanted,
    )


def _of_blocks(
    blocks: Column, rows: Rows, groups: list[Array], stresses: list[Column] | None
) -> Question | None:
    if all(len({blocks.cells[i] for i in own}) == 1 for own in groups):
        return None
    titled = not as_text(blocks.cells[-1]).startswith("block ")
    if not titled and all((np.diff(rows.time[own]) >= 0).all() for own in groups):
        return None  # one list in order of time, with its header again on each page
    answers = [use_as("group", blocks.key, "they are groups, to be fitted apart (data.groups)")]
    if stresses is not None and cells.numbers_in(blocks) is not None:
        keys = [*(column.key for column in stresses), blocks.key] if stresses else blocks.key
        answers.insert(0, use_as("stress", keys, "the titles give their stress"))
    names = blocks.distinct()
    firsts = [blocks.rows[blocks.cells.index(name)] for name in names[:50]]
    titles = f" ({', '.join(map(show, names[:4]))})" * titled
    return question(
        f"The table is in {len(names)} blocks{titles}, which begin in {list_rows(firsts)}. They "
        "were pooled, so a fit would treat them as all alike.",
        *answers,
        answer("they are all one sample", ignore=[blocks.key]),
    )
