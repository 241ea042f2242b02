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
from polytie.grid.wording import describe_kind
from polytie.plot.canvas import (
    BLUE,
    INK,
    RED,
    SCALE,
    Axes,
    axes,
    expect,
    legend_below,
    notice,
    open_frame,
    set_title,
    short_name,
)

_BOX: dict[str, Any] = {"facecolor": "#EEF3F8", "edgecolor": "#6F93B0"}
_MOST_RUNGS = 8
_MOST_ON_RING = 10
_MOST_ARROWS = 20
_MOST_NAMED = 60
_MOST_BARS = 40
_SHORT_ARROW = 0.9
"""In radii of the ring."""
_ROW_INCHES = 0.2


def network(schedule: Schedule, ax: Axes = None) -> Axes:
    """Draw the areas with their costs, and the flows and prices between them.

    Two areas with up to eight ties show each tie. Up to ten areas lie on a ring: an arrow is the net flow
    between two, and an area shows the range of prices at its ends of ties. More areas, or a dense mesh, get
    a table of the net flows in colours. ``ties`` has the details.

    Parameters
    ----------
    schedule : Schedule
    ax : Axes, optional
        By default those of a new figure.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        For a wrong argument.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from polytie import schedule
    >>> network(schedule("example"), Figure().subplots()).get_title()
    'example, midpoint scenario'
    """
    expect(schedule, "schedule", Schedule)
    ax = axes(ax, size=network_size(schedule))
    ax.set_axis_off()
    unfinished = ", best so far" * (schedule.status == "limit" and bool(schedule.areas))
    set_title(ax, f"{schedule.study}, {describe_kind(schedule)}{unfinished}")
    if not schedule.areas:
        return notice(
            ax, f"No schedule: {'stopped at a limit' if schedule.status == 'limit' else schedule.status}"
        )
    if _is_crowded(schedule):
        return _table(ax, schedule)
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
    if _is_crowded(schedule):
        side = 2.6 + 0.17 * min(max(len(schedule.areas), 12), _MOST_NAMED)
        return side + 2.6, side
    side = max(1.0, len(schedule.areas) / 5.5)
    return 6 * side, 5 * side


def _is_crowded(schedule: Schedule) -> bool:
    return len(schedule.areas) > _MOST_ON_RING or len(_corridors(schedule)) > _MOST_ARROWS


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


def _corridors(schedule: Schedule) -> dict[tuple[int, int], list[tuple[float, bool]]]:
    """For each pair of areas i < j, each tie's flow from i to j, and whether it is at its limit."""
    index, corridors = {area.name: k for k, area in enumerate(schedule.areas)}, defaultdict(list)
    for tie in schedule.ties:
        i, j, flow = index[tie.from_area], index[tie.to_area], float(tie.flow_mw)
        corridors[min(i, j), max(i, j)].append((flow if i < j else -flow, _is_full(tie)))
    return corridors


def _table(ax: Axes, schedule: Schedule) -> Axes:
    """A cell's colour is the net flow from the area of its row to that of its column."""
    count = len(schedule.areas)
    flows, full = np.full((count, count), np.nan), []
    for pair, members in _corridors(schedule).items():
        net = sum(flow for flow, _ in members)
        i, j = pair if net >= 0 else pair[::-1]
        flows[i, j] = abs(net)
        full += [(j, i)] * any(at_limit for _, at_limit in members)
    ax.set_axis_on()
    cells = ax.pcolormesh(*[np.arange(count)] * 2, flows, cmap=f"{SCALE}_r", vmin=0)
    ax.figure.colorbar(cells, ax=ax, label="Net flow (MW)", shrink=0.6)
    rows = range(0, count, -(-count // _MOST_NAMED))
    names = [short_name(schedule.areas[k].name) for k in rows]
    ax.set_xticks(rows, names, fontsize=8, rotation=90 * (max(map(len, names)) > 2))
    ax.set_yticks(rows, names, fontsize=8)
    ax.set(xlabel="To area", ylabel="From area", ylim=(count - 0.5, -0.5))
    prices = ax.secondary_yaxis("right", ylabel=r"Prices at its ties (\$/MWh)")
    prices.set_yticks(rows, [_price_range(schedule.areas[k], schedule.ties) for k in rows], fontsize=8)
    open_frame(ax, "both")
    if full:
        marks = {"markersize": 4.5, "markerfacecolor": RED, "markeredgecolor": "white"}
        ax.plot(*np.transpose(full), "o", label="With a tie\nat its limit", **marks)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 0), frameon=False, fontsize=9, handlelength=0.5)
    return ax


