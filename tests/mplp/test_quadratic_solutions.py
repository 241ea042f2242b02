"""What a ``Solution`` offers, for quadratic costs and for parameters in both cost and right side."""

import json
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy

from polytie import MPLP, MPQP, InfeasibleError, Polytope, Solution, UnboundedError
from polytie.exact.numbers import dot
from polytie.mplp.problem_file import same_problem
from polytie.mplp.solution_file import solution_document
from tests.mplp.samples import cube, degenerate
from tests.mplp.test_evaluation import check_guarantee, compiled, needs_cc

THIRD = Fraction(1, 3)
EYE = np.eye(3, dtype=int)
PROBLEMS = {
    # The nearest point of a pyramid. Four rows are tight at its apex, and no one law gives their multipliers.
    "apex": MPQP(
        EYE, [0] * 3, [[1, 0, 1], [-1, 0, 1], [0, 1, 1], [0, -1, 1]], [0] * 4, H=-EYE, theta=cube(3)
    ),
    "several neighbours": MPQP(
        EYE,
        [0] * 3,
        [[1, 0, -1], [-1, 0, -1], [0, 1, -1], [0, -1, -1], [0.75, 0.64, -1], [-0.75, -0.64, -1]],
        [-1] * 6,
        [[1, 0], [-1, 0], [0, -1], [0, 1], [1, 0], [-1, 0]],
        cube(2, 1.5),
    ),
    "jump": MPLP([-THIRD], [[1], [-1]], [1, 1], [[0, 1], [0, 0]], cube(2), H=[[1, 0]]),
    "flat": MPQP(
        [[3]], [1], [[1]], [0.1], [[1, 1]], Polytope.from_vertices([[-1, 2], [2, THIRD]]), H=[[0, -7]]
    ),
    "far": MPQP([["1e-30"]], [0], [[1]], [10**40], H=[[-1]], cost_offset=-(10**30)),
    "own square": MPLP([1], [[-1], [-1]], [0, 0], [[1], [-1]], cube(1), cost_quadratic=[[THIRD]]),
    "priced square": MPLP([0], [[1], [-1]], [2, 1], H=[[1]], cost_quadratic=[[-4]]),
}


def curved(seed):
    """A degenerate LP with a semidefinite Q, which may be 0, and with H."""
    rng, base = random.Random(seed), degenerate(seed)
    root = np.array(
        [[rng.choice((-1, 0, 0, 1)) for _ in range(base.n)] for _ in range(rng.randint(1, base.n))]
    )
    H = [[rng.choice((-1, 0, 0, 0, 1)) for _ in range(base.p)] for _ in range(base.n)]
    keys = ("c", "A", "b", "F", "theta", "A_eq", "b_eq", "F_eq", "cost_slope", "cost_offset")
    return MPQP(root.T @ root, H=H, **{key: getattr(base, key) for key in keys})


def solutions():
    for problem in (*PROBLEMS.values(), *map(curved, range(40))):
        try:
            yield problem.solve()
        except UnboundedError:
            continue


@pytest.fixture(scope="module")
def solved():
    return [solution for solution in solutions() if 0 < len(solution.regions) < 40]


def gradient(problem, x, theta):
    Q, H = problem.Q or [[0] * problem.n] * problem.n, problem.H or [[0] * problem.p] * problem.n
    return [c + dot(q, x) + dot(h, theta) for c, q, h in zip(problem.c, Q, H)], [dot(q, x) for q in Q]


def test_values_and_multipliers_meet_the_optimality_conditions(solved):
    for solution in solved:
        problem = solution.problem
        for region in solution.regions[:6]:
            for theta in (region.polytope.interior_point(), region.polytope.vertices[0]):
                x, rows = solution.x(theta), problem.A + problem.A_eq
                slopes, pull = gradient(problem, x, theta)
                own = dot(
                    [dot(row, theta) / 2 for row in problem.cost_quadratic or [[0] * problem.p] * problem.p],
                    theta,
                )
                cost = (
                    dot(slopes, x)
                    - dot(pull, x) / 2
                    + own
                    + dot(problem.cost_slope, theta)
                    + problem.cost_offset
                )
                assert solution.value(theta) == region.value(theta) == cost
                pairs = [(x, solution.dual(theta))]
                pairs += [(region.x(theta), region.dual(theta))] if callable(region.dual) else []
                for x, u in pairs:
                    slopes, _ = gradient(problem, x, theta)
                    assert all(v + dot([row[j] for row in rows], u) == 0 for j, v in enumerate(slopes))
                    for v, a, f, b in zip(u, problem.A, problem.F, problem.b):
                        assert v >= 0 and v * (b + dot(f, theta) - dot(a, x)) == 0


