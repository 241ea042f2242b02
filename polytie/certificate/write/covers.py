"""The steps that ``check.covers`` follows, and proofs that regions do not overlap."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from polytie.certificate.check.forms import ONE, Form, is_constant, primitive, row_key, scaled
from polytie.certificate.write.lifted import Lifted
from polytie.certificate.write.redundant_rows import implying_multipliers
from polytie.certificate.write.statements import written
from polytie.exact.lp import LPResult


def implied(sides: Sequence[Form], rows: Sequence[Form], inside: Mapping[str, Fraction]) -> dict[str, Any]:
    """The reasons for rows that all hold within the sides. ``inside`` is an interior point, or is empty."""
    needed = _needing_reasons(sides, rows)
    columns = list(inside) or sorted({name for row in (*sides, *needed.values()) for name in row} - {ONE})

    def dense(row: Form) -> tuple[Any, ...]:
        return (*(row.get(name, 0) for name in columns), -row.get(ONE, 0))

    targets = [dense(primitive(row)) for row in needed.values()]
    reasons = implying_multipliers(list(map(dense, sides)), targets, list(inside.values()))
    return {str(i): written(reason) for i, reason in zip(needed, reasons, strict=True)}


def _needing_reasons(sides: Sequence[Form], rows: Sequence[Form]) -> dict[int, Form]:
    known = set(map(row_key, sides))
    return {i: row for i, row in enumerate(rows) if not is_constant(row) and row_key(row) not in known}


def cover(sides: list[Form], targets: Sequence[Sequence[Form]], inside: Mapping[str, Fraction]) -> list[Any]:
    """For sides that have an interior. Every piece then has one too, and fewer targets are left for it."""
    if len(targets) == 1:
        return [{"within": 0, "implied": implied(sides, targets[0], inside)}]
    steps, pieces = [], [(sides, list(range(len(targets))))]
    while pieces:
        piece, left = pieces.pop()
        known, reasons = list(piece), {}
        within = next((k for k in left if k == left[-1] or _have_interior([*known, *targets[k]])), None)
        if within is None:
            break  # There is a gap, which the checker will report.
        for i, row in _needing_reasons(known, targets[within]).items():
            result = Lifted(known, names=row).highest(row)
            if result.status == "optimal" and row.get(ONE, 0) <= result.value:
                reasons[str(i)] = written(result.duals)
            else:
                pieces.append(([*known, scaled(-1, row)], [k for k in left if k > within]))
                known.append(row)
        steps.append({"within": within, "implied": reasons})
    return steps


def apart(rows: Sequence[Form]) -> dict[str, str]:
    """Multipliers which show that no point is strictly within all the rows."""
    return written(_deepest(rows).duals)


def _have_interior(rows: Sequence[Form]) -> bool:
    return _deepest([row for row in rows if row]).value < 0


def _deepest(rows: Sequence[Form]) -> LPResult:
    """The most, up to 1, by which all the rows can be negative. The result's value is minus that."""
    return Lifted([*(row | {"depth": 1} for row in rows), {"depth": 1, ONE: -1}]).highest({"depth": 1})
