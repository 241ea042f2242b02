"""The validator of documents: each value is taken as the kind expected, or refused with its place."""

import unicodedata
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, Self

from polytie.errors import InputError
from polytie.files.documents import fold, shown, suggestion
from polytie.files.kinds import keyword
from polytie.files.numerals import parse_number
from polytie.files.sizes import MAX_DIMENSION, check_limit


class Node:
    """A value of a document, and where it stands. It is false if the value is absent or null.

    A format adds its own kinds of value in a subclass, and the parts of a node have its class. A place
    is put into words only for a message, so long lists are cheap.

    >>> size, rows = Node({"Size": 2, "rows": [1, "x"]}, "a.json").fields("size", "rows")
    >>> size.count()
    2
    >>> rows.numbers()
    Traceback (most recent call last):
    polytie.errors.InputError: a.json: rows[1]: 'x' is not a finite rational number
    """

    __slots__ = "_parent", "_step", "value"
    separator = ": "
    """Between a key and the key inside it."""

    def __init__(self, value: Any, place: str | int, parent: "Node | None" = None) -> None:
        self.value, self._step, self._parent = value, place, parent

    def __bool__(self) -> bool:
        return self.value is not None

    def child(self, value: Any, step: str | int) -> Self:
        """A part under a key, or at an index. With the key "" it has this node's place."""
        return type(self)(value, step, self)

    @property
    def place(self) -> str:
        parent, step = self._parent, self._step
        if parent is None or step == "":
            return str(step) if parent is None else parent.place
        if isinstance(step, int):
            return f"{parent.place}[{step}]"
        return f"{parent.place}{': ' if parent._parent is None else self.separator}{step}"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def expected(self, what: str) -> InputError:
        return self.error(f"expected {what}, found {shown(self.value)}")

    def mapping(self) -> Mapping[str, Any]:
        """The value of a table with any keys."""
        if not isinstance(self.value, dict | Mapping):
            raise self.expected("a table of keys and values")
        return self.value

    def values(self, required: Sequence[str] = (), optional: Sequence[str] = ()) -> dict[str, Any]:
        """A table's values under its keys as they are spelt here, whatever their case and spacing."""
        names, found = (*required, *optional), {}
        for key, value in self.mapping().items():
            name = key if key in names else next((n for n in names if fold(n) == fold(str(key))), None)
            if name is None:
                raise self.error(f"unknown key {shown(key)}; {suggestion(str(key), names)}")
            if name in found:
                raise self.error(f"the key {name!r} is given twice")
            found[name] = value
        for name in required:
            if name not in found:
                raise self.error(f"the key {name!r} is missing")
        return found

    def table(self, required: Sequence[str] = (), optional: Sequence[str] = ()) -> dict[str, Self]:
        """A node for every allowed key. A table without required keys may itself be absent."""
        found = self.values(required, optional) if self or required else {}
        return {key: self.child(found.get(key), key) for key in (*required, *optional)}

    def fields(self, *keys: str) -> list[Self]:
        """The nodes of a table with exactly these keys, in this order."""
        found = self.values(keys)
        return [self.child(found[key], key) for key in keys]

    def tables(self) -> list[Self]:
        """TOML's ``[[key]]`` tables, counted from 1. They may be absent, or one ``[key]``."""
        if not isinstance(self.value, list | dict | None):
            raise self.expected(f"[[{self._step}]] tables")
        return [
            type(self)(item.value, f"[[{self._step}]] {i}", self._parent)
            for i, item in enumerate(self.one_or_more(), 1)
        ]

    def sequence(self, length: int | None = None) -> list[Any]:
        """The value of a list."""
        if not isinstance(self.value, list) or length not in (None, len(self.value)):
            raise self.expected("a list" if length is None else f"a list of {length}")
        return self.value

    def items(self, length: int | None = None) -> list[Self]:
        kind = type(self)
        return [kind(item, i, self) for i, item in enumerate(self.sequence(length))]

    def one_or_more(self) -> list[Self]:
        """The items of a list that people type: one value is a list of one, and an absent list is empty."""
        values = self.value if isinstance(self.value, list) else [self.value] * bool(self)
        return [self.child(value, "") for value in values]

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self.expected("text")
        return self.value

    def name(self) -> str:
        """Text without stray spaces, in one Unicode form. A whole number may stand for its digits."""
        if type(self.value) is int and self.value.bit_length() < 128:
            return str(self.value)
        if not isinstance(self.value, str) or not self.value.strip():
            raise self.expected("a name in quotes")
        return unicodedata.normalize("NFC", self.value.strip())

    def choice(self, *known: str) -> str:
        """One of these words, in any letter case."""
        return self.value if self.value in known else keyword(self.value, known, self.place)

    def flag(self, default: bool = False) -> bool:
        if not isinstance(self.value, bool | None):
            raise self.expected("true or false")
        return default if self.value is None else self.value

    def number(self) -> int | Fraction:
        """An exact number, which may stand in quotes."""
        value = self.value
        if type(value) is int or type(value) is Fraction:
            return value
        if not isinstance(value, str):
            raise self.expected("a finite number")
        if len(value) < 600 and value.isascii() and value.removeprefix("-").isdigit():
            return int(value)
        try:
            return parse_number(value)
        except InputError as error:
            raise self.error(str(error)) from None

    def numbers(self, length: int | None = None) -> list[int | Fraction]:
        return [item.number() for item in self.items(length)]

    def whole(self) -> int:
        value = self.number()
        if value.denominator != 1:
            raise self.expected("a whole number")
        return value.numerator

    def count(self, limit: int = MAX_DIMENSION) -> int:
        """A whole number from 0, not in quotes, that is small enough to allocate."""
        if type(self.value) not in (int, Fraction) or self.value < 0 or self.value % 1:
            raise self.expected("a whole number")
        if self.value > limit:
            check_limit(int(self.value), limit, "as a count", self.place)
        return int(self.value)
