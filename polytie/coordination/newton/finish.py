"""The coordinator's share of the exact finish: it joins the areas' laws, and hands out the digits."""

from collections.abc import Sequence

from gmpy2 import mpq

from polytie.coordination.newton.face import pinned
from polytie.coordination.newton.messages import MAX_DIGITS, Confirmation, Digit, Guess, Law
from polytie.coordination.newton.path import Progress
from polytie.coordination.newton.round_table import RoundTable
from polytie.exact.modular import PRIME, Elimination, digit


def finish(
    table: RoundTable, near: Progress, guesses: int = 1, hold: bool = False
) -> list[Confirmation] | None:
    """Verdicts that all blocks confirm, at one point and with gradients that add up to 0; or ``None``."""
    for guess in range(guesses):
        laws = table.ask(lambda _: Guess(near.number, guess > 0, hold))  # noqa: B023
        verdicts = _lift(table, Junction(table, laws, near), laws)
        if verdicts is None:
            return None
        if all(verdict.confirmed for verdict in verdicts):
            return verdicts if _agree(table, verdicts) else None
    return None


def _lift(table: RoundTable, junction: "Junction", laws: Sequence[Law]) -> list[Confirmation] | None:
    offsets, verdicts = [law.offsets for law in laws], dict[int, Confirmation]()
    for _ in range(MAX_DIGITS):
        if (digits := junction.digits(offsets)) is None:
            return None
        replies = table.ask(lambda i: Digit(digits[i]))
        offsets = [reply.offsets for reply in replies]
        verdicts |= {i: reply.verdict for i, reply in enumerate(replies) if reply.verdict}
        if len(verdicts) == len(laws):
            return [verdicts[i] for i in range(len(laws))]
    return None


def _agree(table: RoundTable, verdicts: Sequence[Confirmation]) -> bool:
    """With the areas' own checks, this is the proof: the domain's gradient is a normal of it at the point."""
    y, total = verdicts[-1].point, [mpq(0)] * table.dimension
    for own, verdict in zip(table.coordinates, verdicts):
        if verdict.point != tuple(y[j] for j in own):
            return False
        for j, slope in zip(own, verdict.gradient, strict=True):
            total[j] += mpq(slope)
    return not any(total)


class Junction:
    """The equations that join the laws: every block has the same y, and the gradients add up to 0.

    The unknowns are y and each law's free entries. Those that stay free keep their values from ``near``.
    """

    def __init__(self, table: RoundTable, laws: Sequence[Law], near: Progress) -> None:
        d = table.dimension
        self._laws, self._coordinates = laws, [own.tolist() for own in table.coordinates]
        guess, self._columns = list(near.y), list[dict[int, int]]()
        rows: list[dict[int, int]] = [{} for _ in range(d)]
        for law, own, system in zip(laws, self._coordinates, near.systems):
            values = [*near.y[own], *system.gradient]
            self._columns.append(column := {entry: len(guess) + i for i, entry in enumerate(law.free)})
            guess += [values[entry] for entry in law.free]
            forms = [
                {column[entry]: 1} if entry in column else {column[free]: v for free, v in slopes.items()}
                for entry, slopes in enumerate(law.slopes)
            ]
            for j, angle, slope in zip(own, forms, forms[len(own) :]):
                rows.append({**angle, j: -1})
                rows[j] |= slope
        self._system = Elimination(rows, [range(len(guess))])
        self._start = list(map(pinned, guess))
        self._carries = [0] * d

    def digits(self, offsets: Sequence[Sequence[int]]) -> list[tuple[int, ...]] | None:
        """The next digit of each law's free entries; ``None`` if the laws contradict each other."""
        right = [-carry for carry in self._carries]
        for own, values in zip(self._coordinates, offsets):
            right += [-value for value in values[: len(own)]]
            for j, value in zip(own, values[len(own) :]):
                right[j] -= value
        work = self._system.forward(right)
        if any(work[i] for i in self._system.left_out):
            return None
        x, self._start = self._system.backward(work, self._start), [0] * len(self._start)
        for law, own, values, column in zip(self._laws, self._coordinates, offsets, self._columns):
            for entry, j in enumerate(own, len(own)):
                slopes = {entry: 1} if entry in column else law.slopes[entry]
                self._carries[j] += digit(
                    values[entry] + sum(v * x[column[free]] for free, v in slopes.items())
                )
        self._carries = [carry // PRIME for carry in self._carries]
        return [tuple(x[j] for j in column.values()) for column in self._columns]
