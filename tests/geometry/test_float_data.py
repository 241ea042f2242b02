"""Inclusion up to a distance, short numbers, many points at once, and samples."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import kstest

from polytie import InfeasibleError, InputError, Polytope, UnboundedError
from tests.geometry.samples import both_forms, cases, random_rows, small_rows

SQUARE = Polytope.box([-1, -1], [1, 1])
TURN = np.array([[math.cos(math.pi / 6), -0.5], [0.5, math.cos(math.pi / 6)]])


def test_distance_is_decided_exactly():
    hair = Fraction(1, 10**40)
    for outer, inner in itertools.product(both_forms(SQUARE), both_forms(SQUARE + [3, 4])):
        assert outer.contains(inner, distance=5) and not outer.contains(inner, distance=5 - hair)
        assert outer.contains([4, 5], distance=5) and not outer.contains([4, 5 + hair], distance=5)
    assert not SQUARE.contains(Polytope.box([0, 0], [1, None]), distance=10**50)
    assert SQUARE.contains(Polytope.empty(2), distance=1) and not Polytope.empty(2).contains(
        [0, 0], distance=9
    )


def test_distance_lies_between_two_sums():
    small, large = Polytope.from_vertices([[1, 0], [-1, 0], [0, 1], [0, -1]]), SQUARE
    verdicts = set()
    for (_, p), (_, q) in itertools.product(cases(10, dims=[2]), repeat=2):
        verdicts.add(near := p.contains(q, distance=1))
        assert (q <= p + small) <= near <= (q <= p + large)
    assert verdicts == {True, False}


def test_the_invariant_set_of_a_rotation_converges():
    current, steps = SQUARE, 0
    while not (following := current & current.preimage(TURN)).contains(current, distance=1e-9):
        current, steps = following.minimal(), steps + 1
    assert (steps, len(current.facets)) == (2, 12) and following != current


@pytest.mark.parametrize("digits", [1, 4])
def test_rounding_goes_outwards_and_inwards(digits):
    for rng, plain in cases(70, dims=range(4)):
        d = plain.ambient_dim
        M = [[rng.uniform(-1, 1) * 10 ** (3 * i) for _ in range(d)] for i in range(d)]
        polytope = plain.image(M, [rng.random() for _ in M]) if rng.random() < 0.8 else plain
        inside, outside = polytope.round_inward(digits), polytope.round_outward(digits)
        assert inside <= polytope <= outside and outside.is_bounded == polytope.is_bounded
        if polytope.is_bounded and polytope.volume and digits == 4:
            assert 0.9 * polytope.volume < inside.volume and outside.volume < 1.1 * polytope.volume


def test_rounded_sets_have_short_numbers():
    wedge = Polytope.from_vertices([[0.1, math.pi / 10]], TURN)
    for polytope in (TURN @ SQUARE, wedge):
        for short in (polytope.round_inward(3), polytope.round_outward(3)):
            assert short.dim == 2 and max(abs(v) for a, b in short.facets for v in (*a, b)) < 2000
    simplex = Polytope.from_vertices([[0, 0], [3, 0], [0, "1/7"]])
    assert simplex.round_inward() == simplex == simplex.round_outward()
    segment = Polytope.from_vertices(TURN)
    assert segment.round_inward().is_empty and segment.round_outward().dim == 2


def test_many_points_are_placed_as_each_one_is():
    for rng, polytope in cases(60):
        polytope, d = polytope / 10, polytope.ambient_dim
        whole = small_rows(rng, 25, d)
        tenths = np.array(whole).reshape(25, d) / 10
        nudged = np.nextafter(tenths, rng.choice((-1, 1)))
        exact = [[Fraction(v, 10) for v in row] for row in whole] + list(polytope.vertices)
        for points in (whole, tenths, tenths.tolist(), tenths.astype(np.float32), nudged, exact, []):
            assert polytope.contains_points(points).tolist() == [x in polytope for x in points]


def test_many_points_at_the_ends_of_the_floats():
    points = np.array(list(itertools.product((0, 5e-324, -5e-324, 1e-310, 1, 1.7e308, -1.7e308), repeat=2)))
    for a, b in itertools.product(([1, 1], [3, -2], [10**500, 1], [1, -(10**330)]), (0, 1, -(10**400))):
        half = Polytope.from_halfspaces([a], [b])
        assert half.contains_points(points).tolist() == [x in half for x in points]
    assert SQUARE.contains_points([[10**400, 0], [Fraction(1, 10**400), 1]]).tolist() == [False, True]


def test_samples_have_the_exact_centroid_and_volumes():
    many = Polytope.from_rows(6, random_rows(0, 16, 6)) & Polytope.box([-2] * 6, [2] * 6)
    cloud = Polytope.from_vertices([row[:-1] for row in random_rows(0, 80, 3)])
    for polytope in (TURN @ SQUARE | SQUARE + [3, 0], cloud, Polytope.simplex(2) * SQUARE, many):
        x, d = polytope.sample(3000, seed=1), polytope.ambient_dim
        assert polytope.contains_points(x).all()
        centre = np.array(polytope.centroid, dtype=float)
        assert (np.abs(x.mean(axis=0) - centre) < 4 * x.std(axis=0) / len(x) ** 0.5).all()
        # A uniform point lies in the copy that is shrunk by s with probability s**d.
        A, b, _, _ = polytope.to_numpy()
        assert kstest(((x - centre) @ A.T / (b - A @ centre)).max(axis=1) ** d, "uniform").pvalue > 1e-3


def test_samples_of_a_thin_flat_set_in_many_dimensions():
    skew = np.tril(np.ones((10, 10))) * 10.0 ** -np.arange(10)
    M = np.vstack([skew, skew[0] + skew[1]])
    x = Polytope.box([0] * 10, [1] * 10).image(M).sample(500)
    for column in np.linalg.solve(skew, x[:, :10].T):
        assert kstest(column, "uniform").pvalue > 1e-4
    assert x[:, 10] == pytest.approx(x[:, 0] + x[:, 1])


def test_samples_follow_the_seed():
    triangle = Polytope.from_vertices([[0.1, 0, 0], [0.1, 1, 0], [0.1, 0, 1]])
    assert (triangle.sample(5) == triangle.sample(5, seed=0)).all() and triangle.sample(0).shape == (0, 3)
    assert (triangle.sample(5, seed=1) != triangle.sample(5))[:, 1:].all()
    assert triangle.contains_points(triangle.sample(50)).all()
    assert Polytope.from_vertices([[2, 3]]).sample(2).tolist() == [[2, 3]] * 2


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: SQUARE.contains([0, 0], distance=-1), InputError, "distance"),
        (lambda: SQUARE.contains_points([0.0, 0.0]), InputError, r"points\[0\]"),
        (lambda: SQUARE.contains_points(np.zeros((2, 3))), InputError, r"points\[0\]: expected 2"),
        (lambda: SQUARE.contains_points(np.array([[0, np.nan]])), InputError, r"points\[0\]\[1\]"),
        (lambda: SQUARE.round_inward(0), InputError, "digits"),
        (lambda: SQUARE.sample(1.5), InputError, "count"),
        (lambda: (SQUARE * 10**400).sample(1), InputError, "floats"),
        (lambda: Polytope.space(1).sample(1), UnboundedError, "unbounded"),
        (lambda: Polytope.empty(1).sample(1), InfeasibleError, "empty"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()
