"""A solution's search structure and laws as C source: the tables that ``evaluator.c`` reads."""

import re
import sys
from importlib.resources import files
from itertools import accumulate, chain
from string import Template
from typing import Any

import numpy as np

from polytie.errors import InputError
from polytie.exact.numbers import primitive, to_float
from polytie.files.documents import shown
from polytie.files.sizes import check_limit
from polytie.mplp.evaluation import ERROR, MOVES, UNDERFLOW, Evaluator
from polytie.mplp.locate import TINY, rounding

_KEYWORDS = """alignas alignof asm auto bool break case char const constexpr continue default do double else
enum extern false float for goto if inline int long main nullptr register restrict return short signed sizeof
static static_assert struct switch thread_local true typedef typeof union unsigned void volatile while"""
_BITS = 15
"""Of a digit. A term adds at most 25 products of three digits to one sum, which has 63 bits."""
_MOST_TERMS = 2**13
_DOUBLES = range(-76, 69)
"""The places that the digits of a double can have."""


def c_source(evaluator: Evaluator, name: str) -> str:
    """Raises ``InputError`` unless the name is a plain C identifier and every law fits in a double."""
    plain = isinstance(name, str) and re.fullmatch(r"[A-Za-z]\w{0,62}", name, re.ASCII)
    if not plain or name in _KEYWORDS.split():
        raise InputError(f"name: {shown(name)} cannot name a C function")
    locator, x, value = evaluator.locator, evaluator.x, evaluator.value
    if not (np.isfinite(x.floats).all() and np.isfinite(value.floats).all()):
        raise InputError("a law has a coefficient beyond the range of a C double")
    check_limit(len(value.left), _MOST_TERMS, "terms", "the value of a C evaluator")
    laws = [primitive([*f.entries, f.denominator]) for f in chain(*x.forms, *value.forms)]
    exact = [*chain(*map(primitive, chain(*locator.slacks))), *chain(*(law[:-1] for law in laws))]
    # Neighbours share facets, and many laws, so each magnitude is stored once.
    codes = {magnitude: code for code, magnitude in enumerate(dict.fromkeys([0, *map(abs, exact)]))}
    digits = [[v >> shift & 2**_BITS - 1 for shift in range(0, v.bit_length(), _BITS)] for v in codes]
    powers = [law[-1].bit_length() // _BITS for law in laws]
    tables = {
        "double equation": evaluator.equations,
        "long coordinate": evaluator.hull.free,
        "long axis": locator.axis,
        "double cut": locator.cut,
        "long seed": locator.seeds,
        "long first_facet": [0, *accumulate(map(len, locator.slacks))],
        "long across": locator.across[locator.present],
        "long left": value.left,
        "long right": value.right,
        "double coefficient": np.concatenate([locator.planes[locator.present], x.floats, value.floats], None),
        "long integer": [codes[v] if v > 0 else -codes[-v] for v in exact],
        "long first_digit": [0, *accumulate(map(len, digits))],
        "short digit": list(chain(*digits)),
        "double divisor": [to_float(law[-1], 2 ** (_BITS * power)) for law, power in zip(laws, powers)],
        "long divisor_power": powers,
    }
    return Template(files("polytie.mplp").joinpath("evaluator.c").read_text("utf-8")).substitute(
        name=name,
        p=evaluator.hull.p,
        n=x.floats.shape[1],
        d=locator.width - 1,
        terms=len(value.left),
        equations=len(evaluator.equations),
        regions=len(locator.slacks),
        nodes=len(locator.axis),
        lowest=value.degree * _DOUBLES.start,
        length=value.degree * len(_DOUBLES) + max(map(len, digits)) + 5,
        error=ERROR,
        tiny=TINY,
        underflow=UNDERFLOW,
        largest=sys.float_info.max,
        facet_rounding=rounding(locator.width),
        law_rounding=rounding(len(value.left)),
        unit=evaluator.unit,
        moves=MOVES,
        first_radius=2.0**-51,
        tables="\n".join(_table(key.replace(" ", f" {name}_"), table) for key, table in tables.items()),
    )


def _table(declaration: str, values: Any) -> str:
    """C has no empty arrays, so an empty table holds one 0."""
    entries = list(map(repr, np.ravel(values).tolist())) or ["0"]
    count = 4 if declaration.startswith("double") else 14
    body = ",\n    ".join(", ".join(entries[at : at + count]) for at in range(0, len(entries), count))
    return f"static const {declaration}[] = {{\n    {body}\n}};"
