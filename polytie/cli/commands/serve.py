"""``polytie serve``."""

import os
from contextlib import suppress
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

import click

from polytie.cli.options.as_json import json_option
from polytie.cli.options.paths import InputPath, OutputPath
from polytie.cli.printing import print_json, print_line
from polytie.errors import InputError
from polytie.files.output import check_writable, make_folder
from polytie.grid.results import AreaResult, area_tables
from polytie.grid.tables import write_tables
from polytie.remote.access import TOKEN_VARIABLE, is_loopback, read_token, server_tls, warn_if_short
from polytie.remote.extra import require_extra
from polytie.remote.split_files import read_private


@click.command("serve")
@click.argument("source", metavar="AREA", type=InputPath())
@click.option("--host", default="127.0.0.1", metavar="HOST", help="Listen here.  [default: 127.0.0.1]")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help="0 takes any free port.  [default: that of the file's address]",
)
@click.option("--token-file", type=InputPath(), help=f"Holds the token.  [default: ${TOKEN_VARIABLE}]")
@click.option("--tls-cert", type=InputPath(), help="Speak HTTPS, with this PEM certificate.")
@click.option("--tls-key", type=InputPath(), help="The certificate's key, if it is in a file of its own.")
@click.option("--allow-http", is_flag=True, help="Do without TLS beyond loopback, as behind a TLS proxy.")
@click.option(
    "--csv",
    type=OutputPath(folder=True),
    metavar="FOLDER",
    help="Each run's dispatch goes into a folder in this one.  [default: beside AREA, with -dispatch]",
)
@click.option(
    "--no-rises", is_flag=True, help="Withhold how the cost rises beyond each region. Runs take more rounds."
)
@click.option("--no-series", is_flag=True, help="Refuse the forecasts of solve --series.")
@json_option
def command(
    source: str,
    host: str,
    port: int | None,
    token_file: str | None,
    tls_cert: str | None,
    tls_key: str | None,
    allow_http: bool,
    csv: Path | None,
    no_rises: bool,
    no_series: bool,
    as_json: bool,
) -> None:
    """Answer coordinators for AREA, a private file from polytie split, until Ctrl-C."""
    require_extra()
    from polytie.remote.server import Server
    from polytie.remote.service import Service

    if tls_key and not tls_cert:
        raise click.UsageError("--tls-key needs --tls-cert")
    if not (tls_cert or allow_http or is_loopback(host)):
        raise InputError(f"--host {host}: others could read the token; give --tls-cert, or --allow-http")
    private = read_private(source)
    name, address = private.area.name, urlsplit(private.address)
    token, tls = read_token(token_file, "the server"), server_tls(tls_cert, tls_key) if tls_cert else None
    folder = csv or Path(f"{os.path.splitext(source)[0]}-dispatch")
    check_writable(folder, folder=True)
    if port is None:
        port = address.port or (443 if address.scheme == "https" else 80)

    def announce(bound: int) -> None:
        warn_if_short([token])
        url = f"{'https' if tls else 'http'}://{f'[{host}]' if ':' in host else host}:{bound}"
        if as_json:
            print_json({"area": name, "address": url, "dispatch": folder})
        else:
            print_line(f"Serving area {name} at {url}. Its dispatch will be in {folder}. Ctrl-C stops.")

    service = Service(private, partial(_keep, folder), not no_rises, not no_series, _explain)
    server = Server(service.answer, token, _log)
    mask = os.umask(0o077)  # The dispatch is as private as the data.
    try:
        server.run(host, port, tls, announce)
    finally:
        os.umask(mask)
    if server.abandoned:
        os._exit(0)  # Python would wait for the computation, which cannot be interrupted.


def _keep(folder: Path, run: str, result: AreaResult) -> None:
    make_folder(folder)
    write_tables(folder / run, area_tables((result,)))
    _log(f"Run {run}: {float(result.cost):,.2f} $/h. The dispatch is in {folder / run}.")


def _explain(run: str, lines: list[str]) -> None:
    for line in (f"Run {run} is infeasible.", *lines):
        _log(line)


def _log(line: str) -> None:
    """A server outlives the terminal that started it."""
    with suppress(OSError):
        print_line(line, err=True)
