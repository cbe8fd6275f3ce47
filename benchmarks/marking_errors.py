"""How often `ssalt mark` fails an honest answer, and passes a wrong one.

python benchmarks/marking_errors.py [STUDENTS]
"""

import sys
import warnings
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ssalt_course.homework.assignments import ASSIGNMENTS
from ssalt_course.homework.cases import VERSIONS
from ssalt_course.homework.notebooks import solve
from ssalt_course.marking.judging import RESAMPLED, Judge

STUDENTS = int(sys.argv[1]) if sys.argv[1:] else 60
OTHER_RNGS = 10
passed, moves = defaultdict(list), defaultdict(list)


def tally(label, judge, values, names=None, figures=3):
    given = {name: float(f"{value:.{figures}g}") for name, value in values.items()}
    verdicts = judge.verdicts(given)
    passed[label] += [verdicts[name].right for name in names or given]


def resampled(case, old, new):
    """The answers of a student whose code has `new` in place of `old`."""
    one = ASSIGNMENTS["bootstrap"]
    questions = [replace(q, solution=q.solution.replace(old, new)) for q in one.questions]
    names, _ = solve(replace(one, questions=questions), case)
    return {name: float(names[name]) for name in one.answers}


def wrong_kinds(label, judge, values):
    for asked, used in ("bca", "percentile"), ("t", "percentile"), ("bca", "t"), ("t", "wald"):
        swapped = {f"{asked}_{end}": values[f"{used}_{end}"] for end in ("low", "high")}
        tally(f"{used} given as {asked}, {label}", judge, values | swapped, swapped)


warnings.simplefilter("ignore")
for name in ASSIGNMENTS:
    cases = [VERSIONS[1]("benchmark", name, f"id:{i}") for i in range(STUDENTS)]
    judges = [Judge(name, case, {}) for case in cases]
    for i, (case, judge) in enumerate(zip(cases, judges, strict=True)):
        tally("honest, three figures", judge, judge.expected)
        for other in judges[:i] + judges[i + 1 :]:
            tally(f"a classmate's, {name}", judge, other.expected)
        if name != "bootstrap":
            continue
        wrong_kinds("rng=1", judge, judge.expected)
        for j in range(OTHER_RNGS):
            values = resampled(case, "rng=1", f"rng={2 + OTHER_RNGS * i + j}")
            tally("honest, another rng", judge, values, RESAMPLED)
            wrong_kinds("another rng", judge, values)
            for answer in RESAMPLED:
                gap = abs(values[answer] - judge.expected[answer])
                moves[answer].append(gap if answer == "z0" else gap / judge.expected[answer])
        for answer, [(low, high), *_] in judge.allowances.items():
            scale = 1 if answer == "z0" else judge.expected[answer]
            moves[f"allowance, {answer}"].append((high - low) / 2 / scale)

for label, outcomes in passed.items():
    print(f"{label:42} {sum(outcomes):6} of {len(outcomes):6} pass, {np.mean(outcomes):7.2%}")
for label, sizes in moves.items():
    print(f"{label:42} median {np.median(sizes):.3f}, most {max(sizes):.3f}")
