"""A user's own area, whose replies are read like any other input and held against each other."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from polytie.coordination.ledger import Contradiction, Ledger
from polytie.coordination.protocol import (
    AreaError,
    Cuts,
    Number,
    Piece,
    Point,
    Reply,
    Rows,
    WorstCase,
    rescaled,
)
from polytie.errors import InputError, UnboundedError
from polytie.exact.numbers import matrix, primitive, rational, vector


class CheckedArea:
    """Raises ``AreaError`` for a malformed reply, and for one that no convex cost would give.

    That finds out only what the probes bring to light: convexity itself is the area's promise.
    """

    def __init__(self, area: Any, exact: bool) -> None:
        self.name, self.coordinates = area.name, tuple(area.coordinates)
        self._area, self._exact, self._ledger = area, exact, Ledger(exact)

    def ask(self, point: Point, direction: Point | None = None) -> Reply:
        try:
            reply = self._area.ask(point, direction)
        except UnboundedError:
            with self._checking():
                self._ledger.unbounded()
            raise
        with self._checking():
            reply = self._read(reply)
            self._ledger.reply(reply, point, direction)
        return reply

    def worst_case(self, point: Point, seconds: float | None = None) -> WorstCase:
        found = self._area.worst_case(point, seconds)
        with self._checking():
            if not all(hasattr(found, key) for key in ("cost", "bound", "proved", "added")):
                raise InputError(f"expected a WorstCase, found {type(found).__name__}")
            cost, bound = (v if v == math.inf else self._number(v) for v in (found.cost, found.bound))
            case = WorstCase(cost, bound, bool(found.proved), bool(found.added))
            self._ledger.worst_case(case, point)
        return case

    @contextmanager
    def _checking(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise AreaError(f"area {self.name}: sent a malformed reply: {error}") from None
        except Contradiction as error:
            raise AreaError(f"area {self.name}: sent a reply that no convex cost has: {error}") from None

    def _read(self, reply: Any) -> Reply:
        if isinstance(reply, Cuts):
            return Cuts(self._rows(reply.rows, "rows"))
        if not isinstance(reply, Piece):
            raise InputError(f"expected a Piece or Cuts, found {type(reply).__name__}")
        k = len(self.coordinates)
        slope, region = (
            tuple(map(self._number, vector(reply.slope, "slope", k))),
            self._rows(reply.region, "region"),
        )
        W = () if reply.quadratic is None else matrix(reply.quadratic, "quadratic", k, k)
        if not (isinstance(reply.rises, Mapping) and set(reply.rises) <= set(range(len(region)))):
            raise InputError("rises: expected a mapping from indices of the region's rows to numbers")
        rises = {
            i: r if r == math.inf else rescaled(self._number(r), vector(reply.region[i], "region"), region[i])
            for i, r in reply.rises.items()
        }
        quadratic = tuple(tuple(map(self._number, row)) for row in W) if any(map(any, W)) else None
        return Piece(slope, self._number(reply.offset), region, rises, quadratic)

    def _number(self, value: Any) -> Number:
        return rational(value, "cost") if self._exact else float(rational(value, "cost"))

    def _rows(self, rows: Any, name: str) -> Rows:
        exact = matrix(rows, name, columns=len(self.coordinates) + 1)
        return tuple(primitive(row) if self._exact else tuple(map(float, row)) for row in exact)
