"""CVXPY's expressions as exact polynomials.

CVXPY's own canonicalisation multiplies and factors in floats, so the tree is read here, with the numbers as
the user gave them. A maximum becomes a new variable that is at least each of its arguments. That changes no
optimum as long as the cost, and each constraint, gets no worse when the variable falls. So each expression
is read in a *sense*: 1 if a larger value may stand for it, -1 if a smaller one may, and 0 if neither.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from polytie.errors import InputError
from polytie.files.documents import shown
from polytie.mplp.modelling.polynomials import Polynomial, array, total

_REARRANGING = """broadcast_to Concatenate conj cumsum diag_mat diag_vec Hstack index Promote real reshape
special_index Sum trace Trace transpose upper_tri Vstack Wrap"""
"""Linear maps whose coefficients are 0 and 1."""
_PRODUCTS: dict[str, Callable[[Any, Any], Any]] = {
    "multiply": np.multiply,
    "MulExpression": lambda a, b: a @ b if a.ndim and b.ndim else a * b,
    "kron": np.kron,
    "convolve": np.convolve,
    "conv": lambda a, b: np.convolve(a.ravel(), b.ravel()),
}
_ZERO = Polynomial()


def kinds(item: Any) -> list[str]:
    """The names of its classes, the most special first. They outlast CVXPY's moves of modules."""
    return [kind.__name__ for kind in type(item).__mro__]


def dense(value: Any) -> Any:
    value = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    return value.astype(int) if value.dtype == bool else value


