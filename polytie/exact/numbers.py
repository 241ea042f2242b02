"""Users' numbers as ``Fraction``s, and the integer forms in which the inner loops work.

Inner loops keep a vector as integers over one denominator, because a sum of rationals pays for
a gcd at every step. Those integers may be GMP's ``mpz``; whatever reaches a user is a ``Fraction``.
"""

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from gmpy2 import gcd, lcm, mpq, mpz

from polytie.errors import InputError
from polytie.files.numerals import parse_number

Vector = tuple[Fraction, ...]
Matrix = tuple[Vector, ...]
Halfspace = tuple[int, ...]
"""The integers ``(a_1, ..., a_d, b)`` of ``a . x <= b``."""


class _LowestTerms(NamedTuple):
    """``Fraction`` copies a ``Rational`` as it is, which saves Python's slow gcd on long integers."""

    numerator: int
    denominator: int


numbers.Rational.register(_LowestTerms)


def fraction(numerator: Any, denominator: Any = 1) -> Fraction:
    """The quotient of two integers or rationals, Python's or GMP's."""
    q = mpq(numerator, denominator)
    return Fraction(_LowestTerms(int(q.numerator), int(q.denominator)))  # type: ignore[call-overload]


def rational(value: Any, name: str = "value") -> Fraction:
    """Read one number exactly. A float means its shortest decimal.

    Raises ``InputError``, naming ``name``, for NaN, infinities and whatever is no rational number.

    >>> rational(0.1), rational("-2/6"), rational("1e-3")
    (Fraction(1, 10), Fraction(-1, 3), Fraction(1, 1000))
    """
    if type(value) is Fraction:
        return value
    if type(value) is int:
        return Fraction(value)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return fraction(int(value.numerator), int(value.denominator))
    if getattr(value, "is_Float", False) and value._prec <= 53 and (float(value) or value.is_zero):
        value = float(value) if math.isfinite(value) else value
    if isinstance(value, str | Decimal | numbers.Real) and not isinstance(value, bool):
        try:
            return parse_number(str(value))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    raise InputError(f"{name}: expected a rational number, found {repr(value)[:40]}")


def listed(values: Any, name: str, what: str) -> list[Any]:
    """The "rows" of a matrix, or the "numbers" of a vector, which may be a matrix of one column or row."""
    if hasattr(values, "toarray"):
        values = values.toarray()
    if getattr(values, "is_Matrix", False):
        return values.tolist() if what == "rows" or min(values.shape) > 1 else list(values)
    if hasattr(values, "__array__") and not isinstance(values, numbers.Number):
        values = values.__array__()
        if what == "numbers" and values.ndim == 2 and 1 in values.shape:
            values = values.flat
    if not isinstance(values, str | bytes | Mapping | set | frozenset):
        try:
            items = list(values)
            column = what == "numbers" and all(type(v) in (list, tuple) and len(v) == 1 for v in items)
            return [v for (v,) in items] if column else items
        except TypeError:
            pass
    raise InputError(f"{name}: expected a list of {what}, found {repr(values)[:40]}")


def vector(values: Any, name: str, length: int | None = None) -> Vector:
    """Read a list or array of numbers, of the given length if there is one."""
    items = listed(values, name, "numbers")
    if length is not None and len(items) != length:
        raise InputError(f"{name}: expected {length} numbers, found {len(items)}")
    return tuple(v if type(v) is Fraction else rational(v, f"{name}[{j}]") for j, v in enumerate(items))


def matrix(values: Any, name: str, rows: int | None = None, columns: int | None = None) -> Matrix:
    """Read equally long rows of numbers, from lists or a NumPy, SciPy or SymPy matrix."""
    items = listed(values, name, "rows")
    if rows is not None and len(items) != rows:
        raise InputError(f"{name}: expected {rows} rows, found {len(items)}")
    result = []
    for i, item in enumerate(items):
        result.append(vector(item, f"{name}[{i}]", columns))
        columns = len(result[0])
    return tuple(result)


def integers(values: Iterable[Any]) -> tuple[list[int], int]:
    """Rationals as integers over their least common denominator."""
    values = list(values)
    denominator = lcm(*{v.denominator for v in values})
    if denominator == 1:
        return [mpz(v.numerator) for v in values], denominator
    return [v.numerator * (denominator // v.denominator) for v in values], denominator


def primitive(values: Iterable[Any]) -> tuple[int, ...]:
    """The positive multiple of a rational vector whose entries are coprime Python integers.

    >>> primitive([Fraction(2, 3), -4, 0])
    (1, -6, 0)
    """
    whole, _ = integers(values)
    common = gcd(*whole) or 1
    return tuple(int(v // common) for v in whole)


def dot(a: Iterable[Any], b: Iterable[Any]) -> Fraction:
    """The exact inner product."""
    return fraction(sum(mpq(u) * mpq(v) for u, v in zip(a, b, strict=True) if u and v))


def to_float(numerator: Any, denominator: Any = 1) -> float:
    """The float nearest to a quotient with a positive denominator; an infinity beyond their range."""
    try:
        return int(numerator.numerator) / int(numerator.denominator * denominator)
    except OverflowError:
        return math.inf if numerator > 0 else -math.inf


def fractions(numerators: Sequence[Any], denominator: Any) -> Vector:
    """The inverse of ``integers``."""
    zero = Fraction(0)
    return tuple(fraction(v, denominator) if v else zero for v in numerators)
