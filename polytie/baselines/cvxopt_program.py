"""Convex quadratic programs, by cvxopt's interior-point method.

HiGHS's active-set method cycles or fails on most grids, whose QPs are linear in nearly every variable.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from cvxopt import matrix, solvers, spmatrix
from scipy import sparse
from scipy.sparse.linalg import splu

from polytie.coordination.areas.float_problem import FloatProblem
from polytie.floats import Floats

_OPTIONS = {"show_progress": False, "abstol": 1e-8, "reltol": 1e-8, "feastol": 1e-7, "maxiters": 60}
_REGULARISATION = 1e-12


def _to_cvxopt(array: Any) -> Any:
    entries = array.tocoo()
    return spmatrix(entries.data.tolist(), entries.row.tolist(), entries.col.tolist(), entries.shape, "d")


class CvxoptProgram:
    """The constraints of a ``FloatProblem``, at its last parameter."""

    def __init__(self, problem: FloatProblem) -> None:
        lower, upper, n = problem.program.lower, problem.program.upper, len(problem.c)
        form, column, value = problem.program.forms
        forms = sparse.csr_array((value, (form, column)), (len(lower) - n, n))
        rows = sparse.vstack([sparse.eye_array(n), forms], format="csr")
        size = abs(rows).max(axis=1).toarray().ravel()
        rows, lower, upper = sparse.diags_array(1 / size) @ rows, lower / size, upper / size
        fixed = lower >= upper
        caps, floors = np.isfinite(upper) & ~fixed, np.isfinite(lower) & ~fixed
        self._G, self._A = sparse.vstack([rows[caps], -rows[floors]], format="csr"), rows[fixed]
        h = np.concatenate([upper[caps], -lower[floors]])
        self._constraints = _to_cvxopt(self._G), matrix(h), _to_cvxopt(self._A), matrix(upper[fixed])

    def minimise(self, P: Any, q: Floats) -> Floats | None:
        """The minimiser of ``x' P x / 2 + q . x``, or ``None`` if cvxopt finds none."""
        # Small multipliers keep the regularisation from loosening the equalities.
        scale = 10 * np.abs(q).max() or 1
        P, q = P / scale, q / scale
        for refinement in range(3):
            options = {**_OPTIONS, "refinement": refinement}
            with suppress(ValueError, ArithmeticError):
                result = solvers.qp(
                    _to_cvxopt(P), matrix(q), *self._constraints, kktsolver=self._kkt(P), options=options
                )
                if result["status"] == "optimal":
                    return np.array(result["x"]).ravel()
        return None

    def _kkt(self, P: Any) -> Callable[[Any], Callable[[Any, Any, Any], None]]:
        """A sparse Newton solver. Unlike cvxopt's own, it takes dependent equalities and idle variables."""
        G, (m, n) = self._G, self._A.shape
        shift = sparse.diags_array(np.repeat([_REGULARISATION, -_REGULARISATION], [n, m]))
        constant = (sparse.block_array([[P, self._A.T], [self._A, None]]) + shift).tocsc()
        wide = sparse.hstack([G, sparse.csr_array((G.shape[0], m))], format="csr")
        tall = wide.T.tocsr()

        def factor(scaling: Any) -> Callable[[Any, Any, Any], None]:
            d = np.array(scaling["di"]).ravel()
            try:
                lu = splu(constant + tall @ wide.multiply((d * d)[:, None]).tocsr())
            except RuntimeError as error:
                raise ArithmeticError from error

            def solve(x: Any, y: Any, z: Any) -> None:
                bx, by, bz = (np.asarray(v)[:, 0] for v in (x, y, z))
                u = lu.solve(np.concatenate([bx, by]) + tall @ (d * d * bz))
                bx[:], by[:], bz[:] = u[:n], u[n:], d * (wide @ u - bz)

            return solve

        return factor
