"""Newton's method and its exact finish, against a joint solve and the checker."""

import math
import random
import tempfile

import pytest

import polytie
from tests.campaign import drawing
from tests.campaign.frame import family
from tests.campaign.kinds.coordinators import check_exact, coordinated, draw_areas, joint
from tests.grid.whole_grid import operated_study, whole_grid_cost


def check_floats(areas):
    """Tolerances decide here, so only a verdict that is confirmed exactly must be right."""
    outcome = coordinated(areas, 0, method="newton", exact=False, max_rounds=600)
    assert outcome.status in ("optimal", "limit", joint(areas, 0)[0])
    assert outcome.status != "optimal" or math.isfinite(outcome.cost)


def check_quadratic(areas):
    found, expected = (coordinated(areas, 0, method=method) for method in ("newton", "accelerated"))
    assert (found.status, found.cost, found.proved) == (expected.status, expected.cost, True)


def check_grid(seed):
    study = operated_study(random.Random(seed))
    with tempfile.TemporaryDirectory() as folder:
        result = polytie.certify(study, f"{folder}/proof.json", method="newton")
        assert polytie.verify(f"{folder}/proof.json", study).valid
    rough = polytie.schedule(study, method="newton", exact=False)
    assert (result.method, rough.method, rough.status) == ("newton", "newton", result.status)
    assert result.cost == pytest.approx(whole_grid_cost(study))
    assert rough.cost == (result.cost and pytest.approx(result.cost, rel=1e-7, abs=1e-7))


@family(weight=0.5)
def newton(rng):
    kind = rng.choice(("exact", "exact", "robust", "floats", "grid", "grid", "quadratic"))
    if kind == "grid":
        return check_grid, {"seed": rng.randrange(10**9)}
    if kind == "quadratic":
        areas = [drawing.add_squares(rng, area, prices=0) for area in draw_areas(rng)]
        return check_quadratic, {"areas": areas}
    if kind == "floats":
        return check_floats, {"areas": draw_areas(rng)}
    uncertain = int(kind == "robust")
    return check_exact, {"areas": draw_areas(rng, uncertain), "uncertain": uncertain, "method": "newton"}
