"""What the coordinator and an area exchange in Newton's method and its exact finish.

Every vector and matrix is over the area's own k coordinates of y. Its *gradient* is the slope in those
coordinates of its cost plus its rows times their multipliers; at an optimum the gradients add up to 0.
"""

from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any, Literal

Floats = Any
"""A NumPy array."""
Goal = Literal["cost", "ray", "point"]
"""The least cost; or, to show that there is none, a ray on which it falls and a feasible point."""

MAX_ITERATIONS, MAX_DIGITS = 100, 2000
"""For each ``Start`` and each ``Guess``. They bound an area's memory."""
BLENDS = (1.0, 0.8, 0.6, 0.4, 0.25, 0.1)
"""How much of the corrector a step may take. The areas say how far they can go with each."""


@dataclass(frozen=True)
class Message:
    @property
    def size(self) -> int:
        """How many numbers it holds."""
        return sum(_count(getattr(self, field.name)) for field in fields(self))


def _count(value: Any) -> int:
    if isinstance(value, tuple | dict):
        return sum(map(_count, value.values() if isinstance(value, dict) else value))
    return 0 if value is None else getattr(value, "size", 1)


@dataclass(frozen=True)
class Begin(Message):
    """Opens a minimisation over the scenarios so far. The reply is ``Scales``."""

    goal: Goal


@dataclass(frozen=True)
class Scales(Message):
    """Orders of magnitude, each a power of two or 0, and the number of inequalities."""

    amount: float
    """Of a typical limit."""
    price: float
    """Of a typical cost."""
    units: Floats
    """Of each coordinate."""
    inequalities: int


@dataclass(frozen=True)
class Start(Message):
    """Asks for a first iterate in which each slack times its multiplier is ``centre``, and its ``System``.

    If ``soft``, the aim is not the least cost but the least sum of squared violations.
    """

    amount: float
    price: float
    centre: float
    soft: bool


@dataclass(frozen=True)
class System(Message):
    """An iterate's Newton system in y alone: a step dy makes the gradient ``matrix dy + right``."""

    matrix: Floats
    """The lower triangle, by rows."""
    right: Floats
    gradient: Floats
    cost: float
    limit: float
    """The rows' limits times their multipliers."""
    gap: float
    """The slacks times their multipliers."""
    error: float
    """How much the residuals and rounding may be worth, in units of the cost."""
    primal_residual: float
    dual_residual: float
    decided: bool
    """Whether it is clear which of its rows are tight."""


@dataclass(frozen=True)
class Predict(Message):
    """The step in y that aims straight at the optimum. The reply is a ``Prediction``."""

    step: Floats


@dataclass(frozen=True)
class Prediction(Message):
    reach: Floats
    """The longest primal and dual steps that keep slacks and multipliers positive."""
    gap_terms: Floats
    """Steps of lengths p and d add ``gap_terms . (p, d, p d)`` to the gap."""
    right: Floats
    """The gradient after the same step in y, with Mehrotra's second-order term."""
    centring: Floats
    """What the gradient gains for each unit of the next ``centre``."""


@dataclass(frozen=True)
class Correct(Message):
    """The step in y that aims at a point of the central path. The reply is a ``Reach``."""

    step: Floats
    centre: float


@dataclass(frozen=True)
class Reach(Message):
    reach: Floats
    """As in a ``Prediction``, with a row for each of ``BLENDS``."""


@dataclass(frozen=True)
class Step(Message):
    """Moves to the next iterate, whose y is ``point``. The reply is its ``System``."""

    point: Floats
    blend: float
    primal: float
    dual: float


@dataclass(frozen=True)
class Guess(Message):
    """Asks for the ``Law`` of the rows that are tight at an iterate, or, ``again``, of the corrected rows."""

    iterate: int
    """Counted from 0 at the ``Start``."""
    again: bool
    hold: bool
    """After a soft start: keep the multipliers of all inequalities but the bounds of single variables."""


@dataclass(frozen=True)
class Law(Message):
    """The equations of a critical region and the gradient on it, modulo the prime of ``exact.modular``.

    Entries 0 to k - 1 are y, and the next k the gradient. Entry j is ``offsets[j]`` plus ``slopes[j]`` times
    the ``free`` entries. This form is the same whatever the rows behind it.
    """

    free: tuple[int, ...]
    slopes: tuple[dict[int, int], ...]
    """By free entry. Those of the free entries themselves are empty."""
    offsets: tuple[int, ...]


@dataclass(frozen=True)
class Digit(Message):
    """The next digit, in base of the prime, of each free entry. The reply is a ``Remainder``."""

    digits: tuple[int, ...]


@dataclass(frozen=True)
class Confirmation(Message):
    """An area's exact check of the solution that the digits spell.

    If ``confirmed``, its least cost at ``point`` is ``cost``, with ``gradient`` as a subgradient. After a
    soft start it is instead feasible only where ``gradient . y + cost <= 0``. If not, it corrects its rows.
    """

    confirmed: bool
    point: tuple[Fraction, ...]
    gradient: tuple[Fraction, ...]
    cost: Fraction


@dataclass(frozen=True)
class Remainder(Message):
    """The law's offsets for the next digit, and the verdict once there are digits enough."""

    offsets: tuple[int, ...]
    verdict: Confirmation | None
