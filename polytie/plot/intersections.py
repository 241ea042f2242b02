"""The areas' partitions beside their intersection."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from polytie.errors import InputError
from polytie.files.numerals import counted
from polytie.floats import Floats
from polytie.geometry.polytope import Polytope
from polytie.grid.regions import StudyRegions
from polytie.mplp.solution import Solution
from polytie.plot.canvas import (
    Axes,
    axes,
    expect,
    label_axes,
    new_figure,
    notice,
    set_limits,
    set_title,
)
from polytie.plot.tiles import Scene, SliceTile, colours, draw_tiles, tiles_of
from polytie.plot.views import floats, window_around

_PANELS_IN_A_ROW = 4


def intersection(
    solutions: StudyRegions | Sequence[Solution] | Mapping[str, Solution],
    axes: Sequence[Axes] | None = None,
    *,
    plane: Sequence[int] | None = None,
    through: Any = None,
    window: Any = None,
    labels: Sequence[str] | None = None,
) -> list[Axes]:
    """Draw each area's affine pieces, and last their intersections, on which the total cost is affine.

    This is the paper's Figure 2. A partial solution shows its regions.

    Parameters
    ----------
    solutions : StudyRegions, or list or dict of Solution
        Solutions share their parameters. The keys of a dict name the panels.
    axes : list of Axes, optional
        One for each area, and one more.
    plane, through, window, labels
        As in ``partition``.

    Returns
    -------
    list of Axes

    Raises
    ------
    InputError
        For a wrong argument.
    """
    scene, panels = _panels(solutions, plane, through, labels)
    box = window_around([section for _, sections in panels for section in sections], window, len(scene.names))
    drawn = [tiles_of(sections, box) for _, sections in panels]
    if axes is None:
        axes = panel_axes(new_figure(panel_size(len(panels))), len(panels))
    elif np.size(axes) != len(panels):
        raise InputError(f"axes: expected {len(panels)}, one for each area and one more")
    row = list(np.ravel(np.array(axes, dtype=object)))
    corners = _shared_view(drawn) if box is None else floats(box.vertices)
    for ax, (name, _), tiles in zip(row, panels, drawn):
        _flat_panel(ax, name, tiles, corners, scene.names)
    if scene.caption:
        row[0].figure.suptitle(scene.caption, fontsize=10)
    return row


def panel_size(count: int) -> tuple[float, float]:
    return 3.6 * min(count, _PANELS_IN_A_ROW), 3.5 * -(-count // _PANELS_IN_A_ROW)


def panel_axes(figure: Any, count: int) -> list[Axes]:
    rows, columns = -(-count // _PANELS_IN_A_ROW), min(count, _PANELS_IN_A_ROW)
    return [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def _panels(
    source: Any, plane: Any, through: Any, labels: Any
) -> tuple[Scene, list[tuple[str, list[Polytope]]]]:
    """Each panel's name and sections."""
    if isinstance(source, StudyRegions):
        scene, total = Scene.of(source, plane, through, labels), source.total
        domain = scene.view.of(total.solution.problem.theta or Polytope.space(len(total.coordinates)))
        panels = []
        for part in source.partitions:
            own = [total.coordinates.index(j) for j in part.coordinates]
            sections = [scene.view.of(piece, own) & domain for piece in affine_sets(part.solution)]
            panels.append((_title("All areas" if part is total else part.name, [part.solution]), sections))
        return scene, panels
    named = isinstance(source, Mapping)
    solutions = same_parameters(list(source.values()) if named else source)
    names = map(str, source) if named else (f"Area {k + 1}" for k in range(len(solutions)))
    scene = Scene.of(solutions[0], plane, through, labels)
    panels = [(_title(n, [s]), list(map(scene.view.of, affine_sets(s)))) for n, s in zip(names, solutions)]
    return scene, [
        *panels,
        (_title("Intersection", solutions), overlay([sections for _, sections in panels])),
    ]


def _title(name: str, solutions: Sequence[Solution]) -> str:
    return name + ", so far" * any(solution.partial for solution in solutions)


def same_parameters(solutions: Any) -> Sequence[Solution]:
    expect(solutions, "solutions", list, tuple)
    for solution in solutions:
        expect(solution, "solutions", Solution)
    if len({solution.problem.p for solution in solutions}) != 1:
        raise InputError("solutions: expected one or more, with the same number of parameters")
    return solutions


def affine_sets(solution: Solution) -> list[Polytope]:
    parts: Sequence[Any] = solution.regions if solution.partial else solution.pieces
    return [part.polytope for part in parts]


def overlay(partitions: Sequence[Sequence[Polytope]]) -> list[Polytope]:
    """The intersections of one set from each partition, without those that are mere borders."""
    common = list(partitions[0])
    for sets in partitions[1:]:
        meets = [a & b for a in common for b in sets]
        top = max((meet.dim for meet in meets), default=0)
        common = [meet for meet in meets if meet.dim == top]
    return common


def _in_view(tiles: Sequence[SliceTile], corners: Floats) -> str:
    """The "4 of " that a title needs if the shared view leaves some of an area's pieces out."""
    view = Polytope.box(corners.min(axis=0), corners.max(axis=0)) if tiles else Polytope.empty(0)
    count = sum(bool(Polytope.from_vertices(tile.corners) & view) for tile in tiles)
    return f"{count:,} of " * (count < len(tiles))


def _flat_panel(
    ax: Axes, name: str, tiles: Sequence[SliceTile], corners: Floats, names: Sequence[str]
) -> None:
    label_axes(axes(ax), names)
    set_title(ax, f"{name}: {_in_view(tiles, corners)}{counted(len(tiles), 'piece')}", width=34)
    if not tiles:
        notice(ax, "No region is in view")
        return
    draw_tiles(ax, tiles, colours(tiles))
    set_limits(ax, corners)
    ax.locator_params(nbins=4)
    if len(names) == 1:
        ax.set_yticks([])


def _shared_view(panels: Sequence[Sequence[SliceTile]]) -> Floats:
    """The last panel with some of its surroundings, where the areas alone may be feasible far beyond it."""
    corners = [floats([corner for tile in tiles for corner in tile.corners]) for tiles in panels if tiles]
    if not corners:
        return np.empty(0)
    everything, last = np.vstack(corners), corners[-1]
    room = 0.25 * np.where(np.ptp(last, axis=0) > 0, np.ptp(last, axis=0), np.inf)
    low = np.maximum(last.min(axis=0) - room, everything.min(axis=0))
    high = np.minimum(last.max(axis=0) + room, everything.max(axis=0))
    margin = np.where(high > low, 0.03 * (high - low), 1)
    return np.array([low - margin, high + margin])
