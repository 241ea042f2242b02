"""Conversion and volume against lrs and Normaliz: ``python -m tests.benchmarks.hulls [FOLDER]``.

The inputs are the folder's ``.ine`` and ``.ext`` files, or else generated ones; each must be a bounded set of
full dimension. Times are CPU seconds, child processes included, the best of three runs if under a second.
polytie is timed from the file to ``Fraction``s with its libraries loaded, and the programs from file to file.
"""

import itertools
import math
import random
import re
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np

from polytie import Polytope
from polytie.geometry import cddfile
from polytie.geometry.description import slack_form

PATIENCE = 20


def seconds(job):
    """The time and the result."""

    def used():
        return sum(
            sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
        )

    times = []
    while len(times) < 3 and min(times, default=0) < 1:
        start, result = used(), job()
        times.append(used() - start)
    return min(times), result


def generated(folder):
    rng = np.random.default_rng(0)

    def sphere(m, d, radius):
        x = rng.standard_normal((m, d))
        return np.rint(radius * x / np.linalg.norm(x, axis=1, keepdims=True)).astype(int).tolist()

    sides = [[Fraction(repr(v)) for v in side] for side in rng.standard_normal((8, 4)).tolist()]
    inputs = {
        "sphere3_2000.ext": sphere(2000, 3, 10**6),
        "sphere5_200.ext": sphere(200, 5, 1000),
        "sphere7_60.ext": sphere(60, 7, 1000),
        "halfspaces4_500.ine": sphere(500, 4, 1000),
        "halfspaces8_40.ine": sphere(40, 8, 1000),
        "zero_one8_50.ext": random.Random(0).sample(list(itertools.product((0, 1), repeat=8)), 50),
        "zonotope4_floats.ext": np.array(list(itertools.product((-1, 1), repeat=8)), dtype=object) @ sides,
    }
    for name, rows in inputs.items():
        kind, first = ("V", 1) if name.endswith(".ext") else ("H", 1000)
        table = "".join(f"{first} {' '.join(map(str, row))}\n" for row in rows)
        head = f"{kind}-representation\nbegin\n{len(rows)} {len(rows[0]) + 1} rational\n"
        (folder / name).write_text(f"{head}{table}end\n")
    return folder


def program(*words):
    """The time and the output. The time is infinite if the program is absent, fails or takes too long."""

    def limit():
        resource.setrlimit(resource.RLIMIT_CPU, (PATIENCE, PATIENCE))

    if not shutil.which(words[0]):
        return math.inf, ""
    time, run = seconds(lambda: subprocess.run(words, capture_output=True, text=True, preexec_fn=limit))
    return (math.inf, "") if run.returncode else (time, run.stdout)


def lrs(path, shape, volume, folder):
    """It measures only sets that are given by points."""
    if volume and not shape.by_generators:
        return math.inf, None
    (folder / "lrs.in").write_text(path.read_text() + "\nvolume\n" * volume)
    time, text = program("lrs", folder / "lrs.in")
    found = re.search(r"Volume= *(\S+)" if volume else r"Totals: (?:facets|vertices)=(\d+)", text)
    return time, found and Fraction(found[1])


def normaliz(path, shape, volume, folder):
    d, rows, _ = shape.given
    kind, goal = ("cone", "SupportHyperplanes") if shape.by_generators else ("inequalities", "ExtremeRays")
    table = "\n".join(" ".join(map(str, row if shape.by_generators else slack_form(row))) for row in rows)
    options = f"grading\n{'0 ' * d}1\nNoGradingDenom\n{'Volume' if volume else goal}\n"
    (folder / "cone.in").write_text(f"amb_space {d + 1}\n{kind} {len(rows)}\n{table}\n{options}")
    time, _ = program("normaliz", "-x=1", folder / "cone")
    text = (folder / "cone.out").read_text() if time < math.inf else ""
    counted = "support hyperplanes" if shape.by_generators else "extreme rays"
    found = re.search(r"volume \(lattice normalized\) = (\S+)" if volume else rf"(\d+) {counted}", text)
    return time, found and Fraction(found[1]) / (math.factorial(d) if volume else 1)


def compare(path, volume, folder):
    """Our time over that of the faster program, whose answers must be ours."""
    shape = cddfile.read(path)
    name = "volume" if volume else "facets" if shape.by_generators else "vertices"
    time, answer = seconds(lambda: getattr(Polytope.load(path), name))
    times, answers = zip(*(other(path, shape, volume, folder) for other in (lrs, normaliz)))
    assert set(answers) <= {None, answer if volume else len(answer)}, path
    cells = "".join(f"{t:10.3f}" if t < math.inf else f"{'-':>10}" for t in (time, *times))
    ratio = time / min(times)
    print(f"  {path.name:24}{cells}{f'{ratio:10.2f}' if ratio else ''}", flush=True)
    return ratio


def main(given=None):
    import scipy.optimize  # noqa: F401

    sys.set_int_max_str_digits(0)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        paths = sorted(p for p in Path(given or generated(folder)).iterdir() if p.suffix in (".ine", ".ext"))
        for volume in (False, True):
            titles = "".join(f"{title:>10}" for title in ("polytie", "lrs", "Normaliz", "ratio"))
            print(f"{'Volume' if volume else 'Conversion':26}{titles}")
            if ratios := [ratio for path in paths if (ratio := compare(path, volume, folder))]:
                print(f"  geometric mean {statistics.geometric_mean(ratios):.2f}, worst {max(ratios):.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
