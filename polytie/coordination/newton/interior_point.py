"""An area's share of a primal-dual interior-point method: Mehrotra's predictor and corrector.

With slacks s and multipliers z, Newton's method is applied to

    Q v + c + A' z = 0 in x,    A v + s - softness z = b,    s z = centre,

and the same sum in y is the area's gradient. Equalities have no slack. With no cost and a positive softness
these are the conditions for the least sum of squared violations, whose z proves infeasibility if it is not 0.
"""

from typing import NamedTuple

import numpy as np

from polytie.coordination.newton.float_block import FloatBlock
from polytie.coordination.newton.messages import (
    BLENDS,
    Correct,
    Floats,
    Predict,
    Prediction,
    Reach,
    Scales,
    Start,
    Step,
    System,
)
from polytie.coordination.newton.reduction import Reduction

_PRIMAL_REGULARISATION, _DUAL_REGULARISATION = {False: 1e-10, True: 1e-14}, 1e-9
"""Proximal terms in scaled units. They damp a step, and do not move the optimum. Violations are small."""
_ROUNDING = 2.0**-53
_LARGE = 1e3
_SNAP = 1e-8


class Iterate(NamedTuple):
    """A point, or a direction."""

    v: Floats
    s: Floats
    z: Floats


def scales(block: FloatBlock) -> Scales:
    limits = np.abs(block.b * block.row_scale)
    costs = np.abs((block.c + block.Q @ block.middle()) * block.column_scale)
    amount = 2 ** np.log2(limits[limits > 0]).mean().round() if limits.any() else 0
    price = 2 ** np.log2(costs[costs > 0].mean()).round() if costs.any() else 0
    return Scales(float(amount), float(price), 2 ** np.log2(block.column_scale[block.n :]).round(), block.m)


