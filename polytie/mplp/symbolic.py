"""Problems from SymPy expressions, and solutions as ``Piecewise`` expressions."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Any

from polytie.errors import InputError
from polytie.exact.numbers import rational
from polytie.geometry.description import Row, negated
from polytie.geometry.polytope import Polytope
from polytie.geometry.symbolic import checked_symbols, from_sympy
from polytie.mplp.laws import AnyValueLaw, law_terms
from polytie.mplp.modelling.polynomials import Polynomial, cost_arguments


def problem_arguments(cost: Any, constraints: Any, variables: Any, parameters: Any) -> dict[str, Any]:
    """The arguments of ``MPLP`` or ``MPQP``. Each row is scaled to coprime integers."""
    x, theta = checked_symbols(variables), checked_symbols(parameters)
    n = len(x)
    _, inequalities, equalities = from_sympy(constraints, [*x, *theta])

    def block(rows: Sequence[Row], suffix: str) -> dict[str, Any]:
        rows = [row for row in rows if any(row[:n])]
        return {
            "A" + suffix: [row[:n] for row in rows],
            "F" + suffix: [negated(row[n:-1]) for row in rows],
            "b" + suffix: [row[-1] for row in rows],
        }

    domain = ([row[n:] for row in rows if not any(row[:n])] for rows in (inequalities, equalities))
    return {
        **_cost(cost, x, theta),
        **block(inequalities, ""),
        **block(equalities, "_eq"),
        "theta": Polytope.from_rows(len(theta), *domain),
    }


def _cost(cost: Any, x: Sequence[Any], theta: Sequence[Any]) -> dict[str, Any]:
    import sympy

    if not isinstance(cost, sympy.Expr):
        if isinstance(cost, str):
            raise InputError("cost: expected a SymPy expression; text is never evaluated")
        cost = sympy.Rational(rational(cost, "cost"))
    exact = {f: sympy.Rational(rational(f, "cost")) for f in cost.atoms(sympy.Float)}
    symbols, terms = [*x, *theta], sympy.expand(cost.xreplace(exact)).as_coefficients_dict()
    monomials = (m for size in range(3) for m in combinations_with_replacement(range(len(symbols)), size))
    found = Polynomial(
        (m, rational(terms.pop(sympy.Mul(*(symbols[j] for j in m)), 0), "cost")) for m in monomials
    )
    if terms:
        raise InputError("cost: is not a polynomial of degree at most 2, with rational coefficients")
    return cost_arguments(found, range(len(x)), range(len(x), len(symbols)))


def piecewise(laws: Sequence[tuple[AnyValueLaw, Polytope]], symbols: Any, p: int) -> Any:
    """Each law on its polytope. Elsewhere the expression is NaN."""
    import sympy

    theta = checked_symbols(sympy.symbols(f"theta:{p}") if symbols is None else symbols)
    if len(theta) != p:
        raise InputError(f"symbols: expected {p} symbols, found {len(theta)}")
    branches = [
        (
            sympy.Add(*(sympy.Mul(v, *(theta[j] for j in factors)) for factors, v in law_terms(law))),
            polytope.to_sympy(theta),
        )
        for law, polytope in laws
    ]
    return sympy.Piecewise(*branches, evaluate=False) if branches else sympy.nan
