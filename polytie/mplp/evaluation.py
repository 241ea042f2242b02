"""A solution at many points in floats, with a guarantee. ``evaluator.c`` follows the same rule.

Floats propose each region and each number, and a bound on their rounding accepts them. Whatever the bound
leaves open is decided in integers. So the region holds the point, however thin it is, and each number is
within ``ERROR * max(1, |number|)`` of its law's, however steep that is.

No law is ever used outside its region. A point just outside the feasible set is moved into it first.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from polytie.errors import InputError
from polytie.exact.numbers import to_float
from polytie.floats import Floats, Indices
from polytie.mplp.laws import Form, homogeneous, terms
from polytie.mplp.locate import (
    OUTSIDE,
    TINY,
    UNDECIDED,
    Locator,
    largest,
    rounding,
    unit_planes,
)
from polytie.mplp.region import Region, Setting

ERROR = 2.0**-40
"""The largest relative error of a number, and the longest relative move of a point: just under 1e-12."""
MOVES = 64
"""How many tries a point outside gets."""
UNDERFLOW = 2.0**-1022
"""Added to the size of a coefficient of an equation, which may have been rounded to 0."""
_POINTS_AT_ONCE = 4096


class Evaluation(NamedTuple):
    """What ``Solution.evaluate`` finds, with one entry for each point.

    Attributes
    ----------
    region : array of int
        The region's index; -1 if there is no optimum, and -2 if a partial solution lacks the region.
    x, value : array of float
        The optimisers, one a row, and the optimal values. They are NaN where the region is negative.
    """

    region: Indices
    x: Floats
    value: Floats


class Laws:
    """Equally many forms for each region, exactly and in floats."""

    def __init__(self, forms: Sequence[Sequence[Form]], width: int) -> None:
        self.forms, count = forms, len(forms[0][0].entries) if forms[0] else width
        self.left, self.right = map(list, zip(*terms(width)[:count]))
        flat = [to_float(v, form.denominator) for each in forms for form in each for v in form.entries]
        self.floats = np.array(flat).reshape(len(forms), len(forms[0]), count)
        self.sizes = np.maximum(np.abs(self.floats), TINY) * rounding(count)
        self.weights, self.degree = largest(self.sizes.sum(axis=2)), 1 + (count > width)

    def at(self, regions: Indices, at: Floats) -> Floats:
        """The forms of one region for each row ``(t, 1)``.

        Proof. A term is a product of at most three numbers, each within half an ulp of the exact one, so the
        sum is off by at most ``error``. Raising sizes to ``TINY`` covers underflow. After an overflow
        the sum or its bound is not finite, and fails the test.
        """
        products = at.take(self.left, axis=1) * at.take(self.right, axis=1)
        sums = np.einsum("ijk,ik->ij", self.floats.take(regions, axis=0), products)
        # One bound for all the forms of a region mostly spares the bounds for each.
        rough = np.flatnonzero(~(self.weights[regions] * largest(at) ** self.degree <= ERROR))
        if len(rough):
            sizes = np.maximum(np.abs(at[rough]), TINY)
            sizes = np.maximum(sizes[:, self.left] * sizes[:, self.right], TINY)
            error = np.einsum("ijk,ik->ij", self.sizes[regions[rough]], sizes)
            sure = np.isfinite(sums[rough]) & (error <= ERROR * np.maximum(np.abs(sums[rough]), 1))
            for k in np.flatnonzero(~sure.all(axis=1)).tolist():
                exact, forms = _decimals(at[rough[k], :-1]), self.forms[regions[rough[k]]]
                for j in np.flatnonzero(~sure[k]).tolist():
                    sums[rough[k], j] = to_float(*forms[j].at(exact))
        return sums


class Evaluator:
    """Of the value and some ``entries`` of x, for a solution with at least one region."""

    def __init__(self, setting: Setting, regions: Sequence[Region], locator: Locator, entries: Any) -> None:
        self.hull, self.locator = setting.hull, locator
        self.x = Laws([[x[j] for j in entries] for x in (r._x_forms for r in regions)], locator.width)
        self.value = Laws([[region._value_form] for region in regions], locator.width)
        planes = unit_planes([(*row[:-1], -row[-1]) for row in self.hull.equations], self.hull.p + 1)
        self.equations = planes / 4  # So that no residual of a point on the hull overflows.
        distances = np.abs([*locator.planes[locator.present, -1], *planes[:, -1]])
        self.unit = min(1.0, max(float(distances.max(initial=0.0)), TINY) if distances.any() else 1.0)
        """A coordinate may move as if it were this large. It is 1, unless the whole partition is smaller."""

    def fill(self, theta: Floats, result: Evaluation) -> None:
        """Write the answers for these rows into a result that is all NaN."""
        with np.errstate(all="ignore"):
            for start in range(0, len(theta), _POINTS_AT_ONCE):
                block = slice(start, start + _POINTS_AT_ONCE)
                found, at = self._locate(theta[block])
                inside = np.flatnonzero(found >= 0)
                result.region[block], found, at = found, found[inside], at.take(inside, axis=0)
                result.x[start + inside] = self.x.at(found, at)
                result.value[start + inside] = self.value.at(found, at)[:, 0]

    def _locate(self, theta: Floats) -> tuple[Indices, Floats]:
        """The regions, and the rows ``(t, 1)`` that they hold."""
        leeway = ERROR * np.maximum(largest(theta), self.unit)
        possible = np.isfinite(leeway)
        for row in self.equations:
            allowed = ERROR * (np.maximum(np.abs(theta), self.unit) @ (np.abs(row[:-1]) + UNDERFLOW))
            possible &= np.abs(theta @ row[:-1] + row[-1]) <= allowed
        at = np.column_stack([theta.take(self.hull.free, axis=1), np.ones(len(theta))])
        found, asked = np.where(possible, UNDECIDED, OUTSIDE), np.flatnonzero(possible)
        if len(asked) > 1:  # For one point the integers are quicker.
            found[asked] = self.locator.find_many(at.take(asked, axis=0), leeway[asked])
        for i in np.flatnonzero(found == UNDECIDED).tolist():
            found[i], at[i, :-1] = self._settle(at[i, :-1])
        return found, at

    def _settle(self, t: Floats) -> tuple[int, Floats]:
        """A region, with t or else with a feasible point close to it.

        The way in is the shortest vector in the convex hull of the normals of the boundary facets that are
        violated, since it points inside all of them. Each try improves it by one step of Gilbert's method.
        Nothing rests on that: the point that is reached is located exactly.
        """
        place = self.locator.find(_decimals(t))
        if place.facet is None:
            return place.region, t
        sizes, way = np.maximum(np.abs(t), self.unit), np.zeros(len(t))
        for attempt in range(MOVES):
            normal = place.facet[:-1] * sizes
            if place.facet[:-1] @ t + place.facet[-1] < -2 * ERROR * np.abs(normal).sum():
                break
            normal /= np.abs(normal).sum()
            change = normal - way
            share = -(way @ change) / (change @ change) if attempt else 1.0
            way += change * (min(share, 1.0) if share > 0 else 0.0)
            moved = t + min(2.0 ** (attempt - 51), ERROR) * sizes * (way / np.abs(way).max())
            if not np.isfinite(moved).all():
                break
            place = self.locator.find(_decimals(moved))
            if place.facet is None:
                return place.region, moved
        return OUTSIDE, t


def _decimals(t: Floats) -> list[int]:
    """A float means its shortest decimal, here as everywhere."""
    return homogeneous([mpq(repr(v)) for v in t.tolist()])


def float_rows(points: Any, p: int) -> Floats:
    """Points as an array with one in each row. One point may also be a vector or a column."""
    try:
        theta = np.asarray(points, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"points: expected rows of {p} floats") from None
    if theta.shape in ((p,), (p, 1)) and p:
        return theta.reshape(1, p)
    if theta.ndim < 2 and (p == 1 or not theta.size):
        return theta.reshape(theta.size, p)
    if theta.ndim != 2 or theta.shape[1] != p:
        raise InputError(f"points: expected rows of {p} floats, found an array of shape {theta.shape}")
    return theta
