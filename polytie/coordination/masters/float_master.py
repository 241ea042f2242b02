"""The coordinator's linear programs in floats. Tolerances decide here."""

import math
from collections.abc import Sequence
from fractions import Fraction
from operator import truediv

import numpy as np
from scipy import sparse

from polytie.coordination.masters.exact_master import Bound, Master
from polytie.coordination.protocol import Number, Piece, Point
from polytie.errors import UnboundedError
from polytie.exact.numbers import Halfspace, to_float
from polytie.floats import Floats
from polytie.floats.active_set import ActiveSet
from polytie.floats.highs import HighsModel
from polytie.limits import Stopped

RELATIVE_GAP = 1e-9
STALLED_GAP = 1e-6
"""Accepted when rounding leaves no probe anything to learn."""
_NOISE = 1e-9
_SMALL_STEP = Fraction(1, 1000)
_ROW_SIZE = 256
"""The largest entry of a cut. With HiGHS's tolerance, it keeps probes nearer than an area can tell."""


def _program(cost: Sequence[float], lower: Sequence[float]) -> HighsModel:
    model = HighsModel(primal_feasibility_tolerance=1e-8)
    model.add_columns(cost, lower, np.inf)
    return model


def _add_rows(model: HighsModel, A: Floats, limits: Floats, columns: Sequence[int]) -> None:
    """Add ``A y[columns] <= limits``, without the entries that are rounding noise."""
    i, j = np.nonzero(~(abs(A) <= _NOISE))
    model.add_rows(len(A), -np.inf, limits, (i, np.array(columns, dtype=int)[j], A[i, j]))