def test_dual_degeneracy_is_an_optimal_face_with_several_points(solved):
    for solution in solved:
        problem = solution.problem
        for region in solution.regions[:4]:
            theta = region.polytope.interior_point()
            x = region.x(theta)
            slopes, pull = gradient(problem, x, theta)
            limits = [b + dot(f, theta) for f, b in zip(problem.F, problem.b)]
            held = [*problem.A_eq, *(problem.Q or ()), slopes]
            face = Polytope.from_halfspaces(problem.A, limits, held, [dot(row, x) for row in held])
            assert region.dual_degenerate == (face.dim > 0)


def test_pieces_are_convex_unions_that_hold_every_region_once(solved):
    for solution in solved:
        assert sorted(k for piece in solution.pieces for k in piece.regions) == [
            *range(len(solution.regions))
        ]
        for piece in solution.pieces:
            first, *others = parts = [solution.regions[k] for k in piece.regions]
            assert piece.polytope == first.polytope.convex_union(*(part.polytope for part in others))
            assert {part.value for part in parts} == {piece.value}


def test_one_value_law_on_a_set_that_is_not_convex():
    # The value is max(|t0|, 1)^2 / 2, and a second variable splits each of its three parts along t1 = 0.
    A, F = [[-1, 0]] * 3 + [[0, -1]] * 2, [[1, 0], [-1, 0], [0, 0], [0, 1], [0, 0]]
    solution = MPQP([[1, 0], [0, 0]], [0, 0], A, [0, 0, -1, 0, 0], F, cube(2)).solve()
    assert (len(solution.regions), solution.statistics().pieces) == (6, 2)
    assert sorted(piece.polytope.volume for piece in solution.pieces) == [4, 4, 8]


def test_nothing_is_lost_in_files(solved, tmp_path):
    for solution in solved[:20]:
        solution.problem.save(tmp_path / "p.json")
        problem = MPLP.load(tmp_path / "p.json")
        assert same_problem(problem, solution.problem)
        problem.solve(max_regions=3).save(tmp_path / "s.json")
        problem.solve(resume=Solution.load(tmp_path / "s.json")).save(tmp_path / "s.json")
        loaded = Solution.load(tmp_path / "s.json")
        assert loaded == solution == pickle.loads(pickle.dumps(loaded))
        assert solution_document(loaded) == solution_document(solution)
        plain = problem.kind != "general" and not problem.cost_quadratic
        assert json.loads((tmp_path / "s.json").read_text())["version"] == (1 if plain else 2)


@pytest.mark.parametrize("name", PROBLEMS)
def test_evaluate_keeps_its_guarantee(name):
    solution = PROBLEMS[name].solve()
    check_guarantee(solution, solution.evaluate, lambda v: Fraction(repr(v)))


@needs_cc
@pytest.mark.parametrize("name", ["several neighbours", "jump", "flat", "far"])
def test_the_c_function_keeps_its_guarantee(name, tmp_path):
    solution = PROBLEMS[name].solve()
    check_guarantee(solution, compiled(solution, tmp_path), Fraction)


def test_a_facet_with_several_neighbours():
    solution = PROBLEMS["several neighbours"].solve()
    assert max(len(across) for region in solution.regions for across in region.across) == 2
    assert all(i in solution.regions[j].neighbours for i, j in solution.adjacency())
    assert solution.feasible_set == cube(2, 1.5) and sum(solution.volumes()) == 9


def test_a_region_without_a_law_for_its_multipliers():
    apex = PROBLEMS["apex"].solve()
    assert apex.region_at([0, 0, 1]).dual is None and sum(apex.dual([0, 0, 1])) == 1


def test_where_there_is_no_optimum():
    solution = MPLP(
        [0, 0], [[-1, 0], [0, 1], [0, -1]], [0] * 3, [[0, 0], [0, 1], [0, 0]], H=[[1, 0], [0, 0]]
    ).solve()
    with pytest.raises(UnboundedError):
        solution.x([-1, 1])
    with pytest.raises(InfeasibleError):
        solution.x([1, -1])


def test_sympy_and_subdifferentials():
    x, t = sympy.symbols("x t")
    problem = MPLP.from_sympy((x - t) ** 2 / 2, [x <= 1, x >= 0, t <= 3], [x], [t])
    solution = problem.solve()
    assert isinstance(problem, MPQP) and solution.to_sympy([t]).subs(t, -3) == Fraction(9, 2)
    assert solution.subdifferential([2]) == Polytope.box([1], [1])
    assert solution.subdifferential([3]) == Polytope.from_vertices([[2]], [[1]])
    assert PROBLEMS["own square"].solve().subdifferential([0]) == Polytope.box([-1], [1])
