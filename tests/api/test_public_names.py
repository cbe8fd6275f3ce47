"""Programs written against a release must keep working, so the public names are pinned."""

import inspect
import re
from pkgutil import resolve_name

import ssalt_widgets
from ssalt_course import book
from tests.api.listing import RECORD, exports, listing


def test_public_names_and_signatures_are_as_recorded():
    recorded, present = set(RECORD.read_text(encoding="utf-8").splitlines()), set(listing())
    assert sorted(recorded - present) == [], "These were public. Keep every call to them working."
    assert sorted(present - recorded) == [], "Record new names: python -m tests.api.listing"


def page(letter):
    return next(p for p in book.pages() if p.name.startswith(f"{letter}-")).read_text("utf-8")


def test_the_reference_covers_every_public_name():
    documented = []
    for module, names in re.findall(r":::\{api\} (\S+)\n(.*?):::", page("e"), re.DOTALL):
        imported = resolve_name(module)
        documented += [getattr(imported, name) for name in names.split() or imported.__all__]
    assert [name for name, value in exports().items() if value not in documented] == []


def test_every_public_function_and_class_has_an_example():
    callables = {name: value for name, value in exports().items() if callable(value)}
    assert [name for name, value in callables.items() if ">>>" not in inspect.getdoc(value)] == []


def test_the_gallery_shows_every_explorer():
    shown = re.findall(r"ssalt_widgets\.(\w+)\([^()]*\)\.still\(\)", page("f"))
    assert shown == [explorer.__name__ for explorer in ssalt_widgets.EXPLORERS]
