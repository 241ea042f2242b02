"""Costs in charts: bounds against rounds, and the histograms of a Monte Carlo study."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from polytie.baselines.results import Comparison
from polytie.coordination.outcome import Outcome
from polytie.errors import InputError
from polytie.grid.results import Schedule
from polytie.grid.sampling import Samples
from polytie.plot.canvas import (
    BLUE,
    INK,
    RED,
    STRONG,
    Axes,
    axes,
    expect,
    legend_below,
    method_colour,
    notice,
    open_frame,
    set_title,
    short_name,
)

Run = Schedule | Outcome
_MARKERS = "os^vDPX<>"
_LINEAR_UP_TO = 60
"""Rounds. Longer runs, beside short ones, get a logarithmic axis."""
_DECADES = 5
_NUMBER = FuncFormatter(lambda value, _: f"{value:z,.10g}".replace("-", "\N{MINUS SIGN}"))


def bounds(runs: Run | Comparison | Mapping[str, Run], ax: Axes = None) -> Axes:
    """Draw the best cost and the lower bound against rounds, for one run or for several by name.

    The height is the distance from the optimum, or else from the best cost found. Its scale is linear near
    0 and logarithmic beyond. One robust run also shows its worst cases. Each method has its own colour.

    Parameters
    ----------
    runs : Schedule, Outcome, Comparison or dict
        A dict holds schedules or outcomes by name.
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
    >>> bounds(schedule("example"), Figure().subplots()).get_xlabel()
    'Round'
    """
    expect(runs, "runs", Schedule, Outcome, Comparison, Mapping)
    curves, level, title, unit = _curves(runs)
    ax = axes(ax)
    ax.set(xlabel="Round", ylabel=f"Distance from {title.lower()}" + f" ({unit})" * bool(unit))
    if not math.isfinite(level):
        return notice(ax, "No feasible point was found")
    ax.set_title(f"{title.removeprefix('The ').capitalize()}: {level:,.2f} {unit}", fontsize=10)
    ax.axhline(0, color="#999999", linewidth=0.8)
    if isinstance(runs, Schedule | Outcome):
        _draw_one(ax, runs, curves[""] - (0, level, level), level)
    else:
        methods = list(curves) if isinstance(runs, Comparison) else [run.method for run in runs.values()]
        heights = {name: curve - (0, level, level) for name, curve in curves.items()}
        _draw_several(ax, heights, _colours(methods))
    _scale(ax, max(map(len, curves.values()), default=1), several=len(curves) > 1)
    return ax


def _curves(runs: Any) -> tuple[dict[str, Any], float, str, str]:
    """Rows of round, cost and lower bound by name; the level to measure from, its name and its unit."""
    if isinstance(runs, Comparison):
        steps = {r.method: [(s.round, s.cost, s.lower_bound) for s in r.history] for r in runs.results}
        return (
            {name: _known(rows) for name, rows in steps.items()},
            float(runs.optimum),
            "The optimum",
            r"\$/h",
        )
    named = runs if isinstance(runs, Mapping) else {"": runs}
    if not named:
        raise InputError("runs: expected at least one")
    for run in named.values():
        expect(run, "runs", Schedule, Outcome)
    curves = {
        str(name): _known([(r.number, r.cost, r.lower_bound) for r in run.trace])
        for name, run in named.items()
    }
    best = min(
        named.values(), key=lambda run: (run.status != "optimal", math.inf if run.cost is None else run.cost)
    )
    level = math.inf if best.cost is None else float(best.cost)
    title = "The optimum" if best.status == "optimal" else "The best cost so far"
    return curves, level, title, r"\$/h" * isinstance(best, Schedule)


def _known(rows: Sequence[Sequence[Any]]) -> Any:
    table = np.array(rows, dtype=float).reshape(-1, 3)
    return np.where(np.isfinite(table), table, np.nan)


def _draw_one(ax: Axes, run: Run, curve: Any, level: float) -> None:
    size = 4 if len(curve) <= _LINEAR_UP_TO else 2
    colour = method_colour(run.method) or INK
    upper = "Best over the scenarios so far" if run.iterations else "Best cost"
    ax.plot(curve[:, 0], curve[:, 1], "o-", color=colour, markersize=size, label=upper)
    ax.plot(
        curve[:, 0],
        curve[:, 2],
        "s--",
        color=colour,
        markerfacecolor="white",
        markersize=size,
        label="Lower bound",
    )
    if worst := [(i.rounds, float(i.worst_cost) - level) for i in run.iterations if i.worst_cost < math.inf]:
        ax.plot(*zip(*worst), "^", color=INK, markersize=8, markerfacecolor="none", label="Worst case")
    if blind := int(np.cumprod(np.isnan(curve[:, 1])).sum()):
        ax.axvspan(0.5, blind + 0.5, color="#EEEEEE", zorder=0, label="No feasible point yet")
    legend_below(ax, columns=2)


def _colours(methods: Sequence[str]) -> list[str]:
    """Each method's own. A further run of one, which would look the same, takes a colour that is free."""
    own = [None if method in methods[:k] else method_colour(method) for k, method in enumerate(methods)]
    spare = cycle([colour for colour in reversed(STRONG) if colour not in own])
    return [colour or next(spare) for colour in own]


