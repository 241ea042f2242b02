"""The ``polytie`` command: finds the subcommand, and turns every failure into one line and a status."""

import io
import math
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NoReturn

import click

from polytie import __version__
from polytie.cli.options.as_json import wants_json
from polytie.cli.options.paths import protecting_inputs
from polytie.cli.printing import discard, print_json, print_line, printing_notes
from polytie.cli.statuses import BAD_INPUT, NO_SOLUTION, STOPPED
from polytie.errors import InfeasibleError, PolytieError, UnboundedError
from polytie.files.documents import shown, suggestion
from polytie.limits import now

COMMANDS = {
    "solve": "Schedule the tie-lines of a study.",
    "compare": "Compare scheduling methods on a study.",
    "sample": "Try the robust schedule on random scenarios.",
    "regions": "Find the critical regions of a multiparametric LP.",
    "polytope": "Describe, convert or project a polyhedron.",
    "verify": "Check a certificate, without any solver.",
    "audit": "Test the convergence claims on a study or on random problems.",
    "experiments": "Repeat the paper's numerical experiments.",
    "split": "Write a private file for each area, and a public one.",
    "serve": "Answer coordinators for one area, over HTTP.",
}
"""Each is ``command`` in the module of its name, imported only when it runs."""


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        name = cmd_name.lower()
        if name in COMMANDS:
            return import_module(f"polytie.cli.commands.{name}").command
        if ctx.resilient_parsing:
            return None
        ctx.fail(f"unknown command {shown(cmd_name)}; {suggestion(cmd_name, COMMANDS)}")

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> None:
        try:
            with protecting_inputs(ctx), printing_notes(), _signals_as_interrupt():
                super().invoke(ctx)
        except (InfeasibleError, UnboundedError) as error:
            if wants_json(ctx):
                status = "infeasible" if isinstance(error, InfeasibleError) else "unbounded"
                print_json({"status": status, "message": str(error)})
            _fail(str(error), NO_SOLUTION)
        except KeyboardInterrupt:
            _fail("interrupted", STOPPED)

    def main(self, *args: Any, **options: Any) -> NoReturn:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        try:
            # Click itself ends quietly when the reader of a pipe has gone.
            sys.exit(super().main(*args, **{**options, "standalone_mode": False}) or 0)
        except click.exceptions.NoArgsIsHelpError as error:
            error.show()
            sys.exit(BAD_INPUT)
        except click.ClickException as error:
            context = getattr(error, "ctx", None)
            advice = f" (see '{context.command_path} --help')" if context else ""
            _fail(" ".join(error.format_message().split()) + advice, BAD_INPUT)
        except PolytieError as error:
            _fail(str(error), BAD_INPUT)
        except (click.Abort, KeyboardInterrupt):
            _fail("interrupted", STOPPED)
        except MemoryError:
            _fail("out of memory", STOPPED)
        except OSError as error:
            _drop_unwritten_output()
            place = f"{error.filename}: " if error.filename else ""
            _fail(f"{place}{error.strerror or error}", BAD_INPUT)


@contextmanager
def _signals_as_interrupt() -> Iterator[None]:
    """A job that is terminated, or whose terminal is closed, keeps its work, as on Ctrl-C."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    last, terminals = -math.inf, [stream for stream in (sys.stdout, sys.stderr) if stream and stream.isatty()]

    def interrupt(number: int, _: Any) -> None:
        nonlocal last
        for stream in terminals if number != signal.SIGTERM else ():
            discard(stream)  # Writing to a closed terminal would fail before the work is saved.
        # ``timeout`` signals the process and then its group. The second must not break off the saving.
        if now() > last + 1:
            last = now()
            raise KeyboardInterrupt

    numbers = [signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As under nohup.
        numbers.append(signal.SIGHUP)
    before = [signal.signal(number, interrupt) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before):
            signal.signal(number, handler or signal.SIG_DFL)


def _fail(message: str, status: int) -> NoReturn:
    print_line(f"polytie: {message}", err=True)
    sys.exit(status)


def _drop_unwritten_output() -> None:
    """If standard output is on a full disk, Python would complain again when it flushes at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        discard(sys.stdout)


@click.group("polytie", cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="polytie", message="%(prog)s %(version)s")
def main() -> None:
    """Exact polyhedra, multiparametric linear programming and tie-line scheduling.

    Exit status: 0 done; 1 infeasible, unbounded or not verified; 2 bad input; 3 stopped at a limit.
    """
