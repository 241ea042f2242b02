"""The best affine recourse rule on a face of the box, by one LP whose rows and columns come lazily.

With ``l[i, k]`` for the slope of row i in ``tau[k]`` under the rule, the LP is

    minimise the weighted sum of e, subject to
    constant[i] + sum over k of p[i, k] <= e[i]     (a total)
    l[i, k] <= p[i, k]                              (a pair)

over e, p and the rule's weights, none negative. Holding a quantity at an end moves its column of T
into the constants and changes right sides only, so one warm LP serves a whole tree of faces.
"""

import math
from dataclasses import dataclass

import numpy as np

from polytie.coordination.worst_case.budget import Budget
from polytie.coordination.worst_case.tableau import FREE, TIGHT, Face, Tableau, Terms
from polytie.floats import Floats, Integers
from polytie.floats.arrays import Entries
from polytie.floats.highs import HighsModel

_ZERO = 1e-9
_MARGIN = 1e-4
_COST_WEIGHT = 1e-3
_THRIFT = 1e-5
_ROWS_A_ROUND = 8
_WORK_A_ROUND = 10_000
_TOTAL = -1


@dataclass(frozen=True)
class Gap:
    """Why no rule serves a face."""

    scores: Floats
    """For each quantity, how much of the gap's dual bound is lost on holding it at either end."""
    leaning: Floats
    """The slope, in tau, of the rows that show the gap. It points to a dear vertex."""
    excess: float
    """By how much a rule that meets all other rows exceeds the cost; ``inf`` if none is at hand."""


