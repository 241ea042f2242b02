"""Telling which of several kinds a word or a file is."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from polytie.errors import InputError
from polytie.files.documents import fold, shown, suggestion

_OPENING = re.compile(rb"[\s\xef\xbb\xbf\xfe\xff]*\{")
"""After any byte-order mark."""


def keyword(value: Any, known: Sequence[str], where: str) -> str:
    """One of ``known``, in any letter case."""
    text = value if isinstance(value, str) else ""
    for word in known:
        if fold(text) == fold(word):
            return word
    raise InputError(f"{where}: unknown {shown(value)}; {suggestion(text, known)}")


def is_json(source: str) -> bool:
    """Our JSON, or a study? By the extension and the content, unless it is a pipe, which is read once."""
    suffix = Path(source).suffix.lower()
    if suffix in (".toml", ".m", ".mat") or not os.path.exists(source) or os.path.isdir(source):
        return suffix == ".json"
    if not os.path.isfile(source):
        return True
    try:
        with open(source, "rb") as file:
            head = file.read(4096).replace(b"\0", b"")
    except OSError:
        return suffix == ".json"
    return b'"pandapowerNet"' not in head and (suffix == ".json" or bool(_OPENING.match(head)))


PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
