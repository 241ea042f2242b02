"""Unions of regions: the pieces of the value function, and the feasible set."""

from collections.abc import Sequence
from dataclasses import dataclass

from polytie.exact.numbers import Halfspace, primitive
from polytie.geometry.polytope import Polytope
from polytie.mplp.laws import AnyValueLaw
from polytie.mplp.region import Region, Setting, keys_across


@dataclass(frozen=True)
class ValuePiece:
    """A convex union of regions on which the value follows one law.

    Attributes
    ----------
    polytope : Polytope
    value : ValueLaw or QuadraticValueLaw
    regions : tuple of int
        The indices of the regions that make it up.
    """

    polytope: Polytope
    value: AnyValueLaw
    regions: tuple[int, ...]


def _outer_rows(regions: Sequence[Region]) -> list[Halfspace]:
    """The facets of these regions, less those that others of them cover."""
    inside = {region._cell.active for region in regions}
    outer = (region for region in regions if None in region._cell.across or not inside >= region._keys)
    sides = (side for region in outer for side in region._sides)
    return sorted({row for row, keys in sides if keys is None or not inside.issuperset(keys_across(keys))})


def union(setting: Setting, regions: Sequence[Region]) -> Polytope:
    """For regions with a convex union."""
    return setting.polytope(_outer_rows(regions))


def by_value(regions: Sequence[Region]) -> list[list[int]]:
    """The indices of the regions, grouped by value law."""
    groups: dict[tuple[int, ...], list[int]] = {}
    for k, region in enumerate(regions):
        form = region._value_form
        groups.setdefault(primitive([*form.entries, form.denominator]), []).append(k)
    return list(groups.values())


def merge(setting: Setting, regions: Sequence[Region], groups: Sequence[list[int]]) -> tuple[ValuePiece, ...]:
    """A convex or concave value that is piecewise affine follows each law on a convex set."""
    if setting.problem.kind == "general":
        groups = sorted(part for group in groups for part in _convex_parts(regions, group))
    return tuple(
        ValuePiece(union(setting, [regions[k] for k in group]), regions[group[0]].value, tuple(group))
        for group in groups
    )


def _convex_parts(regions: Sequence[Region], group: list[int]) -> list[list[int]]:
    """The whole group if its union is convex. Otherwise neighbours are joined for as long as theirs is."""

    def is_convex(part: list[int]) -> bool:
        # The union's boundary lies in the outer facets, so it is convex if it lies behind all of them.
        rows = _outer_rows([regions[k] for k in part])
        return all(regions[k].polytope.support(row[:-1]) <= row[-1] for row in rows for k in part)

    if len(group) == 1 or is_convex(group):
        return [group]
    parts: list[list[int]] = []
    waiting = [[k] for k in reversed(group)]
    while waiting:
        part = waiting.pop()
        near = {j for k in part for j in regions[k].neighbours}
        if other := next(
            (other for other in parts if near.intersection(other) and is_convex(other + part)), None
        ):
            parts.remove(other)
            waiting.append(sorted(other + part))
        else:
            parts.append(part)
    return parts


def shadow(region: Region) -> Polytope:
    """The region in the free coordinates, where it is full-dimensional."""
    hull = region._setting.hull
    rows = [(*hull.gather(row), row[-1]) for row, _ in region._sides]
    return Polytope.from_rows(len(hull.free), rows, irredundant=True)
