"""A coordinator's walk over the regions: the paper's Figure 3, still and moving."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from numbers import Integral
from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from polytie.audit.auditor import Audit
from polytie.coordination.outcome import Outcome
from polytie.coordination.protocol import Cuts, Piece, Point
from polytie.coordination.rounds import Round
from polytie.errors import InputError
from polytie.floats import Floats
from polytie.geometry.polytope import Polytope
from polytie.grid.model import build_model
from polytie.grid.results import Schedule
from polytie.grid.scheduling import as_study
from polytie.mplp.solution import Solution
from polytie.plot.canvas import BLUE, FAINT, INK, RED, Axes, axes, expect, label_axes, legend_below
from polytie.plot.intersections import affine_sets, overlay, same_parameters
from polytie.plot.tiles import SliceTile, boundary_name, draw_tiles, tiles_of
from polytie.plot.views import axis_names, check_slice, floats, free_coordinates, window_around

_EXPLORED, _LATEST = "#CFE3F3", "#F6E3A1"
_STEPS = np.linspace(0.085, 0.035, 6)
"""Lengths at which to draw a symbolic step, as shares of the picture."""
_MOST_NUMBERED = 25
_PROBE = {"marker": "o", "markersize": 5, "color": RED, "markerfacecolor": "white", "linestyle": ""}
_REFUSED = {"marker": "x", "markersize": 6, "color": RED, "linestyle": ""}
_BEST = {"marker": "o", "markersize": 5, "color": BLUE, "linewidth": 1.6}
_LAST = {"marker": "*", "markersize": 14, "color": INK, "markerfacecolor": "white", "linestyle": ""}


@dataclass(frozen=True)
class _Route:
    """What is drawn, in the coordinates ``plane``. With one coordinate, the height is the round."""

    trace: Sequence[Round]
    plane: tuple[int, ...]
    names: list[str]
    ground: list[SliceTile]
    explored: list[SliceTile]
    """Their positions are those of their rounds in the trace."""
    regions: list[Polytope]
    limits: Floats
    unit: str

    def at(self, point: Point, number: int) -> Floats:
        return floats([[*(point[j] for j in self.plane), number][:2]])[0]

    def probe(self, record: Round) -> Floats:
        """A symbolic step is drawn long enough to be seen, and if possible ends well inside its region."""
        point = self.at(record.point, record.number)
        if not record.direction or not (longest := max(abs(record.direction[j]) for j in self.plane)):
            return point
        step = self.at(tuple(v / longest for v in record.direction), 0)
        step /= np.linalg.norm(step / np.ptp(self.limits, axis=0))
        region, d = self.regions[record.number - 1], len(self.plane)
        fitting = (length for length in _STEPS if (point + 1.3 * length * step)[:d] in region)
        return point + next(fitting, _STEPS[-1]) * step


def walk(
    run: Outcome | Audit | Schedule, ax: Axes = None, *, rounds: int | None = None, **options: Any
) -> Axes:
    """Draw the regions that a run explored, its numbered probes, and the path of its best point y*.

    A probe with a symbolic step is drawn a short way along its direction. Up to 25 probes are numbered. On
    a line, the height is the round. Above two dimensions all is projected, so regions overlap; above 16
    the trace holds no regions, and only points are drawn.

    Parameters
    ----------
    run : Outcome, Audit or Schedule
    ax : Axes, optional
        By default those of a new figure.
    rounds : int, optional
        Stop after so many.
    **options
        An ``Outcome`` needs its ``areas`` and ``domain``, and a ``Schedule`` its ``study``. ``regions``
        takes one solution over y, or one for each area, and draws the unexplored pieces too. ``plane``,
        ``window`` and ``labels`` are as in ``partition``.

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
    >>> from polytie import audit_run
    >>> walk(audit_run("flat-cycle"), Figure().subplots(), rounds=1).get_title()
    'Round 1: best cost 0'
    """
    if rounds is not None and not (isinstance(rounds, Integral) and rounds >= 1):
        raise InputError(f"rounds: expected a positive whole number, found {rounds!r}")
    prepared = _prepare(run, **options)
    return _draw(axes(ax, size=(5.6, 5)), prepared, rounds)


def animate(run: Outcome | Audit | Schedule, ax: Axes = None, **options: Any) -> FuncAnimation:
    """``walk``, with one frame a round. A notebook plays it, and ``save`` writes it.

    Parameters
    ----------
    run, ax, **options
        As in ``walk``.

    Returns
    -------
    matplotlib.animation.FuncAnimation

    Raises
    ------
    InputError
        For a wrong argument.
    """
    prepared, own = _prepare(run, **options), ax is None
    ax = _draw(axes(ax, size=(5.6, 5)), prepared, len(prepared.trace))
    if own:
        import matplotlib.pyplot as plt

        # One layout for all frames, and no still copy beside the animation.
        ax.figure.draw_without_rendering()
        ax.figure.set_layout_engine("none")
        plt.close(ax.figure)

    def frame(rounds: int) -> Any:
        ax.clear()
        _draw(ax, prepared, rounds)

    return _Film(ax.figure, frame, range(1, len(prepared.trace) + 1), interval=1000)


class _Film(FuncAnimation):
    def _repr_html_(self) -> str:
        return self.to_jshtml()


def _prepare(
    run: Any,
    *,
    areas: Sequence[Any] | None = None,
    domain: Polytope | None = None,
    study: Any = None,
    regions: Solution | Sequence[Solution] | None = None,
    plane: Sequence[int] | None = None,
    window: Any = None,
    labels: Sequence[str] | None = None,
) -> _Route:
    owners, domain, own_labels = _setting(run, areas, domain, study)
    d = domain.ambient_dim
    chosen = check_slice(d, plane, None, 2)[0] or free_coordinates(domain, 2)
    names = axis_names(own_labels if labels is None else labels, "y", d, chosen)

    def shadow(polytope: Polytope) -> Polytope:
        return polytope if chosen == tuple(range(d)) else polytope.project(chosen)

    ground = [shadow(part) for part in _ground(regions, domain, len(chosen))]
    explored = [shadow(_region(record, owners, domain)) for record in run.trace]
    visited = [[p[j] for j in chosen] for r in run.trace for p in (r.point, r.best) if p is not None]
    spots = [Polytope.from_vertices([point]) for point in visited]
    box = window_around([*ground, *explored, *spots], window, len(chosen))
    floor = tiles_of(ground, box)
    seen = [SliceTile(k, tile.corners) for k, part in enumerate(explored) for tile in tiles_of([part], box)]
    corners = [corner for tile in (seen if regions is None else floor) for corner in tile.corners] + visited
    framed = window is not None or regions is not None
    frame = box.vertices if framed and box is not None else corners
    limits = _limits(floats(frame), len(run.trace), padded=frame is corners)
    return _Route(
        run.trace, chosen, names, floor, seen, explored, limits, r" \$/h" * isinstance(run, Schedule)
    )


def _setting(run: Any, areas: Any, domain: Any, study: Any) -> tuple[list[Sequence[int]], Polytope, Any]:
    """Each area's coordinates, the domain, and the names of its coordinates if they have any."""
    expect(run, "run", Outcome, Audit, Schedule)
    names = None
    if isinstance(run, Audit):
        areas, domain = run.case.areas, run.case.domain
    elif isinstance(run, Schedule):
        if study is None:
            raise InputError("study: the walk of a schedule needs its study")
        model = build_model(as_study(study))
        areas, domain = model.areas, model.domain
        names = [boundary_name(model.labels, j) for j in range(len(model.labels))]
    elif areas is None or not isinstance(domain, Polytope):
        raise InputError("areas, domain: the walk of an outcome needs both, as they were given to coordinate")
    if not run.trace:
        raise InputError("run: it has no round to draw")
    if (len(run.trace[0].point), len(run.trace[0].replies)) != (domain.ambient_dim, len(areas)):
        raise InputError("run: it was made with other areas or another domain")
    return [area.coordinates for area in areas], domain, names


