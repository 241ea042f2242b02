"""A file's text, however it was saved."""

import codecs
import os
import re
from collections.abc import Callable
from contextvars import ContextVar

from polytie.display import note
from polytie.errors import InputError
from polytie.files.sizes import MAX_EXPONENT_SUM, MAX_TEXT_BYTES, check_limit

FilePath = str | os.PathLike[str]

before_reading: ContextVar[Callable[[str], None] | None] = ContextVar("before_reading", default=None)
"""Told of each file about to be read. A command learns so of the inputs that other inputs name."""

# The little-endian mark of UTF-32 starts with that of UTF-16, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SIGNATURES = {
    b"\x1f\x8b": "a gzip archive; unpack it first",
    b"PK\x03\x04": "a zip archive or an Office document, not a text file; save a workbook's sheet as CSV",
    b"MATLAB 5.0 MAT": "a binary MAT-file, not a text file",
    b"MATLAB 7.3 MAT": "a binary MAT-file, not a text file",
    b"{\\rtf": "a rich text document; save it as plain text",
}
_BINARY = re.compile("[\x00-\x08]")
_LONG_EXPONENT = re.compile(r"[eE](?<=[\d.].)[+-]?0*+(\d{4,5})\b", re.ASCII)
_BLOCK = 2**20


def path_name(path: FilePath) -> str:
    """A path as text. Raises ``InputError`` for what can name no file."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file's path, found {type(path).__name__}")
    name = os.fsdecode(path)
    if not name or "\0" in name:
        raise InputError(f"{name[:200]!r} is not a file name")
    return name


def read_text(path: FilePath, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """Read a text file as ``decode`` does, with a note if it is taken for Windows-1252.

    Raises ``InputError`` if it is missing, unreadable, a folder, binary or longer than ``max_bytes``.
    """
    return decode(read_bytes(path, max_bytes), path_name(path), noting=True)


def read_bytes(path: FilePath, max_bytes: int = MAX_TEXT_BYTES) -> bytes:
    """All of a text file or a MAT-file, and enough of any other to tell what it is."""
    name = path_name(path)
    if os.path.isdir(name):
        raise InputError(f"{name}: is a folder, not a file")
    if observer := before_reading.get():
        observer(name)
    data = bytearray()
    try:
        with open(name, "rb") as file:
            check_limit(os.fstat(file.fileno()).st_size, max_bytes, "bytes", name)
            # A pipe has no size, and a binary file shows what it is in its first block.
            while block := file.read(_BLOCK):
                data += block
                check_limit(len(data), max_bytes, "bytes", name)
                if bytes(8) in block and not data.startswith(b"MATLAB 5"):
                    break
    except FileNotFoundError:
        raise InputError(f"{name}: no such file") from None
    except (OSError, UnicodeError) as error:
        raise InputError(f"{name}: cannot be read: {getattr(error, 'strerror', error)}") from None
    return bytes(data)


def decode(data: bytes | bytearray, source: str, *, noting: bool = False) -> str:
    r"""Decode UTF-8, UTF-16, UTF-32 or else Windows-1252, with ``\n`` for every line end.

    >>> decode("Zürich\r\n".encode("utf-16-le"), "a.toml"), decode(b"Z\xfcrich\r", "a.toml")
    ('Zürich\n', 'Zürich\n')
    """
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{source}: is {kind}")
    encoding, legacy = _wide_encoding(data), None
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{source}: is binary, or {encoding.upper()} text that is damaged at byte {error.start}"
            ) from None
        text, legacy = _decode_legacy(data), error.start
    if "\r" in text:
        text = re.sub("\r\r\n|\r\n?", "\n", text)
    # DOS editors end a file with Ctrl-Z, and joining files leaves marks at the starts of lines.
    text = text.lstrip("\ufeff").replace("\n\ufeff", "\n").rstrip("\x1a")
    if control := _BINARY.search(text):
        raise InputError(f"{source}, line {line_at(text, control.start())}: binary data, not text")
    implied = sum(int(exponent[1]) for exponent in _LONG_EXPONENT.finditer(text))
    check_limit(implied, MAX_EXPONENT_SUM, "digits implied by exponents", source)
    if legacy is not None and noting:
        line = len(data[: legacy + 1].splitlines())
        note(
            f"{source}, line {line}: is not UTF-8, and was read as Windows-1252; "
            "if a name looks wrong, save the file as UTF-8"
        )
    return text


def line_at(text: str, position: int) -> int:
    """The number, from 1, of the line that holds ``text[position]``."""
    return text.count("\n", 0, position) + 1


def _wide_encoding(data: bytes | bytearray) -> str | None:
    """UTF-16 or UTF-32, by its mark or by where the zero bytes of mostly ASCII text fall."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    lanes = [data[start:4096:4] for start in range(4)]
    zeros = "".join("0" if 2 * lane.count(0) > len(lane) else "x" for lane in lanes)
    return {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}.get(zeros)


def _decode_legacy(data: bytes | bytearray) -> str:
    """Whatever is valid UTF-8 stays so: a file that two editors have saved can hold both encodings."""
    table = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}
    return data.decode("utf-8", "surrogateescape").translate(table)
