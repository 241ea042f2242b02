"""An operator's answer to each request. Nothing here knows of HTTP."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from polytie.coordination.newton.messages import Begin
from polytie.coordination.outcome import STOPS
from polytie.coordination.protocol import AreaError
from polytie.errors import InfeasibleError, InputError, UnboundedError
from polytie.exact.numbers import vector
from polytie.files.documents import shown
from polytie.files.text import decode as decode_text
from polytie.grid.boundary import Boundary
from polytie.grid.costs import area_with_chords, ties_with_chords
from polytie.grid.model import AreaModel
from polytie.grid.operators import LocalOperator
from polytie.grid.period_study import area_in
from polytie.grid.periods import read_forecast
from polytie.grid.results import AreaResult
from polytie.limits import Limits, Stopped
from polytie.remote.disclosure import boundary_prices, disclosed
from polytie.remote.messages import REQUESTS, Codec, Fields, decode, encode, read_seals, read_word
from polytie.remote.newton_messages import read_request, written
from polytie.remote.records import read_tie
from polytie.remote.seals import Seals
from polytie.remote.split_files import Private

MAX_RUNS = 8
"""Runs whose solver is kept warm. Losing one costs only time."""

OnDispatch = Callable[[str, AreaResult], None]
"""Is given a run's name and the area's full result."""
OnBlame = Callable[[str, list[str]], None]
"""Is given the name of an infeasible run, and sentences on the area's part in that."""


@dataclass
class _Solver:
    """An operator for one run. Newton's method has left it at this ``turn`` of this ``session``."""

    operator: LocalOperator
    lock: threading.Lock = field(default_factory=threading.Lock)
    session: str | None = None
    turn: int = 0


