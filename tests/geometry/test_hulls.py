"""The proof of a guessed boundary, its repair, and every route of a conversion against cddlib."""

import itertools
import math
import os
import random
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from polytie import Polytope
from polytie.exact.linalg import determinant
from polytie.exact.tables import cross_products, not_positive, table
from polytie.floats import interruptible, qhull
from polytie.geometry import cddlib, conversion, double_description, hull, pyramids
from polytie.geometry.description import inner, slack_form
from polytie.geometry.triangulation import proved
from tests.campaign.kinds import hulls
from tests.geometry.samples import cases, random_rows

SQUARE = table([(0, 0, 1), (2, 0, 1), (2, 2, 1), (0, 2, 1), (1, 0, 1), (1, 1, 1)])
RING = [(0, 1), (1, 2), (2, 3), (3, 0)]


def facets(rows, simplices):
    boundary = proved(rows, np.array(simplices))
    return boundary and sorted(boundary.facets)


def test_any_triangulation_of_the_boundary_is_accepted():
    sides = [(-1, 0, 2), (0, -1, 2), (0, 1, 0), (1, 0, 0)]
    assert facets(SQUARE, RING) == facets(SQUARE, [(0, 4), (4, 1), *RING[1:]]) == sides


@pytest.mark.parametrize(
    "simplices",
    [
        pytest.param(RING[1:], id="a hole"),
        pytest.param([(0, 1), (1, 2), (2, 0)], id="closed, with a point beyond"),
        pytest.param([(0, 1), (1, 5), (5, 2), *RING[2:]], id="dented"),
        pytest.param([(0, 1), (0, 4), (4, 1)], id="folded into one facet, with every ridge in two"),
        pytest.param([*RING, *RING], id="twice around"),
        pytest.param([*RING, (0, 4), (4, 1), *RING[1:]], id="two triangulations"),
        pytest.param([*RING, (4, 4)], id="without volume"),
        pytest.param([], id="nothing"),
    ],
)
def test_what_is_no_triangulation_is_refused(simplices):
    assert facets(SQUARE, simplices) is None


def test_a_point_beyond_a_facet_by_less_than_floats_see_is_found():
    for k in (10, 17, 40, 400):
        assert facets(table([*SQUARE[:4].tolist(), (10**k, -1, 10**k)]), RING) is None
        assert facets(table([*SQUARE[:4].tolist(), (10**k, 1, 10**k)]), RING)


@pytest.mark.parametrize("bits", [1, 12, 31, 62, 500])
def test_cross_products_give_determinants(bits):
    rng = random.Random(bits)
    for n in range(2, 7):
        rows = [[rng.choice((0, 1, -1)) * rng.getrandbits(bits) for _ in range(n)] for _ in range(n + 2)]
        subsets = [rng.choices(range(n + 2), k=n - 1) for _ in range(15)]
        x = [rng.getrandbits(30) for _ in range(n)]
        for subset, f in zip(subsets, cross_products(table(rows), np.array(subsets)).tolist()):
            assert inner(f, x) == determinant([*(rows[i] for i in subset), x])


@pytest.mark.parametrize("bits", [5, 30, 60, 390, 410, 1500])
def test_the_float_pass_drops_only_positive_products(bits):
    rng = random.Random(bits)
    left = [[rng.getrandbits(rng.choice((3, bits))) + 1 for _ in range(3)] for _ in range(30)]
    right = [(b, -a + rng.choice((-1, 0, 1)), rng.choice((-1, 0, 1))) for a, b, _ in left]
    found = zip(*(part.tolist() for part in not_positive(table(left), table(right))))
    every = [(i, j, inner(a, b)) for i, a in enumerate(left) for j, b in enumerate(right)]
    assert list(found) == [entry for entry in every if entry[2] <= 0]


@pytest.mark.parametrize("kept", [0, 0.8])
def test_spoilt_guesses_are_repaired(monkeypatch, kept):
    noise, honest = np.random.default_rng(0), qhull.simplices

    def spoilt(points, long):
        simplices = honest(points, long=long)
        wrong = noise.integers(len(points), size=(3 * bool(kept), points.shape[1]))
        return np.vstack([simplices[noise.random(len(simplices)) < kept], wrong])

    monkeypatch.setattr(qhull, "simplices", spoilt)
    for seed in range(12):
        hulls.check_routes(**hulls.draw(random.Random(seed)), points=seed % 2, route="qhull")


def test_a_turned_grid_of_floats_needs_the_repair_and_gets_it(monkeypatch):
    grid = hulls.turned(random.Random(0), [list(x) for x in itertools.product(range(4), repeat=3)])
    repairs, wrap = [], hull.wrap
    monkeypatch.setattr(hull, "wrap", lambda *arguments: repairs.append(1) or wrap(*arguments))
    hulls.check_routes([[*x, 1] for x in grid], 0, True, "qhull")
    assert repairs


