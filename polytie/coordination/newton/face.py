"""An area's share of the exact finish: the optimality conditions of one set of tight rows, solved by lifting.

The unknowns are x, y, the gradient, and a multiplier for each tight row, all times ``UNIT``. Degenerate rows
leave some free, and these keep their values from the interior point. That point has room in every inequality
and every multiplier that the face does not force to 0, so an exact solution near it has too.
"""

import random
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from gmpy2 import mpq, mpz

from polytie.coordination.newton.block import Block, Row
from polytie.coordination.newton.messages import MAX_DIGITS, Confirmation, Digit, Floats, Law, Remainder
from polytie.exact.modular import PRIME, Elimination, digit, rationals
from polytie.exact.numbers import fraction, fractions, integers

UNIT = 10**30


def pinned(value: float) -> int:
    """A float as an unknown's whole value."""
    return mpz(round(Fraction(repr(float(value))) * UNIT))


@dataclass(frozen=True)
class Candidate:
    """``v = (x, y)`` and the multipliers ``z`` by row, as numerators over one denominator."""

    v: list[int]
    z: dict[int, Any]
    denominator: int


class Face:
    """The rows in ``multipliers`` are tight. With ``ray`` the cost and v are left out: z is a Farkas ray.

    ``opposite`` names, for a row, one that may be its negative. A ray's ``held`` rows keep their
    multipliers, which is far better conditioned than leaving it to the elimination which ones are free.
    """

    def __init__(
        self,
        block: Block,
        v: Floats,
        multipliers: Mapping[int, float],
        opposite: Mapping[int, int],
        ray: bool,
        held: Collection[int] = (),
    ) -> None:
        self._block, self._opposite, self._ray = block, opposite, ray
        self.multipliers = dict(multipliers)
        """After a verdict, those of the corrected rows."""
        self.solution: tuple[Candidate, Confirmation] | None = None
        """Once it is confirmed."""
        n, k = block.n, block.k
        self._held = {i: mpq(pinned(multipliers[i]), UNIT) for i in held}
        self._tight, self._boundary = [i for i in multipliers if i not in self._held], range(n, n + 2 * k)
        self._equations, self._residual = self._conditions()
        self._width = n + 2 * k + len(self._tight)
        private = [*range(n), *range(n + 2 * k, self._width)]
        self._system = Elimination(self._equations, [private, self._boundary[k:], self._boundary[:k]])
        pivots = {j for _, j, _ in self._system.upper}
        self._first = len(pivots.difference(self._boundary))
        self._free = [j for j in self._boundary if j not in pivots]
        guess = [*(v * (not ray)), *[0] * k, *(multipliers[i] for i in self._tight)]
        self._pins = {j: pinned(guess[j]) for j in private if j not in pivots}
        self._digits: list[list[int]] = []
        self._mix = random.Random(0).choices(range(1, 2**30), k=self._width)
        self._next_attempt = 1
        self._verdict: Confirmation | None = None

    def _conditions(self) -> tuple[list[dict[int, int]], list[int]]:
        """Equations in integers, and their right sides."""
        block, n, width = self._block, self._block.n, self._block.n + self._block.k
        sums: list[dict[int, Any]] = [{j + block.k: -1} if j >= n else {} for j in range(width)]
        equations = []
        for position, i in enumerate(self._tight, width + block.k):
            row = _left(block, block.rows[i])
            for j, value in row.items():
                sums[j][position] = value
            if not self._ray:
                equations.append((row, block.rows[i].get(width, 0)))
        known = [mpq(0)] * width if self._ray else list(block.cost)
        for i, multiplier in self._held.items():
            for j, value in _left(block, block.rows[i]).items():
                known[j] += multiplier * mpq(value)
        for j, row in enumerate(sums):
            equations.append((row if self._ray else {**row, **block.hessian.get(j, {})}, -known[j]))
        whole = [integers([*row.values(), right * UNIT])[0] for row, right in equations]
        rows = [dict(zip(row, values)) for (row, _), values in zip(equations, whole)]
        return rows, [values[-1] for values in whole]

    def law(self) -> Law:
        n, slopes = self._block.n, dict[int, dict[int, int]]()
        for _, j, entries in reversed(self._system.upper[self._first :]):
            total: dict[int, int] = {}
            for k, value in entries:
                for free, slope in slopes.get(k, {k - n: 1}).items():
                    total[free] = total.get(free, 0) - value * slope
            slopes[j] = {free: slope for free, value in sorted(total.items()) if (slope := digit(value))}
        return Law(
            tuple(j - n for j in self._free),
            tuple(slopes.get(j, {}) for j in self._boundary),
            self._offsets(),
        )

    def _offsets(self) -> tuple[int, ...]:
        self._work = self._system.forward(self._residual)
        x = self._system.backward(self._work, [0] * self._width, self._first)
        return tuple(x[j] for j in self._boundary)

    def expects(self, request: Digit) -> bool:
        return len(request.digits) == len(self._free) and len(self._digits) < MAX_DIGITS

    def lift(self, request: Digit) -> Remainder:
        x = [0] * self._width
        for j, value in (*zip(self._free, request.digits), *(() if self._digits else self._pins.items())):
            x[j] = mpz(value)
        self._system.backward(self._work, x)
        for i, _, _ in self._system.upper:
            total = self._residual[i]
            for j, value in self._equations[i].items():
                total -= value * x[j]
            self._residual[i] = total // PRIME
        if self._verdict is None:
            # A mixture comes first: it has nearly the whole denominator, and so fails if any entry would.
            self._digits.append([sum(a * b for a, b in zip(self._mix, x)), *x])
            if len(self._digits) >= self._next_attempt:
                self._next_attempt += 1 + len(self._digits) // 8
                if found := rationals(self._digits):
                    self._verdict, self._digits = self._judge(found[0][1:], found[1] * UNIT), [[]]
                    return Remainder(self._offsets(), self._verdict)
        return Remainder(self._offsets(), None)

    def _judge(self, unknowns: list[int], denominator: int) -> Confirmation:
        block, width = self._block, self._block.n + self._block.k
        z = {i: value for i, value in zip(self._tight, unknowns[width + block.k :]) if value}
        z |= {i: value * denominator for i, value in self._held.items()}
        for i in [i for i, value in z.items() if value < 0 and i in self._opposite]:
            own, other = _left(block, block.rows[i]), _left(block, block.rows[self._opposite[i]])
            if own and (j := min(own)) in other:
                z[self._opposite[i]] = z.get(self._opposite[i], 0) + z.pop(i) * mpq(own[j]) / mpq(other[j])
        candidate = Candidate(unknowns[:width], z, denominator)
        verdict, wrong = check(block, candidate, self._ray)
        if verdict.confirmed:
            self.solution = candidate, verdict
        # Adding and dropping rows at once tends to go round in circles.
        if violated := [i for i in wrong if i not in self.multipliers and i not in z]:
            self.multipliers |= dict.fromkeys(violated, 0.0)
        else:
            for i in wrong:
                self.multipliers.pop(i, None)
        return verdict


