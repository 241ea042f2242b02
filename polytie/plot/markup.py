"""Pieces of HTML, in which users' text stays text."""

import base64
import io
import math
from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice
from typing import Any

from polytie.exact.numbers import to_float
from polytie.files.escape import terminal
from polytie.files.numerals import format_number
from polytie.plot.canvas import render

MOST_ROWS = 40
_SHORT = 10**6


def text(value: str) -> str:
    """Jupyter typesets whatever lies between two dollar signs, unless they are in different elements."""
    safe = escape(terminal(value))
    return safe.replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def heading(title: str) -> str:
    return f"<p><b>{text(title)}</b></p>"


def paragraph(sentences: str) -> str:
    return f"<p>{text(sentences)}</p>" if sentences else ""


def table(header: Sequence[str], rows: Iterable[Sequence[str]], count: int, most: int = MOST_ROWS) -> str:
    """The first ``most`` of ``count`` rows. The others are never computed."""
    if not count:
        return ""
    lines = ["".join(f"<td>{text(cell)}</td>" for cell in row) for row in islice(rows, most)]
    if count > most:
        lines.append(f'<td colspan="{len(header)}">and {count - most:,} more</td>')
    head = "".join(f"<th>{text(title)}</th>" for title in header)
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def folded(title: str, content: str) -> str:
    return f"<details><summary>{text(title)}</summary>{content}</details>" if content else ""


def image(picture: Any, description: str) -> str:
    file = io.BytesIO()
    render(picture, file, "png", 80)
    data = base64.b64encode(file.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{data}"/>'


def rounded(value: Any, digits: int = 2) -> str:
    """A quantity with a unit. A dash stands for one that is unknown."""
    return "–" if value is None or not math.isfinite(value) else f"{float(value):z,.{digits}f}"


def number(value: Any) -> str:
    """A short fraction exactly, and any other number marked as rounded."""
    if isinstance(value, float):
        return f"{value:.6g}" if math.isfinite(value) else "–"
    if max(abs(value.numerator), value.denominator) < _SHORT:
        return format_number(value)
    return f"≈{to_float(value):.8g}"


def point(values: Sequence[Any] | None, most: int = 6) -> str:
    if values is None:
        return "–"
    return f"({', '.join(map(number, values[:most]))}{', …' * (len(values) > most)})"
