"""The two linear programs that say why a study has no schedule. Both hold all the rows that they are given.

The first finds the least MW that must give. The second loosens every limit by the same t, and minimises t.
Its multipliers are a vertex of the set of all proofs of infeasibility, so the rows that have one are a
conflict from which none can be left out. The conflict with the fewest rows is hard to find. A small one is
sought near what gives, and then by doing without one member after another.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from polytie.coordination.protocol import Number
from polytie.exact.numbers import Vector, dot
from polytie.grid.boundary import Boundary
from polytie.grid.diagnosis import Cause, Diagnosis
from polytie.grid.linear import Origin
from polytie.grid.model import AreaModel
from polytie.grid.network import Branch, DCLink
from polytie.limits import Limits, Stopped
from polytie.mplp.problem import MPLP

_EXACT_UP_TO_VARIABLES = 1_000
_RADIANS_A_MW = Fraction(1, 10_000)
"""How an angle counts where no reactance turns it into MW."""
_NEIGHBOURHOODS, _SEARCHED_UP_TO_ROWS, _TRIES = (100, 500, 2_500), 500, 12
_REDUCED_UP_TO_ROWS, _INTERIOR_FROM_VARIABLES = 5_000, 8_000
_NOISE = 1e-7
_ZERO, _ONE = Fraction(0), Fraction(1)

_Terms = Mapping[int, Fraction]


class _Requirement(NamedTuple):
    """``terms . z <= limit``, or an equation. z is y, and then an x for each area and scenario."""

    terms: _Terms
    limit: Fraction
    equation: bool
    cause: Cause | None
    """``None`` for what only defines the model, and holds in any case."""
    unit: Fraction = _ONE
    """What one MW is on the scale of the row."""
    room: Fraction | None = _ZERO
    """The MW by which it may give, without limit if ``None``. A load that is shed has a negative one."""
    copy: tuple[int, int] | None = None
    """Its area and scenario."""
    order: tuple[int, ...] = ()


class _Vertex(NamedTuple):
    z: Sequence[Number]
    duals: Mapping[int, Number]


def diagnose(
    boundary: Boundary,
    areas: Sequence[tuple[AreaModel, Sequence[Vector]]],
    exact: bool,
    limits: Limits,
    demanded: Vector | None = None,
) -> Diagnosis | None:
    """Why no y serves each area in all its scenarios. ``None`` if one does.

    ``demanded`` is a row ``(a, b)`` that others put on y. It holds in any case, and so do the ties' limits.
    Raises ``Stopped`` if HiGHS fails or runs out of time.
    """
    n, rows = len(boundary.labels), list(_shared(boundary, firm=demanded is not None))
    if demanded:
        rows.append(_Requirement(dict(enumerate(demanded[:-1])), demanded[-1], False, None))
    for a, (model, scenarios) in enumerate(areas):
        for s, scenario in enumerate(scenarios):
            rows += _own(model, scenario, n, (a, s))
            n += model.problem.n
    exact = exact and n <= _EXACT_UP_TO_VARIABLES
    relief, binding = _least_relief(rows, n, exact, limits)
    if relief == {}:
        return None
    nearby = _nearby(rows, relief or ())
    candidates = [nearby[:size] for size in _NEIGHBOURHOODS if size // 5 < len(nearby)]
    candidates += [binding or rows] if len(binding) <= _REDUCED_UP_TO_ROWS else []
    conflict = next((found for some in candidates if (found := _small_conflict(some, limits))), [])
    # The rows that bind the relief are a conflict too, though perhaps with some to spare.
    conflict = conflict or [row for row in binding if row.cause]
    if exact:
        defining = [row for row in rows if not row.cause]
        conflict = _conflict(conflict + defining, True, limits) or _conflict(rows, True, limits)
    causes = tuple(dict.fromkeys(row.cause for row in conflict if row.cause))
    if relief is None:
        return Diagnosis(causes, None, (), exact) if causes else None
    ways = (cause._replace(mw=mw) for i, mw in relief.items() if (cause := rows[i].cause))
    return Diagnosis(causes, sum(relief.values()), tuple(ways), exact)


def _shared(boundary: Boundary, firm: bool) -> Iterator[_Requirement]:
    for origin, form in boundary.limits:
        row = _Requirement({j: Fraction(v) for (_, j), v in form.terms.items()}, -form.constant, False, None)
        if origin.kind == "interface":
            interface = boundary.interfaces[origin.position]
            row = _flow_limit(row, None, origin, interface.name, interface.bounds_mw)
        elif origin.kind != "anchor":
            name, branch = boundary.tie_name(origin.position), boundary.ties[origin.position].branch
            row = _branch_limit(row, None, origin, name, branch)
        yield row._replace(room=_ZERO) if firm else row


def _own(model: AreaModel, scenario: Vector, first: int, copy: tuple[int, int]) -> Iterator[_Requirement]:
    """An area's rows in one scenario, with its x from column ``first`` on."""
    problem, area, k = model.problem, model.area, len(model.coordinates)
    n, values, loads = problem.n, (*scenario, _ONE), {bus.number: bus.fixed_load_mw for bus in area.buses}
    for load, (_, wanted) in zip(area.loads, model.demand):
        loads[load.bus] += wanted.at(xi=scenario) if load.shed_cost is None else 0
    for i, (entries, origin) in enumerate(zip(problem.rows, model.origins)):
        terms = {first + j: v for j, v in entries.items() if j < n}
        terms |= {model.coordinates[j - n]: -v for j, v in entries.items() if n <= j < n + k}
        fixed = [(v, values[j - n - k]) for j, v in entries.items() if j >= n + k]
        limit = dot(*zip(*fixed)) if fixed else _ZERO
        yield _described(
            _Requirement(terms, limit, i >= problem.m, None, copy=copy, order=(*copy, i)),
            model,
            origin,
            loads,
        )


