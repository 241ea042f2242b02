"""Scenarios and guarantees in words, for reports and notebooks."""

import math

from polytie.grid.results import Schedule
from polytie.grid.rows import BindingLimit, Scenario

_NAMED_BUSES = 12


def describe_kind(result: Schedule) -> str:
    return "robust" if result.scenario == "robust" else f"{result.scenario} scenario"


def describe_scenario(scenario: Scenario) -> str:
    """Say, for each kind of quantity, which end most buses are at, and name the others."""
    parts = []
    for kind in dict.fromkeys(value.kind for value in scenario):
        ends: dict[str, list[int]] = {}
        for value in scenario:
            if value.kind == kind:
                end = {value.low_mw: "lowest", value.high_mw: "highest"}.get(value.value_mw, "in between")
                ends.setdefault(end, []).append(value.bus)
        usual, *others = sorted(ends, key=lambda end: -len(ends[end]))
        exceptions = " and ".join(f"{end} at {_buses(ends[end])}" for end in others)
        parts.append(f"{kind} {exceptions}, {usual} elsewhere" if others else f"{kind} {usual} everywhere")
    return "; ".join(parts) or "nothing is uncertain"


def _buses(numbers: list[int]) -> str:
    more = f" and {len(numbers) - _NAMED_BUSES} more" if len(numbers) > _NAMED_BUSES else ""
    return f"bus{'es' * (len(numbers) > 1)} {', '.join(map(str, numbers[:_NAMED_BUSES]))}{more}"


def describe_limit(limit: BindingLimit) -> str:
    kind = "DC line" if limit.kind == "link" else limit.kind
    return f"{kind} {limit.name}" + ("" if limit.area is None else f" in area {limit.area}")


def describe_trust(result: Schedule) -> str:
    """Say what is exact about a result, what is not, and how far apart its bounds are."""
    bounds = ""
    if result.status == "limit":
        lower, upper = (
            f"{float(b):,.2f} $/h" if math.isfinite(b) else "unknown"
            for b in (result.lower_bound, result.upper_bound)
        )
        bounds = f" Lower bound {lower}, upper bound {upper}."
    elif result.status == "optimal" and not result.proved:
        bounds = f" Gap {result.gap:.2g} $/h."
    if not result.exact:
        return f"Not exact: solved in floats, with tolerances.{bounds}"
    if not result.proved:
        return f"The cost is exact. That no scenario is dearer is not proved: it rests on HiGHS.{bounds}"
    if result.scenario == "robust" and result.status == "optimal":
        return "Exact, and proved: no scenario is dearer."
    return f"Exact: solved in rational arithmetic.{bounds}"
