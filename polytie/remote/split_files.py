"""The two kinds of file of a split study: one that everyone may see, and one for each operator."""

import os
import re
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from polytie.errors import InputError
from polytie.files.documents import fold, read_toml, shown, suggestion
from polytie.files.formats import Format
from polytie.files.nodes import Node
from polytie.files.sizes import MAX_TOML_BYTES, check_limit
from polytie.files.text import FilePath, path_name, read_text
from polytie.grid.boundary import Boundary, anchor
from polytie.grid.network import (
    Area,
    Branch,
    Bus,
    DCLink,
    End,
    Generator,
    Interface,
    Load,
    Study,
    Tie,
    WindFarm,
    ends,
)
from polytie.remote.access import checked_address
from polytie.remote.records import read_record, read_tie, table_of, tie_table

PUBLIC, PRIVATE = Format("polytie-public-ties", 2), Format("polytie-private-area", 2)
MAX_TIES = 1_000
MAX_AREAS = 1_000

_PURPOSES = {
    PUBLIC: "the public file of a split study, for polytie solve",
    PRIVATE: "one area's private file, for polytie serve",
}
_FORMAT = re.compile(r"""(?mi)^[^\S\n]*+["']?format["']?[^\S\n]*+=[^\S\n]*+["']([^"'\n]{1,60})""")
_PARTS = {
    "bus": ("buses", Bus),
    "branch": ("branches", Branch),
    "generator": ("generators", Generator),
    "load": ("loads", Load),
    "farm": ("wind_farms", WindFarm),
    "link": ("links", DCLink),
    "interface": ("interfaces", Interface),
}
_NUMBERED = ("branch", "generator")
"""Their ``row`` is left out where it is their position in the file."""
_SINCE_VERSION_2 = {
    "bus": {"shunt_mw"},
    "tie": {"dc", "min_mw", "max_mw"},
    "branch": {"row", "min_mw", "max_mw"},
    "generator": {"row", "name", "quadratic"},
    "link": {"from_bus"},
    "interface": {"terms"},
}


@dataclass(frozen=True)
class Public:
    """All that the coordinator is given. ``addresses`` has every area, in the study's order."""

    name: str
    addresses: Mapping[str, str]
    boundary: Boundary


@dataclass(frozen=True)
class Private:
    """All that an operator is given. The ``key`` seals its scenarios."""

    area: Area
    ties: tuple[Tie, ...]
    address: str
    key: bytes = field(repr=False)


def own_ties(ties: Iterable[Tie], area: str) -> tuple[Tie, ...]:
    return tuple(tie for tie in ties if area in (tie.from_area, tie.to_area))


def split(study: Study, addresses: Mapping[str, str]) -> tuple[Public, list[Private]]:
    """Reference angles are settled first, because that takes the whole network."""
    study, boundary = anchor(study)
    return Public(study.name, {area.name: addresses[area.name] for area in study.areas}, boundary), [
        Private(area, own_ties(study.ties, area.name), addresses[area.name], secrets.token_bytes(32))
        for area in study.areas
    ]


def public_text(public: Public) -> str:
    tables = {
        "area": [{"name": name, "address": address} for name, address in public.addresses.items()],
        "tie": [tie_table(tie) for tie in public.boundary.ties],
        "anchor": [{"area": area, "bus": bus} for area, bus in public.boundary.anchors],
        "interface": [*map(table_of, public.boundary.interfaces)],
    }
    return _text(PUBLIC, {"name": public.name, **tables})


def private_text(private: Private) -> str:
    head = {"address": private.address, "key": private.key.hex()}
    return _text(PRIVATE, {**head, **model_document(private)})


def model_document(private: Private) -> dict[str, Any]:
    """The part of a private file on which the area's answers depend."""
    tables = {key: [*map(table_of, getattr(private.area, part))] for key, (part, _) in _PARTS.items()}
    for position, table in (entry for key in _NUMBERED for entry in enumerate(tables[key], 1)):
        if table.get("row") == position:
            del table["row"]
    return {"name": private.area.name, "tie": [*map(tie_table, private.ties)], **tables}


def _text(kind: Format, content: dict[str, Any]) -> str:
    import tomli_w

    newer = any(
        keys & table.keys() for key, keys in _SINCE_VERSION_2.items() for table in content.get(key, ())
    )
    document = kind.stamp({k: v for k, v in content.items() if v}, 2 if newer else 1)
    return f"# This is {_PURPOSES[kind]}.\n{tomli_w.dumps(document)}"


def kind_of(name: str) -> Format | None:
    """``PUBLIC`` or ``PRIVATE`` if a file says that it is one. A pipe is left unread."""
    if not os.path.isfile(name) or os.path.getsize(name) > MAX_TOML_BYTES:
        return None
    try:
        found = _FORMAT.search(read_text(name, MAX_TOML_BYTES))
    except InputError:  # It may be a binary case, and its own reader says best what is wrong with it.
        return None
    return next((kind for kind in _PURPOSES if found and fold(found[1]) == fold(kind.name)), None)


