"""The numbers in a page's prose, kept so that its notebook can be written without running it."""

import json
from collections import Counter
from pathlib import Path

from ssalt_course.chapter import Chapter
from ssalt_course.execute import Values

_FORMAT = 1


def values_path(chapter: Chapter) -> Path:
    return chapter.path.parent / "values" / f"{chapter.name}.json"


def save_values(chapter: Chapter, values: Values) -> None:
    """Keep the values beside the page, one expression a line, so that a change is easy to read."""
    path = values_path(chapter)
    if not values:
        path.unlink(missing_ok=True)
        return
    lines = ",\n".join(
        f"  {json.dumps(expression, ensure_ascii=False)}: {json.dumps(texts, ensure_ascii=False)}"
        for expression, texts in values.items()
    )
    path.parent.mkdir(exist_ok=True)
    path.write_text(f'{{"format": {_FORMAT}, "values": {{\n{lines}\n}}}}\n', encoding="utf-8")


def load_values(chapter: Chapter) -> Values | None:
    """Return the kept values, or None unless they cover exactly what the page now quotes."""
    quoted = Counter(expression for cell in chapter.cells for expression in cell.expressions)
    if not quoted:
        return {}
    try:
        stored = json.loads(values_path(chapter).read_text(encoding="utf-8"))
    except (FileNotFoundError, ValueError):
        return None
    if stored.get("format") != _FORMAT:
        return None
    values: Values = stored["values"]
    return values if {key: len(texts) for key, texts in values.items()} == quoted else None
