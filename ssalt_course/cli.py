"""The `ssalt` command. Each job imports its own tools, so that the others start quickly."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from ssalt_course.book import find_page
from ssalt_course.errors import CommandError, require_book_extra


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    args = _parser().parse_args(argv)
    try:
        return args.job(args) or 0
    except (CommandError, OSError) as error:
        print(f"ssalt: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ssalt", description="An interactive textbook on step-stress accelerated life testing."
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    check = commands.add_parser("check", help="for authors: lint and run pages")
    check.add_argument("pages", nargs="+", metavar="PAGE", help="a path, or a number such as 04")
    check.set_defaults(job=_check)
    preview = commands.add_parser("preview", help="for authors: photograph one built page")
    preview.add_argument("page", metavar="PAGE", help="a path, or a number such as 04")
    preview.add_argument("--out", type=Path, default=Path("_build/preview"), metavar="DIR")
    preview.add_argument("--phone", action="store_true", help="use a narrow window")
    preview.add_argument("--dark", action="store_true", help="use the dark theme")
    preview.set_defaults(job=_preview)
    return parser


def _check(args: argparse.Namespace) -> None:
    from ssalt_course.chapter import read_chapter
    from ssalt_course.check import check

    for page in [find_page(name) for name in args.pages]:
        check(read_chapter(page))


def _preview(args: argparse.Namespace) -> None:
    require_book_extra("jupyter_book", "playwright")
    from ssalt_course.chapter import read_chapter
    from ssalt_course.preview import preview

    preview(
        read_chapter(find_page(args.page)), args.out.resolve(), phone=args.phone, dark=args.dark
    )
