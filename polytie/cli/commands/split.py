"""``polytie split``."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from polytie.cli.options.as_json import json_option
from polytie.cli.options.paths import InputPath, OutputPath
from polytie.cli.options.remote import address_option, given_addresses
from polytie.cli.options.study import study_options
from polytie.cli.printing import print_json, print_line, print_table
from polytie.errors import InputError
from polytie.files.documents import parse_toml
from polytie.files.output import make_folder, write_text
from polytie.files.sizes import MAX_TOML_BYTES, check_limit
from polytie.grid.study import load_study
from polytie.remote import split_files
from polytie.remote.access import checked_address
from polytie.remote.extra import require_extra


@click.command("split")
@click.argument("source", metavar="STUDY", type=InputPath())
@click.option(
    "-o",
    "--output",
    type=OutputPath(folder=True),
    metavar="FOLDER",
    help="Where the files go.  [default: the study's name, with -split]",
)
@address_option
@click.option(
    "--port",
    type=click.IntRange(1, 65535),
    default=8701,
    metavar="N",
    help="Areas without an address get loopback ports from N on.  [default: 8701]",
)
@click.option(
    "--force", is_flag=True, help="Replace the files of an earlier split, with their edits and keys."
)
@study_options
@json_option
def command(
    source: str,
    output: Path | None,
    addresses: tuple[str, ...],
    port: int,
    force: bool,
    overrides: dict[str, Any],
    as_json: bool,
) -> None:
    """Write one private file for each area of STUDY, and a public one with the ties and addresses.

    Each operator runs polytie serve on its file, and the coordinator polytie solve on the public one.
    """
    require_extra()
    if kind := split_files.kind_of(source):
        raise split_files.wrong_kind(source, kind, "a study")
    study = load_study(source, **overrides)
    names = [area.name for area in study.areas]
    given = given_addresses(addresses, names)
    public, privates = split_files.split(
        study,
        {
            name: given.get(name) or checked_address(f"http://127.0.0.1:{port + k}", f"--port {port}")
            for k, name in enumerate(names)
        },
    )
    folder = output or Path(f"{_stem(study.name)}-split")
    public_path, paths = folder / "public.toml", [folder / name for name in _file_names(names)]
    texts = dict(zip(paths, map(split_files.private_text, privates)))
    texts[public_path] = split_files.public_text(public)
    if not force and (taken := next(filter(os.path.lexists, texts), None)):
        raise InputError(f"{taken}: exists, and may hold an operator's edits and key; --force replaces it")
    _write(folder, texts, public_path)

    areas = [{"name": n, "file": str(path), "address": public.addresses[n]} for n, path in zip(names, paths)]
    if as_json:
        print_json({"public": public_path, "areas": areas, "notes": study.notes})
        return
    print_table(["Area", "Private file", "Address"], (list(area.values()) for area in areas), text_columns=3)
    print_line()
    print_line(f"Public file: {public_path}")
    for note in study.notes:
        print_line(f"Note: {note}")


def _write(folder: Path, texts: dict[Path, str], public: Path) -> None:
    """Write nothing unless every file can be written, and read again within the limits."""
    for path, text in texts.items():
        check_limit(len(text.encode(errors="replace")), MAX_TOML_BYTES, "bytes", str(path))
        parse = split_files.parse_public if path == public else split_files.parse_private
        parse(parse_toml(text, str(path)), str(path))
    make_folder(folder)
    for path in texts:
        OutputPath().convert(path, None, click.get_current_context())
    for path, text in texts.items():
        write_text(path, text, private=path != public)


def _stem(name: str) -> str:
    return re.sub(r"[^\w-]+", "_", name)[:50].strip("_-") or "unnamed"


def _file_names(areas: Iterable[str]) -> list[str]:
    """Names that differ even where the file system ignores letter case."""
    names: dict[str, str] = {}
    for number, area in enumerate(areas, 1):
        name = f"area-{_stem(area)}.toml"
        if name.casefold() in names:
            name = f"area-{_stem(area)}.{number}.toml"
        names[name.casefold()] = name
    return list(names.values())
