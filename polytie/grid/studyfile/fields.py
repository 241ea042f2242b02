"""The kinds of value that a study file has beyond those of every document."""

import math
from collections.abc import Mapping
from fractions import Fraction

from polytie.files.documents import shown
from polytie.files.nodes import Node
from polytie.grid.network import Bounds, Range

MAX_SIZE = 10**30
"""Of a number in a study file."""


class StudyNode(Node):
    __slots__ = ()
    separator = ", "

    def number(self) -> Fraction:
        if abs(value := Fraction(super().number())) > MAX_SIZE:
            raise self.error(f"the number is over the limit of {MAX_SIZE:.0e}")
        return value

    def amount(self) -> Fraction:
        """A number that is not negative."""
        value = self.number()
        if value < 0:
            raise self.error(f"cannot be negative, and is {shown(value)}")
        return value

    def limit(self) -> Fraction | None:
        """An amount, or ``None`` for ``inf`` or an absent key."""
        return None if not self or self.value == math.inf else self.amount()

    def range(self) -> Range:
        """``[low, high]``, or one amount for both."""
        ends = self.one_or_more()
        if len(ends) not in (1, 2):
            raise self.expected("a number or [low, high]")
        low, high = ends[0].amount(), ends[-1].amount()
        if low > high:
            raise self.error(f"the range [{shown(low)}, {shown(high)}] is reversed; write [low, high]")
        return Range(low, high)


def flow_bounds(keys: Mapping[str, StudyNode], otherwise: Bounds = (None, None)) -> Bounds:
    """``limit`` holds both ways, unless ``reverse_limit`` or a signed ``minimum`` gives the lower bound."""
    low, high = otherwise
    if keys["limit"]:
        high = keys["limit"].limit()
    if backward := keys["reverse_limit"] or keys["limit"]:
        low = None if (size := backward.limit()) is None else -size
    if minimum := keys.get("minimum"):
        if keys["reverse_limit"]:
            raise minimum.error("give minimum or reverse_limit, not both")
        low = minimum.number()
        if high is not None and low > high:
            raise minimum.error(f"{shown(low)} is above the limit {shown(high)}")
    return low, high
