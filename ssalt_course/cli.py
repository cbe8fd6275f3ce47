"""The `ssalt` command. Each job imports its own tools, so that the others start quickly."""

import argparse
import sys
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from ssalt_course import book, console, homework, marking, workbench
from ssalt_course.errors import CommandError, require_book_extra
from ssalt_course.ports import choose_port

if TYPE_CHECKING:
    from ssalt_course.folder import Report

_LONGEST_WAIT = 15  # seconds, for the first page's figures; after that it draws them in view
_PAGE_HELP = "a path, or the start of a page's name, such as 04"


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    if argv is None:  # this process is the command's own
        console.leave_an_ascii_locale()
    console.escape_what_cannot_be_shown()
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
    parser.add_argument("--version", action="version", version=f"ssalt {version('ssalt')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(
        name: str, job: Callable[[argparse.Namespace], int | None], purpose: str
    ) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=purpose, description=purpose)
        subparser.set_defaults(job=job)
        return subparser

    lab = command("lab", _lab, "Write the notebooks, and open them in JupyterLab.")
    _add_folder_arguments(lab, default="~/ssalt-notebooks")
    lab.add_argument("--no-browser", action="store_true", help="only print the address")
    lab.add_argument("--port", type=int, metavar="N", help="default: the first free from 8888")
    lab.add_argument(
        "--no-background",
        dest="background",
        action="store_false",
        help="draw a notebook's figures only when it is opened",
    )

    notebooks = command("notebooks", _notebooks, "Only write the notebooks.")
    _add_folder_arguments(notebooks)
    notebooks.add_argument(
        "--figures", action="store_true", help="also run them, and save their figures in them"
    )

    workbench.add_arguments(
        command("workbench", workbench.run, "Open the workbench and the planner, with no code.")
    )

    site = command("site", _site, "Build the website into _build/html.")
    site.add_argument("--serve", action="store_true", help="then serve it to this computer")
    site.add_argument("--port", type=int, metavar="N", help="default: the first free from 8000")
    site.add_argument(
        "--live", action="store_true", help="add notebooks and forms that run in the browser"
    )
    site.add_argument(
        "--pyodide", metavar="DIR", help="for --live: take Pyodide from here, not from its own site"
    )

    pdf = command("pdf", _pdf, "Print the whole book as one PDF.")
    pdf.add_argument("file", nargs="?", type=_path, default="_build/ssalt.pdf", metavar="FILE")
    for builder in (site, pdf):
        builder.add_argument("--no-build", action="store_true", help="use _build/html as it is")

    homework.add_arguments(
        command("homework", homework.run, "Write each student an assignment, and an answer key.")
    )
    marking.add_arguments(
        command("mark", marking.run, "Mark returned homework, without running any of it.")
    )

    check = command("check", _check, "For authors: lint and run pages, and keep their numbers.")
    check.add_argument("pages", nargs="*", metavar="PAGE", help=f"{_PAGE_HELP}; default: all")

    preview = command("preview", _preview, "For authors: build one page and photograph it.")
    preview.add_argument("page", metavar="PAGE", help=_PAGE_HELP)
    preview.add_argument("--out", type=_path, default="_build/preview", metavar="DIR")
    preview.add_argument("--phone", action="store_true", help="use a narrow window")
    preview.add_argument("--dark", action="store_true", help="use the dark theme")
    return parser


