"""``Polytope``: checks arguments, calls the module that does the job, and returns ``Fraction``s."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from polytie.errors import InfeasibleError, InputError
from polytie.exact.numbers import (
    Halfspace,
    Matrix,
    Vector,
    fraction,
    primitive,
    rational,
    to_float,
    vector,
)
from polytie.files.text import FilePath
from polytie.floats import Floats
from polytie.geometry import (
    arguments,
    cddfile,
    euclidean,
    operations,
    queries,
    symbolic,
    unions,
)
from polytie.geometry.description import Description, Row, negated, unit
from polytie.geometry.euclidean import Ball
from polytie.geometry.incidence import members
from polytie.geometry.shape import Shape

_TYPESET_BITS = 10_000
_SHORT = 2**256
"""Below this, Python reduces a fraction sooner than GMP can be asked to."""


class Constraint(NamedTuple):
    """``a . x <= b`` as a facet, ``a . x = b`` as an equation. Its entries are coprime integers."""

    a: Vector
    b: Fraction


class Polytope:
    """An exact, immutable, closed convex polyhedron. It may be empty, flat or unbounded.

    Build one with ``from_halfspaces``, ``from_vertices``, ``box``, ``simplex``, ``from_sympy`` or ``read``.
    Equal sets compare and hash equal, and an empty set is false. A wrong argument raises ``InputError``;
    asking for a point of an empty set raises ``InfeasibleError``.

    >>> square = Polytope.box([0, 0], [1, 1])
    >>> corner = square & Polytope.from_halfspaces([[1, 1]], ["1/2"])
    >>> corner.volume, corner <= square, (0.1, 0.4) in corner
    (Fraction(1, 8), True, True)
    """

    _shape: Shape
    __array_ufunc__ = None  # So that `array @ polytope` and `array + polytope` come to this class.

    def __init__(self, *_: Any, **__: Any) -> None:
        raise TypeError("build a Polytope with from_halfspaces, from_vertices, box or simplex")

    @classmethod
    def _of(cls, shape: Shape) -> "Polytope":
        polytope = object.__new__(cls)
        vars(polytope)["_shape"] = shape
        return polytope

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a Polytope is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Polytope is immutable")

    def __getstate__(self) -> dict[str, Any]:
        return {"_shape": self._shape}

    # Building

    @classmethod
    def from_halfspaces(
        cls,
        A: Any,
        b: Any,
        A_eq: Any = None,
        b_eq: Any = None,
        *,
        ambient_dim: int | None = None,
    ) -> "Polytope":
        """``{x : A x <= b, A_eq x = b_eq}``. ``ambient_dim`` is needed only if no row tells it.

        >>> Polytope.from_halfspaces([[-1, 0]], [0], [[1, 1]], [1]).dim
        1
        """
        return cls._of(Shape(arguments.constraints(A, b, A_eq, b_eq, ambient_dim)))

    @classmethod
    def from_vertices(
        cls,
        points: Any,
        rays: Any = (),
        lines: Any = (),
        *,
        ambient_dim: int | None = None,
    ) -> "Polytope":
        """``conv(points) + cone(rays) + span(lines)``. Rays or lines without a point start at the origin.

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
        """For inner layers: from integer rows ``(a_1, ..., a_d, b)``, with no checks.

        ``irredundant`` promises that the set is full-dimensional and each row is a different facet.
        """
        given = Description(ambient_dim, tuple(inequalities), tuple(equations))
        return cls._of(Shape(given, irredundant=irredundant))

    @classmethod
    def box(cls, lower: Any, upper: Any) -> "Polytope":
        """``{x : lower <= x <= upper}``. A bound that is None or infinite is absent.

        >>> Polytope.box([0, 0], [2, None]).rays
        ((Fraction(0, 1), Fraction(1, 1)),)
        """
        return cls._of(Shape(arguments.box(lower, upper)))

    @classmethod
    def simplex(cls, dim: int) -> "Polytope":
        """``{x : x >= 0, sum(x) <= 1}``.

        >>> Polytope.simplex(3).volume
        Fraction(1, 6)
        """
        d = arguments.dimension(dim, "dim")
        return cls.from_rows(d, [*(negated(unit(j, d + 1)) for j in range(d)), (1,) * (d + 1)])

    @classmethod
    def empty(cls, ambient_dim: int) -> "Polytope":
        """The set with no point."""
        return cls._of(operations.empty(arguments.dimension(ambient_dim, "ambient_dim")))

    @classmethod
    def space(cls, ambient_dim: int) -> "Polytope":
        """The set of all points."""
        return cls.from_rows(arguments.dimension(ambient_dim, "ambient_dim"), ())

    # The two representations

    @property
    def inequality_rows(self) -> tuple[Halfspace, ...]:
        """For inner layers: the integer rows as given, or the facets of a set given by points."""
        return self._shape.constraints.rows

    @property
    def equation_rows(self) -> tuple[Halfspace, ...]:
        """For inner layers: the equations that go with ``inequality_rows``."""
        return self._shape.constraints.linear

    @cached_property
    def facets(self) -> tuple[Constraint, ...]:
        """One inequality for each facet, sorted. No coordinate that leads an equation occurs in them."""
        return _constraints(self._shape.minimal_constraints.rows)

    @cached_property
    def equations(self) -> tuple[Constraint, ...]:
        """The affine hull, in reduced echelon form. For the empty set it is ``0 = 1``."""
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

    def minimal(self) -> "Polytope":
        """The same set, holding only the canonical minimal form of the representation that it was given."""
        return self._of(self._shape.minimal())

    def halfspaces(self, *, minimal: bool = True) -> tuple[Matrix, Vector, Matrix, Vector]:
        """``(A, b, A_eq, b_eq)``. Unless ``minimal``, the rows as given, scaled to coprime integers.

        >>> A, b, A_eq, b_eq = Polytope.from_halfspaces([[2], [1]], [1, 5]).halfspaces()
        >>> A, b
        (((Fraction(2, 1),),), (Fraction(1, 1),))
        """
        _, rows, linear = self._shape.minimal_constraints if minimal else self._shape.constraints
        (A, b), (A_eq, b_eq) = (
            tuple(zip(*_constraints(map(primitive, p)))) or ((), ()) for p in (rows, linear)
        )
        return A, b, A_eq, b_eq

    # Questions that need no conversion

    @property
    def ambient_dim(self) -> int:
        """The number of coordinates."""
        return self._shape.d

    @property
    def dim(self) -> int:
        """The dimension of the affine hull; -1 if the set is empty."""
        return self._shape.dim

    @property
    def is_empty(self) -> bool:
        """Whether the set has no point."""
        return self._shape.is_empty

    @property
    def is_bounded(self) -> bool:
        """Whether the set holds no ray."""
        return self._shape.is_bounded

    def affine_hull(self) -> "Polytope":
        """The smallest affine space that holds the set."""
        return self.from_rows(self.ambient_dim, (), self._shape.equations)

    def contains(self, item: Any) -> bool:
        """Whether a point, or every point of another ``Polytope``, lies in the set. Also ``item in self``."""
        if isinstance(item, Polytope):
            return self._peers([item])[1].within(self._shape)
        return self._shape.holds(self._point(item))

    def interior_point(self) -> Vector:
        """A point of the relative interior: it lies on no facet."""
        return self._nonempty("interior point").interior_point()

    def support(self, direction: Any) -> Fraction | float:
        """The supremum of ``direction . x``: ``inf`` if there is none, ``-inf`` if the set is empty.

        >>> Polytope.simplex(2).support([2, 3])
        Fraction(3, 1)
        """
        return self._shape.support(vector(direction, "direction", self.ambient_dim))

    def bounding_box(self) -> tuple[queries.Bounds, queries.Bounds]:
        """``(lower, upper)``, as ``box`` takes them: the infimum and the supremum of each coordinate."""
        return queries.bounding_box(self._shape)

    def lexmin(self, cost: Any = None) -> Vector:
        """The lexicographically smallest point, or minimiser of ``cost . x``; else ``UnboundedError``.

        >>> Polytope.simplex(2).lexmin([-1, -1])
        (Fraction(0, 1), Fraction(1, 1))
        """
        c = vector([0] * self.ambient_dim if cost is None else cost, "cost", self.ambient_dim)
        return queries.lexmin(self._nonempty("smallest point"), c)

    def nearest_point(self, point: Any) -> Vector:
        """The point of the set at the least Euclidean distance.

        >>> Polytope.simplex(2).nearest_point([1, 1])
        (Fraction(1, 2), Fraction(1, 2))
        """
        x = vector(point, "point", self.ambient_dim)
        return euclidean.nearest_point(self._nonempty("nearest point"), x)

    def chebyshev_ball(self, *, relative: bool = False) -> Ball:
        """A rational ball inside the set, the largest up to a factor that ``Ball`` states.

        A flat set has radius 0, unless ``relative`` asks for a ball within its affine hull.
        Raises ``UnboundedError`` if the set holds balls of every radius.

        >>> ball = Polytope.from_vertices([[0, 0], [3, 0], [0, 4]]).chebyshev_ball()
        >>> ball.radius, ball.exact
        (Fraction(1, 1), True)
        """
        return euclidean.chebyshev_ball(self._nonempty("Chebyshev ball"), relative=relative)

    def tangent_cone(self, point: Any) -> "Polytope":
        """The directions that lead from the point into the set. Empty if the point is outside."""
        return self._of(operations.tangent_cone(self._shape, self._point(point)))

    def normal_cone(self, point: Any) -> "Polytope":
        """The c for which the point maximises ``c . x``. Empty if the point is outside.

        >>> Polytope.box([0], [1]).normal_cone([0]).rays
        ((Fraction(-1, 1),),)
        """
        return self._of(operations.normal_cone(self._shape, self._point(point)))

    # Faces and measures

    def faces(self, dim: int) -> list["Polytope"]:
        """The faces of one dimension. The set is its own top face, and the empty set has dimension -1.

        >>> [len(Polytope.box([0] * 3, [1] * 3).faces(k)) for k in range(4)]
        [8, 12, 6, 1]
        """
        if arguments.integer(dim, "dim") == -1:
            return [self.empty(self.ambient_dim)]
        return [self._of(face) for face in queries.faces(self._shape, dim)]

    def incidence(self) -> queries.Indices:
        """For each of ``facets``, the indices into ``vertices + rays`` of those that lie on it."""
        return tuple(tuple(members(wall)) for wall in self._shape.walls)

    def vertex_adjacency(self) -> queries.Indices:
        """For each of ``vertices + rays``, the indices of those with which it spans an edge."""
        return queries.vertex_adjacency(self._shape)

    def facet_adjacency(self) -> queries.Indices:
        """For each of ``facets``, the indices of those that it meets in a face of one dimension less."""
        return queries.facet_adjacency(self._shape)

    def triangulation(self) -> list["Polytope"]:
        """Simplices that cover the set and meet face to face, on its own vertices, rays and lines."""
        return [self._of(simplex) for simplex in queries.triangulation(self._shape)]

    @cached_property
    def volume(self) -> Fraction | float:
        """The volume in the ambient space: ``inf`` if the set is unbounded, else 0 if it is flat."""
        return queries.volume(self._shape)

    @cached_property
    def centroid(self) -> Vector:
        """The centre of mass within the affine hull. Raises ``UnboundedError`` for an unbounded set."""
        return queries.centroid(self._nonempty("centroid"))

    # New sets

    def intersection(self, *others: "Polytope") -> "Polytope":
        """The points in all the sets. Also ``self & other``."""
        return self._of(operations.intersection(self._peers(others)))

    def convex_hull(self, *others: "Polytope") -> "Polytope":
        """The smallest closed convex set that holds all the sets. Also ``self | other``."""
        return self._of(operations.convex_hull(self._peers(others)))

    def minkowski_sum(self, other: "Polytope") -> "Polytope":
        """``{x + y : x in self, y in other}``. Also ``self + other``."""
        return self._of(operations.minkowski_sum(*self._peers([other])))

    def minkowski_difference(self, other: "Polytope") -> "Polytope":
        """``{x : x + other lies in self}``. Also ``self - other``.

        >>> Polytope.box([0], [5]) - Polytope.box([-1], [1]) == Polytope.box([1], [4])
        True
        """
        return self._of(operations.minkowski_difference(*self._peers([other])))

    def product(self, other: "Polytope") -> "Polytope":
        """``{(x, y) : x in self, y in other}``. Also ``self * other``."""
        return self._of(operations.product(self._shape, _shape_of(other)))

    def image(self, M: Any, offset: Any = None) -> "Polytope":
        """``{M x + offset : x in self}``. Also ``M @ self + offset``."""
        return self._of(
            operations.image(
                self._shape,
                *arguments.affine_map(M, offset, None, self.ambient_dim)[:2],
            )
        )

    def preimage(self, M: Any, offset: Any = None) -> "Polytope":
        """``{x : M x + offset in self}``."""
        return self._of(
            operations.preimage(self._shape, *arguments.affine_map(M, offset, self.ambient_dim, None))
        )

    def project(self, coordinates: Iterable[int]) -> "Polytope":
        """The shadow on these coordinates, which count from 0, in the order given.

        >>> Polytope.simplex(3).project([0, 2]) == Polytope.simplex(2)
        True
        """
        axes = [unit(j, self.ambient_dim) for j in arguments.coordinates(coordinates, self.ambient_dim)]
        return self._of(operations.image(self._shape, axes, [0] * len(axes)))

    def slice(self, values: Mapping[int, Any]) -> "Polytope":
        """The section at which some coordinates have these values, in the remaining coordinates.

        >>> Polytope.simplex(2).slice({0: "1/4"}) == Polytope.box([0], ["3/4"])
        True
        """
        return self._of(operations.preimage(self._shape, *arguments.section(values, self.ambient_dim)))

    def polar(self) -> "Polytope":
        """``{y : x . y <= 1 for all x in self}``."""
        return self._of(operations.polar(self._shape))

    def difference(self, *others: "Polytope") -> list["Polytope"]:
        """The closure of what the others leave, as sets of this dimension whose interiors do not meet.

        >>> [piece.volume for piece in Polytope.box([0], [5]).difference(Polytope.box([1], [3]))]
        [Fraction(2, 1), Fraction(1, 1)]
        """
        return [self._of(piece) for piece in unions.difference(self._shape, self._peers(others)[1:])]

    def convex_union(self, *others: "Polytope") -> "Polytope | None":
        """The union of the sets if it is convex, else None."""
        union = unions.convex_union(self._peers(others))
        return None if union is None else self._of(union)

    def union_is_convex(self, *others: "Polytope") -> bool:
        """Whether the union of the sets is convex."""
        return self.convex_union(*others) is not None

    # Exchange

    @classmethod
    def read(cls, path: FilePath) -> "Polytope":
        """Read a cdd or lrs file. The ``InputError`` for a malformed one names the line."""
        return cls._of(cddfile.read(path))

    def write(self, path: FilePath) -> None:
        """Write the minimal inequalities to an ``.ine`` file, or the generators to an ``.ext`` file."""
        cddfile.write(self._shape, path)

    @classmethod
    def from_sympy(cls, relations: Any, symbols: Any) -> "Polytope":
        """From linear ``<=``, ``>=`` and ``Eq`` relations, or their ``And``. ``symbols`` are the coordinates.

        >>> from sympy.abc import x, y
        >>> Polytope.from_sympy([x >= 0, y >= 0, x <= 1 - y], [x, y]) == Polytope.simplex(2)
        True
        """
        return cls._of(Shape(symbolic.from_sympy(relations, symbols)))

    def to_sympy(self, symbols: Any = None) -> Any:
        """The ``And`` of the equations and the facets, in ``x0, x1, ...`` unless symbols are given.

        >>> Polytope.box([None], ["1/2"]).to_sympy()
        2*x0 <= 1
        """
        return symbolic.to_sympy(self._shape.minimal_constraints, symbols)

    def to_numpy(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The minimal ``(A, b, A_eq, b_eq)`` in floats, scaled so that no entry of A or A_eq exceeds 1."""
        d, rows, linear = self._shape.minimal_constraints
        left, right = (
            _floats([(*r, max(map(abs, r[:-1]), default=0)) for r in p], d + 1) for p in (rows, linear)
        )
        return left[:, :-1], left[:, -1], right[:, :-1], right[:, -1]

    def generators_to_numpy(self) -> tuple[Floats, Floats, Floats]:
        """``(vertices, rays, lines)`` in floats, one a row. No entry of a ray or a line exceeds 1."""
        d, rows, linear = self._shape.minimal_generators
        scaled = [(*row[:-1], row[-1] or max(map(abs, row))) for row in rows + linear]
        vertices, rays, lines = np.split(_floats(scaled, d), [sum(row[-1] > 0 for row in rows), len(rows)])
        return vertices, rays, lines

    def to_latex(self) -> str:
        """The representation that the set was given, in LaTeX."""
        return (symbolic.generator_latex if self._shape.by_generators else symbolic.latex)(self._shape.given)

    def _repr_latex_(self) -> str | None:
        """A notebook falls back on ``repr`` for a set too large to typeset."""
        rows = self._shape.given.one_sided
        small = sum(v.bit_length() + 8 for row in rows for v in row if v) < _TYPESET_BITS
        return f"$\\displaystyle {self.to_latex()}$" if small else None

    # Operators

    __contains__ = contains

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
        return self._of(
            operations.similar(self._shape, Fraction(1), vector(other, "offset", self.ambient_dim))
        )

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
        return self._of(operations.similar(self._shape, rational(other, "factor"), [0] * self.ambient_dim))

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> "Polytope":
        return self * (1 / rational(divisor, "divisor"))

    def __neg__(self) -> "Polytope":
        return self * -1

    def __rmatmul__(self, M: Any) -> "Polytope":
        return self.image(M)

    def __repr__(self) -> str:
        d, rows, linear = self._shape.given
        if self._shape.by_generators:
            points = sum(1 for row in rows if row[-1])
            counts = {
                "points": points,
                "rays": len(rows) - points,
                "lines": len(linear),
            }
        else:
            counts = {"inequalities": len(rows), "equations": len(linear)}
        listed = "".join(
            f", {name}={count}" for k, (name, count) in enumerate(counts.items()) if count or not k
        )
        return f"Polytope(ambient_dim={d}{listed})"

    def _point(self, point: Any) -> Row:
        return primitive([*vector(point, "point", self.ambient_dim), 1])

    def _nonempty(self, wanted: str) -> Shape:
        if self.is_empty:
            raise InfeasibleError(f"an empty set has no {wanted}")
        return self._shape

    def _peers(self, others: Sequence[Any]) -> list[Shape]:
        """This set and the others, which must lie in the same space."""
        shapes = [self._shape, *map(_shape_of, others)]
        for shape in shapes:
            if shape.d != self.ambient_dim:
                raise InputError(f"other: expected ambient dimension {self.ambient_dim}, found {shape.d}")
        return shapes


def _shape_of(other: Any) -> Shape:
    if not isinstance(other, Polytope):
        raise InputError(f"other: expected a Polytope, found {type(other).__name__}")
    return other._shape


def _constraints(rows: Iterable[Row]) -> tuple[Constraint, ...]:
    whole = cache(Fraction)
    return tuple(Constraint(tuple(map(whole, row[:-1])), whole(row[-1])) for row in rows)


def _vectors(generators: Iterable[Row]) -> Matrix:
    """Vertices repeat their coordinates, and a ``Fraction`` costs far more to make than to look up."""
    quotient = cache(lambda v, t: Fraction(v, t) if t < _SHORT else fraction(v, t))
    return tuple(tuple(map(quotient, row[:-1], repeat(row[-1] or 1))) for row in generators)


def _floats(rows: Sequence[Row], columns: int) -> Floats:
    """Each row divided by its last entry, unless that is 0."""
    entries = [to_float(v, row[-1] or 1) for row in rows for v in row[:-1]]
    return np.array(entries, dtype=float).reshape(len(rows), columns)
