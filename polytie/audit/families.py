"""Seeded random problems with small integer data, in which ties and degeneracy are the rule."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from random import Random
from typing import Any

from polytie.audit.cases import AuditCase
from polytie.coordination.areas.local import LocalArea
from polytie.exact.numbers import Vector, dot, vector
from polytie.geometry.polytope import Polytope
from polytie.mplp.problem import MPLP

Parts = tuple[list[LocalArea], Polytope, Vector]


def highest_of(name: str, laws: Sequence[Sequence[Any]]) -> LocalArea:
    """The area whose cost is the highest of some laws ``(slope..., offset)``."""
    rows = [vector(law, "law") for law in laws]
    slopes = [[-v for v in row[:-1]] for row in rows]
    return LocalArea(name, MPLP([1], [[-1]] * len(rows), [-row[-1] for row in rows], slopes))


def _entries(rng: Random, count: int, size: int = 2) -> list[int]:
    """About half are 0."""
    return [rng.choice((0, rng.randint(-size, size), rng.randint(-size, size))) for _ in range(count)]


def _point(rng: Random, d: int, size: int) -> Vector:
    return tuple(Fraction(rng.randint(-size, size)) for _ in range(d))


def _cube(d: int, size: int) -> Polytope:
    return Polytope.box([-size] * d, [size] * d)


def terrace(laws: Sequence[Sequence[int]]) -> list[tuple[int, ...]]:
    """The laws of ``max(g, 2 g)``, where g is the highest of those given. The level set g = 0 is then a
    crease, on which each region outside it has a whole face of minimisers.
    """
    return [tuple(factor * v for v in law) for factor in (1, 2) for law in laws]


def _flat(rng: Random) -> Parts:
    d = rng.choice((2, 2, 3))
    laws = [(*map(int, _point(rng, d, 3)), -rng.randint(1, 4)) for _ in range(rng.randint(3, 6))]
    return [highest_of("A", terrace(laws))], _cube(d, 3), _point(rng, d, 3)


def _thin(rng: Random) -> Parts:
    d = rng.randint(1, 2)
    centre, areas = _point(rng, d, 1), []
    for name in "AB":
        slopes = [_entries(rng, d, 4) for _ in range(rng.randint(3, 5))]
        laws = [(*a, Fraction(rng.randint(0, 9), 10 ** rng.randint(4, 8)) - dot(a, centre)) for a in slopes]
        areas.append(highest_of(name, laws))
    return areas, _cube(d, 2), _point(rng, d, 2)


def _degenerate(rng: Random, uncertain: int = 0) -> Parts:
    d = rng.randint(1, 4)
    centre, domain = _point(rng, d, 1), _cube(d, 3)
    normal = _entries(rng, d)
    if rng.random() < 0.4:
        side = Polytope.from_halfspaces([normal], [dot(normal, centre)])
        domain &= side & Polytope.from_halfspaces(
            [[-v for v in normal]], [rng.choice((0, 2)) - dot(normal, centre)]
        )
    areas = [_dispatch(rng, name, centre, uncertain) for name in "ABC"[: rng.randint(2, 3)]]
    return areas, domain, _point(rng, d, 3)


def _dispatch(rng: Random, name: str, centre: Vector, uncertain: int) -> LocalArea:
    """An LP with repeated rows and tied costs, many of whose rows meet at one x when y is ``centre``."""
    own = sorted(rng.sample(range(len(centre)), rng.randint(max(1, len(centre) - 1), len(centre))))
    n, q = rng.randint(2, 4), uncertain and rng.randint(1, uncertain)
    x, theta = _entries(rng, n, 1), [*(centre[j] for j in own), *[0] * q]
    c, slope = _entries(rng, n), _entries(rng, len(theta), 1)

    def row(slack: int) -> tuple[list[int], Fraction, list[int]]:
        a, f = _entries(rng, n), _entries(rng, len(own)) + _entries(rng, q, 1)
        return a, dot(a, x) - dot(f, theta) + slack, f

    rows = [row(rng.choice((0, 0, 0, 1, 1, 2, 3)) - (rng.random() < 0.08)) for _ in range(rng.randint(3, 7))]
    rows += rng.choices(rows, k=rng.randint(0, 2))
    if rng.random() < 0.6:
        # A last variable that relaxes every row at a price: few y are then infeasible, and regions many.
        rows = [([*a, -1], b, f) for a, b, f in rows] + [([*[0] * n, -1], Fraction(0), [0] * len(theta))]
        c, x, n = [*c, rng.randint(3, 4)], [*x, 0], n + 1
    rows += [
        ([s * (i == j) for j in range(n)], Fraction(5), [0] * len(theta)) for i in range(n) for s in (1, -1)
    ]
    equalities = [row(0)] * rng.choice((0, 0, 0, 1, 2))
    A, b, F = zip(*rows)
    A_eq, b_eq, F_eq = ([equality[part] for equality in equalities] for part in range(3))
    problem = MPLP(c, A, b, F, A_eq=A_eq, b_eq=b_eq, F_eq=F_eq, cost_slope=slope)
    low, high = (Fraction(0),) * q, (Fraction(1, 2),) * q
    return LocalArea(name, problem, own, [low], (low, high))


FAMILIES: dict[str, Callable[[Random], Parts]] = {
    "degenerate": _degenerate,
    "flat": _flat,
    "thin": _thin,
    "robust": lambda rng: _degenerate(rng, uncertain=3),
}


def family_case(family: str, seed: int, index: int) -> AuditCase:
    """Each case has its own generator, so it does not depend on how many others are drawn."""
    name = f"{family}-{seed}-{index}"
    return AuditCase(name, *FAMILIES[family](Random(name)), robust=family == "robust")
