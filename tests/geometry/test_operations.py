"""The identities that new sets must obey, on empty, flat, unbounded and line-containing ones."""

import itertools
from fractions import Fraction
from math import inf

import numpy as np
import pytest

from polytie import Polytope
from polytie.exact.numbers import dot
from polytie.geometry import conversion, operations, projection
from tests.geometry.samples import (
    any_set,
    both_forms,
    by_halfspaces,
    by_vertices,
    cases,
    random_rows,
    small_rows,
)


def origin(d):
    return Polytope.from_vertices([[0] * d])


def test_polar_of_the_polar_is_the_hull_with_the_origin():
    for _, polytope in cases(100):
        for form in both_forms(polytope):
            assert form.polar().polar() == polytope | origin(polytope.ambient_dim)


@pytest.mark.parametrize("few_kept", [0, 9])
def test_projection_is_the_image_of_the_vertices(monkeypatch, few_kept):
    monkeypatch.setattr(projection, "_FEW_KEPT", few_kept)
    for rng, polytope in cases(120, dims=range(6)):
        kept = rng.sample(range(polytope.ambient_dim), rng.randint(0, polytope.ambient_dim))
        parts = (
            [[row[j] for j in kept] for row in part]
            for part in (polytope.vertices, polytope.rays, polytope.lines)
        )
        expected = Polytope.from_vertices(*parts, ambient_dim=len(kept))
        assert [form.project(kept) for form in both_forms(polytope)] == [expected] * 2


def test_shadow_of_a_large_set_has_its_support(monkeypatch):
    polytope = Polytope.from_rows(12, random_rows(0, 60, 12))
    with monkeypatch.context() as patch:
        patch.setattr(conversion, "generators_of", None)
        shadow = polytope.project([0, 1])
    for a, b in shadow.facets:
        assert polytope.support([*a, *[0] * 10]) == b


def test_image_and_preimage():
    for rng, polytope in cases(80, dims=range(1, 4)):
        d, k = polytope.ambient_dim, rng.randint(1, 4)
        M, (offset,), (x,) = small_rows(rng, k, d, 1), small_rows(rng, 1, k), small_rows(rng, 1, d)
        first, second = (form.image(M, offset) for form in both_forms(polytope))
        assert first == second == np.array(M) @ polytope + np.array(offset)
        back = first.preimage(M, offset)
        assert polytope <= back and (x in back) == ([dot(row, x) + c for row, c in zip(M, offset)] in first)


def test_support_of_sums_hulls_products_and_multiples():
    for rng, p in cases(80, dims=range(4)):
        q, (c, e) = any_set(rng, p.ambient_dim), small_rows(rng, 2, p.ambient_dim)
        both = bool(p and q)
        assert (p + q).support(c) == (p.support(c) + q.support(c) if both else -inf)
        assert (p * q).support(c + e) == (p.support(c) + q.support(e) if both else -inf)
        assert (p | q).support(c) == max(p.support(c), q.support(c))
        assert (-p / 2).support(c) == p.support([Fraction(-v, 2) for v in c])
        assert (e - p).support(c) == dot(c, e) + (-p).support(c) and p - e + e == p
        assert 0 * p == (origin(p.ambient_dim) if p else p)


def test_sums_and_images_are_the_same_by_either_route(monkeypatch):
    monkeypatch.setattr(operations, "_SLIGHT", 0)
    kinds = set()
    for rng, p in cases(50, by_halfspaces, range(1, 5)):
        q, M, results = any_set(rng, p.ambient_dim), small_rows(rng, 2, p.ambient_dim), []
        for cost in (0, inf):
            monkeypatch.setattr(operations, "hull_cost", lambda points, d, cost=cost: cost)
            results.append((p + q, M @ p))
        assert results[0] == results[1]
        kinds.add(tuple(result._shape.by_generators for pair in results for result in pair))
    assert (True, True, False, False) in kinds


def test_a_sum_with_a_segment_needs_no_vertices(monkeypatch):
    monkeypatch.setattr(conversion, "generators_of", None)
    segment = Polytope.from_vertices([[0] * 25, [1, 1, *[0] * 23]])
    assert len((Polytope.box([0] * 25, [1] * 25) + segment).facets) == 52


def test_minkowski_difference_holds_the_translations_that_fit():
    for rng, p in cases(80, dims=range(4)):
        q = any_set(rng, p.ambient_dim) / 3
        assert (p - q) + q <= p <= (p + q) - q
        for x in small_rows(rng, 2, p.ambient_dim, 1):
            assert (x in p - q) == (q + x <= p)


def test_slice_holds_the_points_with_that_coordinate():
    for rng, polytope in cases(60, dims=[3]):
        section = polytope.slice({1: 0})
        assert section == (polytope & Polytope.box([None, 0, None], [None, 0, None])).project([0, 2])
        for x, z in small_rows(rng, 3, 2):
            assert ((x, z) in section) == ((x, 0, z) in polytope)


def test_difference_tiles_what_is_left():
    for rng, p in cases(80, dims=range(4)):
        q = any_set(rng, p.ambient_dim)
        pieces = p.difference(q)
        assert all(piece <= p and piece.dim == p.dim > (piece & q).dim for piece in pieces)
        assert all((a & b).dim < p.dim for a, b in itertools.combinations(pieces, 2))
        assert p.difference(q, *pieces) == [] and (not pieces) == (p <= q)
        window = Polytope.box([-3] * p.ambient_dim, [3] * p.ambient_dim)
        assert sum((part & window).volume for part in [*pieces, p & q]) == (p & window).volume


def test_a_split_has_a_convex_union():
    for rng, p in cases(60, dims=range(1, 4)):
        halves = [Polytope.from_halfspaces([a], [0]) for a in small_rows(rng, 2, p.ambient_dim)]
        first, *rest = [p & g & h for g in (halves[0], -halves[0]) for h in (halves[1], -halves[1])]
        assert first.convex_union(*rest) == p


def test_union_is_convex_when_it_fills_its_hull():
    verdicts = set()
    for rng, p in cases(80, lambda rng, d: by_vertices(rng, d, bounded=True), dims=[1, 2]):
        q = by_vertices(rng, p.ambient_dim, bounded=True)
        if (p | q).volume:
            verdicts.add(convex := p.union_is_convex(q))
            assert convex == (
                p.volume + q.volume - (p & q).volume == (p | q).volume and not (p | q).difference(p, q)
            )
    assert verdicts == {True, False}
    segment = Polytope.from_vertices([[0, 0], [1, 1]])
    assert segment.union_is_convex(-segment) and not segment.union_is_convex(segment + [2, 2])
    assert not segment.union_is_convex(segment.image([[1, 0], [0, -1]]))
