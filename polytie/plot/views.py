"""From exact sets in any dimension to corners in floats: the slice, and the window around it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from polytie.errors import InputError
from polytie.exact.numbers import Matrix, Vector, dot, to_float, vector
from polytie.floats import Floats
from polytie.geometry.arguments import coordinates
from polytie.geometry.polytope import Polytope

_LARGEST = 1e150
"""Matplotlib multiplies coordinates by each other."""
_HELD_NAMED = 4


@dataclass(frozen=True)
class Slice:
    """The points ``M t + offset``, whose coordinates ``plane`` are t. Those in ``held`` are constant."""

    plane: tuple[int, ...]
    M: Matrix
    offset: Vector
    held: tuple[int, ...] = ()

    def of(self, polytope: Polytope, own: Sequence[int] | None = None) -> Polytope:
        """The section of a set that is given in the coordinates ``own``, by default all."""
        own = range(len(self.M)) if own is None else own
        if tuple(own) == self.plane:
            return polytope
        M, offset = [self.M[j] for j in own], [self.offset[j] for j in own]
        return polytope.preimage(M, offset) if own else Polytope.space(len(self.plane))

    def lift(self, t: Vector) -> Vector:
        return tuple(dot(row, t) + c for row, c in zip(self.M, self.offset))

    def caption(self, symbol: str) -> str:
        values = [f"${symbol}_{{{j}}}$ = {to_float(self.offset[j]):.3g}" for j in self.held[:_HELD_NAMED]]
        return f"Slice at {', '.join(values)}{', …' * (len(self.held) > _HELD_NAMED)}" if values else ""


def check_slice(d: int, plane: Any, through: Any, most: int) -> tuple[tuple[int, ...] | None, Vector | None]:
    """The arguments, if they can choose a picture of at most ``most`` among d coordinates."""
    if d == 0:
        raise InputError(
            "nothing can be drawn without a coordinate: a problem needs a parameter, a study a tie"
        )
    chosen = None if plane is None else tuple(coordinates(plane, d, "slice"))
    if chosen is not None and not 1 <= len(chosen) <= most:
        raise InputError(f"slice: expected 1 to {most} coordinates, found {len(chosen)}")
    return chosen, None if through is None else vector(through, "through", d)


def free_coordinates(polytope: Polytope, most: int) -> tuple[int, ...]:
    """The first coordinates that vary independently on a set; all of them, if there are few enough."""
    d = polytope.ambient_dim
    if d <= most:
        return tuple(range(d))
    hull, chosen = polytope.affine_hull(), list[int]()
    for j in range(d):
        if len(chosen) < most and hull.project([*chosen, j]).dim > len(chosen):
            chosen.append(j)
    return tuple(chosen) or (0,)


def choose_slice(polytope: Polytope, plane: Any, through: Any, most: int) -> Slice:
    """By default through the middle of the set. On a flat set the slice follows the affine hull."""
    d = polytope.ambient_dim
    plane, through = check_slice(d, plane, through, most)
    plane = plane or free_coordinates(polytope, most)
    if len(plane) == d or polytope.is_empty:
        return _upright(plane, through or (Fraction(0),) * d)
    through = through or _middle(polytope)
    section = polytope.affine_hull()
    if section.dim == d or section.project(plane).dim < len(plane):
        return _upright(plane, through)
    held: list[int] = []
    for j in sorted(set(range(d)) - set(plane)):
        narrower = section & Polytope.from_halfspaces([], [], [[int(i == j) for i in range(d)]], [through[j]])
        if narrower.dim < section.dim and narrower.project(plane).dim == len(plane):
            section, held = narrower, [*held, j]
    origin, *ends = (_point_over(section, plane, j) for j in (None, *plane))
    M = tuple(tuple(end[i] - origin[i] for end in ends) for i in range(d))
    return Slice(plane, M, origin, tuple(held))


def _upright(plane: tuple[int, ...], through: Vector) -> Slice:
    everything = range(len(through))
    M = tuple(tuple(Fraction(i == j) for j in plane) for i in everything)
    offset = tuple(Fraction(0) if i in plane else through[i] for i in everything)
    return Slice(plane, M, offset, tuple(i for i in everything if i not in plane))


def _point_over(section: Polytope, plane: Sequence[int], one: int | None) -> Vector:
    """The point whose coordinates in the plane are 0, except for ``one``."""
    values = {j: Fraction(j == one) for j in plane}
    rest = iter(section.slice(values).interior_point())
    return tuple(values[j] if j in values else next(rest) for j in range(section.ambient_dim))


def _middle(polytope: Polytope) -> Vector:
    """The centre of the bounding box if that is well inside, since it is easy to name."""
    if polytope.is_bounded:
        centre = tuple(Fraction(low + high) / 2 for low, high in zip(*polytope.bounding_box()))
        if centre in polytope and all(dot(a, centre) < b for a, b in polytope.facets):
            return centre
    return polytope.interior_point()


def window_around(sets: Sequence[Polytope], window: Any, d: int) -> Polytope | None:
    """The box to cut sets to: the user's ``(lower, upper)``, or one with room for what is unbounded."""
    if window is not None:
        if not isinstance(window, Sequence | np.ndarray) or len(window) != 2:
            raise InputError("window: expected two corners, (lower, upper)")
        lower, upper = (vector(corner, "window", d) for corner in window)
        if any(low >= high for low, high in zip(lower, upper)):
            raise InputError("window: each lower bound must be below its upper bound")
        return Polytope.box(lower, upper)
    if not any(part.rays or part.lines for part in sets):
        return None
    columns = list(zip(*(vertex for part in sets for vertex in part.vertices)))
    spans = [max(column) - min(column) for column in columns]
    rooms = [(span or max(spans) or Fraction(2)) / 2 for span in spans]
    return Polytope.box(
        [min(column) - room for column, room in zip(columns, rooms)],
        [max(column) + room for column, room in zip(columns, rooms)],
    )