def _left(block: Block, row: Row) -> dict[int, Any]:
    """A row's coefficients with y on the left."""
    return {j: v if j < block.n else -v for j, v in row.items() if j < block.n + block.k}


def check(block: Block, candidate: Candidate, ray: bool) -> tuple[Confirmation, list[int]]:
    """The verdict, and the rows that are wrongly tight or wrongly free. This alone makes the result exact.

    If v is feasible, only tight rows have multipliers, those of inequalities are positive, and the Lagrangian
    is stationary in x, then by weak duality x is optimal at y, and the Lagrangian's slope in y is a
    subgradient. For a ray, the rows times their multipliers add up to a row without x.
    """
    n, width, v, z, denominator = block.n, block.n + block.k, candidate.v, candidate.z, candidate.denominator
    wrong = {i for i, value in z.items() if i < block.m and value < 0}
    slopes, cost = [mpq(0)] * width, mpq(0)
    for i, value in z.items():
        for j, entry in _left(block, block.rows[i]).items():
            slopes[j] += mpq(entry) * value
    if ray:
        cost -= sum(mpq(block.rows[i].get(width, 0)) * value for i, value in z.items())
    else:
        at = [*(-value for value in v[:n]), *v[n:], denominator]
        for i, row in enumerate(block.rows):
            slack = sum(entry * at[j] for j, entry in zip(row, integers(row.values())[0]))
            if slack < 0 or (slack and (i >= block.m or z.get(i))):
                wrong.add(i)
        curvature = {j: sum(mpq(q) * v[k] for k, q in row.items()) for j, row in block.hessian.items()}
        slopes = [
            s + mpq(c) * denominator + curvature.get(j, 0) for j, (s, c) in enumerate(zip(slopes, block.cost))
        ]
        cost += sum(value * v[j] for j, value in curvature.items()) / mpq(2 * denominator)
        cost += sum(mpq(c) * value for c, value in zip(block.cost, v) if c) + mpq(block.offset) * denominator
    if wrong or any(slopes[:n]):
        return Confirmation(False, (), (), Fraction(0)), sorted(i for i in wrong if i < block.m)
    gradient = tuple(fraction(slope, denominator) for slope in slopes[n:])
    return Confirmation(True, fractions(v[n:], denominator), gradient, fraction(cost, denominator)), []
