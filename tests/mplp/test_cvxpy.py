"""Problems written in CVXPY, against CVXPY's own solves."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

from polytie import MPLP, MPQP, InfeasibleError, InputError, Polytope, Solution, certify, from_cvxpy, verify
from tests.mplp.samples import cube
from tests.mplp.test_evaluation import compiled, needs_cc

cp = pytest.importorskip("cvxpy")

A, B = np.array([[1, 0.1], [0, 1]]), np.array([[0.005], [0.1]])
x, t = cp.Variable(2, name="x"), cp.Parameter(2, name="t")
X, y = cp.Variable((2, 2), name="X"), cp.Variable(name="y", nonneg=True)
weight, held = cp.Parameter(nonneg=True, name="weight"), cp.Parameter(value=0.3, name="held")
boxed = cp.Variable(2, name="boxed", bounds=[np.array([-1, -np.inf]), 0.5])
symmetric, diagonal = cp.Variable((2, 2), symmetric=True), cp.Variable((2, 2), diag=True)
least, most = cp.Minimize, cp.Maximize

MODELS = {
    "tracking": (least(cp.sum_squares(x - t) + cp.norm1(x) / 3), [cp.abs(x) <= 1]),
    "norm_inf": (least(cp.norm_inf(A @ x - t) + held * y), [cp.norm1(x) <= 0.5 + y]),
    "quad_form": (least(cp.quad_form(x - t, np.array([[2, 0.7], [0.7, 1]])) + t @ x), [cp.sum(x) == 1]),
    "maximize": (most(cp.minimum(x[0], 2 * x[1], t[0]) - y + 4), [x <= t + y, x >= -3]),
    "prices": (most(t @ boxed - cp.sum_squares(t)), [boxed[1] >= -2]),
    "prices and limits": (most(t @ boxed), [boxed >= t[::-1] - 1]),
    "concave": (most(cp.min(x) - cp.square(x[0] - t[1]) - cp.norm(x) ** 2), [x[1] <= t[0]]),
    "matrix": (least(cp.sum_squares(X.T - A) + cp.trace(X)), [cp.reshape(t, (2, 1), order="F") >= X @ B]),
    "axes": (least(cp.sum(cp.max(X, axis=0)) + cp.norm(X, 1)), [cp.sum(X, axis=1) == t, X[0, 1] >= 0.5]),
    "hinge": (least(cp.sum_squares(cp.pos(t - x)) + cp.sum(cp.maximum(x, -x / 2))), []),
    "huber": (least(cp.sum(cp.huber(x - t, 0.5)) + cp.square(x[0])), [cp.diff(x) >= 0.25]),
    "sum_largest": (least(cp.sum_largest(cp.hstack([x, y, -x[0]]), 2)), [cp.cumsum(x) + y >= t]),
    "symmetric": (least(cp.sum_squares(symmetric - cp.vstack([t, A[0]]))), []),
    "diagonal": (least(cp.sum_squares(diagonal @ np.ones(2) - t) + cp.sum(diagonal)), []),
    "sparse": (least(cp.sum_squares(scipy.sparse.csr_array(A) @ x)), [x >= t, x <= [np.inf, 1], t[0] <= 1]),
    "no weight": (least(cp.sum_squares(x - t) + 0 * cp.norm1(x)), [0.3 * t[0] <= 0.1, x[0] >= t[0] / 7]),
    "parameters inside": (least(cp.sum(x) + cp.abs(t[0])), [cp.abs(t[1]) <= x[0], x >= t]),
}


def check_against_cvxpy(problem, parameter, points):
    solution = from_cvxpy(problem, parameter, cube(parameter.size)).solve()
    for point in points:
        parameter.value = np.reshape(point, parameter.shape)
        problem.solve(solver="CLARABEL", ignore_dpp=True)
        if problem.status == "infeasible":
            with pytest.raises(InfeasibleError):
                solution.value(point)
            continue
        assert float(solution.value(point)) == pytest.approx(problem.value, abs=1e-6)
        assert solution.evaluate(point).value[0] == pytest.approx(problem.value, abs=1e-6)
        for variable in problem.variables():
            variable.save_value(np.array(solution.x({parameter: parameter.value}, variable), dtype=float))
        assert problem.objective.value == pytest.approx(float(solution.value(point)), abs=1e-9)
        assert all(np.max(constraint.violation()) < 1e-9 for constraint in problem.constraints)
    parameter.value = None


@pytest.mark.parametrize("name", MODELS)
def test_the_optimum_is_that_of_cvxpy(name):
    points = np.random.default_rng(0).uniform(-2, 2, (5, 2)).round(3)
    check_against_cvxpy(cp.Problem(*MODELS[name]), t, points)


def test_a_weight_keeps_its_sign():
    problem = cp.Problem(least(cp.sum_squares(A @ x - 1) + weight * cp.norm1(x)))
    check_against_cvxpy(problem, weight, [[0], [0.7], [2]])
    assert from_cvxpy(problem, weight).theta == Polytope.from_halfspaces([[-1]], [0])


def test_a_parameter_as_a_bound():
    try:
        above = cp.Variable(2, bounds=[t, None])
    except ValueError:
        pytest.skip("this CVXPY takes only numbers as bounds")
    assert from_cvxpy(cp.Problem(least(cp.sum_squares(above))), t).solve().x([2, -1]) == (2, 0)


def test_a_matrix_parameter_is_read_row_by_row():
    target = cp.Parameter((2, 2), name="target")
    problem = from_cvxpy(
        cp.Problem(least(cp.sum_squares(X - target) + cp.square(y - weight))), [weight, target]
    )
    assert problem.parameters == {"weight": 0, "target": [[1, 2], [3, 4]]}
    assert problem.solve().variables([5, 1, 2, 3, 4]) == {"X": ((1, 2), (3, 4)), "y": 5}


def test_numbers_stay_exact_and_bounds_need_no_variables():
    cost = cp.sum_squares(0.1 * (0.1 * x)) / 3 + cp.quad_form(x, np.diag([0.3, 0.7]))
    problem = from_cvxpy(cp.Problem(least(cost), [cp.norm_inf(0.1 * (3 * x) - t) <= 1]), t)
    assert isinstance(problem, MPQP) and problem.n == 2 and problem.A[0] == (Fraction(3, 10), 0)
    assert problem.Q[0] == (Fraction(2, 30000) + Fraction(6, 10), 0)
    assert isinstance(from_cvxpy(cp.Problem(*MODELS["norm_inf"]), [t]), MPLP)


@pytest.mark.parametrize("name", ["maximize", "prices", "concave"])
def test_names_and_sign_are_saved_and_certified(name, tmp_path):
    solution = from_cvxpy(cp.Problem(*MODELS[name]), t, cube(2)).solve()
    solution.save(tmp_path / "s.json")
    loaded = Solution.load(tmp_path / "s.json")
    assert loaded == solution and loaded.variables({"t": [1, 1]}) == solution.variables([1, 1])
    certify(loaded, tmp_path / "c.json")
    assert verify(tmp_path / "c.json", tmp_path / "s.json").valid


@needs_cc
def test_parts_of_variables(tmp_path):
    solution = from_cvxpy(cp.Problem(*MODELS["matrix"]), t, cube(2)).solve()
    whole, points = np.array(solution.x([-1, 1], "X"), dtype=float), np.array([[-1.0, 1.0]])
    assert solution.evaluate(points, X).x == pytest.approx(whole[None])
    assert solution.evaluate(points, X[:, 1]).x[0] == pytest.approx(whole[:, 1])
    assert compiled(solution, tmp_path, variable=X[:, 1])(points)[1][0, :2] == pytest.approx(whole[:, 1])
    law = solution.to_sympy(variable=X[1, 0])
    assert law.subs({"theta0": -1, "theta1": 1}) == solution.x([-1, 1], X[1, 0])
    with pytest.raises(InputError, match="'Y' is unknown"):
        solution.x([0, 0], "Y")


def test_variables_that_share_a_name():
    first, second = cp.Variable(name="u"), cp.Variable(name="u")
    solution = from_cvxpy(cp.Problem(least(0), [first == t[0], second == t[1]]), t).solve()
    assert (solution.x([3, 4], first), solution.x([3, 4], second)) == (3, 4)


@pytest.mark.parametrize(
    "objective, constraints, message",
    [
        (cp.Variable(name="count", integer=True), [], "'count' is integer"),
        (cp.Variable(name="on", boolean=True), [], "'on' is boolean"),
        (cp.trace(cp.Variable((2, 2), PSD=True)), [], "PSD"),
        (cp.norm(x - t), [], "Pnorm.*cones"),
        (cp.exp(y), [], "exp"),
        (cp.power(y, 3), [], "[Pp]ower"),
        (cp.sum(cp.cumprod(x)), [], "cumprod"),
        (y, [cp.SOC(y, x)], r"constraints\[0\]: SOC"),
        (y, [X >> 0], "PSD"),
        (y, [x >= 0, cp.sum_squares(x) <= 1], r"constraints\[1\]: is quadratic"),
        (y, [t @ x <= 1], "not in the matrix"),
        (cp.abs(t @ x), [], "abs.*parameter times a variable"),
        (cp.square(t @ x), [], "parameter cannot weight"),
        (-cp.abs(y), [], "abs.*not convex"),
        (y, [y >= -cp.abs(t[0])], "abs.*not convex"),
        (y, [cp.abs(x) == 1], "abs.*not convex"),
        (cp.square(cp.abs(x[0]) - 1), [], "abs.*not convex"),
        (x[0] * x[1], [], "convex"),
        (y / t[0], [], "divides by"),
        (y, [y <= t[0] + np.inf], "the constant 'inf'"),
        (weight * y, [], "'weight' is not among them"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(objective, constraints, message):
    with pytest.raises(InputError, match=message):
        from_cvxpy(cp.Problem(least(objective), constraints), t)


def test_a_namesake_of_another_shape_is_refused_and_a_problem_takes_a_dict():
    plan, start = cp.Variable((2, 1), name="plan"), cp.Parameter(name="start")
    problem = from_cvxpy(cp.Problem(least(cp.sum_squares(plan - start))), start)
    assert problem.region_at({start: 3}).x([3]) == (3, 3)
    with pytest.raises(InputError, match=r"'plan' has the shape \(2, 1\)"):
        problem.solve().x([3], cp.Variable((1, 2), name="plan")[0])
