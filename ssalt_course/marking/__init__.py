"""`ssalt mark`: marks and feedback from what returned notebooks saved. No student's code is run."""

import argparse
import csv
import json
import math
import re
from pathlib import Path

from ssalt_course.errors import CommandError

__all__ = ["add_arguments", "run"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments. This imports no statistics, so that --help is quick."""
    parser.add_argument("homework", type=Path, metavar="HOMEWORK", help="made by ssalt homework")
    parser.add_argument("returned", type=Path, metavar="RETURNED", help="the students' folders")
    parser.add_argument("--output", type=Path, default="marks.csv", metavar="FILE")


def run(args: argparse.Namespace) -> None:
    """Count the typed numbers that agree with the key, in folders named as they were handed out."""
    rows = [["folder", "assignment", "total"]]
    for path in sorted(args.returned.glob("*/*.ipynb")):
        with (args.homework / "key" / f"{path.stem}.csv").open(encoding="utf-8-sig") as file:
            key = {row["folder"]: row for row in csv.DictReader(file)}
        if path.parent.name not in key:
            raise CommandError(f"{path.parent} is not the name of a student's folder.")
        code = "\n".join("".join(c["source"]) for c in json.loads(path.read_bytes())["cells"])
        typed = dict(re.findall(r"(?m)^(\w+) = (-?\d+\.?\d*)$", code))
        total = sum(
            math.isclose(float(typed.get(column[3:], "nan")), float(right), rel_tol=0.005)
            for column, right in key[path.parent.name].items()
            if re.match(r"q\d_", column) and right
        )
        rows.append([path.parent.name, path.stem, str(total)])
    with args.output.open("x", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    print(f"Wrote {args.output}. Only answers typed as numbers were counted.")