class InteriorPoint:
    """The iterates from one ``Start``. They are all kept, since the coordinator may settle on any."""

    def __init__(self, block: FloatBlock, reduction: Reduction, start: Start) -> None:
        self.block, self._reduction, self.start = block, reduction, start
        self._row_unit, self._column_unit = start.amount / block.row_scale, start.amount * block.column_scale
        self._worth = start.amount * start.price
        self._softness = start.soft * self._row_unit**2 / self._worth
        self._transpose, self._sizes = block.A.T.tocsr(), abs(block.A)
        v, m = block.middle(), block.m
        room = (block.b - block.A @ v)[:m]
        ranged = np.isfinite(block.width)
        s = np.where(
            ranged, np.maximum(room, np.abs(block.width) / 2), np.maximum(np.abs(room), self._row_unit[:m])
        )
        self._flaws: list[float] = []
        self.iterates = [Iterate(v, s, np.append(start.centre / s, np.zeros(len(block.b) - m)))]

    def system(self) -> System:
        block, (v, s, z), n, m = self.block, self.iterates[-1], self.block.n, self.block.m
        self._primal = block.A @ v - block.b - self._softness * z
        self._primal[:m] += s
        self._dual = self._transpose @ z
        cost = z @ (self._softness * z) / 2
        if not self.start.soft:
            curvature = block.Q @ v
            self._dual += block.c + curvature
            cost = v @ (block.c + curvature / 2) + block.offset
        # Damping is relative to a number's size, or one that has grown large could not come back.
        D = self._softness + _DUAL_REGULARISATION * self._row_unit / (
            self._worth / self._row_unit + np.abs(z) / _LARGE
        )
        D[:m] += s / z[:m]
        rho = (
            _PRIMAL_REGULARISATION[self.start.soft]
            * self._worth
            / self._column_unit
            / (self._column_unit + np.abs(v))
        )
        matrix = self._reduction.factorise(D, rho, curved=not self.start.soft)
        uncertain = np.abs(self._primal) + _ROUNDING * (self._sizes @ np.abs(v) + np.abs(block.b))
        dual = np.abs(self._dual[:n])
        system = System(
            matrix=((matrix + matrix.T) / 2)[np.tri(block.k, dtype=bool)],
            right=self._direction(-s * z[:m], np.zeros(block.k))[1],
            gradient=self._dual[n:],
            cost=float(cost),
            limit=float(block.b @ z),
            gap=float(s @ z[:m]),
            error=float(np.abs(z) @ uncertain + dual @ (np.abs(v) + self._column_unit)[:n]),
            primal_residual=float((uncertain / self._row_unit).max(initial=0)),
            dual_residual=float((dual * self._column_unit[:n]).max(initial=0) / self._worth),
            decided=self._is_decided(),
        )
        self._flaws.append(system.gap + system.error + self._worth * system.primal_residual)
        return system

    def _direction(
        self, change: Floats, dy: Floats, residuals: float = 1, refined: bool = False
    ) -> tuple[Iterate, Floats]:
        """The step that changes each ``s z`` so and removes the residuals, and the gradient after it."""
        (_, s, z), m = self.iterates[-1], self.block.m
        t = -residuals * self._primal
        t[:m] -= change / z[:m]
        solve = self._reduction.solve_refined if refined else self._reduction.solve
        dv, dz, gradient = solve(-residuals * self._dual, t, dy)
        return Iterate(dv, (change - s * dz[:m]) / z[:m], dz), gradient

    def predict(self, request: Predict) -> Prediction:
        (_, s, z), m = self.iterates[-1], self.block.m
        self._predictor = (_, ds, dz) = self._direction(-s * z[:m], request.step)[0]
        self._second_order = -s * z[:m] - ds * dz[:m]
        return Prediction(
            reach=self._reach(ds, dz[:m]),
            gap_terms=np.array([ds @ z[:m], s @ dz[:m], ds @ dz[:m]]),
            # Solving at the predictor's dy, and not at 0, refines away the error of the coordinator's solve.
            right=self._direction(self._second_order, request.step, refined=True)[1],
            centring=self._direction(np.ones(m), np.zeros(self.block.k), residuals=0)[1],
        )

    def correct(self, request: Correct) -> Reach:
        first, m = self._predictor, self.block.m
        second = self._direction(self._second_order + request.centre, request.step, refined=True)[0]
        self._corrector = Iterate(*(b - a for a, b in zip(first, second)))
        blends = np.array(BLENDS)[:, None]
        return Reach(
            self._reach(first.s + blends * self._corrector.s, first.z[:m] + blends * self._corrector.z[:m])
        )

    def _reach(self, ds: Floats, dz: Floats) -> Floats:
        _, s, z = self.iterates[-1]
        falls = [(-step / value).max(axis=-1, initial=0.5) for step, value in ((ds, s), (dz, z[: len(s)]))]
        return 1 / np.array(falls).T

    def step(self, request: Step) -> System:
        parts = zip(
            self.iterates[-1],
            self._predictor,
            self._corrector,
            (request.primal, request.primal, request.dual),
        )
        moved = Iterate(*(now + length * (a + request.blend * b) for now, a, b, length in parts))
        moved.v[self.block.n :] = request.point
        self.iterates.append(moved)
        return self.system()

    def tight(self, iterate: Iterate) -> Floats:
        """Which rows seem to hold with equality at the optimum that an iterate is near."""
        (_, s, z), m = iterate, self.block.m
        tight = np.ones(len(z), dtype=bool)
        tight[:m] = z[:m] * self._row_unit[:m] / self._worth > s / self._row_unit[:m]
        return tight

    def _is_decided(self) -> bool:
        """Whether the last step shrank the slack of just the tight rows, and the multiplier of the others."""
        before, now, m = self.iterates[-2:][0], self.iterates[-1], self.block.m
        return bool(np.array_equal(now.s / before.s < now.z[:m] / before.z[:m], self.tight(now)[:m]))

    def is_finite(self, number: int) -> bool:
        """Whether there is such an iterate, and floats have not failed in it."""
        return number < len(self.iterates) and all(np.isfinite(part).all() for part in self.iterates[number])

    def at(self, y: tuple[float, ...]) -> Iterate | None:
        """The best iterate that has this y."""
        found = [
            (flaw, i)
            for i, (flaw, iterate) in enumerate(zip(self._flaws, self.iterates))
            if flaw < np.inf and tuple(iterate.v[self.block.n :].tolist()) == y
        ]
        return self.iterates[min(found)[1]] if found else None

    def tidied(self, iterate: Iterate) -> tuple[Floats, Floats]:
        """v with the entries that are within rounding of a bound on it, and z without that of slack rows."""
        A, b, v, tight = self.block.A, self.block.b, iterate.v.copy(), self.tight(iterate)
        near = np.abs(A @ v - b) < _SNAP * self._row_unit
        bounds = np.flatnonzero(tight & near & (np.diff(A.indptr) == 1))
        v[A.indices[A.indptr[bounds]]] = b[bounds] / A.data[A.indptr[bounds]] + 0.0
        return v, iterate.z * tight
