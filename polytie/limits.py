"""When a run stops early: its limits, its clock, and the other things that can end it."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from polytie.errors import InputError

now = time.monotonic
"""The clock of every time limit, in seconds."""


class Stopped(Exception):
    """A run must end early. The message is the reason, such as "time limit" or "lost worker"."""


@dataclass(init=False)
class Limits:
    """How far a run may go. The clock starts when this is made, so steps that share it share the time.

    Parameters
    ----------
    max_rounds, max_regions : number, optional
        From 1 and from 0. A fraction is rounded up.
    time_limit : number, optional
        In seconds.
    gap : number or str, optional
        The distance between the bounds that is close enough, as a share of the upper one: 0.01 or "1%".

    Raises
    ------
    InputError
        For anything else. ``None`` and ``inf`` both mean no limit, which is held as ``inf``.

    Examples
    --------
    >>> Limits(max_rounds=2.5, gap="1%")
    Limits(max_rounds=3, time_limit=inf, gap=0.01, max_regions=inf)
    """

    max_rounds: float
    time_limit: float
    gap: float
    max_regions: float
    started: float = field(repr=False, compare=False)

    def __init__(
        self,
        max_rounds: float | None = None,
        time_limit: float | None = None,
        gap: float | str | None = 0,
        max_regions: float | None = None,
        started: float | None = None,
    ) -> None:
        self.max_rounds = _count(max_rounds, "max_rounds", 1)
        self.time_limit = _amount(time_limit, "time_limit", 0)
        self.gap = _share(gap)
        self.max_regions = _count(max_regions, "max_regions", 0)
        self.started = now() if started is None else started

    def seconds_left(self) -> float:
        """From 0 to ``inf``."""
        return max(0.0, self.started + self.time_limit - now())

    def check_time(self) -> None:
        """Raise ``Stopped`` if the time is up."""
        if not self.seconds_left():
            raise Stopped("time limit")

    def check_rounds(self, done: int) -> None:
        """Raise ``Stopped`` if no round may follow those ``done``. The first is always allowed."""
        if done >= self.max_rounds:
            raise Stopped("round limit")
        if done:
            self.check_time()

    def close_enough(self, lower: Any, upper: Any) -> bool:
        """Whether finite bounds are within a gap that is not 0."""
        return self.gap > 0 and float(upper) - float(lower) <= self.gap * abs(float(upper)) < math.inf


@dataclass
class Stop:
    """Why a block ended early: "interrupt", the message of ``Stopped``, or ``None`` if it did not."""

    reason: str | None = None


@contextmanager
def stopping() -> Iterator[Stop]:
    """End the block quietly at a limit, a lost worker or Ctrl-C, so that the work so far can be returned.

    >>> with stopping() as stop:
    ...     Limits(time_limit=0).check_time()
    >>> stop.reason
    'time limit'
    """
    stop = Stop()
    try:
        yield stop
    except Stopped as error:
        stop.reason = str(error)
    except KeyboardInterrupt:
        stop.reason = "interrupt"


def whole(value: Any, name: str, least: int, most: int = 10**18) -> int:
    """An argument that is no limit but a count or a seed. Raises ``InputError`` outside the range."""
    if not (isinstance(value, Integral) and least <= int(value) <= most):
        raise InputError(f"{name}: expected a whole number from {least} to {most:,}, found {_brief(value)}")
    return int(value)


def _amount(value: Any, name: str, least: int) -> float:
    if value is None:
        return math.inf
    if not isinstance(value, Real) or value < least or value != value:
        raise InputError(f"{name}: expected a number from {least}, found {_brief(value)}")
    return float(value) if value < 1e18 else math.inf


def _count(value: Any, name: str, least: int) -> float:
    amount = _amount(value, name, least)
    return math.ceil(amount) if amount < math.inf else amount


def _share(gap: Any) -> float:
    if isinstance(gap, str):
        with suppress(ValueError):
            gap = float(gap.strip().removesuffix("%")) / (100 if "%" in gap else 1)
    if isinstance(gap, str):
        raise InputError(f"gap: expected a share such as 0.01 or 1%, found {_brief(gap)}")
    # Kept finite, since an infinite gap times an upper bound of 0 is no number.
    return 0.0 if gap is None else min(_amount(gap, "gap", 0), 1e18)


def _brief(value: Any) -> str:
    with suppress(ValueError):
        return repr(value)[:40]
    return "a very long number"
