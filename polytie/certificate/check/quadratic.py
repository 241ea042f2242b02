"""Forms with products. ``{"t0*x1": 2, "x0*x0": 1}`` is 2 t0 x1 + x0², and each product's names are sorted."""

from collections import defaultdict
from fractions import Fraction
from itertools import product

from polytie.certificate.check.forms import (
    ONE,
    Form,
    Number,
    Substitution,
    common_denominator,
    scaled,
    times,
    total,
)


def monomial(first: str, second: str) -> str:
    return "*".join(sorted(name for name in (first, second) if name != ONE)) or ONE


def gradient(products: Form) -> dict[str, Form]:
    """The derivative by each name that occurs in a form of products alone."""
    rows: dict[str, Form] = defaultdict(dict)
    for key, value in products.items():
        first, second = key.split("*")
        rows[first][second] = rows[second][first] = 2 * value if first == second else value
    return dict(rows)


def substituted(law: Substitution, products: Form) -> Form:
    """Such a form is half the sum of each name times its derivative."""
    common, twice = common_denominator(list(products.values())), defaultdict[tuple[str, str], Number](int)
    for name, slope in gradient({key: times(value, common) for key, value in products.items()}).items():
        for (first, u), (second, v) in product(law.multiple(slope).items(), law.multiple({name: 1}).items()):
            twice[first, second] += u * v
    whole = total((value, {monomial(*pair): 1}) for pair, value in twice.items())
    return scaled(Fraction(1, 2 * common * law.scale**2), whole)


def is_convex(products: Form) -> bool:
    """In x. Completing the squares in turn factors the matrix as L D L', and no pivot may be negative."""
    rows = {
        name: {other: value for other, value in slope.items() if other[0] == "x"}
        for name, slope in gradient(products).items()
        if name[0] == "x"
    }
    while rows:
        name, row = rows.popitem()
        if row and row.get(name, 0) <= 0:
            return False
        for other in row.keys() - {name}:
            rows[other] = total([(1, rows[other]), (-Fraction(row[other]) / row[name], row)])
    return True