def floats(points: Sequence[Sequence[Any]]) -> Floats:
    """Raises ``InputError`` for numbers that are too large to draw."""
    rounded = np.array([[v if isinstance(v, float) else to_float(v) for v in point] for point in points])
    if not np.all(np.abs(rounded) < _LARGEST):
        raise InputError(f"a number beyond {_LARGEST:g} cannot be drawn; scale the data or give a window")
    return rounded


def in_turn(corners: Sequence[Vector]) -> list[Vector]:
    """The corners of a convex polygon, in space or in the plane, in order around it.

    The order is decided exactly, since a sliver's corners may be in line once they are rounded.
    """
    first, *others = sorted(corners)
    if len(others) < 3:
        return [first, *others]
    u, v = ([b - a for a, b in zip(first, corner)] for corner in others[:2])
    pairs = ((i, j) for i in range(len(u)) for j in range(i + 1, len(u)))
    i, j = next((i, j) for i, j in pairs if u[i] * v[j] != u[j] * v[i])
    first, *others = sorted(corners, key=lambda corner: (corner[i], corner[j]))
    others.sort(key=lambda c: (c[j] - first[j]) / (c[i] - first[i]) if c[i] != first[i] else math.inf)
    return [first, *others]


def axis_names(labels: Any, symbol: str, d: int, plane: Sequence[int]) -> list[str]:
    """``labels`` names every coordinate, or only those drawn. They are the caller's, so may hold formulas."""
    if labels is None:
        return [f"${symbol}_{{{j}}}$" for j in plane]
    if isinstance(labels, str) or not hasattr(labels, "__len__") or len(labels) not in (d, len(plane)):
        raise InputError(f"labels: expected a list of {d}, one for each coordinate")
    return [str(labels[j]) for j in plane] if len(labels) == d else list(map(str, labels))
