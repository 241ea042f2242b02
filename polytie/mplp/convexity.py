"""Whether a Hessian is positive semidefinite, decided exactly, and what to tell the user if it is not."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq

from polytie.errors import InputError
from polytie.exact.numbers import Matrix, dot, fraction, primitive, to_float
from polytie.files.numerals import format_number

_ROUNDING = 1e-5
"""A curvature this small beside the terms that cancel in it is called rounding, in the message.

Single precision, and numbers printed with six digits, come within it.
"""


def check_convex(Q: Matrix) -> None:
    """Raises ``InputError``, with a direction d for which ``d' Q d < 0``, if there is one."""
    exact = downward_direction(Q)
    if exact is None:
        return
    size = max(abs(v) for row in Q for v in row)
    scaled = np.array([[to_float(v / size) for v in row] for row in Q])
    eigenvalues, eigenvectors = np.linalg.eigh(scaled)
    least, along, noise = eigenvalues[0], eigenvectors[:, 0], len(Q) ** 2 * 1e-15
    guesses = [*_roundings(list(map(Fraction, along))), *_roundings(exact), primitive(exact)]
    direction = next(d for d in guesses if dot(d, [dot(row, d) for row in Q]) < 0)
    shown = f"d'Qd < 0 for the direction d = [{', '.join(map(format_number, direction))}]"
    if -least > noise + _ROUNDING * (abs(along) @ abs(scaled) @ abs(along)):
        raise InputError(f"Q: is not positive semidefinite, so the cost is not convex: {shown}")
    excess = 2 * abs(least) + noise
    power = math.ceil(math.log10(excess) + math.log10(size.numerator) - math.log10(size.denominator))
    raise InputError(
        f"Q: is positive semidefinite only up to rounding; add 1e{power} to its diagonal, or compute it "
        f"exactly, for example as M'M in Fractions; as it is, {shown}"
    )


def _roundings(direction: Sequence[Fraction]) -> Iterator[Sequence[int]]:
    """Short integer vectors near a direction."""
    largest = max(direction, key=abs)
    return (primitive(round(v / largest * 10**digits) for v in direction) for digits in range(20))


def downward_direction(Q: Matrix) -> list[Fraction] | None:
    """A d with ``d' Q d < 0``, for a symmetric Q. Squares are completed until one has the wrong sign."""
    rest = [{k: mpq(v) for k, v in enumerate(row) if v and k >= j} for j, row in enumerate(Q)]
    squares: list[tuple[int, dict[int, Any]]] = []
    for j, row in enumerate(rest):
        pivot = row.pop(j, 0)
        others = {k: v for k, v in row.items() if v}
        if pivot > 0:
            squares.append((j, {k: v / pivot for k, v in others.items()}))
            for i, share in squares[-1][1].items():
                rest[i].update((k, rest[i].get(k, 0) - share * v) for k, v in others.items() if k >= i)
        elif pivot or others:
            k = j if pivot else min(others)
            d = {j: 1} if pivot else {k: 1, j: -(abs(rest[k].get(k, 0)) / others[k] + others[k])}
            for i, square in reversed(squares):
                d[i] = -sum(v * d.get(k, 0) for k, v in square.items())
            return [fraction(d.get(i, 0)) for i in range(len(Q))]
    return None