class Service:
    """Several threads may call ``answer`` at once.

    Without ``rises``, pieces are sent without them. Without ``series``, forecasts are refused.
    """

    def __init__(
        self,
        private: Private,
        on_dispatch: OnDispatch,
        rises: bool = True,
        series: bool = True,
        on_blame: OnBlame = lambda run, lines: None,
    ) -> None:
        self._series, self._on_blame = series, on_blame
        self._private, self._on_dispatch, self._rises = private, on_dispatch, rises
        self._boundary = Boundary(private.ties)
        self._seals = Seals(private)
        self._solver = lru_cache(MAX_RUNS)(self._new_solver)

    def answer(self, body: bytes) -> tuple[int, str]:
        """An HTTP status and a message. Errors whose text could hold the area's data are raised."""
        try:
            request = decode(decode_text(body, "request"), "request", REQUESTS)
            work = self._greeting(request) if request["type"].value == "hello" else self._question(request)
        except InputError as error:
            return 400, encode("error", reason=str(error))
        try:
            return 200, work()
        except UnboundedError:
            return 200, encode("unbounded")
        except Stopped as stop:
            return 422, encode("error", reason=STOPS.get(str(stop), str(stop)))
        except (AreaError, InfeasibleError) as error:
            return 422, encode("error", reason=str(error))

    def _new_solver(
        self, run: str, exact: bool, true_costs: bool, forecast: frozenset = frozenset()
    ) -> _Solver:
        """Each run has a model of its own, so that no other run's warm start picks its bases."""
        area, boundary = area_in(self._private.area, dict(forecast)), self._boundary
        if not true_costs:
            area, boundary = area_with_chords(area), replace(boundary, ties=ties_with_chords(boundary.ties))
        return _Solver(LocalOperator(AreaModel(area, boundary, exact=exact), "stress", exact))

    def _greeting(self, request: Fields) -> Callable[[], str]:
        name, own = self._private.area.name, self._private.ties
        if request["area"].name() != name:
            raise InputError(f"this is the server of area {shown(name)}")
        ties = tuple(map(read_tie, request["ties"].items()))
        if ties != own:
            k = next((k for k, (a, b) in enumerate(zip(own, ties)) if a != b), None)
            place = (
                f"it has {len(own)}, not {len(ties)}" if k is None else f"see {self._boundary.tie_name(k)}"
            )
            raise InputError(f"its ties differ from those of the public file: {place}")
        return lambda: encode("welcome", request["version"].value, edition=self._seals.edition)

    def _question(self, request: Fields) -> Callable[[], str]:
        """Read the whole request, and return the work that it asks for."""
        if read_word(request["edition"]) != self._seals.edition:
            raise InputError("its private file is not the one with which this run began")
        kind, start = request["type"].value, request["scenario"].value
        if start not in (allowed := ("stress",) if kind == "search" else ("midpoint", "stress")):
            raise request["scenario"].expected(" or ".join(map(shown, allowed)))
        run, codec = read_word(request["run"]), Codec(len(self._boundary.labels), request["exact"].flag())
        seals = dict.fromkeys(read_seals(request["seals"]))
        true_costs = kind != "search" and request["true_costs"].flag() and not seals
        solver = self._solver(run, codec.exact, true_costs, self._forecast(request))
        area, model = solver.operator.area, solver.operator.model
        added = [self._seals.open(seal, model.uncertain) for seal in seals]
        read = {"ask": self._ask, "search": self._search, "settle": self._settle, "newton": self._newton}
        task = {**read, "blame": self._blame}[kind](request, codec, solver)

        def work() -> str:
            with solver.lock:
                area.scenarios = [model.scenario(start), *added]
                area.findings.clear()
                area.cut_scenarios.clear()
                return task()

        return work

    def _ask(self, request: Fields, codec: Codec, solver: _Solver) -> Callable[[], str]:
        point, rises = codec.read_vector(request["point"]), request["rises"].flag() and self._rises
        direction = codec.read_vector(request["direction"]) if request["direction"] else None

        def task() -> str:
            solver.session = None
            return codec.reply(disclosed(solver.operator.ask(point, direction, rises), point, codec.exact))

        return task

    def _search(self, request: Fields, codec: Codec, solver: _Solver) -> Callable[[], str]:
        point, operator = codec.read_vector(request["point"]), solver.operator
        given: Any = request["seconds"].number() if request["seconds"] else None
        seconds = None if given is None else Limits(time_limit=given).time_limit

        def task() -> str:
            case = operator.worst_case(point, seconds)
            last, uncertain = operator.area.scenarios[-1], operator.model.uncertain
            return codec.worst_case(case, self._seals.seal(last, uncertain) if case.added else None)

        return task

    def _settle(self, request: Fields, codec: Codec, solver: _Solver) -> Callable[[], str]:
        session = read_word(request["session"]) if request["session"] else None
        if session and request["rounded"].flag():
            codec = replace(codec, exact=False)
        point = codec.read_vector(request["point"])
        subgradient = codec.read_vector(request["subgradient"]) if request["subgradient"] else None

        def task() -> str:
            if session not in (None, solver.session):
                return encode("lost")
            result = solver.operator.settle(point, subgradient)
            self._on_dispatch(request["run"].value, result)
            # An area without ties has no point that could show it to be rounded.
            written_as = replace(codec, exact=not isinstance(result.cost, float))
            return written_as.settled(result.cost, boundary_prices(result, self._boundary))

        return task

    def _newton(self, request: Fields, codec: Codec, solver: _Solver) -> Callable[[], str]:
        session, turn = read_word(request["session"]), request["turn"].count(10**9)
        asked = read_request(request["step"], request["data"], codec.width)
        if isinstance(asked, Begin) != (turn == 0):
            raise request["turn"].error("a session starts with 'begin' at turn 0, and has no other")

        def task() -> str:
            if turn and (session, turn - 1) != (solver.session, solver.turn):
                return encode("lost")
            reply = solver.operator.newton(asked)
            solver.session, solver.turn = session, turn
            return encode("newton_reply", **written(reply))

        return task

    def _blame(self, request: Fields, codec: Codec, solver: _Solver) -> Callable[[], str]:
        row = vector(codec.read_vector(request["row"], codec.width + 1), "row") if request["row"] else None

        def task() -> str:
            # The reply is the same whatever is found, since the diagnosis is private.
            lines = ["This area is among the causes, but no conflict was found in it."]
            with suppress(Stopped):
                if alone := solver.operator.diagnose(None):
                    lines = ["This area cannot be served, whatever the others do.", *alone.lines()]
                elif row and (shared := solver.operator.diagnose(row)):
                    lines = ["This area cannot meet what the others need on its ties.", *shared.lines()]
            self._on_blame(request["run"].value, lines)
            return encode("noted")

        return task

    def _forecast(self, request: Fields) -> frozenset:
        """The area's demand and wind in a period of a series, as the items of a ``Forecast``."""
        if not request["forecast"]:
            return frozenset()
        if not self._series:
            raise InputError("its operator takes no forecasts")
        return frozenset(read_forecast(request["forecast"], [self._private.area.name]).items())
