"""Scenarios that the coordinator carries for an area without being able to read them.

Each request brings back the seals so far. So a server remembers nothing that matters: a request
can be repeated, a server restarted, and several coordinators served at once.
"""

import base64
import hashlib
import hmac
from collections.abc import Sequence

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESSIV

from polytie.errors import InputError
from polytie.exact.numbers import Vector
from polytie.files.output import json_text
from polytie.grid.model import Quantity
from polytie.remote.split_files import Private, model_document

_BLOCK_BITS = 1024
"""A seal's length tells the number of uncertain quantities to within this."""


class Seals:
    """Encrypts vertices of an area's box with AES-SIV, under a key that changes with the area's data."""

    def __init__(self, private: Private) -> None:
        key = hmac.digest(private.key, json_text(model_document(private)).encode(), "sha512")
        self._cipher = AESSIV(key)
        self.edition = hashlib.sha256(key).hexdigest()[:32]
        """Names the data. Without the private file's key, no guess at them can be tested against it."""

    def seal(self, vertex: Vector, uncertain: Sequence[Quantity]) -> str:
        bits = sum(1 << j for j, (v, quantity) in enumerate(zip(vertex, uncertain)) if v == quantity.high)
        length = (len(vertex) // _BLOCK_BITS + 1) * _BLOCK_BITS // 8
        sealed = self._cipher.encrypt(bits.to_bytes(length), None)
        return base64.urlsafe_b64encode(sealed).decode().rstrip("=")

    def open(self, seal: str, uncertain: Sequence[Quantity]) -> Vector:
        """Raises ``InputError`` unless ``seal`` made this text."""
        try:
            bits = int.from_bytes(self._cipher.decrypt(base64.urlsafe_b64decode(seal + "=="), None))
        except (InvalidTag, ValueError):
            raise InputError("request: seals: one was not made by this area") from None
        return tuple(q.high if bits >> j & 1 else q.low for j, q in enumerate(uncertain))
