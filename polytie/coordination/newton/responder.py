"""An area's answers in Newton's method, and the solution that it is left with."""

from typing import Any

import numpy as np

from polytie.coordination.newton.block import Block, aimed
from polytie.coordination.newton.face import Face
from polytie.coordination.newton.float_block import FloatBlock
from polytie.coordination.newton.interior_point import InteriorPoint, Iterate, scales
from polytie.coordination.newton.messages import (
    MAX_ITERATIONS,
    Begin,
    Correct,
    Digit,
    Guess,
    Message,
    Predict,
    Start,
    Step,
)
from polytie.coordination.newton.reduction import Reduction
from polytie.coordination.protocol import AreaError, Number, Point
from polytie.exact.numbers import fraction, fractions


class Responder:
    """Requests must come in the order of the protocol. The same requests always get the same replies."""

    def __init__(self, block: Block) -> None:
        self.block = self._given = block
        self._interior: InteriorPoint | None = None
        self._face: Face | None = None
        self._last: Message | None = None

    @np.errstate(all="ignore")
    def answer(self, request: Message) -> Any:
        """The reply. Where floats fail it holds NaN or an infinity, and the coordinator turns elsewhere.

        Raises ``AreaError`` for a request that is out of turn.
        """
        last, self._last = self._last, request
        match request, last, self._interior, self._face:
            case Begin(goal), _, _, _:
                self.block, self._interior, self._face = aimed(self._given, goal), None, None
                self._floats = FloatBlock(self.block)
                self._reduction = Reduction(self._floats)
                return scales(self._floats)
            case Start() as start, Message(), _, _:
                self._interior, self._face = InteriorPoint(self._floats, self._reduction, start), None
                return self._interior.system()
            case Predict() as predict, _, InteriorPoint() as interior, _:
                return interior.predict(predict)
            case Correct() as correct, Predict(), InteriorPoint() as interior, _:
                return interior.correct(correct)
            case Step() as step, Correct(), InteriorPoint() as interior, _ if (
                len(interior.iterates) <= MAX_ITERATIONS
            ):
                return interior.step(step)
            case Guess(number, again, hold), _, InteriorPoint() as interior, face if interior.is_finite(
                number
            ):
                self._face = self._guess(interior, interior.iterates[number], face if again else None, hold)
                return self._face.law()
            case Digit() as digit, Guess() | Digit(), _, Face() as face if face.expects(digit):
                return face.lift(digit)
        self._last = last
        raise AreaError(f"the request '{type(request).__name__.lower()}' of Newton's method is out of turn")

    def _guess(self, interior: InteriorPoint, near: Iterate, last: Face | None, hold: bool) -> Face:
        floats, (v, _, z), tight, ray = self._floats, near, interior.tight(near), interior.start.soft
        inequality, single = np.arange(len(z)) < floats.m, np.diff(floats.A.indptr) == 1
        two_sided, held = (floats.opposite >= 0) & (ray | ~inequality), []
        if ray and hold and not last:
            # A variable with two bounds can take up whatever the held multipliers leave, of either sign.
            held, tight = floats.origin[tight & inequality & ~single].tolist(), tight | (single & two_sided)
        multipliers = dict(zip(floats.origin[tight].tolist(), z[tight].tolist()))
        opposite = dict(zip(floats.origin[two_sided].tolist(), floats.opposite[two_sided].tolist()))
        return Face(self.block, v, last.multipliers if last else multipliers, opposite, ray, held)

    def solution(self, point: Point) -> tuple[Point, Number, dict[int, Number]] | None:
        """x, its cost and the multipliers by row, if a solution has this y.

        Rationals ask for the confirmed solution, and floats for an iterate.
        """
        n, interior, rounded = self.block.n, self._interior, [isinstance(value, float) for value in point]
        if self._face and self._face.solution and not any(rounded):
            found, verdict = self._face.solution
            if verdict.point == point:
                duals = {i: fraction(value, found.denominator) for i, value in found.z.items()}
                return fractions(found.v[:n], found.denominator), verdict.cost, duals
        elif interior and all(rounded) and (iterate := interior.at(point)):
            (v, z), floats = interior.tidied(iterate), self._floats
            return (
                tuple(v[:n].tolist()),
                float(v @ (floats.c + floats.Q @ v / 2) + floats.offset),
                self._by_row(z),
            )
        return None

    def _by_row(self, z: Any) -> dict[int, Number]:
        floats, rows = self._floats, self.block.rows
        found = {i: value for i, value in zip(floats.origin.tolist(), z.tolist()) if value}
        # An equality that stands for two inequalities gives a negative multiplier to the other one.
        for i in np.flatnonzero((z < 0) & (floats.opposite >= 0)):
            own, other = int(floats.origin[i]), int(floats.opposite[i])
            j = int(floats.A.indices[floats.A.indptr[i]])
            found[other] = found.pop(own) * float(rows[own][j] / rows[other][j])
        return found

    @property
    def minimised_cost(self) -> bool:
        """Whether its solutions are those of the given block, and not of a test for an optimum."""
        return self.block is self._given and not (self._interior and self._interior.start.soft)
