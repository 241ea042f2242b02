"""The worst case against enumeration of all vertices, and its proofs against a separate checker."""

import itertools
import math
import random
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from polytie import LocalArea, Polytope, coordinate
from polytie.coordination.worst_case import find_worst_case, search, textbook_worst_case
from polytie.coordination.worst_case.box import ScenarioBox
from polytie.coordination.worst_case.exact_rule import ExactRules
from polytie.coordination.worst_case.incumbent import ExactIncumbent
from polytie.coordination.worst_case.tableau import FREE, Tableau, Terms
from polytie.errors import InputError, UnboundedError
from polytie.grid.model import build_model
from polytie.grid.scheduling import robust_schedule, schedule
from polytie.grid.study import load_study
from polytie.limits import Limits
from polytie.mplp.problem import MPLP
from tests.coordination.worst_cases import Case, cube, excess, holds


def random_case(seed):
    """Small integers, so that ties abound. Some rows can be broken at a price, and the others cannot."""
    rng = random.Random(seed)
    n, count = rng.randint(1, 5), rng.randint(1, 6)
    price = rng.choice([3, 3, 10**5])

    def sparse(length, share):
        return [rng.choice([-2, -1, 1, 1, 2]) if rng.random() < share else 0 for _ in range(length)]

    soft, hard, equalities = rng.randint(1, 6), rng.randint(0, 2), rng.randint(0, min(2, n - 1))
    A, b, F = [], [], []

    def row(left, limit, right=None):
        A.append([*left, *[0] * (n + soft - len(left))])
        b.append(limit)
        F.append(right or [0] * (count + 1))

    for i in range(soft):
        row(sparse(n, 0.6) + [0] * i + [-1], rng.randint(-1, 2), sparse(count + 1, 0.5))
        row([0] * (n + i) + [-1], 0)
    for _ in range(hard):
        row(sparse(n, 0.6), rng.randint(0, 4), sparse(count + 1, 0.3))
    c = sparse(n, 0.7)
    for j in range(n):
        if c[j] or rng.random() < 0.5:
            for sign in (1, -1):
                row([0] * j + [sign], rng.randint(1, 6))
    equations = [(sparse(n, 0.8) + [0] * soft, sparse(count + 1, 0.4)) for _ in range(equalities)]
    equations += equations[: rng.randint(0, 1)]
    problem = MPLP(
        c + [rng.choice([1, price]) for _ in range(soft)],
        A,
        b,
        F,
        A_eq=[left for left, _ in equations],
        b_eq=[0] * len(equations),
        F_eq=[right for _, right in equations],
        cost_slope=sparse(count + 1, 0.4),
        cost_offset=7,
    )
    low = tuple(Fraction(rng.randint(-3, 0), 3) for _ in range(count))
    high = tuple(v + Fraction(rng.choice([0, 1, 3, 3, 3, 4]), 3) for v in low)
    return Case(problem, (rng.choice([Fraction(0), Fraction(3**400, 2**635)]),), low, high)


@cache
def solved_case(seed):
    """A case with a feasible vertex, the cost of every vertex, and one that is feasible."""
    for attempt in itertools.count():
        case = random_case(f"{seed} {attempt}")
        costs = case.costs()
        if feasible := [vertex for vertex, cost in costs.items() if cost < math.inf]:
            return case, costs, random.Random(seed).choice(feasible)


@pytest.mark.parametrize("seed", range(120))
def test_finds_the_dearest_vertex_and_proves_it(seed):
    case, costs, start = solved_case(seed)
    found = find_worst_case(*case, [start])
    assert found.proved and found.cost == costs[found.scenario] == max(costs.values()) == found.bound
    if found.cost == costs[start]:
        assert found.scenario == start
    if found.cost < math.inf:
        assert holds(found.proof, case, found.bound)
        assert not holds(found.proof, case, found.bound - Fraction(1, 10**30))


@pytest.mark.parametrize("seed", range(60))
def test_floats_agree(seed):
    case, costs, start = solved_case(seed)
    point = [float(case.point[0]) + (-1) ** seed * 1e-7]
    found = find_worst_case(case.problem, point, case.low, case.high, [start], exact=False)
    assert type(found.cost) is float and not found.proved and found.proof is None
    assert found.cost == pytest.approx(float(max(costs.values())), abs=1e-6 * max(case.problem.c) * 10)
    assert costs[found.scenario] == max(costs.values())
    assert found.scenario == start or costs[start] < costs[found.scenario]


