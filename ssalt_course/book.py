"""Where the book's sources are, in a checkout or in an installed wheel."""

from pathlib import Path

from ssalt_course.errors import CommandError

_PACKAGE = Path(__file__).resolve().parent

# The folder that holds _config.yml, _toc.yml and book/. A wheel carries its own copy.
ROOT = _PACKAGE / "_source" if (_PACKAGE / "_source").is_dir() else _PACKAGE.parent
# What the book adds to JupyterLab and to JupyterLite.
EXTENSION = _PACKAGE / "labextension" / "ssalt"


def pages(root: Path = ROOT) -> list[Path]:
    """List the pages in reading order: the numbered chapters, then the lettered appendices."""
    return sorted((root / "book").glob("*.md"))


def find_page(name: str) -> Path:
    """Find a page from its path, or from the start of its name."""
    if Path(name).is_file():
        return Path(name).resolve()
    matches = [page for page in pages() if page.name.startswith(name)]
    if len(matches) != 1:
        found = ", ".join(page.stem for page in matches) or "no page"
        raise CommandError(f"{name!r} matches {found}; give a path, or a number such as 04.")
    return matches[0]
