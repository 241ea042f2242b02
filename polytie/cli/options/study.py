"""The options that decide what is made of a study's files."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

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


def study_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives the command the parameter ``overrides``: the keyword arguments for ``load_study``."""

    @wraps(command)
    def gathered(**values: Any) -> None:
        given = {key: values.pop(key) for key in ("quadratic", "dc_lines", "interfaces")}
        command(**values, overrides={key: value for key, value in given.items() if value is not None})

    decorated: Callable[..., None] = gathered
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated


def refuse_overrides(overrides: dict[str, Any], source: str, cause: str) -> None:
    """For a source that is not a study."""
    for key in overrides:
        raise InputError(f"{source}: --{key.replace('_', '-')} is for a study; {cause}")
