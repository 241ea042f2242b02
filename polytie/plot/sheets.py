"""The whole figure for each kind of result, as ``--plot`` writes it. It needs no display and no pyplot."""

from typing import Any

from matplotlib.figure import Figure

from polytie.baselines.results import Comparison
from polytie.files.escape import plot_label
from polytie.geometry.polytope import Polytope
from polytie.grid.regions import StudyRegions
from polytie.grid.results import Schedule
from polytie.grid.sampling import Samples
from polytie.grid.series import ScheduleSeries
from polytie.mplp.solution import Solution
from polytie.plot.costs import bounds, histogram
from polytie.plot.grids import network, network_size, shows_each_tie, ties, ties_height
from polytie.plot.intersections import intersection, panel_axes, panel_size
from polytie.plot.partitions import partition
from polytie.plot.periods import series
from polytie.plot.sets import polytope
from polytie.plot.tiles import Scene
from polytie.plot.views import choose_slice


def sheet(result: Any, *, merged: bool = False, plane: Any = None, through: Any = None) -> Figure:
    match result:
        case Polytope():
            plane = choose_slice(result, plane, through, 3).plane
            figure = _figure(5.6, 1.6 if len(plane) == 1 else 4.6)
            ax = figure.add_subplot(projection="3d" if len(plane) == 3 else None)
            polytope(result, ax, plane=plane, through=through)
        case Solution():
            colourings = ["piece" if merged else "region", "value"]
            count = len(Scene.of(result, plane, through, None).names) if result.regions else 1
            figure = _figure(5.2 * count, 4.4)
            for ax, color in zip(panel_axes(figure, count), colourings):
                partition(result, ax, color=color, plane=plane, through=through)
        case StudyRegions():
            figure = _figure(*panel_size(len(result.partitions)))
            intersection(result, panel_axes(figure, len(result.partitions)))
        case Schedule():
            figure = _schedule(result)
        case ScheduleSeries():
            figure = _figure(9, 7.6)
            for ax, show in zip(figure.subplots(3, height_ratios=[3, 3, 2]), ("flows", "prices", "cost")):
                series(result, ax, show=show)
            figure.suptitle(plot_label(result.study), fontsize=11)
        case Comparison():
            figure = _figure(7, 5.4)
            bounds(result, figure.add_subplot())
        case Samples():
            figure = _figure(6.2, 4.4)
            histogram(result, figure.add_subplot())
    return figure


def _figure(width: float, height: float) -> Figure:
    return Figure((width, height), layout="constrained")


def _schedule(result: Schedule) -> Figure:
    width, height = network_size(result)
    heights = [max(height, 4.2)]
    if result.ties and not shows_each_tie(result):
        heights.append(ties_height(result))
    figure = _figure(width + 5.4, sum(heights))
    top, *below = figure.subfigures(len(heights), squeeze=False, height_ratios=heights).ravel()
    left, right = top.subfigures(1, 2, width_ratios=[width, 5.4])
    network(result, left.add_subplot())
    bounds(result, right.add_subplot())
    for part in below:
        ties(result, part.add_subplot())
    return figure
