"""Dense linear algebra in floats on rows of long integers. Nothing here decides."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from polytie.floats import Floats


def bit_lengths(rows: Sequence[Sequence[int]]) -> Floats:
    """Of equally long rows of Python integers."""
    return np.fromiter(map(int.bit_length, chain.from_iterable(rows)), float).reshape(len(rows), -1)


def directions(rows: Sequence[Sequence[int]]) -> Floats:
    """Nonzero rows of any size, scaled to unit length."""
    whole = np.array(rows, dtype=object)
    excess = np.maximum(bit_lengths(rows).max(axis=1, keepdims=True) - 500, 0).astype(int)
    floats = (whole >> excess.astype(object)).astype(float)
    return floats / np.linalg.norm(floats, axis=1, keepdims=True)


def nearest_combination(columns: Floats, target: Floats) -> tuple[Floats, Floats]:
    """Nonnegative weights that bring the columns near the target, and what is left of the target."""
    from scipy.optimize import nnls

    try:
        weights = np.maximum(np.nan_to_num(nnls(columns, target)[0], posinf=0.0), 0.0)
    except (RuntimeError, np.linalg.LinAlgError):
        weights = np.zeros(columns.shape[1])
    return weights, target - columns @ weights


def whitening(matrix: Floats) -> Floats:
    """The triangular matrix whose product with one of full column rank has orthonormal columns."""
    return np.triu(np.linalg.inv(np.linalg.qr(matrix, mode="r")))


def integer_columns(change: Floats) -> list[tuple[int, ...]]:
    """The columns of a large multiple of the matrix, rounded outwards: a triangular one stays invertible."""
    scaled = np.ldexp(change, 62 - np.frexp(np.abs(change).max(axis=0))[1].min())
    return [tuple(map(int, column)) for column in np.copysign(np.ceil(np.abs(scaled)), scaled).T]
