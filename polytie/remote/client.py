"""The operators of a split study, as the coordinator sees them."""

import copy
import secrets
import ssl
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, cast

from polytie.coordination.ledger import Contradiction, Ledger
from polytie.coordination.newton import messages as steps
from polytie.coordination.outcome import Outcome
from polytie.coordination.protocol import AreaError, Point, Reply, WorstCase
from polytie.errors import InputError, UnboundedError
from polytie.grid.boundary import Boundary
from polytie.grid.islands import anchor_references
from polytie.grid.network import End
from polytie.grid.operators import Operator
from polytie.grid.periods import Forecast, forecast_table
from polytie.grid.results import AreaResult
from polytie.grid.rows import BusResult, Scenario
from polytie.limits import Limits
from polytie.remote.link import Link, Network, Refusal
from polytie.remote.messages import (
    FORMAT,
    LATER_FIELDS,
    Codec,
    Fields,
    encode,
    finite_or_null,
    read_seal,
    read_word,
)
from polytie.remote.newton_messages import read_reply, written
from polytie.remote.records import tie_table
from polytie.remote.split_files import Public, own_ties
from polytie.remote.transcript import Record

_REPLAYS = 5


class Peer:
    """An area's server for the length of one run. Its ``coordinates`` are in the order of its own ties.

    Without ``true_costs`` the server replaces quadratic costs by chords, as robust runs need.
    """

    def __init__(self, link: Link, boundary: Boundary, run: str, true_costs: bool = True) -> None:
        self.true_costs = true_costs
        self.link, self.own, self._run = link, Boundary(own_ties(boundary.ties, link.area)), run
        angles = [boundary.angles[end] for end in self.own.angles]
        self.coordinates = (*angles, *boundary.coordinates(link.area)[len(angles) :])
        self._welcome: Fields | None = None
        self._forecast: dict[str, Any] = {}
        self._answered = False

    def during(self, forecast: Forecast, run: str) -> "Peer":
        """The same server in a period of a series. It is told its own part of the forecast and no other."""
        peer, own = copy.copy(self), {c: mw for c, mw in forecast.items() if c.area == self.link.area}
        peer._forecast, peer._run = forecast_table(own), run
        return peer

    @property
    def version(self) -> int:
        """The newest version of the messages that both sides know. The first use greets the server."""
        self._welcome = self._welcome or self._greet(FORMAT.version)
        return int(self._welcome["version"].value)

    def request(self, kind: str, replies: Sequence[str], **fields: Any) -> Fields:
        """An older server is not sent the optional fields that it does not know."""
        if self._forecast:
            fields["forecast"] = self._forecast
            if self.version == 1:
                raise InputError(str(self.link.error("cannot take forecasts: upgrade its polytie")))
        if self.version == 1:
            fields = {key: value for key, value in fields.items() if key not in LATER_FIELDS.get(kind, ())}
        with self.checking():
            edition = read_word(cast(Fields, self._welcome)["edition"])
            text = encode(kind, edition=edition, run=self._run, **fields)
        try:
            with self.checking():
                reply = self.link.exchange(text, replies)
        except Refusal as refusal:
            # A forecast that is refused at the outset is a mistake in the series.
            raise InputError(str(refusal)) if self._forecast and not self._answered else refusal from None
        self._answered = True
        return reply

    @contextmanager
    def checking(self) -> Iterator[None]:
        """Lay what is wrong with a reply at the area's door."""
        try:
            yield
        except InputError as error:
            cause = str(error).removeprefix("reply").lstrip(":, ")
            raise self.link.error(f"sent a malformed reply: {cause}") from None
        except Contradiction as error:
            raise self.link.error(f"sent a reply that cannot be right: {error}") from None

    def _greet(self, version: int) -> Fields:
        """A refusal at the outset is a mistake in the set-up, and so an ``InputError``."""
        hello = encode("hello", version, area=self.link.area, ties=[*map(tie_table, self.own.ties)])
        try:
            with self.checking():
                return self.link.exchange(hello, ("welcome",))
        except Refusal as refusal:
            if version > 1 and f"is version {version} of the {FORMAT.name} format" in str(refusal):
                return self._greet(version - 1)
            raise InputError(str(refusal)) from None