def _ring(ax: Axes, schedule: Schedule) -> None:
    corridors = _corridors(schedule)
    places = _places(len(schedule.areas), list(corridors))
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
    span = _price_range(area, all_ties)
    return _heading(area) + f"\n{span} \\$/MWh" * bool(span)


def _price_range(area: AreaResult, all_ties: Sequence[TieResult]) -> str:
    ends = [end for t in all_ties for end in ((t.from_area, t.from_price), (t.to_area, t.to_price))]
    prices = [price for name, price in ends if name == area.name and price is not None]
    prices = prices or [bus.price for bus in area.buses if bus.price is not None]
    extremes = (min(prices), max(prices)) if prices else ()
    return " to ".join(dict.fromkeys(f"{float(price):z,.1f}" for price in extremes))


def _places(count: int, pairs: Sequence[tuple[int, int]]) -> Floats:
    """Points on a ring, in an order that no swap of two areas improves: few arrows cross."""

    def crossings(seats: Sequence[int]) -> int:
        chords = [sorted((seats[i], seats[j])) for i, j in pairs]
        return sum(a < c < b < d for (a, b), (c, d) in combinations(sorted(chords), 2))

    def swapped(i: int, j: int) -> list[int]:
        return [seats[{i: j, j: i}.get(k, k)] for k in range(count)]

    seats = list(range(count))
    while count > 3:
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
    """Draw each tie's flow as a bar between its limits, with the prices at its two ends beside it.

    Of more than 40 ties, it shows the 40 that matter most: those at their limit, and then the largest flows.

    Parameters
    ----------
    schedule : Schedule
    ax : Axes, optional
        By default those of a new figure.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        For a wrong argument.
    """
    expect(schedule, "schedule", Schedule)
    ax = axes(ax, size=(6.8, ties_height(schedule)))
    ax.set_xlabel("Flow (MW)")
    if not schedule.ties:
        return notice(ax, "There is no tie" if schedule.areas else "There is no schedule")
    shown = list(schedule.ties)
    if len(shown) > _MOST_BARS:
        count = sum(map(_is_full, shown))
        title = f"{_MOST_BARS} of {len(shown):,} ties, by flow; first those at their limit ({count:,})"
        ax.set_title(title, fontsize=10)
        shown = sorted(shown, key=lambda tie: (not _is_full(tie), -abs(tie.flow_mw)))[:_MOST_BARS]
    rows, flows = range(len(shown)), [float(tie.flow_mw) for tie in shown]
    for row, tie, flow in zip(rows, shown, flows):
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
    names = [f"{short_name(t.from_area)}:{t.from_bus} → {short_name(t.to_area)}:{t.to_bus}" for t in shown]
    ax.set_yticks(rows, names, fontsize=8)
    prices = ax.secondary_yaxis("right", ylabel=r"Prices (\$/MWh)")
    prices.set_yticks(rows, [f"{_price(t.from_price)} → {_price(t.to_price)}" for t in shown], fontsize=8)
    open_frame(ax, "x")
    keys = [
        Patch(color=BLUE, label="Flow"),
        Patch(facecolor=RED, hatch="///", edgecolor="white", label="At its limit"),
    ]
    legend_below(ax, [*keys, Patch(color="#E4E4E4", label="Allowed")])
    return ax


def ties_height(schedule: Schedule) -> float:
    return 1.6 + _ROW_INCHES * min(len(schedule.ties), _MOST_BARS)
