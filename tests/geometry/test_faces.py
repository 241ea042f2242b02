"""Faces, adjacency, triangulation, volume and centroid."""

import itertools
from fractions import Fraction
from math import factorial, inf

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from polytie import InfeasibleError, Polytope, UnboundedError
from polytie.exact.linalg import determinant
from polytie.exact.numbers import dot
from tests.geometry.samples import by_vertices, cases, small_rows


def bounded(rng, d):
    return by_vertices(rng, d, bounded=True) | by_vertices(rng, d, bounded=True)


def test_faces_obey_eulers_relation():
    for _, polytope in cases(120):
        levels = [polytope.faces(k) for k in range(polytope.ambient_dim + 1)]
        assert all(face.dim == k and face <= polytope for k, level in enumerate(levels) for face in level)
        euler = sum((-1) ** k * len(level) for k, level in enumerate(levels))
        assert euler == (0 if polytope.rays or not polytope else (-1) ** len(polytope.lines))
        assert polytope.faces(polytope.dim) == [polytope] and polytope.faces(-2) == []


def test_incidence_and_adjacency_match_their_definitions():
    for _, p in cases(100):
        generators = [(x, 1) for x in p.vertices] + [(x, 0) for x in p.rays]
        assert p.incidence() == tuple(
            tuple(i for i, (x, t) in enumerate(generators) if dot(a, x) == b * t) for a, b in p.facets
        )
        edges = {
            frozenset([(x, 1) for x in e.vertices] + [(x, 0) for x in e.rays])
            for e in p.faces(len(p.lines) + 1)
        }
        assert p.vertex_adjacency() == tuple(
            tuple(j for j, h in enumerate(generators) if frozenset([g, h]) in edges) for g in generators
        )
        sides = [p & Polytope.from_halfspaces(None, None, [a], [b]) for a, b in p.facets]
        assert p.facet_adjacency() == tuple(
            tuple(j for j, other in enumerate(sides) if 0 <= (side & other).dim == p.dim - 2)
            for side in sides
        )


def test_incidence_of_many_vertices():
    cube = Polytope.box([0] * 9, [1] * 9)
    assert cube.incidence()[-1] == tuple(range(256, 512))


def test_triangulation_tiles_any_set():
    for _, polytope in cases(60, dims=range(4)):
        simplices = polytope.triangulation()
        for simplex in simplices:
            assert simplex.dim == polytope.dim == len(simplex.vertices + simplex.rays + simplex.lines) - 1
        assert all(s <= polytope for s in simplices) and polytope.difference(*simplices) == []
        assert all((a & b).dim < polytope.dim for a, b in itertools.combinations(simplices, 2))


def test_volume_and_centroid_against_simplices_and_qhull():
    for _, polytope in cases(60, bounded, range(2, 6)):
        d = polytope.ambient_dim
        if polytope.dim == d:
            corners = [simplex.vertices for simplex in polytope.triangulation()]
            volumes = [abs(determinant([(*x, 1) for x in c])) / factorial(d) for c in corners]
            assert polytope.volume == sum(volumes)
            assert polytope.centroid == tuple(np.dot(volumes, np.mean(corners, axis=1)) / sum(volumes))
            assert float(polytope.volume) == pytest.approx(
                ConvexHull(polytope.generators_to_numpy()[0]).volume
            )


def test_volumes_of_a_split_add_up():
    for rng, polytope in cases(60, bounded, range(1, 5)):
        half = Polytope.from_halfspaces([[1, *small_rows(rng, 1, polytope.ambient_dim - 1)[0]]], [0])
        assert (polytope & half).volume + (polytope & -half).volume == polytope.volume


def test_centroid_follows_an_embedding():
    M = [[0, 0], [2, 1], [4, 2], [1, -3]]
    for _, polytope in cases(30, bounded, [2]):
        assert polytope.image(M).centroid == tuple(dot(row, polytope.centroid) for row in M)
        assert polytope.image(M).volume == 0


def test_sets_with_very_many_simplices():
    skew = np.eye(10, dtype=int) + np.eye(10, k=1, dtype=int)
    assert Polytope.box([0] * 10, [2] * 10).preimage(skew).volume == 1024
    assert Polytope.simplex(40).volume == Fraction(1, factorial(40))


def test_product_of_many_factors_is_measured_factor_by_factor():
    prism = Polytope.box([0] * 50, [2] * 50) * Polytope.simplex(2)
    assert prism.volume == 2**49 and prism.centroid == (1,) * 50 + (Fraction(1, 3),) * 2


def test_a_line_that_is_zero_or_is_projected_away_leaves_a_set_bounded():
    assert Polytope.from_vertices([[0], [2]], lines=[[0]]).volume == 2
    assert Polytope.from_vertices([[0, 0], [2, 0]], lines=[[0, 1]]).project([0]).centroid == (1,)


def test_sets_without_a_finite_measure():
    assert Polytope.space(2).volume == Polytope.box([0, 0], [0, None]).volume == inf
    with pytest.raises(UnboundedError):
        _ = Polytope.space(2).centroid
    with pytest.raises(InfeasibleError):
        _ = Polytope.empty(2).centroid
