"""The guarantee of ``evaluate`` and of the C function, against exact answers."""

import ctypes
import itertools
import shutil
import subprocess
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from polytie import MPLP, InputError, Polytope
from polytie.exact.numbers import to_float
from tests.mplp.samples import cube, degenerate, load

needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
THIRD = Fraction(1, 3)
MADE = {
    "far kink": MPLP([1], [[-1], [-1]], [0, 10**305], [[0], [-1]]),
    "kink beyond floats": MPLP([0], [[-1], [-1]], [0, "1e400"], [[-1], ["-1e-300"]], cube(1, 10**308)),
    "steep": MPLP([1], [[-1], [-1]], [0, 10**30 * THIRD], [[0, 0], [-(10**30), 10**30]], cube(2)),
    "tiny": MPLP([1], [[-1], [-1]], [0, 0], [[10**300], [-(10**300)]], Polytope.box(["-1e-310"], ["1e-320"])),
    "far box": MPLP([1], [[-1]], [10**6], [[-1]], Polytope.box([10**6 + THIRD], ["1000000.4"])),
    "wedge": MPLP([1], [[-1]], [0], [[1, 1]], Polytope.from_vertices([[THIRD, 0.1], [5, 3], [5, 3.1]])),
    "cost": MPLP([0, 0], [[1, 0], [-1, 0], [0, 1], [0, -1]], [1, 2, 3, 4], H=[[1, THIRD], [0.1, -1]]),
}
STORED = ["needle", "double_integrator_mpc", "slivers_mpc", "slivers", "lowdim_diagonal", "unbounded_domain"]


@cache
def solved(name):
    return (MADE[name] if name in MADE else load(name)).solve()


def step(solution):
    return 1 + len(solution.regions) // 20


def corners(solution):
    found = {v for region in solution.regions[:: step(solution)] for v in region.polytope.vertices}
    return [v for v in sorted(found) if max(map(abs, v)) < 1e308]


