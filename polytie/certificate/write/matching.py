"""The checker, and on request a comparison of its problem with a file. Only that loads any solver."""

from dataclasses import replace
from typing import TYPE_CHECKING

from polytie.certificate.check.verdict import Verdict, check, fingerprint
from polytie.files.text import FilePath

if TYPE_CHECKING:
    from polytie.certificate.write.sources import Source


def verify(path: FilePath, source: "Source | None" = None) -> Verdict:
    """Check a certificate in rational arithmetic, without any solver.

    With a ``source`` (a study, an ``MPLP``, a ``Solution``, or the file or name of one) it is valid only
    if it is about that source. A wrong proof gives a ``Verdict`` that is false and has a ``reason``.
    Raises ``InputError`` if a file is missing, cut short or malformed.

    >>> import tempfile
    >>> from polytie import MPLP, certify
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = certify(MPLP([1], [[-1], [-1]], [0, 0], [[1], [-1]]), f"{folder}/proof.json")
    ...     verify(f"{folder}/proof.json")
    Verdict(valid partition: partition)
    """
    if source is None:
        return check(path)
    from polytie.certificate.write.sources import load_source, statement_of

    name, loaded = load_source(source)
    verdict = check(path)
    if verdict and fingerprint(statement_of(loaded, verdict.kind, verdict.label)) != verdict.fingerprint:
        reason = f"the proof holds, but for another problem than {name}"
        return Verdict(False, verdict.kind, verdict.label, verdict.fingerprint, reason)
    return replace(verdict, source=name) if verdict else verdict
