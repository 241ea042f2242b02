"""The ``.ine`` and ``.ext`` files of cdd and lrs.

A row ``b c_1 ... c_d`` of an H-representation means ``b + c . x >= 0``. A row of a V-representation is
``1`` and a point, or ``0`` and a ray. Rows listed under ``linearity`` hold with both signs.
"""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from fractions import Fraction
from functools import lru_cache
from typing import Any

from polytie.errors import InputError
from polytie.exact.numbers import fractions, primitive
from polytie.files.documents import shown, suggestion
from polytie.files.numerals import format_number, parse_number
from polytie.files.output import check_writable, write_text
from polytie.files.sizes import MAX_ENTRIES, MAX_ROWS, MAX_TEXT_BYTES, check_limit
from polytie.files.text import FilePath, path_name, read_text
from polytie.geometry.description import Description, Row, eliminate, negated, origin, unit
from polytie.geometry.operations import generated, intersection
from polytie.geometry.shape import Shape

MAX_AMBIENT_DIM = 2_000
"""Even a file without rows has an answer of d lines with d numbers each."""

_NUMBER_TYPES = ("integer", "rational", "real")
_LINEARITY = ("linearity", "equality", "partial_enum")
_KEYWORDS = ("h-representation", "v-representation", "linearity", "nonnegative")
_KIND = re.compile(r"(?<!\S)([hv])\s*[-_\u2010-\u2014]?\s*representation(?!\w)", re.IGNORECASE)
_FLAGS = ("h-representation", "v-representation", "hull", "nonnegative")
_COMMENT = re.compile(r"^\s*(?:\*(?!\*{4}\s+\d+\s)|[VF]#).*|[#%].*")
"""``*****`` before a number is lrs's unknown row count, and ``V#`` or ``F#`` starts one of its cobases."""


def read(path: FilePath) -> Shape:
    return parse(read_text(path), path_name(path))


def parse(text: str, source: str) -> Shape:
    """Raises ``InputError`` with the line and the cause."""
    reader = _CddReader(source, text)
    reader.read_keywords(preamble=True)
    d, rows = reader.read_matrix()
    reader.read_keywords(preamble=False)
    linear = reader.linear_indices(len(rows))
    if reader.by_generators():
        return _from_generators(d, rows, linear, source)
    constraints = [(*negated(row[1:]), row[0]) for row, _ in rows]
    inequalities = [row for i, row in enumerate(constraints) if i not in linear]
    shape = Shape(Description(d, tuple(inequalities), tuple(constraints[i] for i in sorted(linear))))
    if "nonnegative" not in reader.flags | set(reader.mentions):
        return shape
    orthant = Shape(Description(d, tuple(negated(unit(j, d + 1)) for j in range(d))))
    if "nonnegative" not in reader.flags and not shape.within(orthant):
        raise reader.ambiguous("nonnegative")
    return intersection([shape, orthant])


def _from_generators(d: int, numbered: list[tuple[Row, int]], linear: set[int], source: str) -> Shape:
    for row, line in numbered:
        if row[0] < 0:
            raise InputError(f"{source}, line {line}: a generator starts with 1 for a point or 0 for a ray")
    generators = [(*row[1:], row[0]) for row, _ in numbered]
    rows = [row for i, row in enumerate(generators) if i not in linear]
    lines = [generators[i] for i in sorted(linear)]
    if free := next((row for row in lines if row[-1]), None):
        # A point with a weight of either sign makes the others count only by their directions from it.
        rows, lines = ([free, *(eliminate(r, free, d) for r in rows)], [eliminate(r, free, d) for r in lines])
    elif generators and not any(row[-1] for row in rows):
        rows.append(origin(d))
    return generated(d, rows, lines)


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(re.finditer(r"^.*$", text, re.MULTILINE), 1):
        if words := _COMMENT.sub("", line[0], 1).split():
            yield number, words