def _ground(regions: Any, domain: Polytope, drawn: int) -> list[Polytope]:
    if regions is None:
        return [domain]
    solutions = same_parameters([regions] if isinstance(regions, Solution) else regions)
    if solutions[0].problem.p != domain.ambient_dim or domain.dim > drawn:
        raise InputError(
            "regions: expected solutions over all of y, in at most the dimensions that are drawn"
        )
    return overlay([*map(affine_sets, solutions), [domain]])


def _region(record: Round, owners: Sequence[Sequence[int]], domain: Polytope) -> Polytope:
    """Where all the round's pieces hold. It is empty if an area sent none, or its region was not kept."""
    d, A, b = domain.ambient_dim, [], []
    for own, reply in zip(owners, record.replies):
        if not isinstance(reply, Piece) or reply.region is None:
            return Polytope.empty(d)
        for *a, limit in reply.region:
            entries = dict(zip(own, a))
            A.append([entries.get(j, 0) for j in range(d)])
            b.append(limit)
    return domain & Polytope.from_halfspaces(A, b, ambient_dim=d)


def _limits(points: Floats, rounds: int, *, padded: bool) -> Floats:
    low, high = points.min(axis=0), points.max(axis=0)
    room = np.where(high > low, 0.07 * padded * (high - low), 1)
    limits = np.array([low - room, high + room])
    return limits if points.shape[1] == 2 else np.column_stack([limits, [0.5, rounds + 0.5]])


