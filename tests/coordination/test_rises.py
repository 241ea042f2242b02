"""A rise is a promise about the cost everywhere, so it is held against the area's own optimum."""

import math
import random
from fractions import Fraction

import pytest

import polytie
from polytie import MPLP, AreaError, InfeasibleError, LocalArea, Piece, Polytope, coordinate
from polytie.coordination.areas.float_area import FloatArea
from polytie.coordination.masters.float_master import FloatMaster
from polytie.exact.numbers import dot
from polytie.remote.disclosure import disclosed
from polytie.remote.messages import Codec, decode
from tests.coordination.test_coordinator import random_area

BENT = MPLP([1], [[-1], [-1], [0]], [0, 2, 3], [[0], [-2], [-1]])
"""max(0, 2 y - 2), for y up to 3."""


def test_a_rise_gives_the_next_piece_or_a_cut():
    area = LocalArea("A", BENT)
    (plane,), cuts = area.ask_with_rises((Fraction(0),)).beyond()
    assert (plane.slope, plane.offset, cuts) == ((2,), -2, [])
    (plane,), cuts = area.ask_with_rises((Fraction(2),)).beyond()
    assert (plane.slope, plane.offset, cuts) == ((0,), 0, [(1, 3)])
    assert not LocalArea("A", BENT, rises=False).ask_with_rises((Fraction(2),)).rises


@pytest.mark.parametrize("kind", [LocalArea, FloatArea])
def test_rises_hold_everywhere_also_after_they_were_sent(kind):
    touching = excluded = 0
    for seed in range(60):
        rng = random.Random(seed)
        problem, coordinates = random_area(rng, 3, uncertain=1)
        scenarios, k = [[0], [1]][: 1 + seed % 2], len(coordinates)
        truth, codec = LocalArea("A", problem, scenarios=scenarios), Codec(k, kind.exact)
        probe, *points = (tuple(Fraction(rng.randint(-9, 9), 4) for _ in range(k)) for _ in range(12))
        probe = probe if kind.exact else tuple(map(float, probe))
        reply = truth.twin(kind).ask_with_rises(probe)
        if not isinstance(reply, Piece):
            continue
        sent = codec.read_reply(decode(codec.reply(disclosed(reply, probe, kind.exact)), "reply", ["piece"]))
        planes, cuts = (own + other for own, other in zip(reply.beyond(), sent.beyond()))
        slack = 0 if kind.exact else 1e-9
        for y in points:
            outside = any(dot(row[:-1], y) > row[-1] + slack for row in cuts)
            try:
                cost = max(truth.optimise(y, scenario)[1] for scenario in truth.scenarios)
            except InfeasibleError:
                excluded += outside
                continue
            assert not outside and all(plane(y) <= cost + slack for plane in planes), seed
            touching += any(reply(y) + slack < plane(y) >= cost - slack for plane in sent.beyond()[0])
    assert touching > 5 and excluded > 5


class Bent:
    """``BENT`` without its end, with rows that are not in lowest terms."""

    name, coordinates = "own", (0,)

    def __init__(self, rise):
        self.rise = rise

    def ask(self, point, direction=None):
        return Piece([2], -2, [(-4, -4)], {0: self.rise}) if point[0] > 1 else Piece([0], 0, [(1, 1)])


def test_an_own_area_may_send_rises():
    outcome = coordinate([Bent("1/2")], Polytope.space(1), start=[2])
    assert (outcome.cost, outcome.rounds) == (0, 1)
    assert coordinate([Bent("1/2")], Polytope.space(1), start=[2], rises=False).rounds > 1


@pytest.mark.parametrize("rise", [1, math.inf, -1])
def test_a_rise_that_promises_too_much_is_found_out(rise):
    falling = LocalArea("B", MPLP([1], [[-1]], [0], [[1]]))
    with pytest.raises(AreaError, match="no convex cost"):
        coordinate([Bent(rise), falling], Polytope.box([-9], [9]), start=[-5], method=there_and_back)


def there_and_back(state, start):
    for y in (start, (Fraction(2),)):
        state.ask(y, rises=True)


@pytest.mark.parametrize("robust", [False, True])
def test_withholding_them_costs_rounds_and_nothing_else(robust):
    told, withheld = (polytie.schedule("example", robust=robust, rises=flag) for flag in (True, False))
    assert told.cost == withheld.cost and told.rounds < withheld.rounds
    assert not any(getattr(reply, "rises", None) for record in withheld.trace for reply in record.replies)


def test_floats_that_fail_on_the_rises_go_on_without(monkeypatch):
    minimum = FloatMaster.minimum
    monkeypatch.setattr(
        FloatMaster, "minimum", lambda m, *a, **k: None if m.has_rises else minimum(m, *a, **k)
    )
    result = polytie.schedule("example", exact=False)
    assert result.status == "optimal" and result.cost == pytest.approx(polytie.schedule("example").cost)
