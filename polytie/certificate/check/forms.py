"""Affine forms, and the two things that a proof does with them: add them up, and substitute into them.

A form maps names to coefficients: ``{"x0": 2, "1": -3}`` is 2 x0 - 3. It never holds a zero, so equal
functions are equal dictionaries. A row is a form that is at most 0, or is 0 if it is an equality.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from polytie.errors import PolytieError

Number = int | Fraction
Form = dict[str, Number]
RowKey = frozenset[tuple[str, Number]]
ONE = "1"

MAX_BITS = 2**32
"""For the numbers of one vector or law, over their common denominator."""
TOO_LONG = "numbers are too long to check"


class Rejected(PolytieError):
    """A step of a proof does not hold. The message says which."""


def total(terms: Iterable[tuple[Number, Form]]) -> Form:
    """The sum of the forms, each times its weight."""
    result: Form = {}
    for weight, form in terms:
        for name, value in form.items():
            result[name] = result.get(name, 0) + weight * value
    return {name: value for name, value in result.items() if value}


def scaled(weight: Number, form: Form) -> Form:
    return total([(weight, form)])


def names(group: str, indices: Iterable[int]) -> list[str]:
    return [f"{group}{j}" for j in indices]


def uses(form: Form, group: str) -> bool:
    return any(name.rstrip("0123456789") == group for name in form)


def is_constant(form: Form) -> bool:
    return form.keys() <= {ONE}


def common_denominator(values: Sequence[Number]) -> int:
    """Long sums are formed in integers, because a sum of fractions pays for a gcd at every step."""
    common = 1
    for denominator in {value.denominator for value in values}:
        common = math.lcm(common, denominator)
        if common.bit_length() * max(len(values), 4096) > MAX_BITS:
            raise Rejected(TOO_LONG)
    return common


def times(value: Number, denominator: int) -> int:
    return value.numerator * (denominator // value.denominator)


def primitive(form: Form) -> Form:
    """The positive multiple whose coefficients are coprime integers. Equal half-spaces give equal rows."""
    whole: list[Any] = list(form.values())
    if Fraction in map(type, whole):
        denominator = common_denominator(whole)
        whole = [times(value, denominator) for value in whole]
    divisor = math.gcd(*whole)
    return {name: value // divisor for name, value in zip(form, whole)}


def row_key(row: Form, sign: int = 1) -> RowKey:
    """A key that rows share if they allow the same points."""
    return frozenset(primitive(row if sign > 0 else scaled(-1, row)).items())


def implies(known: Form, row: Form) -> bool:
    """Whether ``row`` is a positive multiple of ``known`` less a constant that is not negative."""
    name = next((name for name in row if name != ONE), None)
    if name is None or known.get(name, 0) * row[name] <= 0:
        return False
    sign = 1 if row[name] > 0 else -1
    rest = total([(sign * row[name], known), (-sign * known[name], row)])
    return is_constant(rest) and rest.get(ONE, 0) >= 0


class Substitution:
    """Replaces some names by forms, all at once. For a point, those forms are constant."""

    def __init__(self, forms: Mapping[str, Form], denominator: int = 1) -> None:
        """Every form is divided by the positive ``denominator``."""
        common = common_denominator([value for form in forms.values() for value in form.values()])
        self.scale = common * denominator
        self.whole: dict[str, Form] = {
            name: {key: times(value, common) for key, value in form.items()} for name, form in forms.items()
        }

    def multiple(self, form: Form) -> Form:
        """The result times the positive ``scale``, which is all that a row needs."""
        return total((value, self.whole.get(name, {name: self.scale})) for name, value in form.items())

    def __call__(self, form: Form) -> Form:
        return scaled(Fraction(1, self.scale), self.multiple(form))


class Rows(NamedTuple):
    """Constraints. Those numbered ``equalities`` are 0, and the others are at most 0."""

    forms: Sequence[Form]
    equalities: range = range(0)
