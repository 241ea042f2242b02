"""Exact volume and centroid: from the boundary that a conversion proved, or else by ``pyramids``."""

import random
from collections.abc import Sequence
from fractions import Fraction
from math import factorial, inf, prod
from operator import mul
from typing import Any

import numpy as np
from gmpy2 import mpq, mpz

from polytie.errors import UnboundedError
from polytie.exact.linalg import determinant
from polytie.exact.numbers import Vector, dot, fraction
from polytie.exact.tables import cross_products, distinct, dots, table
from polytie.floats import Integers
from polytie.geometry import incidence, pyramids
from polytie.geometry.description import Description, most_facets, select
from polytie.geometry.interior import free_columns
from polytie.geometry.shape import Shape
from polytie.geometry.triangulation import Triangulation, ridges

_FEW_ENTRIES = 10_000


def volume(shape: Shape) -> Fraction | float:
    if not _is_bounded(shape):
        return inf
    if shape.dim < shape.d:
        return Fraction(0)
    return prod((_volume(factor) for _, factor in _parts(shape)), start=Fraction(1))


def centroid(shape: Shape) -> Vector:
    """Of a nonempty set, within its affine hull."""
    if not _is_bounded(shape):
        raise UnboundedError("an unbounded set has no centroid")
    x = {j: v for coordinates, factor in _parts(shape) for j, v in zip(coordinates, _centroid(factor))}
    return tuple(x[j] for j in range(shape.d))


def _is_bounded(shape: Shape) -> bool:
    """A measure needs the vertices. Where they are sure to be few, having them first saves every LP."""
    if not shape.by_generators and shape.d * most_facets(len(shape.given.rows) + 1, shape.d) < _FEW_ENTRIES:
        shape.both()
    return shape.is_bounded


def _parts(shape: Shape) -> list[tuple[list[int], Shape]]:
    return [(list(range(shape.d)), shape)] if shape.by_generators and shape.boundary else factors(shape)


def factors(shape: Shape) -> list[tuple[list[int], Shape]]:
    """A nonempty bounded set as a product, by the groups of coordinates that its constraints link."""
    d, rows, linear = shape.minimal_constraints
    groups: list[set[int]] = []
    for row in rows + linear:
        used = {j for j in range(d) if row[j]}
        groups = [*(g for g in groups if not g & used), used.union(*(g for g in groups if g & used))]
    if len(groups) < 2:
        return [(list(range(d)), shape)]
    parts = []
    for group in map(sorted, groups):
        own = (tuple(row for row in part if any(row[j] for j in group)) for part in (rows, linear))
        parts.append((group, Shape(select(Description(d, *own), [*group, d]))))
    return parts


def _volume(shape: Shape) -> Fraction:
    if not shape.boundary:
        return pyramids.moments(shape, first=False)[0]
    terms = _pyramids(shape.boundary)[1] if shape.by_generators else _Lawrence(shape.boundary).terms
    return fraction(_total(terms), factorial(shape.d))


def _centroid(shape: Shape) -> Vector:
    if not shape.boundary:
        mass, *sums = pyramids.moments(shape, first=True)
        return tuple(s / mass for s in sums)
    if not shape.by_generators:
        return _Lawrence(shape.boundary).centroid()
    # The centroid of a simplex is the mean of its corners.
    corners, volumes = _pyramids(shape.boundary)
    rows = shape.boundary.rows.astype(object)
    weights = np.zeros(len(rows), dtype=object)
    np.add.at(weights, corners, np.array(volumes)[:, None])
    *sums, mass = (
        _total([mpq(w) * v / t for w, v, t in zip(weights, column, rows[:, -1])]) for column in rows.T
    )
    # The rows are slack forms, in the coordinates that the equations leave free.
    x = dict(zip(free_columns(shape.d, shape.equations), (fraction(-s, mass) for s in sums)))
    for row, j in zip(shape.equations, sorted(set(range(shape.d)) - set(x))):
        x[j] = (row[-1] - dot([row[k] for k in x], x.values())) / row[j]
    return tuple(x[j] for j in range(shape.d))


def triangulation(shape: Shape) -> tuple[Integers, list[Any]]:
    """Simplices, as indices into the given vertices of a bounded set, and a multiple of their volumes."""
    if shape.boundary:
        return _pyramids(shape.boundary)
    rows = select(shape.given, [*free_columns(shape.d, shape.equations), shape.d]).rows
    masks = incidence.simplices((1 << len(rows)) - 1, shape.walls, shape.dim + 1)
    corners = [list(incidence.members(mask)) for mask in masks]
    sizes = [abs(determinant([rows[i] for i in each])) / prod(rows[i][-1] for i in each) for each in corners]
    return np.array(corners), sizes


def _pyramids(boundary: Triangulation) -> tuple[Integers, list[Any]]:
    """The simplices that join the first point to the boundary, and d! times their volumes."""
    heights = dots(boundary.normals, boundary.rows[0])
    corners = np.insert(boundary.simplices[heights > 0], 0, 0, axis=1)
    scales = boundary.rows[:, -1].astype(object)[corners].prod(axis=1)
    return corners, list(map(mpq, heights[heights > 0].tolist(), scales))


class _Lawrence:
    """Terms whose sum is d! times the volume of a set whose constraints have this boundary.

    A simplex is a basis A of constraints at a vertex v. Its term in Lawrence's formula is
    ``(c . v)**d / (|det A| * prod(u))``, where ``A' u = c``, and any c will do that makes no u zero.
    The formula needs no simple vertices, since the bases triangulate each vertex's normal cone.
    """

    def __init__(self, boundary: Triangulation) -> None:
        normals, d = -boundary.rows[:, :-1], boundary.simplices.shape[1]
        sides, rng, bits = ridges(boundary.simplices), random.Random(0), 16
        first, side = distinct(sides)
        edges = cross_products(normals, sides[first])
        while not (slopes := dots(edges, c := table([[rng.getrandbits(bits) for _ in range(d)]]))).all():
            bits += 8
        self.vertices = boundary.normals.astype(object)
        self.edges, self.slopes = edges[side].reshape(-1, d, d), slopes.astype(object)[side].reshape(-1, d)
        self.heights = dots(self.vertices[:, :-1], c)
        # By Cramer's rule u is the edge's product with c over that with the row it leaves, which is ±det A.
        signs = np.sign(dots(self.edges, normals[boundary.simplices]))
        products = self.vertices[:, -1] * (self.slopes * signs).prod(axis=1)
        self.terms = [mpq(mpz(h) ** d, p) for h, p in zip(self.heights, products)]

    def centroid(self) -> Vector:
        """Times ``c . v / (d + 1)`` the terms integrate ``c . x``, and their gradient in c integrates x."""
        d, mass = self.slopes.shape[1], _total(self.terms)
        common = self.slopes.prod(axis=1, keepdims=True)
        along_edges = (self.edges * (common // self.slopes)[:, :, None]).sum(axis=1)
        tops = (d + 1) * common * self.vertices[:, :-1] - self.heights[:, None] * along_edges
        weights = [
            term / bottom for term, bottom in zip(self.terms, (d + 1) * common[:, 0] * self.vertices[:, -1])
        ]
        return tuple(fraction(_total(list(map(mul, weights, column))), mass) for column in tops.T)


def _total(terms: Sequence[Any]) -> Any:
    """A sum in pairs, so that only the last few additions have long denominators."""
    while len(terms) > 1:
        terms = [*map(mpq.__add__, terms[::2], terms[1::2]), *terms[len(terms) // 2 * 2 :]]
    return terms[0]
