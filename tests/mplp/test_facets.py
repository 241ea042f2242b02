"""Floats only propose: the facets are right however wrong the proposal is."""

import random

import numpy as np
import pytest

from polytie import MPLP, Polytope
from polytie.exact.numbers import primitive
from polytie.geometry.redundancy import irredundant
from polytie.mplp import exact_facets
from polytie.mplp import facets as module
from polytie.mplp.facets import Extent, facets

CUBE = [(*(sign * (j == k) for k in range(3)), 1) for j in range(3) for sign in (1, -1)]


def grazing_rows(rng):
    """Planes through, or within 1e-40 to 1e-8 of, a corner or an edge of the cube."""
    rows = list(CUBE)
    for _ in range(8):
        scale = 10 ** rng.choice((8, 15, 16, 17, 40))
        normal = [rng.choice((-2, -1, 0, 1, 3)) * scale for _ in range(2)] + [scale]
        rows.append((*normal, sum(map(abs, normal)) + rng.choice((-1, 0, 1))))
    return [*rows, tuple(3 * v for v in rng.choice(rows))]


@pytest.mark.parametrize("noise", [0, 1e-9, 1, np.nan])
@pytest.mark.parametrize("box", [Extent((1.5,) * 3, ()), Extent((0.5,) * 3, (0, 1, 2))])
def test_facets_match_redundancy_removal(monkeypatch, noise, box):
    walk, generator = module.walk, np.random.default_rng(0)

    def spoilt(rows):
        proposal = walk(rows)
        return proposal._replace(
            frames=proposal.frames + noise * generator.normal(size=proposal.frames.shape)
        )

    monkeypatch.setattr(module, "walk", spoilt)
    polyhedra = [grazing_rows(random.Random(seed)) for seed in range(6)]
    for rows, groups in zip(polyhedra, facets([[v for row in rows for v in row] for rows in polyhedra], box)):
        expected = irredundant([(*(-v for v in row[:-1]), row[-1]) for row in rows])
        assert [group[0] for group in groups] == expected
        for first, *later in groups:
            multiples = [
                i for i, row in enumerate(rows) if row in (rows[first], tuple(3 * v for v in rows[first]))
            ]
            assert set(multiples) <= {first, *later}


@pytest.mark.parametrize("digits", [0, 6, 40, 400])
def test_polyhedra_beyond_a_guessed_extent_keep_their_facets(digits):
    rng = random.Random(0)
    for _ in range(12):
        shift = [rng.choice((-1, 0, 1)) * 3 * 10**digits for _ in range(3)]
        near = [*rng.sample(CUBE, 4), *((*(rng.randint(-2, 2) for _ in range(2)), 1, 2) for _ in range(2))]
        rows = [(*a, b - sum(u * v for u, v in zip(a, shift))) for *a, b in near]
        (groups,) = facets([[v for row in rows for v in row]], Extent((1.5,) * 3, (0, 1, 2)))
        assert [g[0] for g in groups] == irredundant([(*(-v for v in row[:-1]), row[-1]) for row in rows])


@pytest.mark.parametrize("digits", [6, 15, 40, 310])
def test_a_far_kink_of_an_unbounded_parameter(digits):
    kink = 10**digits
    strip = Polytope.from_halfspaces([[0, 1], [0, -1]], [10, 10])
    F = [[-1, 0], [-1, -1], [0, 0], [2, 0]]
    solution = MPLP([1], [[-1], [-1], [-1], [0]], [kink + 1, kink, 1, 1], F, strip).solve()
    assert solution.value([10 * kink, -10]) == 9 * kink - 1
    assert sorted(len(region.facets) for region in solution.regions) == [3, 3, 5]


@pytest.mark.parametrize("steps", [-1, 10**9], ids=["linear programs", "double description"])
def test_both_exact_methods_match_redundancy_removal(monkeypatch, steps):
    """Cones, slabs and slivers around the origin, with lines and with rows that only touch."""
    monkeypatch.setattr(exact_facets, "_STEPS_FOR_ONE_LP", steps)
    for seed in range(120):
        rng = random.Random(seed)
        d, steep = rng.randint(1, 5), 10 ** rng.choice((0, 0, 20))
        slopes = [[rng.choice((-1, 0, 0, 1, 2)) for _ in range(d)] for _ in range(rng.randint(1, 12))]
        forms = [(a[0] * steep, *a[1:], rng.randint(a[0] <= 0, 2)) for a in slopes if any(a)]
        rows = list(dict.fromkeys(map(primitive, forms)))
        found = exact_facets.exact_facets(dict(enumerate(rows)), dict.fromkeys(range(len(rows)), ()))
        assert not rows or found == irredundant([(*(-v for v in row[:-1]), row[-1]) for row in rows])


def test_multiples_too_far_out_for_floats_share_their_facet():
    far = [[factor * v for v in (1, 0, 2**1100)] for factor in (1, 3, 2**400)]
    rows = [*far, [-1, 0, 2**790], [0, 1, 2**790], *([-f, 0, f * 2**790] for f in (3, 2**400))]
    (groups,) = facets([[v for row in rows for v in row]], Extent((1.0, 1.0), (0, 1)))
    assert sorted(map(sorted, groups)) == [[0, 1, 2], [3, 5, 6], [4]]
