"""Quadratic costs, and parameters on both sides, against linear programs and polytope operations."""

import contextlib
import itertools
import random
import re
from fractions import Fraction

import numpy as np
import pytest

from polytie import MPLP, MPQP, Cut, InputError, Polytope, UnboundedError, certify, verify
from polytie.exact.linalg import determinant
from polytie.exact.lp import LinearProgram
from polytie.geometry import cone
from polytie.mplp import conditions, general_problem
from polytie.mplp.local import QuadraticLaw
from tests.mplp.samples import QUADRATIC_COUNTS, cube, lattice, load


def exact(values, *shape):
    return np.array([Fraction(v) for v in np.ravel(np.array(values, dtype=object))]).reshape(shape)


def degenerate(seed):
    """A Q of any rank, small entries, repeated and opposite rows, dependent equalities, lines and rays."""
    rng = random.Random(seed)
    n, p = rng.randint(1, 4), rng.randint(1, 3)

    def draw(*shape):
        values = rng.choices((-1, -1, 0, 0, 0, 1, 1, 2), k=int(np.prod(shape)))
        return np.array(values, dtype=int).reshape(shape)

    rows = draw(rng.randint(n, 2 * n + 3), n + p + 1)
    rows[:, -1] = abs(rows[:, -1])
    rows[:, n:-1] *= rng.random() < 0.85
    rows = np.vstack(
        [rows, *(rng.choice((1, 2, 2, -1)) * rng.choice(rows) for _ in range(rng.randint(0, 2)))]
    )
    equal = np.repeat(draw(1, n + p), rng.choice((0, 0, 0, 1, 2)), axis=0)
    root = draw(rng.randint(0, n + 1), n)
    c = draw(n) if rng.random() < 0.5 else -rng.choice(rows)[:n]
    theta = cube(p) if rng.random() < 0.8 else None
    more = {
        "A_eq": equal[:, :n],
        "b_eq": [0] * len(equal),
        "F_eq": equal[:, n:],
        "H": draw(n, p) * (seed % 4 > 0),
    }
    return MPQP(root.T @ root, c, rows[:, :n], rows[:, -1], rows[:, n:-1], theta, **more)


def matrices(problem):
    n, p = problem.n, problem.p
    return exact(problem.Q or [0] * n * n, n, n), exact(problem.H or [0] * n * p, n, p)


def has_optimum(problem, theta):
    """Whether the problem is feasible, and no ray on which the cost is linear lowers it."""
    (Q, H), n = matrices(problem), problem.n
    if problem.program.solve([0] * n, theta).status != "optimal":
        return False
    cone = [(*a, 0) for a in (*problem.A, *problem.A_eq, *Q)]
    return (
        LinearProgram(cone, n, range(problem.m, len(cone))).solve(problem.c + H @ theta).status == "optimal"
    )


def assert_optimal(problem, theta, x, smallest=False):
    """x minimises the cost's own gradient. The optimisers share that, and Q x."""
    (Q, H), x, n = matrices(problem), np.array(x), problem.n
    gradient = Q @ x + problem.c + H @ theta
    fixed = [{**dict(enumerate(q)), n + problem.p: q @ x} for q in Q]
    rows = [*problem.rows, *fixed]
    assert problem.program.solve(gradient, theta).value == gradient @ x
    for i, row in enumerate(problem.rows):
        slack = sum(v * (*-x, *theta, 1)[j] for j, v in row.items())
        assert slack >= 0 if i < problem.m else slack == 0
    if smallest:
        optimisers = LinearProgram(rows, n, range(problem.m, len(rows)), p=problem.p)
        assert optimisers.solve(gradient, theta, lexicographic=True).x == tuple(x)


def assert_partition(problem):
    points = [t for t in lattice(problem.p, 12) if problem.theta is None or t in problem.theta]
    try:
        solution = problem.solve()
    except UnboundedError:
        assert not any(has_optimum(problem, t) for t in points)
        return
    regions = solution.regions
    for theta in points:
        holding, found = [region for region in regions if theta in region], problem.region_at(theta)
        assert bool(holding) == has_optimum(problem, theta) != isinstance(found, Cut)
        for region in holding:
            assert_optimal(problem, theta, region.x(theta))
        if holding:
            assert found.active_set in [region.active_set for region in holding]
        else:
            assert np.dot(found.a, theta) > found.b
            assert all(
                region.polytope <= Polytope.from_halfspaces([found.a], [found.b]) for region in regions
            )
    for region in regions:
        assert region.polytope.dim == solution.dim
        inside = region.polytope.interior_point()
        assert_optimal(problem, inside, region.x(inside), smallest=problem.kind != "cost")
    assert len({region.x for region in regions}) == len(regions) or problem.kind == "cost"
    for first, second in itertools.combinations(regions[:12], 2):
        dim = (first.polytope & second.polytope).dim
        assert dim < solution.dim
        assert (
            (dim == solution.dim - 1)
            == (second.index in first.neighbours)
            == (first.index in second.neighbours)
        )
    if regions:
        window, free = cube(problem.p, 5), solution._setting.hull.free
        parts = [(part & window).project(free).volume for part in (r.polytope for r in regions)]
        assert sum(parts) == (solution.feasible_set & window).project(free).volume


