"""A case that MATLAB or Octave saved as a binary MAT-file, of version 5 to 7.

SciPy's reader can crash the process on a damaged file, so the few kinds of value in a case are read here.
A file is a row of elements, each a type, a length and that many bytes. An array is an element made of others:
its class, its shape, its name and its content, column by column.
"""

import math
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from polytie.errors import InputError
from polytie.files.sizes import MAX_ENTRIES, MAX_TEXT_BYTES, check_limit
from polytie.grid.matpower.arrays import NAN, Array, Entry, Inexact
from polytie.grid.matpower.expressions import Names, Struct, Value
from polytie.grid.matpower.program import SWITCHES

_HEADER_BYTES = 128
_COMPRESSED, _UTF8 = 15, 16
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_NUMBERS |= {17: "u2", 18: "u4"}  # Wide characters.
_CELL, _STRUCT, _TEXT, _NUMERIC, _OBJECT, _COMPLEX = 1, 2, 4, range(6, 16), 17, 0x800
_DEPTH = 3
"""Of the structs and cells that are read. The deepest that matters is ``mpc.userfcn.status``."""

_Element = tuple[int, memoryview]


class _Unread(NamedTuple):
    """A value that no case needs, such as a function or an array of structs."""

    size: int


def mat_fields(data: bytes, source: str) -> dict[str, Value]:
    """The fields of the one case in a file, as ``program.case_fields`` gives those of a text."""
    try:
        with np.errstate(all="ignore"):
            variables = dict(_MatReader(data, source).variables())
    except InputError:
        raise
    except (ValueError, LookupError, OverflowError, StopIteration, RuntimeError, zlib.error):
        raise InputError(f"{source}: is a damaged MAT-file, or is cut short") from None
    cases = [name for name, value in variables.items() if isinstance(value, Struct) and "bus" in value]
    if len(cases) > 1 and "mpc" not in cases:
        raise InputError(f"{source}: holds the cases {cases[0]!r} and {cases[1]!r}; save one, or name it mpc")
    fields = variables["mpc" if "mpc" in cases else cases[0]] if cases else variables
    _read_switches(fields)
    return dict(fields)


class _MatReader:
    def __init__(self, data: bytes, source: str) -> None:
        self._data, self._source = memoryview(data), source
        self._order = {b"IM": "<", b"MI": ">"}[data[_HEADER_BYTES - 2 : _HEADER_BYTES]]
        self._unpacked = self._entries = 0

    def variables(self) -> Iterator[tuple[str, Any]]:
        for kind, content in self._elements(self._data[_HEADER_BYTES:]):
            if kind == _COMPRESSED:
                stream = zlib.decompressobj()
                unpacked = stream.decompress(content, MAX_TEXT_BYTES + 1)
                self._unpacked += len(unpacked)
                check_limit(self._unpacked, MAX_TEXT_BYTES, "unpacked bytes", self._source)
                if not stream.eof:  # Only its end has the checksum.
                    raise ValueError
                _, content = next(self._elements(memoryview(unpacked)))
            yield self._array(content, _DEPTH)

    def _elements(self, data: memoryview) -> Iterator[_Element]:
        start = 0
        while start < len(data):
            kind, length = np.frombuffer(data, f"{self._order}u4", 2, start).tolist()
            # Up to four bytes share their tag's eight. Longer content is padded to eight, unless compressed.
            kind, length, begin = (
                (kind & 0xFFFF, kind >> 16, start + 4) if kind >> 16 else (kind, length, start + 8)
            )
            if begin + length > len(data):
                raise ValueError
            yield kind, data[begin : begin + length]
            end = begin + length
            start = end if kind == _COMPRESSED else end + -(end - start) % 8

    def _numbers(self, element: _Element) -> Any:
        return np.frombuffer(element[1], self._order + _NUMBERS[element[0]])

    def _array(self, data: memoryview, depth: int) -> tuple[str, Any]:
        """Its name in lower case, and its value."""
        if not data:
            return "", Array([], [])
        parts = self._elements(data)
        flags = int(self._numbers(next(parts))[0])
        if (kind := flags & 0xFF) == _OBJECT:
            return "", _Unread(1)
        shape = np.frombuffer(next(parts)[1], f"{self._order}u4")[:32].tolist()
        name, size = bytes(next(parts)[1]).decode("latin-1").lower(), math.prod(shape)
        if not size:
            return name, Array([], [])
        if kind in _NUMERIC and len(shape) == 2:
            self._entries += size
            check_limit(self._entries, MAX_ENTRIES, "entries", self._source)
            values = self._numbers(next(parts))
            values = values + 1j * self._numbers(next(parts)) if flags & _COMPLEX else values
            return name, array_of(values.reshape(shape, order="F"))
        if kind == _TEXT and shape[0] == 1:
            text = next(parts)
            if text[0] == _UTF8:
                return name, bytes(text[1]).decode(errors="replace")
            return name, self._numbers(text).astype("<u2").tobytes().decode("utf-16-le", "replace")
        if kind == _CELL and depth:
            first = (self._array(content, 0)[1] for _, content in islice(parts, shape[0]))
            return name, Names(text if isinstance(text, str) else "" for text in first)
        if kind == _STRUCT and size == 1 and depth:
            width, keys, struct = int(self._numbers(next(parts))[0]), bytes(next(parts)[1]), Struct()
            for start in range(0, len(keys), width or 1):
                key = keys[start : start + width].partition(b"\0")[0].decode("latin-1").lower()
                struct[key] = self._array(next(parts)[1], depth - 1)[1]
            return name, struct
        return name, _Unread(size)


def array_of(matrix: Any) -> Array:
    """A matrix of floats as the shortest decimals that give them, which is how a case's text has them."""
    rows = np.atleast_2d(matrix)
    rows = rows.astype(str).astype(float) if rows.dtype.str.endswith("f4") else rows
    return Array.of([list(map(_entry, row)) for row in rows.tolist()], 0)


def _entry(value: Any) -> Entry:
    if isinstance(value, complex):
        return Inexact("is complex") if value.imag else _entry(value.real)
    if isinstance(value, float):
        return repr(value) if math.isfinite(value) else NAN if math.isnan(value) else value
    return str(int(value))


def _read_switches(fields: dict[str, Any]) -> None:
    """``toggle_dcline`` and ``toggle_iflims`` leave callbacks and a status. Any other callback is refused."""
    callbacks = fields.get("userfcn")
    if not isinstance(callbacks, Struct) or not isinstance(status := callbacks.get("status"), Struct):
        return
    on = {f"toggle_{name}" for name, flag in status.items() if isinstance(flag, Array) and _is_set(flag)}
    counts = [getattr(stage, "size", 1) for name, stage in callbacks.items() if name != "status"]
    if on <= SWITCHES.keys() and max(counts, default=0) <= len(on):
        del fields["userfcn"]
        fields.update({SWITCHES[function]: "on" for function in on})


def _is_set(flag: Array) -> bool:
    return any(entry not in ("0", "0.0") for row in flag.rows for entry in row)
