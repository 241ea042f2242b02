"""The most that a file may ask of us. The limits on one number are in ``numerals``."""

from polytie.errors import InputError

MAX_JSON_BYTES = 2**30
"""Problems, solutions and certificates."""
MAX_TEXT_BYTES = 2**28
"""MATPOWER cases and polytope files."""
MAX_TOML_BYTES = 2**24
"""Files that people type."""
MAX_NESTING = 64
"""Brackets, tables or blocks inside one another."""
MAX_DIMENSION = 100_000
"""Coordinates, variables, parameters or columns."""
MAX_ROWS = 10_000_000
"""Rows of one matrix."""
MAX_ENTRIES = 50_000_000
"""Numbers in one matrix."""
MAX_EXPONENT_SUM = 20_000_000
"""A file's exponents of 1,000 and more, added up: each is short to write and long to hold."""

TOO_DEEP = f"nesting is over the limit of {MAX_NESTING} levels"


def check_limit(count: int, limit: int, what: str, where: str) -> None:
    """Raise ``InputError`` if ``count`` is over ``limit``. Call it before allocating ``count`` of anything.

    >>> check_limit(10**9, MAX_ROWS, "rows", "cube.ine, line 3")
    Traceback (most recent call last):
    polytie.errors.InputError: cube.ine, line 3: 1,000,000,000 rows is over the limit of 10,000,000
    """
    if count > limit:
        amount = f"{count:,}" if count < 10**18 else "more than 10^18"
        raise InputError(f"{where}: {amount} {what} is over the limit of {limit:,}")
