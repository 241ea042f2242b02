"""Checking a schedule against solving it: ``python -m tests.benchmarks.certificates [STUDY...]``.

Times are CPU seconds. Solving starts from a model that is already built, and checking from the file.
"""

import argparse
import tempfile
from pathlib import Path

from polytie import load_study, verify
from polytie.certificate.write.certify import write_schedule_certificate
from polytie.grid.operators import LocalGrid
from polytie.grid.scheduling import Options, solve
from tests.benchmarks.worst_case import STUDIES, timed


def compare(name, scenario, path):
    """Print one row, and return the ratio of checking to solving."""
    grid = LocalGrid(load_study(name))
    solved, solving = timed(solve, grid, Options(scenario))
    _, writing = timed(write_schedule_certificate, path, grid, *solved)
    verdict, checking = timed(verify, path)
    if not verdict:
        raise SystemExit(f"{name}: {verdict.reason}")
    print(
        f"{grid.name:16}{scenario:10}{verdict.claim:12}{path.stat().st_size / 1e6:6.2f}"
        f"{solving:8.2f}{writing:8.2f}{checking:8.2f}{checking / solving:7.2f}",
        flush=True,
    )
    return checking / solving


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=STUDIES, metavar="STUDY")
    names = parser.parse_args().studies
    print("study           scenario  proved          MB   solve   write   check  ratio")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "certificate.json"
        ratios = [compare(name, scenario, path) for name in names for scenario in ("midpoint", "robust")]
    print(f"checking takes at most {max(ratios):.2f} of the time of solving (target: below 1)")


if __name__ == "__main__":
    main()
