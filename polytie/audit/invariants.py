"""The invariants behind the paper's Theorems 1 and 2. Each check yields the rounds that break one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from polytie.audit.reference import Reference
from polytie.coordination.areas.local import LocalArea
from polytie.coordination.protocol import Cuts, Number, Piece, Point, WorstCase
from polytie.coordination.rounds import Iteration, Round
from polytie.exact.numbers import to_float
from polytie.files.numerals import format_number

INVARIANTS = {
    "descent": "the cost never rises",
    "strict": "y* changes only with a strict decrease",
    "cost": "J* is the cost at y*",
    "region": "no region recurs at one y*",
    "subgradient": "every slope in D is a subgradient at y*",
    "vertex": "each outer iteration adds a new vertex",
    "bounds": "the bounds enclose the optimum",
    "termination": "the run ends",
    "optimum": "the run ends at the joint optimum",
}


@dataclass(frozen=True)
class Breach:
    """``invariant`` is a key of ``INVARIANTS``, and ``round`` counts from 1."""

    round: int
    invariant: str
    detail: str

    def __str__(self) -> str:
        return f"round {self.round} breaks '{INVARIANTS[self.invariant]}': {self.detail}"


def in_words(value: Number | Point) -> str:
    """A number or a point: exactly if that is short."""
    if isinstance(value, tuple):
        return f"({', '.join(map(in_words, value[:6]))}{', ...' * (len(value) > 6)})"
    if isinstance(value, float):
        return str(value)
    short = max(value.numerator.bit_length(), value.denominator.bit_length()) < 30
    return format_number(value) if short else f"{to_float(value):.15g}"


def passes(trace: Sequence[Round]) -> Iterator[tuple[list[Round], list[int]]]:
    """The rounds of each minimisation, with the number of scenarios that each area had added by then."""
    rounds: list[Round] = []
    added = [0] * len(trace[0].replies) if trace else []
    for record in trace:
        worst = [reply for reply in record.replies if isinstance(reply, WorstCase)]
        if worst:
            yield rounds, added
            rounds, added = [], [count + case.added for count, case in zip(added, worst)]
        else:
            rounds.append(record)
    if rounds:
        yield rounds, added


def descent(rounds: Sequence[Round], reference: Reference) -> Iterator[Breach]:
    """What holds for every method."""
    for before, after in pairwise(rounds):
        if after.cost > before.cost:
            yield Breach(after.number, "descent", f"from {in_words(before.cost)} to {in_words(after.cost)}")
        if after.best != before.best and after.cost >= before.cost:
            yield Breach(after.number, "strict", f"y* moved at the cost {in_words(after.cost)}")
    for record in rounds:
        if record.best is not None and (true := reference.cost(record.best)) != record.cost:
            yield Breach(record.number, "cost", f"it is {in_words(record.cost)}, not {in_words(true)}")


def recurrences(rounds: Sequence[Round]) -> Iterator[Breach]:
    """Algorithm 1 learns something at every probe. A region is known by its areas' affine laws."""
    seen: dict[object, int] = {}
    cuts: set[tuple[int, Point]] = set()
    for record in rounds:
        if sent := cuts_of(record):
            if sent <= cuts:
                yield Breach(record.number, "region", "the probe is infeasible, and every cut was known")
            cuts |= sent
        elif (first := seen.setdefault((record.best, record.replies), record.number)) != record.number:
            yield Breach(record.number, "region", f"the areas repeat their pieces of round {first}")


def cuts_of(record: Round) -> set[tuple[int, Point]]:
    replies = enumerate(record.replies)
    return {(i, tuple(row)) for i, reply in replies if isinstance(reply, Cuts) for row in reply.rows}


def subgradients(rounds: Sequence[Round], reference: Reference) -> Iterator[Breach]:
    checked = set()
    for record in rounds:
        for slope in record.slopes:
            if record.best is not None and (slope, record.best) not in checked:
                checked.add((slope, record.best))
                if not reference.is_subgradient(slope, record.best):
                    detail = f"{in_words(slope)} is none at {in_words(record.best)}"
                    yield Breach(record.number, "subgradient", detail)


def bounds(trace: Sequence[Round], iterations: Sequence[Iteration], optimum: Number) -> Iterator[Breach]:
    """Algorithm 1 has no lower bound of its own: the cost at which it stops is judged as its result."""
    for record in trace:
        if record.least_norm is None and record.lower_bound > optimum:
            detail = f"the lower bound {in_words(record.lower_bound)} is above {in_words(optimum)}"
            yield Breach(record.number, "bounds", detail)
    for iteration in iterations:
        if iteration.upper_bound < optimum:
            detail = f"the upper bound {in_words(iteration.upper_bound)} is below {in_words(optimum)}"
            yield Breach(iteration.rounds, "bounds", detail)


def vertices(
    iterations: Sequence[Iteration], before: Sequence[LocalArea], after: Sequence[LocalArea]
) -> Iterator[Breach]:
    """An iteration that finds a dearer scenario adds it, and whatever is added is a new vertex."""
    known = [len(area.scenarios) for area in before]
    for iteration in iterations:
        growing = [i for i, case in enumerate(iteration.worst) if case.added]
        if not growing and (
            iteration is not iterations[-1] or iteration.worst_cost > iteration.cost > -math.inf
        ):
            yield Breach(iteration.rounds, "vertex", "the bounds differ, and no area added one")
        for i in growing:
            area, count = after[i], known[i]
            fresh = [s for s in area.scenarios[count : count + 1] if s not in area.scenarios[:count]]
            if not fresh or not area.is_vertex(fresh[0]):
                yield Breach(iteration.rounds, "vertex", f"area {area.name} added no new vertex of its box")
            known[i] += 1


def explored(
    trace: Sequence[Round], areas: Sequence[LocalArea], regions: Sequence[tuple[Point, Number]] | None
) -> int:
    """The regions whose law some round revealed. If they are not listed, the rounds' different laws."""
    replies = ([reply for reply in record.replies if isinstance(reply, Piece)] for record in trace)
    laws = {tuple(pieces) for pieces in replies if len(pieces) == len(areas)}
    if regions is None:
        return len(laws)

    def highest(y: Point) -> Number:
        local = [[y[j] for j in area.coordinates] for area in areas]
        return max((sum(piece(at) for piece, at in zip(law, local)) for law in laws), default=-math.inf)

    # A lower bound that is tight inside a region is tight on all of it.
    return sum(highest(point) == cost for point, cost in regions)
