"""Time and memory of one fit as the rows grow to a million.

    python benchmarks/large_fit.py

Each size runs in a process of its own, whose peak resident memory includes Python, the imports and
the simulated data. Both should grow in proportion to the rows, and stay under 1 GB. Needs Linux.
"""

import resource
import subprocess
import sys
import time

import ssalt

SIZES = (10_000, 100_000, 1_000_000)


def measure(effect, rows):
    truth = ssalt.Model("ged").at(scales=[0.6, 0.3], shape=1.2)
    data = ssalt.simulate(
        truth, ssalt.Design(ssalt.StepProfile([0.5]), ssalt.Complete(rows)), rng=1
    )
    start = time.process_time()
    ssalt.fit(data, ssalt.Model("ged", effect=effect))
    print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)


def main():
    print(f"{'effect':8}{'rows':>10}{'seconds':>10}{'µs a row':>10}{'peak MB':>10}")
    largest = 0.0
    for effect in ("cem", "tfr"):
        for rows in SIZES:
            command = [sys.executable, __file__, effect, str(rows)]
            seconds, peak = map(float, subprocess.check_output(command).split())
            print(f"{effect:8}{rows:10,}{seconds:10.3f}{seconds / rows * 1e6:10.2f}{peak:10.0f}")
            largest = max(largest, peak)
    return "A fit took more than 1 GB." if largest > 1000 else None


if __name__ == "__main__":
    sys.exit(measure(sys.argv[1], int(sys.argv[2])) if sys.argv[1:] else main())
