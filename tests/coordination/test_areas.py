"""What ``LocalArea`` and ``coordinate`` accept, and what they must not pass over in silence."""

from fractions import Fraction

import numpy as np
import pytest

from polytie import (
    MPLP,
    AreaError,
    AuditCase,
    Cuts,
    InputError,
    LocalArea,
    Piece,
    Polytope,
    audit_run,
    coordinate,
)
from polytie.coordination.areas.float_area import FloatArea

MISS = MPLP([1], [[-1], [-1]], [0, 0], [[1, -1], [-1, 1]])
"""|y - xi|"""
LINE = Polytope.space(1)


@pytest.mark.parametrize("F", [None, [[1], [0]]])
def test_parameters_in_the_cost_are_refused(F):
    with pytest.raises(InputError, match="area A: .* not in H"):
        LocalArea("A", MPLP([0], [[1], [-1]], [2, 1], F, H=[[1]]))


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("scenarios", [[["1/3"], [0.5]], np.array([[1 / 4], [5 / 12]])])
def test_scenarios_are_read_like_all_numbers(scenarios, exact):
    outcome = coordinate([LocalArea("A", MISS, scenarios=scenarios)], LINE, exact=exact)
    assert outcome.cost == pytest.approx(1 / 12) and isinstance(outcome.cost, Fraction) == exact


def test_a_box_alone_starts_from_its_low_corner():
    assert coordinate([LocalArea("A", MISS, box=([0.1], ["1/2"]))], LINE, robust=True).cost == Fraction(1, 5)


@pytest.mark.parametrize(
    "arguments",
    [
        {"scenarios": []},
        {"scenarios": [[0], [0, 1]]},
        {"scenarios": [[0, 0, 0]]},
        {"coordinates": [0]},
        {"coordinates": [0, 0]},
        {"coordinates": [0, 0.5]},
        {"box": ([1], [0])},
        {"box": ([0], [1]), "scenarios": [[0, 0]]},
        {"box": ([0], [2]), "scenarios": [[1]]},
    ],
)
def test_parts_that_do_not_fit_are_refused(arguments):
    with pytest.raises(InputError, match=r"^area A"):
        coordinate([LocalArea("A", MISS, **arguments)], Polytope.space(2), robust=True)


def test_a_problem_holds_only_on_its_own_theta():
    falling = LocalArea("A", MPLP([1], [[-1]], [0], [[1]], Polytope.box([0], [1])))
    assert coordinate([falling], Polytope.box([-5], [5])).cost == -1
    assert audit_run(AuditCase("own", [falling], LINE)).optimum == -1


def test_theta_must_hold_on_the_whole_box():
    problem = MPLP([1], [[-1]], [0], [[1, 0]], Polytope.from_halfspaces([[1, 1]], [5]))
    assert coordinate([LocalArea("A", problem, box=([0], [2]))], LINE).point == (5,)
    assert coordinate([LocalArea("A", problem, box=([0], [2]))], LINE, robust=True).point == (3,)


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(("c", "slope"), [(1, 0), (0, 1)])
@pytest.mark.parametrize(("limit", "status"), [(1, "infeasible"), (2, "unbounded")])
def test_a_robust_run_is_unbounded_only_if_every_scenario_is_feasible(exact, c, slope, limit, status):
    """The cost falls with x or with y, and xi must stay below the limit."""
    problem = MPLP([c], [[1], [0]], [0, limit], [[0, 0], [0, -1]], cost_slope=[slope, 0])
    assert (
        coordinate([LocalArea("A", problem, box=([0], [2]))], LINE, robust=True, exact=exact).status == status
    )
    assert coordinate([LocalArea("A", problem, scenarios=[[0], [2]])], LINE, exact=exact).status == status


@pytest.mark.parametrize("lie", [Cuts(((0.0, -1.0),)), Piece((1.0,), 0.0, np.zeros((0, 2)))])
def test_what_rounding_makes_up_is_not_reported(monkeypatch, lie):
    monkeypatch.setattr(FloatArea, "ask", lambda *_: lie)
    outcome = coordinate([LocalArea("A", MISS, scenarios=[[1]])], LINE, exact=False)
    assert (outcome.status, outcome.message) == ("limit", "rounding")


class Own:
    name, coordinates = "own", [0]

    def __init__(self, reply):
        self.ask = lambda point, direction: reply(point[0])


def test_an_own_area_may_answer_in_any_numbers():
    outcome = coordinate([Own(lambda y: Piece([0.1], "1/3", []))], Polytope.box([1], [2]))
    assert outcome.cost == Fraction(13, 30) and outcome.numbers_sent == 3 * outcome.rounds


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (lambda y: None, "expected a Piece or Cuts"),
        (lambda y: Piece((1, 1), 0, []), "slope"),
        (lambda y: Piece((1,), 0, [(1, -1)]), "does not hold the point"),
        (lambda y: Cuts([(1, 5)]), "none of its cuts excludes"),
        (lambda y: Piece((1,), 0, [(-1, 0)]) if y >= 0 else Piece((3,), 0, [(1, 0)]), "no convex cost"),
    ],
)
def test_an_own_area_that_cannot_be_right_is_found_out(reply, cause):
    with pytest.raises(AreaError, match=cause):
        coordinate([Own(reply)], Polytope.box([-2], [2]))
