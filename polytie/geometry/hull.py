"""The facets of a cone: Qhull proposes, ``wrapping`` repairs, and ``triangulation`` proves."""

from collections.abc import Sequence

import numpy as np

from polytie.exact.tables import Table, dots, size, table
from polytie.floats import Floats, qhull
from polytie.geometry.conditioning import rounded
from polytie.geometry.description import Row, most_facets, unit
from polytie.geometry.triangulation import Triangulation, inward_normals, planes, proved
from polytie.geometry.wrapping import pushed, wrap

_PUSH_BITS = 48
_FLOAT_PUSH = 1e-9
"""Far above Qhull's rounding, so that it sees no tie, and far below the size of most features."""
_FIRST_GAP_BITS = 100
_LONG_FROM_FACETS = 2_000_000
_CLEAR = 1e-3
_RANGE = 2**300


class Hull:
    """A cone of full rank, whose rows are all positive on ``inside``, and its section in floats."""

    def __init__(self, rows: Sequence[Row], inside: Row) -> None:
        self.given = self.rows = table(rows)
        self.inside = inside
        points = _clear_section(self.rows, inside)
        if points is None:
            # The same simplices triangulate the boundary in any coordinates.
            cloud = rounded(rows, inside)
            self.rows, self.inside = table(cloud.rows), unit(0, len(inside))
            points = _whitened(cloud.points[:, 1:])[0]
        self.points = points

    def boundary(self) -> Triangulation | None:
        """None if even the repair fails, which takes a tie among its random pushes."""
        m, d = self.points.shape
        rng = np.random.default_rng(0)
        # Far points are pushed most: then few others stick out of a facet, and it needs fewer simplices.
        reach = np.square(self.points).sum(axis=1)
        pushes = ((3 * reach / reach.max() + rng.random(m)) * 2 ** (_PUSH_BITS - 2)).astype(np.int64)
        # Pushes away from the mean would leave the points on a plane through it coplanar.
        moved = (self.points - rng.dirichlet(np.ones(m)) @ self.points) * (
            1 + _FLOAT_PUSH * pushes[:, None] / 2**_PUSH_BITS
        )
        simplices = qhull.simplices(moved, long=most_facets(m, d) > _LONG_FROM_FACETS)
        # The second gap is beyond any ratio of determinants of the rows.
        gaps = [_FIRST_GAP_BITS, _FIRST_GAP_BITS + 2 * (d + 2) * (m * size(self.rows)).bit_length()]
        while not (boundary := proved(self.rows, simplices)) and gaps:
            simplices = wrap(pushed(self.rows, self.inside, pushes, _PUSH_BITS + gaps.pop(0)), simplices)
        if not boundary or self.rows is self.given:
            return boundary
        return planes(self.given, boundary.simplices, inward_normals(self.given, boundary.simplices)[0])[0]


def _clear_section(rows: Table, inside: Row) -> Floats | None:
    """The rows as points, unless they are so thin, far or clustered that floats would see little."""
    if size(rows) * max(map(abs, inside)) > _RANGE:
        return None
    points = rows.astype(float) / dots(rows, table([inside])).astype(float)[:, None]
    points /= (scales := np.abs(points).max(axis=0))
    points, thinness = _whitened(
        np.delete(points, (np.abs(np.array(inside, dtype=float)) * scales).argmax(), 1)
    )
    distances = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    return points if min(thinness, np.median(distances) / distances.max(initial=1e-9)) > _CLEAR else None


def _whitened(points: Floats) -> tuple[Floats, float]:
    """The points with a mean of 0 and the same spread in all directions, and their least spread before."""
    white, spreads, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return white * len(points) ** 0.5, spreads[-1] / len(points) ** 0.5
