"""Every answer is checked by its own proof: the optimality conditions, or a certificate."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

from polytie.exact import lcp
from polytie.exact.lcp import Complementarity, Lemke
from polytie.exact.lp import LinearProgram
from polytie.exact.qp import QuadraticProgram


def sparse(Q):
    return {j: dict(enumerate(row)) for j, row in enumerate(Q.tolist())}


def draw(rng, *shape):
    entries = [Fraction(rng.choice((-2, -1, -1, 0, 0, 0, 1, 1, 3))) for _ in range(np.prod(shape))]
    return np.array(entries, dtype=object).reshape(shape)


def by_row(entries, m):
    return np.array([entries.get(i, 0) for i in range(m)], dtype=object)


def check(result, Q, c, A, b, equalities):
    signed = [i for i in range(len(A)) if i not in equalities]
    if result.status == "optimal":
        x, u = np.array(result.x), by_row(result.duals, len(A))
        slack = b - A @ x
        assert not any(Q @ x + c + u @ A) and not any(slack * u) and not any(slack[list(equalities)])
        assert all(slack >= 0) and all(u[signed] >= 0) and result.value == x @ Q @ x / 2 + c @ x
    elif result.status == "infeasible":
        u = by_row(result.farkas, len(A))
        assert not any(u @ A) and u @ b < 0 and all(u[signed] >= 0)
    else:
        r = np.array(result.ray)
        assert not any(Q @ r) and c @ r < 0 and all(A @ r <= 0) and not any((A @ r)[list(equalities)])
        assert LinearProgram(np.column_stack([A, b]), len(c), equalities).solve(0 * c).status == "optimal"


@pytest.mark.parametrize("weights", [1, lcp._WEIGHTS], ids=["many ties", "few ties"])
def test_degenerate_programs_from_any_start(monkeypatch, weights):
    monkeypatch.setattr(lcp, "_WEIGHTS", weights)
    statuses = set()
    for seed in range(250):
        rng = random.Random(seed)
        n, m = rng.randint(1, 5), rng.randint(1, 9)
        root, A, b, c = draw(rng, rng.randint(1, n), n), draw(rng, m, n), draw(rng, m), draw(rng, n) / 3
        A[rng.randrange(m)], b = A[0] / 2, b * (seed % 3)
        Q, equalities = root.T @ root / 7 * (seed % 5 > 0), rng.sample(range(m), min(m, seed % 4))
        program = QuadraticProgram(np.column_stack([A, b]), n, equalities, hessian=sparse(Q))
        result = program.solve(c, basis=rng.sample(range(m), rng.randint(0, m)))
        check(result, Q, c, A, b, equalities)
        statuses.add(result.status)
    assert len(statuses) == 3


def test_tie_breakers_and_steps_agree_with_the_simplex():
    for seed in range(60):
        rng, axes = random.Random(seed), np.eye(3, dtype=int).tolist()
        rows = [*draw(rng, 4, 6), *([sign * v for v in a] + [0, 0, 2] for a in axes for sign in (1, -1))]
        c, theta, steps = -rows[0][:3], [0, 0], draw(rng, 2, 2)
        expected = LinearProgram(rows, 3, p=2).solve(c, theta, steps, lexicographic=True)
        result = QuadraticProgram(rows, 3, p=2, hessian={}).solve(c, theta, steps, tie_breakers=axes)
        assert result.status == expected.status and (result.status != "optimal" or result.x == expected.x)


def test_an_unsymmetric_problem_agrees_with_trying_every_basis():
    for seed in range(60):
        rng = random.Random(seed)
        root, skew, q = draw(rng, 1, 4), draw(rng, 4, 4), draw(rng, 4)
        M = root.T @ root + skew - skew.T
        rows = [[(j, int(v)) for j, v in enumerate(row) if v] for row in M]
        run = Lemke(Complementarity(rows, ()), [dict(enumerate(q))], rng.sample(range(4), 2))
        conditions = [*np.column_stack([-M, q]), *np.eye(4, 5, dtype=int) * -1]
        solvable = any(
            LinearProgram(conditions, 4, held).solve([0] * 4).status == "optimal"
            for held in itertools.product(*((i, 4 + i) for i in range(4)))
        )
        assert solvable == (run.ray is None)
        if solvable:
            numerators, denominator = run.basis.z(run.q[0])
            z = np.array([Fraction(int(v), int(denominator)) for v in numerators])
            assert all(z >= 0) and all(M @ z + q >= 0) and not any(z * (M @ z + q))


@pytest.mark.parametrize("demand, status", [(40, "optimal"), (400, "infeasible")])
def test_a_sparse_dispatch_needs_few_pivots_after_the_guess(demand, status):
    rng, n = random.Random(0), 60
    A = np.vstack([np.eye(n, dtype=int), -np.eye(n, dtype=int), np.ones((2, n), dtype=int)]).astype(object)
    b = np.array([2] * n + [0] * n + [demand] * 2, dtype=object)
    Q = np.diag([Fraction(rng.randint(1, 9), 10) * (j % 3 > 0) for j in range(n)])
    c = np.array([Fraction(rng.randint(100, 400), 100) for _ in range(n)])
    equalities = [2 * n, 2 * n + 1]
    result = QuadraticProgram(np.column_stack([A, b]), n, equalities, hessian=sparse(Q)).solve(c)
    check(result, Q, c, A, b, equalities)
    assert result.status == status and (status != "optimal" or result.run.pivots <= 2)
