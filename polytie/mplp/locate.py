"""Which region holds a point: a k-d tree names a region nearby, and a walk across facets does the rest.

The segment from inside a region to the point leaves each region on its way through a facet that the point
violates. So crossing violated facets leads to the point's region, or to a violated boundary facet, which
shows that the point is outside the feasible set, since that is convex.
"""

import sys
from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

import numpy as np

from polytie.exact.numbers import to_float
from polytie.floats import Floats, Indices
from polytie.mplp.laws import split
from polytie.mplp.region import Region, Setting, keys_across

OUTSIDE, UNEXPLORED, UNDECIDED = -1, -2, -3
TINY = 2.0**-480
"""Error bounds count any smaller number as this large. Its square is far above all that underflow loses."""
_LONGEST_GUESS = 200


def rounding(terms: int) -> float:
    """Bounds the error of a float sum, relative to its terms: products of up to three rounded numbers."""
    return (terms + 5) * 2.0**-53


class Place(NamedTuple):
    """A region's index or ``UNEXPLORED``; or ``OUTSIDE``, with the boundary facet that is violated."""

    region: int
    facet: Floats | None = None


class Locator:
    """The search structure of a solution with at least one region. Points t are in the free coordinates."""

    def __init__(self, setting: Setting, regions: Sequence[Region]) -> None:
        self.width = len(setting.hull.free) + 1
        self.slacks = [split(region._cell.slacks, self.width) for region in regions]
        self.beyond = [
            [
                [setting.positions.get(key, UNEXPLORED) for key in keys_across(entry)]
                for entry in r._cell.across
            ]
            for r in regions
        ]
        """By region and facet, the neighbours. A boundary facet has none."""
        self.planes = np.zeros((len(regions), max(1, *map(len, self.slacks)), self.width))
        """Each region's slacks as ``unit_planes``, padded with slacks that are always large."""
        self.across = np.full(self.planes.shape[:2], OUTSIDE, dtype=np.intp)
        for r, (rows, beyond) in enumerate(zip(self.slacks, self.beyond)):
            self.planes[r, : len(rows)] = unit_planes(rows, self.width)
            self.across[r, : len(rows)] = [max(side, default=OUTSIDE) for side in beyond]
        self.present = self.planes.any(axis=2)
        self.axis, self.cut, self.seeds = _tree(_centres(self.planes))
        self.planes[~self.present, -1] = sys.float_info.max

    def _seeds(self, at: Floats) -> Indices:
        node = np.zeros(len(at), dtype=np.intp)
        for _ in range(len(self.axis).bit_length()):
            node = 2 * node + 1 + (_one_of_each(at, self.axis[node]) > self.cut[node])
        return self.seeds[node - len(self.axis)]

    def _violated(self, r: int, at: Sequence[int]) -> list[int]:
        return [k for k, row in enumerate(self.slacks[r]) if sum(map(mul, row, at)) < 0]

    def find(self, at: Sequence[int]) -> Place:
        """Exactly, for the integers ``homogeneous(t)``."""
        node, t = 0, [to_float(v, at[-1]) for v in at]
        while node < len(self.axis):
            node = 2 * node + 1 + int(t[self.axis[node]] > self.cut[node])
        waiting, seen = [int(self.seeds[node - len(self.axis)])], {UNEXPLORED}
        while waiting:
            if (r := waiting.pop()) in seen:
                continue
            seen.add(r)
            if not (violated := self._violated(r, at)):
                return Place(r)
            for k in violated:
                if not self.beyond[r][k]:
                    return Place(OUTSIDE, self.planes[r, k])
                waiting += self.beyond[r][k]
        # In a partial solution the way may lead through regions that are missing.
        return Place(next((r for r in range(len(self.slacks)) if not self._violated(r, at)), UNEXPLORED))

    def find_many(self, at: Floats, leeway: Floats) -> Indices:
        """``find`` in floats for finite rows ``(t, 1)``, or ``UNDECIDED`` where they prove nothing.

        The answer holds for every point that rounds to t. ``OUTSIDE`` means by more than ``leeway``.

        Proof. Let T be the largest ``|t[j]|`` and s a true slack. A plane's slope has 1-norm 1, so its
        terms in t add up to at most T in size, and its offset is at most T + |s|. The computed slack is
        therefore off by at most ``rounding * (2 T + |s|)``, and has the sign of s if it exceeds
        ``margin`` in size. An offset that was clipped decides the sign alone, unless 4 T overflows, and
        then the margin is infinite.
        """
        margin = rounding(self.width) * (4 * largest(at[:, :-1]) + TINY)
        found, least = self._seeds(at), np.zeros(len(at))
        walking = np.arange(len(at))
        for _ in range(_LONGEST_GUESS):
            here = found[walking]
            slacks = np.einsum("ifk,ik->if", self.planes.take(here, axis=0), at.take(walking, axis=0))
            worst = slacks.argmin(axis=1)
            least[walking] = lowest = _one_of_each(slacks, worst)
            moving = np.flatnonzero(lowest < -margin[walking])
            found[walking[moving]] = beyond = self.across[here[moving], worst[moving]]
            walking = walking[moving[beyond >= 0]]
            if not len(walking):
                break
        sure = np.where(found == OUTSIDE, least < -margin - leeway, least > margin)
        lost = np.flatnonzero(found == UNEXPLORED)
        for r in range(len(self.slacks) if len(lost) else 0):
            least = (at[lost] @ self.planes[r].T).min(axis=1)
            near = ~(least < -margin[lost])
            found[lost[near]], sure[lost[near]] = r, (least > margin[lost])[near]
            lost = lost[~near]
        return np.where(sure | (found == UNEXPLORED), found, UNDECIDED)


def largest(rows: Floats) -> Floats:
    """The largest size in each row. NumPy reduces a short axis faster if it comes first."""
    return np.abs(rows.T, order="C").max(axis=0, initial=0.0)


def _one_of_each(rows: Floats, columns: Indices) -> Floats:
    return rows.take(np.arange(len(rows)) * rows.shape[1] + columns)


def unit_planes(rows: Sequence[Sequence[int]], width: int) -> Floats:
    """Forms in ``(t, 1)`` with their slopes scaled to 1-norm 1, and their offsets clipped to the floats."""
    sizes = (sum(map(abs, row[:-1])) for row in rows)
    planes = np.array([[to_float(v, size) for v in row] for row, size in zip(rows, sizes)])
    return np.nan_to_num(planes.reshape(len(rows), width))


def _centres(planes: Floats) -> Floats:
    """The points with the least sum of squared slacks. They lie in or near their regions."""
    if planes.shape[2] == 1:
        return np.zeros((len(planes), 0))
    with np.errstate(all="ignore"):
        centres = -(np.linalg.pinv(planes[:, :, :-1]) @ planes[:, :, -1:])[:, :, 0]
    return np.nan_to_num(centres).clip(-1e300, 1e300)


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
