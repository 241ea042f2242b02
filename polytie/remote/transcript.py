"""A record of every message, as JSON Lines. For a study in one process, of what would have been sent."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from polytie.coordination.newton.messages import Message
from polytie.coordination.protocol import Point, Reply, WorstCase
from polytie.errors import UnboundedError
from polytie.files.formats import Format
from polytie.files.output import atomic_write, json_text
from polytie.files.text import FilePath
from polytie.grid.model import AreaModel
from polytie.grid.network import Study
from polytie.grid.operators import LocalGrid, LocalOperator
from polytie.grid.results import AreaResult
from polytie.remote.disclosure import boundary_prices, disclosed
from polytie.remote.messages import Codec, encode, finite_or_null
from polytie.remote.newton_messages import written

FORMAT = Format("polytie-transcript", 2)

Record = Callable[[str, str, str], None]
"""Is given an area's name, the sender ("coordinator" or "area") and the message's JSON text."""


@contextmanager
def transcript(path: FilePath) -> Iterator[Record]:
    """The file appears when the block ends, even by an error: that is when it is wanted most."""
    lock, failures = threading.Lock(), list[OSError]()

    def record(area: str, sender: str, message: str) -> None:
        head, line = json_text({"area": area, "from": sender})[:-1], message.replace("\n", " ")
        with lock:
            try:
                file.write(f'{head}, "message": {line}}}\n')
            except OSError as error:
                failures.append(error)

    with ExitStack() as stack:
        file = stack.enter_context(atomic_write(path, private=True))
        print(json_text(FORMAT.stamp({})), file=file)
        try:
            yield record
        finally:
            if failures:
                raise failures[0]
            stack.close()


class RecordedOperator(LocalOperator):
    """Its messages are in the order of the study's coordinates, and lack what only a server needs."""

    def __init__(self, model: AreaModel, scenario: str, exact: bool, record: Record) -> None:
        super().__init__(model, scenario, exact)
        self._scenario, self._record, self._codec = scenario, record, Codec(len(self.coordinates), exact)

    def ask(self, point: Point, direction: Point | None = None, rises: bool = False) -> Reply:
        with self._request("ask", point, direction=self._codec.vector(direction), rises=rises):
            reply = super().ask(point, direction, rises)
        self._record(self.name, "area", self._codec.reply(disclosed(reply, point, self._codec.exact)))
        return reply

    def worst_case(self, point: Point, seconds: float | None = None) -> WorstCase:
        with self._request("search", point, seconds=finite_or_null(seconds)):
            case = super().worst_case(point, seconds)
        self._record(self.name, "area", self._codec.worst_case(case, None))
        return case

    def newton(self, request: Message) -> Message:
        context: dict[str, Any] = {"exact": self._codec.exact, "scenario": self._scenario}
        self._record(self.name, "coordinator", encode("newton", **context, **written(request)))
        reply = super().newton(request)
        self._record(self.name, "area", encode("newton_reply", **written(reply)))
        return reply

    def settle(self, point: Point, subgradient: Point | None) -> AreaResult:
        with self._request("settle", point, subgradient=self._codec.vector(subgradient)):
            result = super().settle(point, subgradient)
        prices = boundary_prices(result, self.model.boundary)
        self._record(self.name, "area", self._codec.settled(result.cost, prices))
        return result

    @contextmanager
    def _request(self, kind: str, point: Point, **last: Any) -> Iterator[None]:
        context: dict[str, Any] = {"exact": self._codec.exact, "scenario": self._scenario}
        self._record(
            self.name, "coordinator", encode(kind, **context, point=self._codec.vector(point), **last)
        )
        try:
            yield
        except UnboundedError:
            self._record(self.name, "area", encode("unbounded"))
            raise


class RecordedGrid(LocalGrid):
    def __init__(self, study: Study, record: Record, *, robust: bool = False, exact: bool = True) -> None:
        super().__init__(study, robust=robust, exact=exact)
        self._record = record

    def operators(self, scenario: str, exact: bool) -> Sequence[LocalOperator]:
        return [RecordedOperator(area, scenario, exact, self._record) for area in self.model.areas]
