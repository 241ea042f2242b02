"""What ``polytie solve`` needs for a public file and for a transcript."""

import math
import os
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, fields, replace
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import click

from polytie.cli.options.groups import option_group
from polytie.cli.options.paths import InputPath, OutputPath
from polytie.cli.options.study import refuse_overrides
from polytie.errors import InputError
from polytie.files.documents import shown, suggestion
from polytie.grid.operators import Interconnection, LocalGrid
from polytie.grid.study import load_study
from polytie.grid.studyfile.sources import find_study
from polytie.remote import split_files
from polytie.remote.access import (
    TOKEN_VARIABLE,
    checked_address,
    client_tls,
    is_loopback,
    read_token,
    warn_if_short,
)
from polytie.remote.extra import require_extra
from polytie.remote.transcript import RecordedGrid, transcript

PATIENCE_SECONDS = 60.0

address_option = click.option(
    "--address", "addresses", multiple=True, metavar="AREA=URL", help="Where an area's server is. Repeatable."
)
_OPTIONS = (
    click.option(
        "--transcript",
        type=OutputPath(usual=(".jsonl", ".ndjson")),
        help="Record every message, as JSON Lines.",
    ),
    click.option(
        "--token-file",
        "token_files",
        multiple=True,
        metavar="[AREA=]FILE",
        help=f"Holds one area's token, or that of all others. Repeatable.  [default: ${TOKEN_VARIABLE}]",
    ),
    address_option,
    click.option("--ca-file", type=InputPath(), help="Trust these PEM certificates, not the system's."),
    click.option("--allow-http", is_flag=True, help="Send tokens without TLS beyond loopback."),
    click.option(
        "--patience",
        type=click.FloatRange(min=0),
        metavar="SECONDS",
        help=f"Give up on an area that is away for this long.  [default: {PATIENCE_SECONDS:g}]",
    ),
)


@dataclass(frozen=True)
class Remote:
    """The values of the options. All but ``transcript`` are for a public file."""

    transcript: Path | None = None
    token_files: tuple[str, ...] = ()
    addresses: tuple[str, ...] = ()
    ca_file: str | None = None
    allow_http: bool = False
    patience: float | None = None


remote_options = option_group("remote", Remote, [field.name for field in fields(Remote)], _OPTIONS)


@contextmanager
def open_grid(
    source: str,
    overrides: dict[str, Any],
    remote: Remote,
    show: Callable[[str], None],
    time_limit: float | None = None,
    **purpose: bool,
) -> Iterator[Interconnection]:
    """The areas of a study in this process, or those of a public file at their addresses.

    ``purpose`` has the keyword arguments of ``LocalGrid``.
    Every input is read and checked before the transcript is begun, which would replace an older one.
    """
    path = str(find_study(source))
    kind = split_files.kind_of(path)
    if kind == split_files.PRIVATE:
        raise split_files.wrong_kind(path, kind, "a study or the public file")
    recording = transcript(remote.transcript) if remote.transcript else nullcontext()
    if kind == split_files.PUBLIC:
        refuse_overrides(overrides, source, "give it to polytie split, which writes it into the files")
        require_extra()
        from polytie.remote.client import connect

        public = _public(path, remote)
        patience = PATIENCE_SECONDS if remote.patience is None else remote.patience
        if not math.isfinite(patience):
            raise InputError("--patience: expected a finite number of seconds")
        tokens, tls = _tokens(remote.token_files, public.addresses), client_tls(remote.ca_file)
        warn_if_short(tokens.values())
        robust = purpose.get("robust", False)
        with (
            recording as record,
            connect(public, tokens, tls, patience, record, show, time_limit, robust) as grid,
        ):
            yield grid
        return
    study = load_study(source, **overrides)
    if remote != Remote(remote.transcript):
        raise InputError(f"{source}: is a study; tokens, addresses, TLS and patience are for a public file")
    with recording as record:
        yield RecordedGrid(study, record, **purpose) if record else LocalGrid(study, **purpose)


def _public(source: str, remote: Remote) -> split_files.Public:
    public = split_files.read_public(source)
    addresses = {**public.addresses, **given_addresses(remote.addresses, public.addresses)}
    for area, address in addresses.items():
        url = urlsplit(address)
        if not (url.scheme == "https" or remote.allow_http or is_loopback(url.hostname or "")):
            raise InputError(
                f"area {area} ({address}): others could read the token; use https, or --allow-http"
            )
    return replace(public, addresses=addresses)


def given_addresses(values: Iterable[str], areas: Collection[str]) -> dict[str, str]:
    """The values of ``--address``, by area."""
    addresses = {}
    for value in values:
        area, address = _assignment(value, areas)
        if area is None:
            name, equals, _ = value.partition("=")
            cause = (
                f"unknown area {shown(name)}; {suggestion(name, areas)}" if equals else "expected AREA=URL"
            )
            raise InputError(f"--address: {cause}")
        if area in addresses:
            raise InputError(f"--address: area {area} is given twice")
        addresses[area] = checked_address(address, f"--address of area {area}")
    return addresses


def _tokens(values: Iterable[str], areas: Collection[str]) -> dict[str, str]:
    files: dict[str | None, str] = {}
    for value in values:
        area, path = _assignment(value, areas)
        if area is None and "=" in path and not os.path.exists(path):
            name = path.partition("=")[0]
            raise InputError(f"--token-file: unknown area {shown(name)}; {suggestion(name, areas)}")
        if area in files:
            raise InputError(f"--token-file: two are given for {f'area {area}' if area else 'all areas'}")
        files[area] = os.path.expanduser(path)
    # Each file is read once, since it may be a pipe.
    token = cache(read_token)
    whose = next((f"area {area}" for area in areas if area not in files), "")
    return {area: token(files.get(area, files.get(None)), whose) for area in areas}


def _assignment(value: str, areas: Collection[str]) -> tuple[str | None, str]:
    """The area and the rest of ``AREA=REST``, either of which may hold an equals sign too."""
    for position in reversed([k for k, character in enumerate(value) if character == "="]):
        if (name := unicodedata.normalize("NFC", value[:position].strip())) in areas:
            return name, value[position + 1 :]
    return None, value