def _draw_several(ax: Axes, curves: Mapping[str, Any], colours: Sequence[str]) -> None:
    handles = []
    for k, (name, curve) in enumerate(curves.items()):
        colour, marker = colours[k], _MARKERS[k % len(_MARKERS)]
        end = {"marker": marker, "markevery": [-1] if len(curve) else None, "markerfacecolor": "none"}
        handles += ax.plot(
            *curve.T[:2], color=colour, linewidth=1.4, markersize=8, label=short_name(name), **end
        )
        ax.plot(curve[:, 0], curve[:, 2], "--", color=colour, linewidth=1)
    handles.append(Line2D([], [], color=INK, linestyle="--", linewidth=1, label="Lower bounds"))
    legend_below(ax, handles)


def _scale(ax: Axes, rounds: int, *, several: bool) -> None:
    heights = np.concatenate([np.ravel(line.get_ydata()) for line in ax.lines]).astype(float)
    top, bottom = np.nanmax(heights), np.nanmin(heights)
    power = math.ceil(math.log10(max(top, -bottom, 1e-2))) - _DECADES
    decades = 10.0 ** (max(power, -2) + np.arange(_DECADES + 1))
    linear = decades[0]
    ax.set_yscale("symlog", linthresh=linear)
    ax.set_yticks([*-decades, 0, *decades])
    ax.set_yticks([], minor=True)
    ax.set_ylim(min(2 * bottom, -linear), max(2 * top, linear))
    ax.yaxis.set_major_formatter(_NUMBER)
    if several and rounds > _LINEAR_UP_TO:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter(_NUMBER)
    else:
        ax.set_xlim(0.5 - 0.01 * rounds, 1.01 * rounds + 0.5)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    open_frame(ax)


def histogram(samples: Samples, ax: Axes = None, *, bins: int | None = None) -> Axes:
    """Draw the costs P1 and P2 of ``sample`` on common ``bins``, and the robust cost as a line.

    Samples that cannot be served are counted in the legend.

    Parameters
    ----------
    samples : Samples
    ax : Axes, optional
        By default those of a new figure.
    bins : int, optional
        By default it grows with the number of samples.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        For a wrong argument.
    """
    expect(samples, "samples", Samples)
    if bins is not None and not (isinstance(bins, int | np.integer) and bins >= 1):
        raise InputError(f"bins: expected a positive whole number, found {bins!r}")
    ax = axes(ax)
    ax.set(xlabel=r"Cost (\$/h)", ylabel="Samples")
    set_title(ax, f"{samples.schedule.study}: {len(samples.samples):,} samples")
    costs, robust = np.array(samples.samples, dtype=float).reshape(-1, 2), float(samples.robust_cost)
    count = bins or min(60, max(10, round(1.5 * math.sqrt(len(costs)))))
    finite = costs[np.isfinite(costs)]
    low, high = (finite.min(), finite.max()) if len(finite) else (robust, robust)
    room = max(abs(high), 1) * 1e-3 * math.isclose(low, high, rel_tol=1e-9, abs_tol=1e-9)
    edges = np.linspace(low - room, high + room, count + 1)
    styles = {
        "P1, with perfect foresight": {"histtype": "stepfilled", "color": BLUE, "alpha": 0.45},
        "P2, at the robust schedule": {"histtype": "step", "color": RED, "linewidth": 1.5},
    }
    for column, (name, style) in zip(costs.T, styles.items()):
        served = column[np.isfinite(column)]
        missing = len(column) - len(served)
        ax.hist(served, edges, label=name + f" ({missing:,} infeasible)" * bool(missing), **style)
    ax.axvline(robust, color=INK, linestyle="--", label=rf"Robust cost, {robust:,.2f} \$/h")
    ax.xaxis.set_major_formatter(_NUMBER)
    ax.locator_params(axis="x", nbins=6)
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    open_frame(ax)
    legend_below(ax, columns=2)
    return ax
