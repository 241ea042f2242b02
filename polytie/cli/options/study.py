"""The options that decide what is made of a study's files."""

from typing import Any

import click

from polytie.cli.options.groups import option_group
from polytie.errors import InputError

_OPTIONS = (
    click.option(
        "--quadratic",
        metavar="exact|N|drop",
        help="Keep quadratic costs, replace each by N chords, or drop the squares.  [default: 10]",
    ),
    click.option("--dc-lines/--no-dc-lines", default=None, help="Use the cases' dcline tables."),
    click.option("--interfaces/--no-interfaces", default=None, help="Use the cases' interface limits."),
)


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


study_options = option_group("overrides", _given, ("quadratic", "dc_lines", "interfaces"), _OPTIONS)
"""Gives the command the keyword arguments for ``load_study``."""


def refuse_overrides(overrides: dict[str, Any], source: str, cause: str) -> None:
    """For a source that is not a study."""
    for key in overrides:
        raise InputError(f"{source}: --{key.replace('_', '-')} is for a study; {cause}")
