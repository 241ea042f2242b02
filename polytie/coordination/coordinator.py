"""The way in: minimise a sum of convex costs that only their areas know."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from fractions import Fraction
from typing import cast

from polytie.coordination.areas.checked import CheckedArea
from polytie.coordination.areas.local import NO_QUADRATIC_MAXIMUM, LocalArea, own_coordinates, restricted
from polytie.coordination.methods.accelerated import accelerated
from polytie.coordination.methods.explore import explore
from polytie.coordination.methods.robust import robust as algorithm_2
from polytie.coordination.outcome import Outcome, conclude
from polytie.coordination.protocol import (
    AreaError,
    BuiltIn,
    Cuts,
    NewtonParticipant,
    Number,
    Participant,
    Point,
)
from polytie.coordination.rounds import CloseEnough, Coordination, Method, Round
from polytie.errors import InfeasibleError, InputError, UnboundedError
from polytie.exact.numbers import vector
from polytie.geometry.polytope import Polytope
from polytie.limits import Limits, Stopped

_FEW_COORDINATES, _FEW_VARIABLES = 16, 1500
"""Up to these, the accelerated method is chosen. Its rounds grow with both, and Newton's do not."""
_FEW_COORDINATES_IF_ROBUST = 40
"""Cuts carry over from one pass of Algorithm 2 to the next, while Newton's method starts each afresh."""
_SQUARES_WEIGH = 15
"""An area with quadratic costs counts as so many times its size: its pieces are slower, and have no rises."""


def _newton(state: Coordination, start: Point) -> None:
    # SciPy is imported only when it is needed.
    from polytie.coordination.newton.method import newton

    newton(state, start)


METHODS: dict[str, Method] = {"accelerated": accelerated, "explore": explore, "newton": _newton}


def coordinate(
    areas: Sequence[Participant],
    domain: Polytope,
    *,
    method: str | Method | None = None,
    robust: bool = False,
    exact: bool = True,
    start: Sequence[Number] | None = None,
    max_rounds: float | None = None,
    time_limit: float | None = None,
    gap: float | str = 0,
    on_round: Callable[[Round], None] | None = None,
    executor: Executor | None = None,
    rises: bool = True,
) -> Outcome:
    """Minimise the sum of the areas' convex costs over a polyhedron.

    Parameters
    ----------
    areas : sequence
        Each is a ``LocalArea``, or has a ``name``, ``coordinates`` and ``ask(point, direction)``, which gives
        a ``Piece`` or ``Cuts``. The replies of such an area are checked against each other.
    domain : Polytope
        The values that y may take. The ``theta`` of a ``LocalArea``'s problem narrows it.
    method : {"accelerated", "explore", "newton"}, optional
        "explore" is the paper's Algorithm 1, and "newton" needs each area to be a ``LocalArea``. By default
        a large problem of such areas gets "newton", and any other "accelerated".
    robust : bool
        Minimise the sum of the areas' worst costs, by Algorithm 2. Areas then need ``worst_case``.
    exact : bool
        If false, all is in floats, except that "infeasible" and "unbounded" are confirmed exactly,
        unless Newton's method finds a large problem infeasible.
    start : sequence of numbers, optional
        The first probe is the point of the domain nearest to this, or to the origin.
    max_rounds, time_limit, gap : optional
        Stop after so many rounds, before a round that would begin after so many seconds, or at this relative
        gap between the bounds. The status is then "limit", as it is after Ctrl-C.
    on_round : callable, optional
        Is called with each ``Round``.
    executor : concurrent.futures.Executor, optional
        Threads on which the areas are asked at once.
    rises : bool
        If false, no area is asked how steeply its cost rises beyond its region. That costs rounds.

    Returns
    -------
    Outcome

    Raises
    ------
    InputError
        If an argument is wrong.
    AreaError
        If an area fails, or its replies cannot be those of a convex cost. It carries the ``outcome`` so far.

    Examples
    --------
    >>> from polytie import MPLP, LocalArea
    >>> distance_to_1 = MPLP([1], [[-1], [-1]], [1, -1], [[-1], [1]])
    >>> coordinate([LocalArea("A", distance_to_1)], Polytope.box([-2], [2])).point
    (Fraction(1, 1),)
    """
    limits, areas = Limits(max_rounds, time_limit, gap), list(areas)
    check_areas(areas, domain, robust)
    if method is None and robust and not exact and domain.ambient_dim <= _FEW_COORDINATES_IF_ROBUST:
        method = "accelerated"
    method = _chosen(method, areas, domain.ambient_dim)
    minimise = _method(method, exact, limits.gap)
    d = domain.ambient_dim
    y = (Fraction(0),) * d if start is None else vector(start, "start", d)
    domain, areas = restricted(domain, areas, robust), [_participant(area, exact) for area in areas]
    state = Coordination(areas, domain, exact, limits, robust, on_round, executor)
    state.rises, state.method = rises, method if isinstance(method, str) else ""
    try:
        try:
            if minimise is accelerated:
                _recall(state, y)
            _solve(state, minimise, y)
        except (InfeasibleError, UnboundedError) as claim:
            if not exact and state.weights is None and all(isinstance(area, BuiltIn) for area in areas):
                _confirm(state, type(claim), domain, executor)
            raise
    except InfeasibleError as error:
        return conclude(state, "infeasible", str(error))
    except UnboundedError as error:
        return conclude(state, "unbounded", str(error))
    except (Stopped, KeyboardInterrupt) as stop:
        return conclude(state, "limit", str(stop) if isinstance(stop, Stopped) else "interrupt")
    except AreaError as error:
        error.outcome = conclude(state, "limit", str(error))
        raise
    return conclude(state, "optimal", "")


