"""Euclidean questions: the nearest point and the Chebyshev ball."""

from dataclasses import dataclass
from fractions import Fraction
from math import isqrt

from polytie.errors import UnboundedError
from polytie.exact.least_norm import least_norm
from polytie.exact.linalg import multiply, solve
from polytie.exact.lp import LinearProgram
from polytie.exact.numbers import Vector, dot, fractions
from polytie.geometry.description import Description, Row, negated, origin
from polytie.geometry.shape import Shape

_ROOT_BITS = 64


@dataclass(frozen=True)
class Ball:
    """A rational ball that lies inside a set.

    The largest such radius is between ``radius`` and ``radius_bound``, which differ by a factor of at
    most ``1 + 2**-64``. When they are equal the ball is ``exact``: no ball in the set is larger.
    """

    center: Vector
    radius: Fraction
    radius_bound: Fraction

    @property
    def exact(self) -> bool:
        """Whether no ball in the set is larger."""
        return self.radius == self.radius_bound


def nearest_point(shape: Shape, x: Vector) -> Vector:
    """The point of a nonempty set that is nearest to x."""
    rows = shape.given.one_sided
    if shape.by_generators:
        points = [[v - u for v, u in zip(fractions(row[:-1], row[-1]), x)] for row in rows if row[-1]]
        step = least_norm(points, [row[:-1] for row in rows if not row[-1]])[0]
    else:
        # Lawson and Hanson's least distance programming: the dual of min |y| with A y <= b - A x.
        rays = [(*negated(row[:-1]), dot(row[:-1], x) - int(row[-1])) for row in rows]
        *residual, last = least_norm([negated(origin(shape.d))], rays)[0]
        step = tuple(-v / last for v in residual)
    return tuple(u + v for u, v in zip(x, step))


def chebyshev_ball(shape: Shape, *, relative: bool) -> Ball:
    """A largest ball in a nonempty set, or in the set as part of its affine hull."""
    d, rows, _ = shape.constraints
    equations = shape.equations
    if len(equations) == d or (equations and not relative):
        return Ball(shape.interior_point(), Fraction(0), Fraction(0))
    lows, highs = zip(*map(_root_bounds, _squared_lengths(Description(d, rows, equations))), (0, 0))
    padded = [(*row[:-1], high, row[-1]) for row, high in zip(rows, highs)]
    padded += [(*row[:-1], 0, row[-1]) for row in equations]
    result = LinearProgram(padded, d + 1, range(len(rows), len(padded))).solve([*[0] * d, -1])
    if result.status == "unbounded":
        raise UnboundedError("the set holds balls of every radius")
    # The multipliers sum the rows to r * sum(u |a|) <= radius, for the true lengths as for their bounds.
    weight = sum(u * lows[i] for i, u in result.duals.items() if i < len(rows))
    return Ball(result.x[:-1], result.x[-1], result.x[-1] / weight)


def _squared_lengths(constraints: Description) -> list[Fraction]:
    """Those of the inequalities' normals, less their parts across the affine hull."""
    across: list[Row] = [row[:-1] for row in constraints.linear]
    gram = multiply(across, across)
    lengths = []
    for row in constraints.rows:
        parts = [dot(row[:-1], normal) for normal in across]
        lengths.append(dot(row[:-1], row[:-1]) - dot(parts, solve(gram, parts, len(across)) or ()))
    return lengths


def _root_bounds(square: Fraction) -> tuple[Fraction, Fraction]:
    """Rationals just below and above a square root; both are the root if it is rational."""
    whole = square.numerator * square.denominator
    shift = max(0, _ROOT_BITS + 1 - whole.bit_length() // 2)
    root, scale = isqrt(whole << 2 * shift), square.denominator << shift
    return Fraction(root, scale), Fraction(root + (root * root != whole << 2 * shift), scale)
