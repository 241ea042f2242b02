"""A schedule on the grid: the areas, and the flows and prices on their ties."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch, Patch

from polytie.floats import Floats
from polytie.grid.results import AreaResult, Schedule
from polytie.grid.rows import TieResult
from polytie.plot.canvas import (
    BLUE,
    INK,
    RED,
    Axes,
    axes,
    expect,
    legend_below,
    notice,
    open_frame,
    short_name,
)

_BOX: dict[str, Any] = {"facecolor": "#EEF3F8", "edgecolor": "#6F93B0"}
_MOST_RUNGS = 8
_MOST_ORDERED = 16
"""Areas. Ordering more of them on the ring would take longer than it is worth."""
_SHORT_ARROW = 0.9
"""In radii of the ring."""
_ROW_INCHES = 0.2


def network(schedule: Schedule, ax: Axes = None) -> Axes:
    """Draw the areas with their costs, and the flows and prices between them.

    Two areas with up to eight ties show each tie. Otherwise an arrow is the net flow between two areas,
    and an area shows the range of prices at its ends of ties; ``ties`` then has the details.

    >>> from matplotlib.figure import Figure
    >>> from polytie import schedule
    >>> network(schedule("example"), Figure().subplots()).get_title()
    'example, midpoint scenario'
    """
    expect(schedule, "schedule", Schedule)
    ax = axes(ax, size=network_size(schedule))
    ax.set_axis_off()
    kind = "robust" if schedule.scenario == "robust" else f"{schedule.scenario} scenario"
    unfinished = ", best so far" * (schedule.status == "limit" and bool(schedule.areas))
    ax.set_title(f"{short_name(schedule.study)}, {kind}{unfinished}", fontsize=10)
    if not schedule.areas:
        return notice(
            ax, f"No schedule: {'stopped at a limit' if schedule.status == 'limit' else schedule.status}"
        )
    (_ladder if shows_each_tie(schedule) else _ring)(ax, schedule)
    if any(map(_is_full, schedule.ties)):
        full = "Tie at its limit" if shows_each_tie(schedule) else "With a tie at its limit"
        key = Line2D([], [], color=RED, linestyle=(0, (3, 1)), linewidth=2, label=full)
        ax.legend(handles=[key], loc="upper center", bbox_to_anchor=(0.5, 0.02), frameon=False, fontsize=9)
    return ax


def shows_each_tie(schedule: Schedule) -> bool:
    return len(schedule.areas) == 2 and 0 < len(schedule.ties) <= _MOST_RUNGS


def network_size(schedule: Schedule) -> tuple[float, float]:
    if shows_each_tie(schedule):
        return 6.2, 1.6 + 0.6 * len(schedule.ties)
    side = max(1.0, len(schedule.areas) / 5.5)
    return 6 * side, 5 * side


def _is_full(tie: TieResult) -> bool:
    return tie.limit_mw is not None and float(abs(tie.flow_mw)) >= float(tie.limit_mw) * (1 - 1e-9)


def _heading(area: AreaResult) -> str:
    return f"{'Area ' * area.name.isdigit()}{short_name(area.name)}\n{float(area.cost):z,.0f} \\$/h"


def _price(value: Any) -> str:
    return "–" if value is None else f"{float(value):z,.2f}"


def _arrow(ax: Axes, start: Any, end: Any, share: float, full: bool, **ends: Any) -> None:
    """Its width grows with its share of the largest flow. The head is apart, so that it is never dashed."""
    colour, width = RED if full else BLUE, 1 + 2.5 * share
    shaft = {"arrowstyle": "-", "linewidth": width, "linestyle": (0, (3, 1)) if full else "-"}
    head = {"arrowstyle": "-|>", "linewidth": 0, "mutation_scale": 14 + 8 * share}
    for style in ({**shaft, "shrinkB": 7 if share else 1}, {**head, "shrinkB": 1})[: 1 + (share > 0)]:
        ax.annotate("", end, start, arrowprops={"color": colour, "shrinkA": 1, **ends, **style}, zorder=1)


def _ladder(ax: Axes, schedule: Schedule) -> None:
    count, largest = len(schedule.ties), max(abs(float(tie.flow_mw)) for tie in schedule.ties) or 1
    for area, left in zip(schedule.areas, (0, 0.7)):
        ax.add_patch(FancyBboxPatch((left, 0.4 - count), 0.3, count + 1.2, "square,pad=0", **_BOX))
        ax.text(left + 0.15, 1.05, _heading(area), ha="center", va="center", fontsize=10)
    for row, tie in enumerate(schedule.ties):
        ends, flow = [(tie.from_bus, tie.from_price), (tie.to_bus, tie.to_price)], float(tie.flow_mw)
        if tie.from_area != schedule.areas[0].name:
            ends, flow = ends[::-1], -flow
        for (bus, price), x, shift, align in zip(ends, (0.3, 0.7), (-0.02, 0.02), ("right", "left")):
            ax.plot(x, -row, "o", color=INK, markersize=5)
            ax.text(x + shift, -row, f"Bus {bus}\n{_price(price)} \\$/MWh", ha=align, va="center", fontsize=9)
        start, end = (0.7, 0.3) if flow < 0 else (0.3, 0.7)
        _arrow(ax, (start, -row), (end, -row), abs(flow) / largest, _is_full(tie))
        limit = "" if tie.limit_mw is None else f" of {float(tie.limit_mw):,.6g}"
        above = {"xytext": (0, 6), "textcoords": "offset points", "ha": "center", "fontsize": 9}
        ax.annotate(f"{abs(flow):,.1f}{limit} MW", (0.5, -row), **above)
    ax.set(xlim=(-0.01, 1.01), ylim=(0.3 - count, 1.7))


def _ring(ax: Axes, schedule: Schedule) -> None:
    index = {area.name: k for k, area in enumerate(schedule.areas)}
    corridors: dict[tuple[int, int], list[tuple[float, bool]]] = defaultdict(list)
    for tie in schedule.ties:
        i, j, flow = index[tie.from_area], index[tie.to_area], float(tie.flow_mw)
        corridors[min(i, j), max(i, j)].append((flow if i < j else -flow, _is_full(tie)))
    places = _places(len(index), list(corridors))
    box = {"boxstyle": "round,pad=0.4", **_BOX}
    # Arrows are cut at the boxes, which get their size when they are drawn, and so must come first.
    style = {"ha": "center", "va": "center", "fontsize": 9, "bbox": box, "zorder": 0.5}
    nodes = [
        ax.text(*at, _node_text(area, schedule.ties), **style) for area, at in zip(schedule.areas, places)
    ]
    net = {pair: sum(flow for flow, _ in members) for pair, members in corridors.items()}
    largest = max(map(abs, net.values()), default=0) or 1
    for (pair, members), spot in zip(corridors.items(), _label_spots(places, list(corridors))):
        i, j = pair if net[pair] >= 0 else pair[::-1]
        ends = {"patchA": nodes[i].get_bbox_patch(), "patchB": nodes[j].get_bbox_patch()}
        _arrow(ax, places[i], places[j], abs(net[pair]) / largest, any(full for _, full in members), **ends)
        text = f"{abs(net[pair]):,.1f} MW" + f"\n{len(members)} ties" * (len(members) > 1)
        plate = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none"}
        ax.text(*spot, text, ha="center", va="center", fontsize=8, bbox=plate, zorder=2)
    low, high = places.min(axis=0), places.max(axis=0)
    ax.set(xlim=(low[0] - 0.35, high[0] + 0.35), ylim=(low[1] - 0.22, high[1] + 0.22))


def _node_text(area: AreaResult, all_ties: Sequence[TieResult]) -> str:
    ends = [end for t in all_ties for end in ((t.from_area, t.from_price), (t.to_area, t.to_price))]
    prices = [price for name, price in ends if name == area.name and price is not None]
    prices = prices or [bus.price for bus in area.buses if bus.price is not None]
    if not prices:
        return _heading(area)
    span = " to ".join(dict.fromkeys(f"{float(price):z,.1f}" for price in (min(prices), max(prices))))
    return f"{_heading(area)}\n{span} \\$/MWh"


def _places(count: int, pairs: Sequence[tuple[int, int]]) -> Floats:
    """Points on a ring, in an order that no swap of two areas improves: few arrows cross."""

    def crossings(seats: Sequence[int]) -> int:
        chords = [sorted((seats[i], seats[j])) for i, j in pairs]
        return sum(a < c < b < d for (a, b), (c, d) in combinations(sorted(chords), 2))

    def swapped(i: int, j: int) -> list[int]:
        return [seats[{i: j, j: i}.get(k, k)] for k in range(count)]

    seats = list(range(count))
    while 3 < count <= _MOST_ORDERED:
        best = min((swapped(i, j) for i, j in combinations(range(count), 2)), key=crossings)
        if crossings(best) >= crossings(seats):
            break
        seats = best
    angles = (np.pi if count == 2 else np.pi / 2) + 2 * np.pi * np.array(seats) / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _label_spots(places: Floats, pairs: Sequence[tuple[int, int]]) -> list[Floats]:
    """On each arrow, the spot that is clearest of areas, other arrows and the labels so far.

    A label would hide a short arrow, so it goes beside it, outside the ring.
    """
    lines = [np.linspace(places[i], places[j], 41) for i, j in pairs]
    spots: list[Floats] = []
    for k, line in enumerate(lines):
        if np.linalg.norm(line[-1] - line[0]) < _SHORT_ARROW:
            spots.append(line[20] + 0.16 * line[20] / np.linalg.norm(line[20]))
            continue
        candidates = line[sorted(range(10, 31), key=lambda step: abs(step - 20))]
        others = np.vstack([places, *lines[:k], *lines[k + 1 :]])
        room = np.minimum(_distances(candidates, others), 0.16)
        room = np.minimum(room, _distances(candidates, np.vstack([places, *spots])) - 0.17)
        spots.append(candidates[np.argmax(room)])
    return spots


def _distances(points: Floats, others: Floats) -> Floats:
    return np.linalg.norm(points[:, None] - others, axis=2).min(axis=1)


def ties(schedule: Schedule, ax: Axes = None) -> Axes:
    """Draw each tie's flow as a bar between its limits, with the prices at its two ends beside it."""
    expect(schedule, "schedule", Schedule)
    ax = axes(ax, size=(6.8, ties_height(schedule)))
    ax.set_xlabel("Flow (MW)")
    if not schedule.ties:
        return notice(ax, "There is no tie" if schedule.areas else "There is no schedule")
    rows, flows = range(len(schedule.ties)), [float(tie.flow_mw) for tie in schedule.ties]
    for row, tie, flow in zip(rows, schedule.ties, flows):
        if tie.limit_mw is not None:
            ax.barh(row, 2 * float(tie.limit_mw), 0.7, -float(tie.limit_mw), color="#E4E4E4")
        full = _is_full(tie)
        ax.barh(
            row, flow, 0.7, color=RED if full else BLUE, hatch="///" * full, edgecolor="white", linewidth=0
        )
    # A limit far above every flow would leave the bars no room.
    reach = min(max(map(abs, ax.get_xlim())), 1.5 * max(map(abs, flows)) or 1) * 1.03
    ax.set(xlim=(-reach, reach), ylim=(len(rows) - 0.4, -0.6))
    ax.axvline(0, color=INK, linewidth=0.6)
    names = [
        f"{short_name(t.from_area)}:{t.from_bus} → {short_name(t.to_area)}:{t.to_bus}" for t in schedule.ties
    ]
    ax.set_yticks(rows, names, fontsize=8)
    prices = ax.secondary_yaxis("right", ylabel=r"Prices (\$/MWh)")
    prices.set_yticks(
        rows, [f"{_price(t.from_price)} → {_price(t.to_price)}" for t in schedule.ties], fontsize=8
    )
    open_frame(ax, "x")
    keys = [
        Patch(color=BLUE, label="Flow"),
        Patch(facecolor=RED, hatch="///", edgecolor="white", label="At its limit"),
    ]
    legend_below(ax, [*keys, Patch(color="#E4E4E4", label="Allowed")])
    return ax


def ties_height(schedule: Schedule) -> float:
    return 1.6 + _ROW_INCHES * len(schedule.ties)