class RemoteOperator:
    """An ``Operator`` whose every reply is checked. It carries the area's scenarios under seal.

    It also keeps the requests of Newton's method, with which a restarted server finds its way back.
    """

    variables = 0

    def __init__(self, peer: Peer, scenario: str, exact: bool) -> None:
        self.name, self.coordinates = peer.link.area, peer.coordinates
        self._peer, self._scenario, self._seals = peer, scenario, list[str]()
        self._codec, self._ledger = Codec(len(self.coordinates), exact), Ledger(exact)
        self._session: str | None = None
        self._asked: list[tuple[steps.Message, list[str]]] = []
        """Each request of the session, with the seals that went with it."""
        self._verdict: steps.Confirmation | None = None

    def offers_newton(self) -> bool:
        return self._peer.version > 1

    def newton(self, request: steps.Message) -> steps.Message:
        if isinstance(request, steps.Begin):
            self._session, self._asked = secrets.token_hex(8), []
        turn, asked = len(self._asked), (request, list(self._seals))
        message = self._in_session(lambda: self._send_turn(turn, *asked))
        self._asked.append(asked)
        with self._peer.checking():
            reply = read_reply(message["step"], message["data"], len(self.coordinates), request)
        if isinstance(reply, steps.Remainder):
            self._verdict = reply.verdict or self._verdict
        else:
            self._verdict = None
        return reply

    def _send_turn(self, turn: int, request: steps.Message, seals: list[str]) -> Fields:
        fields = {"session": self._session, "turn": turn, "seals": seals, **written(request)}
        return self._request("newton", ("newton_reply", "lost"), **fields)

    def _in_session(self, send: Callable[[], Fields]) -> Fields:
        """A server that has lost the session is taken through its requests again, under a new name."""
        for _ in range(_REPLAYS):
            if (message := send())["type"].value != "lost":
                return message
            self._session = secrets.token_hex(8)
            for turn, asked in enumerate(list(self._asked)):
                if self._send_turn(turn, *asked)["type"].value == "lost":
                    break
        raise self._peer.link.error(f"has lost the state of Newton's method {_REPLAYS} times")

    def exactly(self) -> "RemoteOperator":
        twin = RemoteOperator(self._peer, self._scenario, exact=True)
        twin._seals = self._seals
        return twin

    def ask(self, point: Point, direction: Point | None = None, rises: bool = False) -> Reply:
        step, self._session, self._verdict = self._codec.vector(direction), None, None
        message = self._request("ask", ("piece", "cuts"), point, direction=step, rises=rises)
        with self._peer.checking():
            reply = self._codec.read_reply(message)
            self._ledger.reply(reply, point, direction)
        return reply

    def ask_with_rises(self, point: Point, direction: Point | None = None) -> Reply:
        return self.ask(point, direction, rises=True)

    def worst_case(self, point: Point, seconds: float | None = None) -> WorstCase:
        message = self._request("search", ("worst_case",), point, seconds=finite_or_null(seconds))
        with self._peer.checking():
            case = self._codec.read_worst_case(message)
            self._ledger.worst_case(case, point)
            if case.added:
                if (seal := read_seal(message["seal"])) in self._seals:
                    raise Contradiction("it added the same scenario twice")
                self._seals.append(seal)
        return case

    def settle(self, point: Point, subgradient: Point | None) -> AreaResult:
        # An exact run of Newton's method that stops before its finish has a point in floats.
        rounded = self._codec.exact and any(isinstance(value, float) for value in point)
        codec = replace(self._codec, exact=False) if rounded else self._codec
        fields: dict[str, Any] = {
            "point": codec.vector(point),
            "subgradient": codec.vector(subgradient),
            "rounded": rounded,
        }
        message = self._in_session(
            lambda: self._request("settle", ("settled", "lost"), session=self._session, **fields)
        )
        own = self._peer.own
        buses = own.buses(self.name)
        with self._peer.checking():
            cost = codec.read_number(message["cost"])
            prices = codec.read_vector(message["prices"], len(buses))
            if not rounded:
                self._ledger.cost(cost, point)
            confirmed = self._verdict if self._asked and self._asked[-1][1] == self._seals else None
            if subgradient and confirmed and confirmed.point == point and cost != confirmed.cost:
                raise Contradiction("its cost is not the one that it confirmed")
        angles = (None if (j := own.angles.get((self.name, bus))) is None else point[j] for bus in buses)
        return AreaResult(self.name, cost, tuple(map(BusResult, buses, angles, prices)))

    def scenarios_behind(self, cuts: Iterable[Point]) -> list[Scenario]:
        return []

    def blame(self, row: Sequence[Any]) -> None:
        """Tell the server that its area is a cause of infeasibility, since the others need ``a . y <= b``."""
        if self._peer.version > 1:
            size = max(map(abs, row[:-1]), default=0)
            self._request(
                "blame", ("noted",), row=self._codec.vector([v / size for v in row]) if size else None
            )

    def _request(self, kind: str, replies: Sequence[str], at: Point | None = None, **last: Any) -> Fields:
        context = {"exact": self._codec.exact, "scenario": self._scenario, "seals": self._seals}
        fields = {**context, **({} if at is None else {"point": self._codec.vector(at)}), **last}
        if kind != "search":
            fields["true_costs"] = self._peer.true_costs
        message = self._peer.request(kind, (*replies, "unbounded"), **fields)
        if message["type"].value == "unbounded":
            with self._peer.checking():
                self._ledger.unbounded()
            raise UnboundedError(f"the cost of area {self.name} has no lower bound")
        return message


