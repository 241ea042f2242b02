"""Evaluating and converting a solution."""

import pickle

import numpy as np
import pytest
import sympy
from scipy.optimize import linprog

from polytie import MPLP, InputError, Polytope
from polytie.exact.numbers import dot
from tests.mplp.samples import degenerate, lattice, load

NAMES = ["strict_subset", "mpc_inf_N2", "lowdim_diagonal", "unbounded_domain", "transport_tied", "slivers"]


def points(p, count):
    return np.vstack(
        [np.random.default_rng(0).uniform(-3, 3, (count, p)), np.array(lattice(p, count), dtype=float)]
    )


@pytest.mark.parametrize("name", NAMES)
def test_batches_agree_with_highs(name):
    problem = load(name)
    theta = points(problem.p, 15)
    found = problem.solve().evaluate(theta)
    A, b, F = (np.array(block, dtype=float) for block in (problem.A, problem.b, problem.F))
    for t, region, x, value in zip(theta, *found):
        b_eq = [float(limit + dot(f, map(float, t))) for f, limit in zip(problem.F_eq, problem.b_eq)]
        result = linprog(problem.c, A, b + F @ t, problem.A_eq or None, b_eq or None, bounds=(None, None))
        if result.status == 0 and (problem.theta is None or t in problem.theta):
            assert value == pytest.approx(result.fun) and (A @ x <= b + F @ t + 1e-8).all()
        else:
            assert region == -1 and np.isnan(value) and np.isnan(x).all()


@pytest.mark.parametrize("seed", range(30))
def test_pieces_and_subdifferentials(seed):
    solution = degenerate(seed).solve()
    for piece in solution.pieces:
        parts = [solution.regions[k] for k in piece.regions]
        assert piece.polytope == parts[0].polytope.convex_hull(*(part.polytope for part in parts))
        assert {part.value for part in parts} == {piece.value}
    assert len({piece.value for piece in solution.pieces}) == solution.statistics().pieces
    for region in solution.regions[:2]:
        theta = region.polytope.vertices[0]
        slopes = [piece.value.slope for piece in solution.pieces if piece.value(theta) == region.value(theta)]
        expected = Polytope.from_vertices(slopes) + solution.feasible_set.normal_cone(theta)
        assert solution.subdifferential(theta) == expected


def test_statistics_of_the_maximum_of_three_planes():
    solution = load("unbounded_domain").solve()
    counts = solution.statistics()
    assert (counts.regions, counts.shared_facets, counts.boundary_facets) == (3, 3, 0)
    assert solution.adjacency() == ((0, 1), (0, 2), (1, 2)) and solution.volumes() == (np.inf,) * 3


def test_sympy_in_and_out():
    x, y, s, t = sympy.symbols("x y s t")
    rows = [x >= s, x >= -0.1 * t, sympy.Eq(y, x + t), s <= 2, t >= -2]
    solution = MPLP.from_sympy(x + y / 2 + s + 1, rows, [x, y], [s, t]).solve()
    value, second = solution.to_sympy([s, t]), solution.to_sympy([s, t], variable=1)
    assert isinstance(value, sympy.Piecewise) and value.subs({s: 3, t: 0}) is sympy.nan
    for u, v in [(1, 1), (-2, 5), (0, -2)]:
        least = max(sympy.Integer(u), sympy.Rational(-v, 10))
        assert second.subs({s: u, t: v}) == least + v
        assert value.subs({s: u, t: v}) == least + (least + v) / 2 + u + 1 == solution.value([u, v])


def test_sympy_with_parameters_in_the_cost():
    x, t = sympy.symbols("x t")
    solution = MPLP.from_sympy((t - 1) * x, [x >= -1, x <= 2], [x], [t]).solve()
    assert [solution.x([v]) for v in (0, 3)] == [(2,), (-1,)]
    assert solution.subdifferential([1]) == Polytope.box([-1], [2])
    for cost in ("x", x**3, x * t * t, sympy.sqrt(2) * x):
        with pytest.raises(InputError, match="cost"):
            MPLP.from_sympy(cost, [x >= 0], [x], [t])


def test_assumptions_of_symbols_are_constraints():
    x, t = sympy.symbols("x t", nonnegative=True)
    solution = MPLP.from_sympy(x, [x >= 0, x >= t - 1], [x], [t]).solve()
    assert solution.x([0]) == (0,) and solution.feasible_set == Polytope.from_halfspaces([[-1]], [0])
    count = sympy.Symbol("count", integer=True)
    with pytest.raises(InputError, match="integer"):
        MPLP.from_sympy(count, [count >= t], [count], [t])


def test_a_solution_pickles():
    solution = load("pyramid_dup").solve()
    assert pickle.loads(pickle.dumps(solution)) == solution
