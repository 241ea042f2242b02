"""The kinds of value that a study file has beyond those of every document."""

import math
from fractions import Fraction

from polytie.files.documents import shown
from polytie.files.nodes import Node
from polytie.grid.network import Range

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
