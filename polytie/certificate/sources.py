"""Whether a certificate is about a given study, problem or solution. This trusts their readers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from polytie.certificate.check.forms import row_key
from polytie.certificate.check.partition import PROOF_KEYS, REGION_KEYS
from polytie.certificate.check.reading import Part
from polytie.certificate.check.tiling import listed
from polytie.certificate.check.verdict import (
    Verdict,
    fingerprint,
    open_certificate,
    option_words,
    period_words,
    slice_words,
)
from polytie.certificate.write.certify import Solutions, partition_certificate
from polytie.certificate.write.partition import Claim, claim_of, stated_hull
from polytie.certificate.write.statements import by_duality, partition_statement, schedule_statement
from polytie.errors import InputError
from polytie.files.documents import parse_json, read_json
from polytie.files.kinds import is_json
from polytie.files.text import FilePath, path_name
from polytie.grid.costs import with_chords
from polytie.grid.model import build_model
from polytie.grid.network import Study
from polytie.grid.period_study import study_in
from polytie.grid.periods import read_forecast
from polytie.grid.regions import study_regions
from polytie.grid.regions_file import parse_study_solutions
from polytie.grid.study import load_study
from polytie.mplp.problem import Problem
from polytie.mplp.problem_file import parse_problem
from polytie.mplp.solution import Solution, parse_solution
from polytie.mplp.solution_file import is_solution, misstated

Source = Study | Problem | Solution | FilePath
Loaded = Study | Problem | Solutions


def load_source(source: Source, options: Mapping[str, Any]) -> tuple[str, Loaded, Any]:
    """Its name, the thing itself, and a saved solution's document. The ``options`` are for a study's file."""
    if isinstance(source, Study):
        return source.name, source, None
    if isinstance(source, Problem | Solution):
        return "the given one", source if isinstance(source, Problem) else [("", source)], None
    name = path_name(source)
    if not is_json(name):
        return name, load_study(name, **options), None
    document = read_json(name)
    if is_solution(document):
        return name, _solutions(document, name), document
    return name, parse_problem(document, name), None


def _solutions(document: Any, name: str) -> Solutions:
    if "areas" not in document:
        return [("", parse_solution(document, name))]
    solutions = parse_study_solutions(document, name)
    return [(str(part.get("name")), own) for part, own in zip((*document["areas"], document), solutions)]


def as_written(verdict: Verdict, document: Any, name: str) -> Verdict:
    """A valid verdict on the regions that were read from a file, unless the file itself says otherwise."""
    for part, (area, solution) in zip((*document.get("areas", ()), document), _solutions(document, name)):
        if place := misstated(part, solution):
            message = f"{name} is wrong: {f'{area}: ' * bool(area)}{place} is not what was proved"
            return Verdict(False, verdict.kind, verdict.label, verdict.fingerprint, message)
    return verdict


def certificate_of(solution: Any, name: str) -> Any:
    """For a ``Solution``, or the document of a saved one."""
    if isinstance(solution, Solution):
        return parse_json(partition_certificate([("", solution)], "", {}), name)
    through = solution.get("through")
    label = {"slice": through and solution.get("coordinates"), "through": through}
    return parse_json(partition_certificate(_solutions(solution, name), "", label), name)


def compared(verdict: Verdict, document: Any, name: str, source: Loaded) -> Verdict:
    """A valid verdict with what the source confirms, or else an invalid one."""
    labels = [verdict.label]
    if isinstance(source, Study) and verdict.kind == "partition" and not verdict.label["scenario"]:
        # A study's saved regions do not name their scenario.
        labels = [{**verdict.label, "scenario": scenario} for scenario in ("midpoint", "stress")]
    tried = (_statement(source, name, verdict.kind, label) for label in labels)
    confirmed = next(
        (words for statement, words in tried if fingerprint(statement) == verdict.fingerprint), None
    )
    other = None
    if confirmed is None:
        other = f"another problem than {name}"
    elif isinstance(source, list):
        proofs = open_certificate(document, name)["proof"].items()
        if not all(_same_regions(proof, solution) for proof, (_, solution) in zip(proofs, source)):
            other = f"other regions or laws than those of {name}"
    if other:
        return Verdict(
            False, verdict.kind, verdict.label, verdict.fingerprint, f"the proof holds, but for {other}"
        )
    # A study's last partition is that of all areas together.
    claim = "infeasible" if isinstance(source, Study) and verdict.regions[-1:] == (0,) else verdict.claim
    return replace(verdict, claim=claim, source=name, confirmed=confirmed)


def _statement(source: Loaded, name: str, kind: str, label: Mapping[str, Any]) -> tuple[Any, str]:
    """What a certificate with this label would state about the source, if anything, and that in words."""
    scenario, plane, through = label["scenario"], label["slice"], label["through"]
    words = f"the problem of {name}"
    if isinstance(source, list):
        statements = [partition_statement(part, solution.problem) for part, solution in source]
        lacking = "; it is partial, and lacks the others" * any(solution.partial for _, solution in source)
        return statements, f"{words}, and each of its regions is one of those proved{lacking}"
    if not isinstance(source, Study):
        return [partition_statement("", source)], words
    if scenario is None or (plane is None) != (through is None):
        return None, words
    if source.overrides:
        words += f" with {option_words(source.overrides)}"
    words += ", in every scenario" if scenario == "robust" else f", in the {scenario} scenario"
    if "period" in label:
        words += f" of {period_words(label['period'])}"
        try:
            forecast = read_forecast(Part(label["period"], "period"), [area.name for area in source.areas])
            source = study_in(source, forecast)
        except InputError:
            return None, words
    source = with_chords(source) if scenario == "robust" else source
    parts = [part for area in source.areas for part in (*area.generators, *area.links)]
    if any(getattr(part, "cost_error", 0) != 0 for part in (*parts, *(tie.branch for tie in source.ties))):
        words += ", with straight lines for its curved costs"
    if kind == "schedule":
        return schedule_statement(build_model(source), scenario) if plane is None else None, words
    try:
        # With no time, this only sets up the problems.
        empty = study_regions(source, scenario=scenario, plane=plane, through=through, time_limit=0)
    except InputError:
        return None, words
    statements = [partition_statement(part.name, part.solution.problem) for part in empty.partitions]
    return statements, words if plane is None else f"one slice of {words}: {slice_words(plane, through)}"


def _same_regions(proof: Part, solution: Solution) -> bool:
    """A complete solution must have the proof's hull and regions, in order; a partial one, some of them."""
    _, hull, _, regions = proof.fields(*PROOF_KEYS)
    t, dual = {"t": solution.problem.p}, by_duality(solution.problem)

    def stated(region: Part) -> Claim:
        facets, neighbours, _, law, value, multipliers, _ = region.fields(*REGION_KEYS)
        sides = facets.forms(t), [sorted(listed(entry)) for entry in neighbours.items()]
        # In the proof of a dual LP, x stands among the multipliers.
        numbers = {i: u.number() for i, u in multipliers.numbered().items()} if dual else {}
        return Claim(*sides, law.forms(t), value.form(t, t), {i: u for i, u in numbers.items() if u})

    def essence(claim: Claim) -> Any:
        across = {
            row_key(row): solution.partial or others for row, others in zip(claim.facets, claim.neighbours)
        }
        return across, claim.law, claim.value, dual and claim.multipliers

    proved = [essence(stated(region)) for region in regions.items()]
    given = [essence(claim_of(solution.problem, region)) for region in solution.regions]
    if given and stated_hull(solution) != {name: node.form(t) for name, node in hull.named(t).items()}:
        return False
    return all(region in proved for region in given) if solution.partial else given == proved
