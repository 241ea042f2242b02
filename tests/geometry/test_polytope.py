"""Building a set and asking about it, against brute force and between the two representations."""

import copy
import itertools
import pickle
import random
import subprocess
import sys
from fractions import Fraction
from math import inf, nan

import numpy as np
import pytest
import sympy
from gmpy2 import mpz

from polytie import InfeasibleError, InputError, Polytope, UnboundedError
from polytie.exact import least_norm
from polytie.exact.linalg import rank, solve
from polytie.exact.numbers import dot
from polytie.geometry import cddlib, pycdd
from tests.geometry.samples import both_forms, by_halfspaces, cases, small_rows


def test_vertices_are_the_feasible_basic_solutions():
    for _, polytope in cases(80, by_halfspaces, range(1, 4)):
        d = polytope.ambient_dim
        A, b, A_eq, b_eq = polytope.halfspaces(minimal=False)
        rows, expected = list(zip(A + A_eq, b + b_eq)), set()
        for basis in itertools.combinations(rows, d):
            left, right = zip(*basis)
            x = solve(left, right, d) if rank(left) == d else None
            if x and all(dot(a, x) <= c for a, c in rows) and all(dot(a, x) == c for a, c in zip(A_eq, b_eq)):
                expected.add(x)
        assert sorted(expected) == ([] if polytope.lines else list(polytope.vertices))


def test_both_forms_give_the_same_canonical_lists():
    for _, polytope in cases(200):
        for twin in both_forms(polytope):
            assert hash(twin) == hash(polytope) and twin == polytope
            for name in ("dim", "equations", "facets", "vertices", "rays", "lines"):
                assert getattr(twin, name) == getattr(polytope, name)


def outcome(question, *arguments):
    try:
        return question(*arguments)
    except (InfeasibleError, UnboundedError) as error:
        return type(error)


def test_both_forms_give_the_same_answers():
    for rng, polytope in cases(200):
        x, c = small_rows(rng, 2, polytope.ambient_dim)
        first, second = (
            (
                *(p.is_empty, p.is_bounded, p.dim, p.equations, x in p, p.support(c), p.bounding_box()),
                *(outcome(p.lexmin), outcome(p.lexmin, c), outcome(p.nearest_point, x)),
            )
            for p in both_forms(polytope)
        )
        assert first == second


def test_interior_point_is_on_no_facet():
    for _, polytope in cases(200):
        if polytope:
            x = polytope.interior_point()
            assert all(dot(a, x) < b for a, b in polytope.facets)
            assert all(dot(a, x) == b for a, b in polytope.equations)


@pytest.mark.parametrize("guess_from_dim", [1, 99])
def test_nearest_point_leaves_the_rest_in_its_normal_cone(monkeypatch, guess_from_dim):
    monkeypatch.setattr(least_norm, "_GUESS_FROM_DIM", guess_from_dim)
    for rng, polytope in cases(100):
        x = small_rows(rng, 1, polytope.ambient_dim, 5)[0]
        for form in both_forms(polytope) if polytope else ():
            nearest = form.nearest_point(x)
            away = [u - v for u, v in zip(x, nearest)]
            assert nearest in form and polytope.support(away) == dot(away, nearest)
            assert away in form.normal_cone(nearest)


def test_cones_agree_between_forms_and_are_empty_outside():
    for rng, polytope in cases(80):
        for x in (*polytope.vertices[:2], *small_rows(rng, 1, polytope.ambient_dim)):
            first, second = both_forms(polytope)
            assert first.tangent_cone(x) == second.tangent_cone(x)
            assert first.normal_cone(x) == second.normal_cone(x)
            assert first.normal_cone(x).is_empty == (x not in polytope)


def test_subset_is_equality_with_the_intersection():
    for (_, p), (_, q) in itertools.product(cases(14, dims=[2]), repeat=2):
        expected = (p & q).vertices == p.vertices and (p & q).rays == p.rays and (p & q).lines == p.lines
        for first, second in itertools.product(both_forms(p), both_forms(q)):
            assert (first <= second) == (second >= first) == expected
        assert (p < q) == (expected and p != q)


