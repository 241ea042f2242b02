"""An exact change of coordinates after which floats see a thin or badly scaled cone clearly.

The generators of a pointed cone are integer rows whose first entry is positive, so each stands for the
point ``row / row[0]``. Floats only choose the change; any invertible one leaves the extreme rays alone.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polytie.exact.linalg import determinant, multiply
from polytie.floats import Floats
from polytie.floats.dense import bit_lengths, integer_columns, whitening
from polytie.geometry.description import Row, inner

_MAX_PASSES = 40
_MAX_NEWTON_STEPS = 40
_TRUSTED_GROWTH = 1e10
"""How far one pass may magnify its rounding errors before the floats are taken afresh from the integers."""
_STEP_SHARES = np.array([0.97, 0.9, 0.75, 0.5, 0.25, 0.1, 0.03, 0.01])


class Cloud(NamedTuple):
    """Integer rows, and their points, correctly rounded, with no entry above 1 in size."""

    rows: list[Row]
    points: Floats


def rounded(rows: Sequence[Row], inside: Row) -> Cloud:
    """The cone of ``rows``, which has full rank, in good coordinates. Every ``row . inside`` is positive.

    The first coordinate becomes the slack at the analytic centre of the dual cone, and the others are
    made orthogonal. That centre is taken on the section that the sum of the normalised rows cuts out.
    """
    dropped = max(range(len(inside)), key=lambda j: abs(inside[j]))
    cloud = _cloud([(inner(r, inside), *r[:dropped], *r[dropped + 1 :]) for r in (*rows, _section(rows))])
    for _ in range(_MAX_PASSES):
        with np.errstate(all="ignore"):
            change, settled = _improvement(cloud.points)
        if not np.isfinite(change).all():
            break
        columns = integer_columns(change)
        moved = multiply(cloud.rows, columns)
        if not determinant(columns) or any(row[0] <= 0 for row in moved):
            break
        cloud = _cloud(moved)
        if settled:
            break
    return Cloud(cloud.rows[:-1], cloud.points[:-1])


def _section(rows: Sequence[Row]) -> Row:
    """A sum of all rows, each scaled to about the same size."""
    sizes = [max(map(abs, row)).bit_length() for row in rows]
    top = max(sizes)
    return tuple(sum(v << top - size for v, size in zip(column, sizes)) for column in zip(*rows))


def _cloud(rows: Sequence[Row]) -> Cloud:
    """Scale each column by a power of two, so that its largest quotient by the first is just below 1."""
    bits = bit_lengths(rows)
    excess = np.where(bits > 0, bits - bits[:, :1] + 1, -np.inf).max(axis=0).astype(int)
    excess[0] = 0
    whole = np.array(rows, dtype=object) << (excess.max() - excess).astype(object)
    return Cloud(list(map(tuple, whole.tolist())), (whole / whole[:, :1]).astype(float))


def _improvement(points: Floats) -> tuple[Floats, bool]:
    """A matrix that moves the points towards good coordinates, and whether it gets there.

    The last point is the section. Steps are Newton's, on the sum of the logarithms of the slacks.
    """
    n = points.shape[1]
    change, growth = np.eye(n), 1.0
    for _ in range(_MAX_NEWTON_STEPS):
        floor = np.eye(n) / _TRUSTED_GROWTH / 1000
        white = whitening(np.vstack([points[:-1], floor]))
        white /= white[0, 0]
        points, change = points @ white, change @ white
        growth = float(np.abs(change).max() / np.abs(points[:, 0]).min())
        if not growth < _TRUSTED_GROWTH:
            return change, False
        offsets = points[:-1, 1:] - points[-1, 1:]
        step = _newton_step(offsets)
        if step is None:
            return change, True
        move = np.eye(n)
        move[:, 0] = [1 - points[-1, 1:] @ step, *step]
        points, change = points @ move, change @ move
        points /= points[:, :1]
    return change, False


def _newton_step(offsets: Floats) -> Floats | None:
    """A y that raises the sum of ``log(1 + offsets . y)`` by at least 1, if the Newton line has one."""
    direction = np.linalg.lstsq(offsets, np.ones(len(offsets)))[0]
    rates = offsets @ direction
    if not rates.min() < 0:
        return None
    lengths = _STEP_SHARES / -rates.min()
    gains = np.log1p(np.outer(lengths, rates)).sum(axis=1)
    return lengths[gains.argmax()] * direction if gains.max() > 1 else None
