"""Which region holds a point: a k-d tree names a region nearby, and a walk across facets does the rest.

Crossing a violated facet raises the value law at the point (of the cost with its tie-breakers), so
the walk never returns to a region. A violated boundary facet shows that the point is infeasible.
"""

from collections.abc import Sequence
from functools import cached_property
from operator import mul

import numpy as np

from polytie.exact.numbers import Vector, integers, to_float
from polytie.floats import Floats
from polytie.mplp.region import Region, Setting, split
from polytie.mplp.vertex_walk import Indices

OUTSIDE, UNEXPLORED = -1, -2
TOLERANCE = 1e-12
"""In floats, a point may violate a facet by this much, relative to its size plus ``Locator.scale``."""


class Locator:
    """The search structure of a solution with at least one region."""

    def __init__(self, setting: Setting, regions: Sequence[Region]) -> None:
        self.hull, self.regions = setting.hull, regions
        self.width = len(self.hull.free) + 1
        self.slacks = [split(region._cell.slacks, self.width) for region in regions]
        sides = max(1, *map(len, self.slacks))
        self.planes = np.zeros((len(regions), sides, self.width))
        """Each region's slacks, scaled to a slope of 1-norm 1, and padded with zeros."""
        self.across = np.full((len(regions), sides), OUTSIDE, dtype=np.intp)
        for r, (region, rows) in enumerate(zip(regions, self.slacks)):
            self.planes[r, : len(rows)] = _unit_planes(rows, self.width)
            self.across[r, : len(rows)] = [
                OUTSIDE if key is None else setting.positions.get(key, UNEXPLORED)
                for key in region._cell.across
            ]
        self.equations = _unit_planes([(*row[:-1], -row[-1]) for row in self.hull.equations], self.hull.p + 1)
        distances = np.sort(np.abs(self.planes[:, :, -1][self.planes.any(axis=2)]))
        self.scale = float(distances[(len(distances) - 1) // 4]) if len(distances) else 0.0
        """A small typical distance of a facet from the origin."""
        self.axis, self.cut, self.seeds = _tree(self._centres())

    def _centres(self) -> Floats:
        """The points with the least sum of squared slacks. They lie in or near their regions."""
        if self.width == 1:
            return np.zeros((len(self.regions), 0))
        with np.errstate(all="ignore"):
            centres = -(np.linalg.pinv(self.planes[:, :, :-1]) @ self.planes[:, :, -1:])[:, :, 0]
        return np.nan_to_num(centres).clip(-1e300, 1e300)

    @cached_property
    def laws(self) -> Floats:
        """By region, each variable and then the value as a form in ``(t, 1)``."""
        forms = (region._forms for region in self.regions)
        return np.array([[[to_float(v, scale) for v in row] for row in rows] for rows, scale in forms])

    def _seeds(self, t: Floats) -> Indices:
        node, each = np.zeros(len(t), dtype=np.intp), np.arange(len(t))
        for _ in range(len(self.axis).bit_length()):
            node = 2 * node + 1 + (t[each, self.axis[node]] > self.cut[node])
        return self.seeds[node - len(self.axis)]

    def slacks_at(self, r: int, at: Sequence[int]) -> list[int]:
        return [sum(map(mul, row, at)) for row in self.slacks[r]]

    def homogeneous(self, theta: Vector) -> list[int]:
        return list(map(int, integers([*self.hull.gather(theta), 1])[0]))

    def find(self, theta: Vector) -> int:
        """The index of a region that holds the point, else ``OUTSIDE`` or ``UNEXPLORED``. Exact."""
        if any(sum(map(mul, row[:-1], theta)) != row[-1] for row in self.hull.equations):
            return OUTSIDE
        at = self.homogeneous(theta)
        r = int(self._seeds(np.array([[to_float(v, at[-1]) for v in at[:-1]]]))[0])
        for _ in self.regions:
            beyond = [int(self.across[r, k]) for k, slack in enumerate(self.slacks_at(r, at)) if slack < 0]
            if not beyond or OUTSIDE in beyond:
                return OUTSIDE if beyond else r
            if (r := max(beyond)) == UNEXPLORED:
                break
        # In a partial solution the way may lead through regions that are missing.
        holding = (r for r in range(len(self.regions)) if min(self.slacks_at(r, at), default=0) >= 0)
        return next(holding, UNEXPLORED)

    def find_many(self, theta: Floats) -> tuple[Indices, Floats]:
        """``find`` in floats, for each row. Also returns the rows ``(t, 1)``."""
        at = np.column_stack([theta[:, list(self.hull.free)], np.ones(len(theta))])
        allowed = TOLERANCE * (np.abs(theta).max(axis=1, initial=0.0) + self.scale)
        off_hull = np.abs(theta @ self.equations[:, :-1].T + self.equations[:, -1]).max(axis=1, initial=0.0)
        found = np.where(np.isfinite(allowed) & (off_hull <= allowed), self._seeds(at), OUTSIDE)
        walking = np.flatnonzero(found >= 0)
        for _ in self.regions:
            slacks = np.einsum("ifk,ik->if", self.planes[found[walking]], at[walking])
            worst = slacks.argmin(axis=1)
            moving = slacks[np.arange(len(walking)), worst] < -allowed[walking]
            walking = walking[moving]
            found[walking] = self.across[found[walking], worst[moving]]
            walking = walking[found[walking] >= 0]
            if not len(walking):
                break
        lost = np.flatnonzero(found == UNEXPLORED)
        for r in range(len(self.regions) if len(lost) else 0):
            inside = (at[lost] @ self.planes[r].T).min(axis=1) >= -allowed[lost]
            found[lost[inside]], lost = r, lost[~inside]
        return found, at


def _unit_planes(rows: Sequence[Sequence[int]], width: int) -> Floats:
    sizes = (sum(map(abs, row[:-1])) for row in rows)
    planes = np.array([[to_float(v, size) for v in row] for row, size in zip(rows, sizes)])
    return planes.reshape(len(rows), width).clip(-1e300, 1e300)


def _tree(points: Floats) -> tuple[Indices, Floats, Indices]:
    """A complete k-d tree in heap order: each inner node's axis and cut, and a point for each leaf."""
    groups = [np.arange(len(points))]
    axes, cuts = [], []
    while 2 * len(groups) <= len(points):
        halves = []
        for group in groups:
            axis = int(np.ptp(points[group], axis=0).argmax())
            ranked, middle = group[points[group, axis].argsort(kind="stable")], len(group) // 2
            axes.append(axis)
            cuts.append(points[ranked[middle - 1 : middle + 1], axis].mean())
            halves += [ranked[:middle], ranked[middle:]]
        groups = halves
    return np.array(axes, dtype=np.intp), np.array(cuts), np.array([group[0] for group in groups])
