"""A study's regions as JSON: the solution file of the total cost, with each area's under "areas"."""

from collections.abc import Callable
from typing import Any

from polytie.errors import InputError
from polytie.files.documents import read_json
from polytie.files.text import FilePath, path_name
from polytie.grid.regions import Partition, StudyRegions
from polytie.mplp.solution import Solution, parse_solution


def study_document(result: StudyRegions, describe: Callable[[Solution], dict[str, Any]]) -> dict[str, Any]:
    def document(partition: Partition) -> dict[str, Any]:
        return {**describe(partition.solution), "name": partition.name, "coordinates": partition.coordinates}

    areas = list(map(document, result.areas))
    return {**document(result.total), "labels": result.labels, "through": result.through, "areas": areas}


def read_study_solutions(path: FilePath) -> list[Solution]:
    """Each area's solution, and then the total's."""
    return parse_study_solutions(read_json(path), path_name(path))


def parse_study_solutions(document: Any, source: str) -> list[Solution]:
    total, areas = parse_solution(document, source), document.get("areas")
    if not isinstance(areas, list):
        raise InputError(f"{source}: holds the regions of a problem, not of a study")
    return [*(parse_solution(area, f"{source}: areas[{k}]") for k, area in enumerate(areas)), total]
