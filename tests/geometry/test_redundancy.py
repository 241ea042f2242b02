"""Redundancy removal against cddlib, and against sets whose facets are known."""

import itertools
import random

import cdd
import cdd.gmp
import numpy as np
import pytest

from polytie import Polytope
from polytie.geometry import cone, conversion, extreme
from polytie.geometry.description import Description, slack
from polytie.geometry.interior import relative_interior
from polytie.geometry.redundancy import irredundant
from tests.geometry.samples import cases, random_rows, region_rows, small_rows


def generators(rows, d):
    return conversion.generators_of(Description(d, tuple(rows))).result


def check_irredundant(rows, d):
    kept = [rows[i] for i in irredundant(rows)]
    whole = generators(rows, d)
    assert generators(kept, d) == whole
    assert all(generators(kept[:i] + kept[i + 1 :], d) != whole for i in range(len(kept)))


def degenerate_systems(count):
    for seed in range(count):
        rng = random.Random(seed)
        d = seed % 5
        rows = [(*a, rng.choice([0, 1, 1, 2, 2, 2, 3])) for a in small_rows(rng, rng.randint(1, 40), d, 1)]
        rows += [tuple(-3 * v for v in rng.choice(rows)) for _ in range(rng.choice([0, 0, 1, 2]))]
        yield rows, d


@pytest.mark.parametrize("guess_from_bits", [0, 10**9])
def test_kept_rows_give_the_same_set_and_none_can_go(monkeypatch, guess_from_bits):
    monkeypatch.setattr(cone, "_GUESS_FROM_BITS", guess_from_bits)
    for rows, d in degenerate_systems(100):
        check_irredundant(rows, d)


def test_wrong_guesses_change_nothing(monkeypatch):
    noise = np.random.default_rng(0)

    def wrong(columns, target):
        weights = noise.random(columns.shape[1]) * (noise.random(columns.shape[1]) < 0.5)
        return weights, target - columns @ weights

    monkeypatch.setattr(extreme, "nearest_combination", wrong)
    monkeypatch.setattr(cone, "nearest_combination", wrong)
    monkeypatch.setattr(cone, "_GUESS_FROM_BITS", 0)
    monkeypatch.setattr(cone, "_MAX_PASSES", 2)
    for rows, d in degenerate_systems(30):
        check_irredundant(rows, d)


def test_random_rows_against_cddlib():
    rows = random_rows(1, 60, 4)
    matrix = cdd.gmp.matrix_from_array(
        [[b, *(-v for v in a)] for *a, b in rows], rep_type=cdd.RepType.INEQUALITY
    )
    assert set(irredundant(rows)) == set(range(60)) - cdd.gmp.redundant_rows(matrix)


@pytest.mark.parametrize("kind", ["bounded", "flat", "open", "line"])
@pytest.mark.parametrize("thinness", [0, 120])
def test_long_thin_regions(kind, thinness):
    rows, facets = region_rows(3, 150, 6, bits=600, thinness=thinness, kind=kind)
    assert irredundant(rows) == facets


@pytest.mark.parametrize("bits", [20, 45, 52, 60, 400])
def test_cuts_that_floats_cannot_see(bits):
    cube = list(Polytope.box([-1] * 3, [1] * 3).inequality_rows)
    corners = list(itertools.product((1, -1), repeat=3))
    cuts = [(*(v << bits for v in a), (3 << bits) + k % 3 - 1) for k, a in enumerate(corners)]
    assert irredundant(cube + cuts) == [*range(6), 6, 9, 12]


def test_rows_that_touch_a_cube_all_go():
    rows = [(*a, sum(map(abs, a))) for a in itertools.product((1, 0, -1), repeat=5)]
    assert irredundant(rows) == [i for i, row in enumerate(rows) if row[-1] == 1]


def test_search_agrees_with_incidence_after_a_conversion():
    for (_, searched), (_, converted) in zip(cases(200), cases(200)):
        converted.incidence()
        assert searched.minimal().to_latex() == converted.minimal().to_latex()


def test_a_set_has_an_interior_in_its_free_coordinates():
    for rows, d in degenerate_systems(60):
        polytope, within = Polytope.from_rows(d, rows), relative_interior(Description(d, tuple(rows)))
        assert (within is None) == (not polytope.vertices)
        if within:
            assert Polytope.from_rows(len(within.free), within.rows.values()) == polytope.project(within.free)
            assert all(slack(row, within.point) > 0 for row in within.rows.values())


def test_fifty_dimensions_need_no_vertices(monkeypatch):
    monkeypatch.setattr(conversion, "_dual", None)
    rows = random_rows(0, 400, 50)
    sums = [tuple(u + v for u, v in zip(rows[i], rows[i + 1])) for i in range(100)]
    polytope = Polytope.from_rows(50, sums + rows)
    assert not polytope.is_empty and polytope.dim == 50 and polytope.is_bounded
    assert polytope.interior_point() in polytope and [2] * 50 not in polytope
    assert 0 < polytope.support(rows[0][:-1]) <= rows[0][-1]
    assert len(polytope.facets) == 400
    assert (polytope & Polytope.box([1] * 50, [2] * 50)).is_empty
