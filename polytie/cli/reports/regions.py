"""What ``polytie regions`` prints for people."""

from collections.abc import Sequence
from dataclasses import asdict
from fractions import Fraction
from typing import Any

from polytie.cli.printing import print_line, print_table
from polytie.exact.numbers import to_float
from polytie.files.numerals import counted, format_number
from polytie.grid.regions import StudyRegions
from polytie.mplp.laws import law_text
from polytie.mplp.solution import Solution

_ROWS_SHOWN = 10


def statistics(solution: Solution) -> dict[str, Any]:
    return {**asdict(solution.statistics()), "volumes": solution.volumes(), "adjacency": solution.adjacency()}


def report(result: Solution | StudyRegions, *, merged: bool, with_statistics: bool) -> None:
    solution = result if isinstance(result, Solution) else result.total.solution
    if solution.partial:
        print_line(f"Partial result, stopped by: {solution.stopped_by}. Regions are missing.", bold=True)
    if isinstance(result, StudyRegions):
        _report_study(result)
    elif solution.status != "infeasible":
        _report_problem(solution, merged)
    if solution.status == "infeasible":
        if isinstance(result, StudyRegions) and result.through is not None:
            print_line("This slice is empty: it has no feasible point, though other slices may.", bold=True)
        else:
            print_line("Infeasible: the constraints hold for no parameter.", bold=True)
    elif with_statistics and solution.regions:
        _report_statistics(solution)


def _degree(solution: Solution) -> str:
    return "quadratic" if solution._setting.is_quadratic else "affine"


def _report_problem(solution: Solution, merged: bool) -> None:
    problem, pieces = solution.problem, counted(len(solution._value_laws), f"{_degree(solution)} piece")
    print_line(f"{counted(len(solution.regions), 'critical region')}; the value has {pieces}", bold=True)
    sizes = {"variable": problem.n, "constraint": len(problem.rows), "parameter": problem.p}
    print_line(", ".join(counted(number, noun) for noun, number in sizes.items()))
    if solution.regions and solution.dim < problem.p:
        print_line(f"The feasible set is flat, of dimension {solution.dim}.")
    parts: Sequence[Any] = solution.pieces if merged else solution.regions
    rows = [
        (
            str(k),
            law_text(part.value, "t", _short).replace("-~", "~-"),
            str(len(part.polytope.inequality_rows)),
        )
        for k, part in enumerate(parts[:_ROWS_SHOWN])
    ]
    if rows:
        print_line()
        print_table(("Piece" if merged else "Region", "Value", "Facets"), rows, text_columns=2)
    if len(parts) > _ROWS_SHOWN:
        print_line(f"and {len(parts) - _ROWS_SHOWN:,} more; --json gives all, with exact numbers")


def _report_study(result: StudyRegions) -> None:
    rows = [
        (
            part.name,
            str(s.dim) if s.regions else "",
            f"{len(s.regions):,}" + "+" * s.partial,
            f"{len(s._value_laws):,}" + "+" * s.partial,
        )
        for part in result.partitions
        for s in [part.solution]
    ]
    print_table(
        ("Cost of", "Dimension", "Critical regions", f"{_degree(result.total.solution).title()} pieces"), rows
    )
    print_line()
    for j, label in enumerate(result.labels):
        held = result.through is not None and j not in result.total.coordinates
        print_line(
            f"y{j}: {label}" + (f", held at {_short(result.through[j])}" if held and result.through else "")
        )


def _report_statistics(solution: Solution) -> None:
    counts, volumes = solution.statistics(), sorted(solution.volumes())
    rows = {
        "Shared facets": f"{counts.shared_facets:,}",
        "Boundary facets": f"{counts.boundary_facets:,}",
        "Facets of a region": f"{min(counts.regions_by_facets)} to {max(counts.regions_by_facets)}",
        "Primal degenerate regions": f"{counts.primal_degenerate:,}",
        "Dual degenerate regions": f"{counts.dual_degenerate:,}",
        "Smallest volume": _short(volumes[0]),
        "Median volume": _short(volumes[len(volumes) // 2]),
        "Largest volume": _short(volumes[-1]),
    }
    print_line()
    print_table(("Statistic", "Value"), rows.items())


def _short(number: Fraction | float) -> str:
    """Exact if that is short, else six digits after a tilde."""
    if isinstance(number, float):
        return "infinite"
    text = format_number(number)
    return text if len(text) <= 9 else f"~{to_float(number):.6g}"
