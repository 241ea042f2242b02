"""cddlib's double description method, which is exact."""

import signal
import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from math import comb, lcm
from typing import Any

from gmpy2 import mpz

from polytie.errors import PolytieError
from polytie.exact.numbers import primitive
from polytie.geometry import pycdd
from polytie.geometry.description import Row, largest

_SHORT_DIGITS = 150
_BRIEF_WORK = 10**6
"""About half a second at worst."""


def most_facets(m: int, d: int) -> int:
    """The most facets of a d-polytope with m vertices, by McMullen's upper bound theorem."""
    return comb(m - (d + 1) // 2, d // 2) + comb(m - d // 2 - 1, (d - 1) // 2) if m > d > 0 else 1


def extreme_rays(rows: Sequence[Row], equations: Sequence[Row]) -> list[Row]:
    """Of the pointed cone on which the rows are nonnegative and the equations zero.

    cddlib does not return to Python until it is done. So all but brief work goes to a child process,
    which Ctrl-C ends.
    """
    # cddlib puts the constant first. Long numbers pass through `str`, which has no limit for `mpz`.
    n, bits = len(rows[0]), largest([*equations, *rows]).bit_length()
    table = [[row[-1], *row[:-1]] for row in (*equations, *rows)]
    table = table if bits < _SHORT_DIGITS else [list(map(mpz, row)) for row in table]
    if most_facets(len(rows), n - 1) * len(table) * n * (1 + n * bits // 1000) < _BRIEF_WORK:
        return _rays(pycdd.convert(table, range(len(equations))), n)
    linearity = ["linearity", len(equations), *range(1, len(equations) + 1)]
    lines: list[Any] = [
        ["V-representation"],
        linearity,
        ["begin"],
        [len(table), n, "rational"],
        *table,
        ["end"],
    ]
    text = "".join(" ".join(map(str, line)) + "\n" for line in lines)
    child = subprocess.run([sys.executable, "-P", pycdd.__file__], input=text, capture_output=True, text=True)
    if child.returncode == -signal.SIGINT:
        raise KeyboardInterrupt
    if child.returncode:
        raise PolytieError(f"cddlib ended with status {child.returncode}; it may have run out of memory")
    return _rays(child.stdout, n)


def _rays(text: str, n: int) -> list[Row]:
    words = text.partition("rational")[2].split()
    ratios = list(map(cache(_ratio), words[: words.index("end")]))
    return [_row(ratios[start : start + n]) for start in range(0, len(ratios), n)]


def _ratio(word: str) -> tuple[int, int]:
    top, _, bottom = word.partition("/")
    read = int if len(word) < _SHORT_DIGITS else mpz
    return int(read(top)), int(read(bottom or 1))


def _row(entries: list[tuple[int, int]]) -> Row:
    """Fractions in lowest terms, one of them 1 in size, are coprime over their least common denominator."""
    scale = lcm(*[q for _, q in entries])
    first, *rest = [p * (scale // q) for p, q in entries]
    return (*rest, first) if (1, 1) in entries or (-1, 1) in entries else primitive([*rest, first])
