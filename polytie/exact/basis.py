"""A simplex basis: n independent rows that hold with equality."""

from collections.abc import Iterable, Mapping

from polytie.exact.factor import Scaled, SparseFactor, factorise
from polytie.exact.system import ConstraintSystem, Homogeneous


class Basis:
    """``rows`` of the system, followed by ``pins``: variables held at 0.

    Any rows may be offered. Dependent ones are dropped and missing ones found, so that pins remain
    only along lines on which no row changes. The pins are then the same for every offer.
    """

    def __init__(self, system: ConstraintSystem, rows: Iterable[int]) -> None:
        self.system = system
        self._factorise(list(dict.fromkeys(rows)), [])
        lines: set[int] = set()
        while pin := [j for j in self.pins if j not in lines]:
            blocker = self._blocker(len(self.rows) + self.pins.index(pin[0]))
            if blocker is None:
                lines.add(pin[0])
            else:
                self._factorise([*self.rows, blocker], [j for j in self.pins if j != pin[0]])
        if self.pins:
            self._factorise(self.rows, self._canonical_pins())

    def _factorise(self, rows: list[int], pins: list[int]) -> None:
        matrix = [self.system.left[i] for i in rows] + [[(j, 1)] for j in pins]
        self.factor, kept, missing = factorise(matrix, self.system.n)
        self.rows = [rows[k] for k in kept if k < len(rows)]
        self.pins = pins + missing
        self.position = {i: k for k, i in enumerate(self.rows)}

    def _blocker(self, position: int) -> int | None:
        """A row that changes along the edge which frees the given position."""
        edge, still = self.edge(position), [0] * (self.system.p + 1)
        candidates = [*sorted(self.system.equalities), *range(len(self.system))]
        return next(
            (i for i in candidates if i not in self.position and self.system.slack(i, edge, still)), None
        )

    def _canonical_pins(self) -> list[int]:
        """The first variables that together fix a point on every line."""
        lines = [self.edge(len(self.rows) + k)[0] for k in range(len(self.pins))]
        pins: list[int] = []
        for j in range(self.system.n):
            trial = [[(k, line[q]) for k, line in enumerate(lines) if line[q]] for q in (*pins, j)]
            if len(pins) < len(lines) and len(SparseFactor(trial, len(lines)).pivots) == len(trial):
                pins.append(j)
        return pins

    def exchange(self, position: int, row: int) -> None:
        self._factorise([*self.rows[:position], row, *self.rows[position + 1 :]], self.pins)

    def edge(self, position: int) -> Scaled:
        """The direction along which one basic row grows by 1 and the others stay."""
        return self.factor.solve({position: 1})

    def point(self, at: Homogeneous) -> Scaled:
        """The x at which the basic rows are tight. It is linear in ``at``."""
        return self.factor.solve({k: v for k, i in enumerate(self.rows) if (v := self.system.rhs(i, at))})

    def express(self, vector: Mapping[int, int]) -> Scaled:
        """The weights, by position, with which the basic rows and the pins add up to a vector."""
        return self.factor.solve_transposed(vector)

    def express_row(self, i: int) -> Scaled:
        if i not in self.position:
            return self.express(dict(self.system.left[i]))
        unit = [0] * self.system.n
        unit[self.position[i]] = 1
        return unit, 1
