"""Writing certificates, and matching them with studies and problems. ``certificate`` checks them."""

from polytie.errors import PolytieError


class NoCertificate(PolytieError):
    """The result is not one that a certificate can state."""
