"""The facets of many full-dimensional polyhedra at once. Each is a list of integer rows ``s . (t, 1) >= 0``.

A walk in floats proposes, for each row, either a point that violates it alone or a combination of
rows that keeps it positive. A proven error bound accepts the proposal, or exact arithmetic decides the row.
Each test is a strict comparison with that bound, so a NaN or an overflow accepts nothing.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from operator import rshift
from typing import NamedTuple

import numpy as np
from gmpy2 import gcd

from polytie.exact.numbers import to_float
from polytie.floats import Floats, Indices
from polytie.mplp.exact_facets import exact_facets
from polytie.mplp.vertex_walk import Flags, Walk, walk

Group = tuple[int, ...]
"""The rows that vanish on one facet."""

_LARGEST_RADIUS = 2.0**100
_LONGEST_BITS = 800
_CLOSE = 1e-12


class Extent(NamedTuple):
    """``|t[j]| <= radii[j]``. It holds on every polyhedron, except in the coordinates ``guessed``."""

    radii: tuple[float, ...]
    guessed: tuple[int, ...]

    @classmethod
    def around(cls, radii: Sequence[Fraction | None], point: Sequence[Fraction]) -> "Extent":
        sizes = [np.inf if radius is None else to_float(radius) * (1 + 2**-20) for radius in radii]
        guessed = tuple(j for j, size in enumerate(sizes) if size > _LARGEST_RADIUS)
        for j in guessed:
            sizes[j] = min(2**12 * max(1.0, abs(to_float(point[j]))), _LARGEST_RADIUS)
        return cls(tuple(max(size, 1 / _LARGEST_RADIUS) for size in sizes), guessed)


def facets(polyhedra: Sequence[Sequence[int]], extent: Extent) -> list[list[Group]]:
    """For each polyhedron, and each of its facets, all the rows that define it.

    A polyhedron is its rows, one after another. Rows of zeros are ignored.
    """
    width = len(extent.radii) + 1
    m = max(map(len, polyhedra), default=0) // width
    if not m or width == 1:
        return [[] for _ in polyhedra]
    polyhedra = [[*flat, *[0] * gap] if (gap := m * width - len(flat)) else flat for flat in polyhedra]
    with np.errstate(all="ignore"):
        rows = _unit_rows(polyhedra, extent)
        copies = _set_copies_aside(polyhedra, rows[:, :m])
        near = _near_rows(rows, bool(extent.guessed))
        rows, m = np.take_along_axis(rows, near[:, :, None], axis=1), near.shape[1] - 2 * len(extent.guessed)
        proposal = walk(rows)
        slack = _proved_slack(rows, proposal, m)
        needed = _proved_facets(rows, proposal, slack)
    found = _by_polyhedron(near[:, :m], needed[:, :m])
    undecided = ~(needed | slack)[:, :m]
    for r in np.flatnonzero(undecided.any(axis=1)).tolist():
        places = np.flatnonzero(undecided[r])
        bases = near[r, proposal.bases[r, proposal.settled[r, places]]]
        starts = dict(zip(near[r, places].tolist(), bases.tolist()))
        if extent.guessed:
            _join_far_copies(polyhedra[r], width, starts, copies[r])
        kept = {*found[r], *starts}.difference(*copies[r].values())
        forms = {i: polyhedra[r][i * width : (i + 1) * width] for i in sorted(kept)}
        found[r] = exact_facets({i: form for i, form in forms.items() if any(form[:-1])}, starts)
    return [[(i, *later.get(i, ())) for i in rows] for rows, later in zip(found, copies)]


def _by_polyhedron(indices: Indices, chosen: Flags) -> list[list[int]]:
    flat, ends = indices[chosen].tolist(), chosen.sum(axis=1).cumsum().tolist()
    return [flat[start:end] for start, end in zip([0, *ends], ends)]


def _near_rows(rows: Floats, guessed: bool) -> Indices:
    """Equally many rows of each polyhedron, in order. The others are positive on a cube that holds it."""
    far = rows[:, :, -1] > np.abs(rows[:, :, :-1]).sum(axis=2) + (np.inf if guessed else _rounding(rows))
    return np.sort(far.argsort(axis=1, kind="stable")[:, : max(1, (~far).sum(axis=1).max())], axis=1)


def _unit_rows(polyhedra: Sequence[Sequence[int]], extent: Extent) -> Floats:
    """The rows in ``u = t / radii`` with 1-norm 1, then the guessed sides. Zero rows become ``1 >= 0``.

    Up to a positive factor on each row, an entry carries three roundings and an underflow below 2^-500.
    """
    width = len(extent.radii) + 1
    rows = np.array([_floats(flat, width) for flat in polyhedra]).reshape(len(polyhedra), -1, width)
    if np.abs(rows).max() > 2.0**_LONGEST_BITS:
        rows[np.abs(rows).max(axis=2) > 2.0**_LONGEST_BITS] *= 2.0 ** (_LONGEST_BITS - 1024)
    rows *= (*extent.radii, 1.0)
    rows[~rows.any(axis=2), -1] = 1.0
    if extent.guessed:
        axes = np.eye(width)[list(extent.guessed)]
        sides = np.vstack([axes, -axes]) + np.eye(width)[-1]
        rows = np.concatenate([rows, np.broadcast_to(sides, (len(rows), *sides.shape))], axis=1)
    return rows / np.abs(rows).sum(axis=2, keepdims=True)


def _floats(flat: Sequence[int], width: int) -> Floats:
    """The rows, each halved often enough to be within the range of floats."""
    with suppress(OverflowError):
        return np.fromiter(flat, dtype=float, count=len(flat))
    longest = np.fromiter(map(int.bit_length, flat), dtype=int).reshape(-1, width).max(axis=1)
    shifts = np.maximum(longest - _LONGEST_BITS, 0).repeat(width).tolist()
    return np.fromiter(map(rshift, flat, shifts), dtype=float)


def _set_copies_aside(polyhedra: Sequence[Sequence[int]], rows: Floats) -> list[dict[int, list[int]]]:
    """For each polyhedron, the later multiples of each row. They are overwritten with ``1 >= 0``.

    Multiples have nearly equal floats, far within ``_CLOSE``, so only such rows are compared exactly.
    """
    width = rows.shape[2]
    marks = np.where(rows[:, :, :-1].any(axis=2), rows @ np.cos(np.arange(width)), np.nan)
    order = marks.argsort(axis=1)
    close = np.diff(np.take_along_axis(marks, order, axis=1), axis=1) < _CLOSE
    copies: list[dict[int, list[int]]] = [{} for _ in polyhedra]
    for r in np.flatnonzero(close.any(axis=1)).tolist():
        suspects = sorted({*order[r, 1:][close[r]].tolist(), *order[r, :-1][close[r]].tolist()})
        copies[r] = _multiples(polyhedra[r], width, suspects)
        rows[r, [i for later in copies[r].values() for i in later]] = np.eye(width)[-1]
    return copies


def _multiples(flat: Sequence[int], width: int, suspects: Sequence[int]) -> dict[int, list[int]]:
    groups: dict[tuple[int, ...], list[int]] = {}
    for i in suspects:
        row = flat[i * width : (i + 1) * width]
        common = gcd(*row) or 1
        groups.setdefault(tuple([v // common for v in row]), []).append(i)
    return {first: later for first, *later in groups.values()}


def _rounding(rows: Floats) -> float:
    """Bounds the error in an inner product of a row with entries of size 1, with a factor 4 to spare."""
    return (2 * rows.shape[2] + 6) * 2.0**-51


def _proved_slack(rows: Floats, proposal: Walk, m: int) -> Flags:
    """The rows that are positive on the whole polyhedron, which is that of the first m.

    A row is a nonnegative combination of those, plus a rest. It is positive if the rest is positive on
    the cube, and the polyhedron lies in the cube. That is given, except for the guessed sides
    ``(1 +- u[j]) / 2``. At a point outside the cube, of norm r, one of them is ``(1 - r) / 2``, and its
    rest exceeds ``(1 - r) * slope``. So there is no such point if all their slopes are below 1/2.
    """
    each = np.arange(len(rows))[:, None]
    edges, bases = proposal.frames[each, proposal.settled, :-1], proposal.bases[each, proposal.settled]
    weights = np.maximum(np.einsum("rijk,rik->rij", edges, rows[:, :, :-1]), 0.0) * (bases < m)
    rest = rows - np.einsum("rij,rijk->rik", weights, rows[each[:, :, None], bases])
    slope = np.abs(rest[:, :, :-1]).sum(axis=2) + _rounding(rows) * (1 + weights.sum(axis=2))
    positive = rest[:, :, -1] > slope
    return positive & (positive & (slope < 0.5))[:, m:].all(axis=1, keepdims=True)


def _proved_facets(rows: Floats, proposal: Walk, slack: Flags) -> Flags:
    """The rows for which some point violates that row and no other, the ``slack`` ones apart.

    Those are positive on the polyhedron, which is not empty, so it is the same without them.
    """
    each, own = np.arange(len(rows))[:, None], np.arange(max(1, (~slack).sum(axis=1).max()))
    chosen = slack.argsort(axis=1, kind="stable")[:, own]
    rows, settled = rows[each, chosen], proposal.settled[each, chosen]
    normals, constants = rows[:, :, :-1].transpose(0, 2, 1), rows[:, None, :, -1]
    # Start amid the visited vertices of the row, and leave along edges that loosen the other rows.
    vertices = proposal.frames[:, :, -1]
    on_row = (np.abs(vertices @ normals + constants) < _CLOSE).transpose(0, 2, 1).astype(float)
    start = on_row @ vertices / on_row.sum(axis=2, keepdims=True)
    signs = np.where(proposal.bases[each, settled] == chosen[:, :, None], -1.0, 1.0)
    direction = np.einsum("rij,rijk->rik", signs, proposal.frames[each, settled, :-1])
    falls = -(direction @ normals) / np.abs(start @ normals + constants)
    falls[:, own, own] = 1.0
    points = start + direction / (2 * falls.max(axis=2, keepdims=True))
    slacks = points @ normals + constants
    slacks[:, own, own] *= -1
    needed = np.zeros_like(slack)
    needed[each, chosen] = slacks.min(axis=2) > _rounding(rows) * (1 + np.abs(points).max(axis=2))
    return needed & ~slack


def _join_far_copies(
    flat: Sequence[int], width: int, rows: Iterable[int], copies: dict[int, list[int]]
) -> None:
    """Beyond a guessed extent, a row may be too far out for floats to see its slope, and so its multiples."""
    aside = set().union(*copies.values())
    for first, later in _multiples(flat, width, [i for i in rows if i not in aside]).items():
        copies.setdefault(first, []).extend(j for i in later for j in (i, *copies.pop(i, ())))
