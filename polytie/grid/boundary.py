"""The public part of a study: the coordinates y that the areas share, and the set Y of the ties."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from polytie.exact.numbers import primitive
from polytie.geometry.polytope import Polytope
from polytie.grid.islands import islands
from polytie.grid.linear import Linear, branch_constraints
from polytie.grid.network import End, Study, Tie, ends


@dataclass(frozen=True)
class Boundary:
    """y holds the angle, in radians, of every bus at the end of a tie, and then the flow, in units
    of 100 MW, of every tie without reactance. The ``anchors`` are buses whose angle is 0.
    """

    ties: tuple[Tie, ...]
    anchors: tuple[End, ...] = ()

    @cached_property
    def angles(self) -> dict[End, int]:
        """The coordinate of each boundary bus."""
        return {end: j for j, end in enumerate(dict.fromkeys(end for tie in self.ties for end in ends(tie)))}

    @cached_property
    def _ideal_flows(self) -> dict[int, int]:
        ideal = [k for k, tie in enumerate(self.ties) if not tie.branch.reactance]
        return {k: len(self.angles) + j for j, k in enumerate(ideal)}

    @property
    def labels(self) -> tuple[str, ...]:
        angles = [f"angle at {area}:{bus} (rad)" for area, bus in self.angles]
        return (*angles, *(f"flow on {self.tie_name(k)} (100 MW)" for k in self._ideal_flows))

    def tie_name(self, k: int) -> str:
        return " - ".join(f"{area}:{bus}" for area, bus in ends(self.ties[k]))

    def _difference(self, k: int) -> Linear:
        start, end = (Linear.of("y", self.angles[end]) for end in ends(self.ties[k]))
        return start - end

    def flow(self, k: int) -> Linear:
        """The MW on tie k, from its first end to its second."""
        if k in self._ideal_flows:
            return Linear.of("y", self._ideal_flows[k]) * 100
        branch = self.ties[k].branch
        return (self._difference(k) - branch.shift) * (1 / branch.reactance)

    def flows_mw(self, y: Sequence[Any]) -> list[Any]:
        return [self.flow(k).at(y=y) for k in range(len(self.ties))]

    def coordinates(self, area: str) -> tuple[int, ...]:
        """The entries of y that an area's cost depends on: those of its own ties."""
        own = [k for k, tie in enumerate(self.ties) if area in (tie.from_area, tie.to_area)]
        angles = {self.angles[end] for k in own for end in ends(self.ties[k])}
        return tuple(sorted(angles.union(self._ideal_flows[k] for k in own if k in self._ideal_flows)))

    @cached_property
    def constraints(self) -> list[tuple[int | None, tuple[int, ...]]]:
        """The rows ``(a, b)`` of Y, each with the tie that it comes from. An equation gives two."""
        found: list[tuple[int | None, Linear]] = []
        for k, tie in enumerate(self.ties):
            inequalities, equalities = branch_constraints(tie.branch, self._difference(k), self.flow(k))
            found += [(k, form) for form in (*inequalities, *equalities, *(-e for e in equalities))]
        found += [(None, Linear.of("y", self.angles[end]) * sign) for end in self.anchors for sign in (1, -1)]
        width = range(len(self.labels))
        return [(k, primitive([*(f.terms.get(("y", j), 0) for j in width), -f.constant])) for k, f in found]

    @cached_property
    def domain(self) -> Polytope:
        return Polytope.from_rows(len(self.labels), [row for _, row in self.constraints])


def anchor(study: Study) -> tuple[Study, Boundary]:
    """Give every island a reference angle, on the boundary wherever that changes no flow.

    A single reference bus only says where angles are measured from. Left inside an area, it would
    take a dimension from that area's feasible set.
    """
    position = Boundary(study.ties).angles
    given = {(a.name, b.number): b.reference_angle for a in study.areas for b in a.buses}
    anchors, changes = [], dict[End, Fraction | None]()
    for island in islands(study):
        references = [end for end in island if given[end] is not None]
        shared = [end for end in island if end in position]
        if shared and len(references) <= 1:
            anchors.append(min(shared, key=position.__getitem__))
            changes.update(dict.fromkeys(references))
        elif not references:
            changes[island[0]] = Fraction(0)
    areas = tuple(
        replace(
            area,
            buses=tuple(
                replace(bus, reference_angle=changes[area.name, bus.number])
                if (area.name, bus.number) in changes
                else bus
                for bus in area.buses
            ),
        )
        for area in study.areas
    )
    return replace(study, areas=areas), Boundary(study.ties, tuple(anchors))
