"""A schedule as a report for people, and as JSON."""

import math
from typing import Any, NamedTuple

from polytie.cli.printing import print_line, print_table
from polytie.coordination.protocol import Number
from polytie.grid.results import Schedule
from polytie.grid.wording import describe_kind, describe_limit, describe_scenario, describe_trust

_MOST_LISTED = 10


def _finite(value: Number | None) -> float | None:
    return None if value is None or not math.isfinite(value) else float(value)


def _record(row: NamedTuple) -> dict[str, Any]:
    return {key: value if isinstance(value, str) else _finite(value) for key, value in row._asdict().items()}


def schedule_json(result: Schedule) -> dict[str, Any]:
    """The keys that ``docs/reference/commands.md`` lists. A bound that is not known is null."""
    document: dict[str, Any] = {
        "status": result.status,
        "message": result.message,
        "study": result.study,
        "scenario": result.scenario,
        "method": result.method,
        "cost": _finite(result.cost),
        "cost_exact": result.cost if result.exact else None,
        "exact": result.exact,
        "proved": result.proved,
        "lower_bound": _finite(result.lower_bound),
        "upper_bound": _finite(result.upper_bound),
        "gap": None if result.cost is None else _finite(result.gap),
        "rounds": result.rounds,
        "numbers_sent": result.numbers_sent,
        "areas": [{"name": area.name, "cost": float(area.cost)} for area in result.areas],
        "ties": [
            {
                "from": [tie.from_area, tie.from_bus],
                "to": [tie.to_area, tie.to_bus],
                "kind": tie.kind,
                **{
                    key: _finite(getattr(tie, key))
                    for key in ("flow_mw", "limit_mw", "from_price", "to_price", "loss_mw", "shadow_price")
                },
            }
            for tie in result.ties
        ],
        "interfaces": [_record(row) for row in result.interfaces],
        "binding": [_record(row) for row in result.binding],
        "energy_prices": [{"at": list(at), "price": float(price)} for at, price in result.energy_prices],
        "notes": result.notes,
    }
    if found := result.diagnosis:
        document["diagnosis"] = {
            "causes": [_record(cause) for cause in found.causes],
            "least_mw": _finite(found.least_mw),
            "relief": [_record(cause) for cause in found.relief],
            "exact": found.exact,
            "text": str(found),
        }
    if result.scenario != "robust":
        return document
    for entry, area in zip(document["areas"], result.areas):
        entry["worst_scenario"] = describe_scenario(area.scenario) if area.scenario else None
    return document | {
        "midpoint_cost": _finite(result.midpoint_cost),
        "price_of_robustness": _finite(result.price_of_robustness),
        "iterations": [
            {
                "cost": float(i.cost),
                "worst_cost": _finite(i.worst_cost),
                "upper_bound": _finite(i.upper_bound),
                "rounds": i.rounds,
            }
            for i in result.iterations
        ],
        "conflict": [
            {
                "area": name,
                "scenario": [{"kind": v.kind, "bus": v.bus, "value_mw": float(v.value_mw)} for v in scenario],
            }
            for name, scenario in result.conflict
        ],
    }


def figure(value: Number | None, digits: int = 2, missing: str = "-") -> str:
    return missing if (number := _finite(value)) is None else f"{number:z,.{digits}f}"


def print_schedule(result: Schedule) -> None:
    kind, rounds = describe_kind(result), f"{result.rounds} round{'s' * (result.rounds != 1)}"
    print_line(f"{result.study}, {kind}: {result.status} after {rounds} ({result.method})", bold=True)
    if result.message:
        print_line(result.message[0].upper() + result.message[1:] + ".")
    for line in result.diagnosis.lines() if result.diagnosis else ():
        print_line(line)
    if result.cost is not None:
        label = "Best schedule so far, not shown to be optimal. Cost" if result.status == "limit" else "Cost"
        print_line(f"{label}: {figure(result.cost)} $/h")
    elif result.status == "limit":
        print_line("No feasible schedule was found yet.")
    print_line(describe_trust(result))
    print_line(f"Numbers sent: at most {result.numbers_sent:,} in {rounds}.")
    _print_tables(result)
    _print_congestion(result)
    if result.scenario == "robust":
        _print_robust(result)
    if result.notes:
        print_line()
    for note in result.notes:
        print_line(f"Note: {note}")


def _print_tables(result: Schedule) -> None:
    if result.areas:
        print_line()
        rows = [[area.name, figure(area.cost)] for area in result.areas]
        header = ["Area", "Cost $/h"]
        if any(area.loads or area.wind for area in result.areas):
            header += ["Shed MW", "Spilled MW"]
            rows = [[*row, figure(a.shed_mw), figure(a.spilled_mw)] for row, a in zip(rows, result.areas)]
        print_table(header, rows)
    if result.ties:
        print_line()
        print_table(
            ["From", "To", "Flow MW", "Limit MW", "From $/MWh", "To $/MWh"],
            (
                [
                    f"{t.from_area}:{t.from_bus}",
                    f"{t.to_area}:{t.to_bus}" + " (DC)" * (t.kind == "DC"),
                    *map(figure, (t.flow_mw, t.limit_mw, t.from_price, t.to_price)),
                ]
                for t in result.ties
            ),
            text_columns=2,
        )


def _print_congestion(result: Schedule) -> None:
    binding = result.binding
    if binding:
        print_line()
        rows = (
            [describe_limit(b), figure(b.flow_mw), figure(b.shadow_price)] for b in binding[:_MOST_LISTED]
        )
        print_table(["Binding limit", "Flow MW", "Shadow $/MWh"], rows)
    if len(binding) > _MOST_LISTED:
        print_line(f"{len(binding) - _MOST_LISTED:,} more bind; --csv and --json list them all.")
    if binding and result.energy_prices:
        prices = [f"{figure(price)} $/MWh at {area}:{bus}" for (area, bus), price in result.energy_prices]
        listed = ", ".join(prices[:_MOST_LISTED]) + ", ..." * (len(prices) > _MOST_LISTED)
        print_line(f"Energy costs {listed}. The rest of each price is congestion.")


def _print_robust(result: Schedule) -> None:
    rows = []
    for number, step in enumerate(result.iterations, 1):
        worst = figure(step.worst_cost, missing="infeasible")
        rows.append([str(number), "schedule", figure(step.cost), figure(1000 * step.minimise_seconds, 0)])
        rows.append([str(number), "worst case", worst, figure(1000 * step.worst_case_seconds, 0)])
    if rows:
        print_line()
        print_table(["Iteration", "Step", "Cost $/h", "Time ms"], rows, text_columns=2)
    lines = [
        f"Worst scenario in {a.name}: {describe_scenario(a.scenario)}." for a in result.areas if a.scenario
    ]
    lines += [
        f"Conflicting scenario in {name}: {describe_scenario(scenario)}."
        for name, scenario in result.conflict
    ]
    if result.midpoint_cost is not None:
        price, midpoint = figure(result.price_of_robustness), figure(result.midpoint_cost)
        lines.append(f"Price of robustness: {price} $/h over the midpoint schedule's {midpoint} $/h.")
    for line in ["", *lines] if lines else []:
        print_line(line)
