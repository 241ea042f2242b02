"""What all pictures share: colours, axes, labels and files."""

import logging
import re
import shutil
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

import numpy as np
from matplotlib.animation import Animation
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from polytie.display import note
from polytie.errors import InputError
from polytie.files.documents import shown
from polytie.files.escape import plot_label
from polytie.files.kinds import PICTURE_SUFFIXES
from polytie.files.output import atomic_write, check_writable
from polytie.files.text import FilePath, path_name

Axes = Any
"""Matplotlib's axes, flat or three-dimensional."""

STRONG = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777", "#882255")
"""Okabe and Ito's colours for lines, with grey and wine in place of their yellow."""
BLUE, RED = STRONG[:2]
_METHODS = ("explore", "accelerated", "benders", "newton", "admm", "bakirtzis-biskas", "joint")
METHOD_COLOURS = dict(zip(_METHODS, STRONG))
LIGHT = ("#77AADD", "#EEDD88", "#EE8866", "#99DDFF", "#44BB99", "#FFAABB", "#BBCC33", "#DDDDDD")
"""Paul Tol's colours for areas that carry black text."""
INK, FAINT = "#222222", "#BBBBBB"
SCALE = "viridis"
SIZE = (5.6, 4.2)
_LONGEST_NAME = 24
_TITLE_WIDTH = 48
_MISSING_GLYPH = re.compile(r"Glyph (\d+) .*missing from")
_MISSING_IN_FORMULA = re.compile(r"does not have a glyph for .*\[U\+(\w+)\]")


def axes(ax: Axes, *, solid: bool = False, size: tuple[float, float] = SIZE) -> Axes:
    """The given axes, or new ones. They are three-dimensional if and only if the picture is ``solid``."""
    if ax is None:
        return new_figure(size).add_subplot(projection="3d" if solid else None)
    if not hasattr(ax, "add_collection"):
        raise InputError(f"ax: expected matplotlib axes, found {type(ax).__name__}")
    if solid != (ax.name == "3d"):
        raise InputError(f"ax: this picture needs axes {'with' if solid else 'without'} projection='3d'")
    return ax


def new_figure(size: tuple[float, float]) -> Figure:
    """A figure that pyplot shows. The commands and notebooks' displays never need pyplot."""
    import matplotlib.pyplot as plt

    return plt.figure(figsize=size, layout="constrained")


def expect(value: Any, name: str, *kinds: type) -> None:
    if not isinstance(value, kinds):
        wanted = " or ".join(kind.__name__ for kind in kinds)
        raise InputError(f"{name}: expected {wanted}, found {type(value).__name__}")


def short_name(name: str) -> str:
    """A user's name as plain text. A long one loses its middle, since names often differ at the end."""
    half = _LONGEST_NAME // 2
    return plot_label(name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}")


def set_title(ax: Axes, text: str, width: int = _TITLE_WIDTH) -> None:
    """A title with users' names in it. A long one gets more lines, and loses nothing."""
    ax.set_title("\n".join(map(plot_label, textwrap.wrap(text, width))), fontsize=10)


def method_colour(name: str) -> str | None:
    """A method has one colour in every picture, whether it ran exactly or in floats."""
    return METHOD_COLOURS.get("accelerated" if name == "float" else name.removesuffix("-float"))


def label_axes(ax: Axes, labels: Sequence[str]) -> None:
    ax.set(**{f"{axis}label": label for axis, label in zip("xyz", labels)})
    if ax.name == "3d":
        ax.set_box_aspect(None, zoom=0.86)  # The layout engine does not see the labels of 3-D axes.
    ax.locator_params(nbins=4 if ax.name == "3d" else 6)


def add_faces(ax: Axes, faces: Sequence[Any], **style: Any) -> None:
    """Polygons in space. Matplotlib pads short ones with arbitrary memory, which then spoils the limits."""
    most = max(map(len, faces))
    padded = [np.pad(face, ((0, most - len(face)), (0, 0)), mode="edge") for face in faces]
    ax.add_collection3d(Poly3DCollection(padded, **style))


def clear_ticks(ax: Axes) -> None:
    """Move long tick labels, and then the names, away from 3-D axes, which leave them a fixed room."""
    for axis in (ax.yaxis, ax.zaxis):
        excess = max(0, max(len(tick.get_text()) for tick in axis.get_ticklabels()) - 4)
        axis.set_tick_params(pad=3.5 + 1.5 * excess)
        axis.labelpad = 4 + 4 * excess


