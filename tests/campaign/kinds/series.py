"""Series on small grids, against a model of the whole grid and against each period solved alone."""

import random

import pytest

import polytie
from polytie.grid.period_study import study_in
from polytie.grid.periods import read_series
from tests.campaign.frame import family
from tests.grid.whole_grid import operated_study, whole_grid_cost


def check_series(seed, method, exact, robust):
    rng = random.Random(seed)
    study, day = operated_study(rng), {}
    for hour in range(4):
        day[hour] = row = {}
        for area in study.areas:
            for column in (f"demand {area.name}", f"wind {area.name}:{area.wind_farms[0].bus}"):
                low, high = sorted(rng.choice([0, 10, 25, 30, 40, 90]) for _ in range(2))
                row |= rng.choice([{}, {column: low}, {f"{column} low": low, f"{column} high": high}])
    results = polytie.schedule_series(study, day, method=method, exact=exact, robust=robust)
    for result, period in zip(results, read_series(day, [area.name for area in study.areas]), strict=True):
        own = study_in(study, period.forecast)
        expected = polytie.schedule(own, robust=True).cost if robust else whole_grid_cost(own)
        assert result.status == ("infeasible" if expected is None else "optimal"), result.message
        assert result.cost == (None if expected is None else pytest.approx(expected, rel=1e-6, abs=1e-6))


@family(weight=0.2)
def series(rng):
    method, exact = rng.choice(
        [("accelerated", True), ("accelerated", False), ("explore", True), ("newton", True)]
    )
    return check_series, {
        "seed": rng.randrange(10**9),
        "method": method,
        "exact": exact,
        "robust": rng.random() < 0.2,
    }
