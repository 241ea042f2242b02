"""The option ``--series`` of ``polytie solve``."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import cast

import click

from polytie.certificate.write import NoCertificate, WrongResult
from polytie.cli.options.paths import InputPath, OutputPath
from polytie.cli.printing import print_line
from polytie.cli.statuses import NO_SOLUTION
from polytie.errors import InputError
from polytie.grid.operators import Interconnection, LocalGrid
from polytie.grid.periods import forecast_table
from polytie.grid.scheduling import Options
from polytie.grid.series import ScheduleSeries, Solved, read_periods, solve_series

series_option = click.option(
    "--series", type=InputPath(), metavar="FILE", help="Schedule each row of a CSV file of forecasts."
)


class SeriesRun:
    """A series that is read and checked. Each period's certificate has its number after the file's stem."""

    def __init__(self, source: str, grid: Interconnection, certificate: Path | None) -> None:
        self._grid, self._periods = grid, read_periods(source, grid)
        self._paths: list[Path] = []
        self._written: list[Path] = []
        self._failures: list[tuple[Path, Exception]] = []
        self._notices: dict[str, None] = {}
        for number in range(1, len(self._periods) + 1):
            if certificate:
                path = certificate.with_stem(f"{certificate.stem}-{number:0{len(str(len(self._periods)))}}")
                self._paths.append(OutputPath().convert(path, None, click.get_current_context()))

    def solve(
        self, options: Options, show: Callable[[str], None], status: Callable[..., str]
    ) -> ScheduleSeries:
        """``status`` puts a round into words."""
        done = 0

        def on_solved(solved: Solved) -> None:
            nonlocal done
            if self._paths:
                show(f"Period {done + 1:,}: writing the certificate")
                self._certify(self._paths[done], solved)
            done += 1

        count = len(self._periods)
        options = replace(options, on_round=lambda r: show(f"Period {done + 1:,} of {count:,}. {status(r)}"))
        return solve_series(self._grid, self._periods, options, on_solved)

    def _certify(self, path: Path, solved: Solved) -> None:
        from polytie.certificate.write.certify import write_schedule_certificate

        period, grid = solved.period, solved.grid
        try:
            notice = write_schedule_certificate(
                path,
                cast(LocalGrid, grid),
                solved.schedule,
                solved.outcome,
                solved.operators,
                forecast_table(period.forecast),
            )
        except (NoCertificate, InputError) as error:
            self._failures.append((path, error))
        else:
            self._written.append(path)
            self._notices[notice] = None

    def report_certificates(self, *, as_json: bool) -> None:
        if written := self._written:
            names = f"s {written[0]} to {written[-1]}" if len(written) > 1 else f" {written[0]}"
            print_line(f"Wrote the certificate{names}. {max(self._notices, key=len)}", err=as_json)
        for path, error in self._failures:
            print_line(f"polytie: {path} was not written: {error}", err=True)
        if any(isinstance(error, WrongResult) for _, error in self._failures):
            click.get_current_context().exit(NO_SOLUTION)
