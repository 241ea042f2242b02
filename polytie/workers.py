"""Where work runs: in this process, in local processes, or on any executor, such as a Dask cluster's.

Wherever it is, a worker or a scheduler that goes away raises ``Stopped("lost worker")``, and waiting
heeds Ctrl-C and the time limit. Put the loop in ``limits.stopping()`` to keep the work so far.
"""

import logging
import multiprocessing
import os
import pickle
import signal
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import Any, TypeVar

from polytie.errors import InputError
from polytie.files.documents import shown
from polytie.limits import Limits, Stopped, now, whole

T = TypeVar("T")

MAX_JOBS = 1024
_CONNECT_SECONDS = 10
_DESERTED_SECONDS = 30
"""How long a cluster that has lost its last worker may take to find another."""


class Workers:
    """An ``executor``, or ``None`` for this process, and the number of tasks that it runs at once."""

    def __init__(self, executor: Executor | None = None, size: int = 1) -> None:
        self.executor, self.size = executor, size
        self._pending: set[Future] = set()
        self._dask: Any = getattr(executor, "_client", None)
        self._last_result: float | None = None

    def submit(self, function: Callable[[Any], T], argument: Any) -> "Future[T]":
        """Start a task, for ``result`` to collect. In this process it is done on return."""
        future: Future[T] = Future()
        if self.executor is None:
            future.set_result(function(argument))
            return future
        with self._noticing_loss():
            future = self.executor.submit(function, argument)
        self._pending.add(future)
        return future

    def result(self, future: "Future[T]", limits: Limits | None = None) -> T:
        """Wait for a task. Raises what it raised, or ``Stopped``."""
        with self._noticing_loss():
            # A short wait keeps Ctrl-C prompt on every platform.
            while not (future.done() or wait([future], timeout=0.1).done):
                if limits:
                    limits.check_time()
                if self._cluster_is_gone():
                    raise BrokenExecutor
            self._pending.discard(future)
            self._last_result = now()
            return future.result()

    def map(
        self, function: Callable[[Any], T], arguments: Iterable[Any], limits: Limits | None = None
    ) -> Iterator[T]:
        """The results in the order of the arguments, which are drawn only a few tasks ahead."""
        running: deque[Future[T]] = deque()
        for argument in arguments:
            if limits:
                limits.check_time()
            running.append(self.submit(function, argument))
            if self.executor is None or len(running) > 2 * self.size:
                yield self.result(running.popleft(), limits)
        while running:
            yield self.result(running.popleft(), limits)

    def cancel(self) -> None:
        """Drop the tasks whose results were not collected."""
        while self._pending:
            self._pending.pop().cancel()

    def _cluster_is_gone(self) -> bool:
        """Dask leaves its futures pending when the scheduler, or the last worker, goes away."""
        if getattr(self._dask, "status", "running") != "running":
            return True
        if not hasattr(self._dask, "nthreads") or now() < (self._last_result or now()) + _DESERTED_SECONDS:
            return False
        self._last_result = now()
        return not self._dask.nthreads()

    @contextmanager
    def _noticing_loss(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            from_dask = type(error).__module__.startswith("distributed.")
            if from_dask or isinstance(error, BrokenExecutor | CancelledError) or self._cluster_is_gone():
                raise Stopped("lost worker") from error
            raise


@contextmanager
def workers(
    jobs: int | None = None, executor: Executor | None = None, scheduler: str | None = None
) -> Iterator[Workers]:
    """The Dask cluster at the address ``scheduler``, an ``executor``, ``jobs`` processes, or this one.

    With a cluster or an executor, ``jobs`` only says how many workers it has, and it is left running.
    Raises ``InputError`` for a bad argument, or if no scheduler answers.

    >>> with workers() as pool:
    ...     list(pool.map(abs, [-1, 2]))
    [1, 2]
    """
    size = None if jobs is None else whole(jobs, "jobs", 1, MAX_JOBS)
    if not isinstance(executor, Executor | None):
        raise InputError(
            f"executor: expected a concurrent.futures.Executor, found {type(executor).__name__}; "
            "a Dask client has get_executor()"
        )
    if scheduler is not None:
        with _dask_client(scheduler) as client, workers(jobs, client.get_executor(pure=False)) as pool:
            yield pool
    elif executor is None and size and size > 1:
        with _Processes(size) as processes, workers(size, processes) as pool:
            yield pool
    else:
        pool = Workers(executor, size or os.cpu_count() or 1) if executor else Workers()
        try:
            yield pool
        finally:
            pool.cancel()


@contextmanager
def _dask_client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a Dask cluster needs the extra: pip install 'polytie[dask]'") from None
    # A lost scheduler is reported in one line, and Dask would add its tracebacks.
    for logger in map(
        logging.getLogger, ("distributed", "distributed.client", "tornado.application", "asyncio")
    ):
        logger.handlers, logger.propagate = [logging.NullHandler()], False
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {shown(address)}") from None
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=2)


class _Processes(ThreadPoolExecutor):
    """Processes with a pipe each, fed by threads.

    ``ProcessPoolExecutor`` has one pipe for all results, and waits for ever on a worker that is killed
    while it writes there. Nor can it end the tasks that are running.
    """

    def __init__(self, size: int) -> None:
        super().__init__(2 * size)  # One thread unpacks a result while another sends the next task.
        self._size, self._idle, self._processes = size, SimpleQueue[Any](), list[Any]()

    def submit(self, function: Callable[..., T], /, *arguments: Any, **_: Any) -> "Future[T]":
        while len(self._processes) < self._size:
            ours, theirs = multiprocessing.Pipe()
            process = multiprocessing.Process(target=_serve, args=(theirs,), daemon=True)
            with theirs:
                process.start()
            self._processes.append(process)
            self._idle.put(ours)
        return super().submit(self._call, pickle.dumps((function, arguments)))

    def _call(self, task: bytes) -> Any:
        pipe = self._idle.get()
        try:
            pipe.send_bytes(task)
            answer = pipe.recv_bytes()
        except (EOFError, OSError):
            raise BrokenExecutor from None
        finally:
            self._idle.put(pipe)
        value, error = pickle.loads(answer)
        if error:
            raise error
        return value

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        for process in self._processes:
            process.kill()
            process.join()
        super().shutdown(wait, cancel_futures=cancel_futures)


def _serve(pipe: Any) -> None:
    """A worker leaves Ctrl-C and a hang-up to its parent, and ends with it even if that is killed."""
    for number in (signal.SIGINT, getattr(signal, "SIGHUP", signal.SIGINT)):
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_follow_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while task := pipe.recv_bytes():
            try:
                function, arguments = pickle.loads(task)
                answer = pickle.dumps((function(*arguments), None))
            except Exception as error:
                error.add_note(f"In a worker: {traceback.format_exc()}")
                answer = pickle.dumps((None, error))
            pipe.send_bytes(answer)


def _follow_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
