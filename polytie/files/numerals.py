"""Exact numbers as text, in both directions, past Python's limit of 4,300 digits."""

import re
from fractions import Fraction
from typing import Any

from polytie.errors import InputError

MAX_DIGITS = 200_000
"""The most digits in one number."""
MAX_EXPONENT = 20_000
"""The largest decimal exponent: ``1e999999999`` is short to write and a gigabyte to hold."""

_CHUNK = 600  # Below the lowest limit that sys.set_int_max_str_digits accepts.
_NUMBER = re.compile(r"([+-]?)(?:(\d+)\s*/\s*(\d+)|(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?)", re.ASCII)


def _integer(digits: str) -> int:
    if len(digits) <= _CHUNK:
        return int(digits)
    half = len(digits) // 2
    return _integer(digits[:-half]) * 10**half + _integer(digits[-half:])


def _digits(value: int) -> str:
    if value.bit_length() <= 3 * _CHUNK:
        return str(value)
    half = value.bit_length() * 3 // 20
    high, low = divmod(value, 10**half)
    return _digits(high) + _digits(low).zfill(half)


def parse_number(text: str) -> Fraction:
    """Read an integer, ``p/q`` or a decimal. The ``InputError`` gives the cause; callers add the place.

    >>> parse_number(" -1.25e1 ")
    Fraction(-25, 2)
    """
    if len(text) > MAX_DIGITS:
        raise InputError(f"a number of {len(text):,} characters is over the limit of {MAX_DIGITS:,}")
    match = _NUMBER.fullmatch(text.strip().replace("\N{MINUS SIGN}", "-"))
    if not match:
        hint = "; write decimals with a point" if re.fullmatch(r"\s*[+-]?\d+,\d+\s*", text) else ""
        raise InputError(f"{text[:40]!r} is not a finite rational number{hint}")
    sign, top, bottom, whole, decimals, exponent = match.groups("")
    if top:
        numerator, denominator = _integer(top), _integer(bottom)
        if not denominator:
            raise InputError(f"{text[:40]!r} divides by zero")
    else:
        if len(exponent) > 12 or abs(int(exponent or 0)) > MAX_EXPONENT:
            raise InputError(f"the exponent of {text[:40]!r} is over the limit of {MAX_EXPONENT:,}")
        power = int(exponent or 0) - len(decimals)
        numerator, denominator = _integer(whole + decimals) * 10 ** max(power, 0), 10 ** max(-power, 0)
    return Fraction(-numerator if sign == "-" else numerator, denominator)


def format_number(value: Any) -> str:
    """An integer or a rational as ``"p"`` or ``"p/q"``."""
    top, bottom = int(value.numerator), int(value.denominator)
    return "-" * (top < 0) + _digits(abs(top)) + ("" if bottom == 1 else "/" + _digits(bottom))


def counted(count: int, noun: str) -> str:
    """Such as "1 round" or "1,200 rounds"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
