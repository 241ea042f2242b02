"""The messages of Newton's method as JSON: a ``step`` that names one, and its ``data``.

Floats travel as JSON numbers, rationals as ``"p/q"``, and residues modulo the prime as hexadecimal text.
"""

import math
import re
from collections.abc import Callable
from dataclasses import fields
from fractions import Fraction
from typing import Any, get_args

import numpy as np
from gmpy2 import mpz

from polytie.coordination.newton import messages as newton
from polytie.exact.modular import PRIME
from polytie.exact.numbers import to_float
from polytie.files.nodes import Node

REPLY_TO: dict[type[newton.Message], type[newton.Message]] = {
    newton.Begin: newton.Scales,
    newton.Start: newton.System,
    newton.Predict: newton.Prediction,
    newton.Correct: newton.Reach,
    newton.Step: newton.System,
    newton.Guess: newton.Law,
    newton.Digit: newton.Remainder,
}

_RESIDUE = re.compile(rf"-?[0-9a-f]{{1,{PRIME.bit_length() // 4 + 1}}}")
_LARGEST = 1e150
_NOT_FINITE = ("nan", "inf", "-inf")


def written(message: newton.Message) -> dict[str, Any]:
    """The fields ``step`` and ``data``."""
    return {"step": type(message).__name__.lower(), "data": _plain(message)}


def _plain(value: Any, residues: bool = False) -> Any:
    if isinstance(value, newton.Message):
        names = [field.name for field in fields(value)]
        return {name: _plain(getattr(value, name), name in ("slopes", "offsets", "digits")) for name in names}
    if isinstance(value, dict):
        return [[key, _plain(entry, residues)] for key, entry in value.items()]
    if isinstance(value, tuple):
        return [_plain(entry, residues) for entry in value]
    if isinstance(value, np.ndarray):
        return value.ravel().tolist()
    return format(mpz(value), "x") if residues else value


def read_request(step: Node, data: Node, k: int) -> newton.Message:
    """A request to an area with k coordinates. Raises ``InputError`` unless its numbers are in range."""
    names = {kind.__name__.lower(): kind for kind in REPLY_TO}

    def vector(node: Node) -> Any:
        return np.array([_within(-_LARGEST, _LARGEST)(item) for item in node.items(k)])

    share, positive = _within(0, 1), _within(1 / _LARGEST, _LARGEST)
    readers = {
        **dict.fromkeys(("amount", "price"), positive),
        **dict.fromkeys(("blend", "primal", "dual"), share),
        **dict.fromkeys(("step", "point"), vector),
        **dict.fromkeys(("soft", "again", "hold"), Node.flag),
        "goal": lambda node: node.choice(*get_args(newton.Goal)),
        "centre": _within(0, _LARGEST**2),
        "iterate": lambda node: node.count(newton.MAX_ITERATIONS),
        "digits": lambda node: _residues(node, min(len(node.sequence()), 2 * k)),
    }
    return _message(names[step.choice(*names)], data, readers)


def read_reply(step: Node, data: Node, k: int, request: newton.Message) -> newton.Message:
    """The reply to a request. Its floats need not be finite, since that is how their failure shows."""
    kind = REPLY_TO[type(request)]
    step.choice(kind.__name__.lower())

    def floats(*shape: int) -> Callable[[Node], Any]:
        return lambda node: np.array([*map(_float, node.items(math.prod(shape)))]).reshape(shape)

    def size(node: Node) -> float:
        if (value := _float(node)) < 0:
            raise node.expected("a number from 0")
        return value

    readers = {
        **dict.fromkeys(("cost", "limit"), _float),
        **dict.fromkeys(("amount", "price", "gap", "error", "primal_residual", "dual_residual"), size),
        **dict.fromkeys(("units", "right", "gradient", "centring"), floats(k)),
        "inequalities": lambda node: node.count(10**9),
        "matrix": floats(k * (k + 1) // 2),
        "reach": floats(len(newton.BLENDS), 2) if kind is newton.Reach else floats(2),
        "decided": Node.flag,
        "gap_terms": floats(3),
        "offsets": lambda node: _residues(node, 2 * k),
        "free": lambda node: tuple(item.count(2 * k - 1) for item in node.items()),
        "slopes": lambda node: tuple(map(_slopes, node.items(2 * k))),
        "verdict": lambda node: _verdict(node, k) if node else None,
    }
    reply = _message(kind, data, readers)
    if isinstance(reply, newton.Law):
        free = set(reply.free)
        if len(free) < len(reply.free) or not all(slopes.keys() <= free for slopes in reply.slopes):
            raise data.error("its slopes must be in the free entries, and those must be different")
    return reply


def _message(kind: type[newton.Message], data: Node, readers: dict[str, Any]) -> newton.Message:
    names = [field.name for field in fields(kind)]
    return kind(*(readers[name](node) for name, node in zip(names, data.fields(*names))))


def _float(node: Node) -> float:
    return float(node.value) if node.value in _NOT_FINITE else to_float(node.number())


def _within(low: float, high: float) -> Callable[[Node], float]:
    def read(node: Node) -> float:
        if not low <= (value := _float(node)) <= high:
            raise node.expected(f"a number from {low:g} to {high:g}")
        return value

    return read


def _residue(node: Node) -> int:
    if not _RESIDUE.fullmatch(node.text()):
        raise node.expected("a residue in hexadecimal")
    return mpz(node.value, 16)


def _residues(node: Node, length: int) -> tuple[int, ...]:
    return tuple(map(_residue, node.items(length)))


def _slopes(node: Node) -> dict[int, int]:
    return {entry.count(10**9): _residue(value) for entry, value in (pair.items(2) for pair in node.items())}


def _verdict(node: Node, k: int) -> newton.Confirmation:
    confirmed, point, gradient, cost = node.fields("confirmed", "point", "gradient", "cost")
    vectors = (tuple(map(Fraction, part.numbers(k if confirmed.flag() else 0))) for part in (point, gradient))
    verdict = newton.Confirmation(confirmed.flag(), next(vectors), next(vectors), Fraction(cost.number()))
    if any(abs(value) > _LARGEST for value in (*verdict.point, *verdict.gradient, verdict.cost)):
        raise node.error(f"a number is over the limit of {_LARGEST:.0e}")
    return verdict