@pytest.mark.parametrize("seed", range(24))
def test_degenerate_problems_have_no_gap_and_no_overlap(seed):
    assert_partition(degenerate(seed))


@pytest.mark.parametrize("name", ["semidefinite", "not_facet_to_facet", "apex"])
def test_hard_problems_have_no_gap_and_no_overlap(name):
    assert_partition(load(f"quadratic/{name}"))


@pytest.mark.parametrize("name", [name for name, count in QUADRATIC_COUNTS.items() if count < 1000])
def test_counts_match_other_enumerators_and_neighbours_are_mutual(name):
    regions = load(name).solve().regions
    assert len(regions) == QUADRATIC_COUNTS[name]
    assert all(region.index in regions[j].neighbours for region in regions for j in region.neighbours)


def test_cuts_give_the_same_regions_as_the_facets_of_a_cone(monkeypatch):
    def solutions():
        for problem in (load("quadratic/apex"), *map(degenerate, range(30, 70))):
            with contextlib.suppress(UnboundedError):
                yield problem.solve()

    expected = list(solutions())
    monkeypatch.setattr(conditions, "_FACETS_A_DIMENSION", 0)
    assert list(solutions()) == expected


def test_only_a_flat_set_of_parameters_may_have_an_optimum():
    """x is free, at the price theta[0] - theta[1], and y is the point of [0, inf) nearest to theta[0]."""
    problem = MPQP([[0, 0], [0, 1]], [0, 0], [[0, -1]], [0], H=[[1, -1], [-1, 0]])
    solution = problem.solve()
    assert (solution.dim, solution.x([3, 3]), solution.x([-3, -3])) == (1, (0, 3), (0, 0))
    assert isinstance(problem.region_at([1, 1], step=[1, 0]), Cut)


def test_unbounded_and_empty_problems():
    with pytest.raises(UnboundedError):
        MPQP([[1, 0], [0, 0]], [0, 3], [[1, 0]], [0], [[1]], cube(1), H=[[0], [1]]).solve()
    assert MPQP([[1]], [0], [[1], [-1]], [0, -1], [[1], [-1]]).solve().status == "infeasible"


def test_problems_without_freedom_or_without_rows():
    fixed = MPQP([[2]], [0], [[1]], [1], [[0]], A_eq=[[1]], b_eq=[0], F_eq=[[1]]).solve()
    assert (len(fixed.regions), fixed.value([-3])) == (1, 9)
    assert MPQP([[2]], [0], None, None, A_eq=None, H=[[4]]).solve().x([1]) == (-2,)
    assert MPQP([[2]], [0], [[1]], [-3], [[1]], Polytope.box([1], [1])).solve().value([1]) == 4


def test_the_optimiser_of_a_linear_program_may_jump():
    problem = MPLP([0], [[1], [-1]], [1, 1], [[0, 1], [0, 0]], cube(2), H=[[1, 0]])
    assert [problem.region_at([0, 1], [side, 0]).x([0, 1]) for side in (-1, 1)] == [(2,), (-1,)]


def test_limits_and_workers_give_the_same_regions():
    name = "quadratic/cost_and_right_side"
    part = load(name).solve(max_regions=20, jobs=2)
    assert part.stopped_by == "region limit" and load(name).solve(resume=part) == load(name).solve()


def test_a_local_law_is_optimal_on_its_region():
    checked = 0
    for seed in range(60):
        problem = degenerate(seed)
        problem.cost_quadratic = W = ((1,) * problem.p,) * problem.p
        problem.cost_slope, problem.cost_offset = (Fraction(1, 3),) * problem.p, Fraction(5)
        fixed, program = [Fraction(1, 3)] * (problem.p > 1), problem.quadratic_program
        first, *others = lattice(problem.p - len(fixed), 6, seed)
        result = program.solve(problem.c, [*first, *fixed])
        if result.status != "optimal":
            continue
        law = QuadraticLaw(problem, result, fixed)
        for y in (first, *others):
            inside, theta = all(np.dot(row[:-1], y) <= row[-1] for row in law.region), np.array([*y, *fixed])
            assert inside or y is not first
            if inside:
                assert_optimal(problem, theta, np.dot(law.x, [*y, 1]))
                expected = program.solve(problem.c, theta).value + theta @ W @ theta / 2 + sum(theta) / 3 + 5
                curvature, slope, offset = law.value
                assert np.dot(np.dot(curvature, y), y) / 2 + np.dot(slope, y) + offset == expected
                checked += 1
    assert checked > 60


def with_hessian(Q):
    return MPQP(Q, [0] * len(Q), [], [], theta=cube(1))


