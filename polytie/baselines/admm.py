"""Consensus ADMM: the two areas at a tie come to agree on its flow and on the angle at its middle."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from polytie.baselines.cvxopt_program import CvxoptProgram
from polytie.baselines.dispatch import Dispatch, Exchange, mismatch_mw
from polytie.floats import Floats
from polytie.grid.model import AreaModel, GridModel
from polytie.grid.network import Branch, ends

_PRICE_TOLERANCE = 0.1
"""$/MWh of dual residual that is accepted for each MW of the tolerance on flows."""
_IDEAL_SUSCEPTANCE = 1000.0
"""MW/rad. It weighs the angle of a tie that has no reactance."""


class _ConsensusArea(Dispatch):
    """``shared @ x`` is its view, in MW, of the entries ``slots`` of the consensus."""

    def __init__(self, model: AreaModel, scenario: str, angle_weight: float) -> None:
        super().__init__(model, scenario, anchored=False)
        boundary, middles = model.boundary, np.zeros_like(self.flows)
        for row, tie in zip(middles, (boundary.ties[t] for t in self.ties)):
            if isinstance(tie.branch, Branch):
                susceptance = abs(1 / tie.branch.reactance) if tie.branch.reactance else _IDEAL_SUSCEPTANCE
                row[[self.coordinates.index(boundary.angles[end]) for end in ends(tie)]] = susceptance / 2
        self.shared = sparse.csr_array(np.vstack([self.flows, angle_weight * middles]))
        self.shared.resize((2 * len(self.ties), len(self.problem.c)))
        self.slots = np.array([2 * t + kind for kind in (0, 1) for t in self.ties], dtype=int)
        self.prices = np.zeros(len(self.slots))
        self._program = CvxoptProgram(self.problem)

    def respond(self, consensus: Floats, penalty: float) -> Floats:
        """The x that minimises the area's augmented Lagrangian."""
        slope = self.problem.c + self.shared.T @ (self.prices - penalty * consensus[self.slots])
        P, own = penalty * (self.shared.T @ self.shared), self.problem.quadratic
        x = self._program.minimise(P + own.Q if own else P, slope)
        if x is None:
            raise self.failure()
        return x


def admm(
    model: GridModel,
    scenario: str,
    tolerance_mw: float,
    penalty: float,
    angle_weight: float,
    relaxation: float,
) -> Iterator[Exchange]:
    """Rounds without end, from zero flows and prices. Raises ``Stopped`` if an area's QP fails.

    ``penalty`` is in $/MWh for each MW of disagreement. An angle counts as ``angle_weight`` times the
    flow that it would drive over the tie. A ``relaxation`` of 1 gives plain ADMM.
    """
    areas = [_ConsensusArea(area, scenario, angle_weight) for area in model.areas]
    consensus = np.zeros(2 * len(model.boundary.ties))
    slots = np.concatenate([area.slots for area in areas])
    while True:
        solutions = [area.respond(consensus, penalty) for area in areas]
        views = [area.shared @ x for area, x in zip(areas, solutions)]
        mean = np.bincount(slots, np.concatenate(views), len(consensus)) / 2
        for area, view in zip(areas, views):
            area.prices += relaxation * penalty * (view - mean[area.slots])
        primal = 2 * np.abs(np.concatenate(views) - mean[slots]).max(initial=0)
        dual = penalty * np.abs(mean - consensus).max(initial=0) / _PRICE_TOLERANCE
        consensus = consensus + relaxation * (mean - consensus)
        yield Exchange(
            sum(area.cost(x) for area, x in zip(areas, solutions)),
            mismatch_mw(areas, solutions),
            bool(max(primal, dual) < tolerance_mw),
            len(slots),
        )
