import itertools
import math
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

from polytie import MPLP, Cuts, InputError, LocalArea, Piece, Polytope, coordinate
from polytie.coordination.areas.float_area import FloatArea
from polytie.coordination.areas.settlement import settle
from polytie.coordination.joint import joint_optimum
from polytie.exact.numbers import dot

METHODS = ["accelerated", "explore"]


def random_area(rng, d, uncertain=0):
    """Equal costs, repeated rows and equalities: flat optima, and thin, flat or empty feasible sets."""
    coordinates, n = sorted(rng.sample(range(d), rng.randint(1, d))), rng.randint(1, 4)
    p = len(coordinates) + uncertain

    def rows(count, width):
        return [[rng.choice([-1, 0, 0, 1, 1]) for _ in range(width)] for _ in range(count)]

    m, e = rng.randint(2, 6), rng.choice([0, 0, 1, 2])
    A, F, b = rows(m, n), rows(m, p), [rng.randint(-1, 3) for _ in range(m)]
    box = [[s * (j == k) for j in range(n)] for k in range(n) for s in (1, -1)]
    problem = MPLP(
        rows(1, n)[0],
        A + A[:1] + box,
        b + b[:1] + [3] * 2 * n,
        F + F[:1] + [[0] * p] * 2 * n,
        A_eq=rows(e, n),
        b_eq=[rng.randint(0, 1) for _ in range(e)],
        F_eq=rows(e, p),
        cost_slope=rows(1, p)[0],
        cost_offset=rng.randint(0, 3),
    )
    return problem, coordinates


def random_instance(seed, uncertain=0):
    rng = random.Random(seed)
    d = rng.randint(1, 4)
    domain = rng.choice([Polytope.box([-2] * d, [2] * d), Polytope.box([1] * d, [3] * d), Polytope.space(d)])
    return [random_area(rng, d, uncertain) for _ in range(rng.randint(1, 3))], domain


def areas_of(parts, kind=LocalArea, **options):
    return [kind(str(i), problem, coordinates, **options) for i, (problem, coordinates) in enumerate(parts)]


def scipy_optimum(parts, domain):
    d = domain.ambient_dim
    n = d + sum(problem.n for problem, _ in parts)
    rows, c, first = [[*row[:-1], *[0] * (n - d), row[-1]] for row in domain.inequality_rows], np.zeros(n), d
    for problem, coordinates in parts:
        c[first : first + problem.n] = problem.c
        c[coordinates] += np.array(problem.cost_slope, dtype=float)
        equal = list(zip(problem.A_eq, problem.F_eq, problem.b_eq))
        for sign, (a, f, b) in [
            *((1, r) for r in [*zip(problem.A, problem.F, problem.b), *equal]),
            *((-1, r) for r in equal),
        ]:
            row = np.zeros(n + 1)
            row[first : first + problem.n], row[coordinates], row[-1] = a, [-v for v in f], b
            rows.append(sign * row)
        first += problem.n
    rows = np.array(rows, dtype=float)
    result = linprog(c, rows[:, :-1], rows[:, -1], bounds=(None, None), options={"presolve": False})
    return result.status, result.status or result.fun + sum(float(p.cost_offset) for p, _ in parts)


@pytest.mark.parametrize("method", METHODS)
def test_random_degenerate_problems_reach_the_joint_optimum(method):
    statuses = set()
    for seed in range(150):
        parts, domain = random_instance(seed)
        outcome, joint = (
            coordinate(areas_of(parts), domain, method=method),
            joint_optimum(areas_of(parts), domain),
        )
        assert (outcome.status, outcome.cost) == (joint.status, joint.cost), seed
        status, cost = scipy_optimum(parts, domain)
        assert outcome.status == {0: "optimal", 2: "infeasible", 3: "unbounded"}[status]
        statuses.add(outcome.status)
        if outcome.status == "optimal":
            assert float(outcome.cost) == pytest.approx(cost) and outcome.point in domain
            assert all(r.lower <= outcome.cost <= r.cost for r in outcome.trace)
    assert statuses == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize(("method", "kind"), [*((m, LocalArea) for m in METHODS), ("accelerated", FloatArea)])
def test_an_unbounded_area_does_not_hide_an_infeasible_one(method, kind):
    bottomless = MPLP([1], [[1], [0]], [0, 1], [[0], [-1]])  # min x for x <= 0, where y <= 1
    statuses = set()
    for seed in range(60):
        parts, domain = random_instance(seed)
        parts.insert(seed % 2, (bottomless, [0]))
        outcome = coordinate(areas_of(parts, kind), domain, method=method, exact=kind.exact)
        assert outcome.status == {2: "infeasible", 3: "unbounded"}[scipy_optimum(parts, domain)[0]], seed
        statuses.add(outcome.status)
    assert statuses == {"infeasible", "unbounded"}


def test_a_round_limit_may_be_too_large_for_a_float():
    distance_to_1 = MPLP([1], [[-1], [-1]], [1, -1], [[-1], [1]])
    outcome = coordinate([LocalArea("A", distance_to_1)], Polytope.box([-2], [2]), max_rounds=10**400)
    assert (outcome.status, outcome.point) == ("optimal", (1,))


