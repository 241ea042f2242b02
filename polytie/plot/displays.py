"""What Jupyter shows for each kind of result."""

from collections.abc import Sequence
from fractions import Fraction
from functools import singledispatch
from typing import Any

from polytie.audit.auditor import Audit
from polytie.baselines.results import Comparison
from polytie.coordination.outcome import Outcome
from polytie.coordination.protocol import Cuts, WorstCase
from polytie.coordination.rounds import Round
from polytie.errors import InputError
from polytie.exact.numbers import Vector
from polytie.grid.regions import StudyRegions
from polytie.grid.results import AreaResult, Schedule
from polytie.grid.sampling import Samples
from polytie.grid.series import ScheduleSeries
from polytie.grid.tables import AREA_COLUMNS
from polytie.grid.wording import describe_limit, describe_scenario, describe_trust
from polytie.mplp.laws import AnyValueLaw, ValueLaw, law_text
from polytie.mplp.region import Region
from polytie.mplp.solution import Solution
from polytie.plot.markup import folded, heading, image, number, paragraph, point, rounded, table
from polytie.plot.sheets import sheet

_MOST_DRAWN = 500
"""Regions. Showing a result must stay quick, so larger ones are drawn only on request."""
_MOST_REGIONS_LISTED = 10
_UNITS = {"_mw": " (MW)", "_rad": " (rad)", "price": "price ($/MWh)", "_": " "}


@singledispatch
def html(result: Any) -> str:
    return paragraph(repr(result))


def _picture(result: Any, description: str) -> str:
    """A result that cannot be drawn still has its tables."""
    try:
        return image(sheet(result), description)
    except InputError as error:
        return paragraph(f"No picture: {error}.")


def _yes(flag: bool) -> str:
    return "yes" if flag else "no"


@html.register
def _solution(solution: Solution) -> str:
    regions = solution.regions
    rows = ([str(r.index), str(len(r.facets)), point(r.active_set, 12), _law(r.value)] for r in regions)
    listed = table(["Region", "Facets", "Active rows", "Value"], rows, len(regions), _MOST_REGIONS_LISTED)
    drawn = solution.problem.p and 0 < len(regions) <= _MOST_DRAWN
    return heading(repr(solution)) + (_picture(solution, "The regions") if drawn else "") + listed


@html.register
def _region(region: Region) -> str:
    laws = [["Value", _law(region.value)]]
    laws += [[f"x{j}", _law(ValueLaw(*law))] for j, law in enumerate(zip(*region.x))]
    sides = (
        [f"{_left(f.a)} ≤ {number(f.b)}", "boundary" if f.boundary else _across(across)]
        for f, across in zip(region.facets, region.across)
    )
    facets = table(["Facet", "Across it"], sides, len(region.facets))
    equations = "; ".join(f"{_left(a)} = {number(b)}" for a, b in region.polytope.equations)
    return heading(repr(region)) + table(["", "Law"], laws, len(laws)) + facets + paragraph(equations)


def _law(law: AnyValueLaw) -> str:
    return law_text(law, "θ", number)


def _left(a: Vector) -> str:
    return _law(ValueLaw(a, Fraction(0)))


def _across(neighbours: Sequence[int]) -> str:
    return ", ".join(f"region {k}" for k in neighbours) or "another region"


@html.register
def _study_regions(result: StudyRegions) -> str:
    parts = result.partitions
    rows = (
        [p.name, point(p.coordinates, 12), f"{len(p.solution.regions):,}", p.solution.status] for p in parts
    )
    drawn = result.total.coordinates and 0 < sum(len(p.solution.regions) for p in parts) <= _MOST_DRAWN
    listed = table(["Cost of", "Coordinates", "Critical regions", "Status"], rows, len(parts))
    listed += "".join(paragraph(f"Note: {note}") for note in result.notes)
    return listed + (_picture(result, "Each area's pieces, and those of the total") if drawn else "")


def _trace(trace: Sequence[Round]) -> str:
    """Algorithm 1 has v*, and the other coordinators a lower bound."""
    explores = any(record.least_norm for record in trace)
    header = ["Round", "Probe", "Replies", "y*", "Cost", "v*" if explores else "Lower bound"]
    rows = (
        [
            str(r.number),
            point(r.point) + (f" + ε {point(r.direction)}" if r.direction else ""),
            _replies(r),
            point(r.best),
            number(r.cost),
            point(r.least_norm) if explores else number(r.lower_bound),
        ]
        for r in trace
    )
    return table(header, rows, len(trace))


def _replies(record: Round) -> str:
    kinds = set(map(type, record.replies))
    return "worst cases" if WorstCase in kinds else "cuts" if Cuts in kinds else "pieces"


@html.register
def _outcome(outcome: Outcome) -> str:
    return heading(repr(outcome)) + paragraph(outcome.message) + _trace(outcome.trace)


