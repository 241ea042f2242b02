"""From a study file, a MATPOWER file or a name to a ``Study``."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from polytie.errors import InputError
from polytie.files.documents import fold, parse_toml
from polytie.files.formats import Format
from polytie.files.sizes import MAX_TOML_BYTES, check_limit
from polytie.files.text import FilePath, path_name, read_text
from polytie.grid import costs
from polytie.grid.islands import reference_notes
from polytie.grid.matpower.case import parse_case
from polytie.grid.network import Area, End, Load, Study, WindFarm
from polytie.grid.studyfile import injections
from polytie.grid.studyfile.fields import StudyNode
from polytie.grid.studyfile.layout import Layout, joined, named_case, rerate, split
from polytie.grid.studyfile.sources import find_study

STUDY = Format("polytie-study", typed=True)

_KEYS = ("name", "case", "area", "tie", "wind", "farm", "demand", "load", "lines", "generators")
_MATLAB = re.compile(r"(?mi)^[ \t]*+(?:%|function\b|mpc\.)")


def load_study(source: FilePath) -> Study:
    """Read a study file or a MATPOWER file, or find a bundled study or a MATPOWER case by its name.

    Raises ``InputError``, with the file, the place and the cause, for whatever is wrong or missing.

    >>> load_study("example")
    Study('example', 2 areas, 9 buses, 2 ties)
    """
    path = find_study(path_name(source))
    name, suffix = str(path), path.suffix.lower()
    if suffix == ".toml":
        return _from_document(parse_toml(read_text(path, MAX_TOML_BYTES), name), path)
    text = read_text(path)
    if suffix == ".m" or _MATLAB.search(text):
        layout = split(parse_case(text, name), StudyNode(None, name))
        return _assemble(path.stem, layout, StudyNode(None, name).table(optional=_KEYS))
    if text.lstrip().startswith("{") or suffix in (".ine", ".ext", ".raw", ".csv"):
        raise InputError(f"{name}: is neither a study file (TOML) nor a MATPOWER case (.m)")
    check_limit(len(text), MAX_TOML_BYTES, "characters", name)
    return _from_document(parse_toml(text, name), path)


def _from_document(document: dict[str, Any], path: Path) -> Study:
    top = StudyNode(STUDY.open(document, str(path)).value, str(path))
    keys = top.table(optional=_KEYS)
    if keys["case"]:
        if keys["tie"]:
            raise keys["tie"].error("a study of one case has its ties in that case; remove [[tie]] or case")
        layout = split(named_case(keys["case"], path.parent, {}), keys["area"])
    elif keys["area"].tables():
        layout = joined(keys["area"], keys["tie"], path.parent)
    else:
        raise top.error("the study has no areas: give [[area]] tables, or case = ... above the first table")
    return _assemble(keys["name"].name() if keys["name"] else path.stem, layout, keys)


def _assemble(name: str, layout: Layout, keys: dict[str, StudyNode]) -> Study:
    segments = _segments(keys["generators"])
    units = [unit for part in layout.parts.values() for unit in part.units]
    check_limit(len(units) * (segments or 1), costs.MAX_CHORDS, "chords", keys["generators"].place)
    rerate(layout, keys["lines"])
    farms: dict[str, list[WindFarm]] = {area: [] for area in layout.parts}
    for (area, _), farm in injections.wind_farms(layout, keys["wind"], keys["farm"]).items():
        farms[area].append(farm)
    loads = injections.loads(layout, keys["demand"], keys["load"])
    areas = tuple(_area(area, layout, segments, loads, farms[area]) for area in layout.parts)
    study = Study(name, areas, tuple(layout.ties))
    notes = [
        *costs.cost_notes(units, [g for area in areas for g in area.generators], segments),
        *layout.notes,
        *reference_notes(study),
    ]
    branches = [*(tie.branch for tie in layout.ties), *(branch for area in areas for branch in area.branches)]
    if any(branch.limit_mw == 0 for branch in branches):
        notes.append("A limit of 0 in a study file means 0 MW; write inf for no limit.")
    return replace(study, notes=tuple(notes))


def _area(
    name: str, layout: Layout, segments: int | None, loads: dict[End, Load], farms: list[WindFarm]
) -> Area:
    part = layout.parts[name]
    buses, flexible = [], []
    for number, bus in part.buses.items():
        if (name, number) in loads:
            flexible.append(loads[name, number])
        elif demand_mw := part.case.demand_mw[number]:
            bus = replace(bus, fixed_load_mw=bus.fixed_load_mw + demand_mw)
        buses.append(bus)
    generators = tuple(costs.generator(unit, segments) for unit in part.units)
    return Area(name, tuple(buses), tuple(part.branches), generators, tuple(flexible), tuple(farms))


def _segments(generators: StudyNode) -> int | None:
    """How many chords stand for a quadratic cost; ``None`` if its higher terms are dropped."""
    quadratic = generators.table(optional=("quadratic",))["quadratic"]
    if not quadratic:
        return costs.DEFAULT_SEGMENTS
    is_text = isinstance(quadratic.value, str)
    if is_text and fold(quadratic.value) == "drop":
        return None
    if (
        is_text and not quadratic.value.strip().isdigit()
    ) or not 1 <= quadratic.whole() <= costs.MAX_SEGMENTS:
        raise quadratic.expected(f'"drop" or a number of segments from 1 to {costs.MAX_SEGMENTS}')
    return quadratic.whole()
