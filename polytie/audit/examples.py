"""Small problems on which the printed Algorithm 1 fails. docs/explanation/convergence.md follows each."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from polytie.audit.cases import AuditCase
from polytie.audit.families import highest_of, terrace
from polytie.geometry.polytope import Polytope


class _Example(NamedTuple):
    laws: Sequence[Sequence[Any]]
    """Each is ``(slope..., offset)``, and the cost is the highest."""
    domain: Sequence[tuple[int, ...]]
    """Rows ``(a..., b)``."""
    start: tuple[int, ...]


_DELTA = Fraction(1, 10**6)
_SQUARE = [(1, 0, 3), (-1, 0, 3), (0, 1, 3), (0, -1, 3)]

EXAMPLES = {
    "thin-region": _Example(
        [(-1, 1), ("-1/2", "1/2"), ("1/4", -(1 + 3 * _DELTA) / 4), (1, -1 - 9 * _DELTA / 4)],
        [(-1, 0), (1, 2)],
        (0,),
    ),
    "flat-early-stop": _Example(terrace([(1, 1, -1), (-1, 0, -1), (1, -1, -1)]), _SQUARE, (2, 1)),
    "flat-cycle": _Example(terrace([(3, 3, -3), (-3, 0, -3), (-3, -1, -5)]), [*_SQUARE, (1, -1, 1)], (1, 2)),
}


def example_case(name: str) -> AuditCase:
    laws, rows, start = EXAMPLES[name]
    domain = Polytope.from_rows(len(start), rows)
    return AuditCase(name, [highest_of("A", laws)], domain, tuple(map(Fraction, start)))
