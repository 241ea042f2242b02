"""Users' text made safe for each place where it could be taken for an instruction."""

import re

# Control codes, line separators, overrides of the writing direction, and lone surrogates.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def terminal(text: str) -> str:
    r"""One line, with control characters spelt out.

    >>> print(terminal("Zürich\x1b[2J\n"))
    Zürich\x1b[2J\n
    """
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def csv_cell(text: str) -> str:
    """Text that a spreadsheet does not take for a formula. The ``csv`` module does the quoting.

    >>> print(csv_cell("=1+1"))
    '=1+1
    """
    text = terminal(text)
    return "'" + text if text.lstrip().startswith(tuple("=+-@＝＋－＠")) else text


def plot_label(text: str) -> str:
    r"""Text that matplotlib neither parses as mathematics nor drops from a legend.

    >>> print(plot_label("$x$"))
    \$x\$
    """
    text = terminal(text).replace("$", r"\$")
    return " " + text if text.startswith("_") else text
