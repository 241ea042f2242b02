"""Multiparametric LPs and QPs against the checker of certificates."""

from polytie import MPLP, UnboundedError, verify
from tests.campaign import drawing
from tests.campaign.frame import family


def certified(problem):
    solution = problem.solve()
    verdict = verify(solution)
    assert verdict and verdict.regions == (len(solution.regions),), verdict.message
    return solution


def partition(**data):
    problem = drawing.build(**data)
    try:
        certified(problem)
    except UnboundedError:
        _confirm_unbounded(problem, data["domain"])


def _confirm_unbounded(problem, domain):
    """Some parameter is feasible, and at none of those are there multipliers."""
    n, p, count = problem.n, problem.p, len(problem.rows)
    fixed = {"b": problem.b, "F": problem.F, "theta": problem.theta}
    equations = {"A_eq": problem.A_eq, "b_eq": problem.b_eq, "F_eq": problem.F_eq}
    assert certified(MPLP([0] * n, problem.A, **fixed, **equations)).regions
    Q, H = problem.Q or [[0] * n] * n, problem.H or [[0] * p] * n
    rows = [[[*a, *[0] * count], f, b] for a, f, b in zip(problem.A, problem.F, problem.b)]
    rows += [[[-(j == n + i) for j in range(n + count)], [0] * p, 0] for i in range(problem.m)]
    equalities = [[[*a, *[0] * count], f, b] for a, f, b in zip(problem.A_eq, problem.F_eq, problem.b_eq)]
    for j, column in enumerate(zip(*problem.A, *problem.A_eq)):
        equalities.append([[*Q[j], *column], [-v for v in H[j]], -problem.c[j]])
    both = drawing.build([0] * (n + count), rows, equalities, domain, [0] * p)
    assert not certified(both).regions


@family(weight=12)
def unbounded_parameters(rng):
    return partition, drawing.program(rng, kept=rng.choice((0, 0.5, 0.8)))


@family(weight=10)
def far_kinks(rng):
    """The highest of some laws. One holds near the origin, and the others take over far along an axis."""
    p = rng.choice((1, 2, 2, 2, 2, 3))
    far = 10 ** rng.choice((6, 6, rng.randint(6, 12), rng.randint(6, 40)))
    slopes = [[rng.choice((1, 1, 1, 1, 2)), *drawing.entries(rng, p - 1)] for _ in range(rng.randint(2, 3))]
    rows = [[[-1], [-v for v in slope], far + rng.randint(0, 3)] for slope in slopes] + [[[-1], [0] * p, 1]]
    if rng.random() < 0.8:
        rows.append([[0], [rng.randint(1, 2), *[0] * (p - 1)], 1])
    domain = [side for side in drawing.sides(rng, p, kept=0.95, size=10) if not side[0][0]]
    return partition, {"c": [1], "rows": rows, "equalities": [], "domain": domain, "cost_slope": [0] * p}


@family(weight=10)
def far_rows(rng):
    return partition, drawing.move_far(rng, drawing.program(rng, kept=rng.choice((0.7, 1))))


@family(weight=10)
def mixed_scales(rng):
    return partition, drawing.mix_scales(rng, drawing.program(rng, kept=0.8))


@family(weight=8)
def nearly_parallel(rng):
    return partition, drawing.add_near_copies(rng, drawing.program(rng, kept=0.8))


@family(weight=8)
def seventeen_digits(rng):
    return partition, drawing.round_to_floats(rng, drawing.program(rng, kept=0.8))


@family(weight=12)
def flat_sets(rng):
    data = drawing.flatten(rng, drawing.program(rng, kept=0.8))
    return partition, drawing.awkward(rng, data)


@family(weight=5)
def parameters_in_the_cost(rng):
    data = drawing.awkward(rng, drawing.program(rng, kept=0.7))
    p = len(data["cost_slope"])
    for row in (*data["rows"], *data["equalities"]):
        row[1] = [0] * p
    return partition, data | {"H": [drawing.entries(rng, p) for _ in data["c"]]}


@family(weight=3)
def cost_and_right_side(rng):
    data = drawing.awkward(rng, drawing.program(rng, kept=0.8))
    return partition, data | {"H": [drawing.entries(rng, len(data["cost_slope"])) for _ in data["c"]]}


@family(weight=3)
def definite_qps(rng):
    return partition, drawing.add_squares(
        rng, drawing.awkward(rng, drawing.program(rng, kept=0.8)), definite=True
    )


@family(weight=5)
def semidefinite_qps(rng):
    return partition, drawing.add_squares(rng, drawing.awkward(rng, drawing.program(rng, kept=0.8)))


@family(weight=3)
def degenerate_qps(rng):
    """More rows meet at a point than there are variables, so multipliers and neighbours are many."""
    data = drawing.program(rng, kept=0.9)
    apex = [drawing.entries(rng, len(data["cost_slope"])) for _ in data["c"]] * rng.randint(0, 1)
    for row in data["rows"][1:]:
        row[1:] = [sum(v * slope[j] for v, slope in zip(row[0], apex)) for j in range(len(row[1]))], 0
    return partition, drawing.add_squares(rng, data, definite=rng.random() < 0.6)


@family(weight=1)
def many_regions(rng):
    """More rows, and two kinds of awkward numbers at once."""
    data = drawing.program(rng, kept=0.7, p=rng.randint(2, 3))
    n, p = len(data["c"]), len(data["cost_slope"])
    data["rows"] += [[drawing.entries(rng, n), drawing.entries(rng, p), rng.randint(1, 3)] for _ in range(5)]
    data = drawing.awkward(rng, drawing.awkward(rng, data))
    return partition, drawing.add_squares(rng, data) if rng.random() < 0.3 else data