def _described(row: _Requirement, model: AreaModel, origin: Origin, loads: _Terms) -> _Requirement:
    """The row with its cause, and with how far it may give."""
    (kind, k, side), area = origin, model.area

    def of(kind: str, name: object, mw: Fraction | None, room: Fraction = _ZERO) -> _Requirement:
        return row._replace(cause=Cause(area.name, kind, str(name), mw), room=room)

    def bound(noun: str, name: object) -> _Requirement:
        if side > 0:
            return of(f"maximum {noun}", name, row.limit)
        return of(f"minimum {noun}", name, -row.limit, max(-row.limit, _ZERO))

    if kind == "balance":
        load = loads[bus := area.buses[k].number]
        return of("load" if load > 0 else "fixed injection" if load else "balance", bus, abs(load), -load)
    if kind == "generator":
        unit = area.generators[k]
        return bound("output", f"{unit.name or unit.row or k + 1} (bus {unit.bus})")
    if kind == "load":
        return bound("demand", area.loads[k].bus)
    if kind == "wind":
        return of("wind", area.wind_farms[k].bus, row.limit) if side > 0 else row
    if kind == "reference":
        return of(kind, area.buses[k].number, None)._replace(unit=_RADIANS_A_MW)
    if kind == "interface":
        return _flow_limit(row, area.name, origin, area.interfaces[k].name, area.interfaces[k].bounds_mw)
    if kind in ("line", "angle", "ideal", "link"):
        branch = area.links[k] if kind == "link" else area.branches[k]
        return _branch_limit(row, area.name, origin, f"{branch.from_bus}-{branch.to_bus}", branch)
    return row


def _branch_limit(
    row: _Requirement, area: str | None, origin: Origin, name: str, branch: Branch | DCLink
) -> _Requirement:
    if isinstance(branch, DCLink) or origin.kind in ("line", "tie"):
        return _flow_limit(row, area, origin, name, branch.bounds_mw)
    cause = Cause(area, origin.kind, name, None)
    if not branch.reactance:
        return row._replace(cause=cause, unit=_RADIANS_A_MW)
    # The equation of a branch with a reactance only says what its flow is.
    return row._replace(cause=cause, unit=abs(branch.reactance), room=None) if origin.side else row


