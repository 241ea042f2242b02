"""Writing certificates. Each passes the checker before it reaches a file."""

from polytie.errors import PolytieError


class NoCertificate(PolytieError):
    """The result is not one that a certificate can state."""


class WrongResult(NoCertificate):
    """The checker rejects the result's proof."""