def hard_points(solution):
    """A round grid, vertices, middles of edges, the floats next to those, and extreme sizes."""
    p, exact = solution.problem.p, corners(solution)
    for region in solution.regions[:: step(solution)]:
        pairs = zip(region.polytope.vertices, region.polytope.vertices[1:])
        exact += [[(u + v) / 2 for u, v in zip(*pair)] for pair in pairs]
    near = np.array([[to_float(v) for v in point] for point in exact]).reshape(-1, p)
    grid = itertools.product(np.round(np.linspace(-5, 5, {1: 26, 2: 11}.get(p, 6)), 1), repeat=p)
    extremes = itertools.product([0, 5e-324, -1e-311, 1e-170, 0.2, -4, 1e302, -1.7e308][: 16 // p], repeat=p)
    return np.vstack([near, np.nextafter(near, 9), np.nextafter(near, -9), list(grid), list(extremes)])


def compiled(solution, folder, flags="-O0", variable=None):
    """The C function, with the results of ``evaluate``."""
    (folder / "law.c").write_text(solution.to_c("control", variable=variable))
    flags += " -std=c99 -pedantic -Wall -Wextra -Wconversion -Werror -shared -fPIC -o law.so law.c"
    subprocess.run(["cc", *flags.split()], cwd=folder, check=True)
    control = ctypes.CDLL(str(folder / "law.so")).control

    def evaluate(points):
        x, value = np.full((len(points), solution.problem.n), np.nan), np.full((len(points), 1), np.nan)
        arguments = ([ctypes.c_void_p(a.ctypes.data) for a in row] for row in zip(points.copy(), x, value))
        return np.array([control(*each) for each in arguments]), x, value[:, 0]

    return evaluate


def is_close(number, exact):
    return number == to_float(exact) or abs(Fraction(number) - exact) <= max(1, abs(exact)) / Fraction(10**12)


def check_guarantee(solution, evaluate, meaning):
    points, feasible = hard_points(solution), solution.feasible_set
    for point, index, x, value in zip(points.tolist(), *evaluate(points)):
        theta, region = list(map(meaning, point)), solution.regions[index]
        if theta in feasible:
            assert index >= 0 and theta in region, point
            assert all(map(is_close, [*x, value], [*region.x(theta), region.value(theta)])), point
        elif index >= 0:
            room = [max(1, abs(v)) * Fraction(3 if feasible.equations else 1, 10**12) for v in theta]
            box = Polytope.box(*([v + sign * r for v, r in zip(theta, room)] for sign in (-1, 1)))
            near = box & region.polytope
            assert not near.is_empty, point
            for number, law in zip(x, zip(*region.x)):
                low, high = law[1] - near.support([-v for v in law[0]]), law[1] + near.support(law[0])
                assert is_close(number, min(max(Fraction(number), low), high)), point
        else:
            assert index == -1 and np.isnan([*x, value]).all()
    rounded = np.array(corners(solution), dtype=float).reshape(-1, solution.problem.p)
    assert (evaluate(rounded)[0] >= 0).all()


@pytest.mark.parametrize("name", [*STORED, *MADE])
def test_evaluate_keeps_its_guarantee(name):
    check_guarantee(solved(name), solved(name).evaluate, lambda v: Fraction(repr(v)))


@needs_cc
@pytest.mark.parametrize("name", [name for name in (*STORED, *MADE) if name != "kink beyond floats"])
def test_the_c_function_keeps_its_guarantee(name, tmp_path):
    flags = "-O2 -ffp-contract=fast" if name == "needle" else "-O0"
    check_guarantee(solved(name), compiled(solved(name), tmp_path, flags), Fraction)


@pytest.mark.parametrize("seed", range(12))
def test_batches_choose_the_region_that_the_exact_methods_choose(seed):
    problem = degenerate(seed)
    points = np.random.default_rng(seed).integers(-6, 7, (60, problem.p)) / 4
    for solution in (problem.solve(), problem.solve(max_regions=2)):
        for point, index in zip(points, solution.evaluate(points).region):
            if any(point in region for region in solution.regions):
                assert index == solution.region_at(point).index
            else:
                assert index == -1 or (index == -2 and solution.partial)


@pytest.mark.parametrize(
    "name, point, value",
    [("double_integrator_mpc", [0.2, -4], 20), ("needle", [-0.5, 0], 0.5), ("far kink", [1e302], 0)],
)
def test_points_that_a_tolerance_gives_to_the_wrong_region(name, point, value):
    found = solved(name).evaluate([point])
    assert found.value[0] == pytest.approx(value) and abs(found.x[0, 0]) <= 1


def test_just_outside_the_feasible_set():
    solution = MPLP([1], [[-1]], [0], [[-1]], Polytope.box([0], [10**12])).solve()
    found = solution.evaluate([-2e-16, -2e-12, 1e12 + 1e-3, 1e12 + 2])
    assert found.region.tolist() == [0, -1, 0, -1] and 0 <= found.x[0, 0] < 1e-12 and found.x[2, 0] <= 1e12


def test_shapes_and_odd_points():
    solution = solved("unbounded_domain")
    assert solution.evaluate([[np.nan, 0], [0, np.inf]]).region.tolist() == [-1, -1]
    assert solution.evaluate([]).x.shape == (0, 1)
    for one in ([1, 2], [[1], [2]]):
        assert solution.evaluate(one).value.tolist() == [solution.value(one)]
    assert solved("far kink").evaluate(3).x.shape == (1, 1)
    assert MPLP([1], [[-1]], [2], [[]]).solve().evaluate([[], []]).x.tolist() == [[-2], [-2]]
    with pytest.raises(InputError, match="rows of 2"):
        solution.evaluate([1, 2, 3])


@needs_cc
def test_c_at_the_ends_of_the_doubles(tmp_path):
    evaluate = compiled(MPLP([1], [[-1]], [0], [[-4]]).solve(), tmp_path)
    regions, x, _ = evaluate(np.array([[1e308], [np.inf], [np.nan]]))
    assert regions.tolist() == [0, -1, -1] and x[0, 0] == np.inf
    with pytest.raises(InputError, match="beyond the range"):
        MPLP([1], [[-1]], [0], [["1e400"]]).solve().to_c()


@pytest.mark.parametrize("name", ["f(){}", "int", "é", "", 3])
def test_only_an_identifier_names_the_c_function(name):
    with pytest.raises(InputError, match="C function"):
        solved("slivers").to_c(name)
