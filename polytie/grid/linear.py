"""Affine expressions in named groups of unknowns, in which the DC model is written."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from polytie.grid.network import Bounds, Branch, DCLink

_TINY = Fraction(1, 10**9)
"""Radians for each MW."""


class Linear:
    """``constant`` plus a coefficient for each unknown. An unknown is a group's name and an index."""

    __slots__ = ("constant", "terms")

    def __init__(self, terms: dict[tuple[str, int], Any] | None = None, constant: Any = 0) -> None:
        self.terms, self.constant = terms or {}, constant

    @classmethod
    def of(cls, group: str, index: int) -> "Linear":
        return cls({(group, index): 1})

    @classmethod
    def total(cls, parts: Iterable["Linear"]) -> "Linear":
        result = cls()
        for part in parts:
            if part.constant:
                result.constant = result.constant + part.constant if result.constant else part.constant
            for key, value in part.terms.items():
                result.terms[key] = result.terms[key] + value if key in result.terms else value
        return result

    def __add__(self, other: "Linear | Fraction") -> "Linear":
        if isinstance(other, Linear):
            return Linear.total((self, other))
        return Linear(self.terms, self.constant + other if self.constant else other) if other else self

    def __neg__(self) -> "Linear":
        return Linear({key: -value for key, value in self.terms.items()}, -self.constant)

    def __sub__(self, other: "Linear | Fraction") -> "Linear":
        return self + -other if other else self

    def __mul__(self, factor: Any) -> "Linear":
        return Linear(
            {key: value * factor for key, value in self.terms.items()},
            self.constant and self.constant * factor,
        )

    def at(self, **groups: Sequence[Any]) -> Any:
        return sum((value * groups[group][j] for (group, j), value in self.terms.items()), self.constant)


class Origin(NamedTuple):
    """What a row of the model stands for.

    Rows of the kinds "generator", "wind", "load", "line", "link", "tie", "interface" and "balance" are in
    MW, those of "cost" in $/h, and those of "angle", "tie angle", "ideal", "reference" and "anchor" in
    radians. ``position`` counts the elements of that kind from 0.
    """

    kind: str
    position: int
    side: int = 0
    """1 for an upper limit, -1 for a lower one, and 0 for an equation."""


Limited = list[tuple[Origin, Linear]]
"""Expressions that must not be positive, or for an equation must be 0."""


def between(kind: str, position: int, form: Linear, bounds: tuple[Any, Any]) -> Limited:
    """``low <= form <= high``, where ``None`` is no limit."""
    low, high = bounds
    lower = [] if low is None else [(Origin(kind, position, -1), -form + low)]
    return lower if high is None else [*lower, (Origin(kind, position, 1), form - high)]


def has_own_flow(branch: Branch | DCLink, exact: bool) -> bool:
    """Whether a flow is an unknown of its own, because the angles do not give it, or do not in floats."""
    return isinstance(branch, DCLink) or not branch.reactance or (not exact and abs(branch.reactance) < _TINY)


def branch_limits(
    kinds: tuple[str, str], position: int, branch: Branch, difference: Linear, flow: Linear, own_flow: bool
) -> Limited:
    """Limits of these two kinds on a branch's angle and flow, and the equation of an ``own_flow``."""
    angles: Bounds = branch.angle_min, branch.angle_max
    limits = between(kinds[0], position, difference, angles) + between(
        kinds[1], position, flow, branch.bounds_mw
    )
    if not own_flow:
        return limits
    drop = flow * branch.reactance if branch.reactance else Linear()
    return [*limits, (Origin("ideal", position), difference - branch.shift - drop)]


def delivered(branch: Branch | DCLink, flow: Linear) -> Linear:
    """What arrives at the second bus when ``flow`` leaves the first."""
    return flow * (1 - branch.loss_share) - branch.loss_mw if isinstance(branch, DCLink) else flow
