"""A case that MATLAB or Octave saved as a binary MAT-file, of version 4 to 7."""

import io
import math
import warnings
import zlib
from typing import Any

import numpy as np

from polytie.errors import InputError
from polytie.files.sizes import MAX_TEXT_BYTES, check_limit
from polytie.grid.matpower.arrays import NAN, Array, Entry, Inexact
from polytie.grid.matpower.expressions import Names, Struct, Value
from polytie.grid.matpower.program import SWITCHES

_HEADER_BYTES, _COMPRESSED = 128, 15
_DEPTH = 3
"""Of the structs that are read. The deepest that matters is ``mpc.userfcn.status``."""
_OPAQUE = "a value that is no matrix"


def mat_fields(data: bytes, source: str) -> dict[str, Value]:
    """The fields of the one case in a file, as ``program.case_fields`` gives those of a text."""
    from scipy.io import loadmat

    try:
        _check_size(data, source)
        with warnings.catch_warnings(action="ignore"):
            variables = {
                name: v for name, v in loadmat(io.BytesIO(data)).items() if not name.startswith("__")
            }
    except InputError:
        raise
    except Exception:  # SciPy has an error of its own for nearly each damaged byte.
        raise InputError(f"{source}: is a damaged MAT-file, or is cut short") from None
    cases = [name for name, value in variables.items() if "bus" in (value.dtype.names or ())]
    if len(cases) > 1 and "mpc" not in cases:
        raise InputError(f"{source}: holds the cases {' and '.join(cases[:2])}; save one, or name it mpc")
    if not cases:
        return {name.lower(): _value(value, 0) for name, value in variables.items()}
    case = variables["mpc" if "mpc" in cases else cases[0]]
    if not isinstance(fields := _value(case, _DEPTH), Struct):
        raise InputError(f"{source}: holds an array of {case.size} cases; save one")
    _read_switches(fields, case)
    return fields


def array_of(matrix: Any) -> Array:
    """A matrix of floats as the shortest decimals that give them, which is how a case's text has them."""
    rows = np.atleast_2d(matrix)
    rows = rows.astype(str).astype(float) if rows.dtype == np.float32 else rows
    return Array.of([list(map(_entry, row)) for row in rows.tolist()], 0)


def _entry(value: Any) -> Entry:
    if isinstance(value, complex):
        return Inexact("is complex") if value.imag else _entry(value.real)
    if isinstance(value, float):
        return repr(value) if math.isfinite(value) else NAN if math.isnan(value) else value
    return str(int(value))


def _check_size(data: bytes, source: str) -> None:
    """A few compressed bytes can stand for gigabytes."""
    order: Any = "little" if data[126:128] == b"IM" else "big"
    start, size = _HEADER_BYTES, 0
    while data.startswith(b"MATLAB") and start < len(data):
        kind, length = (int.from_bytes(data[k : k + 4], order) for k in (start, start + 4))
        if kind == _COMPRESSED:
            size += len(
                zlib.decompressobj().decompress(data[start + 8 : start + 8 + length], MAX_TEXT_BYTES + 1)
            )
            check_limit(size, MAX_TEXT_BYTES, "unpacked bytes", source)
        start += 8 + length


def _value(value: Any, depth: int) -> Value:
    if not isinstance(value, np.ndarray):  # Sparse.
        if math.prod(value.shape) > 10**7:
            return _OPAQUE
        value = value.toarray()
    if not value.size:
        return Array([], [])
    if value.dtype.names and value.size == 1 and depth:
        struct = Struct()
        struct.update({name.lower(): _value(value[name].flat[0], depth - 1) for name in value.dtype.names})
        return struct
    if value.dtype.kind == "U" and value.size == 1:
        return str(value.flat[0])
    if value.dtype.kind == "O" and value.ndim == 2:
        first = (np.asarray(cell) for cell in value[:, 0])
        return Names(str(cell.flat[0]) if cell.size and cell.dtype.kind == "U" else "" for cell in first)
    return array_of(value) if value.dtype.kind in "biufc" and value.ndim == 2 else _OPAQUE


def _read_switches(fields: Struct, case: Any) -> None:
    """``toggle_dcline`` and ``toggle_iflims`` leave callbacks and a status. Any other callback is refused."""
    callbacks = fields.get("userfcn")
    if not isinstance(callbacks, Struct) or not isinstance(status := callbacks.get("status"), Struct):
        return
    on = {f"toggle_{name}" for name, flag in status.items() if isinstance(flag, Array) and _is_set(flag)}
    stages = case["userfcn"].flat[0]
    counts = [stages[name].flat[0].size for name in stages.dtype.names if name != "status"]
    if on <= SWITCHES.keys() and max(counts, default=0) <= len(on):
        del fields["userfcn"]
        fields.update({SWITCHES[function]: "on" for function in on})


def _is_set(flag: Array) -> bool:
    return any(entry not in ("0", "0.0") for row in flag.rows for entry in row)