class FloatMaster(Master):
    """``Master`` with two HiGHS models that grow by a row for each bound."""

    def __init__(
        self, dimension: int, domain: Sequence[Halfspace], coordinates: Sequence[Sequence[int]]
    ) -> None:
        d, areas = dimension, len(coordinates)
        self._model = _program([0] * d + [1] * areas, [-np.inf] * (d + areas))
        self._projection = _program([0] * d + [1] * 2 * d, [-np.inf] * d + [0] * 2 * d)
        moves = np.tile(np.arange(d), 3), np.arange(3 * d), np.repeat([1, 1, -1], d)
        self._targets = self._projection.add_rows(d, 0, 0, moves)
        self._scales: dict[Bound, Number] = {}
        self._sent: dict[tuple[int | None, bool], list[Floats]] = {}
        super().__init__(dimension, domain, coordinates)

    def _floats(self, bound: Bound) -> Floats:
        """The row that HiGHS sees, which is the bound times its entry in ``_scales``."""
        if bound.is_piece:
            self._scales[bound] = 1.0
            return np.array(bound.row)
        largest = max(map(abs, bound.row[:-1]), default=0) or abs(bound.row[-1]) or 1
        self._scales[bound] = _ROW_SIZE / largest
        divide = to_float if bound.area is None else truediv
        return np.array([divide(v, largest) * _ROW_SIZE for v in bound.row])

    def _add(self, bound: Bound) -> bool:
        if not super()._add(bound):
            return False
        row, columns = self._floats(bound), list(self._columns(bound.area))
        self._sent.setdefault((bound.area, bound.is_piece), []).append(row)
        if bound.is_piece and bound.area is not None:
            columns.append(self.dimension + bound.area)
        entries = np.append(row[:-1], -1)[: len(columns)]
        for model in (self._model,) if bound.is_piece else (self._model, self._projection):
            _add_rows(model, entries[None], row[-1], columns)
        return True

    def _is_new(self, bounds: Sequence[Bound], point: Point) -> bool:
        """Whether one is higher at the probe, by more than rounding, than all that the area sent before."""
        if not bounds:
            return False
        at, (area, _, is_piece) = np.append(point, -1), bounds[0]
        earlier = self._sent.get((area, is_piece))
        known = (np.array(earlier) @ at).max() if earlier else -np.inf
        margin = 1e-12 * abs(known) + 1e-9 if is_piece and earlier else 1e-8
        return any(self._floats(bound) @ at > known + margin for bound in bounds)

    def _weigh(self, bounds: Sequence[Bound], weights: Floats) -> None:
        self.weights = tuple((b, float(w) * self._scales[b]) for b, w in zip(bounds, weights) if w > 1e-12)

    def nearest(self, point: Point) -> Point | None:
        d, model, target = self.dimension, self._projection, np.array(point, dtype=float)
        limits = self._limits()
        if empty := [bound for bound in limits if not any(bound.row[:-1]) and bound.row[-1] < 0]:
            self.weights = ((empty[0], 1.0),)
            return None
        if not d:
            return ()
        model.bound_rows(self._targets, target, target)
        status = model.solve()
        if status == "infeasible":
            self._weigh(limits, -model.dual_ray()[d:])
            return None
        if status != "optimal":
            raise Stopped("rounding")
        return tuple(model.x()[:d].tolist())

    def over_region(self, pieces: Sequence[Piece], probe: Point) -> Point | None:
        """Regions have thousands of rows and few that matter, so rows join as they are violated."""
        d = self.dimension
        if not d:
            return probe
        blocks = [np.reshape(self._sent.get((None, False), []), (-1, d + 1))]
        for columns, piece in zip(self.coordinates, pieces):
            blocks.append(np.zeros((len(piece.region), d + 1)))
            blocks[-1][:, [*columns, d]] = piece.region
        A, b = np.hsplit(np.vstack(blocks), [d])
        # Solve for the step from the probe. A region that misses it by much is too ill-conditioned to use.
        room, size = b[:, 0] - A @ probe, np.abs(A).max(axis=1) + 1e-300
        if room.min(initial=0) < -1e-3:
            return probe
        room = np.maximum(room, 0)
        if any(piece.quadratic for piece in pieces):
            rows = sparse.csr_array(A * (_ROW_SIZE / size[:, None]))
            solver = ActiveSet(
                np.array(self.hessian(pieces), dtype=float), rows, np.zeros(len(A), dtype=bool)
            )
            status = solver.solve(np.array(self.slope(pieces, probe), dtype=float), room * _ROW_SIZE / size)
            if status == "unbounded":
                raise UnboundedError("the total cost has no lower bound")
            return tuple((probe + solver.x).tolist()) if status == "optimal" else probe
        model = _program(self.slope(pieces, probe), [-np.inf] * d)
        waiting, urgency = np.ones(len(A), dtype=bool), -room / size
        while True:
            chosen = np.flatnonzero(waiting)[np.argsort(-urgency[waiting])[: 6 * d + 20]]
            waiting[chosen] = False
            _add_rows(model, A[chosen], room[chosen], range(d))
            status = model.solve()
            if status == "optimal":
                step = model.x()
                urgency = (A @ step - room) / size
                if not (urgency[waiting] > 1e-11).any():
                    return tuple((probe + step).tolist())
            elif not waiting.any():
                if status == "unbounded":
                    raise UnboundedError("the total cost has no lower bound")
                return probe

    def minimum(
        self, centre: Point = (), radius: Number = math.inf, *, hasty: bool = False
    ) -> tuple[Point, Number] | None:
        d, model = self.dimension, self._model
        middle = np.array(centre) if radius < math.inf else np.zeros(d)
        model.bound_columns(np.arange(d), middle - float(radius), middle + float(radius))
        if model.solve() != "optimal":
            return None
        self._weigh(list(self.bounds), -model.row_duals())
        return tuple(model.x()[:d].tolist()), model.value()

    def between(self, start: Point, end: Point, share: Fraction) -> Point:
        return tuple(a + to_float(share) * (b - a) for a, b in zip(start, end))

    def beside(self, start: Point, end: Point) -> tuple[Point, Point | None]:
        return self.between(start, end, _SMALL_STEP), None

    @staticmethod
    def meet(lower: Number, upper: Number, stalled: bool = False) -> bool:
        return upper - lower <= (STALLED_GAP if stalled else RELATIVE_GAP) * max(1, abs(upper)) < math.inf
