"""A cone that is cut by one row after another, in integers.

Unlike a conversion of a ``Polytope``, it costs nothing to start, and its caller may choose each row after
seeing the rays, or give up when they become too many.
"""

from collections.abc import Sequence
from operator import mul
from typing import Any

from gmpy2 import gcd, mpz

from polytie.geometry.description import negated, unit
from polytie.geometry.incidence import members


class CutCone:
    """The cone over a polyhedron, by its lines and extreme rays. Its row 0 keeps the last entry nonnegative.

    Bit k of a ray's ``tight`` says whether it lies on the k-th row that has cut the cone.
    """

    def __init__(self, width: int) -> None:
        self.lines: list[Sequence[Any]] = [unit(j, width) for j in range(width - 1)]
        self.rays: list[Sequence[Any]] = [unit(width - 1, width)]
        self.tight, self.count, self.steps = [0], 1, 0

    def cut(self, row: Sequence[Any]) -> bool:
        """Intersect with ``row . x >= 0``, and say whether that changed the cone."""
        row = list(map(mpz, row))
        bit, values = 1 << self.count, [sum(map(mul, row, ray)) for ray in self.rays]
        self.steps += len(values)
        rates = [sum(map(mul, row, line)) for line in self.lines]
        if any(rates):
            place = next(k for k, rate in enumerate(rates) if rate)
            line, rate = self.lines.pop(place), rates.pop(place)
            line, rate = (line, rate) if rate > 0 else (negated(line), -rate)
            self.lines = [_crossing(line, rate, *other) for other in zip(self.lines, rates)]
            self.rays = [*(_crossing(line, rate, *other) for other in zip(self.rays, values)), line]
            self.tight = [*(mask | bit for mask in self.tight), bit - 1]
        elif min(values) < 0:
            self._split(values, bit)
        else:
            return False
        self.count += 1
        return True

    def _split(self, values: Sequence[Any], bit: int) -> None:
        """Keep the rays on the good side, and add one on each edge that crosses."""
        rays, tight, on_edge = self.rays, self.tight, len(self.rays[0]) - len(self.lines) - 2
        above = [(k, tight[k]) for k, v in enumerate(values) if v > 0]
        self.rays = [ray for ray, v in zip(rays, values) if v >= 0]
        self.tight = [mask if v else mask | bit for mask, v in zip(tight, values) if v >= 0]
        for below in (k for k, v in enumerate(values) if v < 0):
            own = tight[below]
            simple = own.bit_count() == on_edge + 1
            for k, shared in [(k, own & mask) for k, mask in above if (own & mask).bit_count() >= on_edge]:
                # The rows through a simple ray are independent. Otherwise the shared face may be larger.
                if simple or sum([mask & shared == shared for mask in tight]) == 2:
                    self.rays.append(_crossing(rays[k], values[k], rays[below], values[below]))
                    self.tight.append(shared | bit)
                    self.steps += 8
            self.steps += len(above) // 8

    def faces(self) -> list[int]:
        """For each row that has cut the cone, the rays on it. The facets are the largest of these sets."""
        faces = [0] * self.count
        for k, mask in enumerate(self.tight):
            for row in members(mask):
                faces[row] |= 1 << k
        return faces


def _crossing(first: Sequence[Any], positive: Any, second: Sequence[Any], value: Any) -> Sequence[Any]:
    """The combination of two vectors on which a row is 0, given its values on them."""
    if not value:
        return second
    entries = [positive * v - value * u for u, v in zip(first, second)]
    common = gcd(*entries)
    return [v // common for v in entries]