@html.register
def _audit(audit: Audit) -> str:
    title = f"{audit.case.name}, {audit.algorithm}: {audit.ending} after {audit.rounds} rounds"
    broken = {
        breach.invariant: f"fails in round {breach.round}: {breach.detail}" for breach in audit.breaches
    }
    open_ended = ("termination", "optimum") if audit.ending in ("cycle", "limit") else ()
    rows = (
        [name, broken.get(name, "not reached" if name in open_ended else "holds")] for name in audit.checked
    )
    regions = f"Regions explored: {audit.explored}" + (f" of {audit.regions}." if audit.regions else ".")
    verdicts = table(["Invariant", "Verdict"], rows, len(audit.checked))
    return heading(title) + verdicts + paragraph(regions) + folded("Rounds", _trace(audit.trace))


@html.register
def _schedule(result: Schedule) -> str:
    cost = "" if result.cost is None else f", {rounded(result.cost)} $/h"
    title = f"{result.study}, {result.scenario}: {result.status} after {result.rounds} rounds{cost}"
    areas = ([a.name, *map(rounded, (a.cost, a.shed_mw, a.spilled_mw))] for a in result.areas)
    ties = (
        [
            f"{t.from_area}:{t.from_bus}",
            f"{t.to_area}:{t.to_bus}",
            *map(rounded, (t.flow_mw, t.limit_mw, t.from_price, t.to_price)),
        ]
        for t in result.ties
    )
    binding = ([describe_limit(b), rounded(b.flow_mw), rounded(b.shadow_price)] for b in result.binding)
    steps = ([str(k), rounded(i.cost), rounded(i.worst_cost)] for k, i in enumerate(result.iterations, 1))
    parts = [
        heading(title),
        paragraph(result.message),
        *map(paragraph, result.diagnosis.lines() if result.diagnosis else ()),
        paragraph(describe_trust(result)),
        table(["Area", "Cost ($/h)", "Shed (MW)", "Spilled (MW)"], areas, len(result.areas)),
        table(
            ["From", "To", "Flow (MW)", "Limit (MW)", "From ($/MWh)", "To ($/MWh)"], ties, len(result.ties)
        ),
        table(["Binding limit", "Flow (MW)", "Shadow price ($/MWh)"], binding, len(result.binding)),
        table(["Iteration", "Lower bound ($/h)", "Worst case ($/h)"], steps, len(result.iterations)),
        *(paragraph(f"Note: {note}") for note in result.notes),
    ]
    return "".join(parts)


@html.register
def _series(result: ScheduleSeries) -> str:
    rows = (
        [label, p.status, rounded(p.cost), str(p.rounds)] for label, p in zip(result.labels, result.periods)
    )
    listed = table(["Period", "Status", "Cost ($/h)", "Rounds"], rows, len(result))
    return heading(repr(result)) + _picture(result, "Flows, prices and cost over time") + listed


@html.register
def _area(area: AreaResult) -> str:
    parts = [heading(f"{area.name}: {rounded(area.cost)} $/h")]
    if area.scenario:
        parts.append(paragraph(f"Scenario: {describe_scenario(area.scenario)}."))
    for name, fields in AREA_COLUMNS.items():
        records = getattr(area, name)
        rows = ([_cell(field, getattr(record, field)) for field in fields] for record in records)
        listed = table(list(map(_column_title, fields)), rows, len(records))
        parts.append(folded(f"{name} ({len(records):,})", listed))
    return "".join(parts)


def _cell(field: str, value: Any) -> str:
    if field.endswith(("bus", "kind", "name", "row")):
        return "" if value is None else str(value)
    return rounded(value, 4 if field == "angle_rad" else 2)


def _column_title(field: str) -> str:
    for ending, words in _UNITS.items():
        field = field.replace(ending, words)
    return field[0].upper() + field[1:]


@html.register
def _comparison(comparison: Comparison) -> str:
    header = ["Method", "Exact", "Converged", "Rounds", "CPU (s)", "Numbers sent", "Cost error ($/h)"]
    rows = (
        [
            r.method,
            _yes(r.exact),
            "yes" if r.converged else f"no: {r.message}",
            f"{r.rounds:,}",
            f"{r.seconds:.3f}",
            f"{'≤ ' * r.data_is_bound}{r.numbers_sent:,}",
            "–" if r.cost_error is None else f"{float(r.cost_error):.3g}",
        ]
        for r in comparison.results
    )
    optimum = f"{rounded(comparison.optimum)} $/h{' in floats' * (not comparison.exact)}"
    title = f"{comparison.study}, {comparison.scenario}: the optimum is {optimum}"
    return heading(title + " (interrupted)" * comparison.interrupted) + table(
        header, rows, len(comparison.results)
    )


@html.register
def _samples(samples: Samples) -> str:
    return heading(repr(samples)) + _picture(samples, "Histograms of P1 and P2, with the robust cost")
