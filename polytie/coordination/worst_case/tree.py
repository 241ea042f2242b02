"""Branching on quantities, until a recourse rule shows that no face holds a dearer vertex."""

import math
from collections.abc import Callable
from enum import Enum, auto
from functools import partial

import numpy as np

from polytie.coordination.worst_case.box import Vertex
from polytie.coordination.worst_case.budget import Budget
from polytie.coordination.worst_case.exact_rule import ExactRules
from polytie.coordination.worst_case.finding import Fork, Proof, Rule
from polytie.coordination.worst_case.incumbent import ExactIncumbent, Incumbent
from polytie.coordination.worst_case.rules import Gap, RuleProgram
from polytie.coordination.worst_case.tableau import FREE, Face, Tableau, Terms

_RETRY_ENTRIES = 200_000
"""Divided by the problem's entries, how often a face may be split only because floats let it down."""


class TreeEnd(Enum):
    CLOSED = auto()
    IMPROVED = auto()
    STOPPED = auto()


_Leaf = Callable[[], Rule]
_Step = TreeEnd | int | _Leaf | None
"""The end of the search, the open quantity to branch on, an exact leaf, or a leaf in floats."""


class RuleTree:
    """One depth-first search against one incumbent. It ends as soon as the incumbent improves."""

    def __init__(self, incumbent: Incumbent, budget: Budget) -> None:
        self.incumbent, self.budget, self.box = incumbent, budget, incumbent.box
        self._base = incumbent.corner.vertex
        self._exact = incumbent if isinstance(incumbent, ExactIncumbent) else None
        self._retries = 16 + _RETRY_ENTRIES // len(self.box.system.floats.value)
        self._faces = [(np.full(len(self._base), FREE), math.inf)]
        """Those still open, each with a bound on how much it can exceed the incumbent."""
        self.steps: list[_Step] = []
        """The tree in prefix order."""
        self._program: RuleProgram | None = None
        self._certifier: ExactRules | None = None
        if tableau := Tableau.of(self.box, incumbent.corner):
            tolerance = np.append(
                np.full(len(tableau.rows), incumbent.ascent.tolerance), incumbent.cost_tolerance
            )
            self._program = RuleProgram(tableau, tolerance, budget, margins=bool(self._exact))
            self._certifier = ExactRules(tableau, self._exact.basis) if self._exact else None

    @property
    def is_exact(self) -> bool:
        return self._exact is not None

    @property
    def excess(self) -> float:
        """By how much, in the box's unit, a vertex on the open faces can be dearer."""
        return max((excess for _, excess in self._faces), default=0.0)

    def run(self) -> TreeEnd:
        while self._faces:
            step = self._visit(*self._faces[-1])
            if isinstance(step, TreeEnd):
                return step
            self.steps.append(step)
            face, excess = self._faces.pop()
            if isinstance(step, int):
                self._faces += [(np.where(np.arange(len(face)) == step, end, face), excess) for end in (0, 1)]
        return TreeEnd.CLOSED

    def _visit(self, face: Face, excess: float) -> _Step:
        if not np.any(face == FREE):
            return self._single(self._base ^ (face == 1))
        outcome = self._program and self._program.solve(face, measure=excess == math.inf)
        if isinstance(outcome, Terms):
            return self._certify(outcome, face)
        if isinstance(outcome, Gap):
            self._faces[-1] = face, min(excess, outcome.excess)
            if self.incumbent.climb(self._base ^ np.where(face == FREE, outcome.leaning > 0, face == 1)):
                return TreeEnd.IMPROVED
            return int(np.argmax(np.where(face == FREE, outcome.scores, -np.inf)))
        self._retries -= 1
        return TreeEnd.STOPPED if self.budget.spent or self._retries < 0 else int(np.argmax(face == FREE))

    def _certify(self, terms: Terms, face: Face) -> _Step:
        if not (self._exact and self._certifier):
            return None
        outcome = self._certifier.certify(terms, face)
        if not isinstance(outcome, np.ndarray):
            return outcome
        if self.incumbent.offer(outcome):
            return TreeEnd.IMPROVED
        self._retries -= 1
        if self._retries < 0:
            self._exact = None
            return None
        return int(np.argmax((face == FREE) * (1 + (outcome != self._base))))

    def _single(self, vertex: Vertex) -> _Step:
        if self.incumbent.offer(vertex):
            self.incumbent.climb(vertex)
            return TreeEnd.IMPROVED
        if self._exact:
            return partial(Rule, self._exact.solve(self.box.scenario(vertex))[0].x, {})
        return None if self.incumbent.covers(vertex) else TreeEnd.STOPPED

    def proof(self) -> Proof:
        """Write out a closed tree whose leaves are all exact."""
        built: list[Proof] = []
        for step in reversed(self.steps):
            if isinstance(step, int):
                far, near = built.pop(), built.pop()
                built.append(Fork(self.box.open[step], *((far, near) if self._base[step] else (near, far))))
            elif callable(step):
                built.append(step())
        return built[0]
