"""The first part of ``Polytope``: its canonical lists, and the forms in which it is handed to other tools."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache, cached_property
from itertools import repeat
from typing import Any, NamedTuple, Self

import numpy as np

from polytie.exact.numbers import Halfspace, Matrix, Vector, fraction, primitive, to_float
from polytie.files.text import FilePath
from polytie.floats import Floats
from polytie.geometry import cddfile, symbolic
from polytie.geometry.description import Row
from polytie.geometry.shape import Shape

_TYPESET_BITS = 10_000
_REPEATING = 2**20
_SHORT = 2**256
"""Below this, Python reduces a fraction sooner than GMP can be asked to."""


class Constraint(NamedTuple):
    """``a . x <= b`` as a facet, ``a . x = b`` as an equation. Its entries are coprime integers."""

    a: Vector
    b: Fraction


class Represented:
    """An immutable set, with its two representations in fractions."""

    _shape: Shape

    @classmethod
    def _of(cls, shape: Shape) -> Self:
        polytope = object.__new__(cls)
        vars(polytope)["_shape"] = shape
        return polytope

    def __setattr__(self, name: str, value: Any = None) -> None:
        raise AttributeError("a Polytope is immutable")

    __delattr__ = __setattr__

    def __getstate__(self) -> dict[str, Any]:
        return {"_shape": self._shape}

    @property
    def ambient_dim(self) -> int:
        """The number of coordinates."""
        return self._shape.d

    @property
    def inequality_rows(self) -> tuple[Halfspace, ...]:
        """For inner layers: the integer rows as given, or the facets of a set given by points."""
        return self._shape.constraints.rows

    @property
    def equation_rows(self) -> tuple[Halfspace, ...]:
        """For inner layers: the equations that go with ``inequality_rows``."""
        return self._shape.constraints.linear

    @property
    def one_sided_rows(self) -> tuple[Halfspace, ...]:
        """For inner layers: ``inequality_rows``, the equations, and then their negatives."""
        return self._shape.constraints.one_sided

    @cached_property
    def facets(self) -> tuple[Constraint, ...]:
        """One pair ``(a, b)`` for each facet, sorted. No coordinate that leads an equation occurs in them."""
        return _constraints(self._shape.minimal_constraints.rows)

    @cached_property
    def equations(self) -> tuple[Constraint, ...]:
        """The affine hull as pairs ``(a, b)``, in reduced echelon form. For the empty set it is ``0 = 1``."""
        return _constraints(self._shape.equations)

    @cached_property
    def vertices(self) -> Matrix:
        """One point of each minimal face, sorted. Each is 0 in the coordinates that lead ``lines``."""
        return _vectors(row for row in self._shape.minimal_generators.rows if row[-1])

    @cached_property
    def rays(self) -> Matrix:
        """The extreme rays, as sorted coprime integer vectors, 0 in the coordinates that lead ``lines``."""
        return _vectors(row for row in self._shape.minimal_generators.rows if not row[-1])

    @cached_property
    def lines(self) -> Matrix:
        """A basis of the directions along which the set runs both ways, in reduced echelon form."""
        return _vectors(self._shape.minimal_generators.linear)

    def minimal(self) -> Self:
        """Drop the redundant rows or points.

        Returns
        -------
        Polytope
            The same set, holding only the canonical form of the representation that it was given.
        """
        return self._of(self._shape.minimal())

    def halfspaces(self, *, minimal: bool = True) -> tuple[Matrix, Vector, Matrix, Vector]:
        """The set as ``A x <= b`` and ``A_eq x = b_eq``.

        Parameters
        ----------
        minimal : bool
            Give ``facets`` and ``equations``. Otherwise the rows are as given, scaled to coprime integers.

        Returns
        -------
        tuple
            ``(A, b, A_eq, b_eq)``, in fractions.

        Examples
        --------
        >>> from polytie import Polytope
        >>> A, b, A_eq, b_eq = Polytope.from_halfspaces([[2], [1]], [1, 5]).halfspaces()
        >>> A, b
        (((Fraction(2, 1),),), (Fraction(1, 1),))
        """
        _, *parts = self._shape.minimal_constraints if minimal else self._shape.constraints
        (A, b), (A_eq, b_eq) = (tuple(zip(*_constraints(map(primitive, p)))) or ((), ()) for p in parts)
        return A, b, A_eq, b_eq

    def save(self, path: FilePath) -> None:
        """Write a file of cdd and lrs.

        Parameters
        ----------
        path : str or path
            An ``.ine`` file gets the minimal inequalities, and an ``.ext`` file the minimal generators.

        Raises
        ------
        InputError
            If the name has another ending, or the file cannot be written.
        """
        cddfile.write(self._shape, path)

    write = save

    def to_sympy(self, symbols: Any = None) -> Any:
        """The set as a SymPy condition.

        Parameters
        ----------
        symbols : list of Symbol, optional
            One for each coordinate; by default ``x0, x1, ...``.

        Returns
        -------
        sympy.And
            The equations and the facets.

        Raises
        ------
        InputError
            If the symbols are too few, too many or repeated.

        Examples
        --------
        >>> from polytie import Polytope
        >>> Polytope.box([None], ["1/2"]).to_sympy()
        2*x0 <= 1
        """
        return symbolic.to_sympy(self._shape.minimal_constraints, symbols)

    def to_numpy(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The minimal constraints in floats, with each normal scaled to a largest entry of 1.

        Returns
        -------
        tuple of ndarray
            ``(A, b, A_eq, b_eq)``. Each entry is the float nearest to the exact one, or infinite beyond
            their range. So the arrays describe a set near this one, neither inside it nor around it.
        """
        d, *parts = self._shape.minimal_constraints
        left, right = (_floats([(*r, max(map(abs, r[:-1]), default=0)) for r in p], d + 1) for p in parts)
        return left[:, :-1], left[:, -1], right[:, :-1], right[:, -1]

    def generators_to_numpy(self) -> tuple[Floats, Floats, Floats]:
        """The minimal generators in floats, with each ray and line scaled to a largest entry of 1.

        Returns
        -------
        tuple of ndarray
            ``(vertices, rays, lines)``, one a row, rounded as in ``to_numpy``.
        """
        d, rows, linear = self._shape.minimal_generators
        scaled = [(*row[:-1], row[-1] or max(map(abs, row))) for row in rows + linear]
        vertices, rays, lines = np.split(_floats(scaled, d), [sum(row[-1] > 0 for row in rows), len(rows)])
        return vertices, rays, lines

    def to_latex(self) -> str:
        """Typeset the set.

        Returns
        -------
        str
            The representation that the set was given, in LaTeX, without dollar signs.
        """
        return (symbolic.generator_latex if self._shape.by_generators else symbolic.latex)(self._shape.given)

    def _repr_latex_(self) -> str | None:
        """A notebook falls back on ``repr`` for a set too large to typeset."""
        small = (
            sum(v.bit_length() + 8 for row in self._shape.given.one_sided for v in row if v) < _TYPESET_BITS
        )
        return f"$\\displaystyle {self.to_latex()}$" if small else None

    def __repr__(self) -> str:
        d, rows, linear = self._shape.given
        counts = {"inequalities": len(rows), "equations": len(linear)}
        if self._shape.by_generators:
            points = sum(1 for row in rows if row[-1])
            counts = {"points": points, "rays": len(rows) - points, "lines": len(linear)}
        listed = [f"{name}={count}" for k, (name, count) in enumerate(counts.items()) if count or not k]
        return f"Polytope(ambient_dim={d}, {', '.join(listed)})"


def _constraints(rows: Iterable[Row]) -> tuple[Constraint, ...]:
    whole = cache(Fraction)
    return tuple(Constraint(tuple(map(whole, row[:-1])), whole(row[-1])) for row in rows)


def _vectors(generators: Iterable[Row]) -> Matrix:
    """Short coordinates repeat, and a ``Fraction`` costs far more to make than to look up."""
    known = cache(Fraction)

    def coordinates(row: Row) -> Vector:
        x, t = row[:-1], row[-1]
        quotient = known if t < _REPEATING else Fraction if t < _SHORT else fraction
        return tuple(map(quotient, x, repeat(t)) if t > 1 else map(known, x))

    return tuple(map(coordinates, generators))


def _floats(rows: Sequence[Row], columns: int) -> Floats:
    """Each row divided by its last entry, unless that is 0."""
    entries = [to_float(v, row[-1] or 1) for row in rows for v in row[:-1]]
    return np.array(entries, dtype=float).reshape(len(rows), columns)
