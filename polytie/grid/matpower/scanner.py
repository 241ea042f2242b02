"""The tokens of a MATLAB file, with a short cut through rows of plain numbers."""

import re
from typing import NamedTuple

from polytie.errors import InputError
from polytie.files.text import line_at
from polytie.grid.matpower.arrays import Array

_GAP = re.compile(r"(?:[^\S\n]++|[%#][^\n]*+|\.\.\.[^\n]*+\n?(?:[ \t]*+%[^\n]*+\n)*+)*+")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]++(?:\.(?![*/^']|\.\.)[0-9]*+)?|\.[0-9]++)(?:[eEdD][+-]?[0-9]++)?)"
    r"|(?P<name>[^\W\d]\w*+)"
    r"""|(?P<text>'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+")"""
    r"|(?P<sign>\.[*/^']|.|\n)"
    r"|(?P<eof>\Z)"
)
_TRANSPOSE = re.compile(r"(?<=[\w)\]}'])(?P<sign>')")
"""Tried first, since the search for a text's end would run through every later mark of the line."""
_BLOCK_MARK = re.compile(r"(?m)^[ \t]*+[%#]([{}])[ \t]*+$")
_PLAIN = r"[+-]?+(?:[0-9]{1,40}+(?:\.[0-9]{0,40}+)?+|\.[0-9]{1,40}+)(?:[eE][+-]?+[0-9]{1,2}+)?+"
_PLAIN_ROW = re.compile(
    rf"({_PLAIN}(?:(?:[ \t]*+,[ \t]*+|[ \t]++){_PLAIN})*+)[ \t]*+,?[ \t]*+"
    r"(?=[;\n%\]])(?:[ \t\n;]++|%[^\n]*+)*+"
)
_PLAIN_NAMES = re.compile(r"(?:'[^'\n]*+'[ \t]*+[;\n][ \t\n]*+)++")


class Token(NamedTuple):
    kind: str
    """``number``, ``name``, ``text``, ``sign`` or ``eof``."""
    text: str
    start: int
    line: int
    spaced: bool
    """Whether a gap precedes it, which separates elements inside brackets."""


class Scanner:
    """Holds the next unread ``token``."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.text = self._without_block_comments(text.replace("\N{MINUS SIGN}", "-"))
        self.token = Token("sign", "", 0, 1, False)
        self.line = 1
        """That of the last token read."""
        self.advance()

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.source}, line {line or self.token.line}: {cause}")

    def advance(self) -> Token:
        """Return the next token, and move past it."""
        token = self.token
        self.line = token.line
        self._move(token.start + len(token.text))
        return token

    def accept(self, *signs: str) -> str | None:
        """Move past the next token if it is one of these signs, and return it."""
        return self.advance().text if self.token.text in signs else None

    def gap_follows(self) -> bool:
        end = self.token.start + len(self.token.text)
        return self.text[end : end + 1].isspace() or self.text.startswith("...", end)

    def plain_rows(self) -> Array:
        """Move past whole rows that hold nothing but short decimals. Return them."""
        block = Array([], [])
        position, line = self.token.start, self.token.line
        while match := _PLAIN_ROW.match(self.text, position):
            row = match[1]
            if "," in row:
                if _has_decimal_commas(row):
                    raise self.error("a comma separates columns; write decimals with a point", line)
                row = row.replace(",", " ")
            block.rows.append([*row.split()])
            block.lines.append(line)
            position = match.end()
            line += self.text.count("\n", match.end(1), position)
        if block.rows:
            self._move(position)
        return block

    def plain_names(self) -> list[str]:
        """Move past whole rows of a cell array that hold one text each. Return the texts."""
        if not (match := _PLAIN_NAMES.match(self.text, self.token.start)):
            return []
        self._move(match.end())
        return match[0].split("'")[1::2]

    def _move(self, position: int) -> None:
        gap = _GAP.match(self.text, position)
        match = gap and (_TRANSPOSE.match(self.text, position) or _TOKEN.match(self.text, gap.end()))
        assert match and match.lastgroup, "every character starts a token"
        kind, text, start = match.lastgroup, match[0], match.start()
        line = self.token.line + self.text.count("\n", self.token.start, start)
        self.token = Token(kind, text, start, line, start > position)

    def _without_block_comments(self, text: str) -> str:
        if "%{" not in text and "#{" not in text:
            return text
        pieces, depth, start = [], 0, 0
        for mark in _BLOCK_MARK.finditer(text):
            if mark[1] == "{":
                if not depth:
                    pieces.append(text[start : mark.start()])
                    start = mark.start()
                depth += 1
            elif depth:
                depth -= 1
                if not depth:
                    pieces.append("%\n" * text.count("\n", start, mark.end()) + "%")
                    start = mark.end()
        if depth:
            raise self.error("this %{ comment is never closed; is the file cut short?", line_at(text, start))
        return "".join(pieces) + text[start:]


def _has_decimal_commas(row: str) -> bool:
    """A spreadsheet's ``1 2 0,25`` is valid MATLAB, and would shift every later column."""
    words = row.split()
    return len(words) > 2 and all(re.fullmatch(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?", word) for word in words)
