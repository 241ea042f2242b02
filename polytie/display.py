"""How a low layer shows something to the user without knowing who draws or prints it."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

renderers: dict[str, Callable[[Any], str]] = {}
"""By media type. The package registers them from above, so no layer depends on ``polytie.plot``."""

note_printer: ContextVar[Callable[[str, bool], None] | None] = ContextVar("note_printer", default=None)
"""Set by the command line."""


class Displayed:
    """A result that Jupyter shows as tables and pictures."""

    def _repr_html_(self) -> str:
        return renderers["text/html"](self)


def note(text: str, *, at_once: bool = False) -> None:
    """Tell of something that has no result to carry it. In a program it goes to the logger "polytie".

    A command prints it at its end, so that a refusal stays one line, unless it must come ``at_once``.
    """
    if printer := note_printer.get():
        printer(text, at_once)
    else:
        import logging

        logging.getLogger("polytie").warning("Note: %s", text)
