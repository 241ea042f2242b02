"""Problems for the tests and the benchmark."""

import random
from fractions import Fraction
from pathlib import Path

from polytie import MPLP, Polytope

PROBLEMS = Path(__file__).parent / "problems"
COUNTS = {
    "degenerate_dual": 4,
    "degenerate_primal": 12,
    "dependent_equalities": 3,
    "lowdim_diagonal": 3,
    "mpc_inf_N2": 15,
    "mpc_inf_N4": 35,
    "mpc_one_N2": 13,
    "mpc_one_N6": 62,
    "pyramid_dup": 13,
    "slivers": 4,
    "strict_subset": 17,
    "transport_tied": 5,
    "unbounded_domain": 3,
    "generic_p2_n6_m24": 81,
    "generic_p3_n6_m24": 203,
    "generic_p4_n6_m24": 690,
    "generic_p5_n6_m22": 1098,
    "generic_p6_n7_m24": 3402,
}
"""Region counts from independent enumerators."""
QUADRATIC_COUNTS = {
    "quadratic/apex": 17,
    "quadratic/not_facet_to_facet": 12,
    "quadratic/thin": 3,
    "quadratic/integrator_N8": 43,
    "quadratic/generic_p2": 122,
    "quadratic/generic_p3": 520,
    "quadratic/generic_p4": 2530,
    "quadratic/generic_p5": 3832,
    "quadratic/masses_N3": 217,
}


def load(name):
    return MPLP.load(PROBLEMS / f"{name}.json")


def cube(p, size=2):
    return Polytope.box([-size] * p, [size] * p)


def degenerate(seed):
    """Small entries, repeated and opposite rows, dependent equalities, lines, and ties in the cost."""
    rng = random.Random(seed)
    n, p = rng.randint(1, 4), rng.randint(1, 3)

    def entries(count):
        return [rng.choice((-1, -1, 0, 0, 0, 1, 1, 2)) for _ in range(count)]

    rows = [(entries(n), entries(p), rng.choice((0, 0, 1, 1, 2))) for _ in range(rng.randint(n, 2 * n + 5))]
    for a, f, b in rng.choices(rows, k=rng.randint(0, 2)):
        factor = rng.choice((1, 2, 2, 3, -1))
        rows.append(([factor * v for v in a], [factor * v for v in f], factor * b))
    equalities = [(entries(n), entries(p), 0)] * rng.choice((0, 0, 0, 1, 2))
    priced = rng.choices(rows, k=rng.randint(0, 3))
    A, F, b = zip(*rows)
    A_eq, F_eq, b_eq = zip(*equalities) if equalities else ((), (), ())
    c = [-sum(a[j] for a, _, _ in priced) for j in range(n)]
    theta = cube(p) if rng.random() < 0.85 else None
    return MPLP(
        c, A, b, F, theta, A_eq=A_eq, b_eq=b_eq, F_eq=F_eq, cost_slope=entries(p), cost_offset=seed % 2
    )


def generic(n, m, p, seed=0):
    """Random rows near the tangents of a sphere in (x, theta), so that each of them matters."""
    rng = random.Random(seed)
    rows = [[rng.gauss(0, 1) for _ in range(n + p)] for _ in range(m)]
    rows = [[round(1000 * v / sum(w * w for w in row) ** 0.5) for v in row] for row in rows]
    c = [-sum(row[j] for row in rows[:n]) + rng.randint(-9, 9) for j in range(n)]
    return MPLP(c, [row[:n] for row in rows], [1000] * m, [row[n:] for row in rows], cube(p, 1))


def lattice(p, count, seed=0):
    """Points with small denominators, many of them on facets."""
    rng = random.Random(seed)
    return [[Fraction(rng.randint(-5, 5), 2) for _ in range(p)] for _ in range(count)]
