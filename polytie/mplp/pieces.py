"""Unions of regions: the affine pieces of the value function, and the feasible set."""

from collections.abc import Sequence
from dataclasses import dataclass

from polytie.exact.numbers import primitive
from polytie.geometry.polytope import Polytope
from polytie.mplp.laws import ValueLaw
from polytie.mplp.region import Region, Setting


@dataclass(frozen=True)
class ValuePiece:
    """A largest set on which the value follows one law.

    Attributes
    ----------
    polytope : Polytope
    value : ValueLaw
    regions : tuple of int
        The indices of the regions that make it up.
    """

    polytope: Polytope
    value: ValueLaw
    regions: tuple[int, ...]


def union(setting: Setting, regions: Sequence[Region]) -> Polytope:
    """For regions with a convex union. Its facets are theirs, less those that two of them share."""
    inside = {region._cell.active for region in regions}
    outer = (region for region in regions if not inside.issuperset(region._cell.across))
    return setting.polytope(
        sorted({row for region in outer for row, key in region._sides if key not in inside})
    )


def by_value(regions: Sequence[Region]) -> list[list[int]]:
    """The indices of the regions, grouped by value law."""
    groups: dict[tuple[int, ...], list[int]] = {}
    for k, region in enumerate(regions):
        form = region._value_form
        groups.setdefault(primitive([*form.entries, form.denominator]), []).append(k)
    return list(groups.values())


def merge(setting: Setting, regions: Sequence[Region], groups: Sequence[list[int]]) -> tuple[ValuePiece, ...]:
    """The value is convex or concave, so the regions with one value law have a convex union."""
    return tuple(
        ValuePiece(union(setting, [regions[k] for k in group]), regions[group[0]].value, tuple(group))
        for group in groups
    )


def shadow(region: Region) -> Polytope:
    """The region in the free coordinates, where it is full-dimensional."""
    hull = region._setting.hull
    rows = [(*hull.gather(row), row[-1]) for row, _ in region._sides]
    return Polytope.from_rows(len(hull.free), rows, irredundant=True)