def _draw(ax: Axes, walk: _Route, rounds: int | None) -> Axes:
    trace = walk.trace[:rounds]
    if walk.ground:
        draw_tiles(ax, walk.ground, ["#FAFAFA"] * len(walk.ground), FAINT)
    for tile in (tile for tile in walk.explored if tile.position < len(trace)):
        latest = rounds is not None and tile.position == len(trace) - 1
        draw_tiles(ax, [tile], [_LATEST if latest else _EXPLORED], "#6F93B0")
    handles = [Patch(facecolor=_EXPLORED, edgecolor="#6F93B0", label="Explored")]
    if rounds is not None:
        handles.append(Patch(facecolor=_LATEST, edgecolor="#6F93B0", label="This round"))
    handles += _draw_probes(ax, walk, trace) + _draw_path(ax, walk, trace)
    label_axes(ax, [*walk.names, "Round"][:2])
    if len(walk.plane) == 1:
        ax.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    last = trace[-1]
    found = "no feasible point yet" if last.best is None else f"best cost {float(last.cost):,.6g}{walk.unit}"
    ax.set_title(f"Round {last.number}: {found}", fontsize=10)
    ax.set(xlim=walk.limits[:, 0], ylim=walk.limits[:, 1])
    legend_below(ax, handles, 3 if len(handles) > 4 else 4)
    return ax


def _draw_probes(ax: Axes, walk: _Route, trace: Sequence[Round]) -> list[Any]:
    handles, places = {}, [walk.probe(record) for record in trace]
    for record, place in zip(trace, places):
        refused = any(isinstance(reply, Cuts) for reply in record.replies)
        name, style = ("Infeasible probe", _REFUSED) if refused else ("Probe", _PROBE)
        ax.plot(*np.transpose([walk.at(record.point, record.number), place]), color=RED, linewidth=1)
        (handles[name],) = ax.plot(*place, label=name, zorder=4, **style)
    if len(trace) <= _MOST_NUMBERED and len(walk.plane) == 2:
        _number(ax, walk, trace, places)
    return list(handles.values())


def _number(ax: Axes, walk: _Route, trace: Sequence[Round], places: Sequence[Floats]) -> None:
    """Probes at one spot share a label, which goes to the side that is furthest from all else."""
    size, groups = np.ptp(walk.limits, axis=0), dict[int, list[int]]()
    for k, place in enumerate(places):
        first = next((i for i in groups if np.linalg.norm((places[i] - place) / size) < 0.015), k)
        groups.setdefault(first, []).append(trace[k].number)
    path = _path(walk, trace)
    taken = [*places, *path, *(p for a, b in pairwise(path) for p in np.linspace(a, b, 20))]
    taken += [(walk.at(r.point, r.number) + place) / 2 for r, place in zip(trace, places)]
    sides = np.array([(np.cos(a), np.sin(a)) for a in np.arange(1, 9) * np.pi / 4])
    for first, numbers in groups.items():
        spots = places[first] + 0.038 * size * sides
        room = np.linalg.norm((spots[:, None] - np.array(taken)) / size, axis=2)
        side = np.argmax(-(1 / (room + 1e-3) ** 4).sum(axis=1))
        taken.append(spots[side])
        align = "center" if len(numbers) == 1 else "left" if sides[side][0] > -0.1 else "right"
        text = ", ".join(map(str, numbers[:3])) + ", …" * (len(numbers) > 3)
        halo = [withStroke(linewidth=2.5, foreground="white")]
        ax.annotate(
            text, spots[side], ha=align, va="center", fontsize=9, color=RED, path_effects=halo, zorder=6
        )


def _path(walk: _Route, trace: Sequence[Round]) -> list[Floats]:
    return [walk.at(best, next(records).number) for best, records in groupby(trace, lambda r: r.best) if best]


def _draw_path(ax: Axes, walk: _Route, trace: Sequence[Round]) -> list[Line2D]:
    path = _path(walk, trace)
    if not path:
        return []
    return [
        *ax.plot(*np.transpose(path), label="Path of $y^*$", zorder=3, **_BEST),
        *ax.plot(*path[-1], label="Last $y^*$", zorder=5, **_LAST),
    ]
