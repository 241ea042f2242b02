"""The second part of ``Polytope``: its points, faces and measures."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from polytie.errors import InfeasibleError, InputError, UnboundedError
from polytie.exact.numbers import Vector, primitive, rational, vector
from polytie.floats import Floats
from polytie.geometry import approximation, arguments, euclidean, operations, queries, volume
from polytie.geometry.description import Row
from polytie.geometry.euclidean import Ball
from polytie.geometry.incidence import members
from polytie.geometry.points import membership, sample
from polytie.geometry.represented import Represented
from polytie.geometry.shape import Shape
from polytie.limits import whole


class Measured(Represented):
    """A set that answers questions about itself."""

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

    def contains(self, item: Any, *, distance: Any = 0) -> bool:
        """Whether a point, or every point of another set, lies in the set. Also ``item in self``.

        Parameters
        ----------
        item : vector or Polytope
            In the same space.
        distance : number
            Also count the points that are at most this far from the set, in the Euclidean norm.

        Returns
        -------
        bool
            Decided exactly, with or without a distance. The boundary belongs to the set.

        Raises
        ------
        InputError
            If the item has another number of coordinates, or the distance is negative.

        Examples
        --------
        >>> from polytie import Polytope
        >>> square = Polytope.box([0, 0], [1, 1])
        >>> square.contains(square + [0.3, 0.4], distance=0.5), square.contains([1.3, 1.4], distance=0.499)
        (True, False)
        """
        if (reach := rational(distance, "distance")) < 0:
            raise InputError("distance: it cannot be negative")
        if isinstance(item, Measured):
            return approximation.within_distance(self._peers([item])[1], self._shape, reach)
        point = self._point(item)
        return self._shape.holds(point) or (
            reach > 0
            and approximation.within_distance(
                operations.generated(self._shape.d, [point]), self._shape, reach
            )
        )

    __contains__ = contains

    def contains_points(self, points: Any) -> NDArray[np.bool_]:
        """For each of many points, whether it lies in the set.

        Parameters
        ----------
        points : matrix
            One point a row. An array of floats is the quickest.

        Returns
        -------
        ndarray of bool
            What ``contains`` says of each point, also on the boundary.

        Examples
        --------
        >>> from polytie import Polytope
        >>> Polytope.simplex(2).contains_points([[0.7, 0.3], [0.7, 0.4]]).tolist()
        [True, False]
        """
        return membership(self._shape, points)

    def sample(self, count: int, *, seed: int = 0) -> Floats:
        """Random points, uniform within the affine hull.

        They are drawn from a triangulation. A set of five or more dimensions that is given by many
        half-spaces has too large a one: there each point ends a long random walk, and is nearly uniform.

        Parameters
        ----------
        count : int
            The number of points.
        seed : int
            The same seed gives the same points.

        Returns
        -------
        ndarray
            One point a row. They are floats, so rounding can move one off a flat or very thin set.

        Raises
        ------
        InfeasibleError
            If the set is empty.
        UnboundedError
            If it is unbounded.
        """
        count, seed = whole(count, "count", 0, 10**9), whole(seed, "seed", 0)
        if not self.is_bounded:
            raise UnboundedError("an unbounded set has no uniform distribution")
        return sample(self._nonempty("point to sample"), count, seed)

    def interior_point(self) -> Vector:
        """A point of the relative interior.

        Returns
        -------
        tuple of Fraction
            A point of the set that lies on no facet.

        Raises
        ------
        InfeasibleError
            If the set is empty.
        """
        return self._nonempty("interior point").interior_point()

    def support(self, direction: Any) -> Fraction | float:
        """The supremum of ``direction . x`` over the set.

        Parameters
        ----------
        direction : vector
            One number for each coordinate.

        Returns
        -------
        Fraction or float
            ``inf`` if there is no bound, and ``-inf`` if the set is empty.

        Examples
        --------
        >>> from polytie import Polytope
        >>> Polytope.simplex(2).support([2, 3])
        Fraction(3, 1)
        """
        return self._shape.support(vector(direction, "direction", self.ambient_dim))

    def bounding_box(self) -> tuple[queries.Bounds, queries.Bounds]:
        """The infimum and the supremum of each coordinate.

        Returns
        -------
        tuple
            ``(lower, upper)``, as ``box`` takes them. A missing bound is infinite.
        """
        return queries.bounding_box(self._shape)

    def lexmin(self, cost: Any = None) -> Vector:
        """The lexicographically smallest point, or the smallest of the points that minimise a cost.

        Parameters
        ----------
        cost : vector, optional
            Minimise ``cost . x`` first.

        Returns
        -------
        tuple of Fraction
            A vertex.

        Raises
        ------
        InfeasibleError
            If the set is empty.
        UnboundedError
            If no point is the smallest.

        Examples
        --------
        >>> from polytie import Polytope
        >>> Polytope.simplex(2).lexmin([-1, -1])
        (Fraction(0, 1), Fraction(1, 1))
        """
        c = vector([0] * self.ambient_dim if cost is None else cost, "cost", self.ambient_dim)
        return queries.lexmin(self._nonempty("smallest point"), c)

    def nearest_point(self, point: Any) -> Vector:
        """The Euclidean projection onto the set.

        Parameters
        ----------
        point : vector
            One number for each coordinate.

        Returns
        -------
        tuple of Fraction
            The point of the set at the least distance.

        Raises
        ------
        InfeasibleError
            If the set is empty.

        Examples
        --------
        >>> from polytie import Polytope
        >>> Polytope.simplex(2).nearest_point([1, 1])
        (Fraction(1, 2), Fraction(1, 2))
        """
        x = vector(point, "point", self.ambient_dim)
        return euclidean.nearest_point(self._nonempty("nearest point"), x)

    def chebyshev_ball(self, *, relative: bool = False) -> Ball:
        """A rational ball inside the set, the largest up to a factor of ``1 + 2**-64``.

        Parameters
        ----------
        relative : bool
            Look for a ball within the affine hull. Otherwise a flat set has radius 0.

        Returns
        -------
        Ball
            The centre, the radius, and a bound on the largest radius, which is usually irrational.

        Raises
        ------
        InfeasibleError
            If the set is empty.
        UnboundedError
            If the set holds balls of every radius.

        Examples
        --------
        >>> from polytie import Polytope
        >>> ball = Polytope.from_vertices([[0, 0], [3, 0], [0, 4]]).chebyshev_ball()
        >>> ball.radius, ball.exact
        (Fraction(1, 1), True)
        """
        return euclidean.chebyshev_ball(self._nonempty("Chebyshev ball"), relative=relative)

    def faces(self, dim: int) -> list[Self]:
        """The faces of one dimension.

        Parameters
        ----------
        dim : int
            The set is its own top face, and the empty set has dimension -1.

        Returns
        -------
        list of Polytope
            In an order that depends only on the set.

        Examples
        --------
        >>> from polytie import Polytope
        >>> [len(Polytope.box([0] * 3, [1] * 3).faces(k)) for k in range(4)]
        [8, 12, 6, 1]
        """
        if arguments.integer(dim, "dim") == -1:
            return [self._of(operations.empty(self.ambient_dim))]
        return [self._of(face) for face in queries.faces(self._shape, dim)]

    def incidence(self) -> queries.Indices:
        """Which generators lie on which facet.

        Returns
        -------
        tuple of tuple of int
            For each of ``facets``, indices into ``vertices + rays``.
        """
        return tuple(tuple(members(wall)) for wall in self._shape.walls)

    def vertex_adjacency(self) -> queries.Indices:
        """The graph of the edges.

        Returns
        -------
        tuple of tuple of int
            For each of ``vertices + rays``, the indices of those with which it spans an edge.
        """
        return queries.vertex_adjacency(self._shape)

    def facet_adjacency(self) -> queries.Indices:
        """The graph of the ridges.

        Returns
        -------
        tuple of tuple of int
            For each of ``facets``, the indices of those that it meets in a face of one dimension less.
        """
        return queries.facet_adjacency(self._shape)

    def triangulation(self) -> list[Self]:
        """Split the set into simplices.

        Returns
        -------
        list of Polytope
            Simplices on the set's own vertices, rays and lines, which cover it and meet face to face.
        """
        return [self._of(simplex) for simplex in queries.triangulation(self._shape)]

    @cached_property
    def volume(self) -> Fraction | float:
        """The volume in the ambient space: ``inf`` if the set is unbounded, else 0 if it is flat."""
        return volume.volume(self._shape)

    @cached_property
    def centroid(self) -> Vector:
        """The centre of mass within the affine hull.

        Raises
        ------
        InfeasibleError
            If the set is empty.
        UnboundedError
            If it is unbounded.
        """
        return volume.centroid(self._nonempty("centroid"))

    def _point(self, point: Any) -> Row:
        return primitive([*vector(point, "point", self.ambient_dim), 1])

    def _nonempty(self, wanted: str) -> Shape:
        if self.is_empty:
            raise InfeasibleError(f"an empty set has no {wanted}")
        return self._shape

    def _peers(self, others: Sequence[Any], *, any_space: bool = False) -> list[Shape]:
        """This set and the others, which as a rule must lie in the same space."""
        for other in others:
            if not isinstance(other, Measured):
                raise InputError(f"other: expected a Polytope, found {type(other).__name__}")
            if other.ambient_dim != self.ambient_dim and not any_space:
                raise InputError(f"other: expected ambient dimension {self._shape.d}, found {other._shape.d}")
        return [self._shape, *(other._shape for other in others)]
