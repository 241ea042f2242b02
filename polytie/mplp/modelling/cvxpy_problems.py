"""A CVXPY problem as an ``MPLP`` or an ``MPQP``."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from polytie.errors import InputError
from polytie.exact.numbers import primitive
from polytie.files.documents import shown
from polytie.geometry.polytope import Polytope
from polytie.mplp.modelling.cvxpy_atoms import Reader, dense, kinds
from polytie.mplp.modelling.polynomials import Polynomial, cost_arguments
from polytie.mplp.problem import MPLP, MPQP

_REFUSED = {
    **dict.fromkeys(("boolean", "integer"), "integer variables"),
    **dict.fromkeys(("PSD", "NSD"), "semidefinite cones"),
    **dict.fromkeys(("complex", "imag", "hermitian"), "complex numbers"),
}


def from_cvxpy(problem: Any, parameters: Any, theta: Polytope | None = None) -> MPLP | MPQP:
    """Turn a parametrised linear or quadratic program in CVXPY into one that can be solved explicitly.

    The numbers are taken as they were given, each float as its shortest decimal, and all arithmetic on them
    is exact. The result's ``variables`` says where each variable is in x, and its solution answers by
    variable and with the sign of the objective as it was written.

    Parameters
    ----------
    problem : cvxpy.Problem
        It may use affine atoms, ``abs``, ``norm1``, ``norm_inf``, ``max``, ``min``, ``maximum``,
        ``minimum`` and ``sum_largest``, and in the objective also ``sum_squares``, ``square``,
        ``quad_form`` and ``huber``.
        ``pos`` and ``neg`` count as maxima. Variables may have ``bounds``, ``nonneg``, ``nonpos``,
        ``symmetric``, ``diag`` and ``sparsity``.
    parameters : cvxpy.Parameter or a list of them
        Their entries make up theta, in this order, and a matrix row by row. Any other parameter is held
        at its ``value``.
    theta : Polytope, optional
        Where the parameters range. Their own signs and bounds hold too.

    Returns
    -------
    MPLP or MPQP
        An ``MPQP`` if the objective is quadratic in the variables.

    Raises
    ------
    InputError
        Naming what does not fit: an integer variable, another cone, a parameter that multiplies a variable
        in a constraint or in a square, or an objective that is not convex.

    Examples
    --------
    >>> import cvxpy as cp
    >>> level, price = cp.Variable(name="level", bounds=[0, 2]), cp.Parameter()
    >>> solution = from_cvxpy(cp.Problem(cp.Maximize(price * level - cp.square(level))), price).solve()
    >>> solution.x([3], level), solution.value([3])
    (Fraction(3, 2), Fraction(9, 4))
    """
    try:
        import cvxpy
    except ImportError:
        raise InputError("from_cvxpy needs the extra: pip install 'polytie[cvxpy]'") from None
    if not isinstance(problem, cvxpy.Problem):
        raise InputError(f"problem: expected a cvxpy.Problem, found {type(problem).__name__}")
    listed = (
        list(parameters)
        if isinstance(parameters, Iterable) and "Leaf" not in kinds(parameters)
        else [parameters]
    )
    if len({leaf.id for leaf in listed if isinstance(leaf, cvxpy.Parameter)}) < len(listed):
        raise InputError("parameters: expected a cvxpy.Parameter, or a list of distinct ones")
    variables, p = sorted(problem.variables(), key=lambda leaf: leaf.id), sum(leaf.size for leaf in listed)
    if theta is not None and not (isinstance(theta, Polytope) and theta.ambient_dim == p):
        raise InputError(
            f"theta: expected a Polytope in {p} dimensions, one for each entry of the parameters"
        )
    reader = Reader(listed, variables)
    for leaf in problem.parameters():
        if leaf.id not in reader.leaves and leaf.value is None:
            raise InputError(f"parameters: {shown(leaf.name())} is not among them, and has no value")
    rows = _Constraints(reader, p)
    for leaf in (*listed, *variables):
        rows.add_attributes(leaf, cvxpy)
    for k, constraint in enumerate(problem.constraints):
        rows.add_constraint(constraint, f"constraints[{k}]")
    maximize = isinstance(problem.objective, cvxpy.Maximize)
    objective = reader.read(problem.objective.expr, -1 if maximize else 1).item()
    result = rows.problem(-objective if maximize else objective, theta)
    result.maximize = maximize
    result.variables, result.parameters = _places(variables, reader, p), _places(listed, reader, 0)
    return result


def _places(leaves: Sequence[Any], reader: Reader, first: int) -> dict[str, Any]:
    """By name, the positions of the entries. A name that is used twice gets CVXPY's number too."""
    uses = Counter(leaf.name() for leaf in leaves)
    names = (leaf.name() + f"#{leaf.id}" * (uses[leaf.name()] > 1) for leaf in leaves)
    return {name: (reader.leaves[leaf.id] - first).tolist() for name, leaf in zip(names, leaves)}


