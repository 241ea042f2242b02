"""The distance from a probe to an area's feasible set, which is where deep cuts come from.

The probe may move by ``z = plus - minus``, and the program minimises ``sum(plus + minus)``. It is
feasible unless the area is feasible nowhere, so HiGHS solves it reliably, which it does not do
for infeasible grids. Its optimal basis writes the distance as a combination of the area's rows
in which x cancels: a Farkas cut. Each single entry of z gives one more, if its weights have one sign.
"""

from collections.abc import Iterator

from polytie.exact.basis import Basis
from polytie.exact.lp import LinearProgram
from polytie.exact.system import ConstraintSystem


def distance_program(system: ConstraintSystem, moving: int) -> tuple[LinearProgram, list[int]]:
    """The program over ``(x, plus, minus)`` and its cost, when the first ``moving`` parameters may move.

    The system's rows keep their numbers and their scale.
    """
    n, entries = system.n, {}
    for i, right in enumerate(system.right):
        if moves := [(k, v) for k, v in right if k < moving]:
            entries[i] = [(n + k, -v) for k, v in moves] + [(n + moving + k, v) for k, v in moves]
    signs = [[(j, -1)] for j in range(n, n + 2 * moving)]
    return LinearProgram.of(system.extended(n + 2 * moving, entries, signs)), [0] * n + [1] * (2 * moving)


def farkas_weights(basis: Basis, area: ConstraintSystem) -> Iterator[dict[int, int]]:
    """Weights on the area's rows under which x cancels, from an optimal basis of its distance program."""
    moves = range(area.n, basis.system.n)
    free = [j for j in moves if len(area) + j - area.n not in basis.position]
    for moved in (moves, *([j] for j in free)):
        weights, _ = basis.express(dict.fromkeys(moved, -1))
        by_row = {i: w for i, w in zip(basis.rows, weights) if w and i < len(area)}
        for sign in (1, -1):
            if all(sign * w > 0 or i in area.equalities for i, w in by_row.items()):
                yield {i: sign * w for i, w in by_row.items()}
