"""Flows, prices and costs over the periods of a series."""

import math

import numpy as np

from polytie.errors import InputError
from polytie.grid.curves import Curves, flow_curves, price_curves
from polytie.grid.series import ScheduleSeries
from polytie.plot.canvas import FAINT, INK, STRONG, Axes, axes, expect, notice, open_frame, short_name

_MOST_LABELS = 12
_DASHES = ("-", "--", ":")


def series(result: ScheduleSeries, ax: Axes = None, *, show: str = "flows") -> Axes:
    """Draw a quantity over time, as a step for each period. A period without a schedule is shaded.

    Parameters
    ----------
    result : ScheduleSeries
    ax : matplotlib axes, optional
    show : {"flows", "prices", "cost"}
        Each tie's flow, or with more than eight ties each area's net export; each area's mean price at its
        ties; or the total cost. Of more than nine areas, those that reach furthest from the rest are named.

    Returns
    -------
    matplotlib axes

    Raises
    ------
    InputError
        If an argument is wrong.
    """
    expect(result, "result", ScheduleSeries)
    if show not in ("flows", "prices", "cost"):
        raise InputError(f"show: expected 'flows', 'prices' or 'cost', found {show!r}")
    ax, count = axes(ax, size=(8, 3.4)), len(result)
    if show == "cost":
        title, curves = Curves("Cost ($/h)", {"": [None if c is None else float(c) for c in result.costs]})
    else:
        title, curves = (flow_curves if show == "flows" else price_curves)(result.periods)
    rows = {
        name: np.array(row, dtype=float) for name, row in curves.items() if any(v is not None for v in row)
    }
    if not rows:
        return notice(ax, f"No {show} to show")
    middle = np.nanmedian(list(rows.values()))
    named = sorted(rows, key=lambda name: -np.nanmax(abs(rows[name] - middle)))[: len(STRONG)]
    for k, name in enumerate(sorted(rows, key=lambda name: name not in named)):
        # Equal prices are common, so the lines differ in dashes and none hides another.
        style = {"color": STRONG[k % len(STRONG)], "linestyle": _DASHES[k % 3], "label": short_name(name)}
        faint = {"color": FAINT, "linewidth": 0.8, "zorder": 1}
        ax.plot(
            np.arange(count + 1) - 0.5,
            [*rows[name], rows[name][-1]],
            drawstyle="steps-post",
            **(style if name in named else faint),
        )
    for k in (k for k, period in enumerate(result.periods) if period.cost is None):
        ax.axvspan(k - 0.5, k + 0.5, color=INK, alpha=0.08, linewidth=0)
    ticks = range(0, count, math.ceil(count / _MOST_LABELS))
    labels = [short_name(result.labels[k]) for k in ticks]
    ax.set_xticks(ticks, labels, **({"rotation": 30, "ha": "right"} if sum(map(len, labels)) > 66 else {}))
    ax.set(
        xlim=(-0.5, count - 0.5), ylabel=title.replace("$", r"\$").replace(" at the ties ", " at the ties\n")
    )
    ax.ticklabel_format(axis="y", useOffset=False, style="plain")
    open_frame(ax)
    if show != "cost":
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)
    return ax
