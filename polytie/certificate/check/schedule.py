"""Schedules. The problem is to minimise, over the y that meet ``domain``, the sum over the areas of

    the highest, over xi in the area's box, of its program's least cost at (y, xi).

A deterministic study is the case in which every box is one point.
"""

from fractions import Fraction
from typing import Any, NamedTuple

from polytie.certificate.check.forms import (
    ONE,
    Form,
    Number,
    Rejected,
    Rows,
    Substitution,
    common_denominator,
    is_constant,
    names,
    primitive,
    scaled,
    times,
    total,
    uses,
)
from polytie.certificate.check.quadratic import gradient, substituted
from polytie.certificate.check.reading import Part, Program
from polytie.files.sizes import MAX_ROWS, check_limit


class _StatedArea(NamedTuple):
    program: Program
    box: dict[str, tuple[Number, Number]]


def _area(node: Part, dimension: int) -> _StatedArea:
    name, ranges, program = node.fields("name", "box", "program")
    name.text()
    box = {}
    for k, ends in enumerate(ranges.items()):
        low, high = ends.numbers(2)
        ends.require(low <= high, "the range is empty")
        box[f"xi{k}"] = low, high
    return _StatedArea(program.program({"y": dimension, "xi": len(box)}, {}), box)


def check_schedule(problem: Part, proof: Part) -> dict[str, Any]:
    """What the proof shows, as fields of a ``Verdict``. Raises ``Rejected`` if it shows nothing."""
    size, limits, ties, listed = problem.fields("dimension", "domain", "ties", "areas")
    dimension = size.count()
    domain = Rows(limits.forms({"y": dimension}))
    flows = [tie.fields("name", "flow_mw") for tie in ties.items()]
    named_flows = [(name.text(), flow.form({"y": dimension})) for name, flow in flows]
    areas = [_area(area, dimension) for area in listed.items()]
    listed.require(areas, "there is no area")
    uncertain = sum(low < high for area in areas for low, high in area.box.values())
    facts: dict[str, Any] = {
        "problem": f"{len(areas)} area(s), {len(flows)} tie(s), {uncertain} uncertain quantities"
    }
    scenarios, worst = (" in every scenario", " in its worst scenario") if uncertain else ("", "")

    stated, cost, lower, upper = proof.fields("claim", "cost", "lower", "upper")
    claim = facts["claim"] = stated.choice("optimal", "lower bound", "infeasible")
    upper.require(bool(upper) == (claim == "optimal"), "does not fit the claim")
    if claim == "infeasible":
        cost.require(not cost, "an infeasible problem has no cost")
        lower.require(_lower_bound(areas, domain, lower, 0) > 0, "the rows add up to no contradiction")
        return facts | {
            "proved": ("No one schedule serves every scenario." if uncertain else "No schedule is feasible.",)
        }

    bound = facts["lower_bound"] = Fraction(cost.number())
    cost.require(_lower_bound(areas, domain, lower, 1) == bound, "the multipliers prove another cost")
    proved = [f"Lower bound: no schedule costs less than this{worst}."]
    if claim == "optimal":
        point, dispatches = upper.fields("y", "areas")
        y = point.point("y", dimension)
        at_y = Substitution(y)
        point.require(all(at_y(row).get(ONE, 0) <= 0 for row in domain.forms), "breaks a tie's limit")
        costs = [_upper_bound(area, y, node) for area, node in zip(areas, dispatches.items(len(areas)))]
        dispatches.require(sum(costs) == bound, "the areas' costs do not add up to the stated cost")
        proved.append(f"Upper bound: the stated schedule is feasible, and costs no more{scenarios}.")
        facts["upper_bound"] = bound
        facts["flows_mw"] = tuple((name, Fraction(at_y(flow).get(ONE, 0))) for name, flow in named_flows)
    return facts | {"proved": tuple(proved)}


def _lower_bound(areas: list[_StatedArea], domain: Rows, node: Part, weight: int) -> Number:
    """A number that is at most ``weight`` times the cost of every feasible schedule.

    Each area gives a function of y below its weighted cost, and the domain one below 0. If the
    slopes cancel, which puts 0 in the subdifferential plus the normal cone, a constant remains.
    """
    normal, shares = node.fields("domain", "areas")
    parts = [_minorant(area, item, weight) for area, item in zip(areas, shares.items(len(areas)))]
    bound = total((1, part) for part in (*parts, normal.combination(domain)))
    node.require(is_constant(bound), "the areas' slopes and the domain's multipliers do not cancel")
    return bound.get(ONE, 0)


