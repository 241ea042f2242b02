"""Long calls into C, which never looks at signals, made so that Ctrl-C stops them."""

import signal
import subprocess
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from typing import TypeVar

from polytie.errors import PolytieError

T = TypeVar("T")


def in_child(command: Sequence[str], data: bytes) -> bytes:
    """The output of a program, which is killed on Ctrl-C. Raises ``PolytieError`` if it fails."""
    child = subprocess.run(command, input=data, capture_output=True)
    if child.returncode == -signal.SIGINT:
        raise KeyboardInterrupt
    if child.returncode:
        cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "is memory short?"
        raise PolytieError(f"a conversion's process ended with status {child.returncode}: {cause}")
    return child.stdout


def in_thread(job: Callable[[], T]) -> T:
    """The result of a job that releases the interpreter. It must be brief: Ctrl-C leaves it to run out."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(job())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    while not future.done():
        wait([future], 0.1)  # On Windows a wait without a timeout does not see Ctrl-C.
    return future.result()
