"""A day as a series against 24 separate solves: ``python -m tests.benchmarks.series [STUDY]``.

The day is invented: each area's demand follows one summer shape, an hour ahead of the area before it.
Times are CPU seconds in one process, with the study already read.
"""

import argparse
import math
from fractions import Fraction

from polytie import load_study, schedule, schedule_series
from polytie.grid.periods import read_series, study_in
from tests.benchmarks.worst_case import timed

PERCENT = (56, 53, 52, 52, 54, 58, 64, 70, 76, 82, 87, 91, 95, 98, 100, 100, 97, 93, 89, 87, 82, 74, 66, 60)


def day(study):
    peaks = {
        area.name: sum(b.fixed_load_mw for b in area.buses) + sum(sum(d.maximum_mw) / 2 for d in area.loads)
        for area in study.areas
    }
    return {
        f"{hour:02}:00": {
            f"demand {name}": round(peak * Fraction(PERCENT[(hour + k) % 24], 100))
            for k, (name, peak) in enumerate(peaks.items())
        }
        for hour in range(24)
    }


def compare(study, exact):
    """Print one row, and return the ratio of the times."""
    forecasts = day(study)
    periods = read_series(forecasts, [area.name for area in study.areas])
    schedule(study, exact=exact)  # Neither side pays for the imports.
    series, together = timed(lambda: schedule_series(study, forecasts, exact=exact))
    alone, apart = timed(lambda: [schedule(study_in(study, p.forecast), exact=exact) for p in periods])
    for one, other in zip(series, alone, strict=True):
        if one.cost != other.cost and (exact or not math.isclose(one.cost, other.cost, rel_tol=1e-7)):
            raise SystemExit(f"the costs differ: {one.cost} and {other.cost}")
    rounds = [sum(result.rounds for result in run) for run in (series, alone)]
    kind = "exact" if exact else "floats"
    print(f"{kind:8}{rounds[0]:7}{rounds[1]:7}{together:9.2f}{apart:9.2f}{together / apart:7.2f}", flush=True)
    return together / apart


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", default="case_RTS_GMLC")
    study = load_study(parser.parse_args().study)
    print("         rounds, apart  seconds,   apart  ratio")
    for exact in True, False:
        compare(study, exact)


if __name__ == "__main__":
    main()