def _flow_limit(
    row: _Requirement, area: str | None, origin: Origin, name: str, bounds_mw: Sequence[Fraction | None]
) -> _Requirement:
    kind, mw = origin.kind, bounds_mw[origin.side > 0] or _ZERO
    if mw * origin.side < 0:  # This bound forces a flow, where the others cap one.
        kind, name = "minimum flow", f"{'DC line' if kind == 'link' else kind} {name}"
    return row._replace(cause=Cause(area, kind, name, abs(mw)), room=None)


def _least_relief(
    rows: Sequence[_Requirement], n: int, exact: bool, limits: Limits
) -> tuple[dict[int, Number] | None, list[_Requirement]]:
    """The MW that rows give, or ``None`` if nothing helps; and the rows that keep it from being less.

    A variable for every flow limit would slow a large grid down. So they start firm, and get one when their
    multipliers show that giving pays.
    """
    firm = {i for i, row in enumerate(rows) if row.room is None and n > _EXACT_UP_TO_VARIABLES}
    while True:
        relief, duals = _relief(rows, firm, n, exact, limits)
        if firm and relief is None:
            firm = set()
        elif any(abs(u) * rows[i].unit > 1 + _NOISE for i, u in duals.items() if i in firm):
            firm -= duals.keys()
        else:
            binding = [i for i, row in enumerate(rows) if i in duals or not row.cause]
            return relief, [
                rows[i] for i in sorted(binding, key=lambda i: -abs(duals.get(i, 0)) * rows[i].unit)
            ]


def _relief(
    rows: Sequence[_Requirement], firm: set[int], n: int, exact: bool, limits: Limits
) -> tuple[dict[int, Number] | None, Mapping[int, Number]]:
    """The same with some rows firm, and the multipliers.

    An area counts with its worst scenario, so one that has several gets a variable for the highest total.
    """
    soft = [i for i, row in enumerate(rows) if row.room != 0 and i not in firm]
    gives = {i: n + place for place, i in enumerate(soft)}
    program, copies = [(row.terms, row.limit, row.equation) for row in rows], dict[object, list[int]]()
    for i, j in gives.items():
        row = rows[i]
        sign = -1 if row.room is None or not row.equation else 1 if row.room > 0 else -1
        program[i] = {**row.terms, j: sign * row.unit}, row.limit, row.equation
        program.append(({j: -_ONE}, _ZERO, False))
        program += [({j: _ONE}, abs(row.room), False)] if row.room else []
        copies.setdefault(row.copy, []).append(i)
    several = sorted({row.copy[0] for row in rows if row.copy and row.copy[1]})
    highest = {a: n + len(gives) + place for place, a in enumerate(several)}
    cost = [_ZERO] * n + [_ONE] * (len(gives) + len(highest))
    program += [({j: -_ONE}, _ZERO, False) for j in highest.values()]
    for members in copies.values():
        if (copy := rows[members[0]].copy) and copy[0] in highest:
            program.append(({**{gives[i]: _ONE for i in members}, highest[copy[0]]: -_ONE}, _ZERO, False))
            for i in members:
                cost[gives[i]] = _ZERO
    if not (solution := _solve(cost, program, exact, limits)):
        return None, {}
    worst: dict[int | None, dict[int, Number]] = {}
    for members in copies.values():
        found = {i: mw for i in members if (mw := solution.z[gives[i]]) > (0 if exact else 10 * _NOISE)}
        a = copy[0] if (copy := rows[members[0]].copy) else None
        worst[a] = max(worst.get(a, {}), found, key=lambda amounts: sum(amounts.values()))
    relief = sorted((entry for found in worst.values() for entry in found.items()), key=lambda e: -e[1])
    return dict(relief), solution.duals