def test_floats_always_stop_near_the_optimum():
    for seed in range(150):
        parts, domain = random_instance(seed)
        outcome = coordinate(areas_of(parts, FloatArea), domain, exact=False)
        joint = joint_optimum(areas_of(parts), domain)
        assert outcome.status == joint.status and not outcome.proved, seed
        assert outcome.cost == pytest.approx(float(joint.cost), abs=1e-6), seed


def test_settled_multipliers_prove_the_joint_optimum():
    checked = 0
    for seed in range(60):
        parts, domain = random_instance(seed)
        areas = areas_of(parts)
        outcome = coordinate(areas, domain)
        for area, slope, cost in zip(areas, outcome.subgradients or (), outcome.costs):
            y, problem = tuple(outcome.point[j] for j in area.coordinates), area.problem
            solution = settle(area, y, slope)
            u = [solution.dual(i) for i in range(len(problem.rows))]
            assert solution.cost == cost and min(u[: problem.m]) >= 0
            assert [dot(u, column) for column in zip(*problem.A, *problem.A_eq)] == [-v for v in problem.c]
            assert [
                s - dot(u, f) for s, f in zip(problem.cost_slope, zip(*problem.F, *problem.F_eq))
            ] == list(slope)
            assert dot(slope, y) - dot(u, problem.b + problem.b_eq) + problem.cost_offset == cost
            checked += 1
    assert checked > 30


@pytest.mark.parametrize("method", METHODS)
def test_algorithm_2_equals_the_joint_lp_over_all_vertices(method):
    low, high = (Fraction(0),) * 2, (Fraction(1, 2),) * 2
    outer = set()
    for seed in range(50):
        parts, domain = random_instance(seed, uncertain=2)
        joint = joint_optimum(areas_of(parts, scenarios=list(itertools.product(*zip(low, high)))), domain)
        if not domain.is_bounded:
            continue
        outcome = coordinate(
            areas_of(parts, scenarios=[low], box=(low, high)), domain, method=method, robust=True
        )
        assert (outcome.status, outcome.cost) == (joint.status, joint.cost), seed
        assert all(step.cost <= joint.cost <= step.upper for step in outcome.iterations)
        outer.add(len(outcome.iterations))
    assert max(outer) >= 3


def thin_regions():
    delta = Fraction(1, 10**6)
    slopes, breaks = [-1, Fraction(-1, 2), Fraction(1, 4), 1], [1, 1 + delta, 1 + 2 * delta]
    offsets = itertools.accumulate(((a - b) * y for a, b, y in zip(slopes, slopes[1:], breaks)), initial=0)
    return LocalArea("thin", MPLP([1], [[-1]] * 4, [-v for v in offsets], [[-s] for s in slopes])), 1 + delta


@pytest.mark.parametrize("method", METHODS)
def test_a_thin_region_is_not_jumped_over(method):
    area, optimum = thin_regions()
    assert coordinate([area], Polytope.box([0], [2]), method=method).point == (optimum,)


class Distance:
    """|y - centre| on y <= 3, with no linear program behind it."""

    name, coordinates = "distance", (0,)

    def __init__(self, centre):
        self.centre = centre

    def ask(self, point, direction=None):
        at = (point[0], direction[0] if direction else 0)
        if at > (3, 0):
            return Cuts([(1, 3)])
        sign = 1 if at > (self.centre, 0) else -1
        return Piece((Fraction(sign),), Fraction(-sign * self.centre), [(-sign, -sign * self.centre), (1, 3)])


@pytest.mark.parametrize("method", METHODS)
def test_any_convex_function_can_be_an_area(method):
    with ThreadPoolExecutor(2) as executor:
        areas = [Distance(c) for c in (-5, 4, 9)]
        outcome = coordinate(areas, Polytope.space(1), method=method, start=[7], executor=executor)
    assert (outcome.point, outcome.cost) == ((3,), 15)


@pytest.mark.parametrize(
    ("limit", "reason"), [({"max_rounds": 1}, "round limit"), ({"time_limit": 0}, "time limit")]
)
def test_a_limit_returns_the_best_point_so_far(limit, reason):
    outcome = coordinate([thin_regions()[0]], Polytope.box([0], [2]), rises=False, **limit)
    assert (outcome.status, outcome.reason, outcome.rounds) == ("limit", reason, 1)
    assert (outcome.point, outcome.lower, outcome.upper) == ((1,), -2, -1)


def test_ctrl_c_returns_the_best_point_so_far():
    def interrupt(_):
        raise KeyboardInterrupt

    outcome = coordinate([thin_regions()[0]], Polytope.box([0], [2]), on_round=interrupt)
    assert (outcome.status, outcome.reason, outcome.point) == ("limit", "interrupt", (1,))


@pytest.mark.parametrize(
    "options",
    [
        {"method": "x"},
        {"max_rounds": 0},
        {"time_limit": "3"},
        {"gap": math.nan},
        {"start": [0, 0]},
        {"gap": 0.1, "method": "explore"},
    ],
)
def test_bad_arguments_are_named(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))}"):
        coordinate([Distance(0)], Polytope.space(1), **options)


@pytest.mark.parametrize("kind", [LocalArea, FloatArea])
def test_an_area_may_have_no_variable(kind):
    at_least_1 = kind("empty", MPLP([], [[]], [-1], [[1]], cost_slope=[2]))
    outcome = coordinate([at_least_1], Polytope.space(1), exact=kind.exact)
    assert outcome.cost == pytest.approx(2) == settle(at_least_1, outcome.point, outcome.subgradients[0]).cost
