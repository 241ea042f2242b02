"""A case's cost curves as the model holds them: the highest of some lines, and perhaps a square."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from itertools import pairwise
from typing import Literal, TypeVar

from polytie.errors import InputError
from polytie.files.documents import shown
from polytie.grid.network import Area, DCLink, Generator, Study, Tie

DEFAULT_SEGMENTS = 10
MAX_SEGMENTS = 1000
MAX_CHORDS = 1_000_000
"""Segments times generators, in a whole study."""
MAX_DEGREE = 10

_DROP_HINT = 'give piecewise-linear costs, or set quadratic = "drop" under [generators] in a study file'

Line = tuple[Fraction, Fraction]
Quadratic = int | Literal["exact", "drop"]
"""What becomes of a polynomial: that many chords, itself, or its linear part."""
Priced = TypeVar("Priced", Generator, DCLink)


@dataclass(frozen=True)
class Unit:
    """A generator with its cost as the case gives it."""

    bus: int
    min_mw: Fraction | None
    max_mw: Fraction | None
    piecewise: bool
    numbers: tuple[Fraction, ...]
    """``MW, $/h, MW, $/h, ...`` if piecewise, and otherwise coefficients from the highest power down."""
    place: str
    row: int | None = None
    name: str = ""


def generator(unit: Unit, quadratic: Quadratic) -> Generator:
    """Raises ``InputError`` if the cost cannot be treated so: it is not convex, or a limit is missing."""
    error: Fraction | None = Fraction(0)
    square = Fraction(0)
    if unit.piecewise:
        lines = _lines_through(_points(unit))
    else:
        coefficients = _coefficients(unit)
        lines = [(coefficients[1], coefficients[0])]
        if len(coefficients) > 2:
            if quadratic == "drop":
                error = _bound([Fraction(0), Fraction(0), *coefficients[2:]], unit.min_mw, unit.max_mw)
            elif quadratic == "exact" and (unit.min_mw is None or unit.min_mw != unit.max_mw):
                square = _square(unit, coefficients)
            else:
                lines, error = _chords(unit, coefficients, 1 if quadratic == "exact" else quadratic)
    cost = tuple(dict.fromkeys(lines))
    return Generator(unit.bus, unit.min_mw, unit.max_mw, cost, error, square, unit.row, unit.name)


def _square(unit: Unit, coefficients: Sequence[Fraction]) -> Fraction:
    if len(coefficients) > 3:
        degree = len(coefficients) - 1
        raise InputError(f"{unit.place}: a cost of degree {degree} cannot be kept exact; ask for chords")
    if coefficients[2] < 0:
        raise InputError(f"{unit.place}: the cost is not convex; {_DROP_HINT}")
    return coefficients[2]


def with_chords(study: Study) -> Study:
    """The study for a robust run. A maximum of quadratics can have an irrational minimiser."""
    if not any(priced.quadratic for _, priced in _priced(study)):
        return study
    chorded = replace(
        study, areas=tuple(map(area_with_chords, study.areas)), ties=ties_with_chords(study.ties)
    )
    error = _error_note(chorded, f"curves are replaced by {DEFAULT_SEGMENTS} chords each")
    return replace(chorded, notes=(*study.notes, f"Robust runs keep chords. {error}"))


def area_with_chords(area: Area) -> Area:
    generators = tuple(_chorded(unit, area.name) for unit in area.generators)
    return replace(area, generators=generators, links=tuple(_chorded(link, area.name) for link in area.links))


def ties_with_chords(ties: Sequence[Tie]) -> tuple[Tie, ...]:
    return tuple(
        replace(tie, branch=_chorded(tie.branch, tie.from_area)) if isinstance(tie.branch, DCLink) else tie
        for tie in ties
    )


def _chorded(priced: Priced, area: str) -> Priced:
    if not priced.quadratic:
        return priced
    place = f"robust runs keep chords, but for {_called(priced)} in area {area}"
    unit = Unit(0, priced.min_mw, priced.max_mw, False, (priced.quadratic, *priced.cost[0]), place)
    made = generator(unit, DEFAULT_SEGMENTS)
    return replace(priced, cost=made.cost, cost_error=made.cost_error, quadratic=Fraction(0))


def _priced(study: Study) -> list[tuple[str, Generator | DCLink]]:
    """Whatever has a cost curve, with its area."""
    found: list[tuple[str, Generator | DCLink]] = []
    for area in study.areas:
        found += [(area.name, unit) for unit in area.generators]
        found += [(area.name, link) for link in area.links]
    return found + [(tie.from_area, tie.branch) for tie in study.ties if isinstance(tie.branch, DCLink)]


def _called(one: Generator | DCLink | Unit) -> str:
    if isinstance(one, DCLink):
        return f"the DC line {one.from_bus}-{one.to_bus}"
    details = [f"row {one.row}"] * bool(one.row) + [shown(one.name)] * bool(one.name)
    return f"the unit at bus {one.bus}" + f" ({', '.join(details)})" * bool(details)


def _error_note(study: Study, how: str) -> str:
    """Empty if no cost differs from its polynomial."""
    inexact = [(area, one) for area, one in _priced(study) if one.cost_error != 0]
    if not inexact:
        return ""
    area, worst = max(inexact, key=lambda pair: (pair[1].cost_error is None, pair[1].cost_error or 0))
    where = f"{_called(worst)} in area {area}"
    if worst.cost_error is None:
        return f"Quadratic cost {how}; the error has no bound, because {where} has no limit."
    total = sum((one.cost_error for _, one in inexact if one.cost_error), Fraction(0))
    return (
        f"Quadratic cost {how}; the largest error is {_rounded_up(worst.cost_error)} $/h, for {where}, "
        f"and at most {_rounded_up(total)} $/h in all."
    )


def cost_notes(study: Study, units: Sequence[Unit], quadratic: Quadratic) -> Iterator[str]:
    """Sentences that say how the costs of a study differ from the curves of its units."""
    how = "terms are dropped" if quadratic == "drop" else f"curves are replaced by {quadratic} chords each"
    if note := _error_note(study, how):
        yield f"{note} --quadratic exact uses the true costs, except in robust runs."
    generators = [generator for area in study.areas for generator in area.generators]
    bent = [(*_overcharge(unit, g.cost), unit) for unit, g in zip(units, generators) if unit.piecewise]
    if bent := [found for found in bent if found[0]]:
        excess, (output, written), unit = max(bent, key=lambda found: found[0])
        share = f" ({_rounded_up(100 * excess / written)}%)" if written > 0 else ""
        others = f" {len(bent) - 1} more are not convex, by less." if len(bent) > 1 else ""
        yield (
            f"The piecewise-linear cost of {_called(unit)} is not convex. As in MATPOWER, the highest of "
            f"its lines counts: at {shown(output)} MW that is {_rounded_up(excess)} $/h{share} above the "
            f"written curve.{others}"
        )


def _overcharge(unit: Unit, lines: Sequence[Line]) -> tuple[Fraction, Line]:
    """The most by which the highest line lies above a written point, and that point."""
    points = _points(unit)
    if all(first[0] <= second[0] for first, second in pairwise(lines)):
        return Fraction(0), points[0]
    envelope = _upper_envelope(lines)
    kinks = [(b0 - b1) / (a1 - a0) for (a0, b0), (a1, b1) in pairwise(envelope)]
    highest = (envelope[bisect_left(kinks, x)] for x, _ in points)
    return max((slope * x + intercept - y, (x, y)) for (x, y), (slope, intercept) in zip(points, highest))


def _upper_envelope(lines: Sequence[Line]) -> list[Line]:
    """The lines that are highest somewhere, from left to right."""
    kept: list[Line] = []
    for a, b in dict(sorted(lines)).items():
        while len(kept) > 1:
            (a0, b0), (a1, b1) = kept[-2:]
            if (b0 - b1) * (a - a0) < (b0 - b) * (a1 - a0):
                break
            kept.pop()
        kept.append((a, b))
    return kept


def _rounded_up(value: Fraction) -> str:
    rounded = Context(prec=4, rounding=ROUND_CEILING).divide(value.numerator, value.denominator)
    return format(rounded, ",f" if -6 < rounded.adjusted() < 15 else "g")


def _points(unit: Unit) -> list[Line]:
    given = list(zip(unit.numbers[::2], unit.numbers[1::2]))
    points = given[:1] + [point for previous, point in pairwise(given) if point != previous]
    if len(given) < 2:
        raise InputError(f"{unit.place}: a piecewise-linear cost needs at least two points")
    for (first, _), (second, _) in pairwise(points):
        if second <= first:
            raise InputError(
                f"{unit.place}: outputs must increase, but {shown(second)} follows {shown(first)}"
            )
    if len(points) == 1 and not unit.min_mw == unit.max_mw == points[0][0]:
        raise InputError(f"{unit.place}: all points of the cost are the same, so it has no slope")
    return points


def _lines_through(points: Sequence[Line]) -> list[Line]:
    slopes = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(points)] or [Fraction(0)]
    return [(slope, y - slope * x) for slope, (x, y) in zip(slopes, points)]


def _coefficients(unit: Unit) -> list[Fraction]:
    """From the constant up: at least two, and no needless zero."""
    coefficients = [*reversed(unit.numbers), Fraction(0), Fraction(0)]
    while len(coefficients) > 2 and not coefficients[-1]:
        coefficients.pop()
    if len(coefficients) - 1 > MAX_DEGREE:
        raise InputError(f"{unit.place}: degree {len(coefficients) - 1} is over the limit of {MAX_DEGREE}")
    return coefficients


def _value(coefficients: Sequence[Fraction], x: Fraction) -> Fraction:
    result = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        result = result * x + coefficient
    return result


def _bound(coefficients: Sequence[Fraction], low: Fraction | None, high: Fraction | None) -> Fraction | None:
    """A bound on a polynomial's size between two limits, which is reached if it has a single term."""
    if low is None or high is None:
        return None
    return _value([abs(c) for c in coefficients], max(abs(low), abs(high)))


