"""The coordinator's view of all blocks: the areas', asked in rounds, and its own domain's."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, cast

import numpy as np

from polytie.coordination.masters.exact_master import Bound, Weights
from polytie.coordination.newton.block import domain_block
from polytie.coordination.newton.messages import Floats, Message
from polytie.coordination.newton.responder import Responder
from polytie.coordination.protocol import Point
from polytie.coordination.rounds import Coordination


class RoundTable:
    """The domain is the last block, and has all of y as its ``coordinates``."""

    def __init__(self, state: Coordination) -> None:
        self.state, self.dimension = state, state.dimension
        block, self._divisors = domain_block(self.dimension, state.domain_rows)
        self._own = Responder(block)
        columns = [*(area.coordinates for area in state.areas), range(self.dimension)]
        self.coordinates = [np.array(own, dtype=int) for own in columns]
        self.point: Point = (0.0,) * self.dimension
        """Where the trace says that the rounds take place."""
        self.gap: float | None = None
        self._recorded = True

    def ask(self, request: Callable[[int], Message]) -> list[Any]:
        """One round, with a request for each block by its index."""
        self.record()
        *requests, own = map(request, range(len(self.coordinates)))
        areas, sent = cast(Any, self.state.areas), sum(request.size for request in requests)
        replies = self.state.exchange(self.point, lambda i: areas[i].newton(requests[i]), sent)
        self._recorded = False
        return [*replies, self._own.answer(own)]

    def record(self) -> None:
        """Complete the last round. Its replies are not kept, since they would fill the memory."""
        if not self._recorded:
            self._recorded = True
            self.state.record(replies=(), gap=self.gap)

    def total(self, vectors: Sequence[Floats]) -> Floats:
        """The sum over y of a vector from each block."""
        return np.bincount(np.concatenate(self.coordinates), np.concatenate(vectors), self.dimension)

    def weights(self, point: Point) -> Weights:
        """The multipliers of the domain's rows, at an iterate or at the confirmed solution."""
        *_, multipliers = self._own.solution(point) or ((), 0, {})
        rows = self.state.domain_rows
        return tuple(
            (Bound(None, rows[i]), z * Fraction(1, self._divisors[i])) for i, z in multipliers.items()
        )
