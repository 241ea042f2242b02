"""A day as a series against 24 separate solves: ``python -m tests.benchmarks.series [STUDY]``.

The day is invented: each area's demand follows one summer shape, an hour ahead of the area before it.
Times are CPU seconds in one process, with the study already read.
"""

import argparse
import math
from fractions import Fraction
from functools import partial

from polytie import load_study, schedule, schedule_series
from polytie.grid.period_study import study_in
from polytie.grid.periods import read_series
from tests.benchmarks.worst_case import timed

PERCENT = (56, 53, 52, 52, 54, 58, 64, 70, 76, 82, 87, 91, 95, 98, 100, 100, 97, 93, 89, 87, 82, 74, 66, 60)


def day(study):
    peaks = {
        area.name: sum(b.fixed_load_mw for b in area.buses) + sum(sum(d.maximum_mw) / 2 for d in area.loads)
        for area in study.areas
    }
    return {
        f"{hour:02}:00": {
            f"demand {name}": round(peak * Fraction(PERCENT[(hour + k) % len(PERCENT)], 100))
            for k, (name, peak) in enumerate(peaks.items())
        }
        for hour in range(len(PERCENT))
    }


def compare(study, exact):
    """Print a row for each method, and return the two sides' rounds with the accelerated one."""
    forecasts, found = day(study), {}
    studies = [study_in(study, p.forecast) for p in read_series(forecasts, [a.name for a in study.areas])]
    for method in "accelerated", "newton":
        schedule(study, exact=exact, method=method)  # Neither side pays for the imports.
        series, together = timed(partial(schedule_series, study, forecasts, exact=exact, method=method))
        alone, apart = timed(list, map(partial(schedule, exact=exact, method=method), studies))
        for one, other in zip(series, alone, strict=True):
            if one.cost != other.cost and (exact or not math.isclose(one.cost, other.cost, rel_tol=1e-7)):
                raise SystemExit(f"the costs differ: {one.cost} and {other.cost}")
        rounds = [sum(result.rounds for result in run) for run in (series, alone)]
        found[method] = rounds, together, apart
        kind = "exact" if exact else "floats"
        print(f"{kind:8}{method:12}{rounds[0]:7}{rounds[1]:7}{together:9.2f}{apart:9.2f}", flush=True)
    chosen = schedule_series(study, {"": {}}, exact=exact)[0].method, schedule(study, exact=exact).method
    ratio = found[chosen[0]][1] / found[chosen[1]][2]
    print(f"by default, the series ({chosen[0]}) takes {ratio:.2f} of the time apart ({chosen[1]})")
    return found["accelerated"][0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", default="case_RTS_GMLC")
    study = load_study(parser.parse_args().study)
    print("                     rounds  apart  seconds    apart")
    for exact in True, False:
        compare(study, exact)


if __name__ == "__main__":
    main()
