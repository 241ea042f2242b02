"""The options by which commands spread their work."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

import click

from polytie.workers import MAX_JOBS, workers

jobs_option = click.option(
    "--jobs", type=click.IntRange(1, MAX_JOBS), metavar="N", help="Work in N processes."
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Work on the Dask cluster with this scheduler."
)


@contextmanager
def open_executor(jobs: int | None, scheduler: str | None) -> Iterator[Executor | None]:
    """The executor that the two options ask for, if any."""
    with workers(jobs, scheduler=scheduler) as pool:
        yield pool.executor