def _minorant(area: _StatedArea, shares: Part, weight: int) -> Form:
    """The highest cost is at least a mean of scenarios' costs, each bounded by weak duality.

    The convex products are first replaced by their tangent at some x, which is never above them. That
    x and the multipliers are given times a ``denominator``, and so is every form here until the last.
    """
    weights, parts, program = [], [], area.program
    for share in shares.items():
        table = share.table(("scenario", "weight", "multipliers"), ("denominator", "tangent"))
        scenario, part, multipliers, denominator, tangent = table.values()
        xi, scale = scenario.point("xi", len(area.box)), denominator.denominator()
        inside = all(low <= xi[name].get(ONE, 0) <= high for name, (low, high) in area.box.items())
        scenario.require(inside, "is outside the box")
        weights.append(part.number())
        part.require(weights[-1] >= 0, "is negative")
        x = tangent.form({"x": program.n}) if tangent else {}
        slope = total((x.get(name, 0), row) for name, row in gradient(program.products).items())
        height = Fraction(sum(value * x.get(name, 0) for name, value in slope.items()), 2 * scale)
        cost = total([(scale, program.cost), (1, slope), (-height, {ONE: 1})])
        lagrangian = total([(weights[-1], cost), (1, multipliers.combination(program.rows))])
        multipliers.require(not uses(lagrangian, "x"), "the variables do not cancel")
        parts.append((Fraction(1, scale), Substitution(xi)(lagrangian)))
    shares.require(sum(weights) == weight, f"the weights do not add up to {weight}")
    return total(parts)


def _upper_bound(area: _StatedArea, y: dict[str, Form], node: Part) -> Number:
    """The stated cost, once every scenario is shown to have a dispatch at y that costs no more.

    The steps are a tree in prefix order. A name splits a face of the box into that quantity's low and
    high ends, which is enough because a mean of two dispatches serves the mean of their scenarios.
    A list is a dispatch for the whole face, affine in xi, times the ``denominator``.
    """
    cost, steps, denominator = node.table(("cost", "steps"), ("denominator",)).values()
    program, unit = area.program, denominator.denominator()
    rows = list(map(primitive, program.rows.forms))
    used = {name for form in (program.cost, *rows) for name in form}
    y = {name: scaled(unit, form) for name, form in y.items() if name in used}
    scale = common_denominator([end for ends in area.box.values() for end in ends])
    faces = [{name: (times(low, scale), times(high, scale)) for name, (low, high) in area.box.items()}]
    for step in steps.items():
        step.require(faces, "the box is covered already")
        face = faces.pop()
        if isinstance(step.value, str):
            step.require(step.value in face, "is no quantity of the box")
            check_limit(len(faces) * len(face), MAX_ROWS, "open ranges", step.place)
            faces += [face | {step.value: (end, end)} for end in reversed(face[step.value])]
            continue
        x = dict(zip(names("x", range(program.n)), step.forms({"xi": len(face)}, program.n)))
        law, ends = Substitution(y | x, unit), face | {ONE: (scale, scale)}
        for i, row in enumerate(map(law.multiple, rows)):
            equality = i in program.rows.equalities
            if _highest(row, ends) > 0 or (equality and row and _highest(scaled(-1, row), ends) > 0):
                raise Rejected(f"{step.place}: the dispatch breaks row {i}")
        curved = substituted(law, program.products)
        step.require(is_constant(curved), "the dispatch varies where its cost is quadratic")
        linear = Fraction(_highest(law.multiple(program.cost), ends), scale * law.scale)
        step.require(linear + curved.get(ONE, 0) <= cost.number(), "costs more than is stated")
    steps.require(not faces, "a part of the box has no dispatch")
    return cost.number()


def _highest(form: Form, ends: dict[str, tuple[int, int]]) -> Number:
    """A form is highest where each name is at the end to which its coefficient points."""
    return sum(value * ends[name][value > 0] for name, value in form.items())
