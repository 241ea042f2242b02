"""Several options whose values reach a command as one parameter."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

Command = Callable[..., None]


def option_group(
    parameter: str, make: Callable[..., Any], keys: Sequence[str], options: Sequence[Callable[..., Any]]
) -> Callable[[Command], Command]:
    """A decorator that adds the options, and passes what ``make`` makes of their values, named ``keys``."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def gathered(**values: Any) -> None:
            made = make(**{key: values.pop(key) for key in keys})
            command(**values, **{parameter: made})

        for option in reversed(options):
            gathered = option(gathered)
        return gathered

    return decorate
