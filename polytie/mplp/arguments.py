"""Users' arrays as the parts of a problem. Every error names the argument."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from polytie.errors import InputError
from polytie.exact.numbers import Matrix, matrix, rational, vector
from polytie.geometry.arguments import bounds
from polytie.geometry.polytope import Polytope
from polytie.mplp.convexity import check_convex

_ASYMMETRY, _NOISE = Fraction(1, 10**5), Fraction(1, 10**12)
"""What passes for rounding in an entry: beside its own row's and column's diagonal, or the largest entry."""


def checked_parts(
    Q: Any,
    c: Any,
    H: Any,
    inequalities: Sequence[Any],
    equalities: Sequence[Any],
    theta: Any,
    value: Sequence[Any],
) -> dict[str, Any]:
    """The arguments of ``ProblemData._set``, from two triples ``(A, b, F)`` and the terms without x."""
    (A, b, F), (A_eq, b_eq, F_eq), (quadratic, slope, offset) = inequalities, equalities, value
    A, b, A_eq, b_eq = (() if part is None else part for part in (A, b, A_eq, b_eq))
    c = vector(c, "c")
    n = len(c)
    A, A_eq = matrix(A, "A", columns=n), matrix(A_eq, "A_eq", columns=n)
    b, b_eq = bounds(b, "b", length=len(A)), vector(b_eq, "b_eq", len(A_eq))
    if not isinstance(theta, Polytope | None):
        raise InputError(f"theta: expected a Polytope, found {type(theta).__name__}")
    p, blocks = None if theta is None else theta.ambient_dim, []
    for name, block, height in ("F", F, len(A)), ("F_eq", F_eq, len(A_eq)), ("H", H, n):
        blocks.append(((),) * height if block is None else matrix(block, name, height, p))
        p = p if block is None or not height else len(blocks[-1][0])
    if p is None:
        raise InputError("F: needed to give the number of parameters, unless theta, F_eq or H does")
    F, F_eq, H = blocks

    def row(a: Sequence[Fraction], f: Sequence[Fraction], limit: Fraction | float) -> dict[int, Fraction]:
        if isinstance(limit, float):
            return {n + p: Fraction(1 if limit > 0 else -1)}
        return {**dict(enumerate((*a, *f))), n + p: limit}

    return {
        "c": c,
        "inequalities": map(row, A, F, b),
        "equalities": map(row, A_eq, F_eq, b_eq),
        "cost_slope": vector([0] * p if slope is None else slope, "cost_slope", p),
        "cost_offset": rational(offset, "cost_offset"),
        "theta": theta,
        "hessian": None if Q is None else _hessian(Q, n),
        "H": H,
        "cost_quadratic": None if quadratic is None else _symmetric(quadratic, "cost_quadratic", p),
    }


def _hessian(values: Any, n: int) -> dict[int, dict[int, Fraction]]:
    Q = _symmetric(values, "Q", n)
    check_convex(Q)
    return {j: dict(enumerate(row)) for j, row in enumerate(Q)}


def _symmetric(values: Any, name: str, n: int) -> Matrix:
    """The symmetric part. A matrix far from it is refused, since it may be meant as one triangle."""
    M = matrix(values, name, n, n)
    uneven = [(i, j) for i in range(n) for j in range(i) if M[i][j] != M[j][i]]
    noise = max(abs(v) for row in M for v in row) * _NOISE if uneven else 0
    for i, j in uneven:
        gap = abs(M[i][j] - M[j][i])
        if gap > noise and (gap / _ASYMMETRY) ** 2 > max(abs(M[i][i] * M[j][j]), M[i][j] ** 2):
            raise InputError(
                f"{name}: is not symmetric: {name}[{i}][{j}] and {name}[{j}][{i}] differ by more than "
                f"rounding; give both triangles, or ({name} + {name}') / 2"
            )
    return tuple(tuple(u if u == v else (u + v) / 2 for u, v in zip(*pair)) for pair in zip(M, zip(*M)))
