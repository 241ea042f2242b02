"""The exit statuses of the commands."""

NO_SOLUTION = 1
"""Infeasible, unbounded or not verified."""
BAD_INPUT = 2
STOPPED = 3
"""At a limit, or by Ctrl-C."""
