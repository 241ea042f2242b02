"""The option ``--certificate``, which ``solve`` and ``regions`` share."""

from collections.abc import Callable
from pathlib import Path

import click

from polytie.certificate.write import NoCertificate, WrongResult
from polytie.cli.options.paths import OutputPath
from polytie.cli.printing import print_line, progress
from polytie.cli.statuses import NO_SOLUTION

certificate_option = click.option(
    "--certificate",
    type=OutputPath(usual=(".json",)),
    metavar="FILE",
    help="Write a proof for 'polytie verify'. It contains the whole problem, and so every area's model.",
)


def write_certificate(path: Path, write: Callable[[], str], *, as_json: bool) -> None:
    """``write`` returns what its reader should know. A result without a proof keeps its exit status,
    unless it is wrong.
    """
    try:
        with progress("Writing the certificate"):
            notice = write()
    except NoCertificate as error:
        print_line(f"polytie: {path} was not written: {error}", err=True)
        if isinstance(error, WrongResult):
            click.get_current_context().exit(NO_SOLUTION)
    else:
        print_line(f"Wrote the certificate {path}. {notice}", err=as_json)
