"""The interfaces of a study, from its cases and its own tables, each given to whoever can hold it."""

from polytie.errors import InputError
from polytie.files.documents import shown, suggestion
from polytie.grid.network import Bounds, Interface, Term
from polytie.grid.studyfile.fields import StudyNode, flow_bounds
from polytie.grid.studyfile.layout import Layout
from polytie.grid.studyfile.lines import Circuit, Corridors, circuits

Members = list[tuple[Circuit, int]]


def add_case_interfaces(layout: Layout) -> None:
    """A branch that is out of service carries nothing, and so drops out of its interfaces."""
    owners = list(layout.parts)[:1] if layout.homes else list(layout.parts)
    for owner in (name for name in owners if layout.parts[name].case.interfaces):
        by_row = {c.row: c for c in circuits(layout) if layout.homes or c.area == owner}
        for number, rows, bounds_mw, place in layout.parts[owner].case.interfaces:
            members = [(by_row[abs(row)], 1 if row > 0 else -1) for row in rows if abs(row) in by_row]
            if members:
                _add(layout, str(number), members, bounds_mw, place)
            else:
                layout.notes.append(f"Interface {number} is ignored: none of its branches is in service.")


def add_interfaces(layout: Layout, tables: list[StudyNode]) -> None:
    """Each ``[[interface]]`` lists ``lines`` as pairs of buses, or has the ties ``from`` and ``to`` areas."""
    corridors, names = Corridors(layout), set[str]()
    for number, table in enumerate(tables, 1):
        keys = table.table((), ("name", "lines", "from", "to", "limit", "reverse_limit", "minimum"))
        name = keys["name"].name() if keys["name"] else f"interface {number}"
        if name in names:
            raise table.error(f"two interfaces are named {shown(name)}")
        names.add(name)
        if bool(keys["lines"]) == bool(keys["from"] or keys["to"]):
            raise table.error("give either lines, as pairs of buses, or the areas from and to")
        if not (keys["limit"] or keys["reverse_limit"] or keys["minimum"]):
            raise table.error("give limit, reverse_limit or minimum")
        members = _listed(corridors, keys["lines"]) if keys["lines"] else _crossing(layout, keys)
        if not members:
            raise table.error("the interface has no line")
        _add(layout, name, members, flow_bounds(keys), table.place)


def _listed(corridors: Corridors, lines: StudyNode) -> Members:
    members: dict[Circuit, int] = {}
    for pair in lines.one_or_more():
        if not isinstance(pair.value, list) or len(pair.value) != 2:
            raise pair.expected("pairs of buses, such as [[2, 4], [3, 6]]")
        for circuit, sign in corridors.between(*pair.one_or_more()):
            if circuit in members:
                raise pair.error(f"the line {circuit.start[1]}-{circuit.end[1]} is listed twice")
            members[circuit] = sign
    return list(members.items())


def _crossing(layout: Layout, keys: dict[str, StudyNode]) -> Members:
    """The ties from one group of areas to another. A side that is left out is all other areas."""
    sides = [{_area(layout, item) for item in keys[key].one_or_more()} for key in ("from", "to")]
    if both := sides[0] & sides[1]:
        raise keys["to"].error(f"area {shown(min(both))} is on both sides")
    senders, receivers = (side or layout.parts.keys() - other for side, other in (sides, sides[::-1]))
    return [
        (circuit, sign)
        for circuit in circuits(layout)
        for sign, (start, end) in ((1, (circuit.start, circuit.end)), (-1, (circuit.end, circuit.start)))
        if start[0] in senders and end[0] in receivers
    ]


def _area(layout: Layout, item: StudyNode) -> str:
    if (name := item.name()) not in layout.parts:
        raise item.error(f"unknown area {shown(name)}; {suggestion(name, layout.parts)}")
    return name


def _add(layout: Layout, name: str, members: Members, bounds_mw: Bounds, place: str) -> None:
    """Ties alone are the coordinator's business. With inner lines, one area must see every flow."""
    inner = list(dict.fromkeys(circuit.area for circuit, _ in members if circuit.area is not None))
    if not inner:
        terms = tuple(Term("tie", circuit.position, sign) for circuit, sign in members)
        layout.interfaces.append(Interface(name, terms, *bounds_mw))
        return
    area = inner[0]
    own = [k for k, tie in enumerate(layout.ties) if area in (tie.from_area, tie.to_area)]
    if len(inner) > 1 or any(c.kind == "tie" and c.position not in own for c, _ in members):
        what = f"inner lines of area {shown(inner[1])}" if len(inner) > 1 else "a tie between other areas"
        raise InputError(
            f"{place}: interface {shown(name)} mixes inner lines of area {shown(area)} with {what}, so no "
            "operator knows all of its flows; split it, or put those lines in one area"
        )
    terms = tuple(
        Term(c.kind, own.index(c.position) if c.kind == "tie" else c.position, sign) for c, sign in members
    )
    layout.parts[area].interfaces.append(Interface(name, terms, *bounds_mw))