class _CddReader:
    def __init__(self, source: str, text: str) -> None:
        self.source, self.lines, self.line = source, _lines(text), 1
        self.words: list[str] = []  # What is left of the current line, backwards.
        self.flags: set[str] = set()
        self.mentions: dict[str, int] = {}  # Flags that stand in a title, with their lines.
        self.linearity: list[tuple[int, int]] = []  # Each row number, with the line that lists it.
        self.parse_number = lru_cache(1024)(parse_number)

    @property
    def where(self) -> str:
        return f"{self.source}, line {self.line}"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.where}: {cause}")

    def next_line(self) -> list[str]:
        self.line, words = next(self.lines, (self.line, []))
        return words

    def next_word(self, wanted: str) -> str:
        """Rows may run over several lines."""
        self.words = self.words or self.next_line()[::-1]
        if not self.words:
            raise self.error(f"the file stops where {wanted} should follow")
        return self.words.pop()

    def count(self, word: str, what: str) -> int:
        if not (word.isascii() and word.isdigit()):
            raise self.error(f"expected {what}, found {shown(word)}")
        return int(word.lstrip("0")[:20] or 0)

    def read_keywords(self, *, preamble: bool) -> None:
        """Those up to ``begin``, or after ``end``. As in cdd and lrs they may stand anywhere on a line."""
        while words := self.words[::-1] or self.next_line():
            words = _KIND.sub(r"\1-representation ", " ".join(words)).lower().split()
            self.words, title = words[::-1], False
            while self.words:
                word = self.words.pop()
                following = self.words[-1] if self.words else ""
                counted = following.isdigit() or following == "*****"
                if preamble and word == "begin" and (counted or not (title or following.isalpha())):
                    return
                if word in _LINEARITY and (counted or not title and (word == "linearity" or not following)):
                    self.read_linearity()
                elif word.startswith("*"):
                    self.words = []
                elif word in _FLAGS:
                    self.read_flag(word, preamble, title or _starts_title(word, following))
                elif not title and (counted or not following) and _is_misspelt(word):
                    raise self.error(f"unknown keyword {shown(word)}; {suggestion(word, _KEYWORDS)}")
                else:
                    title = True  # Or an option that does not change the set, such as `maximize`.
        if preamble:
            raise self.error("no line says 'begin'; is this a cdd or lrs file?")

    def read_flag(self, word: str, preamble: bool, in_title: bool) -> None:
        if in_title:
            self.mentions.update({word: self.line} if preamble else {})
        elif preamble or word == "hull":
            self.flags.add(word)
        elif word == "nonnegative":
            raise self.error("'nonnegative' counts only before 'begin'; move it there, or remove it")
        else:
            raise self.error("a second representation starts here; keep one in each file")
        if self.flags.issuperset(_FLAGS[:2]):
            raise self.error("the file says both H-representation and V-representation")

    def ambiguous(self, word: str) -> InputError:
        self.line = self.mentions[word]
        return self.error(
            f"lrs takes {word!r} for a keyword; put it alone on a line, or start the title with *"
        )

    def read_linearity(self) -> None:
        count = self.count(self.next_word("the number of linearity rows"), "the number of linearity rows")
        what = f"{count:,} row numbers after 'linearity'"
        listed = [(self.count(self.next_word("a row number"), what), self.line) for _ in range(count)]
        if self.words and self.words[-1].isdigit():
            raise self.error(f"linearity announces {count:,} rows and lists more")
        if self.linearity and dict(self.linearity).keys() - dict(listed).keys():
            raise self.error("a second linearity would replace the first in lrs; list all rows in one")
        self.linearity = listed

    def read_header(self) -> tuple[int | None, int]:
        word = self.next_word("the number of rows")
        m = None if word == "*****" else self.count(word, "the number of rows")
        n = self.count(self.next_word("the number of columns"), "the number of columns")
        kind = self.next_word("the number type").lower()
        if kind not in _NUMBER_TYPES:
            raise self.error(f"unknown number type {shown(kind)}; {suggestion(kind, _NUMBER_TYPES)}")
        if not n:
            raise self.error("there must be at least one column")
        check_limit(n - 1, MAX_AMBIENT_DIM, "coordinates", self.where)
        self.check_size(m or 0, n)
        return m, n

    def check_size(self, m: int, n: int) -> None:
        check_limit(m, MAX_ROWS, "rows", self.where)
        check_limit(m * n, MAX_ENTRIES, "numbers", self.where)

    def read_matrix(self) -> tuple[int, list[tuple[Row, int]]]:
        """The dimension, and the coprime rows with their first lines."""
        m, n = self.read_header()
        rows: list[tuple[Row, int]] = []
        bits = end = 0
        while (word := self.next_word("a number or 'end'")).lower() != "end":
            if len(rows) == m:
                raise self.error(f"expected 'end' after {m:,} rows of {n:,} numbers, found {shown(word)}")
            start, entries = self.line, self.read_row(word, n, shares_line=self.line == end)
            end, bits = self.line, bits + _size_in_bits(entries)
            check_limit(bits // 8, MAX_TEXT_BYTES, "bytes of exact numbers", self.where)
            self.check_size(len(rows) + 1, n)
            rows.append((primitive(entries), start))
        if m is not None and len(rows) < m:
            raise self.error(f"the header announces {m:,} rows, but 'end' comes after {len(rows):,}")
        return n - 1, rows

    def read_row(self, first: str, n: int, *, shares_line: bool) -> list[Fraction]:
        """Rows may wrap or share a line, but one that does both shows a number too few or too many."""
        start, entries = self.line, [self.number(first)]
        while len(entries) < n and (word := self.next_word("a number")).lower() != "end":
            entries.append(self.number(word))
        shares_line = shares_line or (bool(self.words) and self.words[-1].lower() != "end")
        if len(entries) < n or (shares_line and start < self.line):
            raise InputError(f"{self.source}, line {start}: expected a row of {n:,} numbers")
        return entries

    def number(self, word: str) -> Fraction:
        try:
            return self.parse_number(word)
        except InputError as error:
            raise self.error(str(error)) from None

    def linear_indices(self, m: int) -> set[int]:
        for row, line in self.linearity:
            if not 1 <= row <= m:
                self.line = line
                raise self.error(f"linearity lists row {row:,}, but the rows are 1 to {m:,}")
        return {row - 1 for row, _ in self.linearity}

    def by_generators(self) -> bool:
        if kinds := [word for word in _FLAGS[:3] if word in self.flags]:
            return kinds[0] != "h-representation"
        kinds = [word for word in _FLAGS[:3] if word in self.mentions]
        if kinds in (["h-representation"], ["v-representation"], ["v-representation", "hull"]):
            return kinds[0] == "v-representation"
        if self.source.lower().endswith(".ext"):
            raise InputError(
                f"{self.source}: the name suggests points, but cdd and lrs would read inequalities; "
                "put V-representation or H-representation before 'begin'"
            )
        if kinds:
            raise self.ambiguous(kinds[-1])
        return False


def _starts_title(word: str, following: str) -> bool:
    return word in _FLAGS[2:] and following[:1].isalpha() and following not in (*_FLAGS, *_LINEARITY, "begin")


def _is_misspelt(word: str) -> bool:
    """Taken for a title, such a word would silently change the set."""
    return len(word) < 20 and bool(get_close_matches(word, _KEYWORDS, cutoff=0.87))


def _size_in_bits(entries: list[Fraction]) -> int:
    """A bound for the row over its common denominator: short text such as 1e-9999 can stand for much."""
    denominators = sum(q.bit_length() for q in {v.denominator for v in entries})
    return len(entries) * denominators + sum(v.numerator.bit_length() for v in entries)


def write(shape: Shape, path: FilePath) -> None:
    """Write the canonical constraints to an ``.ine`` file, or the generators to an ``.ext`` file."""
    name = path_name(path)
    if not name.lower().endswith((".ine", ".ext")):
        raise InputError(f"{name}: the name must end in .ine for inequalities or .ext for vertices")
    check_writable(name)
    write_text(name, _generator_text(shape) if name.lower().endswith(".ext") else _constraint_text(shape))


def _constraint_text(shape: Shape) -> str:
    d, rows, linear = shape.minimal_constraints
    # lrs refuses a file without rows, so the whole space is written as 0 <= 1.
    table = [(row[-1], *negated(row[:-1])) for row in linear + rows or [origin(d)]]
    return _text("H", d, table, len(linear))


def _generator_text(shape: Shape) -> str:
    d, rows, linear = shape.minimal_generators
    table = [fractions((row[-1], *row[:-1]), row[-1] or 1) for row in linear + rows]
    return _text("V", d, table, len(linear))


def _text(kind: str, d: int, table: Sequence[Sequence[Any]], linear: int) -> str:
    lines = [f"{kind}-representation"]
    if linear:
        lines.append(" ".join(["linearity", *map(str, [linear, *range(1, linear + 1)])]))
    lines += ["begin", f" {len(table)} {d + 1} rational"]
    lines += [" " + " ".join(map(format_number, row)) for row in table]
    return "\n".join([*lines, "end", ""])
