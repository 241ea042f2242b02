"""From a rule in floats to an exact one.

The rule's weights are rationals as they stand. Rows that clear their limit by more than the proven
error of the floats need nothing more. The few others are computed exactly; and where floats show one
at its limit, the weights are corrected, by an exact solve, so that it is exactly there.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from gmpy2 import mpq

from polytie.coordination.worst_case.box import Vertex, as_floats
from polytie.coordination.worst_case.finding import Rule
from polytie.coordination.worst_case.tableau import FREE, TIGHT, Face, Tableau, Terms
from polytie.exact.basis import Basis
from polytie.exact.factor import SparseFactor
from polytie.exact.numbers import fraction, integers

_DUST = 1e-11
_CONSTANT = -1
_Form = dict[int, Any]
"""An affine function of the weights: coefficients by term, and a constant under ``_CONSTANT``."""


@dataclass(frozen=True)
class _ExactRow:
    """A row of the tableau in rationals, on a scale of its own."""

    h: Any
    T: list[Any]
    E: list[Any]


class ExactRules:
    """Makes rules exact, for a tableau of ``basis``, whose corner has the exact cost that bounds them."""

    def __init__(self, tableau: Tableau, basis: Basis) -> None:
        self.tableau, self.basis, self.box = tableau, basis, tableau.box
        box = self.box
        self._at = integers([*box.point, *box.scenario(tableau.corner.vertex), 1])[0]
        self._steps = [mpq(width) * int(turn) for width, turn in zip(box.widths, tableau.turn)]
        scales = [box.system.floats.divisor[i] for i in basis.rows] + [1] * len(basis.pins)
        self._edges = [(int(j), int(d) * scales[j]) for j, d in zip(tableau.positions, tableau.directions)]
        """For each edge, its position and what a unit of weight takes from that integer row's right side."""
        self._rows: dict[int, _ExactRow] = {}

    def certify(self, terms: Terms, face: Face) -> Callable[[], Rule] | Vertex:
        """A function that writes out the exact rule; or else a vertex of the face at which the rule fails."""
        tableau = self.tableau
        terms, weights = self._snap(terms.where(terms.weight > _DUST), face)
        clear = tableau.highest(terms, face)[0][:-1] < -tableau.error(terms)
        for i in [*np.flatnonzero(~clear).tolist(), len(clear)]:
            at_corner, by_quantity = self._forms(i, terms)
            exact = [_value(form, weights) for form in by_quantity]
            worst = np.where(face == FREE, [v > 0 for v in exact], face == 1)
            if _value(at_corner, weights) + sum(v for v, far in zip(exact, worst) if far) > 0:
                return tableau.corner.vertex ^ worst
        return partial(self._write, terms, weights)

    def _snap(self, terms: Terms, face: Face) -> tuple[Terms, list[Any]]:
        """Exact weights that put tight rows at their limits. Terms that this turns negative are dropped."""
        excess, slopes = self.tableau.highest(terms, face)
        tight = np.flatnonzero(excess > -10 * TIGHT).tolist()
        while True:
            equations = [form for i in tight for form in self._equations(i, terms, face, slopes[i])]
            weights = _correct([mpq(w) for w in terms.weight], equations)
            if all(weight >= 0 for weight in weights):
                return terms._replace(weight=as_floats(weights)), weights
            terms = terms.where([weight >= 0 for weight in weights])

    def _equations(self, i: int, terms: Terms, face: Face, slopes: Any) -> Iterator[_Form]:
        """What must vanish if row i is to reach its limit just where it does in floats."""
        total, by_quantity = self._forms(i, terms)
        for form, slope, held in zip(by_quantity, slopes, face):
            if held == 1 or (held == FREE and slope > TIGHT / 10):
                for term, value in form.items():
                    total[term] = total.get(term, 0) + value
            elif held == FREE and slope > -TIGHT / 10:
                yield form
        yield total

    def _forms(self, i: int, terms: Terms) -> tuple[_Form, list[_Form]]:
        """Row i's excess at the corner, and its slope in each entry of tau."""
        row = self._row(i)
        at_corner, by_quantity = {_CONSTANT: row.h}, [{_CONSTANT: slope} for slope in row.T]
        for term, (j, k, sign) in enumerate(zip(terms.edge.tolist(), terms.quantity.tolist(), terms.sign)):
            if entry := row.E[j]:
                by_quantity[k][term] = entry if sign > 0 else -entry
                if sign < 0:
                    at_corner[term] = entry
        return at_corner, by_quantity

    def _row(self, i: int) -> _ExactRow:
        if i not in self._rows:
            self._rows[i] = self._express(i)
        return self._rows[i]

    def _express(self, i: int) -> _ExactRow:
        system, problem, tableau = self.box.system, self.box.problem, self.tableau
        is_cost = i == len(tableau.rows)
        if is_cost:
            prices = integers([*problem.c, *problem.cost_slope])[0]
            left = [(j, v) for j, v in enumerate(prices[: problem.n]) if v]
            right, side = [(j, -v) for j, v in enumerate(prices[problem.n :])], 1
        else:
            left, right, side = (
                system.left[tableau.rows[i]],
                system.right[tableau.rows[i]],
                int(tableau.sides[i]),
            )
        weights, denominator = self.basis.express({j: side * v for j, v in left})
        excess = [0] * len(self._at)
        for j, value in right:
            excess[j] = -side * value * denominator
        for row, weight in zip(self.basis.rows, weights):
            if weight:
                for j, value in system.right[row]:
                    excess[j] += weight * value
        h = 0 if is_cost else mpq(sum(v * at for v, at in zip(excess, self._at) if v), self._at[-1])
        T = [excess[j] * step for j, step in zip(self.box.columns, self._steps)]
        return _ExactRow(h, T, [-weights[position] * scale for position, scale in self._edges])

    def _move(self, rhs: Mapping[int, Any], slacks: Mapping[int, Any]) -> dict[int, Any]:
        """The nonzero x for which the basic rows have the given right sides, less the edges' slacks."""
        total = defaultdict(int, rhs)
        for edge, slack in slacks.items():
            position, scale = self._edges[edge]
            total[position] -= slack * scale
        values, scale = integers(total.values())
        numerators, denominator = self.basis.factor.solve(dict(zip(total, values)))
        return {j: mpq(v, denominator * scale) for j, v in enumerate(numerators) if v}

    def _write(self, terms: Terms, weights: Sequence[Any]) -> Rule:
        """The rule in the problem's own variables, by one solve for each quantity."""
        box, system, at = self.box, self.box.system, self._at
        at_corner: dict[int, Any] = defaultdict(int)
        changes: list[dict[int, Any]] = [defaultdict(int) for _ in box.open]
        for j, k, sign, weight in zip(terms.edge, terms.quantity, terms.sign.tolist(), weights):
            changes[k][j] += weight * sign / self._steps[k]
            if sign < 0:
                at_corner[j] += weight
        rhs, columns = {}, defaultdict[int, dict[int, int]](dict)
        for position, i in enumerate(self.basis.rows):
            rhs[position] = mpq(system.rhs(i, at), at[-1])
            for j, value in system.right[i]:
                columns[j][position] = value
        x, slopes = defaultdict(int, self._move(rhs, at_corner)), {}
        for k, column, change, step in zip(box.open, box.columns, changes, self._steps):
            if slope := self._move(columns[column], change):
                slopes[k] = {j: fraction(v) for j, v in slope.items()}
            if step < 0:  # The corner has this quantity at its high end, and the offset at its low end.
                for j, value in slope.items():
                    x[j] += value * step
        return Rule(tuple(fraction(x[j]) for j in range(box.problem.n)), slopes)