class RuleProgram:
    """Finds rules under which no row of the tableau exceeds its ``tolerance``.

    With ``margins`` rows keep clear of their limits where they can, which spares them an exact check.
    """

    def __init__(self, tableau: Tableau, tolerance: Floats, budget: Budget, *, margins: bool) -> None:
        self.tableau, self.tolerance, self.budget = tableau, tolerance, budget
        self.highs = HighsModel(
            primal_feasibility_tolerance=_ZERO, dual_feasibility_tolerance=_ZERO, simplex_strategy=0
        )
        # The corner is feasible, so what its own rows exceed is rounding.
        self._h = np.where(tableau.h > -TIGHT, 0, tableau.h)
        self._margins = np.where(self._h < -_MARGIN, _MARGIN * margins, 0)
        # A small price on the weights keeps rules sparse, and so keeps rows out of the LP.
        self._thrift = _THRIFT
        self._prices = np.append(np.ones(len(tableau.rows)), _COST_WEIGHT)
        none: Integers = np.zeros(0, dtype=np.intp)
        # By row of the LP: its row of the tableau, and its pair's quantity or _TOTAL.
        self._row, self._quantity = none, none
        # By row of the tableau: its total's row and its e's column in the LP, or -1.
        self._total, self._elastic = np.full(len(self._h), -1), np.full(len(self._h), -1)
        self._terms, self._columns = Terms(none, none, none, np.zeros(0)), none
        self._paired = np.zeros(tableau.T.shape, dtype=bool)
        self._offered = np.zeros((2, len(tableau.positions), len(tableau.turn)), dtype=bool)

    def solve(self, face: Face, *, measure: bool) -> Terms | Gap | None:
        """A rule or a gap; ``None`` if HiGHS fails or the budget is spent.

        A gap is clear as soon as a few rows show it. ``measure`` goes on, to learn its ``excess``.
        """
        T = self.tableau.T
        constant, slopes, margins = self._h + T @ (face == 1), T * (face == FREE), self._margins.copy()
        while solution := self._run(constant + margins, slopes):
            terms, given, duals = solution
            short = given > self.tolerance
            if not short.any():
                if not self._add_violated(terms, constant - given, slopes):
                    return terms.on(face)
                continue
            rows, mu, pi = self._multipliers(duals)
            if self._add_terms(rows, mu, pi) or self._end_thrift(terms, given):
                continue
            if margins[rows].any() and mu @ (2 * margins + self.tolerance - given)[rows] >= 0:
                margins[rows] = 0  # They may be all that is in the way.
                continue
            measurable = measure and not short[:-1].any()
            if not (measurable and self._add_violated(terms, constant - given, slopes)):
                leaning = mu @ slopes[rows]
                scores = (pi * slopes[rows]).sum(axis=0) - np.maximum(leaning, 0)
                return Gap(scores, leaning, float(given[-1]) if measurable else math.inf)
        return None

    def _run(self, constant: Floats, slopes: Floats) -> tuple[Terms, Floats, Floats] | None:
        """The rule, the e of each row of the tableau, and the multiplier of each row of the LP."""
        count, highs, budget = len(self._row), self.highs, self.budget
        if budget.spent:
            return None
        budget.work -= slopes.size // 20 + _WORK_A_ROUND
        if not count:
            return self._terms, np.zeros(len(constant)), np.zeros(0)
        upper = -np.where(self._quantity == _TOTAL, constant[self._row], slopes[self._row, self._quantity])
        highs.bound_rows(np.arange(count), -np.inf, upper)
        highs.set_options(simplex_iteration_limit=1000 + 20 * count)
        status = highs.solve(budget.limits.seconds_left())
        iterations, entries = highs.effort()
        budget.work -= (iterations + 20) * count // 4 + entries
        if status != "optimal":
            return None
        values = highs.x()
        given = np.where(self._elastic >= 0, values[self._elastic], 0)
        terms = self._terms._replace(weight=values[self._columns])
        return terms.where(terms.weight > 0), given, -highs.row_duals()

    def _multipliers(self, duals: Floats) -> tuple[Integers, Floats, Floats]:
        """The tableau's rows whose totals bind, the multipliers of those, and of their pairs."""
        pairs = self._quantity != _TOTAL
        binding = ~pairs & (duals > 0)
        pi = np.zeros(self._paired.shape)
        pi[self._row[pairs], self._quantity[pairs]] = duals[pairs]
        return self._row[binding], duals[binding], pi[self._row[binding]]

    def _entries(self, row: Integers, quantity: Integers, terms: Terms) -> Entries:
        """A block of the LP. A term meets the pairs of its quantity, and if it is ``1 - tau`` the totals."""
        total = quantity == _TOTAL
        i, j = np.nonzero((quantity[:, None] == terms.quantity) | (total[:, None] & (terms.sign < 0)))
        values = self.tableau.E[row[i], terms.edge[j]] * np.where(total[i], 1, terms.sign[j])
        kept = abs(values) > _ZERO
        return i[kept], j[kept], values[kept]

    def _add_terms(self, rows: Integers, mu: Floats, pi: Floats) -> bool:
        """For each quantity and sign, add the term with the lowest reduced cost, if that is negative."""
        E = self.tableau.E[rows]
        if not E.size:
            return False
        rising = E.T @ pi
        reduced = np.where(self._offered, 0, np.stack([rising, (mu @ E)[:, None] - rising]))
        falling, quantity = np.nonzero(reduced.min(axis=1) < -_ZERO - self._thrift)
        edge = reduced.argmin(axis=1)[falling, quantity]
        self._offered[falling, edge, quantity] = True
        terms = Terms(edge, quantity, 1 - 2 * falling, np.full(len(edge), self._thrift))
        if len(edge):
            entries = self._entries(self._row, self._quantity, terms)
            self._columns = np.append(self._columns, self.highs.add_columns(terms.weight, 0, np.inf, entries))
            self._terms = Terms._make(map(np.append, self._terms, terms))
        return bool(len(edge))

    def _end_thrift(self, terms: Terms, given: Floats) -> bool:
        """Make the weights free of charge, if their price may be all that keeps a gap open."""
        if self._prices @ given >= self._thrift * (1 + terms.weight.sum()):
            return False
        self._thrift = 0.0
        self.highs.set_costs(self._columns, 0)
        return True

    def _add_violated(self, terms: Terms, constant: Floats, slopes: Floats) -> bool:
        """Add the totals of the rows that a rule violates most, and the pairs that violated rows lack."""
        more_constant, more_slopes = self.tableau.effect(terms)
        slopes = slopes + more_slopes
        excess = constant + more_constant + np.maximum(slopes, 0).sum(axis=1)
        violated = np.flatnonzero(excess > self.tolerance)
        fresh = violated[self._total[violated] < 0]
        fresh = fresh[np.argsort(-excess[fresh], kind="stable")[:_ROWS_A_ROUND]]
        if len(fresh):
            self._total[fresh] = len(self._row) + np.arange(len(fresh))
            self._elastic[fresh] = self.highs.add_columns(self._prices[fresh], 0, np.inf)
            self._add_rows(fresh, np.full(len(fresh), _TOTAL), self._elastic[fresh])
        violated = violated[self._total[violated] >= 0]
        # The last rows would go on to ask for their pairs one at a time.
        wanted = (slopes[violated] > _ZERO / 10) | (len(violated) <= 2 and not len(fresh))
        index, quantity = np.nonzero(wanted & ~self._paired[violated])
        row, count = violated[index], len(index)
        if count:
            self._paired[row, quantity] = True
            in_totals = self._total[row], np.arange(count), np.ones(count)
            self._add_rows(row, quantity, self.highs.add_columns(np.zeros(count), 0, np.inf, in_totals))
        return bool(len(fresh) or count)

    def _add_rows(self, row: Integers, quantity: Integers, relief: Integers) -> None:
        """Add totals or pairs, given the column, an e or a p, on the right side of each."""
        i, j, values = self._entries(row, quantity, self._terms)
        count = len(row)
        entries = np.append(i, np.arange(count)), np.append(self._columns[j], relief)
        self.highs.add_rows(count, -np.inf, np.inf, (*entries, np.append(values, -np.ones(count))))
        self._row, self._quantity = np.append(self._row, row), np.append(self._quantity, quantity)