def test_chebyshev_ball_is_inside_and_brackets_the_true_radius():
    ball = Polytope.simplex(2).chebyshev_ball()
    true = 1 - sympy.sqrt(2) / 2
    assert not ball.exact and sympy.Rational(ball.radius) < true <= sympy.Rational(ball.radius_bound)
    assert ball.radius_bound <= ball.radius * (1 + Fraction(1, 2**64))
    for _, polytope in cases(80):
        if polytope and (ball := outcome(polytope.chebyshev_ball)) is not UnboundedError:
            assert ball.center in polytope and (ball.radius > 0) == (polytope.dim == polytope.ambient_dim > 0)
            assert all(
                (b - dot(a, ball.center)) ** 2 >= ball.radius**2 * dot(a, a) for a, b in polytope.facets
            )


def test_relative_ball_of_a_slanted_segment():
    ball = Polytope.from_vertices([[0, 0], [3, 4]]).chebyshev_ball(relative=True)
    assert (ball.center, ball.radius, ball.exact) == ((Fraction(3, 2), 2), Fraction(5, 2), True)


def test_dimension_zero():
    point, nothing = Polytope.space(0), Polytope.empty(0)
    assert (point.vertices, point.dim, point.volume, point.centroid, () in point) == (((),), 0, 1, (), True)
    assert (nothing.vertices, nothing.dim, nothing.volume, () in nothing) == ((), -1, 0, False)
    assert point == Polytope.simplex(0) == Polytope.box([], []) == Polytope.from_vertices([[]]) != nothing


def test_box_takes_absent_bounds_and_bounding_boxes():
    assert Polytope.box([None, -inf, -sympy.oo], np.array([inf, inf, inf])) == Polytope.space(3)
    for _, polytope in cases(40, dims=[1, 2, 3]):
        box = Polytope.box(*polytope.bounding_box())
        assert polytope <= box and box.is_empty == polytope.is_empty


def test_columns_and_infinite_right_sides():
    A, square = [[1, 0], [0, 1], [-1, 0], [0, -1], [1, 1]], Polytope.box([[0], [0]], np.ones((2, 1)))
    for b in ([1, 1, 0, 0, inf], np.array([[1, 1, 0, 0, inf]]).T, [[1], [1], [0], [0], [sympy.oo]]):
        assert Polytope.from_halfspaces(A, b) == square
    assert Polytope.from_halfspaces(A, [1, 1, 0, 0, -inf]).is_empty
    assert np.ones((2, 1)) in square and square.support(np.ones((1, 2))) == 2


def test_a_matrix_times_a_set_is_its_image():
    for M in ([[1, 2]], np.array([[1, 2]]), sympy.Matrix([[1, 2]])):
        assert Polytope.box([0], [3]) == M * SQUARE
    assert np.float64(2) * SQUARE == sympy.Integer(2) * SQUARE == SQUARE * "2" == SQUARE + SQUARE


def test_ten_thousand_digits():
    huge, limit = 10**10_000 + 1, sys.get_int_max_str_digits()
    triangle = Polytope.from_halfspaces([[-1, 0], [0, -1], [huge, 3], [1, 1]], [0, 0, huge + 1, huge])
    corners = ((0, 0), (0, Fraction(huge + 1, 3)), (Fraction(huge + 1, huge), 0))
    assert len(triangle.facets) == 3 and triangle.vertices == corners
    assert triangle.volume == Fraction((huge + 1) ** 2, 6 * huge)
    assert Polytope.from_vertices(corners).facets == triangle.facets
    assert Polytope.from_vertices([*corners, (1, 0)]).vertices == corners
    assert len(triangle.to_latex()) > 30_000 and len(repr(triangle)) < 80
    assert Polytope.from_sympy(triangle.to_sympy(), sympy.symbols("x0 x1")) == triangle
    assert sys.get_int_max_str_digits() == limit