def _value(form: _Form, weights: Sequence[Any]) -> Any:
    return sum(value if term == _CONSTANT else value * weights[term] for term, value in form.items())


def _correct(weights: list[Any], equations: list[_Form]) -> list[Any]:
    """Change some of the weights so that a largest independent set of the equations holds."""
    equations = [{t: v for t, v in form.items() if v or t == _CONSTANT} for form in equations]
    for group in _connected([form for form in equations if len(form) > 1]):
        unknowns = sorted({term for form in group for term in form if term != _CONSTANT})
        place = {term: j for j, term in enumerate(unknowns)}
        rows = [[(place[t], v) for t, v in form.items() if t != _CONSTANT] for form in group]
        pivots = SparseFactor(rows, len(unknowns)).pivots
        still = [[(j, 1)] for j in set(range(len(unknowns))).difference(pivots.values())]
        residuals, scale = integers(-_value(group[i], weights) for i in pivots)
        factor = SparseFactor([rows[i] for i in pivots] + still, len(unknowns))
        numerators, denominator = factor.solve(dict(enumerate(residuals)))
        for term, change in zip(unknowns, numerators):
            weights[term] += mpq(change, denominator * scale)
    return weights


def _connected(equations: list[_Form]) -> Iterator[list[_Form]]:
    """Groups that share no weight. Solved apart, they keep their denominators apart."""
    holders = defaultdict(list)
    for i, form in enumerate(equations):
        for term in form.keys() - {_CONSTANT}:
            holders[term].append(i)
    seen = set()
    for start in range(len(equations)):
        group = [] if start in seen else [start]
        seen.add(start)
        for i in group:
            fresh = {j for term in equations[i] for j in holders.pop(term, ())} - seen
            seen |= fresh
            group += sorted(fresh)
        if group:
            yield [equations[i] for i in group]
