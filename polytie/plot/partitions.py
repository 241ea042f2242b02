"""Critical regions: as a map, and as the graph of the value."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from polytie.errors import InputError
from polytie.files.kinds import keyword
from polytie.floats import Floats
from polytie.grid.regions import StudyRegions
from polytie.mplp.region import ValueLaw
from polytie.mplp.solution import Solution
from polytie.plot.canvas import (
    BLUE,
    INK,
    SCALE,
    Axes,
    add_faces,
    axes,
    clear_ticks,
    counted,
    label_axes,
    notice,
    open_frame,
    set_limits,
)
from polytie.plot.cells import Cell, Scene, colours, draw_cells, edge_width
from polytie.plot.views import floats

_MOST_NUMBERED = 40
_ROOM_FOR_A_NUMBER = 0.022
"""The distance from a cell's middle to its edges, as a share of the picture."""


def partition(
    solution: Solution | StudyRegions,
    ax: Axes = None,
    *,
    color: str = "region",
    plane: Sequence[int] | None = None,
    through: Any = None,
    window: Any = None,
    labels: Sequence[str] | None = None,
) -> Axes:
    """Draw the regions, coloured by "region", by "piece" of the value function, or by "value".

    Above two parameters this is the slice in ``plane``, ``through`` a point. With one, the regions are
    bands under the graph of the value. A few regions or pieces carry their indices, where there is room.

    >>> from matplotlib.figure import Figure
    >>> from polytie import MPLP
    >>> solution = MPLP([1], [[-1], [-1]], [0, 0], [[1, 0], [0, 1]]).solve()
    >>> [text.get_text() for text in partition(solution, Figure().subplots()).texts]
    ['0', '1']
    """
    color = keyword(color, ("region", "piece", "value"), "color")
    scene = Scene.of(solution, plane, through, labels)
    parts: Sequence[Any] = scene.solution.pieces if color == "piece" else scene.solution.regions
    cells, box = scene.cells(parts, window)
    graphs = _graphs(scene, cells, [part.value for part in parts])
    ax = axes(ax)
    if not _frame(ax, scene, cells, "piece" if color == "piece" else "region", len(parts)):
        return ax
    if color == "value" and len(scene.names) == 2:
        _shade(ax, graphs, scene.value_name)
    else:
        draw_cells(ax, cells, colours(cells))
    if box is not None:
        set_limits(ax, floats(box.vertices))
    if len(scene.names) == 1:
        _draw_graph(ax, graphs, scene.value_name)
    elif color != "value" and len(cells) <= _MOST_NUMBERED:
        _number(ax, cells)
    return ax


def surface(
    solution: Solution | StudyRegions,
    ax: Axes = None,
    *,
    variable: int | None = None,
    plane: Sequence[int] | None = None,
    through: Any = None,
    window: Any = None,
    labels: Sequence[str] | None = None,
) -> Axes:
    """Draw the value, or ``x[variable]``, over two parameters on 3-D axes, or over one as a line.

    The other arguments, and the regions' colours, are those of ``partition``.
    """
    scene = Scene.of(solution, plane, through, labels)
    regions, n = scene.solution.regions, scene.solution.problem.n
    if variable is None:
        laws, name = [region.value for region in regions], scene.value_name
    elif isinstance(variable, Integral) and 0 <= variable < n:
        laws = [ValueLaw(region.x.slope[variable], region.x.offset[variable]) for region in regions]
        name = f"$x_{{{variable}}}$"
    else:
        raise InputError(f"variable: expected an index below {n}, found {variable!r}")
    cells, _ = scene.cells(regions, window)
    graphs = _graphs(scene, cells, laws)
    ax = axes(ax, solid=len(scene.names) == 2)
    if not _frame(ax, scene, cells, "region", len(regions)):
        return ax
    if len(scene.names) == 1:
        open_frame(ax)
        _draw_graph(ax, graphs, name)
        return ax
    width = edge_width(len(cells))
    add_faces(ax, graphs, facecolors=colours(cells), edgecolors=INK, linewidths=width)
    ax.auto_scale_xyz(*np.vstack(graphs).T)
    ax.view_init(elev=40, azim=-62)
    label_axes(ax, [*scene.names, name])
    clear_ticks(ax)
    return ax


def _frame(ax: Axes, scene: Scene, cells: Sequence[Cell], noun: str, count: int) -> bool:
    """Label the axes, and say whether there is anything to draw."""
    label_axes(ax, scene.names)
    title = f"{len(cells):,} of " * (len(cells) < count) + counted(count, noun)
    title += " found so far" * scene.solution.partial
    ax.set_title("\n".join(filter(None, [title, scene.caption])), fontsize=10)
    if not cells:
        notice(
            ax,
            "No parameter is feasible" if scene.solution.status == "infeasible" else "No region is in view",
        )
    return bool(cells)


def _graphs(scene: Scene, cells: Sequence[Cell], laws: Sequence[ValueLaw]) -> list[Floats]:
    """Each cell's corners, with the law's value as a last coordinate."""
    return [floats([(*t, laws[cell.position](scene.view.lift(t))) for t in cell.corners]) for cell in cells]


def _draw_graph(ax: Axes, graphs: Sequence[Floats], name: str) -> None:
    for graph in graphs:
        ax.plot(*graph.T, color=INK if ax.patches else BLUE, marker="o", markersize=3)
    ax.set_ylabel(name)


def _shade(ax: Axes, graphs: Sequence[Floats], name: str) -> None:
    """The value is affine on each triangle of a cell, so the contours are the true ones."""
    points, starts = np.vstack(graphs), np.cumsum([0, *map(len, graphs)])
    fans = [(a, k, k + 1) for a, b in zip(starts, starts[1:]) for k in range(a + 1, b - 1)]
    outlines = [graph[:, :2] for graph in graphs]
    width = edge_width(len(graphs)) * 0.7
    if fans:
        ax.use_sticky_edges = False
        shading = ax.tricontourf(
            Triangulation(points[:, 0], points[:, 1], fans), points[:, 2], levels=24, cmap=SCALE
        )
        ax.add_collection(PolyCollection(outlines, facecolors="none", edgecolors="white", linewidths=width))
    else:
        ax.add_collection(LineCollection(outlines, colors=INK, linewidths=width, zorder=0))
        shading = ax.scatter(*points.T[:2], c=points[:, 2], cmap=SCALE)
    ax.margins(0.03)
    ax.figure.colorbar(shading, ax=ax, label=name, ticks=MaxNLocator(6))


def _number(ax: Axes, cells: Sequence[Cell]) -> None:
    size = np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1)
    for cell in cells:
        shape = floats(cell.corners)
        middle = shape.mean(axis=0)
        here = (shape - middle) / size
        there = np.roll(here, 1, axis=0)
        doubled_areas = np.abs(here[:, 0] * there[:, 1] - here[:, 1] * there[:, 0])
        if np.all(doubled_areas > _ROOM_FOR_A_NUMBER * np.linalg.norm(here - there, axis=1)):
            ax.text(*middle, str(cell.position), ha="center", va="center", fontsize=8, color=INK)