class Reader:
    """Reads the expressions of one problem. Parameters are the symbols below p, and variables follow."""

    def __init__(self, parameters: Sequence[Any], variables: Sequence[Any]) -> None:
        self.count, self.leaves = 0, dict[int, Any]()
        self.floors: dict[int, list[Polynomial]] = {}
        """For each new variable, what it must not be below."""
        self._known: dict[tuple[int, int], Any] = {}
        for leaf in (*parameters, *variables):
            self.leaves[leaf.id] = np.arange(self.count, self.count + leaf.size).reshape(leaf.shape)
            self.count += leaf.size

    def is_fixed(self, expression: Any) -> bool:
        """Whether it is numbers alone. A parameter that is not listed counts as its value."""
        return not any(leaf.id in self.leaves for leaf in (*expression.variables(), *expression.parameters()))

    def read(self, expression: Any, sense: int) -> Any:
        """An array of polynomials, in the expression's shape."""
        key = id(expression), sense
        if key not in self._known:
            found = np.asarray(self._read(expression, sense), dtype=object)
            # Holding the expression keeps its id from being used again.
            self._known[key] = found.reshape(expression.shape), expression
        return self._known[key][0]

    def _read(self, atom: Any, sense: int) -> Any:
        names = kinds(atom)
        if "Leaf" in names and getattr(atom, "id", None) in self.leaves:
            return array(map(Polynomial.symbol, self.leaves[atom.id].ravel().tolist()), atom.shape)
        for name in names:
            if name in _PRODUCTS:
                return self._product(atom, sense, _PRODUCTS[name])
            if name in _REARRANGING.split():
                return _rearranged(atom, self._arguments(atom, sense))
            if (rule := getattr(self, f"_on_{name}", None)) and (found := rule(atom, sense)) is not None:
                return found
        if not self.is_fixed(atom):
            raise _refusal(
                atom,
                "is no piecewise linear or quadratic atom that polytie reads; other cones are not supported",
            )
        name = (
            f"the constant {shown(str(atom))}" if not np.isfinite(dense(atom.value)).all() else "a constant"
        )
        return array((Polynomial.constant(v, name) for v in dense(atom.value).flat), atom.shape)

    def _arguments(self, atom: Any, sense: int) -> list[Any]:
        indices = range(len(atom.args))
        senses = (sense and (sense if atom.is_incr(k) else -sense if atom.is_decr(k) else 0) for k in indices)
        return list(map(self.read, atom.args, senses))

    def _product(self, atom: Any, sense: int, multiply: Callable[[Any, Any], Any]) -> Any:
        factors = self._arguments(atom, sense)
        if all(any(entry.symbols & self.floors.keys() for entry in factor.flat) for factor in factors):
            raise _refusal(atom, "multiplies two expressions that are not affine")
        return multiply(*factors)

    def _new(self, floors: Sequence[Polynomial]) -> Polynomial:
        self.floors[self.count] = list(floors)
        self.count += 1
        return Polynomial.symbol(self.count - 1)

    def _largest(self, atom: Any, sense: int, entries: Sequence[Polynomial]) -> Polynomial:
        if not any(entry.symbols for entry in entries):
            return max(entries, key=lambda entry: entry.offset)
        if len(entries) == 1:
            return entries[0]
        if sense <= 0:
            raise _refusal(atom, "is used in a way that is not convex in the variables and parameters")
        if any(entry.degree > 1 for entry in entries):
            raise _refusal(atom, "has a square inside it, or a parameter times a variable")
        return self._new(entries)

    def _reduced(self, atom: Any, sense: int, combine: Callable[[list[Polynomial]], Polynomial]) -> Any:
        """Combine the first argument along the atom's axes."""
        values, axis = self._arguments(atom, sense)[0], getattr(atom, "axis", None)
        axes = tuple(range(values.ndim)) if axis is None else tuple(np.atleast_1d(axis))
        groups = np.moveaxis(values, axes, range(-len(axes), 0)).reshape(atom.size, -1)
        return array((combine(list(group)) for group in groups), atom.shape)

    def _each(self, atom: Any, sense: int, combine: Callable[..., Polynomial]) -> Any:
        return np.frompyfunc(combine, len(atom.args), 1)(*self._arguments(atom, sense))

    def _on_AddExpression(self, atom: Any, sense: int) -> Any:
        terms = [np.broadcast_to(term, atom.shape).flat for term in self._arguments(atom, sense)]
        return array(map(total, zip(*terms)), atom.shape)

    def _on_NegExpression(self, atom: Any, sense: int) -> Any:
        return -self.read(atom.args[0], -sense)

    def _on_DivExpression(self, atom: Any, sense: int) -> Any:
        def divide(dividend: Polynomial, divisor: Polynomial) -> Polynomial:
            if divisor.symbols or not divisor.offset:
                raise _refusal(atom, "divides by zero, a parameter or a variable")
            return dividend * Polynomial.constant(1 / divisor.offset)

        return self._each(atom, sense, divide)

    def _on_abs(self, atom: Any, sense: int) -> Any:
        return self._each(atom, sense, lambda v: self._largest(atom, sense, [v, -v]))

    def _on_maximum(self, atom: Any, sense: int) -> Any:
        return self._each(atom, sense, lambda *vs: self._largest(atom, sense, vs))

    def _on_minimum(self, atom: Any, sense: int) -> Any:
        return self._each(atom, sense, lambda *vs: -self._largest(atom, -sense, [-v for v in vs]))

    def _on_max(self, atom: Any, sense: int) -> Any:
        return self._reduced(atom, sense, lambda vs: self._largest(atom, sense, vs))

    def _on_min(self, atom: Any, sense: int) -> Any:
        return self._reduced(atom, sense, lambda vs: -self._largest(atom, -sense, [-v for v in vs]))

    def _on_norm1(self, atom: Any, sense: int) -> Any:
        return self._reduced(atom, sense, lambda vs: total(self._largest(atom, sense, [v, -v]) for v in vs))

    def _on_norm_inf(self, atom: Any, sense: int) -> Any:
        return self._reduced(atom, sense, lambda vs: self._largest(atom, sense, [*vs, *(-v for v in vs)]))

    def _on_sum_largest(self, atom: Any, sense: int) -> Any:
        """The least, over all levels, of k times the level plus what the entries have above it."""

        def combine(entries: list[Polynomial]) -> Polynomial:
            level, count = self._new([]), Polynomial.constant(min(atom.k, len(entries)))
            return total([count * level, *(self._largest(atom, sense, [v - level, _ZERO]) for v in entries)])

        return None if self.is_fixed(atom) else self._reduced(atom, sense, combine)

    def _on_huber(self, atom: Any, sense: int) -> Any:
        """The least, over all splits of the argument, of one part squared plus 2 M times the other's size."""

        def combine(entry: Polynomial) -> Polynomial:
            part, bend = self._new([]), self.read(atom.M, 0).item()
            return part * part + (bend + bend) * self._largest(atom, sense, [entry - part, part - entry])

        return None if self.is_fixed(atom) else self._each(atom, sense, combine)

    def _on_Power(self, atom: Any, sense: int) -> Any:
        base, power = atom.args[0], self.read(atom.p, 0).item()
        if power.symbols:
            return None
        if power.offset == 2 and "Pnorm" in kinds(base) and base.p == 2:
            return self._reduced(base, max(sense, 0), _sum_of_squares)
        if power.offset == 2:
            return self._each(atom, max(sense, 0), lambda v: v * v)
        return self.read(base, sense) if power.offset == 1 else None

    _on_power = _on_Power

    def _on_quad_over_lin(self, atom: Any, sense: int) -> Any:
        divisor = self.read(atom.args[1], 0).item()
        if divisor.symbols or divisor.offset <= 0:
            return None
        factor = Polynomial.constant(1 / divisor.offset)
        return self._reduced(atom, max(sense, 0), lambda vs: _sum_of_squares(vs) * factor)

    def _on_QuadForm(self, atom: Any, sense: int) -> Any:
        x, weights = self._arguments(atom, max(sense, 0))
        return x.ravel() @ weights.reshape(x.size, x.size) @ x.ravel()


def _sum_of_squares(entries: Sequence[Polynomial]) -> Polynomial:
    return total(v * v for v in entries)


def _rearranged(atom: Any, arguments: Sequence[Any]) -> Any:
    """CVXPY says where each entry goes, by its value on an array with a single 1."""
    probes = [np.zeros(argument.shape) for argument in arguments]
    sums: list[list[Polynomial]] = [[] for _ in range(atom.size)]
    for probe, argument in zip(probes, arguments):
        for k, entry in enumerate(argument.flat):
            probe.flat[k] = 1
            for place in np.flatnonzero(dense(atom.numeric(probes))).tolist():
                sums[place].append(entry)
            probe.flat[k] = 0
    return array(map(total, sums), atom.shape)


def _refusal(atom: Any, cause: str) -> InputError:
    name = type(atom).__name__.removesuffix("Approx")
    return InputError(f"{name}, in {shown(str(atom))}, {cause}")
