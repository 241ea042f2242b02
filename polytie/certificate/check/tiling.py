"""That regions within a convex set K cover it, and have disjoint interiors.

Each facet either bounds K, or lists neighbours that have the opposite facet and list it in turn.
Those neighbours cover the facet, and no two of them overlap. So at a point that is on the facet's
hyperplane and on no other, the regions on one side are paired one to one with those on the other.

A path inside K that passes only such points therefore enters a region whenever it leaves one, and the
number of regions over its points never changes. One point shows that this number is 1. Regions are
closed, so they cover the rest of K too.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from polytie.certificate.check.covers import check_cover
from polytie.certificate.check.forms import (
    ONE,
    Form,
    RowKey,
    Rows,
    Substitution,
    is_constant,
    primitive,
    row_key,
    scaled,
    total,
)
from polytie.certificate.check.reading import Part
from polytie.files.sizes import MAX_ROWS

_TABLE_KEYS = "regions", "cover", "apart"


class Tile(NamedTuple):
    """A region with a point strictly inside it, and for each facet its entry of ``neighbours``."""

    facets: list[Form]
    point: Substitution
    across: dict[RowKey, Part]
    law: Substitution | None
    """Set if the region is exactly where this law meets some rows, which are the same for all regions."""


def listed(across: Part) -> list[int]:
    """The neighbours across a facet. The entry is null, one number, or a table with proofs."""
    if isinstance(across.value, dict):
        return [j.count(MAX_ROWS) for j in across.fields(*_TABLE_KEYS)[0].items()]
    return [across.count(MAX_ROWS)] if across else []


def check_tiling(tiles: Sequence[Tile], bounds: set[RowKey], node: Part) -> None:
    """``bounds`` hold throughout K."""
    for k, tile in enumerate(tiles[1:], 1):
        outside = any(tiles[0].point.multiple(facet).get(ONE, 0) > 0 for facet in tile.facets)
        node.require(outside, f"regions 0 and {k} overlap")
    for k, tile in enumerate(tiles):
        for facet, (key, across) in zip(tile.facets, tile.across.items()):
            others = listed(across)
            across.require(others or key in bounds, "a facet has no neighbour, and is no proved bound")
            for j in others:
                across.require(j < len(tiles), f"region {j} is missing, which leaves a gap")
                back = tiles[j].across.get(row_key(facet, -1))
                paired = back is not None and k in listed(back)
                across.require(
                    paired, f"region {j} does not share the facet, which leaves a gap or an overlap"
                )
            if isinstance(across.value, dict):
                _check_shared(tile, facet, [tiles[j] for j in others], across)
            elif others:
                same = agree(tile.law, tiles[others[0]].law, facet)
                across.require(same, f"its law and that of region {others[0]} differ on their facet")


def agree(a: Substitution | None, b: Substitution | None, facet: Form) -> bool:
    """Whether two laws differ only by multiples of a facet's form. Their regions then share all of it."""
    if a is None or b is None:
        return False
    row = primitive(facet)
    allowed: tuple[Form, ...] = ({}, row, scaled(-1, row))
    pairs = ((form, b.whole[name]) for name, form in a.whole.items() if form or b.whole[name])
    differences = (total([(b.scale, ours), (-a.scale, theirs)]) for ours, theirs in pairs)
    return all(primitive(difference) in allowed for difference in differences)


def on_hyperplane(facet: Form, rows: Sequence[Form]) -> list[Form]:
    """The rows where the facet's form is 0, without the first of its names in alphabetical order."""
    name = min(facet.keys() - {ONE})
    facet = facet if facet[name] > 0 else scaled(-1, facet)
    return [primitive(total([(facet[name], row), (-row.get(name, 0), facet)])) for row in rows]


def _check_shared(tile: Tile, facet: Form, others: list[Tile], across: Part) -> None:
    _, cover, apart = across.fields(*_TABLE_KEYS)
    check_cover(on_hyperplane(facet, tile.facets), [on_hyperplane(facet, o.facets) for o in others], cover)
    proofs = apart.items(len(others) * (len(others) - 1) // 2)
    for (a, b), multipliers in zip(combinations(others, 2), proofs):
        # At a point strictly inside both, this sum would be negative.
        rest = multipliers.combination(Rows(a.facets + b.facets))
        used = any(weight.number() for weight in multipliers.numbered().values())
        multipliers.require(
            used and is_constant(rest) and rest.get(ONE, 0) >= 0, "two neighbours may overlap"
        )
