"""Variables and parameters by name: where their entries are in x and in theta."""

from collections.abc import Mapping
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from polytie.errors import InputError
from polytie.exact.numbers import Vector, rational, vector
from polytie.files.documents import shown, suggestion
from polytie.mplp.data import ProblemData

_SELECTIONS = ("index", "special_index", "transpose", "reshape")
"""The classes of CVXPY's expressions that only pick entries."""


def _named(places: Mapping[str, Any], key: Any, argument: str) -> Any:
    """CVXPY's objects are known by their names, and by their numbers too if they share a name."""
    name = key.name() if callable(getattr(key, "name", None)) else key
    for spelling in (f"{name}#{getattr(key, 'id', '')}", name):
        if isinstance(spelling, str) and spelling in places:
            entries = np.array(places[spelling], dtype=np.intp)
            if getattr(key, "shape", entries.shape) != entries.shape:
                raise InputError(f"{argument}: this problem's {shown(name)} has the shape {entries.shape}")
            return entries
    hint = suggestion(str(name), list(places)) if places else "this problem has no names"
    raise InputError(f"{argument}: {shown(str(name))} is unknown; {hint}")


def variable_entries(problem: ProblemData, variable: Any) -> Any:
    """The indices in x, in the variable's shape, of a name, a CVXPY variable or part of one, or indices."""
    if variable is None:
        return np.arange(problem.n)
    if type(variable).__name__ in _SELECTIONS:
        return np.asarray(variable.numeric([variable_entries(problem, variable.args[0])]), dtype=np.intp)
    if isinstance(variable, str) or hasattr(variable, "name"):
        return _named(problem.variables, variable, "variable")
    entries = np.array(variable, dtype=object)
    if not all(isinstance(j, Integral) and 0 <= int(j) < problem.n for j in entries.flat):
        raise InputError(f"variable: expected an index below {problem.n}, found {variable!r}")
    return entries.astype(np.intp)


def one_entry(problem: ProblemData, variable: Any) -> int:
    entries = variable_entries(problem, variable)
    if entries.size != 1:
        raise InputError(f"variable: expected one entry of x, found {entries.size}")
    return int(entries.item())


def shaped(values: Vector, entries: Any) -> Any:
    """The values at an array of indices, as a number or as nested tuples."""
    return tuple(shaped(values, part) for part in entries) if entries.ndim else values[entries]


def parameter_point(problem: ProblemData, theta: Any) -> Vector:
    """From a list of numbers, or from a mapping of each named parameter to its value."""
    if not isinstance(theta, Mapping):
        return vector(theta, "theta", problem.p)
    point: dict[int, Fraction] = {}
    for key, value in theta.items():
        entries, values = _named(problem.parameters, key, "theta"), np.array(value, dtype=object)
        if np.squeeze(values).shape != np.squeeze(entries).shape:
            raise InputError(f"theta: {shown(str(key))} has the shape {entries.shape}, not {values.shape}")
        point |= {j: rational(v, f"theta: {key}") for j, v in zip(entries.flat, values.flat)}
    if len(point) < problem.p:
        raise InputError(f"theta: expected a value for each of {', '.join(map(shown, problem.parameters))}")
    return tuple(point[j] for j in range(problem.p))