def _chords(unit: Unit, coefficients: list[Fraction], segments: int) -> tuple[list[Line], Fraction]:
    low, high = unit.min_mw, unit.max_mw
    if low is None or high is None:
        raise InputError(f"{unit.place}: chords of this cost need a finite PMIN and PMAX; {_DROP_HINT}")
    if low == high:
        return [(Fraction(0), _value(coefficients, low))], Fraction(0)
    curvature = [k * (k - 1) * c for k, c in enumerate(coefficients)][2:]
    if not _is_nonnegative(curvature, low, high):
        raise InputError(f"{unit.place}: the cost is not convex between PMIN and PMAX; {_DROP_HINT}")
    width = (high - low) / segments
    outputs = [low + k * width for k in range(segments + 1)]
    lines = _lines_through([(x, _value(coefficients, x)) for x in outputs])
    return lines, width * width / 8 * (_bound(curvature, low, high) or 0)


def _is_nonnegative(coefficients: list[Fraction], low: Fraction, high: Fraction) -> bool:
    if len(coefficients) <= 2:
        return _value(coefficients, low) >= 0 and _value(coefficients, high) >= 0
    import sympy

    # The sign changes exactly at the roots of odd multiplicity.
    _, factors = sympy.Poly(coefficients[::-1], sympy.Dummy(), domain="QQ").sqf_list()
    for factor, multiplicity in factors:
        at_ends = (factor.eval(low) == 0) + (factor.eval(high) == 0)
        if multiplicity % 2 and factor.count_roots(low, high) > at_ends:
            return False
    samples = (low + (high - low) * Fraction(k, len(coefficients)) for k in range(len(coefficients)))
    return all(_value(coefficients, x) >= 0 for x in samples)
