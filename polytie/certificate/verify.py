"""The checker, and on request a comparison with a source. Only a source or a solution loads any solver."""

from dataclasses import replace
from typing import TYPE_CHECKING, cast

from polytie.certificate.check.forms import TOO_LONG
from polytie.certificate.check.verdict import Verdict, check
from polytie.files.documents import read_json
from polytie.files.text import FilePath, path_name

if TYPE_CHECKING:
    from polytie.certificate.sources import Source
    from polytie.mplp.solution import Solution


def verify(path: "FilePath | Solution", source: "Source | None" = None) -> Verdict:
    """Check a certificate, or the regions of a solution, in rational arithmetic.

    Parameters
    ----------
    path : path or Solution
        A certificate, which is checked without any solver. Or a solution, saved or not, for which a
        certificate is made in memory and checked.
    source : Study, problem, Solution, or the file or name of one, optional
        The verdict is then valid only if the proof is about this. A solution must have the same regions.
        A study's file is read with the options that the certificate names, and the verdict repeats them.

    Returns
    -------
    Verdict
        False, and with a ``message``, if the proof is wrong or is about something else.

    Raises
    ------
    InputError
        If a file is missing, cut short or malformed.
    PolytieError
        If the solution to check is partial.

    Examples
    --------
    >>> from polytie import MPLP
    >>> verify(MPLP([1], [[-1], [-1]], [0, 0], [[1], [-1]]).solve())
    Verdict(valid partition: partition)
    """
    in_file = not hasattr(path, "regions")
    name = path_name(cast(FilePath, path)) if in_file else "the solution"
    document = read_json(name) if in_file else path
    saved = isinstance(document, dict) and document.get("format") == "polytie-solution"
    if in_file and not saved and source is None:
        return check(document, name)
    from polytie.certificate import sources

    proof = sources.certificate_of(document, name) if saved or not in_file else document
    verdict = check(proof, name)
    if verdict.message not in (None, TOO_LONG) and (saved or not in_file):
        return replace(verdict, message=f"{name} is wrong, so solve its problem again ({verdict.message})")
    if verdict and saved:
        verdict = sources.as_written(verdict, document, name)
    if source is None:
        return verdict
    name, loaded, document = sources.load_source(source, verdict.label.get("options", {}))
    verdict = sources.compared(verdict, proof, name, loaded) if verdict else verdict
    return sources.as_written(verdict, document, name) if verdict and document else verdict