class RemoteGrid:
    """An ``Interconnection`` whose areas are in other processes. ``connect`` makes one."""

    def __init__(self, public: Public, links: Sequence[Link], executor: Executor, robust: bool) -> None:
        run = f"{time.strftime('%Y%m%d-%H%M%S', time.gmtime())}-{secrets.token_hex(4)}"
        self.name, self.boundary = public.name, public.boundary
        self.executor: Executor | None = executor
        self.notes: tuple[str, ...] = (f"Dispatch and scenarios stay with the operators. This is run {run}.",)
        self._peers = [Peer(link, public.boundary, run, not robust) for link in links]
        self.area_names, self._run, self._period = list(public.addresses), run, 0

    def during(self, forecast: Forecast) -> "RemoteGrid":
        """Each period is a run of its own, with its number after the name."""
        grid = copy.copy(self)
        grid._period += 1
        grid._peers = [peer.during(forecast, f"{self._run}-{grid._period}") for peer in self._peers]
        return grid

    def operators(self, scenario: str, exact: bool) -> Sequence[RemoteOperator]:
        return [RemoteOperator(peer, scenario, exact) for peer in self._peers]

    def price_references(self) -> Mapping[End, End]:
        return anchor_references(self.boundary.ties, self.boundary.anchors)

    def diagnose(self, operators: Sequence[Operator], outcome: Outcome, limits: Limits) -> None:
        """Each area whose cuts are in the contradiction learns what the rest of it asks of that area."""
        weights = [(bound, Fraction(weight)) for bound, weight in outcome.weights]
        for i, operator in enumerate(cast(Sequence[RemoteOperator], operators)):
            if cuts := [(bound.row, weight) for bound, weight in weights if bound.area == i]:
                # The weighted normals cancel, so those of the rest add up to the opposite of the area's.
                normal = [
                    -sum(w * Fraction(row[j]) for row, w in cuts) for j in range(len(operator.coordinates))
                ]
                limit = sum(w * Fraction(bound.row[-1]) for bound, w in weights if bound.area != i)
                with suppress(AreaError):  # The study is infeasible whether or not the operator hears why.
                    operator.blame([*normal, limit])


@contextmanager
def connect(
    public: Public,
    tokens: Mapping[str, str],
    tls: ssl.SSLContext,
    patience: float,
    record: Record | None = None,
    on_wait: Callable[[str], None] = lambda text: None,
    time_limit: float | None = None,
    robust: bool = False,
) -> Iterator[RemoteGrid]:
    """Nothing is sent before the first question. Leaving the block breaks off those that are open."""
    # After Ctrl-C the areas are asked to settle while their last questions may still hold threads.
    with ThreadPoolExecutor(2 * len(public.addresses)) as executor:
        network = Network(tls, Limits(time_limit=time_limit))
        links = [
            Link(network, area, address, tokens[area], patience, record or (lambda *_: None), on_wait)
            for area, address in public.addresses.items()
        ]
        try:
            yield RemoteGrid(public, links, executor, robust)
        finally:
            network.close()
