"""Polynomials with rational coefficients, as entries of NumPy arrays."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from polytie.exact.numbers import rational

Monomial = tuple[int, ...]
"""The sorted numbers of the symbols that are multiplied."""


class Polynomial:
    """It adds and multiplies, so that NumPy's products and sums of object arrays are exact."""

    __slots__ = ("terms",)

    def __init__(self, terms: Iterable[tuple[Monomial, Fraction]] = ()) -> None:
        total: dict[Monomial, Fraction] = {}
        for monomial, v in terms:
            total[monomial] = total[monomial] + v if monomial in total else v
        self.terms: Mapping[Monomial, Fraction] = {monomial: v for monomial, v in total.items() if v}

    @classmethod
    def symbol(cls, number: int) -> "Polynomial":
        return cls([((number,), Fraction(1))])

    @classmethod
    def constant(cls, value: Any, name: str = "a constant") -> "Polynomial":
        return cls([((), rational(value, name))])

    @property
    def symbols(self) -> set[int]:
        return {symbol for monomial in self.terms for symbol in monomial}

    @property
    def offset(self) -> Fraction:
        return self.terms.get((), Fraction(0))

    @property
    def degree(self) -> int:
        return max(map(len, self.terms), default=0)

    def slope(self, symbols: Sequence[int]) -> list[Any]:
        return [self.terms.get((j,), 0) for j in symbols]

    def curvature(self, rows: Sequence[int], columns: Sequence[int]) -> list[Any]:
        """A block of the Hessian."""
        return [[self.terms.get((min(i, j), max(i, j)), 0) * (1 + (i == j)) for j in columns] for i in rows]

    def __add__(self, other: "Polynomial") -> "Polynomial":
        return Polynomial([*self.terms.items(), *other.terms.items()]) if other.terms else self

    def __sub__(self, other: "Polynomial") -> "Polynomial":
        return self + -other

    def __neg__(self) -> "Polynomial":
        return Polynomial((monomial, -v) for monomial, v in self.terms.items())

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        pairs = ((a + b, u * v) for a, u in self.terms.items() for b, v in other.terms.items())
        return Polynomial((tuple(sorted(symbols)), v) for symbols, v in pairs)


def total(polynomials: Iterable[Polynomial]) -> Polynomial:
    return Polynomial(term for polynomial in polynomials for term in polynomial.terms.items())


def array(entries: Iterable[Polynomial], shape: tuple[int, ...]) -> Any:
    return np.fromiter(entries, dtype=object).reshape(shape)


def cost_arguments(cost: Polynomial, x: Sequence[int], t: Sequence[int]) -> dict[str, Any]:
    """The arguments of ``MPLP``, with ``Q`` if it needs ``MPQP``, for a cost of degree at most 2."""
    arguments = {"c": cost.slope(x), "H": cost.curvature(x, t), "cost_quadratic": cost.curvature(t, t)}
    arguments |= {"Q": Q} if any(map(any, Q := cost.curvature(x, x))) else {}
    return {**arguments, "cost_slope": cost.slope(t), "cost_offset": cost.offset}
