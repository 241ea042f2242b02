"""From a study file, a MATPOWER file or a name to a ``Study``."""

from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

from polytie.files.documents import fold, parse_toml
from polytie.files.formats import Format
from polytie.files.sizes import MAX_TOML_BYTES, check_limit
from polytie.files.text import path_name, read_text
from polytie.grid import costs
from polytie.grid.case_files import case_or_text
from polytie.grid.islands import reference_notes
from polytie.grid.matpower.case import Case
from polytie.grid.network import Area, End, Load, Study, WindFarm
from polytie.grid.settings import Settings
from polytie.grid.studyfile import injections, interfaces, lines
from polytie.grid.studyfile.fields import StudyNode
from polytie.grid.studyfile.layout import Layout, joined, named_case, rezoned, split
from polytie.grid.studyfile.sources import find_study
from polytie.memory import without_collection

STUDY = Format("polytie-study", 2, typed=True)

_KEYS = (
    "name",
    "case",
    "areas",
    "area",
    "tie",
    "wind",
    "farm",
    "demand",
    "load",
    "lines",
    "line",
    "link",
    "interface",
    "generators",
)
_LINES_KEYS = ("limit", "default_limit", "dc", "interfaces")

Keys = dict[str, StudyNode]


@without_collection()
def load_study(
    source: Any,
    *,
    quadratic: str | int | None = None,
    dc_lines: bool | None = None,
    interfaces: bool | None = None,
) -> Study:
    """Read a study. An option that is given overrides the files.

    Parameters
    ----------
    source : str, path or pandapowerNet
        A study file, a MATPOWER file (.m or .mat), a pandapower network or its JSON file, or the name of a
        bundled study or of a case of MATPOWER or PGLib.
    quadratic : {"exact", "drop"} or int, optional
        Keep quadratic costs, drop their squares, or replace each by this many chords (10 by default).
    dc_lines, interfaces : bool, optional
        Whether to use the cases' ``dcline`` and ``if`` tables. By default a case must switch them on.

    Returns
    -------
    Study

    Raises
    ------
    InputError
        With the file, the place and the cause, for whatever is wrong or missing.

    Examples
    --------
    >>> load_study("example")
    Study('example', 2 areas, 9 buses, 2 ties)
    """
    overrides = _overrides(quadratic, dc_lines=dc_lines, interfaces=interfaces)
    if any(kind.__name__ == "pandapowerNet" for kind in type(source).__mro__):
        from polytie.grid.pandapower_net import network_case

        name = str(source.name or "network")
        return _from_case(network_case(source, name, Settings(**overrides)), name, overrides)
    path = find_study(path_name(source))
    is_toml = path.suffix.lower() == ".toml"
    found = read_text(path, MAX_TOML_BYTES) if is_toml else case_or_text(path, Settings(**overrides))
    if isinstance(found, Case):
        return _from_case(found, path.stem, overrides)
    check_limit(len(found), MAX_TOML_BYTES, "characters", str(path))
    return _from_document(parse_toml(found, str(path)), path, overrides)


def _from_case(case: Case, name: str, overrides: dict[str, Any]) -> Study:
    keys = StudyNode(None, case.source).table(optional=_KEYS)
    return _assemble(name, split(case, keys["area"]), keys, overrides)


def _overrides(quadratic: Any, **switches: Any) -> dict[str, Any]:
    given: dict[str, Any] = {key: StudyNode(v, key).flag() for key, v in switches.items() if v is not None}
    if quadratic is not None:
        whole = isinstance(quadratic, Integral) and not isinstance(quadratic, bool)
        given["quadratic"] = _quadratic(StudyNode(int(quadratic) if whole else quadratic, "quadratic"))
    return given


def _settings(keys: Keys, overrides: dict[str, Any]) -> Settings:
    switches = keys["lines"].table(optional=_LINES_KEYS)
    dc_lines, interfaces = (switches[key].flag() if switches[key] else None for key in ("dc", "interfaces"))
    quadratic = _quadratic(keys["generators"].table(optional=("quadratic",))["quadratic"])
    return Settings(quadratic, dc_lines, interfaces)._replace(**overrides)


