"""Tiny random programs, and ways to make their numbers awkward.

A program is the arguments of ``build``. Each row is ``[a, f, b]``, and says ``a . x <= b + f . theta``.
"""

from fractions import Fraction

from polytie import MPLP, MPQP, Polytope


def build(c, rows, equalities, domain, cost_slope, squares=None, **others):
    """``domain`` has rows ``[a, b]``. Q is the sum of the ``squares`` of some rows, and ``others`` has H."""
    if squares is not None:
        squares = [list(map(Fraction, row)) for row in squares]
        others["Q"] = [
            [sum(row[j] * row[k] for row in squares) for j in range(len(c))] for k in range(len(c))
        ]
    kind = MPLP if squares is None else MPQP
    A, F, b = ([row[part] for row in rows] for part in range(3))
    A_eq, F_eq, b_eq = ([row[part] for row in equalities] for part in range(3))
    theta = Polytope.from_halfspaces(*zip(*domain)) if domain else Polytope.space(len(cost_slope))
    equations = {"A_eq": A_eq, "b_eq": b_eq, "F_eq": F_eq}
    return kind(c=c, A=A, b=b, F=F, theta=theta, cost_slope=cost_slope, **equations, **others)


def entries(rng, count):
    return [rng.choice((-2, -1, -1, 0, 0, 0, 1, 1, 2)) for _ in range(count)]


def sides(rng, p, kept, size=2):
    """Each side of a cube, with the chance ``kept``."""
    units = [[sign * (i == j) for j in range(p)] for i in range(p) for sign in (1, -1)]
    return [[unit, size] for unit in units if rng.random() < kept]


def program(rng, kept=1, p=None):
    """Small integers, so that ties, repeated rows and lines are common. Most programs have an optimum."""
    n, p = rng.choice((1, 1, 2, 2, 3)), p or rng.choice((1, 2, 2, 2, 3))
    limits = rng.choice(((0, 1, 1, 2), (1, 2), (-1, 0, 1, 2, 2)))
    rows = [[entries(rng, n), entries(rng, p), rng.choice(limits)] for _ in range(rng.randint(n + 1, n + 4))]
    priced = rng.choices(rows, k=rng.randint(1, 3))
    c = [-sum(a[j] for a, _, _ in priced) for j in range(n)] if rng.random() < 0.97 else entries(rng, n)
    return {
        "c": c,
        "rows": rows,
        "equalities": [],
        "domain": sides(rng, p, kept),
        "cost_slope": entries(rng, p),
    }


def move_far(rng, data):
    """Move some rows, or all, along one parameter, which loses its bounds, by 10^6 to 10^40."""
    j, share = rng.randrange(len(data["cost_slope"])), rng.choice((0.6, 1))
    distance = rng.choice((1, -1)) * 10 ** rng.choice((6, 6, 7, 9, 12, 16, 20, 40))
    data["domain"] = [row for row in data["domain"] if not row[0][j]]
    for row in data["rows"]:
        if rng.random() < share:
            row[2] -= row[1][j] * distance
    return data


def mix_scales(rng, data):
    """Give each variable, parameter and row a unit of its own, and a few entries another."""
    most = rng.choice((4, 8, 12, 30))

    def unit():
        return Fraction(10) ** rng.randint(-most, most)

    def scaled(values, units, factor=1):
        return [v * u * factor * (unit() if rng.random() < 0.05 else 1) for v, u in zip(values, units)]

    of_x, of_theta = [unit() for _ in data["c"]], [unit() for _ in data["cost_slope"]]
    for row in (*data["rows"], *data["equalities"]):
        factor = unit()
        row[:] = scaled(row[0], of_x, factor), scaled(row[1], of_theta, factor), row[2] * factor
    data["c"] = scaled(data["c"], of_x)
    data["domain"] = [[scaled(a, of_theta), limit] for a, limit in data["domain"]]
    return data


def add_near_copies(rng, data):
    """Rows that differ from others, or from their opposites, by 10^-6 to 10^-30."""
    for a, f, b in rng.choices(data["rows"], k=rng.randint(1, 2)):
        tiny, sign = Fraction(1, 10 ** rng.choice((6, 9, 12, 15, 17, 30))), rng.choice((1, 1, 1, -1))
        a, f, (b,) = (
            [sign * v + tiny * e for v, e in zip(part, entries(rng, len(part)))] for part in (a, f, [b])
        )
        data["rows"].append([a, f, b])
    return data


def round_to_floats(rng, data):
    """Shear the parameters and scale the rows in floats. Each tie is then missed by a rounding error."""
    p = len(data["cost_slope"])
    shear = [[(i == j) + rng.uniform(-0.4, 0.4) for i in range(p)] for j in range(p)]
    for row in (*data["rows"], *data["equalities"]):
        (a, f, b), factor = row, rng.uniform(0.5, 2)
        sheared = [sum(v * w for v, w in zip(f, column)) for column in shear]
        row[:] = [v * factor for v in a], [v * factor for v in sheared], b * factor
    return data


def flatten(rng, data):
    """Equations, stated, repeated or hidden in opposite rows, on x, on the parameters or on both."""
    n, p = len(data["c"]), len(data["cost_slope"])
    for _ in range(rng.randint(1, 2)):
        a, f, b = entries(rng, n) if rng.random() < 0.6 else [0] * n, entries(rng, p), rng.choice((0, 0, 1))
        way = rng.randrange(3)
        if way == 0:
            data["equalities"] += [[list(a), list(f), b] for _ in range(rng.randint(1, 2))]
        elif way == 1:
            data["rows"] += [[a, f, b], [[-v for v in a], [-v for v in f], -b]]
        else:
            data["domain"] += [[f, b], [[-v for v in f], -b]]
    return data


def awkward(rng, data):
    """One of the ways above, or none."""
    way = rng.choice((None, move_far, mix_scales, add_near_copies, round_to_floats, flatten))
    return way(rng, data) if way else data


def add_squares(rng, data, definite=False, prices=0.75):
    """A convex quadratic cost, and with the chance ``prices`` parameters in the cost too."""
    n, p = len(data["c"]), len(data["cost_slope"])
    size = rng.choice((1, 1, 1, 1, rng.uniform(0.1, 3), Fraction(10) ** rng.randint(-9, 9)))
    squares = [[size * v for v in entries(rng, n)] for _ in range(rng.randint(1, max(1, n - 1)))]
    squares += [[int(j == k) for j in range(n)] for k in range(n)] * definite
    return (
        data
        | {"squares": squares}
        | ({"H": [entries(rng, p) for _ in range(n)]} if rng.random() < prices else {})
    )