def open_frame(ax: Axes, grid: str = "y") -> None:
    """The look of a chart: two spines and a faint grid."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis=grid, color="#E8E8E8")
    ax.set_axisbelow(True)


def legend_below(ax: Axes, handles: Sequence[Any] | None = None, columns: int = 3) -> None:
    """Under the label of the x axis, where it hides nothing."""
    handles = ax.get_legend_handles_labels()[0] if handles is None else handles
    if handles:
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.2}
        ax.legend(handles=handles, ncols=columns, frameon=False, fontsize=9, columnspacing=1.2, **place)


def notice(ax: Axes, text: str) -> Axes:
    """Say why there is nothing to draw."""
    write = ax.text2D if ax.name == "3d" else ax.text
    write(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color=INK)
    ax.set(xticks=[], yticks=[])
    return ax


def save(picture: Any, path: FilePath, *, dpi: float = 150) -> None:
    """Write a picture to a file, which is replaced atomically.

    Parameters
    ----------
    picture : Axes, list of Axes, Figure or Animation
    path : str or path
        It ends in ``.png``, ``.svg`` or ``.pdf``; for an animation, in ``.gif`` or ``.html``.
    dpi : float
        The dots to an inch.

    Raises
    ------
    InputError
        For another ending, or if the file cannot be written.
    """
    name, moving = path_name(path), isinstance(picture, Animation)
    suffixes = (".gif", ".html") if moving else PICTURE_SUFFIXES
    suffix = next((suffix for suffix in suffixes if name.lower().endswith(suffix)), None)
    if suffix is None:
        raise InputError(f"{name}: the name must end in one of {', '.join(suffixes)}")
    check_writable(name)
    with atomic_write(name, binary=True) as file:
        if not moving:
            render(picture, file, suffix[1:], dpi)
        elif suffix == ".html":
            file.write(picture.to_jshtml().encode())
        else:
            _write_gif(picture, file, dpi)


def render(picture: Any, file: IO[bytes], kind: str, dpi: float) -> None:
    figure = getattr(np.ravel(picture)[0] if np.size(picture) else None, "figure", None)
    if figure is None:
        raise InputError(f"picture: expected axes, a figure or an animation, found {type(picture).__name__}")
    with _any_script():
        figure.figure.savefig(file, format=kind, dpi=dpi, bbox_inches="tight")


def _write_gif(animation: Animation, file: IO[bytes], dpi: float) -> None:
    """Matplotlib writes an animation only to a named file."""
    with TemporaryDirectory() as folder, _any_script():
        animation.save(Path(folder, "frames.gif"), writer="pillow", dpi=dpi)
        with Path(folder, "frames.gif").open("rb") as frames:
            shutil.copyfileobj(frames, file)


@contextmanager
def _any_script() -> Iterator[None]:
    """Letters that the font lacks get one note, in place of a warning for each."""
    letters: dict[str, None] = {}

    def is_other(record: logging.LogRecord) -> bool:
        """Text with a formula in it logs its missing letters instead."""
        if glyph := _MISSING_IN_FORMULA.search(record.getMessage()):
            letters[chr(int(glyph[1], 16))] = None
        return not glyph

    formulas = logging.getLogger("matplotlib.mathtext")
    with warnings.catch_warnings(record=True) as caught, ExitStack() as stack:
        warnings.filterwarnings("always", _MISSING_GLYPH.pattern)
        formulas.addFilter(is_other)
        stack.callback(formulas.removeFilter, is_other)
        yield
    for warning in caught:
        if glyph := _MISSING_GLYPH.match(str(warning.message)):
            letters[chr(int(glyph[1]))] = None
        else:
            warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
    if letters:
        note(
            f"the picture's font lacks {shown(''.join(letters))}, so a name may show boxes; "
            "put a font that has them in matplotlib's font.family"
        )


def set_limits(ax: Axes, corners: Any) -> None:
    """Cells that were cut to a window run up to the frame, so that the cut is not taken for a border."""
    ax.set(**{f"{axis}lim": (min(column), max(column)) for axis, column in zip("xy", corners.T)})
