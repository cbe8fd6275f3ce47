"""One full cell of a bootstrap coverage study: its time, and its memory.

    python benchmarks/study_cell.py            # n = 80, 3,000 replications × 1,000 resamples, BCa
    python benchmarks/study_cell.py --memory   # then again with ten times the replications

The targets are 2 minutes on two cores, 1 GB, and memory that stays flat. Memory is the peak of the
resident sizes of this process and its workers added together, sampled five times a second.
"""

import argparse
import contextlib
import sys
import threading
import time

import psutil

import ssalt

TRUTH = ssalt.Model("ged", law="loglinear").at(scales={26: 0.6, 38: 0.3}, shape=1.2)
DESIGN = ssalt.Design(
    ssalt.StepProfile([0.8], stress=[26, 38]), ssalt.ProgressiveTypeII("0*30, 4*4, 0*30")
)
TARGETS = [ssalt.Scale(26), ssalt.Scale(38), "shape", ssalt.Quantile(0.5, stress=20)]


def measure(replications, resamples):
    """The study, with its wall seconds, CPU seconds and peak megabytes."""
    me, stop, peak, cpu = psutil.Process(), threading.Event(), [0], {}

    def watch():
        while not stop.wait(0.2):
            resident = 0
            for process in [me, *me.children(recursive=True)]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    resident += process.memory_info().rss
                    cpu[process.pid] = sum(process.cpu_times()[:2])
            peak[0] = max(peak[0], resident)

    watcher = threading.Thread(target=watch, daemon=True)
    start, cpu_before = time.perf_counter(), time.process_time()
    watcher.start()
    result = ssalt.study(
        TRUTH,
        DESIGN,
        targets=TARGETS,
        methods=["wald", "percentile", "bca"],
        replications=replications,
        n_resamples=resamples,
        workers=2,
        rng=1,
    )
    stop.set()
    watcher.join()
    wall, used, megabytes = (
        time.perf_counter() - start,
        sum(cpu.values()) - cpu_before,
        peak[0] / 1e6,
    )
    print(f"{replications:,} × {resamples:,}: {wall:.0f} s, {used:.0f} CPU s, {megabytes:.0f} MB")
    return result, wall, megabytes


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--memory", action="store_true", help="repeat at ten times the size")
    parser.add_argument("--replications", type=int, default=3000)
    parser.add_argument("--resamples", type=int, default=1000)
    args = parser.parse_args()
    result, wall, megabytes = measure(args.replications, args.resamples)
    print(result)
    missed = ["2 minutes"] * (wall > 120) + ["1 GB"] * (megabytes > 1000)
    if args.memory:
        growth = measure(10 * args.replications, args.resamples)[2] / megabytes
        print(f"Ten times the replications took {growth:.2f} times the memory.")
        missed += ["flat memory"] * (growth > 1.1)
    return f"Missed: {', '.join(missed)}." if missed else None


if __name__ == "__main__":
    sys.exit(main())
