"""The kernel for linear programs with parameters in the right-hand side: simplex dictionaries.

The smallest optimiser is the only optimiser of ``c . x + e x_1 + e^2 x_2 + ...``. So the regions are the
shadows of faces of the feasible ``(x, theta)``, and each facet has one neighbour.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from itertools import chain
from typing import Any

from polytie.mplp.cells import Cell, Kernel
from polytie.mplp.dictionary import Dictionary, LinearBlock
from polytie.mplp.facets import Group, facets
from polytie.mplp.reduced import Reduced

_CACHED_ENTRIES = 4_000_000


class LinearKernel(Kernel):
    """Variables that share no row form blocks, such as the areas of a grid. Many cells share a
    block's dictionary, so those are kept.
    """

    def __init__(self, reduced: Reduced) -> None:
        super().__init__(reduced)
        self.blocks = _blocks(reduced)
        self.places = [(b, i) for b, block in enumerate(self.blocks) for i in range(block.m)]
        kept = _CACHED_ENTRIES // reduced.entries if len(self.blocks) > 1 else 0
        self.dictionaries: list[Callable[[int], Dictionary]] = [
            lru_cache(kept)(partial(Dictionary, block)) for block in self.blocks
        ]

    def active_at(self, t: Sequence[Fraction], steps: Sequence[Sequence[Any]]) -> int:
        run = self.reduced.program.solve(self.reduced.cost, t, steps, lexicographic=True).run
        tight: Sequence[int] = range(len(self.reduced.slacks))
        for level, at in enumerate(run.at):
            tight = [i for i in tight if not run.system.slack(i, run.point(level), at)]
        return self.reduced.always_active + sum(1 << self.reduced.origins[i] for i in tight)

    def __call__(self, active_sets: Sequence[int]) -> list[Cell]:
        parts = [
            [make(active & block.mask) for make, block in zip(self.dictionaries, self.blocks)]
            for active in active_sets
        ]
        slacks = [list(chain.from_iterable(part.slacks for part in each)) for each in parts]
        return list(map(self._cell, active_sets, parts, slacks, facets(slacks, self.reduced.extent)))

    def _cell(self, active: int, parts: list[Dictionary], slacks: list[int], groups: list[Group]) -> Cell:
        width, always = self.reduced.d + 1, self.reduced.always_active
        sides: list[int] = []
        for group in groups:
            sides += slacks[group[0] * width : (group[0] + 1) * width]
        if len(parts) == 1:
            keys, law, common = parts[0].across(groups), parts[0].outputs, parts[0].denominator
        else:
            keys, common = self._across(parts, groups), math.lcm(*(part.denominator for part in parts))
            factors = [common // part.denominator for part in parts]
            law = [
                sum(v * f for v, f in zip(terms, factors) if v) for terms in zip(*(p.outputs for p in parts))
            ]
        across = [None if key is None else key | always for key in keys]
        return Cell(active, sides, across, law, common * self.reduced.scale)

    def _across(self, parts: list[Dictionary], groups: list[Group]) -> list[int | None]:
        """Each block crosses a facet by itself."""
        places = [[self.places[row] for row in group] for group in groups]
        by_block = [
            part.across([tuple(i for owner, i in rows if owner == b) for rows in places])
            for b, part in enumerate(parts)
        ]
        return [None if None in keys else sum(keys) for keys in zip(*by_block)]


def _blocks(reduced: Reduced) -> list[LinearBlock]:
    """The first block also takes the rows, and the terms of the outputs, that have no variable."""
    k = reduced.k
    supports = [sum(1 << j for j in range(k) if row[j]) for row in reduced.slacks]
    components: list[int] = []
    for support in filter(None, supports):
        joined = support | sum(component for component in components if component & support)
        components = [component for component in components if not component & support] + [joined]
    blocks = []
    for b, component in enumerate(components or [0]):
        columns = [j for j in range(k) if component >> j & 1]
        rows = [i for i, support in enumerate(supports) if support & component or not (support or b)]
        forms = [(*(reduced.slacks[i][j] for j in columns), *reduced.slacks[i][k:]) for i in rows]
        forms += [(*(row[j] for j in columns), *(0 if b else v for v in row[k:])) for row in reduced.outputs]
        blocks.append(LinearBlock(forms, [reduced.origins[i] for i in rows], len(columns)))
    return blocks
