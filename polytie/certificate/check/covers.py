"""Proofs that a polyhedron, given by its ``sides``, lies within another, or within a union of others."""

from collections.abc import Sequence

from polytie.certificate.check.forms import ONE, Form, RowKey, Rows, implies, is_constant, row_key, scaled
from polytie.certificate.check.reading import Part


def unproved(
    rows: Sequence[Form], sides: Sequence[Form], implied: Part
) -> tuple[dict[int, Form], set[RowKey]]:
    """The rows that are not shown to hold within the sides, and the keys of all rows that have no reason.

    A row holds if it is a constant that is not positive, is a side, or has multipliers in ``implied``.
    Those may use the unproved rows too, which are numbered after the sides.
    """
    reasons, known = implied.numbered(), set(map(row_key, sides))
    rest, plain = {}, set()
    for i, row in enumerate(rows):
        if i not in reasons and not (is_constant(row) and row.get(ONE, 0) <= 0):
            plain.add(key := row_key(row))
            if key not in known:
                known.add(key)
                rest[i] = row
    premises = Rows([*sides, *rest.values()])
    for i, reason in reasons.items():
        reason.require(i < len(rows) and implies(reason.combination(premises), rows[i]), "does not follow")
    return rest, plain


def check_cover(sides: list[Form], targets: Sequence[Sequence[Form]], steps: Part) -> set[RowKey] | None:
    """Each step takes a piece, and shows that it is ``within`` one target wherever some rows hold.

    What lies beyond each of those rows is a piece for a later step. After a single step, this
    returns the keys of the sides that are rows of its target.
    """
    pieces, plain = [sides], None
    for step in steps.items():
        within, implied = step.fields("within", "implied")
        step.require(pieces, "all is covered already")
        within.require(within.count() < len(targets), "there is no such choice")
        piece = pieces.pop()
        rest, plain = unproved(targets[within.count()], piece, implied)
        cuts = list(rest.values())
        pieces += [[*piece, *cuts[:k], scaled(-1, cut)] for k, cut in enumerate(cuts)]
    steps.require(not pieces, "a part is not covered")
    return plain if len(steps.value) == 1 else None
