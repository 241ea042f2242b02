"""The option ``--json``."""

import click

_JSON = "polytie.json"


def _remember_json(ctx: click.Context, param: click.Parameter, value: bool) -> bool:
    ctx.meta[_JSON] = value
    return value


json_option = click.option(
    "--json", "as_json", is_flag=True, callback=_remember_json, help="Print one JSON object and nothing else."
)
"""Gives the command the parameter ``as_json``."""


def wants_json(ctx: click.Context) -> bool:
    """Whether the running command was given ``--json``."""
    return bool(ctx.meta.get(_JSON))
