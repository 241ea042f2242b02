"""The parts of a certificate as forms and rows. A part of the wrong type raises ``InputError``."""

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from polytie.certificate.check.forms import (
    ONE,
    Form,
    Number,
    Rejected,
    Rows,
    common_denominator,
    scaled,
    times,
    total,
)
from polytie.certificate.check.quadratic import is_convex, monomial
from polytie.files.documents import shown
from polytie.files.nodes import Node
from polytie.files.numerals import MAX_DIGITS

Sizes = Mapping[str, int]
"""The names that a form may use: ``{"x": 2, "t": 1}`` allows x0, x1, t0 and the constant."""

_INDEX = re.compile(r"0|[1-9][0-9]{0,8}")
_HEXADECIMAL = re.compile(rf"-?0x[0-9a-f]{{1,{MAX_DIGITS}}}")


@lru_cache(4096)
def _split(name: str) -> tuple[str, int]:
    group = name.rstrip("0123456789")
    return (group, int(name[len(group) :])) if _INDEX.fullmatch(name, len(group)) else ("", 0)


class Program(NamedTuple):
    """Minimise ``cost + products`` over n variables x, subject to ``rows``. Other names are parameters."""

    n: int
    cost: Form
    rows: Rows
    products: Form = {}

    def within(self, domain: Iterable[Form]) -> "Program":
        """With further inequalities, numbered last."""
        return self._replace(rows=self.rows._replace(forms=[*self.rows.forms, *domain]))


class Part(Node):
    """A value of a certificate."""

    __slots__ = ()

    def require(self, holds: object, otherwise: str) -> None:
        if not holds:
            raise Rejected(f"{self.place}: {otherwise}")

    def sequence(self, length: int | None = None) -> list[Any]:
        values = super().sequence()
        self.require(
            length in (None, len(values)), f"has {len(values)} entries, and the proof needs {length}"
        )
        return values

    def number(self) -> Number:
        if isinstance(self.value, str) and _HEXADECIMAL.fullmatch(self.value):  # Read in linear time.
            return int(self.value, 16)
        if isinstance(self.value, str) and "e" in self.value.lower():  # Short to write, and long to hold.
            raise self.expected('a number such as "-7" or "22/7"')
        return super().number()

    def denominator(self) -> int:
        """A positive whole number, which is 1 if it is absent."""
        value = self.whole() if self else 1
        self.require(value > 0, "is not positive")
        return value

    def named(self, sizes: Sizes) -> dict[str, "Part"]:
        """A table whose keys are names."""
        return {self._name(name, sizes): self.child(item, name) for name, item in self.mapping().items()}

    def _name(self, name: str, sizes: Sizes) -> str:
        group, index = _split(name)
        if index >= sizes.get(group, 0):
            raise Rejected(f"{self.place}: {shown(name)} does not belong here")
        return name

    def numbered(self) -> dict[int, "Part"]:
        """A table whose keys are the numbers of rows."""
        for key in self.mapping():
            if not _INDEX.fullmatch(key):
                raise self.child(key, "").expected("a row's number as the key")
        return {int(key): self.child(item, key) for key, item in self.value.items()}

    def form(self, sizes: Sizes, products_of: Sizes | None = None) -> Form:
        """An affine form, to which the products of some names may be added."""
        form = {}
        for key, item in self.mapping().items():
            if products_of is not None and "*" in key:
                factors = (self._name(name, products_of) for name in key.split("*", 1))
                self.require(monomial(*factors) == key, f"the names of {shown(key)} are not in order")
            elif key != ONE:
                self._name(key, sizes)
            if value := self.child(item, key).number():
                form[key] = value
        return form

    def forms(self, sizes: Sizes, length: int | None = None) -> list[Form]:
        return [item.form(sizes) for item in self.items(length)]

    def point(self, group: str, length: int) -> dict[str, Form]:
        """A list of numbers, as the constant forms of the names in a group."""
        return {f"{group}{j}": {ONE: value} if value else {} for j, value in enumerate(self.numbers(length))}

    def combination(self, rows: Rows) -> Form:
        """The rows, added up with these multipliers: a form that is at most 0 wherever the rows hold."""
        weights = {i: entry.number() for i, entry in self.numbered().items()}
        for i, weight in weights.items():
            self.require(i < len(rows.forms), f"there is no row {i}")
            self.require(weight >= 0 or i in rows.equalities, f"the multiplier of inequality {i} is negative")
        scale = common_denominator(list(weights.values()))
        whole = total((times(weight, scale), rows.forms[i]) for i, weight in weights.items())
        return whole if scale == 1 else scaled(Fraction(1, scale), whole)

    def program(self, parameters: Sizes, products_of: Sizes) -> Program:
        """The cost may have products of x and of some parameters, if it is convex in x."""
        variables, cost, inequalities, equalities = self.fields(
            "variables", "cost", "inequalities", "equalities"
        )
        x = {"x": variables.count()}
        sizes = {**x, **parameters}
        below, equal = inequalities.forms(sizes), equalities.forms(sizes)
        linear = cost.form(sizes, {**x, **products_of})
        products = {key: linear.pop(key) for key in list(linear) if "*" in key}
        cost.require(is_convex(products), "is not convex")
        return Program(x["x"], linear, Rows(below + equal, range(len(below), len(below + equal))), products)
