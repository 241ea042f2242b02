"""``polytie polytope``: describe, convert or project a cdd or lrs file."""

from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from polytie.cli.options.as_json import json_option
from polytie.cli.options.paths import InputPath, OutputPath
from polytie.cli.options.plot import coordinate_list, picture_slice, plot_option, write_plot
from polytie.cli.printing import print_json, print_line
from polytie.files.numerals import format_number
from polytie.geometry.arguments import coordinates
from polytie.geometry.polytope import Polytope
from polytie.geometry.symbolic import linear_text

_LISTS = ("vertices", "rays", "lines", "facets", "equations")
_ROWS_SHOWN = 20


@click.command("polytope")
@click.argument("file", type=InputPath())
@click.option("--volume", is_flag=True, help="Also compute the exact volume.")
@click.option("--project", metavar="0,2", help="First project onto these coordinates, counted from 0.")
@click.option(
    "--only",
    type=click.Choice(["facets", "vertices"], case_sensitive=False),
    help="List one representation. The file's own needs no conversion.",
)
@click.option(
    "-o",
    "--output",
    type=OutputPath(".ine", ".ext"),
    help="Write the minimal inequalities (.ine) or vertices (.ext).",
)
@plot_option
@click.option("--slice", "plane", metavar="0,2", help="Draw the slice in these one to three coordinates.")
@click.option("--through", metavar="X0,X1,...", help="A point of the slice.  [default: a central one]")
@json_option
def command(
    file: str,
    volume: bool,
    project: str | None,
    only: str | None,
    output: Path | None,
    plot: Path | None,
    plane: str | None,
    through: str | None,
    as_json: bool,
) -> None:
    """Describe the polyhedron in FILE, an .ine or .ext file of cdd or lrs, exactly."""
    polytope = Polytope.load(file)
    d = polytope.ambient_dim
    kept = None if project is None else coordinates(coordinate_list(project, "--project"), d, "--project")
    view = picture_slice(plot, plane, through, d if kept is None else len(kept), 3)
    polytope = polytope if kept is None else polytope.project(kept)
    result = _describe(polytope, {None: _LISTS, "vertices": _LISTS[:3], "facets": _LISTS[3:]}[only], volume)
    if output:
        polytope.save(output)
    if as_json:
        print_json(result)
    else:
        _report(result)
    write_plot(plot, polytope, **view)


def _describe(polytope: Polytope, names: Sequence[str], volume: bool) -> dict[str, Any]:
    if names == _LISTS:
        polytope.incidence()  # Converts first, after which the file's own rows are reduced without an LP.
    lists = {name: list(getattr(polytope, name)) for name in names}
    if polytope.dim < 0:
        lists = {name: [] for name in names}
    for name in {"facets", "equations"} & set(names):
        lists[name] = [row._asdict() for row in lists[name]]
    result = {"ambient_dim": polytope.ambient_dim, "dim": polytope.dim, **lists}
    return {**result, "volume": polytope.volume} if volume else result


def _report(result: dict[str, Any]) -> None:
    what = "The empty set" if result["dim"] < 0 else f"A polyhedron of dimension {result['dim']}"
    print_line(f"{what} in R^{result['ambient_dim']}", bold=True)
    if "volume" in result:
        volume = result["volume"]
        print_line(f"Volume: {_with_decimal(volume) if isinstance(volume, Fraction) else 'infinite'}")
    for name in _LISTS:
        if rows := result.get(name):
            print_line(f"{name.capitalize()}: {len(rows):,}")
            for row in rows[:_ROWS_SHOWN]:
                print_line(f"  {_row_text(name, row)}")
            if len(rows) > _ROWS_SHOWN:
                print_line(f"  and {len(rows) - _ROWS_SHOWN:,} more; --json or -o gives all")


def _with_decimal(value: Fraction) -> str:
    if value.denominator == 1:
        return format_number(value)
    decimal = Context(7, Emax=MAX_EMAX, Emin=MIN_EMIN).divide(value.numerator, value.denominator)
    return f"{format_number(value)} (about {decimal:g})"


def _row_text(name: str, row: Any) -> str:
    if name in ("facets", "equations"):
        return f"{linear_text(row['a'], 'x%d')} {'<=' if name == 'facets' else '='} {format_number(row['b'])}"
    return f"({', '.join(map(format_number, row))})"
