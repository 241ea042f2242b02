"""Functions of the parameters: in ``Fraction``s for users, and in integers for the work."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

from polytie.exact.numbers import Matrix, Vector, dot, vector


class ValueLaw(NamedTuple):
    """The number ``slope . theta + offset``. Call it with a theta to evaluate it exactly."""

    slope: Vector
    offset: Fraction

    def __call__(self, theta: Any) -> Fraction:
        return dot(self.slope, vector(theta, "theta", len(self.slope))) + self.offset


class VectorLaw(NamedTuple):
    """The vector ``slope @ theta + offset``. Call it with a theta to evaluate it exactly."""

    slope: Matrix
    offset: Vector

    def __call__(self, theta: Any) -> Vector:
        return tuple(ValueLaw(*entry)(theta) for entry in zip(self.slope, self.offset))


@cache
def terms(width: int) -> tuple[tuple[int, int], ...]:
    """The places in ``(t, 1)`` of the two factors of each term of a form: the affine terms come first."""
    d = width - 1
    return (*((j, d) for j in range(width)), *combinations_with_replacement(range(d), 2))


class Form(NamedTuple):
    """A function of the free coordinates t: integer coefficients of the first ``terms``, over one number."""

    entries: Sequence[int]
    denominator: int

    def at(self, at: Sequence[int]) -> tuple[int, int]:
        """The numerator and the denominator of its value, for integers in the proportions of ``(t, 1)``."""
        total = sum(v * at[i] * at[j] for v, (i, j) in zip(self.entries, terms(len(at))) if v)
        return total, self.denominator * at[-1] ** 2
