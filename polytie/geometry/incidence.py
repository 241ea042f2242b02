"""Which generators lie on which constraints, as bit masks, and the faces that this tells."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from polytie.exact.linalg import multiply
from polytie.geometry.description import (
    Description,
    Row,
    canonical_constraints,
    canonical_generators,
    largest,
    origin,
    slack_form,
)

_BLOCK_ENTRIES = 200_000
_FEW_BITS = 200


def masks(rows: Sequence[Row], duals: Sequence[Row]) -> list[int]:
    """For each row, the mask whose bit k says that its slack on ``duals[k]`` is zero."""
    if not rows or not duals:
        return [0] * len(rows)
    signed = [slack_form(row) for row in duals]
    bound = len(rows[0]) * largest(rows) * largest(duals)
    small = np.array(signed, dtype=np.int64).T if bound < 2**63 else None
    result = []
    step = _BLOCK_ENTRIES // len(duals) + 1
    for start in range(0, len(rows), step):
        block = rows[start : start + step]
        if small is None:
            slacks = np.array(multiply(block, signed), dtype=object)
        else:
            slacks = np.array(block, dtype=np.int64) @ small
        result += [int.from_bytes(line, "little") for line in np.packbits(slacks == 0, 1, "little")]
    return result


def members(mask: int) -> Iterator[int]:
    """The positions of the set bits, rising."""
    if mask.bit_count() > _FEW_BITS:
        # Clearing one bit at a time would copy the whole mask for each.
        yield from (k for k, digit in enumerate(reversed(bin(mask))) if digit == "1")
        return
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def maximal(candidates: Iterable[int]) -> list[int]:
    """The distinct masks that lie in no other."""
    kept: list[int] = []
    larger: list[int] = []
    for mask in sorted(set(candidates), key=lambda mask: (-mask.bit_count(), mask)):
        if kept and kept[-1].bit_count() > mask.bit_count():
            larger = kept.copy()
        if all(mask & other != mask for other in larger):
            kept.append(mask)
    return kept


def point_mask(generators: Description) -> int:
    """The mask of the points among canonical generators."""
    return (1 << sum(1 for row in generators.rows if row[-1])) - 1


def minimal_constraints(constraints: Description, generators: Description) -> Description:
    """The canonical form of a nonempty set's coprime constraints, given its canonical generators."""
    facets, linear = _split(constraints, generators.rows)
    points = point_mask(generators)
    rows = tuple(row for mask, row in facets.items() if mask & points)
    return canonical_constraints(Description(constraints.d, rows, linear))


def minimal_generators(generators: Description, constraints: Description) -> Description:
    """The canonical form of a nonempty set's coprime generators, given its canonical constraints."""
    extreme, linear = _split(generators, (*constraints.rows, origin(generators.d)))
    return canonical_generators(Description(generators.d, tuple(extreme.values()), linear))


def _split(given: Description, duals: Sequence[Row]) -> tuple[dict[int, Row], tuple[Row, ...]]:
    """A row tight on every dual row is linear. Of the others, those with maximal masks are needed."""
    everything = (1 << len(duals)) - 1
    pairs = list(zip(masks(given.rows, duals), given.rows))
    proper = {mask: row for mask, row in pairs if mask != everything}
    linear = (*given.linear, *(row for mask, row in pairs if mask == everything))
    return {mask: proper[mask] for mask in maximal(proper)}, linear


def facets_of(face: int, walls: Iterable[int]) -> list[int]:
    """The facets of a face, given the masks of the facets of any face that holds it."""
    return maximal(face & wall for wall in walls if face & wall != face)


def faces(walls: Sequence[int], generators: Description, depth: int) -> list[int]:
    """The masks of the nonempty faces ``depth`` dimensions below the set itself, in a fixed order."""
    points = point_mask(generators)
    level = {(1 << len(generators.rows)) - 1: list(walls)}
    for _ in range(depth):
        below: dict[int, list[int]] = {}
        for face, around in level.items():
            sides = facets_of(face, around)
            below.update((side, sides) for side in sides if side & points)
        level = below
    return sorted(level, key=lambda face: list(members(face)))


def neighbours(tight: Sequence[int], dual_tight: Sequence[int], least: int) -> tuple[tuple[int, ...], ...]:
    """For each extreme ray of a cone, those with which it spans a face: no third lies on all they share.

    ``tight`` and ``dual_tight`` are the incidence both ways; neighbours share at least ``least`` facets.
    """
    result: list[list[int]] = [[] for _ in tight]
    for i, mask in enumerate(tight):
        for j in [j for j in range(i) if (mask & tight[j]).bit_count() >= least]:
            face = (1 << len(tight)) - 1
            for k in members(mask & tight[j]):
                face &= dual_tight[k]
            if face.bit_count() == 2:
                result[i].append(j)
                result[j].append(i)
    return tuple(map(tuple, result))


def simplices(face: int, walls: Sequence[int], size: int) -> Iterator[int]:
    """The pulling triangulation of a face of rank ``size``: its first generator joins the far facets."""
    if face.bit_count() == size:
        yield face
        return
    apex, sides = face & -face, facets_of(face, walls)
    for side in sides:
        if not side & apex:
            yield from (apex | simplex for simplex in simplices(side, sides, size - 1))