def _quadratic(choice: StudyNode) -> costs.Quadratic:
    if not choice:
        return costs.DEFAULT_SEGMENTS
    word = fold(choice.value) if isinstance(choice.value, str) else None
    if word in ("exact", "drop"):
        return "exact" if word == "exact" else "drop"
    if (word is not None and not word.isdigit()) or not 1 <= choice.whole() <= costs.MAX_SEGMENTS:
        raise choice.expected(f'"exact", "drop" or a number of segments from 1 to {costs.MAX_SEGMENTS}')
    return choice.whole()


def _from_document(document: dict[str, Any], path: Path, overrides: dict[str, Any]) -> Study:
    top = StudyNode(STUDY.open(document, str(path)).value, str(path))
    keys = top.table(optional=_KEYS)
    settings = _settings(keys, overrides)
    if keys["case"]:
        if keys["tie"]:
            raise keys["tie"].error("a study of one case has its ties in that case; remove [[tie]] or case")
        case = named_case(keys["case"], path.parent, settings, {})
        layout = split(rezoned(case, keys["areas"], path.parent), keys["area"])
    elif keys["areas"]:
        raise keys["areas"].error("goes with case = ...; an area with a case of its own is an [[area]] table")
    elif keys["area"].tables():
        layout = joined(keys["area"], keys["tie"], path.parent, settings)
    else:
        raise top.error("the study has no areas: give [[area]] tables, or case = ... above the first table")
    return _assemble(keys["name"].name() if keys["name"] else path.stem, layout, keys, overrides)


def _assemble(name: str, layout: Layout, keys: Keys, overrides: dict[str, Any]) -> Study:
    quadratic = _settings(keys, overrides).quadratic
    units = [unit for part in layout.parts.values() for unit in part.units]
    if isinstance(quadratic, int):
        check_limit(len(units) * quadratic, costs.MAX_CHORDS, "chords", keys["generators"].place)
    _wire(layout, keys)
    farms: dict[str, list[WindFarm]] = {area: [] for area in layout.parts}
    for (area, _), farm in injections.wind_farms(layout, keys["wind"], keys["farm"]).items():
        farms[area].append(farm)
    loads = injections.loads(layout, keys["demand"], keys["load"])
    areas = tuple(_area(area, layout, quadratic, loads, farms[area]) for area in layout.parts)
    study = Study(name, areas, tuple(layout.ties), (), tuple(layout.interfaces), overrides)
    notes = [*costs.cost_notes(study, units, quadratic), *layout.notes, *reference_notes(study)]
    branches = [*(tie.branch for tie in layout.ties), *(branch for area in areas for branch in area.branches)]
    if any(getattr(branch, "limit_mw", None) == 0 for branch in branches):
        notes.append("A limit of 0 in a study file means 0 MW; write inf for no limit.")
    return replace(study, notes=tuple(notes))


def _wire(layout: Layout, keys: Keys) -> None:
    """Interfaces come last, since they name lines and links by their places."""
    ratings = keys["lines"].table(optional=_LINES_KEYS)
    lines.rerate(layout, keys["lines"], ratings["limit"], ratings["default_limit"])
    lines.limit_lines(layout, keys["line"].tables())
    lines.add_links(layout, keys["link"].tables())
    interfaces.add_case_interfaces(layout)
    interfaces.add_interfaces(layout, keys["interface"].tables())
    layout.notes += lines.link_notes(layout)


def _area(
    name: str, layout: Layout, quadratic: costs.Quadratic, loads: dict[End, Load], farms: list[WindFarm]
) -> Area:
    part = layout.parts[name]
    buses, flexible = [], []
    for number, bus in part.buses.items():
        bus = replace(bus, shunt_mw=bus.fixed_load_mw) if bus.fixed_load_mw else bus
        if (name, number) in loads:
            flexible.append(loads[name, number])
        elif demand_mw := part.case.demand_mw[number]:
            bus = replace(bus, fixed_load_mw=bus.fixed_load_mw + demand_mw)
        buses.append(bus)
    generators = tuple(costs.generator(unit, quadratic) for unit in part.units)
    area = Area(name, tuple(buses), tuple(part.branches), generators, tuple(flexible), tuple(farms))
    return replace(area, links=tuple(part.links), interfaces=tuple(part.interfaces))