@pytest.mark.parametrize("seed", range(60))
def test_the_milp_alone_agrees_and_claims_no_proof(seed, monkeypatch):
    monkeypatch.setattr(search, "_TREE_WORK", 0)
    monkeypatch.setattr(search, "_starts", lambda box, known: [])
    case, costs, start = solved_case(seed)
    found = find_worst_case(*case, [start])
    assert found.cost == costs[found.scenario] == max(costs.values())
    assert found.cost <= found.bound <= found.cost + Fraction(1, 100)
    assert found.proved == (found.cost == math.inf or found.method == "monotonicity")


@pytest.mark.parametrize(("size", "price"), [(-12, 0), (12, 0), (0, 12), (0, -12), (400, 0), (-400, 400)])
@pytest.mark.parametrize("seed", [*range(6), 216])
def test_scales_that_defeat_floats(seed, size, price):
    case, costs, start = solved_case(seed)
    old, size, price = case.problem, Fraction(10) ** size, Fraction(10) ** price
    rows = [{j: v * size if j >= old.n else v for j, v in row.items()} for row in old.rows]
    c, slope = [v * price for v in old.c], [v * price * size for v in old.cost_slope]
    problem = MPLP._from_rows(c, rows[: old.m], rows[old.m :], slope, old.cost_offset * price * size)
    found = find_worst_case(*case._replace(problem=problem), [start])
    assert found.proved and costs[found.scenario] == max(costs.values())
    assert found.cost == math.inf or holds(found.proof, case._replace(problem=problem), found.bound)


