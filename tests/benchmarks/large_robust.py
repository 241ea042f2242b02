"""A robust schedule of the Polish grid in floats: ``python -m tests.benchmarks.large_robust [BUS...]``.

Each of the buses gets a wind farm. A line is printed for each pass of Algorithm 2, with CPU seconds.
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from polytie import WorstCase, schedule

BUSES = range(250, 2380, 300)
STUDY = """
case = "case2383wp"
wind = {{ buses = {buses}, available = [20, 80] }}
demand = {{ maximum = [0.98, 1.02], shed_cost = 1000 }}
"""


def show(record):
    if record.replies and isinstance(record.replies[0], WorstCase):
        dearest, bound = (float(sum(getattr(r, key) for r in record.replies)) for key in ("cost", "bound"))
        print(f"{record.number:6} {record.lower_bound:14.2f} {dearest:14.2f} {bound:14.2f}", end="")
        print(f" {time.process_time():8.1f}", flush=True)


def main():
    print("rounds    lower bound  dearest found    upper bound  seconds")
    with TemporaryDirectory() as folder:
        path = Path(folder, "polish.toml")
        path.write_text(STUDY.format(buses=list(map(int, sys.argv[1:] or BUSES))))
        result = schedule(path, robust=True, exact=False, on_round=show)
    print(f"{result}: bounds within {result.gap / result.upper_bound:.5%}, in {time.process_time():.0f} s")


if __name__ == "__main__":
    main()
