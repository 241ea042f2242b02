"""The pictures that go with the experiments' tables."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from polytie.experiments.catalogue import METHODS
from polytie.experiments.tables import ExperimentTable
from polytie.grid.sampling import Samples
from polytie.plot.canvas import METHOD_COLOURS, open_frame
from polytie.plot.sheets import sheet

_STYLES: dict[str, dict[str, Any]] = {
    "explore": {"label": "Algorithm 1 (explore)", "marker": "o"},
    "accelerated": {
        "label": "Accelerated",
        "marker": "s",
        "linestyle": "--",
        "markersize": 9,
        "markerfacecolor": "none",
    },
}


class Picture(NamedTuple):
    name: str
    caption: str
    figure: Figure


def pictures(table: ExperimentTable, drawn: Mapping[str, Samples]) -> Iterator[Picture]:
    """Those of one experiment, which may have none."""
    if table.name == "histograms":
        for study, samples in drawn.items():
            yield Picture(f"histogram-{study}", f"P1, P2 and the robust cost on {study}", sheet(samples))
    elif table.name == "ties":
        yield Picture("ties", table.title, _ties(table))


def _ties(table: ExperimentTable) -> Figure:
    figure = Figure((8.4, 3.6), layout="constrained")
    ties = [row["ties"] for row in table.rows]
    panels = {"rounds": "Rounds in all minimisations", "iterations": "Iterations of Algorithm 2"}
    for ax, (key, label) in zip(figure.subplots(1, 2, gridspec_kw={"wspace": 0.08}), panels.items()):
        for method in METHODS:
            counts = [row[f"{method}_{key}"] for row in table.rows]
            ax.plot(ties, counts, color=METHOD_COLOURS[method], **_STYLES[method])
        ax.set(xlabel="Tie-lines", ylabel=label, xticks=ties, ylim=(0, 1.04 * ax.get_ylim()[1]))
        ax.yaxis.set_major_locator(MaxNLocator(7, integer=True))
        open_frame(ax)
    figure.suptitle(table.rows[0]["study"], fontsize=10)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure
