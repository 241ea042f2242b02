"""Critical regions: as a map, and as the graph of the value."""

from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from polytie.exact.numbers import Vector
from polytie.files.escape import plot_label
from polytie.files.kinds import keyword
from polytie.files.numerals import counted
from polytie.floats import Floats
from polytie.grid.regions import StudyRegions
from polytie.mplp.laws import AnyValueLaw, ValueLaw
from polytie.mplp.names import one_entry
from polytie.mplp.solution import Solution
from polytie.plot.canvas import (
    BLUE,
    INK,
    SCALE,
    Axes,
    add_faces,
    axes,
    clear_ticks,
    label_axes,
    notice,
    open_frame,
    set_limits,
)
from polytie.plot.tiles import Scene, SliceTile, colours, draw_tiles, edge_width
from polytie.plot.views import floats

_MOST_NUMBERED = 40
_ROOM_FOR_A_NUMBER = 0.022
"""The distance from a tile's middle to its edges, as a share of the picture."""


def partition(
    solution: Solution | StudyRegions,
    ax: Axes = None,
    *,
    color: str = "region",
    variable: Any = None,
    plane: Sequence[int] | None = None,
    through: Any = None,
    window: Any = None,
    labels: Sequence[str] | None = None,
) -> Axes:
    """Draw the regions, coloured by "region", by "piece" of the value function, or by "value".

    Above two parameters this is the slice in ``plane``, ``through`` a point. With one, the regions are
    bands under the graph of the value. A few regions or pieces carry their indices, where there is room.

    Parameters
    ----------
    solution : Solution or StudyRegions
    ax : Axes, optional
    color : {"region", "piece", "value"}
    variable : optional
        Show this entry of x, chosen as in ``Solution.x``, as the colour or the graph.
    plane : list of int, optional
        The one or two parameters that vary, counted from 0.
    through : list of numbers, optional
        A point of the slice. The default is a central one.
    window : (lower, upper), optional
        The corners of the box in view.
    labels : list of str, optional
        A name for each parameter.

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
    >>> from polytie import MPLP
    >>> solution = MPLP([1], [[-1], [-1]], [0, 0], [[1, 0], [0, 1]]).solve()
    >>> [text.get_text() for text in partition(solution, Figure().subplots()).texts]
    ['0', '1']
    """
    color = keyword(color, ("region", "piece", "value"), "color")
    color = color if variable is None else "value"
    scene = Scene.of(solution, plane, through, labels)
    parts: Sequence[Any] = scene.solution.pieces if color == "piece" else scene.solution.regions
    tiles, box = scene.tiles(parts, window)
    laws, name = _laws(scene, parts, variable)
    graphs = _graphs(scene, tiles, laws)
    ax = axes(ax)
    if not _frame(ax, scene, tiles, "piece" if color == "piece" else "region", len(parts)):
        return ax
    if color == "value" and len(scene.names) == 2:
        _shade(ax, graphs, name)
    else:
        draw_tiles(ax, tiles, colours(tiles))
    if box is not None:
        set_limits(ax, floats(box.vertices))
    if len(scene.names) == 1:
        _draw_graph(ax, graphs, name)
    elif color != "value" and len(tiles) <= _MOST_NUMBERED:
        _number(ax, tiles)
    return ax


def surface(
    solution: Solution | StudyRegions,
    ax: Axes = None,
    *,
    variable: Any = None,
    plane: Sequence[int] | None = None,
    through: Any = None,
    window: Any = None,
    labels: Sequence[str] | None = None,
) -> Axes:
    """Draw the value, or ``x[variable]``, over two parameters on 3-D axes, or over one as a line.

    Parameters
    ----------
    solution, ax, plane, through, window, labels
        As in ``partition``, whose colours the regions have.
    variable : optional
        One entry of x, chosen as in ``Solution.x``.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        For a wrong argument.
    """
    scene = Scene.of(solution, plane, through, labels)
    regions = scene.solution.regions
    laws, name = _laws(scene, regions, variable)
    tiles, _ = scene.tiles(regions, window)
    graphs = _graphs(scene, tiles, laws)
    ax = axes(ax, solid=len(scene.names) == 2)
    if not _frame(ax, scene, tiles, "region", len(regions)):
        return ax
    if len(scene.names) == 1:
        open_frame(ax)
        _draw_graph(ax, graphs, name)
        return ax
    width = edge_width(len(tiles))
    # A curved face is many flat ones. Their edges have its colour, so that no seams show.
    faces, fills = [], list[str]()
    for graph, fill in zip(graphs, colours(tiles)):
        curved = len(graph.outline) > len(graph.corners)
        faces += list(graph.triangles) if curved and len(graph.triangles) else [graph.outline]
        fills += [fill] * (len(faces) - len(fills))
    if len(faces) == len(graphs):
        add_faces(ax, faces, facecolors=fills, edgecolors=INK, linewidths=width)
    else:
        ax.computed_zorder = False
        add_faces(ax, faces, facecolors=fills, edgecolors=fills, linewidths=0.3)
        add_faces(
            ax, [graph.outline for graph in graphs], facecolors=(0, 0, 0, 0), edgecolors=INK, linewidths=width
        )
    ax.auto_scale_xyz(*np.vstack(faces).T)
    ax.view_init(elev=40, azim=-62)
    label_axes(ax, [*scene.names, name])
    clear_ticks(ax)
    return ax


def _laws(scene: Scene, parts: Sequence[Any], variable: Any) -> tuple[list[AnyValueLaw], str]:
    """The value on each part, or one entry of x, and what to call it."""
    if variable is None:
        return [part.value for part in parts], scene.value_name
    j = one_entry(scene.solution.problem, variable)
    name = f"$x_{{{j}}}$" if isinstance(variable, Integral) else plot_label(str(variable))
    return [ValueLaw(region.x.slope[j], region.x.offset[j]) for region in parts], name


def _frame(ax: Axes, scene: Scene, tiles: Sequence[SliceTile], noun: str, count: int) -> bool:
    """Label the axes, and say whether there is anything to draw."""
    label_axes(ax, scene.names)
    title = f"{len(tiles):,} of " * (len(tiles) < count) + counted(count, noun)
    title += " found so far" * scene.solution.partial
    ax.set_title("\n".join(filter(None, [title, scene.caption])), fontsize=10)
    if not tiles:
        notice(
            ax,
            "No parameter is feasible" if scene.solution.status == "infeasible" else "No region is in view",
        )
    return bool(tiles)


class _Graph(NamedTuple):
    """A law over one tile. The last coordinate of each point is the law's value."""

    corners: Floats
    outline: Floats
    """The corners and, if the law is curved, points on the edges between them."""
    triangles: Floats
    """Small enough that the law looks affine on each."""


def _graphs(scene: Scene, tiles: Sequence[SliceTile], laws: Sequence[AnyValueLaw]) -> list[_Graph]:
    steps = max(2, min(16, round(60 / max(1, len(tiles)) ** 0.5)))
    return [_graph(tile.corners, laws[tile.position], scene.view.lift, steps) for tile in tiles]


def _graph(corners: Sequence[Vector], law: AnyValueLaw, lift: Callable[[Vector], Any], steps: int) -> _Graph:
    """Points are mixtures w of the corners, and a quadratic law is ``w' B w`` there, for a matrix B."""
    count, graph = len(corners), floats([(*t, law(lift(t))) for t in corners])
    fan = np.eye(count)[np.array([(0, k, k + 1) for k in range(1, count - 1)], dtype=int).reshape(-1, 3)]
    if not any(map(any, law.quadratic or ())):
        return _Graph(graph, graph, fan @ graph)
    middles = floats(
        [[law(lift(tuple((u + v) / 2 for u, v in zip(s, t)))) for s in corners] for t in corners]
    )
    blend = 2 * middles - (graph[:, -1:] + graph[:, -1]) / 2

    def points(w: Floats) -> Floats:
        return np.concatenate([w @ graph[:, :-1], (w @ blend * w).sum(axis=-1, keepdims=True)], axis=-1)

    shares, ends = np.linspace(0, 1, steps + 1)[:, None], np.eye(count)
    edges = [(1 - shares) * ends[k - 1] + shares * ends[k] for k in range(count < 3, count)]
    # A regular subdivision: the small triangles that point up, and those between them.
    grid = [np.add((i, j), [(0, 0), (1, 0), (0, 1)]) for i in range(steps) for j in range(steps - i)]
    grid += [np.add((i, j), [(1, 1), (0, 1), (1, 0)]) for i in range(steps) for j in range(steps - i - 1)]
    small = np.concatenate([steps - np.sum(grid, axis=2, keepdims=True), grid], axis=2) / steps
    return _Graph(
        graph, points(np.vstack(edges or [ends])), points((small @ fan[:, None]).reshape(-1, 3, count))
    )


def _draw_graph(ax: Axes, graphs: Sequence[_Graph], name: str) -> None:
    for graph in graphs:
        ends = [0, len(graph.outline) - 1]
        ax.plot(*graph.outline.T, color=INK if ax.patches else BLUE, marker="o", markersize=3, markevery=ends)
    ax.set_ylabel(name)


def _shade(ax: Axes, graphs: Sequence[_Graph], name: str) -> None:
    """An affine value has its true contours, and a quadratic one nearly so."""
    points = np.concatenate([graph.triangles for graph in graphs]).reshape(-1, 3)
    outlines = [graph.corners[:, :2] for graph in graphs]
    width = edge_width(len(graphs)) * 0.7
    if len(points):
        ax.use_sticky_edges = False
        mesh = Triangulation(points[:, 0], points[:, 1], np.arange(len(points)).reshape(-1, 3))
        shading = ax.tricontourf(mesh, points[:, 2], levels=24, cmap=SCALE)
        ax.add_collection(PolyCollection(outlines, facecolors="none", edgecolors="white", linewidths=width))
    else:
        points = np.vstack([graph.outline for graph in graphs])
        ax.add_collection(LineCollection(outlines, colors=INK, linewidths=width, zorder=0))
        shading = ax.scatter(*points.T[:2], c=points[:, 2], cmap=SCALE)
    ax.margins(0.03)
    ax.figure.colorbar(shading, ax=ax, label=name, ticks=MaxNLocator(6))


def _number(ax: Axes, tiles: Sequence[SliceTile]) -> None:
    size = np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1)
    for tile in tiles:
        shape = floats(tile.corners)
        middle = shape.mean(axis=0)
        here = (shape - middle) / size
        there = np.roll(here, 1, axis=0)
        doubled_areas = np.abs(here[:, 0] * there[:, 1] - here[:, 1] * there[:, 0])
        if np.all(doubled_areas > _ROOM_FOR_A_NUMBER * np.linalg.norm(here - there, axis=1)):
            ax.text(*middle, str(tile.position), ha="center", va="center", fontsize=8, color=INK)
