"""The partition against the simplex at single points, and against projection by cddlib."""

import random
from fractions import Fraction

import numpy as np
import pytest

from polytie import MPLP, Cut, InfeasibleError, InputError, Polytope, UnboundedError
from polytie.exact.numbers import dot
from polytie.mplp.pieces import shadow
from tests.mplp.samples import COUNTS, cube, degenerate, lattice, load


def lifted(problem):
    def joined(A, F):
        return [[*a, *(-v for v in f)] for a, f in zip(A, F)]

    rows = joined(problem.A, problem.F), problem.b, joined(problem.A_eq, problem.F_eq), problem.b_eq
    return Polytope.from_halfspaces(*rows, ambient_dim=problem.n + problem.p)


def feasible_set(problem):
    shadow = lifted(problem).project(range(problem.n, problem.n + problem.p))
    return shadow if problem.theta is None else shadow & problem.theta


@pytest.mark.parametrize("name", list(COUNTS)[:-2])
def test_reference_counts(name):
    assert len(load(name).solve().regions) == COUNTS[name]


@pytest.mark.parametrize("seed", range(150))
def test_random_degenerate_problems(seed):
    problem = degenerate(seed)
    solution, feasible = problem.solve(), feasible_set(problem)
    assert solution.feasible_set == feasible and solution.dim == feasible.dim
    if not feasible:
        assert solution.status == "infeasible"
        return
    assert sum(solution.volumes()) == feasible.project(solution._setting.hull.free).volume
    for region in solution.regions:
        check_region(problem, solution, region)
    for theta in lattice(problem.p, 8, seed):
        if theta in feasible:
            assert solution.x(theta) == problem.program.solve(problem.c, theta, lexicographic=True).x
        else:
            with pytest.raises(InfeasibleError):
                solution.x(theta)


def check_region(problem, solution, region):
    rebuilt = Polytope.from_halfspaces(*region.polytope.halfspaces(minimal=False), ambient_dim=problem.p)
    assert rebuilt.dim == solution.dim
    assert rebuilt.facets == tuple((facet.a, facet.b) for facet in region.facets)
    theta = rebuilt.interior_point()
    x, result = region.x(theta), problem.program.solve(problem.c, theta, lexicographic=True)
    direct = dot(problem.cost_slope, theta) + problem.cost_offset
    assert x == result.x and region.value(theta) == result.value + direct

    A = problem.A + problem.A_eq
    limits = [b + dot(f, theta) for f, b in zip(problem.F + problem.F_eq, problem.b + problem.b_eq)]
    assert region.active_set == tuple(i for i in range(problem.m) if dot(A[i], x) == limits[i])
    assert min(region.dual[: problem.m]) >= 0 and -dot(region.dual, limits) == result.value
    assert all(dot(column, region.dual) == -price for column, price in zip(zip(*A), problem.c))
    m = problem.m
    face = Polytope.from_halfspaces(A[:m], limits[:m], [*A[m:], problem.c], [*limits[m:], result.value])
    assert region.dual_degenerate == (face.dim > 0)

    for facet in region.facets:
        side = rebuilt & Polytope.from_halfspaces([], [], [facet.a], [facet.b])
        if facet.boundary:
            assert solution.feasible_set.support(facet.a) == facet.b
        else:
            assert rebuilt & solution.regions[facet.neighbour].polytope == side


@pytest.mark.parametrize("seed", range(40))
def test_region_at_gives_a_region_of_the_solution_or_a_cut(seed):
    problem = degenerate(seed)
    solution = problem.solve()
    for theta, step in zip(lattice(problem.p, 5, seed), lattice(problem.p, 5, seed + 1)):
        found = problem.region_at(theta, step)
        moved = [v + w / 10**9 for v, w in zip(theta, step)]
        if isinstance(found, Cut):
            assert dot(found.a, moved) > found.b >= solution.feasible_set.support(found.a)
        else:
            assert found in solution.regions and theta in found and moved in found


def test_a_step_enters_a_region_of_width_1e_minus_30():
    region = load("slivers").region_at([1], step=[1])
    assert region.polytope == Polytope.box([1], [1 + Fraction(1, 10**30)])


@pytest.mark.parametrize("scale", ["1e-400", "1e-30", "1e30", "1e400"])
@pytest.mark.parametrize("bounded", [True, False])
def test_the_partition_scales_with_the_parameters(scale, bounded):
    plain, factor = load("pyramid_dup"), Fraction(scale)
    theta = plain.theta if bounded else None
    expected = MPLP(plain.c, plain.A, plain.b, plain.F, theta).solve()
    scaled = MPLP(plain.c, plain.A, [v * factor for v in plain.b], plain.F, theta and theta * factor).solve()
    assert [r.polytope for r in scaled.regions] == [r.polytope * factor for r in expected.regions]
    assert scaled.adjacency() == expected.adjacency()
    assert scaled.value([factor, 0]) == factor * expected.value([1, 0])


