"""One polytope, on a line, in the plane or in space."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import is_color_like

from polytie.errors import InputError
from polytie.exact.numbers import Vector, dot
from polytie.geometry.polytope import Polytope
from polytie.plot.canvas import STRONG, Axes, add_faces, axes, clear_ticks, expect, label_axes, notice
from polytie.plot.views import axis_names, choose_slice, floats, in_turn, window_around

_MARK = "polytie-set"
_MOST_DOTS = 60


def polytope(
    polytope: Polytope,
    ax: Axes = None,
    *,
    plane: Sequence[int] | None = None,
    through: Any = None,
    window: Any = None,
    labels: Sequence[str] | None = None,
    color: Any = None,
    label: str | None = None,
) -> Axes:
    """Draw a set in 1, 2 or 3 dimensions; of a larger one, the slice in ``plane`` ``through`` a point.

    An unbounded set is cut to a ``window``, and is dashed where it was cut. Sets on the same axes take
    the next colour, and a ``label`` enters the legend.

    Parameters
    ----------
    polytope : Polytope
    ax : Axes, optional
        By default those of a new figure.
    plane : list of int, optional
        The one to three coordinates that vary, counted from 0. Three need axes with ``projection="3d"``.
    through : list of numbers, optional
        A point of the slice, in all coordinates. The default is a central one.
    window : (lower, upper), optional
        The corners of the box in view, in the drawn coordinates.
    labels : list of str, optional
        The names of all coordinates, or of those drawn. They may hold ``$formulas$``.
    color : color, optional
    label : str, optional

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        For a wrong argument, or a number beyond 1e150.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> polytope(Polytope.simplex(2), Figure().subplots()).get_xlabel()
    '$x_{0}$'
    """
    expect(polytope, "polytope", Polytope)
    if color is not None and not is_color_like(color):
        raise InputError(f"color: {color!r} is not a colour of matplotlib")
    most = 3 if ax is None or plane is not None or getattr(ax, "name", "") == "3d" else 2
    view = choose_slice(polytope, plane, through, most)
    section, d = view.of(polytope), len(view.plane)
    names = axis_names(labels, "x", polytope.ambient_dim, view.plane)
    box = window_around([section], window, d)
    shown = section if box is None else section & box
    points = floats(shown.vertices)

    ax = axes(ax, solid=d == 3, size=(5.6, 1.6) if d == 1 else (5, 4.2))
    label_axes(ax, names)
    if view.held and polytope:
        ax.set_title(view.caption("x"), fontsize=10)
    earlier = sum(line.get_gid() == _MARK for line in ax.lines)
    if shown.is_empty:
        return (
            ax if earlier else notice(ax, "No point of the set is in view" if polytope else "The empty set")
        )
    color = color or STRONG[earlier % len(STRONG)]
    if d == 1:
        points = np.column_stack([points, [-earlier] * len(points)])
        ax.set(yticks=[], ylim=(-earlier - 1, 1))
        ax.spines[["left", "top", "right"]].set_visible(False)
    _fill(ax, shown, color)
    _outline(ax, shown, section, points, color)
    if d == 3:
        clear_ticks(ax)
    if label is not None:
        ax.plot(*[[]] * max(d, 2), color=color, label=label)
        ax.legend(fontsize=9)
    return ax


def _fill(ax: Axes, shown: Polytope, color: Any) -> None:
    if shown.dim < 2:
        return
    sides = shown.incidence() if shown.dim == 3 else [range(len(shown.vertices))]
    faces = [floats(in_turn([shown.vertices[k] for k in side])) for side in sides]
    if shown.ambient_dim == 2:
        ax.fill(*faces[0].T, color=color, alpha=0.25, linewidth=0)
    else:
        add_faces(ax, faces, facecolors=color, alpha=0.16, linewidths=0)


def _outline(ax: Axes, shown: Polytope, whole: Polytope, points: Any, color: Any) -> None:
    """Edges and vertices of the whole set are solid. Those that only the window made are not."""
    cuts = [] if shown is whole else [facet for facet in shown.facets if facet not in whole.facets]

    def is_cut(*corners: Vector) -> bool:
        return any(all(dot(a, corner) == b for corner in corners) for a, b in cuts)

    strokes: dict[bool, list[Any]] = {False: [], True: []}
    gap = np.full(points.shape[1], np.nan)
    for i, neighbours in enumerate(shown.vertex_adjacency()):
        for j in (j for j in neighbours if j > i):
            strokes[is_cut(shown.vertices[i], shown.vertices[j])] += [points[i], points[j], gap]
    for cut, path in strokes.items():
        if path:
            style = {"linestyle": (0, (3, 3)), "linewidth": 0.8} if cut else {"linewidth": 1.4}
            ax.plot(*np.transpose(path), color=color, **style)
    real = np.array([not is_cut(vertex) for vertex in shown.vertices])
    ax.plot(*points[real].T, "o", color=color, markersize=4 * (len(points) <= _MOST_DOTS), gid=_MARK)
    if shown.dim == 1 and shown.ambient_dim < 3:
        for end, start in zip(points[~real], points[::-1][~real]):
            arrow = {"arrowstyle": "-|>", "color": color, "shrinkB": 0, "linewidth": 0.1}
            ax.annotate("", end, start, arrowprops=arrow)
