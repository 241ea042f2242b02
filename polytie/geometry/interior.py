"""A set within its affine hull, where it has an interior."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from gmpy2 import mpq

from polytie.exact.linalg import pivot_columns
from polytie.geometry.description import Description, Row, reduce_rows, unit
from polytie.geometry.redundancy import all_equations, cone_over


class Interior(NamedTuple):
    """The affine hull of a nonempty set, and the set in the coordinates that the hull leaves free."""

    equations: tuple[Row, ...]
    """In echelon form: each fixes its first coordinate."""
    free: list[int]
    rows: dict[int, Row]
    """The inequalities that are not constant on the affine hull, by index, in the free coordinates."""
    inside: Row
    """A generator in the relative interior, in all coordinates."""

    @property
    def point(self) -> Row:
        """That generator in the free coordinates."""
        return (*(self.inside[j] for j in self.free), self.inside[-1])


def free_columns(d: int, echelon: Sequence[Row]) -> list[int]:
    """The coordinates on which no echelon row has its pivot."""
    return sorted(set(range(d)) - set(pivot_columns(echelon)))


def coordinate_forms(echelon: Sequence[Row], free: Sequence[int]) -> list[Sequence[Any]]:
    """Each coordinate as a rational form in the ``free`` ones and 1, where the equations hold."""
    forms: dict[int, Sequence[Any]] = {j: unit(place, len(free) + 1) for place, j in enumerate(free)}
    for row in echelon:
        pivot = next(j for j, v in enumerate(row) if v)
        forms[pivot] = [mpq(v, row[pivot]) for v in (*(-row[j] for j in free), row[-1])]
    return [forms[j] for j in range(len(forms))]


def relative_interior(constraints: Description) -> Interior | None:
    """None if the set is empty."""
    cone = cone_over(constraints)
    if not cone.point[-1]:
        return None
    reduced, equations = reduce_rows(constraints.rows, all_equations(constraints, cone))
    free = free_columns(constraints.d, equations)
    rows = {i: (*[row[j] for j in free], row[-1]) for i, row in enumerate(reduced) if any(row[:-1])}
    return Interior(equations, free, rows, cone.point)
