"""What the search asks of a kernel: the cell of an active set, and the active set at a point."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from polytie.geometry.description import unit
from polytie.mplp.reduced import Reduced

Across = int | tuple[int, ...] | None
"""What lies beyond a facet: one neighbour's active set, a sorted tuple of several, or no optimum."""


class Cell(NamedTuple):
    """A region in plain integers, cheap to make and to pickle. Forms are in ``(t, 1)``, one after another."""

    active: int
    """The inequalities that are tight on the whole region, as a bit mask. They determine the region."""
    slacks: Sequence[int]
    """For each facet, a form that is positive inside."""
    across: Sequence[Across]
    law: Sequence[int]
    """Each variable and then, if the kernel knows it to be affine, the value, times ``denominator``."""
    denominator: int


class Kernel(ABC):
    """Makes the cells of one problem. A cell depends on its active set alone, so any process may make it."""

    def __init__(self, reduced: Reduced) -> None:
        self.reduced = reduced

    @abstractmethod
    def __call__(self, active_sets: Sequence[int]) -> list[Cell]:
        """The cells of several regions at once, which lets them share the work in floats."""

    @abstractmethod
    def active_at(self, t: Sequence[Fraction], steps: Sequence[Sequence[Any]]) -> int:
        """The active set at ``t + e steps[0] + e^2 steps[1] + ...``, a point inside some region."""

    def locate(self, t: Sequence[Fraction], steps: Sequence[Sequence[Any]] = ()) -> int:
        """The active set of a region that holds such a point, which must have an optimum.

        Further steps lead to the interior of the parameters that have one, and off every hyperplane.
        """
        inward = [c - v for c, v in zip(self.reduced.centre, t)]
        return self.active_at(t, [*steps, inward, *(unit(j, len(t)) for j in range(len(t)))])
