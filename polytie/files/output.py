"""Writing files so that each holds either all of its new content or all of its old."""

import csv
import json
import numbers
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO, Any

from polytie.errors import InputError
from polytie.files.escape import csv_cell
from polytie.files.numerals import format_number
from polytie.files.text import FilePath, path_name


def check_writable(path: FilePath, *, folder: bool = False) -> None:
    """Raise ``InputError`` unless a file can be written at ``path``. Nothing is left behind.

    With ``folder``, the path is a folder for files, which need not exist yet if its parent does.
    """
    name = path_name(path)
    with _reporting(name):
        if folder and os.path.exists(name):
            if not os.path.isdir(name):
                raise InputError(f"{name}: is a file, not a folder")
            target = os.path.join(name, "probe")
        elif _is_stream(name):
            return
        else:
            target = _target(os.path.normpath(name) if folder else name)
        descriptor, temporary = _create_beside(target, private=True)
        os.close(descriptor)
        os.unlink(temporary)


@contextmanager
def atomic_write(path: FilePath, *, binary: bool = False, private: bool = False) -> Iterator[IO[Any]]:
    """Open a file that replaces ``path`` only if the block ends without an exception.

    Text is UTF-8, with line ends as written. A ``private`` file is readable by its owner alone; any
    other keeps the permissions of the file that it replaces. Raises ``InputError`` if writing fails.
    """
    name = path_name(path)
    text = {"mode": "w", "encoding": "utf-8", "errors": "backslashreplace", "newline": ""}
    options: dict[str, Any] = {"mode": "wb"} if binary else text
    with _reporting(name):
        if _is_stream(name):
            with open(name, **options) as file:
                yield file
            return
        target = _target(name)
        descriptor, temporary = _create_beside(target, private)
        try:
            with open(descriptor, **options) as file:
                if not private and os.path.exists(target):
                    shutil.copymode(target, temporary)
                yield file
                file.flush()
                os.fsync(descriptor)
            os.replace(temporary, target)
        finally:
            with suppress(FileNotFoundError):
                os.unlink(temporary)


def make_folder(path: FilePath) -> None:
    """Create a folder for output unless it exists. Raises ``InputError`` if that fails."""
    check_writable(path, folder=True)
    with _reporting(path_name(path)):
        os.makedirs(path, exist_ok=True)


def write_text(path: FilePath, text: str, *, private: bool = False) -> None:
    """Write UTF-8 text atomically."""
    with atomic_write(path, private=private) as file:
        file.write(text)


def json_text(document: Any) -> str:
    """ASCII JSON with rationals as ``"p/q"`` and a float that is not finite as ``"inf"`` or ``"nan"``.

    >>> from fractions import Fraction
    >>> json_text({"x": [Fraction(1, 3), Fraction(2), 2, float("inf")]})
    '{"x": ["1/3", "2", 2, "inf"]}'
    """
    try:
        return json.dumps(document, default=_plain, allow_nan=False)
    except ValueError:
        return json.dumps(_spelt_out(document), default=_plain)


def write_json(path: FilePath, document: Any) -> None:
    """Write ``json_text`` atomically."""
    text = json_text(document)
    with atomic_write(path) as file:
        print(text, file=file)


def write_csv(path: FilePath, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table atomically. Text cells are made formula-safe, so pass numbers as numbers.

    A rational is written as ``p/q``, and ``None`` as an empty cell.
    """
    with atomic_write(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return csv_cell(value)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return format_number(value)
    return value


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "denominator"):
        return format_number(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")


def _spelt_out(value: Any) -> Any:
    """A document with text for the numbers that ``json`` cannot write."""
    if isinstance(value, dict):
        return {key: _spelt_out(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_spelt_out(item) for item in value]
    if hasattr(value, "tolist"):
        return _spelt_out(value.tolist())
    if isinstance(value, float) and value - value != 0:
        return str(value)
    return format_number(value) if isinstance(value, int) and value.bit_length() > 2000 else value


@contextmanager
def _reporting(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{name}: cannot be written: {error.strerror or error}") from None


def _is_stream(name: str) -> bool:
    """Pipes and devices, such as ``/dev/null``, are written to and never replaced."""
    return os.path.exists(name) and not os.path.isfile(name) and not os.path.isdir(name)


def _target(name: str) -> str:
    """The file to replace: what a link points to, so that the link survives."""
    target = os.path.realpath(name)
    if os.path.isdir(target) or name.endswith(("/", os.sep)):
        raise InputError(f"{name}: is a folder, not a file")
    if not os.path.isdir(os.path.dirname(target)):
        raise InputError(f"{name}: cannot be written: its folder does not exist")
    with suppress(FileNotFoundError):
        if not os.stat(target).st_mode & 0o222 or not os.access(target, os.W_OK):
            raise InputError(f"{name}: cannot be written: it is read-only")
    return target


def _create_beside(target: str, private: bool) -> tuple[int, str]:
    temporary = os.path.join(os.path.dirname(target), f".polytie-{os.urandom(8).hex()}.tmp")
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    return os.open(temporary, flags, 0o600 if private else 0o666), temporary
