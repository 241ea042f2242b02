"""The hook by which a notebook shows a result."""

from importlib import import_module


class Displayed:
    """A result that Jupyter shows as tables and pictures.

    These are made in ``polytie.plot``, which is looked up by name only when a notebook asks. So no layer
    depends on it, and nothing else loads matplotlib.
    """

    def _repr_html_(self) -> str:
        return str(import_module("polytie.plot.displays").html(self))
