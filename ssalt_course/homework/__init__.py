"""`ssalt homework`: a notebook for each student, with a simulated test of their own, and a key."""

import argparse
from pathlib import Path

__all__ = ["add_arguments", "run"]

_ASSIGNMENTS = ("fit", "bootstrap", "plan")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments. This imports no statistics, so that --help is quick."""
    parser.add_argument("class_list", type=_path, metavar="LIST", help="a CSV or xlsx class list")
    parser.add_argument(
        "folder", nargs="?", type=_path, default="homework", metavar="DIR", help="default: homework"
    )
    parser.add_argument(
        "--seed", required=True, help="a number or phrase that fixes all the data; keep it private"
    )
    parser.add_argument(
        "--assignment",
        action="append",
        choices=_ASSIGNMENTS,
        help="may be repeated; default: all three",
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
    print(*handout.write(roll, list(dict.fromkeys(args.assignment or _ASSIGNMENTS))), sep="\n")


def _path(text: str) -> Path:
    return Path(text).expanduser().resolve()