def hidden_corner(depth, penalty=None, count=30):
    """x equals an alternating sum, and passes its limit by ``depth`` at one vertex out of 2^count."""
    signs = [(-1) ** k for k in range(count)]
    A, b = [[1, 0 if penalty is None else -1], [0, -1]], [count // 2 - depth, 0]
    problem = MPLP([0, penalty or 0], A, b, [[0] * count] * 2, A_eq=[[1, 0]], b_eq=[0], F_eq=[signs])
    return cube(problem), tuple(int(sign > 0) for sign in signs)


@pytest.mark.parametrize("depth", [Fraction(1, 2), Fraction(1, 10**40)])
@pytest.mark.parametrize("penalty", [None, 10**6])
def test_one_bad_vertex_in_a_billion_is_found(depth, penalty):
    case, corner = hidden_corner(depth, penalty)
    found = find_worst_case(*case, [case.low])
    assert (found.scenario, found.cost) == (corner, penalty * depth if penalty else math.inf)


def test_a_vertex_that_is_only_just_feasible_is_proved_harmless():
    case, _ = hidden_corner(0)
    found = find_worst_case(*case, [case.low])
    assert (found.scenario, found.bound, found.proved) == (case.low, 0, True)
    assert holds(found.proof, case, 0)


@pytest.mark.parametrize(("depth", "cost"), [("1e-6", 0), ("1e-3", math.inf)])
def test_floats_forgive_rounding_and_no_more(depth, cost):
    case, corner = hidden_corner(Fraction(depth))
    assert find_worst_case(*case, [case.low], exact=False).cost == cost


def test_floats_accept_a_known_scenario_that_is_slightly_infeasible():
    case, corner = hidden_corner(Fraction(1, 10**4))
    found = find_worst_case(*case, [corner], exact=False)
    assert (found.scenario, found.cost, found.bound) == (corner, 0, 0)


@pytest.mark.parametrize("steep", [10**15, 10**20, 10**70, Fraction(1, 10**20)])
def test_a_steep_entry_does_not_stop_a_robust_run(steep):
    # x_0 >= |y - xi_0 + xi_1| and x_1 >= steep * x_0, at a cost of x_0 + x_1.
    F = [[-1, 1, -1], [1, -1, 1], [0, 0, 0]]
    area = LocalArea(
        "A", MPLP([1, 1], [[-1, 0], [-1, 0], [steep, -1]], [0] * 3, F), [0], [(0, 0)], ((0, 0), (1, 2))
    )
    outcome = coordinate([area], Polytope.box([-5], [5]), robust=True)
    assert (outcome.cost, outcome.point) == (Fraction(3, 2) * (1 + steep), (Fraction(-1, 2),))


def test_an_entry_that_floats_lose_is_in_the_error_bound():
    # |xi| <= x <= 2 + y / 2^800, which is 0. Floats keep only the 2.
    F = [[Fraction(1, 2**770), 0], [0, -1], [0, 1]]
    case = cube(MPLP([0], [[2**30], [-1], [-1]], [2**31, 0, 0], F), (-(2**801),))
    found = find_worst_case(*case, [(0,)])
    assert (found.scenario, found.cost) == ((1,), math.inf)


def test_parameters_in_the_prices_are_refused():
    with pytest.raises(InputError, match="without H"):
        find_worst_case(MPLP([0], [[1], [-1]], [2, 1], H=[[1]]), [], [-1], [1], [[1]])


def test_a_guessed_m_misses_the_worst_case():
    # The cost is max(10^5 (1 - xi), 9 * 10^4 xi). At xi = 0 its slope is far below -M.
    case = cube(MPLP([1], [[-1], [-1]], [-(10**5), 0], [[10**5], [-9 * 10**4]]))
    assert textbook_worst_case(*case, M=10**6) == ((0,), pytest.approx(10**5), True)
    assert textbook_worst_case(*case, M=2000)[1] < 9 * 10**4
    found = find_worst_case(*case, [(1,)])
    assert (found.scenario, found.cost, found.proved) == ((0,), 10**5, True)


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(
    ("problem", "scenario", "cost"),
    [
        (MPLP([1], [[-1]], [0], [[-1]], cost_offset=3), (), 5),
        (MPLP([1], [[-1]], [0], [[-1, 0, 0]], cost_slope=[1, 2, -1]), (1, 0), 6),
        (MPLP([], [[]], [0], [[1, -1]], cost_slope=[0, -1]), (0,), 0),
        (MPLP([], [[]], [-1], [[1, -2]], cost_slope=[0, -1]), (1,), math.inf),
        (MPLP([1], [[0]], [0], [[0, 0]], A_eq=[[2]], b_eq=[0], F_eq=[[0, 4]]), (1,), 2),
    ],
    ids=["no quantity", "only in the cost", "no variable", "no variable, infeasible", "an equality"],
)
def test_odd_shapes(problem, scenario, cost, exact):
    case = cube(problem, (2,))
    found = find_worst_case(*case, [case.low], exact=exact)
    assert (found.scenario, found.cost, found.bound, found.proved) == (scenario, cost, cost, exact)
    assert holds(found.proof, case, cost) if exact and cost < math.inf else found.proof is None


@pytest.mark.parametrize("exact", [True, False])
def test_an_unbounded_cost_is_refused(exact):
    with pytest.raises(UnboundedError):
        find_worst_case(MPLP([1], [[1]], [0], [[1]]), [], [0], [1], [[0]], exact=exact)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (([0, 0], [], [], [[]]), "point"),
        (([], [0, 0], [1], [[0]]), "low"),
        (([], [2], [1], [[1]]), "low"),
        (([], [0], [1], []), "known"),
        (([], [0], [1], [[0.5]]), "known"),
    ],
)
def test_bad_arguments_are_named(arguments, name):
    with pytest.raises(InputError, match=f"^{name}"):
        find_worst_case(MPLP([1], [[-1]], [0], [[1]]), *arguments)


def test_every_stop_gives_true_bounds(monkeypatch):
    # |xi_0 - xi_1| + |xi_0 + xi_1 - 1| is 1 at every vertex, but no affine rule shows less than 2.
    F = [[1, -1], [-1, 1], [1, 1], [-1, -1]]
    case = cube(MPLP([1, 1], [[-1, 0], [-1, 0], [0, -1], [0, -1]], [0, 0, -1, 1], F))
    outcomes = []
    for readings in range(60):
        clock = itertools.chain([60.0] * readings, itertools.repeat(0.0))
        monkeypatch.setattr(Limits, "seconds_left", lambda _, clock=clock: next(clock))
        found = find_worst_case(*case, [case.low], seconds=60)
        assert found.cost == 1 and found.proved == ("time limit" not in found.method)
        outcomes.append(round(float(found.bound), 3))
    assert list(dict.fromkeys(outcomes)) == [math.inf, 2, 1]


