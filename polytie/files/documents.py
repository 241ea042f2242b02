"""JSON and TOML files as dictionaries and lists, with every number exact."""

import difflib
import json
import math
import re
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

from polytie.errors import InputError
from polytie.files.numerals import format_number, parse_number
from polytie.files.sizes import MAX_JSON_BYTES, MAX_NESTING, MAX_TOML_BYTES, TOO_DEEP
from polytie.files.text import FilePath, line_at, path_name, read_text

_STRING = r'"(?:[^"\\]++|\\.)*+"'
_JSON_TOKEN = re.compile(rf"({_STRING})(\s*+:)?|([\[{{])|([\]}}])|(-?(?:\d[\d.eE+-]*+|Infinity)|NaN)")
_TOML_KEY = r"""(?:[\w-]++|"(?:[^"\\\n]++|\\.)*+"|'[^'\n]*+')"""
_TOML_TEXT_OR_ODD_SPACE = re.compile(
    r"""("(?:[^"\\\n]++|\\.)*+"?|'[^'\n]*+'?)|[\xa0\u2000-\u200b\u202f\u3000]"""
)
_LONG_TOML_KEY = re.compile(rf"(?m)(?:^|[\[{{,])[ \t]*+(?:{_TOML_KEY}[ \t]*+\.[ \t]*+){{{MAX_NESTING}}}")


def read_json(path: FilePath) -> Any:
    """Read a JSON file as ``parse_json`` does."""
    return parse_json(read_text(path, MAX_JSON_BYTES), path_name(path))


def parse_json(text: str, source: str) -> Any:
    """Parse JSON. Integers of any allowed length are ``int``s, and decimals are ``Fraction``s.

    Raises ``InputError`` with the line for bad syntax, a repeated key, NaN, an infinity, and what is
    over the limits.

    >>> parse_json('{"b": [1, 0.1]}', "problem.json")
    {'b': [1, Fraction(1, 10)]}
    """
    if not text or text.isspace():
        raise InputError(f"{source}: is empty")
    try:
        document = _load_json(text)
        _check_nesting(document)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}, column {error.colno}: {_json_cause(error)}"
        ) from None
    except (InputError, RecursionError):
        position, cause = _find_json_fault(text)
        raise InputError(f"{source}, line {line_at(text, position)}: {cause}") from None
    return document


def _load_json(text: str) -> Any:
    hooks: dict[str, Any] = {
        "parse_float": lru_cache(4096)(parse_number),
        "parse_constant": parse_number,
        "object_pairs_hook": _without_repeats,
    }
    try:
        return json.loads(text, **hooks)
    except (json.JSONDecodeError, InputError):
        raise
    except ValueError:  # An integer is too long for Python's own, much faster, conversion.
        return json.loads(text, parse_int=lambda digits: parse_number(digits).numerator, **hooks)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        raise InputError("a key is given twice")
    return table


def _check_nesting(document: Any) -> None:
    level: list[Any] = [[document]]
    for _ in range(MAX_NESTING + 1):
        level = [
            child
            for node in level
            for child in (node.values() if isinstance(node, dict) else node)
            if type(child) is list or type(child) is dict
        ]
    if level:
        raise InputError(TOO_DEEP)


def _json_cause(error: json.JSONDecodeError) -> str:
    rest = error.doc[error.pos : error.pos + 200].strip()
    if not rest or error.msg.startswith("Unterminated"):
        return "the JSON ends too early; is the file cut short?"
    if rest[0] in "]}" and error.doc[: error.pos].rstrip().endswith(","):
        return f"JSON allows no comma before {rest[0]!r}"
    if rest.startswith(("//", "/*", "#")):
        return "JSON allows no comments"
    if re.match(r"/\s*\d", rest):
        return 'write a fraction in quotes, as "1/3"'
    cause = error.msg.removesuffix(" at")
    return f"not valid JSON: {cause[0].lower()}{cause[1:]}, at {rest.splitlines()[0][:20]!r}"


def _find_json_fault(text: str) -> tuple[int, str]:
    """The place and cause of a refusal by one of the hooks, which are not told where they are."""
    open_keys: list[set[str]] = []
    for token in _JSON_TOKEN.finditer(text):
        string, colon, opening, closing, number = token.groups()
        if opening:
            open_keys.append(set())
            if len(open_keys) > MAX_NESTING:
                return token.start(), TOO_DEEP
        elif closing:
            open_keys.pop()
        elif colon:
            key = json.loads(string)
            if key in open_keys[-1]:
                return token.start(), f"the key {shown(key)} is given twice"
            open_keys[-1].add(key)
        elif number:
            try:
                parse_number(number)
            except InputError as error:
                return token.start(), str(error)
    return 0, TOO_DEEP


