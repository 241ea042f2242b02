"""Schedules. The problem is to minimise, over the y that meet ``domain``, the sum over the areas of

    the highest, over xi in the area's box, of its program's least cost at (y, xi).

A deterministic study is the case in which every box is one point.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from polytie.certificate.check.forms import (
    ONE,
    Form,
    Law,
    Number,
    Rejected,
    Rows,
    common_denominator,
    is_constant,
    primitive,
    require,
    scaled,
    times,
    total,
)
from polytie.certificate.check.reading import Node, Program, uses
from polytie.files.sizes import MAX_ROWS, check_limit

Box = dict[str, tuple[Number, Number]]


@dataclass(frozen=True)
class Area:
    name: str
    program: Program
    box: Box

    @classmethod
    def read(cls, node: Node, dimension: int) -> "Area":
        name, ranges, program = node.table("name", "box", "program")
        box: Box = {}
        for k, ends in enumerate(ranges.items()):
            low, high = (end.number() for end in ends.items(2))
            require(low <= high, f"{ends.place}: the range is empty")
            box[f"xi{k}"] = low, high
        return cls(name.text(), Program.read(program, {"y": dimension, "xi": len(box)}), box)


def check_schedule(problem: Node, proof: Node) -> dict[str, Any]:
    """What the proof shows, as fields of a ``Verdict``. Raises ``Rejected`` if it shows nothing."""
    size, limits, ties, listed = problem.table("dimension", "domain", "ties", "areas")
    dimension = size.count()
    domain = Rows(limits.forms({"y": dimension}))
    flows = [tie.table("name", "flow_mw") for tie in ties.items()]
    named_flows = [(name.text(), flow.form({"y": dimension})) for name, flow in flows]
    areas = [Area.read(area, dimension) for area in listed.items()]
    require(areas, f"{listed.place}: there is no area")
    uncertain = sum(low < high for area in areas for low, high in area.box.values())
    facts: dict[str, Any] = {
        "problem": f"{len(areas)} area(s), {len(flows)} tie(s), {uncertain} uncertain quantities"
    }
    scenarios, worst = (" in every scenario", " in its worst scenario") if uncertain else ("", "")

    stated, cost, lower, upper = proof.table("claim", "cost", "lower", "upper")
    claim = facts["claim"] = stated.choice("optimal", "lower bound", "infeasible")
    require((upper.value is None) != (claim == "optimal"), f"{upper.place}: does not fit the claim")
    if claim == "infeasible":
        require(cost.value is None, f"{cost.place}: an infeasible problem has no cost")
        require(
            _lower_bound(areas, domain, lower, 0) > 0, f"{lower.place}: the rows add up to no contradiction"
        )
        return facts | {"proved": (f"No schedule is feasible{scenarios}.",)}

    bound = facts["lower_bound"] = Fraction(cost.number())
    require(
        _lower_bound(areas, domain, lower, 1) == bound, f"{cost.place}: the multipliers prove another cost"
    )
    proved = [f"Lower bound: no schedule costs less than this{worst}."]
    if claim == "optimal":
        point, dispatches = upper.table("y", "areas")
        y = point.point("y", dimension)
        at_y = Law(y)
        require(
            all(at_y(row).get(ONE, 0) <= 0 for row in domain.forms), f"{point.place}: breaks a tie's limit"
        )
        costs = [_upper_bound(area, y, node) for area, node in zip(areas, dispatches.items(len(areas)))]
        require(sum(costs) == bound, f"{dispatches.place}: the areas' costs do not add up to the stated cost")
        proved.append(f"Upper bound: the stated schedule is feasible, and costs no more{scenarios}.")
        facts["upper_bound"] = bound
        facts["flows_mw"] = tuple((name, Fraction(at_y(flow).get(ONE, 0))) for name, flow in named_flows)
    return facts | {"proved": tuple(proved)}


def _lower_bound(areas: list[Area], domain: Rows, node: Node, weight: int) -> Number:
    """A number that is at most ``weight`` times the cost of every feasible schedule.

    Each area gives a function of y below its weighted cost, and the domain one below 0. If the
    slopes cancel, which puts 0 in the subdifferential plus the normal cone, a constant remains.
    """
    normal, shares = node.table("domain", "areas")
    parts = [_minorant(area, item, weight) for area, item in zip(areas, shares.items(len(areas)))]
    bound = total((1, part) for part in (*parts, normal.combination(domain)))
    require(is_constant(bound), f"{node.place}: the areas' slopes and the domain's multipliers do not cancel")
    return bound.get(ONE, 0)


def _minorant(area: Area, shares: Node, weight: int) -> Form:
    """The highest cost is at least a mean of scenarios' costs, each bounded by weak duality."""
    weights, parts = [], []
    for share in shares.items():
        scenario, part, multipliers = share.table("scenario", "weight", "multipliers")
        xi = scenario.point("xi", len(area.box))
        inside = all(low <= xi[name].get(ONE, 0) <= high for name, (low, high) in area.box.items())
        require(inside, f"{scenario.place}: is outside the box")
        weights.append(part.number())
        require(weights[-1] >= 0, f"{part.place}: is negative")
        lagrangian = total(
            [(weights[-1], area.program.cost), (1, multipliers.combination(area.program.rows))]
        )
        require(not uses(lagrangian, "x"), f"{multipliers.place}: the variables do not cancel")
        parts.append(Law(xi)(lagrangian))
    require(sum(weights) == weight, f"{shares.place}: the weights do not add up to {weight}")
    return total((1, part) for part in parts)


def _upper_bound(area: Area, y: dict[str, Form], node: Node) -> Number:
    """The stated cost, once every scenario is shown to have a dispatch at y that costs no more.

    The steps are a tree in prefix order. A name splits a face of the box into that quantity's low and
    high ends, which is enough because a mean of two dispatches serves the mean of their scenarios.
    A list is a dispatch for the whole face, affine in xi.
    """
    cost, steps = node.table("cost", "steps")
    program = area.program
    rows = list(map(primitive, program.rows.forms))
    excess = primitive(total([(1, program.cost), (-cost.number(), {ONE: 1})]))
    scale = common_denominator([end for ends in area.box.values() for end in ends])
    faces = [{name: (times(low, scale), times(high, scale)) for name, (low, high) in area.box.items()}]
    for step in steps.items():
        require(faces, f"{step.place}: the box is covered already")
        face = faces.pop()
        if isinstance(step.value, str):
            require(step.value in face, f"{step.place}: is no quantity of the box")
            check_limit(len(faces) * len(face), MAX_ROWS, "open ranges", step.place)
            faces += [face | {step.value: (end, end)} for end in reversed(face[step.value])]
            continue
        x = step.forms({"xi": len(face)}, program.n)
        law, ends = Law(y | {f"x{j}": form for j, form in enumerate(x)}), face | {ONE: (scale, scale)}
        for i, row in enumerate(map(law.multiple, rows)):
            if _can_be_positive(row, ends) or (
                i in program.rows.equalities and _can_be_positive(scaled(-1, row), ends)
            ):
                raise Rejected(f"{step.place}: the dispatch breaks row {i}")
        require(not _can_be_positive(law.multiple(excess), ends), f"{step.place}: costs more than is stated")
    require(not faces, f"{steps.place}: a part of the box has no dispatch")
    return cost.number()


def _can_be_positive(form: Form, ends: dict[str, tuple[int, int]]) -> bool:
    """A form is highest where each name is at the end to which its coefficient points."""
    return sum(value * ends[name][value > 0] for name, value in form.items()) > 0
