"""`ssalt mark`: marks and feedback from what returned notebooks saved. No student's code is run.

`returned` finds the files, `saved` opens each as a notebook, and `submissions` settles whose it is
from what `sites` and `owners` find. `reading` and `printed` find its answers, and `leftovers` its
other numbers. `judging` compares the answers with the worked solution.
`marks` settles each student's result, and `report` writes it out.
"""

import argparse

from ssalt_course.errors import CommandError
from ssalt_course.homework import full_path
from ssalt_course.homework.assignments import ASSIGNMENTS

__all__ = ["add_arguments", "run"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments. This imports no statistics, so that --help is quick."""
    parser.add_argument(
        "homework", type=full_path, metavar="HOMEWORK", help="the folder that ssalt homework wrote"
    )
    parser.add_argument(
        "returned", type=full_path, metavar="RETURNED", help="a folder, a zip or one notebook"
    )
    parser.add_argument(
        "--output",
        type=full_path,
        default="marks.csv",
        metavar="FILE",
        help="the feedback goes beside it; default: marks.csv",
    )
    parser.add_argument(
        "--assignment",
        action="append",
        choices=list(ASSIGNMENTS),
        help="may be repeated; default: each that anyone returned",
    )


def run(args: argparse.Namespace) -> None:
    """Write the marks, the feedback and the list of files, and say what needs a look."""
    from ssalt_course.marking.course import Course
    from ssalt_course.marking.marks import mark_class
    from ssalt_course.marking.report import summary, write

    if args.output.suffix.lower() != ".csv" or args.output.is_dir():
        raise CommandError(f"{args.output} is not the name of a CSV file; end it with .csv.")
    if args.output.is_relative_to(args.homework / "students"):
        raise CommandError(f"{args.output} is among the files to hand out; choose another place.")
    marks = mark_class(Course(args.homework), args.returned, args.assignment or [])
    print(*summary(marks), *write(marks, args.output), sep="\n")
