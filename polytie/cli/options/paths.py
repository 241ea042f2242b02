"""Paths to read and to write, checked before any work so that no input is overwritten."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from polytie.errors import InputError
from polytie.files.output import check_writable
from polytie.files.text import before_reading

_PATHS = "polytie.paths"
_TELLING_SUFFIX = re.compile(
    r"\.(c|cc|cpp|h|hpp|py|ipynb|m|jl|r|js|sh|json|jsonl|ndjson|toml|ya?ml|xml|html?|md|tex|csv|tsv|xls[xmb]?"
    r"|ods|docx?|mat|np[yz]|pkl|pickle|h5|hdf5|nc|parquet|feather|db|sqlite|zip|tar|gz|bz2|xz|png|svg|pdf|eps"
    r"|jpe?g|gif|ine|ext|lp|mps|raw)$"
)
"""Endings from which people and programs infer what a file holds."""


def _identity(name: str) -> tuple[int, int] | str:
    """The same for all names of one file, and different once the file has been written anew."""
    try:
        status = os.stat(name)
    except (OSError, ValueError):
        return os.path.abspath(name)
    return status.st_dev, status.st_ino


def _claim(name: str, ctx: click.Context | None, *, output: bool) -> None:
    """Refuse an output that is also an input or another output, in whichever order they are met."""
    if ctx is None or (not os.path.isfile(name) and (os.path.exists(name) or not output)):
        return
    claims, identity = ctx.meta.setdefault(_PATHS, {}), _identity(name)
    if identity in claims and claims[identity] != output:
        raise InputError(f"{name}: is this command's input; choose another name for the output")
    if identity in claims and output:
        raise InputError(f"{name}: is given for two outputs; choose another name for one")
    claims[identity] = output


@contextmanager
def protecting_inputs(ctx: click.Context) -> Iterator[None]:
    """Treat every file that is read, such as a study's cases, as an ``InputPath``."""
    token = before_reading.set(lambda name: _claim(name, ctx, output=False))
    try:
        yield
    finally:
        before_reading.reset(token)


class InputPath(click.Path):
    """A file to read, or a name, as ``str``. No ``OutputPath`` of the command may overwrite it."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        _claim(os.fspath(value), ctx, output=False)
        return os.fspath(value)


class OutputPath(click.Path):
    """A ``Path`` to write, checked while the arguments are read and so before any work.

    It must end in one of ``suffixes``, in any letter case, if some are given. With ``usual`` ones instead,
    any ending will do that does not promise another kind of file. The same holds for a new folder.
    """

    def __init__(self, *suffixes: str, usual: tuple[str, ...] = (), folder: bool = False) -> None:
        super().__init__(file_okay=not folder, dir_okay=folder)
        self.suffixes, self.usual = suffixes, usual

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        name = os.path.expanduser(value)
        check_writable(name, folder=self.dir_okay)
        if self.suffixes and not name.lower().endswith(self.suffixes):
            raise InputError(f"{name}: the name must end in one of {', '.join(self.suffixes)}")
        ending = _TELLING_SUFFIX.search(name.lower())
        if ending and self.dir_okay and not os.path.isdir(name):
            raise InputError(f"{name}: will be a folder with several files; leave out the {ending[0]}")
        if ending and self.usual and ending[0] not in self.usual:
            raise InputError(
                f"{name}: will be no {ending[0]} file; end the name in {' or '.join(self.usual)}"
            )
        _claim(name, ctx, output=True)
        return Path(name)
