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
from polytie.files.documents import shown
from polytie.files.nodes import Node

Sizes = Mapping[str, int]
"""The names that a form may use: ``{"x": 2, "t": 1}`` allows x0, x1, t0 and the constant."""

_INDEX = re.compile(r"0|[1-9][0-9]{0,8}")


@lru_cache(4096)
def _split(name: str) -> tuple[str, int]:
    group = name.rstrip("0123456789")
    return (group, int(name[len(group) :])) if _INDEX.fullmatch(name, len(group)) else ("", 0)


class Program(NamedTuple):
    """Minimise ``cost`` over the n variables x, subject to ``rows``. Other names are parameters."""

    n: int
    cost: Form
    rows: Rows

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
        if isinstance(self.value, str) and "e" in self.value.lower():  # Short to write, and long to hold.
            raise self.expected('a number such as "-7" or "22/7"')
        return super().number()

    def named(self, sizes: Sizes, *, constant: bool = False) -> dict[str, "Part"]:
        """A table whose keys are names."""
        for name in self.mapping():
            group, index = _split(name)
            if index >= sizes.get(group, 0) and not (constant and name == ONE):
                self.require(False, f"{shown(name)} does not belong here")
        return {name: self.child(item, name) for name, item in self.value.items()}

    def numbered(self) -> dict[int, "Part"]:
        """A table whose keys are the numbers of rows."""
        for key in self.mapping():
            if not _INDEX.fullmatch(key):
                raise self.child(key, "").expected("a row's number as the key")
        return {int(key): self.child(item, key) for key, item in self.value.items()}

    def form(self, sizes: Sizes) -> Form:
        entries = self.named(sizes, constant=True)
        return {name: value for name, entry in entries.items() if (value := entry.number())}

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

    def program(self, parameters: Sizes) -> Program:
        variables, cost, inequalities, equalities = self.fields(
            "variables", "cost", "inequalities", "equalities"
        )
        sizes = {"x": variables.count(), **parameters}
        below, equal = inequalities.forms(sizes), equalities.forms(sizes)
        return Program(
            sizes["x"], cost.form(sizes), Rows(below + equal, range(len(below), len(below + equal)))
        )
