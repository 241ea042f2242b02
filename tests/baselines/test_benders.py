from dataclasses import replace

import pytest

from polytie import LocalArea, Piece, coordinate
from polytie.baselines.benders import benders
from polytie.coordination.areas.float_area import FloatArea
from polytie.coordination.joint import joint_optimum
from tests.coordination.test_coordinator import areas_of, random_instance


@pytest.mark.parametrize("kind", [LocalArea, FloatArea])
def test_it_reaches_the_joint_optimum_without_any_region(kind):
    class Secretive(kind):
        def ask(self, point, direction=None):
            reply = super().ask(point, direction)
            return replace(reply, region=None) if isinstance(reply, Piece) else reply

    statuses = set()
    for seed in range(80):
        parts, domain = random_instance(seed)
        joint = joint_optimum(areas_of(parts), domain)
        outcome = coordinate(areas_of(parts, Secretive), domain, method=benders, exact=kind.exact)
        statuses.add(joint.status)
        if joint.status == "unbounded":
            assert outcome.status == "limit" and (outcome.message == "widest box" or not kind.exact), seed
        else:
            assert outcome.status == joint.status, seed
            assert outcome.cost == (joint.cost if kind.exact else pytest.approx(float(joint.cost), abs=1e-6))
    assert len(statuses) == 3
