"""The options that limit a run. They take what ``Limits`` takes, and it has the only rules."""

from contextlib import suppress
from typing import Any

import click

from polytie.errors import InputError
from polytie.limits import Limits

_METAVARS = {"max_rounds": "N", "max_regions": "N", "time_limit": "SECONDS", "gap": "SHARE"}


class _Limit(click.ParamType):
    name = "limit"

    def convert(self, value: Any, param: Any, ctx: click.Context | None) -> Any:
        with suppress(ValueError):
            value = float(value)
        try:
            return getattr(Limits(**{param.name: value}), param.name)
        except InputError as error:
            self.fail(str(error).removeprefix(f"{param.name}: "), param, ctx)


def limit_option(flag: str, help: str, **options: Any) -> Any:
    """``--max-rounds``, ``--max-regions``, ``--time-limit`` or ``--gap``, with click's other options."""
    metavar = _METAVARS[flag.removeprefix("--").replace("-", "_")]
    return click.option(flag, type=_Limit(), metavar=metavar, help=help, **options)
