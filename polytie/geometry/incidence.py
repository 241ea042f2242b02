"""Which generators lie on which constraints, as bit masks, and the faces that this tells."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from polytie.exact.linalg import multiply
from polytie.exact.tables import EXACT_FLOAT, blocks, not_positive, size, table
from polytie.geometry.description import (
    Description,
    Row,
    canonical_constraints,
    canonical_generators,
    origin,
    slack_form,
)

_FEW_PAIRS = 300
_FEW_MASKS = 100
_FEW_BITS = 200


def masks(rows: Sequence[Row], duals: Sequence[Row]) -> list[int]:
    """For each row, the mask whose bit k says that its slack on ``duals[k]`` is zero."""
    if not rows or not duals:
        return [0] * len(rows)
    signed = [slack_form(row) for row in duals]
    if len(rows) * len(duals) < _FEW_PAIRS:
        return [sum(1 << k for k, v in enumerate(slacks) if not v) for slacks in multiply(rows, signed)]
    left, right = table(rows), table(signed)
    result = []
    for block in blocks(len(rows), len(duals) // 8):
        if len(rows[0]) * size(left) * size(right) < EXACT_FLOAT:
            zero = left[block].astype(float) @ right.astype(float).T == 0
        else:
            zero = np.zeros((len(left[block]), len(duals)), dtype=bool)
            i, j, slacks = not_positive(left[block], right)
            zero[i, j] = slacks == 0
        result += [int.from_bytes(line, "little") for line in np.packbits(zero, 1, "little")]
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
    ordered = sorted(set(candidates), key=lambda mask: (-mask.bit_count(), mask))
    kept: list[int] = []
    larger: list[int] = []
    with_bit: dict[int, list[int]] = defaultdict(list)  # Among many masks, only these need to be compared.
    for mask in ordered:
        if kept and kept[-1].bit_count() > mask.bit_count():
            for other in kept[len(larger) :] if len(ordered) > _FEW_MASKS else ():
                for k in members(other):
                    with_bit[k].append(other)
            larger = kept.copy()
        if all(
            mask & other != mask
            for other in (with_bit[mask.bit_length() - 1] if with_bit and mask else larger)
        ):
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
        for j in members(_sharing([dual_tight[k] for k in members(mask)], least, (1 << i) - 1)):
            face = (1 << len(tight)) - 1
            for k in members(mask & tight[j]):
                face &= dual_tight[k]
            if face.bit_count() == 2:
                result[i].append(j)
                result[j].append(i)
    return tuple(map(tuple, result))


def _sharing(sets: Sequence[int], least: int, among: int) -> int:
    """The mask of those ``among`` that lie in at least ``least`` of the sets."""
    in_at_least = [among, *[0] * least]
    for done, mask in enumerate(sets):
        # Counts that the remaining sets cannot raise to `least` are not kept up.
        for count in range(min(least, done + 1), max(0, least - len(sets) + done), -1):
            in_at_least[count] |= in_at_least[count - 1] & mask
    return in_at_least[-1]


def simplices(face: int, walls: Sequence[int], rank: int) -> Iterator[int]:
    """The pulling triangulation of a face of this rank: its first generator joins the far facets."""
    if face.bit_count() == rank:
        yield face
        return
    apex, sides = face & -face, facets_of(face, walls)
    for side in sides:
        if not side & apex:
            yield from (apex | simplex for simplex in simplices(side, sides, rank - 1))
