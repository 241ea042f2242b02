"""The coordinators' rounds and times: ``python -m tests.benchmarks.scheduling [PGLIB_FOLDER]``.

Times are CPU seconds from the built model to the optimal boundary, the best of three runs where a ratio
rests on them.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import polytie
from polytie.baselines.benders import FIRST_RADIUS
from polytie.baselines.comparison import Bench

STUDIES = [f"two-area-{n}" for n in (44, 87, 175, 236, 418)] + [f"three-area-{n}" for n in (187, 354, 536)]
RUNS = {
    "accelerated": ("accelerated", {}),
    "explore": ("explore", {}),
    "Benders, tuned": ("benders", {"first_radius": FIRST_RADIUS}),
    "float": ("float", {}),
}
SMALL = ["24_ieee_rts", "39_epri", "73_ieee_rts", "179_goc"]
POLYTIE = [sys.executable, "-m", "polytie"]


def ratio(label, value):
    print(f"{label}: {value:.2f}", flush=True)


def rounds(studies, scenario):
    print(f"\nRounds (seconds) numbers, {scenario}".ljust(33) + "".join(f"{name:>20}" for name in RUNS))
    totals = dict.fromkeys(RUNS, 0)
    for study in studies:
        bench = Bench(polytie.load_study(study), scenario, exact=True, time_limit=300)
        found = {name: bench.run(*run) for name, run in RUNS.items()}
        assert all(run.converged and (not run.exact or run.cost == bench.optimum) for run in found.values())
        cells = (f"{run.rounds} ({run.seconds:.2f}) {run.numbers_sent}" for run in found.values())
        print(f"{Path(study).stem:32}" + "".join(f"{cell:>20}" for cell in cells), flush=True)
        totals = {name: total + found[name].rounds for name, total in totals.items()}
    print(f"{'Sum':32}" + "".join(f"{total:>20}" for total in totals.values()))
    return totals


def arithmetic():
    names = ["joint-float", "float", "accelerated"]
    runs = [polytie.compare("three-area-536", names) for _ in range(3)]
    joint, rough, exact = (min(run[name].seconds for run in runs) for name in names)
    print(f"\nthree-area-536: joint LP {joint:.3f} s, floats {rough:.3f} s, exact {exact:.3f} s")
    ratio("Floats over the joint LP", rough / joint)
    ratio("Exact over floats", exact / rough)


def robust():
    print("\nExact robust solves, with the model, the dispatch and the midpoint comparison")
    polytie.robust_schedule("example")
    for study in map(polytie.load_study, STUDIES):
        start = time.process_time()
        result = polytie.robust_schedule(study)
        steps = sum(step.minimise_seconds + step.worst_case_seconds for step in result.iterations)
        times = f"{time.process_time() - start:.2f} s, of which Algorithm 2 {steps:.2f} s"
        print(f"{study.name:16}{result.rounds:3} rounds, proved: {result.proved}, {times}", flush=True)


def command(words):
    """A command's output, its seconds on the clock, and its peak memory in MB."""
    start = time.perf_counter()
    with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        peak = os.wait4(process.pid, 0)[2].ru_maxrss
    return output, time.perf_counter() - start, peak / (2**20 if sys.platform == "darwin" else 2**10)


def large(study):
    output, seconds, megabytes = command([*POLYTIE, "solve", str(study), "--json"])
    found = json.loads(output)
    state = f"{found['status']} after {found['rounds']} rounds, cost {found['cost']}, gap {found['gap']}"
    print(f"{Path(study).stem}: {state}; {seconds:.1f} s, {megabytes:.0f} MB", flush=True)


def start_up():
    bare, ours = ([sys.executable, "-c", "import numpy"], [*POLYTIE, "--help"])
    ratio(
        "--help over importing NumPy",
        min(command(ours)[1] for _ in range(9)) / min(command(bare)[1] for _ in range(9)),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pglib", nargs="?", type=Path, help="a folder with PGLib-OPF's cases")
    arguments = parser.parse_args()
    # First, since a child's peak memory starts from its parent's.
    start_up()
    large("three-area-536")
    if arguments.pglib:
        rounds([arguments.pglib / f"pglib_opf_case{name}.m" for name in SMALL], "midpoint")
    for scenario in ("midpoint", "stress"):
        totals = rounds(STUDIES, scenario)
        for rival in ("explore", "Benders, tuned"):
            ratio(f"Rounds over those of {rival}", totals["accelerated"] / totals[rival])
    arithmetic()
    robust()


if __name__ == "__main__":
    main()
