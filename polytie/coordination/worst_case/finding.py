"""The result of the worst-case step, and the proof of its bound."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from polytie.exact.numbers import Vector


@dataclass(frozen=True)
class Rule:
    """A leaf of a proof: the recourse ``x = offset + sum of slopes[k] * (xi[k] - low[k])``.

    ``slopes[k]`` maps variables to their nonzero slopes; x does not follow a quantity that is absent.
    The leaf's face is the box with the quantities of the forks above it held at their ends. The
    leaf claims that on all of its face x meets every row and costs at most the bound.

    To check it, put x into a row, or into the cost less the bound. That gives an affine function of
    xi, whose largest value on the face has each free quantity at the end to which its coefficient
    points. That value must not be positive. An equality counts as two rows.
    """

    offset: Vector
    slopes: Mapping[int, Mapping[int, Fraction]]


@dataclass(frozen=True)
class Fork:
    """A proof for ``quantity`` at its low end, and one for it at its high end.

    The optimal cost is convex in the scenario, so the two also cover everything between.
    """

    quantity: int
    low: "Proof"
    high: "Proof"


Proof = Rule | Fork


@dataclass(frozen=True)
class Finding:
    """The dearest vertex that was found, and what is known of all the others."""

    scenario: Vector
    cost: Fraction | float
    """The scenario's optimal cost; ``math.inf`` if it is infeasible."""
    bound: Fraction | float
    """No scenario costs more. ``math.inf`` if the search stopped before it knew a finite bound."""
    proved: bool
    """Whether no tolerance decided the bound. Otherwise it rests on HiGHS."""
    method: str
    _build_proof: Callable[[], Proof] | None = field(default=None, repr=False, compare=False)

    @cached_property
    def proof(self) -> Proof | None:
        """A tree of ``Fork``s and ``Rule``s for a proved, finite bound. It is built when first read."""
        return self._build_proof() if self._build_proof else None
