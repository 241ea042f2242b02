"""Conversion and redundancy removal against bare cddlib: ``python -m tests.benchmarks.polytopes [FILE...]``.

Files in cdd's format are timed beside the generated inputs. Times are CPU seconds, the best of three runs.
"""

import itertools
import sys
import time
from pathlib import Path

import cdd
import cdd.gmp
import numpy as np

from polytie import Polytope
from polytie.exact.numbers import fractions
from polytie.geometry import cddfile
from polytie.geometry.redundancy import irredundant
from tests.benchmarks import hulls
from tests.geometry.samples import random_rows, region_rows


def seconds(job):
    return hulls.seconds(job)[0]


def cdd_matrix(rows, linear=(), *, points=False):
    array = [[row[-1], *(v if points else -v for v in row[:-1])] for row in (*linear, *rows)]
    kind = cdd.RepType.GENERATOR if points else cdd.RepType.INEQUALITY
    return cdd.gmp.matrix_from_array(array, lin_set=set(range(len(linear))), rep_type=kind)


def conversion_inputs(paths):
    """Names, with the rows, the linear rows and whether they are generators."""
    for d in (8, 10, 12):
        yield f"cube, {d}-D", Polytope.box([-1] * d, [1] * d).inequality_rows, (), False
    yield "cross-polytope, 7-D", [(*a, 1) for a in itertools.product((1, -1), repeat=7)], (), False
    for m, d in ((40, 4), (30, 6), (200, 3)):
        yield f"{m} random rows, {d}-D", random_rows(0, m, d), (), False
        yield f"{m} random points, {d}-D", [(*row[:-1], 1) for row in random_rows(0, m, d)], (), True
    yield "cyclic, 16 points, 9-D", [(*(t**k for k in range(1, 10)), 1) for t in range(1, 17)], (), True
    for path in paths:
        shape = cddfile.read(path)
        yield Path(path).name, shape.given.rows, shape.given.linear, shape.by_generators


def time_conversion(rows, linear, points):
    """Both sides go from Python's numbers to Python's ``Fraction``s."""

    def bare():
        return cdd.gmp.copy_output(
            cdd.gmp.polyhedron_from_matrix(cdd_matrix(rows, linear, points=points))
        ).array

    vertices = [fractions(row[:-1], row[-1]) for row in rows if points and row[-1]]
    rays, lines = [row[:-1] for row in rows if not row[-1]], [row[:-1] for row in linear]
    system = [side for part in (rows, linear) for side in ([r[:-1] for r in part], [r[-1] for r in part])]

    def ours():
        if points:
            return Polytope.from_vertices(vertices, rays, lines).facets
        return Polytope.from_halfspaces(*system).vertices

    return seconds(ours), seconds(bare)


def conversion(paths):
    print("Conversion: polytie / cdd.gmp, where cdd.gmp takes over 10 ms")
    for name, *given in conversion_inputs(paths):
        ours, bare = time_conversion(*given)
        if bare > 0.01:
            print(f"  {name:28} {ours:7.3f} s / {bare:7.3f} s = {ours / bare:5.2f}")


def redundancy():
    print("Redundancy removal, 200 random rows, 6-D: cdd.gmp / polytie")
    for seed in range(3):
        rows = random_rows(seed, 200, 6)
        start = time.process_time()
        dropped, _ = cdd.gmp.matrix_redundancy_remove(cdd_matrix(rows))
        bare = time.process_time() - start
        assert irredundant(rows) == sorted(set(range(200)) - dropped)
        ours = seconds(lambda rows=rows: Polytope.from_rows(6, rows).facets)
        print(f"  {200 - len(dropped):3} facets {bare:7.3f} s / {ours:7.3f} s = {bare / ours:5.1f}")


def large_systems():
    print("500 random rows, 50-D")
    rows = random_rows(0, 500, 50)
    questions = {
        "is_empty": lambda p: p.is_empty,
        "support": lambda p: p.support(range(50)),
        "facets": lambda p: p.facets,
    }
    for name, ask in questions.items():
        print(f"  {name:28} {seconds(lambda ask=ask: ask(Polytope.from_rows(50, rows))):7.3f} s")
    print("Redundancy removal, 900 rows of 1,200 bits, 12-D")
    for kind, thinness in (
        ("bounded", 0),
        ("bounded", 40),
        ("bounded", 150),
        ("flat", 0),
        ("line", 0),
        ("open", 0),
    ):
        rows, _ = region_rows(0, 900, 12, thinness=thinness, kind=kind)
        print(f"  {f'{kind}, aspect 2^{thinness}':28} {seconds(lambda rows=rows: irredundant(rows)):7.3f} s")


def sums():
    print("Sums of sets in 4-D, with 17-digit data")
    rng, box = np.random.default_rng(0), Polytope.box([-1] * 4, [1] * 4)
    A, B = np.eye(4) + 0.3 * rng.standard_normal((4, 4)), 0.2 * rng.standard_normal((4, 1))
    target = Polytope.from_halfspaces(rng.standard_normal((40, 4)), rng.uniform(1, 2, 40))
    jobs = {
        "W + A W + A A W": lambda: box + A @ box + A @ (A @ box),
        "one step back from 40 rows": lambda: (target.minimal() + -B @ Polytope.box([-1], [1])).preimage(A),
    }
    for name, job in jobs.items():
        used, facets = hulls.seconds(lambda job=job: job().facets)
        print(f"  {name:28} {used:7.3f} s  {len(facets)} facets")


if __name__ == "__main__":
    import scipy.optimize  # noqa: F401

    conversion(sys.argv[1:])
    sums()
    redundancy()
    large_systems()
