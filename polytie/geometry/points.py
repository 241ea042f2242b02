"""Many points at once: which lie in a set, and random ones that do."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from polytie.errors import InputError
from polytie.exact.numbers import listed, matrix, primitive, to_float, vector
from polytie.exact.tables import UNDERFLOW, blocks, near_floats, rounding_bound, table
from polytie.floats import Floats
from polytie.floats.hit_and_run import hit_and_run
from polytie.geometry.description import inner, most_facets, slack, slack_form
from polytie.geometry.interior import free_columns
from polytie.geometry.shape import Shape
from polytie.geometry.volume import factors, triangulation

_FEW_VERTICES = 50
_FEW_DIMENSIONS = 4


def membership(shape: Shape, points: Any) -> NDArray[np.bool_]:
    """For each point, exactly, whether the set has it. Floats settle those that are clear of the boundary."""
    x = np.asarray(points) if isinstance(points, np.ndarray) else _float_rows(points)
    if x.dtype in (float, int) and x.shape[1:] == (shape.d,) and np.isfinite(x).all():
        exact: Any = x
    else:
        exact = matrix(points, "points", columns=shape.d)
        x = np.array([to_float(v) for row in exact for v in row]).reshape(len(exact), shape.d)
    forms = [slack_form(row) for row in shape.constraints.one_sided]
    inside = np.ones(len(x), dtype=bool)
    a = near_floats(table(forms)).reshape(len(forms), shape.d + 1).T
    for block in blocks(len(x), len(forms)):
        # A float is within one rounding of the decimal that it means. An overflow leaves a point in doubt.
        lifted = np.column_stack([x[block], np.ones(len(x[block]))])
        with np.errstate(all="ignore"):
            values = lifted @ a
            error = rounding_bound(shape.d + 1) * (np.abs(lifted) @ (np.abs(a) + UNDERFLOW)) + UNDERFLOW
            sure = np.isfinite(values) & (np.abs(values) > error)
        inside[block] = ~(sure & (values < 0)).any(axis=1)
        for i in np.flatnonzero(inside[block] & ~sure.all(axis=1)):
            point = primitive([*vector(exact[block.start + i], "points"), 1])
            inside[block.start + i] = all(inner(forms[k], point) >= 0 for k in np.flatnonzero(~sure[i]))
    return inside


def _float_rows(points: Any) -> NDArray[Any]:
    """Lists of floats as an array. For anything else the result is no matrix."""
    rows = listed(points, "points", "rows")
    plain = all(type(row) in (list, tuple) and all(type(v) is float for v in row) for row in rows)
    return np.array(rows if plain and len(set(map(len, rows))) == 1 else [])


def sample(shape: Shape, count: int, seed: int) -> Floats:
    """Uniform points of a nonempty bounded set, factor by factor."""
    rng, x = np.random.default_rng(seed), np.zeros((count, shape.d))
    for coordinates, factor in factors(shape):
        with np.errstate(all="ignore"):
            x[:, coordinates] = (_from_simplices if _is_small(factor) else _from_walks)(factor, count, rng)
    if not np.isfinite(x).all():
        raise InputError("the set reaches beyond the range of floats, so it cannot be sampled")
    return x


def _is_small(shape: Shape) -> bool:
    """Whether a triangulation is affordable."""
    if shape.dim <= _FEW_DIMENSIONS:
        return True
    if shape.by_generators:
        return bool(shape.boundary) or len(shape.minimal_generators.rows) <= _FEW_VERTICES
    return most_facets(len(shape.minimal_constraints.rows), shape.dim) <= _FEW_VERTICES


def _from_simplices(shape: Shape, count: int, rng: np.random.Generator) -> Floats:
    """Choose a simplex by its volume, and weights on its corners from the flat Dirichlet distribution."""
    _, vertices, _ = shape.minimal_generators
    corners, volumes = triangulation(Shape.canonical(shape.minimal_generators, by_generators=True))
    largest = max(volumes)
    shares = np.array([to_float(volume / largest) for volume in volumes])
    points = np.array([[to_float(v, row[-1]) for v in row[:-1]] for row in vertices])
    chosen = corners[rng.choice(len(corners), count, p=shares / shares.sum())]
    weights = rng.dirichlet(np.ones(chosen.shape[1]), count)
    # Offsets from one corner keep a coordinate that is constant exactly so.
    return points[chosen[:, 0]] + np.einsum("ki,kij->kj", weights, points[chosen] - points[chosen[:, :1]])


def _from_walks(shape: Shape, count: int, rng: np.random.Generator) -> Floats:
    """Walk in the coordinates that the equations leave free, around a point inside."""
    d, rows, equations = shape.minimal_constraints
    free, centre = free_columns(d, equations), Shape(shape.minimal_constraints).interior_point()
    inside = primitive([*centre, 1])
    A = np.array([[to_float(row[j] * inside[-1], slack(row, inside)) for j in free] for row in rows])
    lift = np.eye(d)[free]
    for row, j in zip(equations, sorted(set(range(d)) - set(free))):
        lift[:, j] = [to_float(-row[k], row[j]) for k in free]
    return np.array(list(map(to_float, centre))) + hit_and_run(A, count, rng) @ lift
