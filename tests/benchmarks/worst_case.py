"""The worst-case step against the textbook MILP: ``python -m tests.benchmarks.worst_case [STUDY...]``.

Each area is searched at its study's robust schedule, starting from the stress scenario alone. Times are
CPU seconds. The MILP is stopped at the cap, so the ratio is a lower bound wherever it did not finish.
"""

import argparse
import time

from polytie import load_study, robust_schedule
from polytie.coordination.worst_case import find_worst_case, textbook_worst_case
from polytie.grid.model import build_model

STUDIES = [f"two-area-{buses}" for buses in (44, 87, 175, 236, 418)]
STUDIES += [f"three-area-{buses}" for buses in (187, 354, 536)]
M = 2000


def timed(job, *arguments):
    start = time.process_time()
    return job(*arguments), time.process_time() - start


def compare(name, cap):
    """Print a line for each area, and yield its two times and whether it was proved."""
    study = load_study(name)
    y = robust_schedule(study).boundary
    for area in build_model(study).areas:
        point = [y[j] for j in area.coordinates]
        box = area.problem, point, [q.low for q in area.uncertain], [q.high for q in area.uncertain]
        found, ours = timed(find_worst_case, *box, [area.scenario("stress")])
        (_, value, finished), theirs = timed(textbook_worst_case, *box, M, cap)
        print(
            f"{study.name:15} {area.name:5} {len(area.uncertain):10} {float(found.cost):14.2f} {ours:7.3f} "
            f"{'yes' if found.proved else 'no':>6} {value:14.2f} {theirs:8.2f}",
            "" if finished else "(capped)",
            flush=True,
        )
        yield ours, theirs, found.proved


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=STUDIES, metavar="STUDY")
    parser.add_argument("--cap", type=float, default=60, help="seconds an area for the MILP (default 60)")
    arguments = parser.parse_args()
    print("study           area  quantities     worst cost seconds proved     MILP value  seconds")
    ours, theirs, proved = zip(*(row for name in arguments.studies for row in compare(name, arguments.cap)))
    print(f"{sum(proved)} of {len(proved)} areas proved exactly, in {sum(ours):.2f} s")
    print(f"the MILP took {sum(theirs):.2f} s")
    print(f"ratio {sum(theirs) / sum(ours):.1f}")


if __name__ == "__main__":
    main()
