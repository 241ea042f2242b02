"""Lines, tables and progress on the terminal, in which text stays text."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, TextIO

import click

from polytie.display import note_printer
from polytie.errors import InputError
from polytie.files.escape import terminal
from polytie.files.output import json_text


def discard(stream: TextIO) -> None:
    """Send the rest of a stream that cannot be written to nowhere, with what it still buffers."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _echo(text: str, *, err: bool = False) -> None:
    """If the reader has gone, as ``head`` does, the command still writes its files."""
    try:
        click.echo(text, err=err)
    except BrokenPipeError:
        discard(sys.stderr if err else sys.stdout)


def print_json(document: Any) -> None:
    """Print one JSON object, with ``Fraction``s as ``"p/q"``."""
    _echo(json_text(document))


def print_line(text: str = "", *, bold: bool = False, err: bool = False) -> None:
    """Print one line, never wrapped, with any control characters in it spelt out."""
    text = terminal(text)
    _echo(click.style(text, bold=True) if bold else text, err=err)


@contextmanager
def printing_notes() -> Iterator[None]:
    """Print each of ``display.note``'s texts once, on standard error."""
    waiting: list[str] = []
    show = cache(lambda text: print_line(f"Note: {text}", err=True))
    token = note_printer.set(lambda text, at_once: show(text) if at_once else waiting.append(text))
    try:
        yield
    except (InputError, click.ClickException):
        waiting.clear()
        raise
    finally:
        note_printer.reset(token)
        for text in waiting:
            show(text)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1) -> None:
    """Print a table whose first ``text_columns`` are aligned left and the others right.

    No cell is markup, and none is cut or wrapped, however narrow the terminal.
    """
    from rich.box import Box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"

    def cell(text: str) -> Text:
        return Text(terminal(text).encode(encoding, "backslashreplace").decode(encoding))

    rule_under_header = Box("    \n" * 2 + " -- \n" + "    \n" * 5, ascii=True)
    table = Table(box=rule_under_header, show_edge=False, pad_edge=False)
    for index, title in enumerate(header):
        table.add_column(cell(title), justify="left" if index < text_columns else "right", no_wrap=True)
    for row in rows:
        table.add_row(*map(cell, row))
    console = Console(width=10**9, height=25)
    with console.capture() as capture:
        console.print(table)
    for line in capture.get().splitlines():
        _echo(line.rstrip())


@contextmanager
def progress(description: str) -> Iterator[Callable[[str], None]]:
    """Show a spinner and the time on standard error, if that is a terminal, and erase them afterwards.

    Yields a function that replaces the description.
    """
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda text: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn("line"), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
        task = display.add_task(terminal(description), total=None)
        yield lambda text: display.update(task, description=terminal(text))
