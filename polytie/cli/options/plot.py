"""The option ``--plot``, which several commands share. Only a command that is given it loads matplotlib."""

import re
from pathlib import Path
from typing import Any

import click

from polytie.cli.options.paths import OutputPath
from polytie.cli.printing import progress
from polytie.errors import InputError
from polytie.files.documents import shown
from polytie.files.kinds import PICTURE_SUFFIXES

plot_option = click.option(
    "--plot",
    type=OutputPath(*PICTURE_SUFFIXES),
    metavar="FILE",
    help="Draw the result as .png, .svg or .pdf.",
)


def coordinate_list(text: str, option: str) -> list[int]:
    words = text.replace(",", " ").split()
    if not words or not all(re.fullmatch(r"-?[0-9]{1,9}", word) for word in words):
        raise InputError(f"{option}: expected coordinates such as 0,2, found {shown(text)}")
    return list(map(int, words))


def picture_slice(
    plot: Path | None, plane: str | None, through: str | None, d: int, most: int
) -> dict[str, Any]:
    """``--slice`` and ``--through`` as arguments of ``write_plot``, checked before the work begins."""
    if plot is None:
        if (plane, through) != (None, None):
            raise InputError("--slice and --through choose what is drawn here, so they need --plot")
        return {}
    from polytie.plot.views import check_slice

    axes = None if plane is None else coordinate_list(plane, "--slice")
    return dict(
        zip(("plane", "through"), check_slice(d, axes, None if through is None else through.split(","), most))
    )


def write_plot(path: Path | None, result: Any, **options: Any) -> None:
    """Call it last, so that a picture that fails costs no other output."""
    if path is None:
        return
    with progress("Drawing"):
        from polytie.plot.canvas import save
        from polytie.plot.sheets import sheet

        save(sheet(result, **options), path)