@cache
def grid_case(index):
    """An area of the 44-bus study at the robust schedule, and its stress scenario."""
    study = load_study("two-area-44")
    area, y = build_model(study).areas[index], robust_schedule(study).boundary
    problem, point, stress = area.problem, tuple(y[j] for j in area.coordinates), area.scenario("stress")
    return Case(problem, point, *zip(*((q.low, q.high) for q in area.uncertain))), stress


@pytest.mark.parametrize("index", [0, 1])
def test_a_grid_area_is_proved_and_the_milp_agrees(index, monkeypatch):
    case, stress = grid_case(index)
    found = find_worst_case(*case, [stress])
    assert found.cost == case.cost(found.scenario) < math.inf
    assert holds(found.proof, case, found.bound)
    monkeypatch.setattr(search, "_TREE_WORK", 0)
    by_milp = find_worst_case(*case, [stress])
    assert (by_milp.cost, by_milp.proved, by_milp.proof) == (found.cost, False, None)


@pytest.mark.parametrize("index", [0, 1])
def test_the_error_bound_covers_the_floats(index):
    case, stress = grid_case(index)
    box, rng = ScenarioBox(*case), np.random.default_rng(index)
    incumbent = ExactIncumbent(box, [stress])
    tableau = Tableau(box, incumbent.corner)
    edges, quantities = rng.integers(len(tableau.positions), size=9), rng.integers(len(box.open), size=9)
    terms = Terms(edges, quantities, rng.choice([-1, 1], 9), rng.random(9))
    rule = ExactRules(tableau, incumbent.basis)._write(terms, [Fraction(w) for w in terms.weight])
    face, divisor = np.full(len(box.open), FREE), box.system.floats.divisor
    floats, errors = tableau.highest(terms, face)[0], tableau.error(terms)
    for i, side, value, error in zip(tableau.rows, tableau.sides.tolist(), floats, errors):
        row = {j: side * v for j, v in case.problem.rows[i].items()}
        exact = excess(row, rule, case._replace(low=box.origin, high=box.scenario(face == FREE)))
        assert abs(exact * int(box.system.scale[i]) / int(divisor[i]) - Fraction(value)) <= error < 1e-3


@pytest.fixture
def all_large(monkeypatch):
    monkeypatch.setattr("polytie.coordination.worst_case.box._LARGE_FROM_VARIABLES", 1)


@pytest.mark.parametrize("seed", range(40))
def test_the_search_for_large_areas_gives_true_bounds(seed, all_large):
    case, costs, start = solved_case(seed)
    found, dearest = find_worst_case(*case, [start], exact=seed % 2 == 0), max(costs.values())
    assert found.cost == pytest.approx(costs[found.scenario], rel=1e-6, abs=1e-6)
    assert found.bound >= dearest - 1e-6 * (1 + abs(found.cost)) or found.bound == math.inf
    assert not found.proved or found.cost == dearest


@pytest.mark.parametrize("index", [0, 1])
def test_the_rule_for_large_areas_meets_the_proved_cost(index, monkeypatch):
    case, stress = grid_case(index)
    proved = find_worst_case(*case, [stress])
    monkeypatch.setattr("polytie.coordination.worst_case.box._LARGE_FROM_VARIABLES", 1)
    found = find_worst_case(*case, [stress, proved.scenario], exact=False)
    assert found.method == "an affine recourse rule in floats"
    assert float(found.bound) == pytest.approx(float(proved.cost), rel=1e-5)


def test_a_search_that_fails_keeps_the_schedule(monkeypatch):
    monkeypatch.setattr("polytie.coordination.worst_case.ascent.Ascent._optimum", lambda *_: None)
    result = robust_schedule("example", exact=False)
    assert (result.status, result.upper_bound) == ("limit", math.inf) and result.ties
    assert result.cost == pytest.approx(float(schedule("example", scenario="stress").cost))