def read_toml(path: FilePath) -> dict[str, Any]:
    """Read a TOML file. Decimals are ``Fraction``s, and ``inf`` is the only float.

    Raises ``InputError`` with the line for bad syntax, a repeated key, NaN, and what is over the limits.
    """
    return parse_toml(read_text(path, MAX_TOML_BYTES), path_name(path))


def parse_toml(text: str, source: str) -> dict[str, Any]:
    """Parse the text of a TOML file, as ``read_toml`` does."""

    def refusal(position: int, cause: str) -> InputError:
        return InputError(f"{source}, line {line_at(text, position)}: {cause}")

    def decimal(token: str) -> Fraction | float:
        if token.endswith("inf"):
            return float(token)
        try:
            return parse_number(token.replace("_", ""))
        except InputError as error:
            found = re.search(rf"(?<![\w\"'-]){re.escape(token[:100])}", text)
            raise refusal(found.start() if found else 0, str(error)) from None

    text = _TOML_TEXT_OR_ODD_SPACE.sub(lambda match: match[1] or " ", text)
    # tomllib takes quadratic time and memory over the parts of a dotted key.
    if key := _LONG_TOML_KEY.search(text):
        raise refusal(key.end(), TOO_DEEP)
    try:
        document = tomllib.loads(text, parse_float=decimal)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_toml_message(str(error), text, source)) from None
    except InputError:
        raise
    except RecursionError:
        run = re.search(r"(?:[\[{][^\[\]{}]*+){8}", text)
        raise refusal(run.start() if run else 0, TOO_DEEP) from None
    except ValueError:
        digits = max(re.finditer(r"[\d_]+", text), key=lambda run: len(run[0]))
        raise refusal(digits.start(), "write an integer of this length in quotes") from None
    try:
        _check_nesting(document)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return document


def _toml_message(message: str, text: str, source: str) -> str:
    place = re.fullmatch(r"(?s)(.*) \(at line (\d+), column (\d+)\)", message)
    cause = place[1] if place else message.removesuffix(" (at end of document)")
    number = int(place[2]) if place else line_at(text, len(text.rstrip()))
    line = text.split("\n", number)[number - 1].strip()[:200]
    hints = (
        (r"[“”‘’„]", "use straight quotes"),
        (r"[^\x00-\x7f]\\", "save the file as UTF-8, and write a path with /"),
        (r'"[^"]*\\', "write a path with / or in single quotes"),
        (r"=\s*-?\d+,\d", "write decimals with a point"),
        (r"[=,\[]\s*-?\d+\s*/\s*\d", 'write a fraction in quotes, as "1/3"'),
        (r"[=,\[]\s*-?\.\d", "write a digit before the decimal point"),
        (r"=\s*[^\W\d]", "text needs quotes"),
    )
    if cause.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        cause = "a key or table is given twice"
    else:
        hint = next((hint for pattern, hint in hints if re.search(pattern, line)), None)
        hint = hint or (None if place else "is the file cut short?")
        cause = f"not valid TOML: {cause[0].lower()}{cause[1:100]}" + (f"; {hint}" if hint else "")
    return f"{source}, line {number}: {cause} (in {shown(line)})"


def shown(value: Any) -> str:
    """A value from a document, short enough for an error message.

    >>> shown("a"), shown(Fraction(5, 2)), shown([1, 2])
    ("'a'", '2.5', 'a list of 2')
    """
    if isinstance(value, str):
        return repr(value[:60]) + "..." * (len(value) > 60)
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, int | Fraction):
        if value.denominator > 1 and abs(value.numerator.bit_length() - value.denominator.bit_length()) < 990:
            return repr(float(value))
        short = max(value.numerator.bit_length(), value.denominator.bit_length()) < 130
        return format_number(value) if short else "a very long number"
    if isinstance(value, Mapping):
        return "a table"
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    return str(value) if value in (math.inf, -math.inf) else f"a {type(value).__name__}"


def fold(word: str) -> str:
    """A key or keyword without regard to letter case, stray spaces, and ``-`` or a space for ``_``."""
    return "_".join(unicodedata.normalize("NFKC", word).casefold().replace("-", " ").split())


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else the first few.

    >>> suggestion("limt", ["x", "limit"])
    "did you mean 'limit'?"
    """
    names = {fold(name): name for name in known}
    if nearest := difflib.get_close_matches(fold(word[:100]), names, n=1):
        return f"did you mean {shown(names[nearest[0]])}?"
    listed = ", ".join(map(shown, list(names.values())[:12])) + ", ..." * (len(names) > 12)
    return f"expected one of {listed}" if names else "none is expected"