def wrong_kind(name: str, kind: Format, wanted: str) -> InputError:
    return InputError(f"{name}: is {_PURPOSES[kind]}; expected {wanted}")


def read_public(path: FilePath) -> Public:
    """Raises ``InputError`` with the file, the place and the cause."""
    return parse_public(read_toml(path), path_name(path))


def parse_public(document: Any, source: str) -> Public:
    keys = PUBLIC.open(document, source).table(("name", "area"), ("tie", "anchor", "interface"))
    addresses: dict[str, str] = {}
    for table in keys["area"].tables():
        area = table.table(("name", "address"))
        if area["name"].name() in addresses:
            raise area["name"].error(f"two areas are named {shown(area['name'].name())}")
        addresses[area["name"].name()] = _address(area["address"])
    if not addresses:
        raise keys["area"].expected("one or more [[area]] tables")
    check_limit(len(addresses), MAX_AREAS, "areas", source)
    ties = _ties(keys["tie"])
    for tie, table in zip(ties, keys["tie"].tables()):
        for name, _ in ends(tie):
            if name not in addresses:
                raise table.error(f"unknown area {shown(name)}; {suggestion(name, addresses)}")
    shared = Boundary(ties).angles
    anchors = dict.fromkeys(_anchor(table, shared) for table in keys["anchor"].tables())
    interfaces = tuple(read_record(Interface, table) for table in keys["interface"].tables())
    _check_terms(interfaces, keys["interface"], {"tie": len(ties)})
    return Public(keys["name"].name(), addresses, Boundary(ties, tuple(anchors), interfaces))


def read_private(path: FilePath) -> Private:
    """Raises ``InputError`` with the file, the place and the cause."""
    name = path_name(path)
    if kind_of(name) == PUBLIC:
        raise wrong_kind(name, PUBLIC, "an area's private file")
    return parse_private(read_toml(path), name)


def parse_private(document: Any, source: str) -> Private:
    if "format" not in map(fold, document):
        raise InputError(f"{source}: is not an area's private file; polytie split writes those from a study")
    keys = PRIVATE.open(document, source).table(
        ("name", "address", "key", "bus"), ("tie", *(key for key in _PARTS if key != "bus"))
    )
    parts: dict[str, Any] = {
        part: tuple(read_record(kind, table) for table in keys[key].tables())
        for key, (part, kind) in _PARTS.items()
    }
    for part, _ in map(_PARTS.__getitem__, _NUMBERED):
        parts[part] = tuple(replace(record, row=record.row or k) for k, record in enumerate(parts[part], 1))
    key = keys["key"].value
    if not isinstance(key, str) or not re.fullmatch("[0-9a-fA-F]{64}", key.strip()):
        raise keys["key"].error("expected 64 hexadecimal digits")
    area = Area(keys["name"].name(), **parts)
    private = Private(area, _ties(keys["tie"]), _address(keys["address"]), bytes.fromhex(key))
    _check_buses(private, keys)
    counts = {"line": len(area.branches), "link": len(area.links), "tie": len(private.ties)}
    _check_terms(area.interfaces, keys["interface"], counts)
    return private


def _address(address: Node) -> str:
    return checked_address(address.name(), address.place)


def _ties(ties: Node) -> tuple[Tie, ...]:
    check_limit(len(ties.one_or_more()), MAX_TIES, "ties", ties.place)
    return tuple(map(read_tie, ties.tables()))


def _anchor(table: Node, shared: Mapping[End, int]) -> End:
    keys = table.table(("area", "bus"))
    end = keys["area"].name(), keys["bus"].whole()
    if end not in shared:
        raise table.error("an anchor must be the end of a tie")
    return end


def _check_terms(interfaces: Iterable[Interface], tables: Node, counts: Mapping[str, int]) -> None:
    for interface, table in zip(interfaces, tables.tables()):
        for kind, position, _ in interface.terms:
            if position >= counts.get(kind, 0):
                raise table.error(f"this file has no {kind} at position {position}, counting from 0")


def _check_buses(private: Private, keys: Mapping[str, Node]) -> None:
    area, numbers = private.area, set[int]()
    for bus, table in zip(area.buses, keys["bus"].tables()):
        if bus.number in numbers:
            raise table.error(f"bus {bus.number} is given twice")
        numbers.add(bus.number)
    if not numbers:
        raise keys["bus"].expected("one or more [[bus]] tables")
    used = {
        "tie": [[bus for name, bus in ends(tie) if name == area.name] for tie in private.ties],
        "branch": [[branch.from_bus, branch.to_bus] for branch in area.branches],
        "link": [[link.from_bus, link.to_bus] for link in area.links],
        **{key: [[r.bus] for r in getattr(area, _PARTS[key][0])] for key in ("generator", "load", "farm")},
    }
    for key, records in used.items():
        for buses, table in zip(records, keys[key].tables()):
            if not buses:
                raise table.error(f"neither end is in area {shown(area.name)}")
            if missing := set(buses) - numbers:
                raise table.error(f"the area has no bus {min(missing)}")
