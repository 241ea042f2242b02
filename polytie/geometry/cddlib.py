"""cddlib's double description method, which is exact: through pycddlib, or else through cddlib's program."""

import os
import shutil
import sys
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from math import lcm
from typing import Any

from gmpy2 import mpz

from polytie.exact.numbers import primitive
from polytie.floats.interruptible import in_child
from polytie.geometry import pycdd
from polytie.geometry.description import Row, largest, most_facets

_SHORT_DIGITS = 150
_BRIEF_WORK = 10**6
"""About half a second at worst."""
_PROGRAM_BITS = 3300
"""The program reads a number into 1,024 bytes, and crashes on a longer one."""


@cache
def has_module() -> bool:
    """Whether pycddlib is installed, with its exact arithmetic."""
    try:
        import cdd.gmp  # noqa: F401
    except ImportError:
        return False
    return True


@cache
def program() -> str | None:
    """``cddexec_gmp``, from the wheel of passagemath-cddlib or from the system."""
    folders = getattr(find_spec("sage_wheels"), "submodule_search_locations", None) or ()
    path = os.pathsep.join(os.path.join(folder, "bin") for folder in folders)
    return shutil.which("cddexec_gmp", path=path) or shutil.which("cddexec_gmp")


def work(rows: Sequence[Row]) -> int:
    """A bound on the effort, in units of about half a microsecond."""
    n = len(rows[0])
    return most_facets(len(rows), n - 1) * len(rows) * n * (1 + n * largest(rows).bit_length() // 1000)


def extreme_rays(rows: Sequence[Row]) -> list[Row] | None:
    """Of the pointed cone on which the rows are nonnegative.

    None if cddlib is absent or cannot read the rows. It does not return to Python until it is done, so all
    but brief work goes to a child process, which Ctrl-C ends.
    """
    # cddlib puts the constant first. Long numbers pass through `str`, which has no limit for `mpz`.
    n, bits = len(rows[0]), largest(rows).bit_length()
    table: list[Any] = [[row[-1], *row[:-1]] for row in rows]
    table = table if bits < _SHORT_DIGITS else [list(map(mpz, row)) for row in table]
    if has_module():
        if work(rows) < _BRIEF_WORK:
            return _rays(pycdd.convert(table), n)
        command = [sys.executable, "-P", pycdd.__file__]
    elif bits < _PROGRAM_BITS and (path := program()):
        command = [path, "--rep"]
    else:
        return None
    lines: list[Any] = [["V-representation"], ["begin"], [len(table), n, "rational"], *table, ["end"]]
    text = "".join(" ".join(map(str, line)) + "\n" for line in lines)
    return _rays(in_child(command, text.encode()).decode(), n)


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
