"""Writing and checking against solving: ``python -m tests.benchmarks.certificates [SUBJECT...]``.

A subject is a problem's JSON file, or a study, which may end in ":robust" or ":quadratic". Times are CPU
seconds. Solving starts from a model that is already built, and writing includes the writer's own check.
"""

import argparse
import tempfile
from pathlib import Path

from polytie import load_study, verify
from polytie.certificate.write.certify import write_partition_certificate, write_schedule_certificate
from polytie.grid.operators import LocalGrid
from polytie.grid.scheduling import Options, solve
from polytie.mplp.problem import Problem
from tests.benchmarks.worst_case import timed
from tests.mplp.samples import PROBLEMS

SUBJECTS = (
    "three-area-536",
    "three-area-187:robust",
    "pglib_opf_case2383wp_k",
    "pglib_opf_case2000_goc:quadratic",
    "case_ACTIVSg2000:quadratic",
    str(PROBLEMS / "generic_p3_n6_m24.json"),
    str(PROBLEMS / "quadratic" / "generic_p3.json"),
)


def solve_and_write(subject, path):
    """The seconds of each."""
    if subject.endswith(".json"):
        solution, solving = timed(Problem.load(subject).solve)
        return solving, timed(write_partition_certificate, path, solution, "")[1]
    name, robust = subject.removesuffix(":robust").removesuffix(":quadratic"), subject.endswith(":robust")
    study = load_study(name, quadratic="exact" if subject.endswith(":quadratic") else None)
    grid = LocalGrid(study, robust=robust)
    solved, solving = timed(solve, grid, Options("robust" if robust else "midpoint"))
    return solving, timed(write_schedule_certificate, path, grid, *solved)[1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("subjects", nargs="*", default=SUBJECTS, metavar="SUBJECT")
    subjects = parser.parse_args().subjects
    print(f"{'subject':36}{'proved':12}{'MB':>8}{'solve':>8}{'write':>8}{'check':>8}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "certificate.json"
        for subject in subjects:
            seconds = solve_and_write(subject, path)
            verdict, checking = timed(verify, path)
            figures = "".join(f"{v:8.2f}" for v in (path.stat().st_size / 1e6, *seconds, checking))
            print(f"{Path(subject).name:36}{verdict.claim or verdict.message:12}{figures}", flush=True)


if __name__ == "__main__":
    main()
