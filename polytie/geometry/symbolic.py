"""Constraints as SymPy relations and as LaTeX."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from polytie.errors import InputError
from polytie.exact.numbers import fractions, rational
from polytie.files.numerals import format_number
from polytie.geometry.description import Description, Row, contradiction, describe, negated, origin, unit
from polytie.geometry.shape import Shape

_WITH_GAPS = ("integer", "irrational", "noninteger", "imaginary", "infinite")


def checked_symbols(symbols: Any) -> list[Any]:
    import sympy

    listed = list(symbols) if isinstance(symbols, Iterable | sympy.MatrixBase) else [symbols]
    if not all(isinstance(s, sympy.Symbol | sympy.Indexed) for s in listed) or len(set(listed)) < len(listed):
        raise InputError("symbols: expected a list of distinct SymPy symbols")
    return listed


def _conjuncts(relations: Any) -> Iterator[Any]:
    import sympy

    if isinstance(relations, sympy.And):
        relations = relations.args
    if isinstance(relations, Iterable) and not isinstance(relations, str | bytes):
        for item in relations:
            yield from _conjuncts(item)
    else:
        yield relations


def from_sympy(relations: Any, symbols: Any) -> Description:
    """Text is refused, never parsed: SymPy would evaluate it as code."""
    import sympy

    variables = checked_symbols(symbols)
    rows: list[Sequence[Any]] = []
    equations = []
    for i, relation in enumerate(_conjuncts(relations)):
        name = f"relations[{i}]"
        if relation is False:
            raise InputError(f"{name}: is Python's False; for an equation write Eq(a, b) in place of a == b")
        if isinstance(relation, bool | sympy.logic.boolalg.BooleanAtom):
            rows += [] if relation else [negated(origin(len(variables)))]
        elif isinstance(relation, sympy.Eq):
            equations.append(_affine(relation.lhs, relation.rhs, variables, name))
        elif isinstance(relation, sympy.LessThan | sympy.GreaterThan):
            if relation.lts != -sympy.oo and relation.gts != sympy.oo:
                rows.append(_affine(relation.lts, relation.gts, variables, name))
        elif isinstance(relation, sympy.StrictLessThan | sympy.StrictGreaterThan):
            raise InputError(f"{name}: a Polytope is closed; use <= or >= in place of a strict inequality")
        else:
            raise InputError(f"{name}: expected a SymPy <=, >= or Eq, found {type(relation).__name__}")
    return _with_assumptions(describe(len(variables), rows, equations), variables)


def _with_assumptions(given: Description, variables: Sequence[Any]) -> Description:
    """SymPy turns a relation that the assumptions imply into True, so they must be part of the set."""
    d, rows, linear = given
    for j, x in enumerate(variables):
        if gaps := [kind for kind in _WITH_GAPS if getattr(x, f"is_{kind}") and not x.is_zero]:
            raise InputError(f"symbols: {x} is assumed {gaps[0]}, but only real coordinates are supported")
        axis = unit(j, d + 1)
        rows += (negated(axis),) * bool(x.is_extended_nonnegative) + (axis,) * bool(x.is_extended_nonpositive)
    for j, x in enumerate(variables):
        if x.is_zero is False and not Shape(Description(d, rows, (*linear, unit(j, d + 1)))).is_empty:
            raise InputError(f"symbols: {x} excludes 0, but a Polytope is closed; use nonnegative=True")
    return Description(d, rows, linear)


def _affine(left: Any, right: Any, variables: Sequence[Any], name: str) -> list[Fraction]:
    """The row of ``left <= right``. Floats become decimals before any arithmetic can round them."""
    import sympy

    if not isinstance(left, sympy.Expr) or not isinstance(right, sympy.Expr):
        raise InputError(f"{name}: both sides must be expressions")
    exact = {f: sympy.Rational(rational(f, name)) for f in left.atoms(sympy.Float) | right.atoms(sympy.Float)}
    terms = sympy.expand(left.xreplace(exact) - right.xreplace(exact)).as_coefficients_dict()
    row = [rational(terms.pop(term, 0), name) for term in (*variables, sympy.S.One)]
    if terms:
        raise InputError(f"{name}: is not linear in the symbols with rational coefficients")
    return [*row[:-1], -row[-1]]


def to_sympy(constraints: Description, symbols: Any) -> Any:
    import sympy

    d, rows, linear = constraints
    variables = checked_symbols(sympy.symbols(f"x:{d}") if symbols is None else symbols)
    if len(variables) != d:
        raise InputError(f"symbols: expected {d} symbols, found {len(variables)}")

    def sides(row: Row) -> tuple[Any, Any]:
        return sympy.Add(*(sympy.Integer(a) * x for a, x in zip(row, variables))), sympy.Integer(row[-1])

    return sympy.And(*(sympy.Eq(*sides(row)) for row in linear), *(sympy.Le(*sides(row)) for row in rows))


def latex(constraints: Description) -> str:
    """The set in set-builder notation, with coordinates from ``x_0``."""
    d, rows, linear = constraints
    if constraints == contradiction(d):
        return r"\emptyset"
    space = rf"\mathbb{{R}}^{{{d}}}"
    lines = [f"{linear_text(row[:-1])} &= {format_number(row[-1])}" for row in linear]
    lines += [rf"{linear_text(row[:-1])} &\le {format_number(row[-1])}" for row in rows]
    body = r"\begin{aligned} " + r" \\ ".join(lines) + r" \end{aligned}"
    return rf"\left\{{ x \in {space} \;\middle|\; {body} \right\}}" if lines else space


def linear_text(a: Sequence[Any], variable: str = "x_{%d}") -> str:
    """A linear form as people write it.

    >>> linear_text((-2, 0, 1), "x%d")
    '-2 x0 + x2'
    """
    text = ""
    for j, v in enumerate(a):
        if v:
            sign = (" - " if v < 0 else " + ") if text else "-" * (v < 0)
            text += sign + ("" if abs(v) == 1 else format_number(abs(v)) + " ") + variable % j
    return text or "0"


def generator_latex(generators: Description) -> str:
    """The set as a sum of a convex hull, a cone and a span."""
    _, rows, lines = generators
    parts = {"conv": [r for r in rows if r[-1]], "cone": [r for r in rows if not r[-1]], "span": lines}
    terms = [
        rf"\operatorname{{{name}}}\{{{', '.join(map(_tuple, part))}\}}"
        for name, part in parts.items()
        if part
    ]
    return " + ".join(terms) or r"\emptyset"


def _tuple(generator: Row) -> str:
    return f"({', '.join(map(format_number, fractions(generator[:-1], generator[-1] or 1)))})"