def _recall(state: Coordination, start: Point) -> None:
    """Take what the areas remember of like problems, around the start."""
    for i, area in enumerate(state.areas):
        for reply in area.recall(state.master.local(i, start)) if hasattr(area, "recall") else ():
            state.master.adopt(i, reply)


def _solve(state: Coordination, method: Method, start: Point) -> None:
    if not state.robust:
        state.minimise(method, start)
        return
    try:
        with suppress(CloseEnough):
            algorithm_2(state, start, method)
    except Stopped:
        # Without its worst cases, the best point would have no upper bound.
        if state.best is not None:
            state.worst_cases(state.best)
        raise
    if state.cost == -math.inf and state.iterations[-1].upper_bound < math.inf:
        raise UnboundedError("the worst cost has no lower bound")


def _confirm(
    floats: Coordination, claim: type[Exception], domain: Polytope, executor: Executor | None
) -> None:
    """Raise ``Stopped`` unless exact rounds bear out that the problem is infeasible, or unbounded.

    Rounding can make it look either way. The probes whose cuts contradict each other are asked again first.
    """
    blamed = {bound.row for bound, _ in floats.master.weights} if claim is InfeasibleError else set()
    suspects = [
        tuple(map(Fraction, record.point))
        for record in floats.trace
        if any(isinstance(reply, Cuts) and blamed.intersection(reply.rows) for reply in record.replies)
    ]

    def on_round(last: Round) -> None:
        floats.record()
        if last.best is not None if claim is InfeasibleError else last.lower_bound > -math.inf:
            raise Stopped("rounding")

    def method(state: Coordination, start: Point) -> None:
        while suspects:
            state.ask(suspects.pop())
            state.record()
            state.feasible_near(start)
        accelerated(state, start)

    areas = [cast(BuiltIn, area).exactly() for area in floats.areas]
    robust = floats.robust and claim is UnboundedError
    state = Coordination(areas, domain, True, floats.limits, robust, on_round, executor)
    state.trace, state.rises, floats.lower_bound = floats.trace, floats.rises, -math.inf
    try:
        _solve(state, method, vector(floats.probe or [0] * domain.ambient_dim, "probe"))
    except (InfeasibleError, UnboundedError) as found:
        if isinstance(found, claim):
            return
    raise Stopped("rounding")


def _chosen(method: str | Method | None, areas: Sequence[Participant], dimension: int) -> str | Method:
    """The method asked for, or else the one that suits the size."""
    if method not in (None, "newton"):
        return cast(str | Method, method)
    able = [area for area in areas if isinstance(area, NewtonParticipant)]
    if method and len(able) < len(areas):
        raise InputError("method: 'newton' needs each area to be a LocalArea; use 'accelerated'")
    size = sum(area.variables * (_SQUARES_WEIGH if getattr(area, "curved", False) else 1) for area in able)
    suits = method or dimension > _FEW_COORDINATES or size > _FEW_VARIABLES
    return "newton" if suits and len(able) == len(areas) else "accelerated"


def _method(method: str | Method, exact: bool, gap: float) -> Method:
    if callable(method):
        return method
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method: expected {' or '.join(map(repr, METHODS))}, found {method!r}")
    if method == "explore" and not exact:
        raise InputError("method: 'explore' needs exact arithmetic; in floats, use 'accelerated'")
    if method == "explore" and gap:
        raise InputError("gap: 'explore' has no lower bound until it ends; use 'accelerated'")
    return METHODS[method]


def check_areas(areas: Sequence[Participant], domain: Polytope, robust: bool) -> None:
    """Raise ``InputError`` unless the areas can be coordinated over the domain."""
    if not isinstance(domain, Polytope):
        raise InputError(f"domain: expected a Polytope, found {type(domain).__name__}")
    if not areas:
        raise InputError("areas: expected at least one")
    for i, area in enumerate(areas):
        for member in ("name", "coordinates", "ask", *["worst_case"] * bool(robust)):
            if not hasattr(area, member):
                raise InputError(f"areas[{i}]: expected a LocalArea, or an object with '{member}'")
        own_coordinates(area.coordinates, f"area {area.name}", domain.ambient_dim)
        if robust and isinstance(area, LocalArea) and area.problem.hessian:
            raise InputError(f"area {area.name}: {NO_QUADRATIC_MAXIMUM}")
        if robust and isinstance(area, LocalArea) and not all(map(area.is_vertex, area.scenarios)):
            raise InputError(f"area {area.name}: its scenarios must be vertices of its box")


def _participant(area: Participant, exact: bool) -> Participant:
    if type(area) is LocalArea and not exact:
        from polytie.coordination.areas.float_area import FloatArea

        return area.twin(FloatArea)
    return area if isinstance(area, BuiltIn) else CheckedArea(area, exact)
