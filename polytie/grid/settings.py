"""The choices that decide what is made of a case's costs and optional tables."""

from typing import NamedTuple

from polytie.grid.costs import DEFAULT_SEGMENTS, Quadratic


class Settings(NamedTuple):
    """Where a table is ``None``, the case decides: it is used if the file switches it on."""

    quadratic: Quadratic = DEFAULT_SEGMENTS
    dc_lines: bool | None = None
    interfaces: bool | None = None


DEFAULTS = Settings()
