"""Small grids with DC links and interfaces, against a model of the whole grid and the checker."""

import random
import tempfile

import pytest

import polytie
from tests.campaign.frame import family
from tests.grid.whole_grid import operated_study, whole_grid_cost


def check_grid(seed, method):
    study = operated_study(random.Random(seed))
    with tempfile.TemporaryDirectory() as folder:
        result = polytie.certify(study, f"{folder}/proof.json", method=method)
        assert polytie.verify(f"{folder}/proof.json", study).valid
    assert result.cost == pytest.approx(whole_grid_cost(study))


@family(weight=1)
def operated_grids(rng):
    return check_grid, {"seed": rng.randrange(10**9), "method": rng.choice(["accelerated", "explore"])}
