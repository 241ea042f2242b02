"""The exit statuses of the commands."""

NO_SOLUTION = 1
"""Infeasible, unbounded or not verified."""
BAD_INPUT = 2
STOPPED = 3
"""At a limit, by Ctrl-C or SIGTERM, or by a lost worker or area."""


def stop_words(reason: str | None) -> str:
    """How a report's line about a stopped run begins."""
    return "Interrupted" if reason == "interrupt" else f"Stopped ({reason})"
