"""One way to count time and data, and one set of limits, for every method."""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from polytie.baselines.results import TraceEntry
from polytie.coordination.newton.messages import Message
from polytie.coordination.protocol import Cuts, Number, Participant, Point, Reply
from polytie.grid.operators import LocalOperator
from polytie.limits import Limits, Stopped
from polytie.remote.disclosure import disclosed

FLOAT_BYTES = 8
_REDUCE_UP_TO = 16
"""Coordinates of an area. With more, reducing its regions takes far longer than the run."""


def size_in_bytes(value: Number) -> int:
    """A float's eight, or the whole bytes of a signed numerator and of a denominator other than 1.

    >>> from fractions import Fraction
    >>> [size_in_bytes(value) for value in (0.5, 127, 128, Fraction(1, 256))]
    [8, 1, 2, 3]
    """
    if isinstance(value, float):
        return FLOAT_BYTES
    below = 0 if value.denominator == 1 else (value.denominator.bit_length() + 7) // 8
    return value.numerator.bit_length() // 8 + 1 + below


def _contents(part: Any) -> Iterator[Number]:
    """The numbers in messages of Newton's method."""
    if isinstance(part, Message | dict):
        part = tuple((part if isinstance(part, dict) else vars(part)).values())
    if isinstance(part, tuple):
        yield from (value for entry in part for value in _contents(entry))
    elif hasattr(part, "ravel"):
        yield from part.ravel().tolist()
    elif isinstance(part, str):
        yield 0  # A word from a short list counts as one byte.
    elif part is not None:
        yield part


class Meter:
    """The CPU time and the data of one run."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self._started = limits, time.process_time()
        self.numbers = self.bytes = 0
        self.data_is_bound = False
        self.history: list[TraceEntry] = []

    @property
    def seconds(self) -> float:
        return time.process_time() - self._started

    @contextmanager
    def paused(self) -> Iterator[None]:
        began = time.process_time()
        try:
            yield
        finally:
            self._started += time.process_time() - began

    def send(self, values: Iterable[Number], exact: bool) -> None:
        sizes = [size_in_bytes(value) if exact else FLOAT_BYTES for value in values]
        self.numbers += len(sizes)
        self.bytes += sum(sizes)

    def end_round(self, cost: Number, lower: Number = -math.inf, mismatch_mw: float = 0.0) -> None:
        counts = len(self.history) + 1, self.seconds, self.numbers, self.bytes
        self.history.append(TraceEntry(*counts, float(cost), float(lower), mismatch_mw))

    def check_limits(self) -> None:
        """Raise ``Stopped`` if no further round is allowed. The first one always is."""
        if len(self.history) >= self._limits.max_rounds:
            raise Stopped("round limit")
        if self.history and self.history[-1].seconds >= self._limits.time_limit:
            raise Stopped("time limit")


@dataclass(frozen=True)
class MeteredArea:
    """An area whose messages are counted as they would leave its host; its regions only ``with_regions``."""

    area: LocalOperator
    meter: Meter
    exact: bool
    with_regions: bool
    variables = 0

    @property
    def name(self) -> str:
        return self.area.name

    @property
    def coordinates(self) -> tuple[int, ...]:
        return self.area.coordinates

    def exactly(self) -> Participant:
        return self.area.exactly()

    def ask(self, point: Point, direction: Point | None = None, rises: bool = False) -> Reply:
        self.meter.check_limits()
        reply = (self.area.ask_with_rises if rises else self.area.ask)(point, direction)
        with self.meter.paused():
            self.meter.send([*point, *(direction or ()), *self._numbers(reply, point)], self.exact)
        return reply

    def ask_with_rises(self, point: Point, direction: Point | None = None) -> Reply:
        return self.ask(point, direction, rises=True)

    def offers_newton(self) -> bool:
        return True

    def newton(self, request: Message) -> Message:
        self.meter.check_limits()
        reply = self.area.newton(request)
        with self.meter.paused():
            self.meter.send(_contents((request, reply)), exact=True)
        return reply

    def _numbers(self, reply: Reply, point: Point) -> list[Number]:
        if isinstance(reply, Cuts) or (self.with_regions and len(point) <= _REDUCE_UP_TO):
            reply = disclosed(reply, point, self.exact)
        elif self.with_regions:
            self.meter.data_is_bound = True
        if isinstance(reply, Cuts):
            return [value for row in reply.rows for value in row]
        region = reply.region if self.with_regions else ()
        triangle = [value for i, row in enumerate(reply.quadratic or ()) for value in row[: i + 1]]
        rises = [reply.rises.get(i, 0) for i in range(len(region)) if reply.rises]
        return [*triangle, *reply.slope, reply.offset, *rises, *(value for row in region for value in row)]
