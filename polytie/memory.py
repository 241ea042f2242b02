"""Sparing Python's cycle collector work that can find nothing."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collection() -> Iterator[None]:
    """For a block, or as a decorator, that makes many objects and no garbage in cycles.

    The collector would walk over them again and again, which doubles the time to read a large grid.
    """
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
