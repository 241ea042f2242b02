"""pandapower networks as cases, by pandapower's own converter, with their zones as areas.

Its JSON reader imports and calls whatever a file names. So that is never used: the tables are rebuilt here
from their numbers and text, and all else in the file is left out.
"""

import copy
import json
import logging
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from polytie.errors import InputError
from polytie.files.documents import parse_json, shown
from polytie.grid.matpower.arrays import Array
from polytie.grid.matpower.case import Case, case_of
from polytie.grid.matpower.columns import CONSTANTS
from polytie.grid.matpower.expressions import Names, Value
from polytie.grid.matpower.mat_file import array_of
from polytie.grid.matpower.program import SWITCHES
from polytie.grid.settings import Settings

_SETTINGS = ("name", "sn_mva", "f_hz", "version", "format_version")
_UNREAD = re.compile(r"_.*|res_.*|.*geodata|controller|characteristic|group|output_writer|protection")
_TYPES = re.compile(r"bool|boolean|(?:u?int|U?Int|[fF]loat)(?:8|16|32|64)")
_IGNORED = ("vsc", "vsc_stacked", "vsc_bipolar", "line_dc", "load_dc", "source_dc", "tcsc", "controller")
_UNIT_LOOKUPS = ("ext_grid", "gen", "sgen_controllable", "load_controllable", "storage_controllable")
_NO_ZONE = "no zone"
_AREA, _FROM, _TO, _RATING = (CONSTANTS[name] - 1 for name in ("BUS_AREA", "F_BUS", "T_BUS", "RATE_A"))


def network_case(net: Any, source: str, settings: Settings) -> Case:
    """The case that ``rundcopp`` would solve. The network is left as it is.

    Buses keep their indices. Buses that a closed switch joins become the lowest of them, and those that the
    converter adds, as for a three-winding transformer, are numbered after the highest.
    """
    with _converting(source):
        from pandapower.converter.pypower.to_ppc import to_ppc

        if net.poly_cost.empty and net.pwl_cost.empty:
            raise InputError(f"{source}: the network has no costs (poly_cost or pwl_cost)")
        if (net.pwl_cost.et == "dcline").any():
            raise InputError(f"{source}: pwl_cost: give the cost of a DC line in poly_cost")
        plain = copy.deepcopy(net)
        # The converter leaves DC lines out, and would give their costs to generators.
        plain.dcline, plain.poly_cost = net.dcline.iloc[:0], plain.poly_cost[plain.poly_cost.et != "dcline"]
        costless = plain.poly_cost.empty and plain.pwl_cost.empty
        ppc = to_ppc(plain, init="flat", mode="opf", calculate_voltage_angles=True)
        bus, gen, branch = (np.array(ppc[name].real) for name in ("bus", "gen", "branch"))
        lookups = plain._pd2ppc_lookups
        places = {int(i): k for i in sorted(net.bus.index) if 0 <= (k := int(lookups["bus"][i])) < len(bus)}
        numbers = np.arange(len(bus)) + max(net.bus.index) + 1
        for index, k in reversed(places.items()):
            numbers[k] = index
        zones = {index: _zone(net.bus.zone.get(index)) for index in places}
        homes = _homes({k: zones[numbers[k]] for k in places.values()}, branch, len(bus))
        bus[:, _AREA] = 1
        branch[np.isnan(branch[:, _RATING]), _RATING] = 0  # Without max_loading_percent there is no limit.
        for table, column in (bus, 0), (gen, 0), (branch, _FROM), (branch, _TO):
            table[:, column] = numbers[table[:, column].astype(int)]
        fields: dict[str, Value] = {
            "version": "2",
            "basemva": array_of(float(ppc["baseMVA"])),
            "bus": array_of(bus),
            "gen": array_of(gen),
            "branch": array_of(branch[:, : CONSTANTS["ANGMAX"]]),
            "gencost": array_of(np.tile([2, 0, 0, 0], (len(gen), 1)) if costless else ppc["gencost"]),
            "gen_name": _unit_names(net, lookups, len(gen)),
            **_dc_lines(net, {index: int(numbers[k]) for index, k in places.items()}),
        }
        notes = tuple(_notes(net, {i for i, k in places.items() if zones[i] != homes[k]}, zones))
    case = case_of(fields, source, settings)
    return replace(case, areas=_areas(dict(zip(numbers.tolist(), homes))), notes=(*case.notes, *notes))


