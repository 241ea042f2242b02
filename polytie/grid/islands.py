"""The parts of a study whose angles hang together, and their reference buses."""

from collections.abc import Iterable, Iterator, Sequence

from polytie.grid.network import Branch, End, Study, Tie, ends


def islands(study: Study) -> list[list[End]]:
    """The buses, in the groups that AC lines and ties hold together."""
    lines = [((a.name, b.from_bus), (a.name, b.to_bus)) for a in study.areas for b in a.branches]
    return _groups([(a.name, bus.number) for a in study.areas for bus in a.buses], lines + _ac(study.ties))


def _ac(ties: Iterable[Tie]) -> list[tuple[End, End]]:
    return [ends(tie) for tie in ties if isinstance(tie.branch, Branch)]


def _groups(buses: Iterable[End], lines: Iterable[tuple[End, End]]) -> list[list[End]]:
    neighbours: dict[End, list[End]] = {bus: [] for bus in buses}
    for start, end in lines:
        neighbours[start].append(end)
        neighbours[end].append(start)
    found, seen = [], set()
    for first in neighbours:
        if first not in seen:
            seen.add(first)
            found.append(island := [first])
            for bus in island:
                fresh = [other for other in dict.fromkeys(neighbours[bus]) if other not in seen]
                seen.update(fresh)
                island += fresh
    return found


def reference_notes(study: Study) -> Iterator[str]:
    """A warning about an island with several reference buses, which is more often a slip than meant."""
    fixed = {(a.name, bus.number) for a in study.areas for bus in a.buses if bus.reference_angle is not None}
    for island in islands(study) if len(fixed) > 1 else ():
        if len(buses := sorted(bus for area, bus in island if (area, bus) in fixed)) > 1:
            listed = ", ".join(map(str, buses[:8])) + ", ..." * (len(buses) > 8)
            yield (
                f"One island has {len(buses)} reference buses: {listed}. As in MATPOWER, each is held at its "
                "angle, which restricts the flows and can raise the cost; give all but one the type 2."
            )


def price_references(study: Study, anchors: Iterable[End]) -> dict[End, End]:
    """For each bus, the one whose price counts as that of energy in its island.

    That is the island's first reference bus, or else its anchor, or else its first bus.
    """
    rank = dict.fromkeys(anchors, 1)
    rank |= {(a.name, b.number): 0 for a in study.areas for b in a.buses if b.reference_angle is not None}
    chosen = [(island, min(island, key=lambda end: rank.get(end, 2))) for island in islands(study)]
    return {end: reference for island, reference in chosen for end in island}


def anchor_references(ties: Sequence[Tie], anchors: Sequence[End]) -> dict[End, End]:
    """The same from the public data: for the ends of AC ties, the anchor of the areas that they join."""
    buses = [end for pair in _ac(ties) for end in pair]
    hubs = {area: (area, bus) for area, bus in buses}
    groups = _groups(buses, [*_ac(ties), *((end, hubs[end[0]]) for end in buses)])
    anchored = [(group, set(group).intersection(anchors)) for group in groups]
    return {end: min(found) for group, found in anchored if len(found) == 1 for end in group}
