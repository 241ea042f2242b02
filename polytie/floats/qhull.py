"""Qhull's guess at the boundary of a hull. As a program it does the same, from one NumPy file to another."""

import io
import sys

import numpy as np

from polytie.floats import Floats, Integers
from polytie.floats.interruptible import in_child, in_thread

_ON_FACET = 1e-9
_PROBES = 3


def simplices(points: Floats, *, long: bool) -> Integers:
    """The simplices of the boundary as indices of points, or none if Qhull fails.

    A run that may be ``long`` gets a process of its own, which costs a few tenths of a second.
    """
    if not long:
        return in_thread(lambda: _simplices(points))
    np.save(data := io.BytesIO(), points)
    start = (
        f"import sys; sys.path[:] = {list(map(str, sys.path))!a}; import {__name__} as qhull; qhull.main()"
    )
    return np.load(io.BytesIO(in_child([sys.executable, "-c", start], data.getvalue())))


def _simplices(points: Floats) -> Integers:
    from scipy.spatial import ConvexHull, QhullError

    # Q5 skips a check that ours replaces. Qhull merges no facets, then merges, then shakes the points.
    for options in ("Q0 Q5", "Qx Q5", "QJ Q5"):
        try:
            return ConvexHull(points, qhull_options=options).simplices
        except (QhullError, ValueError):
            continue
    return np.zeros((0, points.shape[1]), dtype=int)


def crowd(points: Floats) -> int:
    """The most points on one of a few facets of a hull around the origin.

    Each facet is reached by turning a plane at random about the points that it has met.
    """
    rng, (m, d), most = np.random.default_rng(0), points.shape, 0
    for _ in range(_PROBES):
        gaps, rates = np.ones(m), points
        for _ in range(d):
            speeds = rates @ rng.standard_normal(d)
            times = np.divide(gaps, speeds, out=np.full(m, np.inf), where=speeds > _ON_FACET)
            if times[met := times.argmin()] == np.inf:
                break
            gaps, axis = gaps - times[met] * speeds, rates[met] / np.linalg.norm(rates[met])
            rates = rates - np.outer(rates @ axis, axis)
        most = max(most, int(np.count_nonzero(gaps < _ON_FACET)))
    return most


def main() -> None:
    np.save(data := io.BytesIO(), _simplices(np.load(io.BytesIO(sys.stdin.buffer.read()))))
    sys.stdout.buffer.write(data.getvalue())
