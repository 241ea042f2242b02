"""The double description method on whole tables, for cones whose facets each hold many generators.

Such a facet is countless simplices to Qhull, and the method does not triangulate it. This is cddlib's
method, several times quicker because matrix products test all pairs of rays for adjacency. Those products
count zeros and ones, so floats hold them exactly.
"""

from collections.abc import Sequence
from math import inf

import numpy as np

from polytie.exact.linalg import pivot_columns
from polytie.exact.tables import WORD, blocks, dots, primitive_rows, size, table
from polytie.geometry.description import Row
from polytie.geometry.triangulation import inward_normals, ridges


def extreme_rays(rows: Sequence[Row], budget: float = inf) -> list[Row] | None:
    """Of the pointed cone on which the rows are nonnegative; None after ``budget`` multiplications."""
    # In sorted order the cones on the way stay small.
    rows = sorted(rows, key=lambda row: (row[-1], row))
    (m, n), first = (whole := table(rows)).shape, pivot_columns(list(zip(*rows)))
    rays = primitive_rows(inward_normals(whole[first], ridges(np.arange(n)[None]))[0])
    tight = np.zeros((n, m), dtype=np.float32 if m < 2**24 else float)
    tight[:, first] = 1 - np.eye(n)
    for i in sorted(set(range(m)) - set(first)):
        values = dots(rays, whole[i])
        stay, cut, inside = values >= 0, np.flatnonzero(values < 0), np.flatnonzero(values > 0)
        pairs, on_inside, loose = [np.zeros((2, 0), dtype=int)], tight[inside].T, 1 - tight.T
        for block in blocks(len(cut), len(inside)):
            a, b = np.nonzero(tight[cut[block]] @ on_inside >= n - 2)
            near = np.array([cut[block][a], inside[b]])
            if (budget := budget - m * len(rays) * (len(cut[block]) + len(a))) < 0:
                return None
            for part in (near[:, block] for block in blocks(len(a), len(rays))):
                # Two rays are adjacent if no third is tight wherever both are.
                holders = np.count_nonzero((tight[part[0]] * tight[part[1]]) @ loose == 0, axis=1)
                pairs.append(part[:, holders == 2])
        a, b = np.hstack(pairs)
        rays = rays if 2 * size(rays) * size(values) < WORD else rays.astype(object)
        rays = np.vstack([rays[stay], primitive_rows(rays[a] * values[b, None] - rays[b] * values[a, None])])
        tight = np.vstack([tight[stay], tight[a] * tight[b]])
        tight[:, i] = np.append(values[stay] == 0, np.ones(len(a)))
    return list(map(tuple, rays.tolist()))
