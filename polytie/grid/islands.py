"""The parts of a study whose angles hang together, and their reference buses."""

from collections.abc import Iterator

from polytie.grid.network import End, Study, ends


def islands(study: Study) -> list[list[End]]:
    """The buses, in the groups that lines and ties hold together."""
    neighbours: dict[End, list[End]] = {(a.name, bus.number): [] for a in study.areas for bus in a.buses}
    links = [((a.name, b.from_bus), (a.name, b.to_bus)) for a in study.areas for b in a.branches]
    for start, end in (*links, *map(ends, study.ties)):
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
