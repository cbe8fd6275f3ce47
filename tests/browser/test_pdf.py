"""The printed book."""

import re

import pytest
from pypdf import PdfReader

from ssalt_course.chapter import read_chapter
from ssalt_course.exercises import exercises
from ssalt_course.pdf import print_book

pytestmark = pytest.mark.full


def squeeze(text):
    return re.sub(r"[^a-z\d]", "", text.lower().replace("ﬁ", "fi").replace("ﬀ", "ff"))


def test_pdf_has_contents_page_numbers_maths_and_figures(site, book_root, book_pages, tmp_path):
    print_book(site, tmp_path / "book.pdf", root=book_root)
    pdf = PdfReader(tmp_path / "book.pdf")
    chapters = [read_chapter(page) for page in book_pages]
    bookmarks = [item for item in pdf.outline if not isinstance(item, list)]
    assert len(bookmarks) == 1 + len(chapters)  # the contents come first
    starts = [pdf.get_destination_page_number(bookmark) for bookmark in bookmarks[1:]]
    contents = squeeze("".join(page.extract_text() for page in pdf.pages[: starts[0]]))

    fonts = set()
    for chapter, start, end in zip(chapters, starts, [*starts[1:], len(pdf.pages)], strict=True):
        title = squeeze(next(iter(chapter.anchors.values())))
        opening = pdf.pages[start].extract_text()
        assert f"{title}{start + 1}" in contents
        assert title in squeeze(opening)
        assert "\\(" not in opening
        assert str(start + 1) in re.findall(r"\d+", opening)
        if asked := exercises(chapter):
            text = squeeze("".join(page.extract_text() for page in pdf.pages[start:end]))
            last, first = (squeeze(f"Exercise {e.label}") for e in (asked[-1], asked[0]))
            heading = last + squeeze(next(iter(asked[-1].cells.values())).heading.split(":")[1])[:3]
            order = [
                text.index(part) for part in (heading, f"hintfor{first}", f"solutionto{first}")
            ]
            assert order == sorted(order)
        resources = [page["/Resources"] for page in pdf.pages[start:end]]
        pictures = sum(len(used.get("/XObject", {})) for used in resources)
        assert pictures >= sum(cell.figure is not None for cell in chapter.cells)
        fonts |= {str(f.get_object()) for used in resources for f in used["/Font"].values()}
    assert any("/Type3" in font for font in fonts)  # as Chromium embeds MathJax's fonts
