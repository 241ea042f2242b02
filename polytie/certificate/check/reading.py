"""The parts of a certificate as forms and rows. A part of the wrong type raises ``InputError``."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NoReturn

from polytie.certificate.check.forms import ONE, Form, Number, Rejected, Rows
from polytie.errors import InputError
from polytie.files.documents import known_keys, shown
from polytie.files.kinds import keyword
from polytie.files.numerals import parse_number
from polytie.files.sizes import MAX_DIMENSION, check_limit

Sizes = Mapping[str, int]
"""The names that a form may use: ``{"x": 2, "t": 1}`` allows x0, x1, t0 and the constant."""

_INDEX = re.compile(r"0|[1-9][0-9]{0,8}")
_INTEGER = re.compile(r"-?[0-9]{1,600}")


@lru_cache(4096)
def _split(name: str) -> tuple[str, int]:
    group = name.rstrip("0123456789")
    return (group, int(name[len(group) :])) if _INDEX.fullmatch(name, len(group)) else ("", 0)


@dataclass(frozen=True)
class Node:
    """A value of the document, and its place for messages."""

    value: Any
    place: str

    def expected(self, what: str) -> NoReturn:
        raise InputError(f"{self.place}: expected {what}, found {shown(self.value)}")

    def table(self, *keys: str) -> list["Node"]:
        """The values of exactly these keys."""
        table = known_keys(self.value, self.place, keys)
        return [Node(table[key], f"{self.place}: {key}") for key in keys]

    def items(self, length: int | None = None) -> list["Node"]:
        if not isinstance(self.value, list):
            self.expected("a list")
        if length is not None and len(self.value) != length:
            raise Rejected(f"{self.place}: has {len(self.value)} entries, and the proof needs {length}")
        return [Node(item, f"{self.place}[{i}]") for i, item in enumerate(self.value)]

    def named(self, sizes: Sizes, *, constant: bool = False) -> dict[str, "Node"]:
        """A table whose keys are names."""
        for name in self._keys():
            group, index = _split(name)
            if index >= sizes.get(group, 0) and not (constant and name == ONE):
                raise Rejected(f"{self.place}: {shown(name)} does not belong here")
        return {name: Node(item, f"{self.place}: {name}") for name, item in self.value.items()}

    def numbered(self) -> dict[int, "Node"]:
        """A table whose keys are the numbers of rows."""
        for key in self._keys():
            if not _INDEX.fullmatch(key):
                Node(key, self.place).expected("a row's number as the key")
        return {int(key): Node(item, f"{self.place}: {key}") for key, item in self.value.items()}

    def _keys(self) -> dict[str, Any]:
        return self.value if isinstance(self.value, dict) else self.expected("a table")

    def text(self) -> str:
        return self.value if isinstance(self.value, str) else self.expected("text")

    def choice(self, *known: str) -> str:
        return keyword(self.value, known, self.place)

    def count(self, limit: int = MAX_DIMENSION) -> int:
        if type(self.value) is not int or self.value < 0:
            self.expected("a whole number")
        check_limit(self.value, limit, "as a count", self.place)
        return self.value

    def number(self) -> Number:
        value = self.value
        if not isinstance(value, str):
            return (
                value if isinstance(value, Number) and type(value) is not bool else self.expected("a number")
            )
        if _INTEGER.fullmatch(value):
            return int(value)
        if "e" in value.lower():  # An exponent is short to write and long to hold.
            self.expected('a number such as "-7" or "22/7"')
        try:
            return parse_number(value)
        except InputError as error:
            raise InputError(f"{self.place}: {error}") from None

    def form(self, sizes: Sizes) -> Form:
        entries = self.named(sizes, constant=True)
        return {name: value for name, entry in entries.items() if (value := entry.number())}

    def forms(self, sizes: Sizes, length: int | None = None) -> list[Form]:
        return [item.form(sizes) for item in self.items(length)]

    def point(self, group: str, length: int) -> dict[str, Form]:
        """A list of numbers, as the constant forms of the names in a group."""
        values = [item.number() for item in self.items(length)]
        return {f"{group}{j}": {ONE: value} if value else {} for j, value in enumerate(values)}

    def combination(self, rows: Rows) -> Form:
        """The rows, added up with these multipliers."""
        return rows.combination({i: entry.number() for i, entry in self.numbered().items()}, self.place)


@dataclass(frozen=True)
class Program:
    """Minimise ``cost`` over the n variables x, subject to ``rows``. Other names are parameters."""

    n: int
    cost: Form
    rows: Rows

    @classmethod
    def read(cls, node: Node, parameters: Sizes) -> "Program":
        variables, cost, inequalities, equalities = node.table(
            "variables", "cost", "inequalities", "equalities"
        )
        sizes = {"x": variables.count(), **parameters}
        below, equal = inequalities.forms(sizes), equalities.forms(sizes)
        return cls(sizes["x"], cost.form(sizes), Rows(below + equal, range(len(below), len(below + equal))))


def uses(form: Form, group: str) -> bool:
    return any(_split(name)[0] == group for name in form)
