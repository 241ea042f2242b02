"""The shapes in which data goes to the float solvers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from polytie.floats import Floats, Integers

Entries = tuple[Any, Any, Any]
"""The rows, columns and values of a matrix's nonzeros, as ``scipy.sparse.find`` gives them."""


@dataclass(eq=False)
class SparseRows:
    """``A x <= b + F theta`` in floats, for ``n`` variables and ``p`` parameters.

    The nonzeros of ``(A, F, b)`` are listed row after row. ``equality`` marks the rows that are equations.
    """

    n: int
    p: int
    row: Integers
    column: Integers
    value: Floats
    equality: Any

    @property
    def m(self) -> int:
        """The number of rows."""
        return len(self.equality)

    @cached_property
    def matrix(self) -> Any:
        """``(A, F, b)`` as a SciPy array."""
        from scipy import sparse  # It is slow to import, and most exact solves do without it.

        return sparse.csr_array((self.value, (self.row, self.column)), (self.m, self.n + self.p + 1))
