"""Addresses, tokens and TLS: what decides who talks to whom."""

import ipaddress
import os
import re
import ssl
from collections.abc import Iterable
from typing import NoReturn
from urllib.parse import urlsplit

from polytie.display import note
from polytie.errors import InputError
from polytie.files.documents import shown
from polytie.files.text import read_text

TOKEN_VARIABLE = "POLYTIE_TOKEN"
SHORT_TOKEN_LENGTH, MAX_TOKEN_LENGTH = 16, 1024

_ADDRESS = re.compile(
    r"https?://(?:(?:[\w-]{1,63}\.)*[\w-]{1,63}\.?|\[[\da-f:.]+\])(?::\d{1,5})?(?:/[\w./~%-]*)?",
    re.IGNORECASE,
)


def checked_address(text: str, where: str) -> str:
    """An area's URL. The error does not repeat it, because it may hold a password.

    >>> checked_address(" HTTPS://north.example:8701 ", "--address")
    'https://north.example:8701'
    """
    text = text.strip()
    try:
        if len(text) <= 500 and _ADDRESS.fullmatch(text) and urlsplit(text).port != 0:
            return urlsplit(text).geturl()
    except ValueError:
        pass
    raise InputError(f"{where}: expected an address such as https://host:8701, with no user name or query")


def is_loopback(host: str) -> bool:
    """Whether a host is this machine, as far as its name shows."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def read_token(path: str | None, whose: str) -> str:
    """The token in a file, or without one in the environment. No error shows any of it."""
    if path is None and TOKEN_VARIABLE not in os.environ:
        raise InputError(f"{whose} needs a token: give --token-file, or set {TOKEN_VARIABLE}")
    text = os.environ[TOKEN_VARIABLE] if path is None else read_text(path, 8 * MAX_TOKEN_LENGTH)
    token, source = text.strip(), path or TOKEN_VARIABLE
    if not token:
        raise InputError(f"{source}: is empty, and should hold the token")
    if len(token) > MAX_TOKEN_LENGTH or not re.fullmatch("[!-~]+", token):
        raise InputError(f"{source}: a token is one word of up to {MAX_TOKEN_LENGTH:,} ASCII characters")
    return token


def warn_if_short(tokens: Iterable[str]) -> None:
    if min(map(len, tokens)) < SHORT_TOKEN_LENGTH:
        note(
            f"warning: so short a token can be guessed; use {SHORT_TOKEN_LENGTH} or more random characters",
            at_once=True,
        )


def server_tls(certificate: str, key: str | None) -> ssl.SSLContext:
    """Without ``key``, the certificate's file holds the key too."""

    def no_password() -> NoReturn:
        raise InputError(f"{key or certificate}: the key is encrypted; give one that has no password")

    for path in filter(None, (certificate, key)):
        if "-----BEGIN" not in read_text(path):
            raise InputError(f"{path}: is not a PEM file")
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(certificate, key, no_password)
    except OSError:
        other = f"with its own key in {shown(key)}" if key else "and its key; is --tls-key missing?"
        raise InputError(f"{certificate}: expected a PEM certificate {other}") from None
    return context


def client_tls(authorities: str | None) -> ssl.SSLContext:
    """Trust the certificates in a file and no others; without one, those of the system."""
    if authorities is None:
        return ssl.create_default_context()
    text = read_text(authorities).encode("ascii", "ignore").decode()
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        context.load_verify_locations(cadata=text)
    except (ssl.SSLError, ValueError):
        raise InputError(f"{authorities}: holds no PEM certificate") from None
    return context