def test_independent_blocks_give_the_overlay_of_their_partitions():
    first, second = load("degenerate_primal"), load("mpc_one_N2")
    A = [[*a, *[0] * second.n] for a in first.A] + [[*[0] * first.n, *a] for a in second.A]
    both = MPLP(first.c + second.c, A, first.b + second.b, first.F + second.F, first.theta)
    solution, others = both.solve(), second.solve().regions
    overlay = [r.polytope & s.polytope for r in first.solve().regions for s in others]
    assert {r.polytope for r in solution.regions} == {cell for cell in overlay if cell.dim == 2}
    for region in solution.regions:
        check_region(both, solution, region)


@pytest.mark.parametrize("seed", range(3))
def test_large_bases_that_are_mostly_bounds(seed):
    n, rng = 13, random.Random(seed)
    bounds = [[sign * (2 + j % 3) * (j == k) for k in range(n)] for j in range(n) for sign in (1, -1)]
    dense = [[rng.randint(-1, 2) for _ in range(n)] for _ in range(2)]
    F = [[0, 0]] * (2 * n) + [[3, 1], [-1, 3]]
    problem = MPLP([rng.randint(-2, 2) for _ in range(n)], bounds + dense, [1] * (2 * n + 2), F, cube(2))
    solution = problem.solve()
    assert sum(solution.volumes()) == solution.feasible_set.volume
    for region in solution.regions:
        theta = region.polytope.centroid
        assert region.x(theta) == problem.program.solve(problem.c, theta, lexicographic=True).x


def test_an_unbounded_problem_is_reported():
    problem = MPLP([1], [[1]], [0], [[1]])
    for attempt in (problem.solve, lambda: problem.region_at([0])):
        with pytest.raises(UnboundedError):
            attempt()


def test_without_a_smallest_optimiser_the_slacks_are_smallest():
    solution = MPLP([0], [[1], [1]], [0, 0], [[1], [-1]]).solve()
    assert [solution.x([t]) for t in (-2, 3)] == [(-2,), (-3,)]


def test_a_single_feasible_point_is_one_region():
    (region,) = MPLP([1], [[-1], [0], [0]], [0, -1, 1], [[-1], [1], [-1]]).solve().regions
    assert region.polytope == Polytope.box([1], [1]) and region.x([1]) == (1,) and shadow(region).dim == 0


def test_problems_without_variables_parameters_or_rows():
    assert MPLP([], [[]], [1], [[1]]).solve().feasible_set == Polytope.box([-1], [None])
    assert MPLP([1], [[-1]], [2], [[]]).solve().x([]) == (-2,)
    assert MPLP([0], [], [], theta=cube(1)).solve().regions[0].dual == ()


def test_degeneracy_flags():
    assert {r.primal_degenerate for r in load("strict_subset").solve().regions} == {False}
    assert {r.primal_degenerate for r in MPLP([1], [[-1], [-2]], [0, 0], [[1], [2]]).solve().regions} == {
        True
    }


@pytest.mark.parametrize("seed", range(40))
def test_parameters_in_the_cost(seed):
    plain = degenerate(seed)
    H = [row[: plain.p] for row in lattice(3, plain.n, seed)]
    problem = MPLP(plain.c, plain.A, plain.b, None, cube(plain.p, 3), A_eq=plain.A_eq, b_eq=plain.b_eq, H=H)
    try:
        solution = problem.solve()
    except UnboundedError:
        solution = None
    inside = [region.polytope.interior_point() for region in solution.regions] if solution else []
    for theta in lattice(problem.p, 6, seed) + inside:
        c = [v + dot(h, theta) for v, h in zip(problem.c, H)]
        result = problem.program.solve(c, theta)
        if solution is None:
            assert result.status == "unbounded"
        elif result.status != "optimal":
            with pytest.raises(UnboundedError if result.status == "unbounded" else InfeasibleError):
                solution.x(theta)
        else:
            x, u = solution.x(theta), solution.region_at(theta).dual(theta)
            assert solution.value(theta) == dot(c, x) == result.value == -dot(u, problem.b + problem.b_eq)
            assert all(dot(a, x) <= b for a, b in zip(problem.A, problem.b))


@pytest.mark.parametrize(
    "change, message",
    [
        ({"b": [1, 2]}, "b: expected 1 numbers"),
        ({"F": None}, "F: needed"),
        ({"theta": [[1]]}, "theta: expected a Polytope"),
        ({"theta": cube(2)}, r"F\[0\]: expected 2"),
    ],
)
def test_wrong_arguments_are_named(change, message):
    with pytest.raises(InputError, match=message):
        MPLP(**{"c": [1], "A": [[-1]], "b": [0], "F": [[1]], **change})


def test_columns_and_infinite_limits_are_read():
    c, b = np.array([[1.0]]), np.array([[0], [np.inf], [0]])
    solution = MPLP(c, [[-1], [1], [-1]], b, [[1], [5], [-1]]).solve()
    assert solution.value(np.array([[-2.0]])) == 2
    assert [region.active_set for region in solution.regions] == [(0,), (2,)]
    assert MPLP([1], [[-1], [1]], [0, -np.inf], [[1], [0]]).solve().status == "infeasible"
