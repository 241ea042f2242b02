"""The protocol's messages as JSON. Exact numbers travel as ``"p/q"``, and floats as JSON numbers."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from polytie.coordination.protocol import Cuts, Number, Piece, Point, Reply, Rows, WorstCase, rescaled
from polytie.exact.numbers import primitive, to_float
from polytie.files.documents import parse_json, shown
from polytie.files.formats import Format
from polytie.files.nodes import Node
from polytie.files.numerals import format_number
from polytie.files.output import json_text
from polytie.files.sizes import check_limit

FORMAT = Format("polytie-message", 2)
MAX_REQUEST_BYTES = 2**24
MAX_REPLY_BYTES = 2**26
MAX_SEALS = 1_000

_CONTEXT = ("edition", "run", "exact", "scenario", "seals")
FIELDS = {
    "hello": ("area", "ties"),
    "ask": (*_CONTEXT, "point", "direction"),
    "search": (*_CONTEXT, "point", "seconds"),
    "settle": (*_CONTEXT, "point", "subgradient"),
    "newton": (*_CONTEXT, "session", "turn", "step", "data"),
    "blame": (*_CONTEXT, "row"),
    "welcome": ("edition",),
    "piece": ("slope", "offset", "region"),
    "cuts": ("rows",),
    "worst_case": ("cost", "bound", "proved", "added", "seal"),
    "settled": ("cost", "prices"),
    "newton_reply": ("step", "data"),
    "noted": (),
    "lost": (),
    "unbounded": (),
    "working": (),
    "error": ("reason",),
}
"""Every type of message, with the fields that it has besides ``format``, ``version`` and ``type``."""
LATER_FIELDS = {
    "ask": ("true_costs", "rises", "forecast"),
    "search": ("forecast",),
    "settle": ("true_costs", "forecast", "session", "rounded"),
    "newton": ("true_costs", "forecast"),
    "blame": ("true_costs", "forecast"),
    "piece": ("rises", "quadratic"),
}
"""The optional fields of version 2. A message without them is written as version 1."""
REQUESTS = ("hello", "ask", "search", "settle", "newton", "blame")
_LATER_TYPES = ("newton", "newton_reply", "lost", "blame", "noted")

Fields = dict[str, Node]

_MAX_MAGNITUDE = 10**150
"""Sums and products of such numbers still have floats, in which reports show them."""
_WORD = re.compile(r"[0-9A-Za-z_-]+")


def encode(kind: str, version: int = 1, **fields: Any) -> str:
    """A message of at least this version. Optional fields that are empty or false are left out."""
    later = LATER_FIELDS.get(kind, ())
    fields = {key: value for key, value in fields.items() if value or key not in later}
    version = 2 if fields.keys() & later or kind in _LATER_TYPES else version
    return json_text(FORMAT.stamp({"type": kind, **fields}, version))


def decode(text: str, source: str, kinds: Sequence[str]) -> Fields:
    """The fields of a message of one of these types. Raises ``InputError``, as every reader here does."""
    document = parse_json(text, source)
    body, version = FORMAT.open(document, source), FORMAT.version_of(document, source)
    if (kind := body.value.get("type")) not in kinds:
        raise body.child(kind, "type").expected(" or ".join(map(shown, kinds)))
    later = LATER_FIELDS.get(kind, ())
    fields = body.table(("type", *FIELDS[kind]), later if version > 1 else ())
    return {
        **{key: body.child(None, key) for key in later},
        **fields,
        "version": body.child(version, "version"),
    }


def finite_or_null(seconds: float | None) -> float | None:
    """No time limit travels as null."""
    return None if seconds == math.inf else seconds


def read_word(node: Node, longest: int = 64) -> str:
    """Text that is safe as a file's name."""
    if not isinstance(node.value, str) or len(node.value) > longest or not _WORD.fullmatch(node.value):
        raise node.expected(f"up to {longest:,} letters, digits, - and _")
    return node.value


def read_seal(node: Node) -> str:
    return read_word(node, 2**18)


def read_seals(node: Node) -> list[str]:
    check_limit(len(node.sequence()), MAX_SEALS, "scenarios", node.place)
    return [read_seal(seal) for seal in node.items()]


@dataclass(frozen=True)
class Codec:
    """Writes and reads the numbers of one area, which has ``width`` coordinates."""

    width: int
    exact: bool

    def number(self, value: Number) -> str | float:
        return format_number(value) if self.exact and value != math.inf else float(value)

    def vector(self, values: Sequence[Number] | None) -> list[str | float] | None:
        return None if values is None else [self.number(value) for value in values]

    def reply(self, reply: Reply) -> str:
        if isinstance(reply, Cuts):
            return encode("cuts", rows=[*map(self.vector, reply.rows)])
        region = [*map(self.vector, reply.region)]
        rises = reply.rises and [self.rise(reply.rises.get(i, 0)) for i in range(len(region))]
        triangle = [self.vector(row[: i + 1]) for i, row in enumerate(reply.quadratic or ())]
        law = {"slope": self.vector(reply.slope), "offset": self.number(reply.offset)}
        return encode("piece", 1, **law, region=region, rises=rises, quadratic=triangle)

    def rise(self, value: Number) -> str | float:
        return "inf" if value == math.inf else self.number(value)

    def worst_case(self, case: WorstCase, seal: str | None) -> str:
        cost, bound = self.number(case.cost), self.number(case.bound)
        return encode("worst_case", cost=cost, bound=bound, proved=case.proved, added=case.added, seal=seal)

    def settled(self, cost: Number, prices: Sequence[Number]) -> str:
        return encode("settled", cost=self.number(cost), prices=self.vector(prices))

    def read_number(self, node: Node) -> Number:
        value = Fraction(node.number())
        if abs(value) > _MAX_MAGNITUDE:
            raise node.error(f"the number is over the limit of {_MAX_MAGNITUDE:.0e}")
        return value if self.exact else to_float(value)

    def read_vector(self, node: Node, length: int | None = None) -> Point:
        return tuple(map(self.read_number, node.items(self.width if length is None else length)))

    def read_rows(self, node: Node) -> Rows:
        if not self.exact:
            return tuple(self.read_vector(row, self.width + 1) for row in node.items())
        return tuple(primitive(row.numbers(self.width + 1)) for row in node.items())

    def read_reply(self, message: Fields) -> Reply:
        if message["type"].value == "cuts":
            return Cuts(self.read_rows(message["rows"]))
        slope, offset = self.read_vector(message["slope"]), self.read_number(message["offset"])
        region, rises = self.read_rows(message["region"]), {}
        if message["rises"]:
            given = zip(message["rises"].items(len(region)), message["region"].items(), region)
            for i, (node, written, row) in enumerate(given):
                if rise := math.inf if node.value == "inf" else self.read_number(node):
                    rises[i] = rescaled(rise, written.numbers(), row) if self.exact else rise
        W = None
        if message["quadratic"]:
            lower = [
                self.read_vector(row, i + 1) for i, row in enumerate(message["quadratic"].items(self.width))
            ]
            W = tuple((*row, *(below[i] for below in lower[i + 1 :])) for i, row in enumerate(lower))
        if not self.exact:
            region = np.array(region, dtype=float).reshape(-1, self.width + 1)
        return Piece(slope, offset, region, rises, W)

    def read_worst_case(self, message: Fields) -> WorstCase:
        cost, bound = (
            math.inf if message[key].value == "inf" else self.read_number(message[key])
            for key in ("cost", "bound")
        )
        return WorstCase(cost, bound, message["proved"].flag(), message["added"].flag())
