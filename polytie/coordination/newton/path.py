"""The coordinator's share of the interior-point method: it adds the areas' systems, and agrees the steps."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from polytie.coordination.newton.messages import (
    BLENDS,
    MAX_ITERATIONS,
    Begin,
    Correct,
    Floats,
    Goal,
    Predict,
    Start,
    Step,
    System,
)
from polytie.coordination.newton.round_table import RoundTable
from polytie.coordination.protocol import Point

_FIRST_CENTRE = {False: 10, True: 0.1}
"""By ``soft``. A start too near the limits jams against them, and one too far costs an iteration a decade."""


@dataclass(frozen=True)
class Progress:
    """An iterate. ``cost``, ``limit``, ``gap`` and ``error`` are sums over the blocks' ``systems``."""

    number: int
    y: Floats
    systems: Sequence[System]
    cost: float
    limit: float
    gap: float
    error: float
    primal_residual: float
    dual_residual: float
    scale: float
    """What the gap is relative to."""

    @property
    def point(self) -> Point:
        return tuple(self.y.tolist())

    @property
    def relative_gap(self) -> float:
        return (self.gap + self.error) / self.scale

    @property
    def distance(self) -> float:
        """From an optimum, by the worst of three measures."""
        return max(self.relative_gap, self.primal_residual / 10, self.dual_residual / 100)


class Path:
    """Opens a minimisation, which takes one round."""

    def __init__(self, table: RoundTable, goal: Goal = "cost") -> None:
        self.table, scales = table, table.ask(lambda _: Begin(goal))
        self.inequalities = max(1, sum(own.inequalities for own in scales))
        self._amount = _typical([(own.amount, own.inequalities + 1) for own in scales])
        self._price = max(own.price for own in scales) or 1.0
        self.worth = self._amount * self._price
        """Of a typical limit at a typical price."""
        self._units = np.full(table.dimension, np.inf)
        np.minimum.at(
            self._units, np.concatenate(table.coordinates), np.concatenate([own.units for own in scales])
        )
        self._units *= self._amount
        # Only the lower triangle is summed and factorised, and an area's coordinates come in any order.
        self._cells = []
        for own in table.coordinates:
            i, j = (own[index] for index in np.tril_indices(len(own)))
            self._cells.append(np.minimum(i, j) * table.dimension + np.maximum(i, j))

    def follow(self, soft: bool = False, caution: float = 1) -> Iterator[Progress]:
        """The iterates from a fresh start, each three rounds after the last, until floats fail.

        A higher ``caution`` starts further from the limits.
        """
        table, worth = self.table, self.worth
        y = np.zeros(table.dimension)
        systems = table.ask(
            lambda _: Start(self._amount, self._price, caution * _FIRST_CENTRE[soft] * worth, soft)
        )
        for number in range(MAX_ITERATIONS):
            progress = self._progress(number, y, systems, soft)
            if not math.isfinite(
                progress.limit + progress.relative_gap + progress.primal_residual + progress.cost
            ):
                return
            table.gap = None if soft else progress.relative_gap
            yield progress
            if (found := self._step(progress, soft)) is None:
                return
            y, blend, primal, dual = found
            table.point = tuple(y.tolist())
            systems = table.ask(lambda i: Step(y[table.coordinates[i]], blend, primal, dual))  # noqa: B023

    def _progress(self, number: int, y: Floats, systems: Sequence[System], soft: bool) -> Progress:
        worth, slope = self.worth, np.abs(self.table.total([own.gradient for own in systems]))
        cost = sum(own.cost for own in systems)
        return Progress(
            number,
            y,
            systems,
            cost,
            limit=sum(own.limit for own in systems),
            gap=sum(own.gap for own in systems),
            error=sum(own.error for own in systems) + float(slope @ (np.abs(y) + self._units)),
            primal_residual=max(own.primal_residual for own in systems),
            dual_residual=max(
                *(own.dual_residual for own in systems), (slope * self._units).max(initial=0) / worth
            ),
            scale=max(abs(cost), 1e-30 * worth if soft else min(worth, 1)),
        )

    @np.errstate(all="ignore")
    def _step(self, now: Progress, soft: bool) -> tuple[Floats, float, float, float] | None:
        """Two rounds: Mehrotra's predictor, and his corrector."""
        table, own = self.table, self.table.coordinates
        solve = self._solver(now.systems)
        predictor = solve(table.total([system.right for system in now.systems]))
        if not np.isfinite(predictor).all():
            return None
        predictions = table.ask(lambda i: Predict(predictor[own[i]]))
        primal, dual = np.minimum(1, np.min([p.reach for p in predictions], axis=0))
        change = np.sum([p.gap_terms for p in predictions], axis=0) @ (primal, dual, primal * dual)
        centre = float(np.clip((1 + change / (now.gap or 1)) ** 3, 1e-6, 1)) * now.gap / self.inequalities
        corrector = solve(table.total([p.right + centre * p.centring for p in predictions]))
        if not np.isfinite(predictor + corrector + centre).all():
            return None
        replies = table.ask(lambda i: Correct((predictor + corrector)[own[i]], centre))
        reach = np.min([reply.reach for reply in replies], axis=0)
        if soft:
            # The multipliers are then the violations, and must keep pace with the variables.
            reach[:] = reach.min(axis=1, keepdims=True)
        best = np.argmax(np.minimum(reach, 1.005).prod(axis=1))
        # Keep away from the limits while steps are short, and go closer as the predictor nears a full step.
        share = np.clip(min(primal, dual), 0.995, 0.9999) if reach[best].min() > 0.5 else 0.9
        primal, dual = np.minimum(1, share * reach[best]).tolist()
        y = now.y + primal * (predictor + BLENDS[best] * corrector)
        return (y, BLENDS[best], primal, dual) if np.isfinite([*y, primal, dual]).all() else None

    def _solver(self, systems: Sequence[System]) -> Callable[[Floats], Floats]:
        """The step that cancels a gradient. The matrix is positive definite but for rounding."""
        d, entries = self.table.dimension, np.zeros(self.table.dimension**2)
        for cells, system in zip(self._cells, systems):
            entries[cells] += system.matrix
        matrix = entries.reshape(d, d).T
        diagonal = matrix.diagonal().copy()
        for shift in 1e-15 * 30.0 ** np.arange(12):
            np.fill_diagonal(matrix, diagonal + shift * np.abs(diagonal))
            try:
                factor = linalg.cho_factor(matrix, lower=True, check_finite=False) if d else None
            except linalg.LinAlgError:
                continue
            return lambda gradient: -linalg.cho_solve(factor, gradient, check_finite=False) if d else gradient
        return lambda gradient: gradient * np.nan


def _typical(weighted: Sequence[tuple[float, int]]) -> float:
    """The geometric mean of the values that are not 0, or else 1."""
    weights = sum(weight for value, weight in weighted if value)
    return 2 ** (sum(weight * math.log2(value) for value, weight in weighted if value) / (weights or 1))
