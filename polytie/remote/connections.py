"""A server's connections: few enough never to use up its files, and closed when idle."""

import asyncio
import math
import os
import socket
import ssl
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager, suppress
from typing import Any

from polytie.errors import InputError
from polytie.limits import now

MAX_CONNECTIONS = 100
STRANGER_SECONDS, IDLE_SECONDS = 10.0, 120.0
"""How long a connection stays open before its first request with the token, and after its last."""
_QUIET_SECONDS = 600
"""Between two lines in the log about too many connections."""


class Connections:
    """When there are too many, the one that is nearest its end makes room: a stranger's, if there is one."""

    def __init__(self, log: Callable[[str], None]) -> None:
        self._log, self._logged = log, -math.inf
        self._ends: dict[socket.socket, float] = {}
        self._tasks: set[asyncio.Task] = set()
        files = os.sysconf("SC_OPEN_MAX") if hasattr(os, "sysconf") else -1
        self._most = MAX_CONNECTIONS if files < 0 else min(MAX_CONNECTIONS, files // 2)

    @asynccontextmanager
    async def listening(
        self, host: str, port: int, protocol: Any, tls: ssl.SSLContext | None
    ) -> AsyncIterator[int]:
        """Give each connection to a new ``protocol()``. Yields the port, or raises ``InputError``."""
        with ExitStack() as stack:
            try:
                found = socket.getaddrinfo(host or None, port, 0, socket.SOCK_STREAM, 0, socket.AI_PASSIVE)
                for family, address in dict.fromkeys((entry[0], entry[4]) for entry in found):
                    place = (address[0], port, *address[2:])
                    listener = stack.enter_context(socket.create_server(place, family=family, backlog=512))
                    listener.setblocking(False)
                    port = listener.getsockname()[1]
                    self._start(self._accept(listener, protocol, tls))
            except (OSError, ValueError) as error:
                number = getattr(error, "errno", None) or 0
                cause = os.strerror(number) if number > 0 else error
                raise InputError(f"cannot listen on {host}, port {port}: {cause}") from None
            self._start(self._sweep())
            try:
                yield port
            finally:
                for task in self._tasks:
                    task.cancel()
                await asyncio.gather(*self._tasks, return_exceptions=True)

    def trust(self, transport: asyncio.BaseTransport | None) -> None:
        """A request on this connection had the token."""
        used = transport and transport.get_extra_info("socket")
        for connection in self._ends:
            if used and connection.fileno() == used.fileno():
                self._ends[connection] = now() + IDLE_SECONDS

    def _start(self, work: Any) -> None:
        self._tasks.add(task := asyncio.ensure_future(work))
        task.add_done_callback(self._tasks.discard)

    async def _accept(self, listener: socket.socket, protocol: Any, tls: ssl.SSLContext | None) -> None:
        loop = asyncio.get_running_loop()

        async def attend(connection: socket.socket) -> None:
            with suppress(OSError):  # A handshake that fails is the other side's affair.
                await loop.connect_accepted_socket(protocol, connection, ssl=tls)

        while True:
            try:
                connection, _ = await loop.sock_accept(listener)
            except OSError:
                await asyncio.sleep(0.1)
                continue
            self._close_overdue()
            if len(self._ends) >= self._most:
                self._close(min(self._ends, key=self._ends.__getitem__))
                if now() > self._logged + _QUIET_SECONDS:
                    self._logged = now()
                    self._log(f"More than {self._most} connections are open; closing the idle ones.")
            self._ends[connection] = now() + STRANGER_SECONDS
            self._start(attend(connection))
            await asyncio.sleep(0)  # The loop must get to close a file for each that is opened.

    async def _sweep(self) -> None:
        while True:
            await asyncio.sleep(1)
            self._close_overdue()

    def _close_overdue(self) -> None:
        for connection, end in list(self._ends.items()):
            if connection.fileno() < 0 or end < now():
                self._close(connection)

    def _close(self, connection: socket.socket) -> None:
        """The socket's transport then reads the end of the stream, and frees the file."""
        del self._ends[connection]
        with suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)