def test_convexity_is_decided_as_by_principal_minors_and_shown_by_a_direction():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        root, noise = (
            rng.integers(-2, 3, (seed % 4, 3)),
            rng.integers(-1, 2, (3, 3)) * (rng.random((3, 3)) < 0.2),
        )
        Q = exact(root.T @ root, 3, 3) + exact(noise + noise.T, 3, 3) / 10 ** (seed % 3 * 20)
        subsets = [list(s) for size in (1, 2, 3) for s in itertools.combinations(range(3), size)]
        if all(determinant(Q[s][:, s].tolist()) >= 0 for s in subsets):
            with_hessian(Q)
            continue
        with pytest.raises(InputError, match="semidefinite") as caught:
            with_hessian(Q)
        d = exact(re.search(r"d = \[(.*)\]", str(caught.value))[1].split(", "), 3)
        assert d @ Q @ d < 0


def test_rounding_in_a_hessian():
    assert with_hessian([[1, 0.1 + 0.2], [0.3, 1]]).Q[1][0] == Fraction("0.30000000000000002")
    with pytest.raises(InputError, match=r"not symmetric: Q\[1\]\[0\]"):
        with_hessian([[1, 1], [0, 1]])
    with pytest.raises(InputError, match=r"not symmetric: Q\[2\]\[1\]"):
        with_hessian([[1e6, 0, 0], [0, 1, 1], [0, 0, 1]])
    with pytest.raises(InputError, match="only up to rounding"):
        with_hessian([[0.333333, 0.666667], [0.666667, 1.33333]])
    with pytest.raises(InputError, match=r"not convex.* d = \[1, -1\]"):
        with_hessian([[1, 2], [2, 1]])
    with pytest.raises(InputError, match="not convex"):
        with_hessian([[1e12, 0], [0, -1]])
    root = np.random.default_rng(0).normal(size=(2, 6)) * 1000
    with pytest.raises(InputError, match="only up to rounding") as caught:
        with_hessian(root.T @ root)
    shift = float(re.search(r"add (\S+) to", str(caught.value))[1])
    assert shift < 1e-5 and with_hessian(root.T @ root + shift * np.eye(6)).hessian


def test_a_saved_problem_without_any_row_is_the_problem_of_its_certificate(tmp_path):
    solution = certify(MPQP([[1]], [0], [], [], H=[[1, 2]]), tmp_path / "proof.json")
    solution.save(tmp_path / "solution.json")
    assert verify(tmp_path / "proof.json", tmp_path / "solution.json")


def plant(seed):
    """Three states and then three inputs of a scalar plant in floats. Q has any rank, and may leave lines."""
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=2)
    dynamics = np.hstack([np.eye(3) - a * np.eye(3, k=-1), -b * np.eye(3)])
    bounds = np.vstack([np.eye(6)[3:], -np.eye(6)[3:]])[rng.random(6) < 0.8]
    weights = np.diag(rng.integers(0, 2, 6) * rng.integers(0, 2, 6))
    arguments = {"A_eq": dynamics, "b_eq": [0] * 3, "F_eq": [[a], [0], [0]]}
    return MPQP(weights, [0] * 6, bounds, np.ones(len(bounds)), theta=cube(1, 9), **arguments)


@pytest.mark.parametrize("seed", range(25))
def test_the_order_of_elimination_changes_no_law(seed, monkeypatch):
    assert general_problem._states_last(plant(seed)) == [3, 4, 5, 0, 1, 2]
    solution = plant(seed).solve()
    monkeypatch.setattr(general_problem, "_states_last", lambda problem: None)
    assert set(solution.regions) == set(plant(seed).solve().regions) and verify(solution)


def test_float_dynamics_do_not_make_a_wide_set_look_thin(monkeypatch):
    monkeypatch.setattr(cone, "_widening", None)
    rng, steps = np.random.default_rng(0), np.eye(5)
    A, B = np.eye(3) + rng.normal(size=(3, 3)) / 5, rng.normal(size=(3, 1))
    dynamics = np.hstack([-np.kron(steps, B), np.eye(15) - np.kron(np.eye(5, k=-1), A), np.zeros((15, 20))])
    sizes = np.block([[np.eye(20), -np.eye(20)], [-np.eye(20), -np.eye(20)]])
    start = {"A_eq": dynamics, "b_eq": [0] * 15, "F_eq": np.kron(steps[:, :1], A)}
    problem = MPLP([0] * 20 + [1] * 20, sizes, [0] * 40, theta=cube(3), **start)
    assert len(problem.solve(max_regions=1).regions) == 1


@pytest.mark.parametrize("seed", range(12))
def test_lifting_gives_the_same_solution_as_elimination(seed, monkeypatch):
    solution = plant(seed).solve()
    monkeypatch.setattr(conditions, "_LIFTING_BITS", 0)
    assert plant(seed).solve() == solution
