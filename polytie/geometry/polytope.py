"""``Polytope``: how one is built, from data or from other sets."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from polytie.errors import InputError
from polytie.exact.numbers import Halfspace, rational, vector
from polytie.files.text import FilePath
from polytie.geometry import approximation, arguments, cddfile, operations, symbolic, unions
from polytie.geometry.description import Description, negated, unit
from polytie.geometry.measured import Measured
from polytie.geometry.represented import Constraint
from polytie.geometry.shape import Shape
from polytie.limits import whole

__all__ = ["Constraint", "Polytope"]

_MOST_DIGITS = 10_000


class Polytope(Measured):
    """An exact, immutable, closed convex polyhedron. It may be empty, flat or unbounded.

    Build one with ``from_halfspaces``, ``from_vertices``, ``box``, ``simplex``, ``from_sympy`` or ``load``.
    Equal sets compare and hash equal, ``<=`` and ``<`` test inclusion, and an empty set is false.
    ``P + x``, ``P - x``, ``2 * P``, ``P / 2`` and ``-P`` move or scale a set.

    Numbers may be integers, fractions, text such as ``"1/3"``, or floats, which mean their shortest
    decimal. Vectors and matrices may be lists, or come from NumPy, SciPy or SymPy. Every method raises
    ``InputError``, which names the argument, for a wrong kind or size of argument.

    Examples
    --------
    >>> square = Polytope.box([0, 0], [1, 1])
    >>> corner = square & Polytope.from_halfspaces([[1, 1]], ["1/2"])
    >>> corner.volume, corner <= square, (0.1, 0.4) in corner
    (Fraction(1, 8), True, True)
    """

    # So that NumPy and SymPy leave `matrix @ polytope` and `vector + polytope` to this class.
    __array_ufunc__, _op_priority = None, 100.0

    def __init__(self, *_: Any, **__: Any) -> None:
        raise TypeError("build a Polytope with from_halfspaces, from_vertices, box or simplex")

    @classmethod
    def from_halfspaces(
        cls, A: Any, b: Any, A_eq: Any = None, b_eq: Any = None, *, ambient_dim: int | None = None
    ) -> "Polytope":
        """The set of the x with ``A x <= b`` and ``A_eq x = b_eq``.

        Parameters
        ----------
        A, b : matrix, vector
            The inequalities. A row whose b is ``inf`` is left out, and ``-inf`` makes the set empty.
        A_eq, b_eq : matrix, vector, optional
            The equations.
        ambient_dim : int, optional
            The number of coordinates. It is needed only if no row tells it.

        Returns
        -------
        Polytope

        Examples
        --------
        >>> Polytope.from_halfspaces([[-1, 0]], [0], [[1, 1]], [1]).dim
        1
        """
        return cls._of(Shape(arguments.constraints(A, b, A_eq, b_eq, ambient_dim)))

    @classmethod
    def from_vertices(
        cls, points: Any, rays: Any = (), lines: Any = (), *, ambient_dim: int | None = None
    ) -> "Polytope":
        """The set ``conv(points) + cone(rays) + span(lines)``.

        Parameters
        ----------
        points, rays, lines : matrix
            One a row. They may be redundant. Rays or lines without a point start at the origin.
        ambient_dim : int, optional
            The number of coordinates. It is needed only if no row tells it.

        Returns
        -------
        Polytope

        Examples
        --------
        >>> len(Polytope.from_vertices([[0], [1], [2]]).vertices)
        2
        """
        return cls._of(operations.generated(*arguments.generators(points, rays, lines, ambient_dim)))

    @classmethod
    def from_rows(
        cls,
        ambient_dim: int,
        inequalities: Iterable[Halfspace],
        equations: Iterable[Halfspace] = (),
        *,
        irredundant: bool = False,
    ) -> "Polytope":
        """For inner layers: the set of some integer rows, with no checks.

        Parameters
        ----------
        ambient_dim : int
            The number d of coordinates.
        inequalities, equations : iterable of tuple of int
            Rows ``(a_1, ..., a_d, b)``.
        irredundant : bool
            A promise that the set is full-dimensional and each row is a different facet.

        Returns
        -------
        Polytope
        """
        given = Description(ambient_dim, tuple(inequalities), tuple(equations))
        return cls._of(Shape(given, irredundant=irredundant))

    @classmethod
    def from_sympy(cls, relations: Any, symbols: Any) -> "Polytope":
        """The set on which some linear SymPy relations hold.

        Parameters
        ----------
        relations : relation, And or list
            Of ``<=``, ``>=`` and ``Eq``, with rational or float coefficients.
        symbols : list of Symbol
            The coordinates. Their assumptions, such as ``nonnegative=True``, hold on the set.

        Returns
        -------
        Polytope

        Raises
        ------
        InputError
            For text, ``==``, a strict or nonlinear relation, or an assumption that no closed convex set
            meets: ``integer=True``, or ``positive=True`` where the relations let the symbol reach 0.

        Examples
        --------
        >>> from sympy.abc import x, y
        >>> Polytope.from_sympy([x >= 0, y >= 0, x <= 1 - y], [x, y]) == Polytope.simplex(2)
        True
        """
        return cls._of(Shape(symbolic.from_sympy(relations, symbols)))

    @classmethod
    def load(cls, path: FilePath) -> "Polytope":
        """Read a file of cdd or lrs.

        - ``linearity k i1 ... ik`` makes these rows, counted from 1, equations or lines.
        - ``nonnegative``, before ``begin``, adds ``x >= 0`` to inequalities.
        - ``hull`` makes the rows generators, unless the file says ``H-representation``. Without a word for
          the kind they are inequalities, and an ``.ext`` file is refused as ambiguous.
        - The number of rows may be ``*****``, as lrs writes it.
        - Titles, other options, and text after ``*``, ``#`` or ``%`` are skipped.

        Keywords count anywhere on a line. A title that lrs would obey and cdd would not, such as
        "a nonnegative set", is refused if it matters.

        Parameters
        ----------
        path : str or path
            An ``.ine`` or ``.ext`` file. Decimals are read exactly.

        Returns
        -------
        Polytope

        Raises
        ------
        InputError
            If the file is missing, malformed or ambiguous. The message names the line.
        """
        return cls._of(cddfile.read(path))

    read = load

    @classmethod
    def box(cls, lower: Any, upper: Any) -> "Polytope":
        """The set of the x with ``lower <= x <= upper``.

        Parameters
        ----------
        lower, upper : vector
            A bound that is None or infinite is absent.

        Returns
        -------
        Polytope

        Examples
        --------
        >>> Polytope.box([0, 0], [2, None]).rays
        ((Fraction(0, 1), Fraction(1, 1)),)
        """
        return cls._of(Shape(arguments.box(lower, upper)))

    @classmethod
    def simplex(cls, dim: int) -> "Polytope":
        """The set of the x with ``x >= 0`` and ``sum(x) <= 1``.

        Parameters
        ----------
        dim : int
            The number of coordinates.

        Returns
        -------
        Polytope

        Examples
        --------
        >>> Polytope.simplex(3).volume
        Fraction(1, 6)
        """
        d = arguments.dimension(dim, "dim")
        return cls.from_rows(d, [*(negated(unit(j, d + 1)) for j in range(d)), (1,) * (d + 1)])

    @classmethod
    def empty(cls, ambient_dim: int) -> "Polytope":
        """The set with no point.

        Parameters
        ----------
        ambient_dim : int
            The number of coordinates.

        Returns
        -------
        Polytope
        """
        return cls._of(operations.empty(arguments.dimension(ambient_dim, "ambient_dim")))

    @classmethod
    def space(cls, ambient_dim: int) -> "Polytope":
        """The set of all points.

        Parameters
        ----------
        ambient_dim : int
            The number of coordinates.

        Returns
        -------
        Polytope
        """
        return cls.from_rows(arguments.dimension(ambient_dim, "ambient_dim"), ())

    def affine_hull(self) -> "Polytope":
        """The smallest affine space that holds the set.

        Returns
        -------
        Polytope
        """
        return self.from_rows(self.ambient_dim, (), self._shape.equations)

    def tangent_cone(self, point: Any) -> "Polytope":
        """The directions that lead from a point into the set.

        Parameters
        ----------
        point : vector
            One number for each coordinate.

        Returns
        -------
        Polytope
            A cone at the origin, or the empty set if the point is outside.
        """
        return self._of(operations.tangent_cone(self._shape, self._point(point)))

    def normal_cone(self, point: Any) -> "Polytope":
        """The c for which a point maximises ``c . x`` over the set.

        Parameters
        ----------
        point : vector
            One number for each coordinate.

        Returns
        -------
        Polytope
            A cone at the origin, or the empty set if the point is outside.

        Examples
        --------
        >>> Polytope.box([0], [1]).normal_cone([0]).rays
        ((Fraction(-1, 1),),)
        """
        return self._of(operations.normal_cone(self._shape, self._point(point)))

    def intersection(self, *others: "Polytope") -> "Polytope":
        """The points that lie in all the sets. Also ``self & other``.

        Parameters
        ----------
        *others : Polytope
            In the same space.

        Returns
        -------
        Polytope
        """
        return self._of(operations.intersection(self._peers(others)))

    def convex_hull(self, *others: "Polytope") -> "Polytope":
        """The smallest closed convex set that holds all the sets. Also ``self | other``.

        Parameters
        ----------
        *others : Polytope
            In the same space.

        Returns
        -------
        Polytope
        """
        return self._of(operations.convex_hull(self._peers(others)))

    def minkowski_sum(self, other: "Polytope") -> "Polytope":
        """The set of all ``x + y`` with x in this set and y in the other. Also ``self + other``.

        Parameters
        ----------
        other : Polytope
            In the same space.

        Returns
        -------
        Polytope
        """
        return self._of(operations.minkowski_sum(*self._peers([other])))

    def minkowski_difference(self, other: "Polytope") -> "Polytope":
        """The x for which ``x + other`` lies in this set. Also ``self - other``.

        Parameters
        ----------
        other : Polytope
            In the same space.

        Returns
        -------
        Polytope

        Examples
        --------
        >>> Polytope.box([0], [5]) - Polytope.box([-1], [1]) == Polytope.box([1], [4])
        True
        """
        return self._of(operations.minkowski_difference(*self._peers([other])))

    def product(self, other: "Polytope") -> "Polytope":
        """The set of all ``(x, y)`` with x in this set and y in the other. Also ``self * other``.

        Parameters
        ----------
        other : Polytope
            In any space.

        Returns
        -------
        Polytope
        """
        return self._of(operations.product(*self._peers([other], any_space=True)))

    def image(self, M: Any, offset: Any = None) -> "Polytope":
        """The set of all ``M x + offset`` with x in this set. Also ``M @ self + offset``, or ``M * self``.

        Parameters
        ----------
        M : matrix
            With one column for each coordinate, of any rank.
        offset : vector, optional
            One number for each row of M.

        Returns
        -------
        Polytope
        """
        return self._of(
            operations.image(self._shape, *arguments.affine_map(M, offset, None, self._shape.d)[:2])
        )

    def preimage(self, M: Any, offset: Any = None) -> "Polytope":
        """The x for which ``M x + offset`` lies in this set.

        Parameters
        ----------
        M : matrix
            With one row for each coordinate, of any rank.
        offset : vector, optional
            One number for each row of M.

        Returns
        -------
        Polytope
        """
        return self._of(
            operations.preimage(self._shape, *arguments.affine_map(M, offset, self._shape.d, None))
        )

    def project(self, coordinates: Iterable[int]) -> "Polytope":
        """The shadow on some coordinates.

        Parameters
        ----------
        coordinates : list of int
            Those to keep, counted from 0, in the order that the result has them.

        Returns
        -------
        Polytope

        Examples
        --------
        >>> Polytope.simplex(3).project([0, 2]) == Polytope.simplex(2)
        True
        """
        axes = [unit(j, self.ambient_dim) for j in arguments.coordinates(coordinates, self.ambient_dim)]
        return self._of(operations.image(self._shape, axes, [0] * len(axes)))

    def slice(self, values: Mapping[int, Any]) -> "Polytope":
        """The section at which some coordinates are held.

        Parameters
        ----------
        values : dict
            The value of each held coordinate, counted from 0.

        Returns
        -------
        Polytope
            In the remaining coordinates.

        Examples
        --------
        >>> Polytope.simplex(2).slice({0: "1/4"}) == Polytope.box([0], ["3/4"])
        True
        """
        return self._of(operations.preimage(self._shape, *arguments.section(values, self.ambient_dim)))

    def polar(self) -> "Polytope":
        """The y with ``x . y <= 1`` for every x in the set.

        Returns
        -------
        Polytope
        """
        return self._of(operations.polar(self._shape))

    def round_outward(self, digits: int = 6) -> "Polytope":
        """A set with short numbers that is sure to hold this one.

        Parameters
        ----------
        digits : int
            The significant digits of each normal and right side, relative to the set's width along each
            coordinate. A facet that has no more stays as it is.

        Returns
        -------
        Polytope
            A superset, given by its facets; a bounded one if this set is bounded. An unbounded set keeps a
            long row if no short one near it is safe, as along a line with a long direction.

        Examples
        --------
        >>> Polytope.box([-0.12345], [0.98765]).round_outward(2) == Polytope.box([-0.13], [0.99])
        True
        """
        return self._of(
            approximation.shortened(self._shape, whole(digits, "digits", 1, _MOST_DIGITS), outward=True)
        )

    def round_inward(self, digits: int = 6) -> "Polytope":
        """A set with short numbers that is sure to lie in this one.

        Parameters
        ----------
        digits : int
            As in ``round_outward``.

        Returns
        -------
        Polytope
            A subset, given by its facets. It is empty if this set is too thin for so few digits.

        Examples
        --------
        >>> Polytope.box([-0.12345], [0.98765]).round_inward(2) == Polytope.box([-0.12], [0.98])
        True
        """
        return self._of(
            approximation.shortened(self._shape, whole(digits, "digits", 1, _MOST_DIGITS), outward=False)
        )

    def difference(self, *others: "Polytope") -> list["Polytope"]:
        """The closure of what other sets leave of this one.

        Parameters
        ----------
        *others : Polytope
            In the same space.

        Returns
        -------
        list of Polytope
            Pieces with the dimension of this set, whose relative interiors do not meet.

        Examples
        --------
        >>> [piece.volume for piece in Polytope.box([0], [5]).difference(Polytope.box([1], [3]))]
        [Fraction(2, 1), Fraction(1, 1)]
        """
        return [self._of(piece) for piece in unions.difference(self._shape, self._peers(others)[1:])]

    def convex_union(self, *others: "Polytope") -> "Polytope | None":
        """The union of the sets, if it is convex.

        Parameters
        ----------
        *others : Polytope
            In the same space.

        Returns
        -------
        Polytope or None
            None if the union is not convex.
        """
        union = unions.convex_union(self._peers(others))
        return None if union is None else self._of(union)

    def union_is_convex(self, *others: "Polytope") -> bool:
        """Whether the union of the sets is convex.

        Parameters
        ----------
        *others : Polytope
            In the same space.

        Returns
        -------
        bool
        """
        return self.convex_union(*others) is not None

    def __bool__(self) -> bool:
        return not self.is_empty

    def __eq__(self, other: object) -> bool:
        return self._shape.equals(other._shape) if isinstance(other, Polytope) else NotImplemented

    def __hash__(self) -> int:
        return self._shape.fingerprint

    def __le__(self, other: "Polytope") -> bool:
        return other.contains(self) if isinstance(other, Polytope) else NotImplemented

    def __lt__(self, other: "Polytope") -> bool:
        return self <= other and not other <= self if isinstance(other, Polytope) else NotImplemented

    def __and__(self, other: "Polytope") -> "Polytope":
        return self.intersection(other) if isinstance(other, Polytope) else NotImplemented

    def __or__(self, other: "Polytope") -> "Polytope":
        return self.convex_hull(other) if isinstance(other, Polytope) else NotImplemented

    def __add__(self, other: Any) -> "Polytope":
        if isinstance(other, Polytope):
            return self.minkowski_sum(other)
        return self._of(operations.similar(self._shape, Fraction(1), vector(other, "offset", self._shape.d)))

    __radd__ = __add__

    def __sub__(self, other: Any) -> "Polytope":
        if isinstance(other, Polytope):
            return self.minkowski_difference(other)
        return self + negated(vector(other, "offset", self.ambient_dim))

    def __rsub__(self, other: Any) -> "Polytope":
        return -self + other

    def __mul__(self, other: Any) -> "Polytope":
        if isinstance(other, Polytope):
            return self.product(other)
        if _axes(other):
            raise InputError("factor: expected a number; for a matrix M, write M @ P or P.preimage(M)")
        return self._of(operations.similar(self._shape, rational(other, "factor"), [0] * self.ambient_dim))

    def __rmul__(self, other: Any) -> "Polytope":
        return self.image(other) if _axes(other) == 2 else self * other

    def __truediv__(self, divisor: Any) -> "Polytope":
        return self * (1 / rational(divisor, "divisor"))

    def __neg__(self) -> "Polytope":
        return self * -1

    def __matmul__(self, M: Any) -> "Polytope":
        raise InputError("P @ M: for the image write M @ P, and for the preimage P.preimage(M)")

    def __rmatmul__(self, M: Any) -> "Polytope":
        return self.image(M)


def _axes(value: Any) -> int:
    """0 for a number, 1 for a vector and 2 for a matrix."""
    return len(getattr(value, "shape", None) or np.array(value, dtype=object).shape)
