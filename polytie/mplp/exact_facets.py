"""The facets of one full-dimensional polyhedron, without floats. Its rows are ``s . (t, 1) >= 0``.

Slivers, and rows that only touch the polyhedron, leave floats undecided on dozens of rows at once. In few
dimensions one pass of the double description method settles them all, far sooner than an LP for each.
"""

from collections.abc import Mapping, Sequence

from polytie.exact.lp import LinearProgram
from polytie.geometry.description import slack_form
from polytie.mplp.cut_cone import CutCone

_STEPS_FOR_ONE_LP = 1500
"""Inner products of the double description that take about as long as an LP."""


def exact_facets(rows: Mapping[int, Sequence[int]], starts: Mapping[int, Sequence[int]]) -> list[int]:
    """The facets among rows that have a slope, and of which none is a multiple of another.

    Only the rows in ``starts`` are in doubt. Each comes with rows from which to minimise its slack.
    """
    doubtful = [i for i in starts if i in rows]
    if not doubtful:
        return sorted(rows)
    cone, budget = CutCone(len(rows[doubtful[0]])), _STEPS_FOR_ONE_LP * len(doubtful)
    likely = {j for start in starts.values() for j in start}
    cutting = []
    for i in sorted(rows, key=lambda i: (i in starts, i not in likely)):
        if cone.steps > budget:
            return _by_linear_programs(rows, doubtful, starts)
        if cone.cut(rows[i]):
            cutting.append(i)
    faces = cone.faces()
    return sorted(i for i, face in zip(cutting, faces[1:]) if sum(face & f == face for f in faces) == 1)


def _by_linear_programs(
    rows: Mapping[int, Sequence[int]], doubtful: Sequence[int], starts: Mapping[int, Sequence[int]]
) -> list[int]:
    kept = {i: slack_form(row) for i, row in rows.items()}
    for i in doubtful:
        others, (*slope, offset) = [j for j in kept if j != i], rows[i]
        start = [others.index(j) for j in starts[i] if j in kept and j != i]
        result = LinearProgram([kept[j] for j in others], len(slope)).solve(slope, basis=start)
        if result.status == "optimal" and result.value + offset >= 0:
            del kept[i]
    return sorted(kept)
