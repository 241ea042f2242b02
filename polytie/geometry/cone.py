"""A relative interior point of the cone ``{z : row . z >= 0}``, and the equations that its rows hide.

By Gordan's theorem either some z is positive on all rows, or a nonnegative combination of them is zero,
which makes those rows equations. The shortest vector in the hull of the rows proposes one or the other.
If floats cannot tell which, the cone is thin, and an exact change of coordinates widens it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polytie.exact.linalg import multiply, null_space, pivot_columns
from polytie.exact.lp import LinearProgram
from polytie.exact.numbers import primitive
from polytie.floats import Floats
from polytie.floats.dense import bit_lengths, directions, integer_columns, nearest_combination, whitening
from polytie.geometry.description import Row, inner, negated

_GUESS_FROM_BITS = 600
"""Smaller systems go straight to the exact simplex."""
_LONG_BITS = 50
_MAX_PASSES = 60
_RESOLUTION = 1e-12
_WIDE = 1e-5
_MAX_STRETCH = 1e15


class Cone(NamedTuple):
    """A cone, seen in coordinates in which it has an interior and no line."""

    point: Row
    """In the relative interior, in the original coordinates."""
    tight: list[int]
    """Rows that are zero on the whole cone. With the given equations they determine its span."""
    rows: dict[int, Row]
    """The rows that are not, by index, in the new coordinates."""
    inside: Row
    """The point in the new coordinates."""


class _Frame(NamedTuple):
    """Vectors, and the value of every row on each."""

    basis: list[Row]
    rows: list[Row]

    def changed(self, columns: Sequence[Row]) -> "_Frame":
        return _Frame(multiply(columns, list(zip(*self.basis))), multiply(self.rows, columns))


def analyse_cone(n: int, rows: Sequence[Row], equations: Sequence[Row]) -> Cone:
    """Of the cone in n coordinates on which the rows are nonnegative and the equations zero."""
    tight: list[int] = []
    while True:
        indices, frame = _pointed(n, rows, [*equations, *(rows[i] for i in tight)])
        if not indices:
            return Cone((0,) * n, tight, {}, ())
        frame, inside, dependent = _gordan(frame)
        if inside:
            point = primitive(inner(inside, column) for column in zip(*frame.basis))
            return Cone(point, tight, dict(zip(indices, frame.rows)), inside)
        tight += [indices[k] for k in dependent]


def _pointed(n: int, rows: Sequence[Row], equations: Sequence[Row]) -> tuple[list[int], _Frame]:
    """The rows that the equations leave nonzero, on a basis of their solutions without the lines."""
    basis = null_space(equations, n)
    values = multiply(rows, basis) if equations else [tuple(map(int, row)) for row in rows]
    indices = [i for i, row in enumerate(values) if any(row)]
    pivots = pivot_columns([values[i] for i in indices])
    return indices, _Frame(
        [basis[j] for j in pivots], [tuple([values[i][j] for j in pivots]) for i in indices]
    )


def _gordan(frame: _Frame) -> tuple[_Frame, Row, list[int]]:
    """A frame, with either a point that is positive on all its rows or rows that cancel."""
    bits = bit_lengths(frame.rows)
    if bits.sum() >= _GUESS_FROM_BITS:
        lengths = bit_lengths(frame.basis).max(axis=1)
        if lengths.max() > _LONG_BITS:
            # Solutions of long equations are whole only at some huge scale. The user's units are likelier.
            plain = _shifted(frame, lengths)
            units = directions(plain.rows)
            if inside := _positive_point(plain.rows, units, _shortest_weights(units) @ units):
                return plain, inside, []
        frame = _equilibrated(frame, bits)
        for _ in range(_MAX_PASSES):
            units = directions(frame.rows)
            weights = _shortest_weights(units)
            shortest = weights @ units
            if inside := _positive_point(frame.rows, units, shortest):
                return frame, inside, []
            if np.linalg.norm(shortest) < _RESOLUTION and (rows := _cancelling(frame.rows, weights)):
                return frame, (), rows
            frame = frame.changed(integer_columns(_widening(units, weights)))
    return frame, *_gordan_exactly(frame.rows)


def _shortest_weights(units: Floats) -> Floats:
    """The weights of the shortest vector in the convex hull, up to a factor between 1/2 and 1."""
    m, n = units.shape
    return nearest_combination(np.vstack([units.T, np.ones(m)]), np.eye(n + 1)[n])[0]


def _widening(units: Floats, weights: Floats) -> Floats:
    """A change of coordinates that stretches the cone's thin directions, as far as floats can follow it."""
    n = units.shape[1]
    change = np.eye(n)
    for step in range(4 * n):
        # On a unit vector of the cone, no weighted row exceeds the length of their sum.
        length = max(float(np.linalg.norm(weights @ units)), _RESOLUTION)
        stretch = whitening(np.vstack([np.eye(n), units[weights > 0] * weights[weights > 0, None] / length]))
        if step and (length > _WIDE or np.linalg.cond(change @ stretch) > _MAX_STRETCH):
            break
        change, units = change @ stretch, units @ stretch
        units /= np.linalg.norm(units, axis=1, keepdims=True)
        weights = _shortest_weights(units)
    return change


def _equilibrated(frame: _Frame, bits: Floats) -> _Frame:
    """Scale the columns by powers of two, so that the nonzero entries of a row are of one size on average."""
    present, excess = bits > 0, np.zeros(bits.shape[1])
    for _ in range(5):
        sizes = np.mean(bits - excess, axis=1, where=present)
        excess = np.mean(bits - sizes[:, None], axis=0, where=present)
    return _shifted(frame, excess)


def _shifted(frame: _Frame, excess: Floats) -> _Frame:
    """Each column with this many bits less, beside the others."""
    shifts = np.rint(excess.max() - excess).astype(int).tolist()
    basis = [tuple(v << shift for v in vector) for vector, shift in zip(frame.basis, shifts)]
    return _Frame(basis, [tuple(map(int.__lshift__, row, shifts)) for row in frame.rows])


def _positive_point(rows: Sequence[Row], units: Floats, guess: Floats) -> Row | None:
    """The guess, rounded to few bits, if that is positive on every row."""
    margin = (units @ guess).min()
    if not margin > _RESOLUTION:
        return None
    point = tuple(map(int, np.rint(guess * len(guess) ** 0.5 / margin)))
    return point if all(inner(row, point) > 0 for row in rows) else None


def _cancelling(rows: Sequence[Row], guess: Floats) -> list[int]:
    """Those of the proposed rows that have a positive combination of exactly zero."""
    support = np.flatnonzero(guess).tolist()
    for weights in null_space(list(zip(*(rows[k] for k in support))), len(support)):
        if min(weights) >= 0:
            return [k for k, weight in zip(support, weights) if weight]
    return []


def _gordan_exactly(rows: Sequence[Row]) -> tuple[Row, list[int]]:
    """Solve ``row . z >= 1``. A Farkas ray of that is a combination of rows that cancels."""
    n = len(rows[0])
    result = LinearProgram([(*negated(row), -1) for row in rows], n).solve([0] * n)
    return ((), sorted(result.farkas)) if result.status == "infeasible" else (primitive(result.x), [])