def test_conversion_without_room_for_temporary_files():
    class Unprintable:
        array = [[Fraction(1), Fraction(-1, 3)]]

        def __str__(self):
            raise RuntimeError("failed to create temporary file")

    assert cddlib._rays(pycdd.text_of(Unprintable()), 2) == [(-1, 3)]


def test_is_immutable_and_pickles_after_any_question():
    polytope = Polytope.from_halfspaces(small_rows(random.Random(0), 60, 4, 9), [9] * 60)
    answers = polytope.support([1, 2, 3, 4]), polytope.volume
    for twin in (pickle.loads(pickle.dumps(polytope)), copy.deepcopy(polytope)):
        assert twin == polytope and (twin.support([1, 2, 3, 4]), twin.volume) == answers
    with pytest.raises(AttributeError, match="immutable"):
        polytope.volume = 1


def test_rows_from_inner_layers_come_back_as_given_and_reach_users_as_fractions():
    rows = ((mpz(4), mpz(2)), (mpz(-3), mpz(0)))
    for promise in (False, True):
        segment = Polytope.from_rows(1, rows, irredundant=promise)
        assert segment.inequality_rows == rows and segment == Polytope.box([0], [0.5])
        values = (*segment.facets[0].a, *segment.vertices[1], *segment.interior_point(), segment.volume)
        assert {(type(v), type(v.numerator)) for v in values} == {(Fraction, int)}


def test_importing_loads_no_heavy_library():
    code = (
        "import sys, polytie; polytie.Polytope; print({'cdd', 'scipy', 'flint', 'sympy'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


SQUARE = Polytope.box([0, 0], [1, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Polytope.from_halfspaces([[1, 2]], [1, 2]), "b: expected 1 numbers"),
        (lambda: Polytope.from_halfspaces([[1, 2], [1]], [1, 2]), r"A\[1\]: expected 2"),
        (lambda: Polytope.from_halfspaces([[1, nan]], [1]), r"A\[0\]\[1\]"),
        (lambda: Polytope.from_halfspaces([[1]], [1], [[1, 1]], [1]), r"A_eq\[0\]"),
        (lambda: Polytope.from_halfspaces([[1]], [1], [[1]]), "b_eq"),
        (lambda: Polytope.from_halfspaces([], []), "ambient_dim"),
        (lambda: Polytope.from_vertices([[1]], [[1, 0]]), r"rays\[0\]"),
        (lambda: Polytope.box([0], [1, 1]), "upper"),
        (lambda: Polytope.box([nan], [1]), r"lower\[0\]"),
        (lambda: Polytope.box(np.array(0), 1), "lower"),
        (lambda: Polytope.simplex(-1), "dim"),
        (lambda: SQUARE * np.eye(2), "write M @ P"),
        (lambda: SQUARE @ np.eye(2), "write M @ P"),
        (lambda: Polytope.from_halfspaces([[1]], [None]), r"b\[0\]"),
        (lambda: Polytope.from_halfspaces(None, None, [[1]], [inf]), r"b_eq\[0\]"),
        (lambda: SQUARE.contains([1]), "point"),
        (lambda: SQUARE & Polytope.simplex(3), "other: expected ambient dimension 2"),
        (lambda: SQUARE.difference([1]), "other: expected a Polytope"),
        (lambda: SQUARE.project([2]), "no coordinate 2"),
        (lambda: SQUARE.project([0, 0]), "twice"),
        (lambda: SQUARE.slice([0]), "values"),
        (lambda: SQUARE.image([[1, 2, 3]]), r"M\[0\]"),
        (lambda: SQUARE.preimage([[1], [1]], [1]), "offset"),
        (lambda: SQUARE.faces(0.5), "dim"),
    ],
)
def test_errors_name_the_argument(call, message):
    with pytest.raises(InputError, match=message):
        call()
