"""A partition as it appears on a slice: its tiles, and colours that tell neighbours apart."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection

from polytie.exact.numbers import Vector
from polytie.files.escape import plot_label
from polytie.geometry.polytope import Polytope
from polytie.grid.regions import StudyRegions
from polytie.mplp.solution import Solution
from polytie.plot.canvas import INK, LIGHT, Axes, expect
from polytie.plot.views import Slice, axis_names, choose_slice, floats, in_turn, window_around

THETA = r"\theta"


class SliceTile(NamedTuple):
    position: int
    """Among the sets that were cut."""
    corners: list[Vector]


@dataclass(frozen=True)
class Scene:
    """A solution with the slice on which it is drawn, and the words around the picture."""

    solution: Solution
    view: Slice
    names: list[str]
    caption: str
    value_name: str

    @classmethod
    def of(cls, source: Solution | StudyRegions, plane: Any, through: Any, labels: Any) -> "Scene":
        expect(source, "solution", Solution, StudyRegions)
        if isinstance(source, Solution):
            view = choose_slice(_extent(source), plane, through, 2)
            names = axis_names(labels, THETA, source.problem.p, view.plane)
            return cls(source, view, names, view.caption(THETA), "Optimal value")
        total = source.total
        view = choose_slice(_extent(total.solution), plane, through, 2)
        own = [boundary_name(source.labels, j) for j in total.coordinates]
        names = axis_names(own if labels is None else labels, "y", len(own), view.plane)
        caption = view.caption("y") if source.through is None else ""
        return cls(total.solution, view, names, caption, r"Cost (\$/h)")

    def tiles(self, parts: Sequence[Any], window: Any) -> tuple[list[SliceTile], Polytope | None]:
        """The tiles of the solution's regions or pieces, and the box to which they were cut."""
        sections = [self.view.of(part.polytope) for part in parts]
        box = window_around(sections, window, len(self.view.plane))
        return tiles_of(sections, box), box


def boundary_name(labels: Sequence[str], j: int) -> str:
    return f"$y_{{{j}}}$: {plot_label(labels[j])}"


def _extent(solution: Solution) -> Polytope:
    """A set with the hull of the regions, whose middle is in one of them."""
    if not solution.partial:
        return solution.feasible_set
    return solution.regions[0].polytope if solution.regions else Polytope.empty(solution.problem.p)


def tiles_of(sections: Sequence[Polytope], box: Polytope | None) -> list[SliceTile]:
    """The sections of the highest dimension. Regions that meet on the slice give one tile, the first's."""
    found: dict[tuple[Vector, ...], int] = {}
    for position, section in enumerate(sections):
        found.setdefault((section if box is None else section & box).vertices, position)
    least = max(1, min(3, max(map(len, found), default=0)))
    return [
        SliceTile(position, in_turn(corners)) for corners, position in found.items() if len(corners) >= least
    ]


def colours(tiles: Sequence[SliceTile]) -> list[str]:
    """Greedily, the colour that is rarest among the tiles that share a corner, and then rarest of all."""
    at_corner: dict[Vector, list[str]] = defaultdict(list)
    chosen, used = [""] * len(tiles), Counter[str]()
    for k in sorted(range(len(tiles)), key=lambda k: -len(tiles[k].corners)):
        near = Counter(colour for corner in tiles[k].corners for colour in at_corner[corner])
        chosen[k] = min(LIGHT, key=lambda colour: (near[colour], used[colour]))
        used[chosen[k]] += 1
        for corner in tiles[k].corners:
            at_corner[corner].append(chosen[k])
    return chosen


def edge_width(count: int) -> float:
    return 0.8 if count <= 50 else 0.4 if count <= 400 else 0.15


def draw_tiles(ax: Axes, tiles: Sequence[SliceTile], fills: Sequence[Any], edge: str = INK) -> None:
    """Polygons; upright bands on a line; and thick strokes for a flat partition of the plane."""
    shapes, width = [floats(tile.corners) for tile in tiles], edge_width(len(tiles))
    if shapes[0].shape[1] == 1:
        for shape, fill in zip(shapes, fills):
            ax.axvspan(
                shape.min(), shape.max(), facecolor=fill, edgecolor=edge, linewidth=width / 2, zorder=0
            )
    elif len(shapes[0]) > 2:
        ax.add_collection(PolyCollection(shapes, facecolors=fills, edgecolors=edge, linewidths=width))
    else:
        ax.add_collection(LineCollection(shapes, colors=fills, linewidths=6))
        ax.plot(*np.vstack(shapes).T, "o", color=edge, markersize=4)
    ax.margins(0.03)
    ax.autoscale_view()
