"""What a study changes about the cases' lines, and its own DC links."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple

from polytie.grid.network import Branch, DCLink, End, bounded, ends
from polytie.grid.studyfile.fields import StudyNode, flow_bounds
from polytie.grid.studyfile.layout import Layout


class Circuit(NamedTuple):
    """Where a line, a DC link or a tie stands in a layout. A tie has no ``area``."""

    area: str | None
    kind: Literal["line", "link", "tie"]
    position: int
    start: End
    end: End
    row: int | None


def circuits(layout: Layout) -> Iterator[Circuit]:
    for name, part in layout.parts.items():
        for k, line in enumerate(part.branches):
            yield Circuit(name, "line", k, (name, line.from_bus), (name, line.to_bus), line.row)
        for k, link in enumerate(part.links):
            yield Circuit(name, "link", k, (name, link.from_bus), (name, link.to_bus), None)
    for k, tie in enumerate(layout.ties):
        yield Circuit(None, "tie", k, *ends(tie), getattr(tie.branch, "row", None))


class Corridors:
    """Finds the circuits between two buses."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    @cached_property
    def _found(self) -> dict[frozenset[End], list[Circuit]]:
        found: dict[frozenset[End], list[Circuit]] = {}
        for circuit in circuits(self._layout):
            found.setdefault(frozenset((circuit.start, circuit.end)), []).append(circuit)
        return found

    def between(self, first: StudyNode, second: StudyNode) -> list[tuple[Circuit, int]]:
        """Each with 1 if it runs from the first to the second, and otherwise -1."""
        start, end = self._layout.site(first), self._layout.site(second)
        if not (found := self._found.get(frozenset((start, end)))):
            raise second.error(f"no line in service joins bus {start[1]} and bus {end[1]}")
        return [(circuit, 1 if circuit.start == start else -1) for circuit in found]


def rerate(layout: Layout, lines: StudyNode, limit: StudyNode, default_limit: StudyNode) -> None:
    """Apply the limits under ``[lines]`` to the branches that come from cases."""
    if limit and default_limit:
        raise lines.error("give limit (for every branch) or default_limit (for unrated ones), not both")
    if not (limit or default_limit):
        return
    limit_mw = (limit or default_limit).limit()

    def rated(branch: Branch) -> Branch:
        return replace(branch, limit_mw=limit_mw) if limit or branch.limit_mw is None else branch

    for part in layout.parts.values():
        part.branches = list(map(rated, part.branches))
    for k, tie in enumerate(layout.ties if layout.homes else ()):
        if isinstance(tie.branch, Branch):
            layout.ties[k] = replace(tie, branch=rated(tie.branch))


def limit_lines(layout: Layout, tables: list[StudyNode]) -> None:
    """Each ``[[line]]`` limits every AC circuit between two buses, or the one in its ``row``."""
    corridors = Corridors(layout)
    for table in tables:
        keys = table.table(("from", "to"), ("row", "limit", "reverse_limit"))
        if not (keys["limit"] or keys["reverse_limit"]):
            raise table.error("give limit, reverse_limit or both")
        found = corridors.between(keys["from"], keys["to"])
        if keys["row"]:
            found = [(circuit, sign) for circuit, sign in found if circuit.row == keys["row"].whole()]
        if not sum(_limit(layout, circuit, sign, keys) for circuit, sign in found):
            raise table.error("no AC line between these buses" + " is in that row" * bool(keys["row"]))


def _limit(layout: Layout, circuit: Circuit, sign: int, keys: dict[str, StudyNode]) -> bool:
    """Returns whether the circuit is an AC line, and so has taken the limits."""

    def turned(low: Fraction | None, high: Fraction | None) -> tuple[Fraction | None, Fraction | None]:
        return (low, high) if sign > 0 else (high and -high, low and -low)

    def limited(branch: Branch) -> Branch:
        return bounded(branch, turned(*flow_bounds(keys, turned(*branch.bounds_mw))))

    if circuit.area is not None and circuit.kind == "line":
        lines = layout.parts[circuit.area].branches
        lines[circuit.position] = limited(lines[circuit.position])
        return True
    if circuit.kind == "tie" and isinstance(branch := layout.ties[circuit.position].branch, Branch):
        layout.ties[circuit.position] = replace(layout.ties[circuit.position], branch=limited(branch))
        return True
    return False


def add_links(layout: Layout, tables: list[StudyNode]) -> None:
    """A DC link for each ``[[link]]``. Its ``cost`` is charged on the flow in either direction."""
    for table in tables:
        keys = table.table(
            ("from", "to"), ("limit", "reverse_limit", "minimum", "loss", "fixed_loss", "cost")
        )
        start, end = layout.site(keys["from"]), layout.site(keys["to"])
        if start == end:
            raise table.error(f"both ends are bus {end[1]}")
        share, fixed_mw, price = (
            keys[key].amount() if keys[key] else Fraction(0) for key in ("loss", "fixed_loss", "cost")
        )
        if share >= 1:
            raise keys["loss"].expected("a share of the flow below 1, such as 0.02")
        lines = tuple(dict.fromkeys([(price, Fraction(0)), (-price, Fraction(0))]))
        layout.connect(start[0], end[0], DCLink(start[1], end[1], *flow_bounds(keys), fixed_mw, share, lines))


def link_notes(layout: Layout) -> Iterator[str]:
    links = [link for part in layout.parts.values() for link in part.links]
    links += [tie.branch for tie in layout.ties if isinstance(tie.branch, DCLink)]
    gaining = [link for link in links if link.loss_share > 0 and (link.min_mw is None or link.min_mw < 0)]
    if gaining:
        more = f" and {len(gaining) - 1} more" if len(gaining) > 1 else ""
        yield (
            f"On the DC line {gaining[0].from_bus}-{gaining[0].to_bus}{more}, the loss in proportion to the "
            "flow turns into a gain in reverse, as in MATPOWER. For losses both ways, give two one-way lines."
        )
