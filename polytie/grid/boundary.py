"""The public part of a study: the coordinates y that the areas share, and the set Y of the ties."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from polytie.exact.numbers import primitive
from polytie.geometry.polytope import Polytope
from polytie.grid.islands import islands
from polytie.grid.linear import Limited, Linear, Origin, between, branch_limits, has_own_flow
from polytie.grid.network import Branch, DCLink, End, Interface, Study, Tie, ends


@dataclass(frozen=True)
class Boundary:
    """y holds the angle, in radians, of every bus at the end of an AC tie, and then the flow, in units
    of 100 MW, of every DC tie and every tie without reactance. The ``anchors`` are buses whose angle is 0.
    """

    ties: tuple[Tie, ...]
    anchors: tuple[End, ...] = ()
    interfaces: tuple[Interface, ...] = ()
    exact: bool = True
    """If not, a tie whose reactance is tiny has its flow in y too."""

    @cached_property
    def angles(self) -> dict[End, int]:
        """The coordinate of each bus at the end of an AC tie."""
        buses = (end for tie in self.ties if isinstance(tie.branch, Branch) for end in ends(tie))
        return {end: j for j, end in enumerate(dict.fromkeys(buses))}

    @cached_property
    def _free_flows(self) -> dict[int, int]:
        """The coordinate of each tie whose flow does not follow from the angles."""
        free = [k for k, tie in enumerate(self.ties) if has_own_flow(tie.branch, self.exact)]
        return {k: len(self.angles) + j for j, k in enumerate(free)}

    @cached_property
    def labels(self) -> tuple[str, ...]:
        angles = [f"angle at {area}:{bus} (rad)" for area, bus in self.angles]
        return (*angles, *(f"flow on {self.tie_name(k)} (100 MW)" for k in self._free_flows))

    def tie_name(self, k: int) -> str:
        return " - ".join(f"{area}:{bus}" for area, bus in ends(self.ties[k]))

    def own_ties(self, area: str) -> list[int]:
        return [k for k, tie in enumerate(self.ties) if area in (tie.from_area, tie.to_area)]

    def areas_that_see(self, origin: Origin) -> set[str]:
        """Those that could hold one of the ``limits`` by themselves."""
        if origin.kind == "anchor":
            return {self.anchors[origin.position][0]}
        terms = self.interfaces[origin.position].terms if origin.kind == "interface" else [origin]
        return set.intersection(*({area for area, _ in ends(self.ties[term.position])} for term in terms))

    def buses(self, area: str) -> list[int]:
        """An area's buses at the end of a tie: those with an angle in y first."""
        every = dict.fromkeys((*self.angles, *(end for tie in self.ties for end in ends(tie))))
        return [bus for name, bus in every if name == area]

    def _difference(self, k: int) -> Linear:
        start, end = (Linear.of("y", self.angles[end]) for end in ends(self.ties[k]))
        return start - end

    def flow(self, k: int) -> Linear:
        """The MW that leave the first end of tie k."""
        branch = self.ties[k].branch
        if isinstance(branch, DCLink) or k in self._free_flows:
            return Linear.of("y", self._free_flows[k]) * 100
        return (self._difference(k) - branch.shift) * (1 / branch.reactance)

    def flows_mw(self, y: Sequence[Any]) -> list[Any]:
        return [self.flow(k).at(y=y) for k in range(len(self.ties))]

    def across(self, interface: Interface) -> Linear:
        return Linear.total(self.flow(term.position) * term.sign for term in interface.terms)

    def coordinates(self, area: str) -> tuple[int, ...]:
        """The entries of y that an area's cost depends on: those of its own ties."""
        own = self.own_ties(area)
        ac = [self.ties[k] for k in own if isinstance(self.ties[k].branch, Branch)]
        angles = {self.angles[end] for tie in ac for end in ends(tie)}
        return tuple(sorted(angles.union(self._free_flows[k] for k in own if k in self._free_flows)))

    @cached_property
    def limits(self) -> Limited:
        """Y, as expressions that must not be positive. An equation gives two."""
        found: Limited = []
        for k, tie in enumerate(self.ties):
            if isinstance(tie.branch, DCLink):
                found += between("tie", k, self.flow(k), tie.branch.bounds_mw)
            else:
                forms = self._difference(k), self.flow(k)
                found += branch_limits(("tie angle", "tie"), k, tie.branch, *forms, k in self._free_flows)
        found += [
            (Origin("anchor", k), Linear.of("y", self.angles[end])) for k, end in enumerate(self.anchors)
        ]
        for k, interface in enumerate(self.interfaces):
            found += between("interface", k, self.across(interface), interface.bounds_mw)
        return [
            (origin, side) for origin, form in found for side in ((form,) if origin.side else (form, -form))
        ]

    @cached_property
    def constraints(self) -> list[tuple[Origin, tuple[int, ...]]]:
        """The ``limits`` as integer rows ``(a, b)`` in lowest terms."""
        return [(origin, self._row(form)) for origin, form in self.limits]

    def _row(self, form: Linear) -> tuple[int, ...]:
        row = [0] * (len(self.labels) + 1)
        *normal, row[-1] = primitive([*form.terms.values(), -form.constant])
        for (_, j), value in zip(form.terms, normal):
            row[j] = value
        return tuple(row)

    @cached_property
    def domain(self) -> Polytope:
        return Polytope.from_rows(len(self.labels), [row for _, row in self.constraints])


def anchor(study: Study, *, exact: bool = True) -> tuple[Study, Boundary]:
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
    return replace(study, areas=areas), Boundary(study.ties, tuple(anchors), study.interfaces, exact)
