"""What is asked of a set beyond its descriptions: optima, faces and measures."""

from fractions import Fraction

from polytie.errors import UnboundedError
from polytie.exact.numbers import Vector, fractions, integers, primitive
from polytie.geometry import incidence
from polytie.geometry.arguments import box
from polytie.geometry.description import Description, inner, negated, origin, unit
from polytie.geometry.operations import intersection, tangent_cone
from polytie.geometry.shape import Shape, program

Indices = tuple[tuple[int, ...], ...]
Bounds = tuple[Fraction | float, ...]


def lexmin(shape: Shape, cost: Vector) -> Vector:
    """The lexicographically smallest minimiser of ``cost . x`` over a nonempty set."""
    if shape.has_generators:
        whole, rows = integers(cost)[0], shape.generators.one_sided
        keys = [(fractions((inner(row, whole), *row[:-1]), row[-1] or 1), row[-1]) for row in rows]
        if all(t or next(filter(None, key), 0) >= 0 for key, t in keys):
            return min(key for key, t in keys if t)[1:]
    else:
        # A zero cost would give HiGHS nothing from which to guess the basis.
        cost = cost if any(cost) else tuple(Fraction(j == 0) for j in range(shape.d))
        result = program(shape.given).solve(cost, lexicographic=True)
        if result.status == "optimal" and _is_lexmin(shape, cost, result.x):
            return result.x
    raise UnboundedError("the set is unbounded, and has no lexicographically smallest minimiser")


def _is_lexmin(shape: Shape, cost: Vector, x: Vector) -> bool:
    """Whether no short step from x is better. Without a smallest optimiser, the solver returns another."""
    steps = intersection([tangent_cone(shape, primitive([*x, 1])), Shape(box([-1] * len(x), [1] * len(x)))])
    return not any(program(steps.given).solve(cost, lexicographic=True).x)


def bounding_box(shape: Shape) -> tuple[Bounds, Bounds]:
    axes = [unit(j, shape.d) for j in range(shape.d)]
    return tuple(-shape.support(negated(axis)) for axis in axes), tuple(map(shape.support, axes))


def _spanned(shape: Shape, mask: int) -> Shape:
    d, rows, lines = shape.minimal_generators
    spanning = tuple(rows[i] for i in incidence.members(mask))
    return Shape.canonical(Description(d, spanning, lines), by_generators=True)


def faces(shape: Shape, dim: int) -> list[Shape]:
    """The nonempty faces of one dimension."""
    generators = shape.minimal_generators
    if not len(generators.linear) <= dim <= shape.dim:
        return []
    if dim == len(generators.linear):
        return [_spanned(shape, 1 << i) for i in incidence.members(incidence.point_mask(generators))]
    return [_spanned(shape, mask) for mask in incidence.faces(shape.walls, generators, shape.dim - dim)]


def _cone_incidence(shape: Shape) -> tuple[list[int], list[int], int]:
    """Both incidences and the rank of the pointed cone over the set, with its facet at infinity if any."""
    _, rows, lines = shape.minimal_generators
    walls, facets = list(shape.walls), shape.minimal_constraints.rows
    rays = incidence.masks([origin(shape.d)], rows)[0]
    if all(rays & wall != rays for wall in walls):
        walls, facets = [*walls, rays], (*facets, origin(shape.d))
    return walls, incidence.masks(rows, facets), shape.dim + 1 - len(lines)


def triangulation(shape: Shape) -> list[Shape]:
    if not shape.minimal_generators.rows:
        return []
    walls, tight, size = _cone_incidence(shape)
    return [_spanned(shape, mask) for mask in incidence.simplices((1 << len(tight)) - 1, walls, size)]


def vertex_adjacency(shape: Shape) -> Indices:
    walls, tight, size = _cone_incidence(shape)
    points = incidence.point_mask(shape.minimal_generators).bit_count()
    # Two rays span a face of the cone, but no edge of the set.
    lists = incidence.neighbours(tight, walls, size - 2)
    return tuple(tuple(j for j in near if min(i, j) < points) for i, near in enumerate(lists))


def facet_adjacency(shape: Shape) -> Indices:
    walls, tight, size = _cone_incidence(shape)
    points, count = incidence.point_mask(shape.minimal_generators), len(shape.walls)
    lists = incidence.neighbours(walls, tight, size - 2)[:count]
    return tuple(tuple(j for j in near if walls[i] & walls[j] & points) for i, near in enumerate(lists))
