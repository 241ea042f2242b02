"""The coordinator's connection to one area: it repeats a request until there is an answer."""

import asyncio
import io
import os
import ssl
import threading
from collections.abc import Callable, Coroutine, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import aiohttp

from polytie.coordination.protocol import AreaError
from polytie.errors import InputError
from polytie.files.output import json_text
from polytie.files.sizes import check_limit
from polytie.files.text import decode as decode_text
from polytie.limits import Limits, now
from polytie.remote.messages import MAX_REPLY_BYTES, Fields, decode
from polytie.remote.transcript import Record

T = TypeVar("T")

_COME_BACK = (408, 429, 502, 503, 504)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0
_SILENCE = (2.0, 15.0)
"""The range of seconds after which a silent connection is given up for a new one."""
GRACE_SECONDS, GRACE_SHARE = 2.0, 0.05
"""A reply may come this long, plus this share of the time limit, after the limit or after a later request."""


class Refusal(AreaError):
    """The two sides do not accept each other: the token, the certificate, the name or the ties."""


class _NoAnswer(Exception):
    """Another attempt may do better."""


class Network:
    """An event loop in a thread of its own, so that closing can break off whatever is under way."""

    def __init__(self, tls: ssl.SSLContext, limits: Limits) -> None:
        self.limits = limits
        self._loop, self._lock, self._closed = asyncio.new_event_loop(), threading.Lock(), False
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self.session = self.run(self._open(tls))

    def run(self, work: Coroutine[Any, Any, T]) -> T:
        with self._lock:
            if self._closed:
                work.close()
                raise AreaError("the coordinator has stopped")
            future = asyncio.run_coroutine_threadsafe(work, self._loop)
        return future.result()

    def close(self) -> None:
        with self._lock:
            self._closed = True
        asyncio.run_coroutine_threadsafe(self._cancel(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    @staticmethod
    async def _open(tls: ssl.SSLContext) -> aiohttp.ClientSession:
        # A token goes to its area and nowhere else, so the environment's proxies are not used.
        return aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(ssl=tls, limit=0),
            cookie_jar=aiohttp.DummyCookieJar(),
            headers={
                "Content-Type": "application/json",
                "Accept-Encoding": "identity",
                "User-Agent": "polytie",
            },
            auto_decompress=False,
            trust_env=False,
        )

    async def _cancel(self) -> None:
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)
        await self.session.close()


@dataclass(frozen=True)
class Link:
    """``patience`` is the seconds that the area may give no sign of life. ``on_wait`` hears of retries."""

    network: Network
    area: str
    address: str
    token: str = field(repr=False)
    patience: float
    record: Record
    on_wait: Callable[[str], None]

    def exchange(self, request: str, kinds: Sequence[str]) -> Fields:
        """The reply, of one of these types. Raises ``AreaError``, or ``InputError`` if it is malformed."""
        return self.network.run(self._in_time(request, kinds))

    def error(self, cause: str, kind: type[AreaError] = AreaError) -> AreaError:
        return kind(f"area {self.area} ({self.address}) {cause}")

    async def _in_time(self, request: str, kinds: Sequence[str]) -> Fields:
        limits = self.network.limits
        seconds = limits.seconds_left() + GRACE_SECONDS + GRACE_SHARE * limits.time_limit
        try:
            async with asyncio.timeout(min(seconds, 1e9)):
                return await self._persist(request, kinds)
        except TimeoutError:
            raise self.error(f"has not answered within the time limit of {limits.time_limit:g} s") from None

    async def _persist(self, request: str, kinds: Sequence[str]) -> Fields:
        heard, pause = now(), _FIRST_PAUSE
        while True:
            self.record(self.area, "coordinator", request)
            try:
                reply = self._read(*await self._post(request), kinds)
            except _NoAnswer as cause:
                if now() - heard >= self.patience:
                    raise self.error(f"has not answered for {self.patience:g} s: {cause}") from None
                self.on_wait(f"Waiting for area {self.area}: {cause}")
                pause = min(2 * pause, _LONGEST_PAUSE)
            else:
                if reply["type"].value != "working":
                    return reply
                heard, pause = now(), _FIRST_PAUSE
            await asyncio.sleep(pause)

    async def _post(self, request: str) -> tuple[int, bytes]:
        silence = min(max(self.patience / 3, _SILENCE[0]), _SILENCE[1])
        timeout = aiohttp.ClientTimeout(max(self.patience, silence), sock_connect=silence, sock_read=silence)
        try:
            async with self.network.session.post(
                self.address,
                data=io.BytesIO(request.encode()),
                headers={"Authorization": f"Bearer {self.token}"},
                allow_redirects=False,
                timeout=timeout,
            ) as response:
                body = bytearray()
                async for block in response.content.iter_any():
                    body += block
                    check_limit(len(body), MAX_REPLY_BYTES, "bytes", "reply")
                return response.status, bytes(body)
        except (aiohttp.ClientError, OSError) as error:
            raise self._failure(error) from None

    def _failure(self, error: Exception) -> Exception:
        if isinstance(error, aiohttp.ClientConnectorCertificateError):
            cause = getattr(error.certificate_error, "verify_message", "it does not verify")
            return self.error(f"has a certificate that is not trusted (see --ca-file): {cause}", Refusal)
        if isinstance(error, aiohttp.ClientSSLError) and not isinstance(error.os_error, ssl.SSLEOFError):
            return self.error("does not speak TLS; its server needs --tls-cert", Refusal)
        if isinstance(error, aiohttp.InvalidURL):
            return self.error("has an address that cannot be used", Refusal)
        if isinstance(error, aiohttp.ClientResponseError):
            return InputError("reply: is not HTTP")
        if isinstance(error, TimeoutError):
            return _NoAnswer("the connection is silent")
        if isinstance(error, aiohttp.ClientConnectorError) and error.errno:
            return _NoAnswer(os.strerror(error.errno) if error.errno > 0 else error.strerror)
        hint = "; it may expect https" * self.address.startswith("http:")
        return _NoAnswer(f"the connection was closed{hint}")

    def _read(self, status: int, body: bytes, kinds: Sequence[str]) -> Fields:
        expected = {200: kinds, 202: ("working",)}.get(status, ("error",))
        try:
            text = decode_text(body, "reply")
            reply = decode(text, "reply", expected)
        except InputError:
            # An error page may quote the request's headers.
            excerpt = body.replace(self.token.encode(), b"[token]")[:2000].decode(errors="replace")
            self.record(
                self.area, "area", json_text({"type": "malformed", "status": status, "text": excerpt})
            )
            if status in (200, 202):
                raise
            reason = f"HTTP status {status}" + ", and redirects are not followed" * (300 <= status < 400)
        else:
            self.record(self.area, "area", text)
            if status in (200, 202):
                return reply
            reason = reply["reason"].name()[:300]
        if status in _COME_BACK:
            raise _NoAnswer(reason)
        if status < 500 and status != 422:
            raise self.error(f"refused the request: {reason}", Refusal)
        raise self.error(f"could not answer: {reason}")
