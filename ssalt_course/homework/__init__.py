"""`ssalt homework`: a notebook for each student, with a simulated test of their own, and a key."""

import argparse
from pathlib import Path

from ssalt_course.homework.assignments import ASSIGNMENTS

__all__ = ["add_arguments", "full_path", "run"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments. This imports no statistics, so that --help is quick."""
    parser.add_argument(
        "class_list", type=full_path, metavar="LIST", help="a CSV or xlsx class list"
    )
    parser.add_argument(
        "folder",
        nargs="?",
        type=full_path,
        default="homework",
        metavar="DIR",
        help="default: homework",
    )
    parser.add_argument(
        "--seed", required=True, help="a number or phrase that fixes all the data; keep it private"
    )
    parser.add_argument(
        "--assignment",
        action="append",
        choices=list(ASSIGNMENTS),
        help="may be repeated; default, in a new folder: all five",
    )
    parser.add_argument("--id-column", metavar="HEADING", help="what tells students apart")
    parser.add_argument(
        "--name-column", action="append", metavar="HEADING", help="repeat it for a name in parts"
    )
    parser.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    parser.add_argument("--encoding", help="of a CSV file, if names come out wrong")
    parser.add_argument(
        "--data-version",
        type=int,
        metavar="N",
        help="the rule from seed to data; default: the folder's own, or else the newest",
    )


def run(args: argparse.Namespace) -> None:
    """Write the notebooks and the key, and say what was done."""
    from ssalt_course.homework.class_list import read_class
    from ssalt_course.homework.handout import Handout

    handout = Handout(args.folder, args.seed, args.data_version)
    roll = read_class(
        args.class_list,
        id_column=args.id_column,
        name_columns=args.name_column or (),
        sheet=args.sheet,
        encoding=args.encoding,
        earlier_id=handout.id_column,
    )
    print(*roll.notes, sep="\n", flush=True)
    names = list(dict.fromkeys(args.assignment or handout.usual_assignments()))
    print(*handout.write(roll, names), sep="\n")
    if not args.assignment and (others := [name for name in ASSIGNMENTS if name not in names]):
        print(f"This folder has no {' or '.join(map(repr, others))}; --assignment adds them.")


def full_path(text: str) -> Path:
    """An argument that names a file or folder."""
    return Path(text).expanduser().resolve()