def _nearby(rows: Sequence[_Requirement], starts: Iterable[int]) -> list[_Requirement]:
    """The rows that shared variables link to the first of the starts, the nearest first."""
    holders = defaultdict(list)
    for i, row in enumerate(rows):
        for j in row.terms:
            holders[j].append(i)
    found = list(starts)[:1]
    seen = set(found)
    for i in found:
        fresh = dict.fromkeys(k for j in rows[i].terms for k in holders.pop(j, ()) if k not in seen)
        seen.update(fresh)
        found += fresh
    return [rows[i] for i in found]


def _small_conflict(rows: Sequence[_Requirement], limits: Limits) -> list[_Requirement]:
    """The shortest conflict that a few solves in floats come upon."""
    best, tried = _conflict(rows, False, limits), list[_Requirement]()
    for _ in range(_TRIES if len(rows) <= _SEARCHED_UP_TO_ROWS else 0):
        if not (untried := [row for row in best if row not in tried]):
            break
        tried.append(untried[-1])
        other = _conflict([row for row in rows if row is not tried[-1]], False, limits)
        best = other if 0 < len(other) < len(best) else best
    return best


def _conflict(rows: Sequence[_Requirement], exact: bool, limits: Limits) -> list[_Requirement]:
    """The causes of one irreducible conflict, those that weigh most first. Empty if the rows can hold."""
    place = {j: k for k, j in enumerate(sorted({j for row in rows for j in row.terms}))}
    t, program, sources = len(place), list[tuple[_Terms, Fraction, bool]](), []
    for i, row in enumerate(rows):
        for sign in (1, -1) if row.cause and row.equation else (1,):
            terms = {place[j]: v if sign > 0 else -v for j, v in row.terms.items()}
            terms |= {t: -row.unit} if row.cause else {}
            program.append((terms, sign * row.limit, row.equation and not row.cause))
            sources.append(i)
    try:
        solution = _solve([*[_ZERO] * t, _ONE], [*program, ({t: -_ONE}, _ZERO, False)], exact, limits)
    except Stopped:  # The least MW is worth telling without a conflict.
        return []
    if not (solution and solution.z[t] > (0 if exact else _NOISE)):
        return []
    weights = {sources[k]: abs(u) * rows[sources[k]].unit for k, u in solution.duals.items()}
    members = [i for i, weight in weights.items() if rows[i].cause and weight > (0 if exact else _NOISE**1.5)]
    # Weights are rounded, so that equal ones keep the order of the study in floats too.
    members.sort(key=lambda i: (-float(f"{float(weights[i]):.4g}"), rows[i].order))
    return [rows[i] for i in members]


def _solve(
    cost: Sequence[Fraction], program: Sequence[tuple[_Terms, Fraction, bool]], exact: bool, limits: Limits
) -> _Vertex | None:
    """The optimum with its multipliers by the position in ``program``, or ``None`` if that is infeasible."""
    order = sorted(range(len(program)), key=lambda i: program[i][2])
    rows = [{**program[i][0], len(cost): program[i][1]} for i in order]
    m = sum(not equation for *_, equation in program)
    problem = MPLP._from_rows(cost, rows[:m], rows[m:], [], _ZERO)
    if exact:
        result = problem.program.solve(problem.c)
        if result.status != "optimal":
            return None
        return _Vertex(result.x, {order[i]: u for i, u in result.duals.items()})
    from polytie.coordination.areas.float_problem import FloatProblem

    solver = FloatProblem(problem)
    method = "ipm" if len(cost) >= _INTERIOR_FROM_VARIABLES else "choose"
    solver.program.model.set_options(solver=method, time_limit=limits.seconds_left())
    if (status := solver.solve(())) == "unknown":
        raise Stopped("rounding")
    if status != "optimal":
        return None
    duals = solver.program.duals()
    return _Vertex(solver.x(len(cost)), {order[i]: float(duals[i]) for i in duals.nonzero()[0]})
