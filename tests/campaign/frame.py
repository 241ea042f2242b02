"""What a family is, and how one of its problems is tried and shrunk.

A family is a function in a module of ``kinds``. It draws a problem, and returns a check together with
that check's arguments. The check solves the problem, and raises if something independent disagrees:

    @family(weight=2)
    def near_ties(rng):
        return partition, {"c": [1], "rows": [[[-1], [rng.randint(1, 9)], 0]]}

Arguments are numbers in lists and dictionaries, so that one shrinker serves every family.
"""

import functools
import importlib
import pkgutil
import signal
import threading
import time
import traceback
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from random import Random
from typing import NamedTuple

SECONDS = 10
"""Of CPU time. A problem that takes longer has failed, and shrinking gets as long."""

_REGISTERED = {}


def family(weight=1):
    """Register a family. Its share of a campaign is in proportion to ``weight``."""

    def register(draw):
        assert draw.__name__ not in _REGISTERED, draw.__name__
        _REGISTERED[draw.__name__] = draw, weight
        return draw

    return register


@functools.cache
def families():
    """Each family's function and weight, by name."""
    for module in pkgutil.iter_modules([str(Path(__file__).parent / "kinds")]):
        importlib.import_module(f"tests.campaign.kinds.{module.name}")
    return dict(sorted(_REGISTERED.items()))


class Trial(NamedTuple):
    """``failure`` is a report, or ``None``."""

    family: str
    seconds: float
    failure: str | None


def trial(name, seed):
    """The same name and seed always give the same problem."""
    started = time.process_time()
    check, arguments = families()[name][0](Random(f"{name}-{seed}"))
    error = error_of(check, arguments)
    seconds = time.process_time() - started
    if error is None:
        return Trial(name, seconds, None)
    arguments = shrunk(check, arguments, error)
    error = error_of(check, arguments) or error
    listed = ", ".join(f"{key}={value!r}" for key, value in arguments.items())
    report = (
        f"{name}, seed {seed}: {type(error).__name__} at {_origin(error)}: {str(error)[:400]}\n"
        f"  repeat: python -m tests.campaign --family {name} --first {seed} --count 1\n"
        f"  shrunk: from fractions import Fraction; from {check.__module__} import {check.__name__}; "
        f"{check.__name__}({listed})"
    )
    return Trial(name, seconds, report)


def trials(task):
    """One task of a worker: each of some seeds, for a family that it picks by weight from some names."""
    names, seeds = task
    weights = [families()[name][1] for name in names]
    return [trial(Random(seed).choices(names, weights)[0], seed) for seed in seeds]


class TooSlow(Exception):
    pass


@contextmanager
def _alarm(seconds):
    """Signals reach only the main thread, so Dask's workers and Windows go without."""
    if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
        yield
        return

    def ring(*_):
        raise TooSlow(f"no answer after {seconds} s")

    earlier = signal.signal(signal.SIGVTALRM, ring)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, earlier)


def error_of(check, arguments):
    try:
        with _alarm(SECONDS):
            check(**arguments)
    except Exception as error:
        return error
    return None


def _origin(error):
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{'/'.join(Path(frame.filename).parts[-2:])}:{frame.lineno}"


def shrunk(check, arguments, error):
    """Simpler arguments, for which the same line raises the same kind of error."""
    deadline, fault = time.process_time() + SECONDS, (type(error), _origin(error))
    while not isinstance(error, TooSlow):
        for candidate in _simpler(arguments):
            if time.process_time() > deadline:
                return arguments
            if (found := error_of(check, candidate)) and (type(found), _origin(found)) == fault:
                arguments = candidate
                break
        else:
            break
    return arguments


def _simpler(value):
    """Copies with one row less, or with one number that is shorter to write."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from (value | {key: simpler} for simpler in _simpler(item))
    elif isinstance(value, list | tuple):
        if all(isinstance(item, list | tuple | dict) for item in value):
            yield from ([*value[:i], *value[i + 1 :]] for i in range(len(value)))
        for i, item in enumerate(value):
            yield from ([*value[:i], simpler, *value[i + 1 :]] for simpler in _simpler(item))
    elif type(value) in (int, float, Fraction) and value and abs(value) < 1e308:
        sign = 1 if value > 0 else -1
        options = dict.fromkeys((0, sign, int(value), int(Fraction(f"{float(value):.0e}"))))
        yield from (v for v in options if (len(repr(v)), abs(v)) < (len(repr(value)), abs(value)))