class _Constraints:
    """The constraints, as affine polynomials that are at most zero, or equal to it."""

    def __init__(self, reader: Reader, p: int) -> None:
        self.reader, self.p = reader, p
        self.inequalities: list[Polynomial] = []
        self.equalities: list[Polynomial] = []

    def add_attributes(self, leaf: Any, cvxpy: Any) -> None:
        has, name = leaf.attributes, shown(leaf.name())
        for attribute, what in _REFUSED.items():
            if has.get(attribute) and "Variable" in kinds(leaf):
                raise InputError(f"the variable {name} is {attribute}; {what} are not supported")
        bounds = [[0 if leaf.is_nonneg() else -np.inf, 0 if leaf.is_nonpos() else np.inf]]
        for pair in (*bounds, *filter(None, [getattr(leaf, "bounds", None)])):
            lower, upper = map(cvxpy.Expression.cast_to_const, pair)
            self._add_inequality(lower, leaf, f"the bounds of {name}")
            self._add_inequality(leaf, upper, f"the bounds of {name}")
        entries = self.reader.read(leaf, 0)
        if has.get("symmetric"):
            self.equalities += list((entries - entries.T)[np.triu_indices(len(entries), 1)])
        if has.get("diag") or has.get("sparsity") is not False and has.get("sparsity") is not None:
            absent = np.ones(leaf.shape, dtype=bool)
            absent[np.diag_indices(len(entries)) if has["diag"] else tuple(leaf.sparse_idx)] = False
            self.equalities += list(entries[absent])

    def add_constraint(self, constraint: Any, where: str) -> None:
        kind, read = type(constraint).__name__, self.reader.read
        if kind == "Inequality":
            self._add_inequality(constraint.args[0], constraint.args[1], where)
        elif kind in ("NonPos", "NonNeg"):
            self._add(read(constraint.expr if kind == "NonPos" else -constraint.expr, 1).flat, where)
        elif kind in ("Equality", "Zero"):
            self.equalities += (self._affine(row, where) for row in read(constraint.expr, 0).flat)
        else:
            raise InputError(f"{where}: {kind} constraints are not supported, only ==, <= and >=")

    def _add_inequality(self, lower: Any, upper: Any, where: str) -> None:
        sides = np.broadcast_arrays(self._side(lower, 1), self._side(upper, -1))
        self._add((a - b for a, b in zip(*(side.flat for side in sides)) if a and b), where)

    def _side(self, expression: Any, sense: int) -> Any:
        """An infinite bound is no bound, and becomes ``None``."""
        if self.reader.is_fixed(expression) and (absent := dense(expression.value) == -sense * np.inf).any():
            entries = zip(dense(expression.value).flat, absent.flat)
            return np.reshape([None if gone else Polynomial.constant(v) for v, gone in entries], absent.shape)
        return self.reader.read(expression, sense)

    def _add(self, rows: Iterable[Polynomial], where: str) -> None:
        for row in rows:
            self.inequalities += self._without_one_maximum(self._affine(row, where))

    def _without_one_maximum(self, row: Polynomial) -> Iterator[Polynomial]:
        """A bound on one maximum bounds each argument, so ``abs(u) <= 1`` needs no new variable."""
        floors = self.reader.floors
        if len(new := [*row.symbols & floors.keys()]) != 1 or not floors[new[0]]:
            yield row
            return
        weight = Polynomial.constant(row.terms[new[0],])
        for floor in floors[new[0]]:
            yield from self._without_one_maximum(row + weight * (floor - Polynomial.symbol(new[0])))

    def _affine(self, row: Polynomial, where: str) -> Polynomial:
        for monomial in row.terms:
            if len(monomial) > 1 and monomial[0] < self.p:
                raise InputError(
                    f"{where}: a parameter multiplies a variable or a parameter; "
                    "parameters may be in the cost and the right-hand side, not in the matrix"
                )
            if len(monomial) > 1:
                raise InputError(f"{where}: is quadratic; second-order cones are not supported")
        return row

    def problem(self, cost: Polynomial, theta: Polytope | None) -> MPLP | MPQP:
        """x is the user's variables, and then the new ones that are still in use."""
        floors, p = self.reader.floors, self.p
        used = cost.symbols.union(*(row.symbols for row in self.inequalities))
        for symbol in reversed(floors):  # The floors of a variable hold only earlier ones.
            if symbol in used:
                self.inequalities += (floor - Polynomial.symbol(symbol) for floor in floors[symbol])
                used.update(*(floor.symbols for floor in floors[symbol]))
        x, t = [j for j in range(p, self.reader.count) if j in used or j not in floors], range(p)
        if cost.degree > 2:
            raise InputError(
                "the objective has a product of three factors; a parameter cannot weight a square, "
                "or multiply a variable inside one; "
                "for g * risk - gain, minimise risk - h * gain, with h = 1/g"
            )
        arguments = cost_arguments(cost, x, t)
        domain = []
        for rows, suffix in (self.inequalities, ""), (self.equalities, "_eq"):
            own = [row for row in rows if max(row.symbols, default=-1) >= p]
            arguments["A" + suffix] = [row.slope(x) for row in own]
            arguments["F" + suffix] = [(-row).slope(t) for row in own]
            arguments["b" + suffix] = [-row.offset for row in own]
            others = [row for row in rows if max(row.symbols, default=-1) < p]
            domain.append([primitive([*row.slope(t), -row.offset]) for row in others])
        implied = Polytope.from_rows(p, *domain)
        arguments["theta"] = implied if theta is None else theta & implied if any(domain) else theta
        return MPQP(**arguments) if "Q" in arguments else MPLP(**arguments)
