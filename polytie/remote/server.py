"""One area's HTTP server. It checks the token and the size of a request, and keeps the work bounded."""

import asyncio
import hashlib
import hmac
import logging
import signal
import ssl
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from aiohttp import web

from polytie.errors import PolytieError
from polytie.limits import now
from polytie.remote.connections import Connections
from polytie.remote.messages import MAX_REQUEST_BYTES, encode

MAX_WORKING = 8
"""Requests being worked on at once. Further ones are told to come back."""
MAX_KEPT = 32
"""Replies kept for a coordinator that missed one."""
HOLD_SECONDS = 1.0
"""After this long, the reply is that the area is still working."""
_REPEAT_SECONDS = 60
"""Before the log has the same refusal again."""

Answer = tuple[int, str]

_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 405: {"Allow": "POST"}}

# aiohttp logs malformed requests with their header lines, and one of those may hold a token.
_UNHEARD = logging.Logger("polytie.remote.http", logging.CRITICAL + 1)


class Server:
    """``answer`` turns a request's body into a status and a message. ``log`` is for the operator."""

    def __init__(self, answer: Callable[[bytes], Answer], token: str, log: Callable[[str], None]) -> None:
        self._answer, self._log = answer, log
        self._credentials = _digest(f"Bearer {token}")
        self._connections = Connections(log)
        self._threads = ThreadPoolExecutor(MAX_WORKING)
        self._jobs: dict[bytes, asyncio.Future[Answer]] = {}
        self._refused = "", 0.0
        self.abandoned = False
        """Whether a computation was still going on when ``run`` ended."""

    def run(self, host: str, port: int, tls: ssl.SSLContext | None, on_ready: Callable[[int], None]) -> None:
        """Serve until SIGINT or SIGTERM. ``on_ready`` gets the port. Raises ``InputError`` if it is taken."""
        asyncio.run(self._serve(host, port, tls, on_ready))

    async def _serve(
        self, host: str, port: int, tls: ssl.SSLContext | None, on_ready: Callable[[int], None]
    ) -> None:
        application = web.Application(client_max_size=MAX_REQUEST_BYTES)
        application.router.add_route("*", "/{prefix:.*}", self._handle)
        runner = web.AppRunner(
            application,
            access_log=None,
            logger=_UNHEARD,
            auto_decompress=False,
            shutdown_timeout=HOLD_SECONDS,
        )
        stop = asyncio.Event()
        with suppress(NotImplementedError):  # Windows has only KeyboardInterrupt.
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, stop.set)
        await runner.setup()
        try:
            async with self._connections.listening(host, port, runner.server, tls) as bound:
                on_ready(bound)
                await stop.wait()
        finally:
            await runner.cleanup()
            self.abandoned = not all(job.done() for job in self._jobs.values())
            self._threads.shutdown(wait=False)

    async def _handle(self, request: web.Request) -> web.Response:
        status, text = await self._reply(request)
        line = f"Refused a request from {request.remote} (HTTP {status})."
        if status in (400, 401, 405, 413) and (line != self._refused[0] or now() > self._refused[1]):
            self._refused = line, now() + _REPEAT_SECONDS
            self._log(line)
        headers = {"Server": "polytie", **_HEADERS.get(status, {})}
        return web.Response(status=status, text=text, content_type="application/json", headers=headers)

    async def _reply(self, request: web.Request) -> Answer:
        if not hmac.compare_digest(_digest(request.headers.get("Authorization", "")), self._credentials):
            return 401, encode("error", reason="the token is wrong or missing")
        self._connections.trust(request.transport)
        if request.method != "POST":
            return 405, encode("error", reason="requests are sent by POST")
        body = await _body(request)
        if body is None:
            return 413, encode(
                "error", reason=f"the request is over the limit of {MAX_REQUEST_BYTES:,} bytes"
            )
        key = hashlib.sha256(body).digest()
        job = self._jobs.get(key) or self._start(key, body)
        if job is None:
            return 503, encode("error", reason="it is busy with other requests")
        await asyncio.wait([job], timeout=HOLD_SECONDS)
        if not job.done():
            return 202, encode("working")
        if job.result()[0] != 200:
            self._jobs.pop(key, None)
        return job.result()

    def _start(self, key: bytes, body: bytes) -> "asyncio.Future[Answer] | None":
        """Jobs are kept by their request, so that a repeated one joins the work that has begun."""
        finished = [other for other, job in self._jobs.items() if job.done()]
        if len(self._jobs) - len(finished) >= MAX_WORKING:
            return None
        for old in finished[:-MAX_KEPT]:
            del self._jobs[old]
        self._jobs[key] = asyncio.get_running_loop().run_in_executor(self._threads, self._work, body)
        return self._jobs[key]

    def _work(self, body: bytes) -> Answer:
        try:
            return self._answer(body)
        except Exception as error:  # The server lives on, and the cause stays on this side.
            self._log(
                f"Could not answer a request: {error if isinstance(error, PolytieError) else repr(error)}"
            )
            return 500, encode("error", reason="it failed on its own side, where its log gives the cause")


def _digest(text: str) -> bytes:
    """Comparing digests hides the token's length too."""
    return hashlib.sha256(text.encode(errors="backslashreplace")).digest()


async def _body(request: web.Request) -> bytes | None:
    """``None`` if it is too long, whether or not it said so beforehand."""
    if (request.content_length or 0) <= MAX_REQUEST_BYTES:
        with suppress(web.HTTPRequestEntityTooLarge):
            return await request.read()
    return None