def _add_folder_arguments(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    parser.add_argument(
        "folder",
        nargs="?" if default else None,
        type=_path,
        default=default,
        metavar="DIR",
        help="your own folder of notebooks" + (f"; default: {default}" if default else ""),
    )
    editions = parser.add_mutually_exclusive_group()
    for edition, purpose in [
        ("student", "leave out the solutions; the folder remembers this"),
        ("full", "include the solutions, as a new folder does"),
    ]:
        editions.add_argument(
            f"--{edition}", dest="edition", action="store_const", const=edition, help=purpose
        )


def _path(text: str) -> Path:
    return Path(text).expanduser().resolve()


def _tell(report: "Report") -> "Report":
    print(report, flush=True)
    for reason in report.failed:
        print(f"ssalt: a notebook was left out. {reason}", file=sys.stderr)
    return report


def _undrawn(report: "Report") -> list[Path]:
    return [page for page in book.pages() if f"{page.stem}.ipynb" in report.undrawn]


def _notebooks(args: argparse.Namespace) -> int:
    from ssalt_course.drawing import Drawer
    from ssalt_course.folder import write_notebooks

    print(f"Writing the notebooks into {args.folder}", flush=True)
    report = _tell(write_notebooks(args.folder, book.pages(), edition=args.edition))
    pages = _undrawn(report)
    if args.figures:
        report.failed += Drawer(args.folder, report.edition).draw_all(pages)
    elif pages:
        print(f"{len(pages)} lack their figures. To draw them, in a few minutes, add --figures.")
    return 1 if report.failed else 0


def _lab(args: argparse.Namespace) -> None:
    port = choose_port(args.port, usual=8888)
    print(f"Writing the notebooks into {args.folder}", flush=True)
    from ssalt_course.drawing import Drawer
    from ssalt_course.folder import write_notebooks

    pages = book.pages()
    # The first page is drawn while the others are written and the server is made ready.
    first = write_notebooks(args.folder, pages[:1], edition=args.edition)
    drawer = Drawer(args.folder, first.edition)
    try:
        welcome = drawer.start(_undrawn(first) if args.background else [], gently=False)
        report = _tell(first + write_notebooks(args.folder, pages[1:]))
        from ssalt_course.lab import Lab

        lab = Lab(args.folder, pages, port=port, browser=not args.no_browser, on_open=drawer.leave)
        welcome.join(_LONGEST_WAIT)
        if args.background and (rest := _undrawn(report)[len(first.undrawn) :]):
            print(f"Drawing the figures of {len(rest)} more in the background.", flush=True)
            drawer.start(rest, gently=True)
        lab.serve()
    finally:
        drawer.stop()


def _built_site(args: argparse.Namespace) -> Path:
    from ssalt_course.site import build_site

    if not args.no_build:
        return build_site(Path.cwd())
    html = Path.cwd() / "_build" / "html"
    if not (html / "index.html").is_file():
        raise CommandError(f"there is no site in {html}; leave out --no-build.")
    return html


def _live_site(args: argparse.Namespace) -> Path:
    require_book_extra("jupyterlite_core", "jupyterlite_pyodide_kernel", "platformdirs")
    from ssalt_course.live.build import add_live, prepare
    from ssalt_course.site import require_current

    # Whatever can be refused is refused before the slow steps.
    if args.no_build:
        # A live explorer runs its chapter's code, which must be the code on its page.
        require_current(_built_site(args))
    else:
        require_book_extra("jupyter_book")
    files = prepare(args.pyodide)
    html = _built_site(args)
    print("Adding Python, the notebooks and the forms.", flush=True)
    add_live(html, files)
    return html


def _site(args: argparse.Namespace) -> None:
    from ssalt_course.site import serve

    if args.serve:
        choose_port(args.port, usual=8000)  # refuse now, not after the build
    if args.pyodide is not None and not args.live:
        raise CommandError("--pyodide is for the live site; add --live, or leave it out.")
    if args.pyodide == "":  # as from a shell variable that is not set
        raise CommandError("--pyodide is empty; name a folder, or leave it out to download.")
    html = _live_site(args) if args.live else _built_site(args)
    print(f"The site starts at {html / 'index.html'}")
    if args.live and not args.serve:
        print("Its live parts need a web host. To try them: ssalt site --no-build --serve")
    if args.serve:
        serve(html, choose_port(args.port, usual=8000))


def _pdf(args: argparse.Namespace) -> None:
    require_book_extra("bs4", "playwright", "pypdf")
    from ssalt_course.browser import find_chromium
    from ssalt_course.pdf import print_book

    if args.file.is_dir() or args.file.suffix.lower() != ".pdf":
        raise CommandError(f"{args.file} is not the name of a PDF file; end it with .pdf.")
    find_chromium()
    print(f"Wrote {print_book(_built_site(args), args.file)} pages to {args.file}")


def _check(args: argparse.Namespace) -> int:
    from ssalt_course.chapter import read_chapter
    from ssalt_course.check import check

    status = 0
    for page in [book.find_page(name) for name in args.pages] or book.pages():
        try:
            check(read_chapter(page))
        except CommandError as error:
            print(f"ssalt: {error}", file=sys.stderr)
            status = 1
    return status


def _preview(args: argparse.Namespace) -> None:
    require_book_extra("jupyter_book", "playwright")
    from ssalt_course.chapter import read_chapter
    from ssalt_course.preview import preview

    preview(read_chapter(book.find_page(args.page)), args.out, phone=args.phone, dark=args.dark)
