"""Counts that describe a partition."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from polytie.mplp.region import Region


@dataclass(frozen=True)
class Statistics:
    """Counts of the regions that a solution holds.

    Attributes
    ----------
    regions, pieces : int
        ``pieces`` is the number of different value laws.
    shared_facets, boundary_facets : int
        ``shared_facets`` is the number of pairs of neighbours.
    primal_degenerate, dual_degenerate : int
        How many regions are so.
    regions_by_facets : dict
        How many regions have each number of facets.
    """

    regions: int
    pieces: int
    shared_facets: int
    boundary_facets: int
    primal_degenerate: int
    dual_degenerate: int
    regions_by_facets: dict[int, int]


def statistics(regions: Sequence[Region], pieces: int) -> Statistics:
    across = [region._cell.across for region in regions]
    return Statistics(
        regions=len(regions),
        pieces=pieces,
        shared_facets=sum(len(region.neighbours) for region in regions) // 2,
        boundary_facets=sum(keys.count(None) for keys in across),
        primal_degenerate=sum(region.primal_degenerate for region in regions),
        dual_degenerate=sum(region.dual_degenerate for region in regions),
        regions_by_facets=dict(sorted(Counter(map(len, across)).items())),
    )