def test_cddlib_settles_what_the_guess_cannot(monkeypatch):
    expected = Polytope.from_rows(3, random_rows(0, 70, 3)).vertices
    monkeypatch.setattr(hull, "proved", lambda rows, simplices: None)
    assert Polytope.from_rows(3, random_rows(0, 70, 3)).vertices == expected


def test_two_thousand_points(monkeypatch):
    monkeypatch.setattr(cddlib, "extreme_rays", None)
    x = np.random.default_rng(0).standard_normal((2000, 3))
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    ball = Polytope.from_vertices(x)
    assert (len(ball.vertices), len(ball.facets), sum(map(len, ball.vertex_adjacency()))) == (
        2000,
        3996,
        11988,
    )
    assert float(ball.volume) == pytest.approx(ConvexHull(x).volume, rel=1e-12)


@pytest.mark.parametrize("d", [3, 5])
def test_lawrences_formula_agrees_with_the_descent(monkeypatch, d):
    monkeypatch.setattr(conversion, "_HULL_FROM_WORK", 0)
    signs = [(*a, 1) for a in itertools.product((1, -1), repeat=d)]
    for rows in (
        random_rows(0, 20, d),
        signs + [(*a[:-1], 900) for a in random_rows(0, 10, d)],
    ):
        polytope = Polytope.from_rows(d, rows)
        mass, *sums = pyramids.moments(polytope._shape, first=True)
        assert polytope._shape.boundary and polytope.volume == mass
        assert polytope.centroid == tuple(s / mass for s in sums)


def test_crowded_facets_are_not_triangulated(monkeypatch):
    monkeypatch.setattr(qhull, "simplices", None)
    cube = Polytope.from_vertices(list(itertools.product((0, 1), repeat=7)))
    assert cube.facets == Polytope.box([0] * 7, [1] * 7).facets and cube.volume == 1


def test_qhull_takes_over_when_the_budget_for_crowded_facets_runs_out(monkeypatch):
    points = random.Random(0).sample(list(itertools.product((0, 1), repeat=6)), 36)
    quick = Polytope.from_vertices(points)
    assert quick.facets and quick._shape._boundary is None
    monkeypatch.setattr(conversion, "_PRODUCTS_A_SIMPLEX", 1)
    slow = Polytope.from_vertices(points)
    assert slow.facets == quick.facets and slow._shape._boundary


def lists(count):
    return [(p.facets, p.equations, p.vertices, p.rays, p.lines) for _, p in cases(count)]


@pytest.mark.skipif(not cddlib.program(), reason="needs cddexec_gmp")
def test_cddlibs_program_gives_what_its_module_does(monkeypatch):
    expected = lists(60)
    monkeypatch.setattr(cddlib, "has_module", lambda: False)
    with monkeypatch.context() as patch:
        patch.setattr(double_description, "extreme_rays", None)
        assert lists(60) == expected
    for digits in (990, 1100):  # Around the longest number that the program reads.
        corners = ((0, 0), (0, 1), (10**digits + 1, 0))
        assert Polytope.from_halfspaces(*Polytope.from_vertices(corners).halfspaces()).vertices == corners


def test_conversions_work_without_any_cddlib(monkeypatch):
    expected = lists(60)
    monkeypatch.setattr(cddlib, "has_module", lambda: False)
    monkeypatch.setattr(cddlib, "program", lambda: None)
    assert lists(60) == expected


def test_child_processes_give_the_same_lists(monkeypatch):
    rows = random_rows(0, 70, 3)
    forms = [slack_form(row) for row in rows[:12]] + [(1, 2, 3, 10**5000)]
    expected = Polytope.from_rows(3, rows).vertices, sorted(cddlib.extreme_rays(forms))
    monkeypatch.setattr(hull, "_LONG_FROM_FACETS", 0)
    monkeypatch.setattr(hull, "wrap", None)
    monkeypatch.setattr(cddlib, "_BRIEF_WORK", 0)
    assert (Polytope.from_rows(3, rows).vertices, sorted(cddlib.extreme_rays(forms))) == expected


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.parametrize("route", ["qhull", "cddlib"])
def test_ctrl_c_stops_a_conversion_and_its_process(monkeypatch, route):
    children, start = [], subprocess.Popen

    def watched(*arguments, **options):
        children.append(start(*arguments, **options))
        threading.Timer(0.3, signal.pthread_kill, [threading.main_thread().ident, signal.SIGINT]).start()
        return children[-1]

    monkeypatch.setattr(subprocess, "Popen", watched)
    monkeypatch.setattr(conversion, "_HULL_FROM_WORK", 0 if route == "qhull" else math.inf)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            _ = Polytope.box([0] * 20, [1] * 20).vertices
    finally:
        signal.signal(signal.SIGINT, usual)
    assert children[0].wait(timeout=10) == -signal.SIGKILL


def test_a_failure_apart_comes_back_as_an_error():
    with pytest.raises(ZeroDivisionError):
        interruptible.in_thread(lambda: time.sleep(0.01) or 1 / 0)
    with pytest.raises(Exception, match="ended with status 1: no room"):
        interruptible.in_child([sys.executable, "-S", "-c", "raise SystemExit('no room')"], b"")
