"""Functions of the parameters: in ``Fraction``s for users, and in integers for the work."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

from polytie.exact.numbers import Matrix, Vector, dot, integers, vector


class ValueLaw(NamedTuple):
    """The number ``slope . theta + offset``. Call it with a theta to evaluate it exactly."""

    slope: Vector
    offset: Fraction

    @property
    def quadratic(self) -> None:
        """An affine law has no quadratic part."""

    def __call__(self, theta: Any) -> Fraction:
        return dot(self.slope, vector(theta, "theta", len(self.slope))) + self.offset


class QuadraticValueLaw(NamedTuple):
    """The number ``theta' quadratic theta / 2 + slope . theta + offset``, with a symmetric ``quadratic``.

    Call it with a theta to evaluate it exactly.
    """

    quadratic: Matrix
    slope: Vector
    offset: Fraction

    def __call__(self, theta: Any) -> Fraction:
        point = vector(theta, "theta", len(self.slope))
        return (
            dot([dot(row, point) / 2 + v for row, v in zip(self.quadratic, self.slope)], point) + self.offset
        )


AnyValueLaw = ValueLaw | QuadraticValueLaw


def gradient(law: AnyValueLaw, theta: Vector) -> Vector:
    square: Matrix = law.quadratic or ()
    return tuple(v + dot(row, theta) for v, row in zip(law.slope, square)) or law.slope


def law_terms(law: AnyValueLaw) -> list[tuple[tuple[int, ...], Fraction]]:
    """The nonzero terms from the highest degree down: the parameters that each multiplies, and its factor."""
    square: Matrix = law.quadratic or ()
    pairs = combinations_with_replacement(range(len(square)), 2)
    found: list[tuple[tuple[int, ...], Fraction]] = [
        ((i, j), square[i][j] / (1 + (i == j))) for i, j in pairs
    ]
    found += [*(((j,), v) for j, v in enumerate(law.slope)), ((), law.offset)]
    return [(factors, v) for factors, v in found if v]


def law_text(law: AnyValueLaw, letter: str, number: Callable[[Fraction], str] = str) -> str:
    """A law as people write it.

    >>> law_text(QuadraticValueLaw(((Fraction(-2),),), (Fraction(1, 2),), Fraction(-3)), "t")
    '-t0^2 + 1/2 t0 - 3'
    """
    text = ""
    for factors, v in law_terms(law):
        words = [f"{letter}{j}" + "^2" * (factors.count(j) == 2) for j in sorted(set(factors))]
        sign = (" - " if v < 0 else " + ") if text else "-" * (v < 0)
        text += sign + " ".join([number(abs(v))] * (abs(v) != 1 or not words) + words)
    return text or "0"


class VectorLaw(NamedTuple):
    """The vector ``slope @ theta + offset``. Call it with a theta to evaluate it exactly."""

    slope: Matrix
    offset: Vector

    def __call__(self, theta: Any) -> Vector:
        return tuple(ValueLaw(*entry)(theta) for entry in zip(self.slope, self.offset))


def split(flat: Sequence[Any], width: int) -> list[Sequence[Any]]:
    """Consecutive parts of this width, such as the forms that a cell keeps one after another."""
    return [flat[start : start + width] for start in range(0, len(flat), width)]


def homogeneous(t: Sequence[Any]) -> list[int]:
    """Integers in the proportions of ``(t, 1)``."""
    return list(map(int, integers([*t, 1])[0]))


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