def parse_network(text: str, source: str) -> Any:
    """The network in a file from ``pandapower.to_json``, without running anything that it names."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        document = parse_json(text, source)  # This tells the place and the cause.
    with _converting(source):
        import pandapower

        parts = document["_object"]
        net = pandapower.create_empty_network()
        del net["format_version"]
        for name, part in (json.loads(parts) if isinstance(parts, str) else parts).items():
            if name in _SETTINGS:
                net[name] = part["_object"] if isinstance(part, dict) else part
            elif isinstance(part, dict) and part.get("_class") == "DataFrame" and not _UNREAD.fullmatch(name):
                net[name] = _table(part)
        net.sn_mva, net.f_hz = float(net.sn_mva), float(net.f_hz)
        return pandapower.convert_format(net)


def _table(part: dict[str, Any]) -> Any:
    import pandas

    split = json.loads(part["_object"])
    table = pandas.DataFrame(split["data"], columns=split["columns"], index=split["index"], dtype=object)
    for column, kind in part.get("dtype", {}).items():
        if column in table and _TYPES.fullmatch(kind):
            missing = kind.startswith(("int", "uint")) and table[column].isna().any()
            table[column] = table[column].astype(float if missing else kind)
    return table.set_axis(table.index.astype("int64")) if table.empty else table


@contextmanager
def _converting(source: str) -> Iterator[None]:
    """pandapower logs its advice and raises errors of any type. A user gets one line."""
    logger = logging.getLogger("pandapower")
    level = logger.level
    try:
        with warnings.catch_warnings(action="ignore"):
            import pandapower  # noqa: F401

            logger.setLevel(logging.CRITICAL + 1)
            yield
    except ImportError:
        raise InputError(f"{source}: is a pandapower network: pip install 'polytie[pandapower]'") from None
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        raise InputError(f"{source}: pandapower cannot convert this network: {cause}") from None
    finally:
        logger.setLevel(level)


def _zone(value: Any) -> str:
    if isinstance(value, float | np.floating):
        value = int(value) if float(value).is_integer() else None if math.isnan(value) else value
    text = "" if value is None else str(value).strip()
    return _NO_ZONE if text in ("", "<NA>") else text


def _homes(known: dict[int, str], branch: Any, count: int) -> list[str]:
    """Each bus's zone by its place. One that the converter added takes that of its first neighbour."""
    pairs = branch[:, [_FROM, _TO]].astype(int).tolist()
    for own, other in (end for pair in pairs for end in (pair, pair[::-1]) if end[0] not in known):
        if other in known:
            known.setdefault(own, known[other])
    return [known.get(k) or next(iter(known.values())) for k in range(count)]


def _areas(homes: dict[int, str]) -> dict[int, Any]:
    """Numbered zones become numbers, so that they sort as a case's areas do."""
    if set(homes.values()) == {_NO_ZONE}:
        return dict.fromkeys(homes, 1)
    numbered = all(re.fullmatch("0|[1-9][0-9]{0,17}", zone) for zone in homes.values())
    return {bus: int(zone) if numbered else zone for bus, zone in homes.items()}


def _unit_names(net: Any, lookups: dict[str, Any], count: int) -> Names:
    names = Names([""] * count)
    for key in _UNIT_LOOKUPS:
        kind, rows = key.removesuffix("_controllable"), lookups.get(key)
        for index, name in net[kind]["name"].items():
            if rows is not None and index < len(rows) and 0 <= rows[index] < count:
                names[rows[index]] = name if isinstance(name, str) and name else f"{kind} {index}"
    return names


def _dc_lines(net: Any, numbers: dict[int, int]) -> dict[str, Value]:
    """As in ``rundcopp``, the sign of ``p_mw`` sets the direction, and P = (1 + loss) delivered + loss_mw."""
    lines, costs = [], []
    for line in net.dcline.itertuples():
        if line.in_service and line.from_bus in numbers and line.to_bus in numbers:
            lost, gain = Fraction(str(line.loss_mw)), 1 + Fraction(str(line.loss_percent)) / 100
            most: Any = Fraction(str(line.max_p_mw)) if math.isfinite(line.max_p_mw) else math.inf
            bounds = (lost, most) if line.p_mw > 0 else (max(-most, lost - gain * most), Fraction(0))
            ends = map(Fraction, (numbers[line.from_bus], numbers[line.to_bus], 1))
            lines.append([*ends, *"000000", *bounds, *"0000", lost / gain, 1 - 1 / gain])
            own = net.poly_cost[(net.poly_cost.et == "dcline") & (net.poly_cost.element == line.Index)]
            costs.append([2, 0, 0, 3, *own[["cp2_eur_per_mw2", "cp1_eur_per_mw", "cp0_eur"]].sum()])
    return {"dcline": Array.of(lines, 0), "dclinecost": array_of(costs), SWITCHES["toggle_dcline"]: "on"}


def _notes(net: Any, moved: set[int], zones: dict[int, str]) -> Iterator[str]:
    def buses(indices: list[int]) -> str:
        return f"{len(indices):,} of the buses (first, bus {indices[0]})"

    if ignored := [name for name in _IGNORED if name in net and net[name]["in_service"].any()]:
        yield f"The network's {', '.join(ignored)} is ignored: polytie does not model it."
    if cut_off := [int(i) for i in net.bus.index[net.bus.in_service] if i not in zones]:
        yield f"No slack reaches {buses(cut_off)}. They are left out with their demand, as in pandapower."
    if moved:
        yield f"A closed switch joins {buses(sorted(moved))} to a bus of another zone, in which they count."
    if 0 < len(unzoned := [i for i, zone in zones.items() if zone == _NO_ZONE]) < len(zones):
        yield f"There is no zone for {buses(unzoned)}. They form the area {shown(_NO_ZONE)}."
