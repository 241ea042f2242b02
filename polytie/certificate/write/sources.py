"""The statement that a certificate about a given study or problem would hold."""

from collections.abc import Mapping
from typing import Any

from polytie.certificate.write.statements import partition_statement, schedule_statement
from polytie.errors import InputError
from polytie.files.documents import read_json
from polytie.files.kinds import is_json
from polytie.files.text import FilePath, path_name
from polytie.grid.model import build_model
from polytie.grid.network import Study
from polytie.grid.regions import study_regions
from polytie.grid.study import load_study
from polytie.mplp.problem import MPLP
from polytie.mplp.problem_file import parse_problem
from polytie.mplp.solution import Solution
from polytie.mplp.solution_file import is_solution, parse_solution

Source = Study | MPLP | Solution | FilePath


def load_source(source: Source) -> tuple[str, Study | MPLP]:
    """Its name, and the study or problem itself."""
    if isinstance(source, Study):
        return source.name, source
    if isinstance(source, MPLP | Solution):
        return "the given one", source if isinstance(source, MPLP) else source.problem
    name = path_name(source)
    if not is_json(name):
        return name, load_study(name)
    document = read_json(name)
    return name, parse_solution(document, name).problem if is_solution(document) else parse_problem(
        document, name
    )


def statement_of(source: Study | MPLP, kind: str, label: Mapping[str, Any]) -> Any:
    """``None`` if no certificate of this kind and with this label can be about the source."""
    scenario, plane, through = label["scenario"], label["slice"], label["through"]
    if isinstance(source, MPLP):
        fits = kind == "partition" and (scenario, plane, through) == (None, None, None)
        return [partition_statement("", source)] if fits else None
    if scenario is None or (plane is None) != (through is None):
        return None
    if kind == "schedule":
        return schedule_statement(build_model(source), scenario) if plane is None else None
    try:
        # With no time, this only sets up the problems.
        empty = study_regions(source, scenario=scenario, plane=plane, through=through, time_limit=0)
    except InputError:
        return None
    return [partition_statement(part.name, part.solution.problem) for part in empty.partitions]
