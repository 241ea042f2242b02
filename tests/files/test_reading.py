import gzip
import random
import subprocess
import sys
from fractions import Fraction as F

import pytest

from polytie import InputError
from polytie.files.documents import parse_json, parse_toml, read_json, read_toml
from polytie.files.formats import Format
from polytie.files.nodes import Node
from polytie.files.text import decode, read_text
from tests.fuzz import fuzz

TEXT = "name = 'Zürich €'\nx = 1\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", "cp1252"])
def test_encodings_and_line_ends(encoding, mark, ending):
    assert decode((mark + TEXT).replace("\n", ending).encode(encoding, "ignore"), "a") == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(b"text"), "gzip"),
        (b"MATLAB 5.0 MAT-file", "MAT-file"),
        (random.Random(0).randbytes(500), "binary"),
        (bytes(100), "binary"),
        (TEXT.encode("utf-16")[:-1], "damaged at byte"),
        (b"x" * 20_001, "20,001 bytes is over the limit of 20,000"),
        (b"1e20000 " * 1001, "digits implied by exponents"),
    ],
    ids=range(7),
)
def test_what_is_no_text_is_refused(tmp_path, data, cause):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a", 20_000)


def test_what_is_no_file_is_refused(tmp_path):
    for path, cause in [
        (tmp_path, "folder"),
        (tmp_path / "a", "no such"),
        ("", "not a file name"),
        (3, "path"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_text(path)


def test_numbers_are_exact():
    assert parse_json(f"[0.1, 1e-400, -1{'0' * 5000}]", "a") == [F(1, 10), F(1, 10**400), -(10**5000)]
    assert parse_toml("x = [1_0.1, -inf]", "a") == {"x": [F(101, 10), float("-inf")]}


@pytest.mark.parametrize(
    ("parse", "text", "cause"),
    [
        (parse_json, '{"a": {"b": 1}, "b": "\\"b\\":",\n"a": 2}', "the key 'a' is given twice"),
        (parse_json, '["NaN",\nNaN]', "'NaN' is not a finite"),
        (parse_json, "[\n1e999999999]", "exponent"),
        (parse_json, "[\n" + "9" * 200_001 + "]", "over the limit"),
        (parse_json, "\n" + "[" * 65 + "]" * 65, "nesting"),
        (parse_json, "\n" + "[" * 100_000, "nesting"),
        (parse_json, "[1,\n]", "no comma before"),
        (parse_json, "[\n1/3]", "fraction in quotes"),
        (parse_json, '[1,\n"a', "cut short"),
        (parse_toml, "a = 1\na = 2", "given twice"),
        (parse_toml, "a = 'nan'\nb = nan", "'nan' is not a finite"),
        (parse_toml, "\na = 1e999999999", "exponent"),
        (parse_toml, "\na = " + "9" * 5000, "in quotes"),
        (parse_toml, "\na = " + "[" * 100_000, "nesting"),
        (parse_toml, "\n" + "a." * 100_000 + "a = 1", "nesting"),
        (parse_toml, "\nx = 0,25", "decimals with a point"),
        (parse_toml, "\nx = “A”", "straight quotes"),
        (parse_toml, '\ncase = "C:\\grids\\a.m"', "single quotes"),
        (parse_toml, "\nx = [1,", "cut short"),
    ],
    ids=range(19),
)
def test_errors_give_line_and_cause(parse, text, cause):
    with pytest.raises(InputError, match=f"^a, line 2.*{cause}"):
        parse(text, "a")


def test_pasted_spaces_are_spaces_outside_text():
    assert parse_toml("a\xa0=\u202f'b\xa0c'", "a") == {"a": "b\xa0c"}


def test_keys():
    assert Node({"b": 1, "B": 2, "F EQ ": 3}, "a").values(["B", "b"], ["F_eq"]) == {"b": 1, "B": 2, "F_eq": 3}
    for table, cause in [({"Thta": 1}, "mean 'theta'"), ({"theta": 1, "THETA": 1}, "twice"), ({}, "missing")]:
        with pytest.raises(InputError, match=cause):
            Node(table, "a").table(["theta"])


def test_formats():
    mine = Format("mine", 3, {1: lambda body: {"x": [body["x"]]}})
    assert mine.version_of({"Format": "Mine", "version": 2}, "a") == 2
    assert Format("mine", 3, typed=True).version_of({}, "a") == 1
    assert mine.open(parse_json('{"format": "mine", "version": 1.0, "x": 5}', "a"), "a").value == {"x": [5]}
    for document, cause in [
        ([], "expected keys"),
        ({"version": 1}, "no 'format'"),
        ({"format": "other"}, "its format is 'other'"),
        ({"format": "mine", "version": True}, "whole number"),
        ({"format": "mine", "version": "1"}, "such as 1"),
        ({"format": "mine", "version": 1, "Version": 2}, "twice"),
        ({"format": "mine", "version": 4}, "upgrade"),
    ]:
        with pytest.raises(InputError, match=cause):
            mine.open(document, "a")


@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS")
def test_refusals_fit_under_a_memory_cap(tmp_path):
    with (tmp_path / "sparse.m").open("wb") as file:
        file.truncate(2**31)
    texts = {
        "exponents.toml": "x = [" + "1e20000," * 200_000 + "]",
        "keys.toml": "a." * 500_000 + "a = 1",
        "brackets.toml": "x = " + "[" * 100_000,
        "zeros.m": "mpc.bus = zeros(1e9, 13);",
        "doubling.m": "x = 1;" + "x = [x; x];" * 100,
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    script = """
import resource, sys, polytie
resource.setrlimit(resource.RLIMIT_AS, (2**28, 2**28))
for path in sys.argv[1:]:
    try:
        polytie.load_study(path)
    except polytie.InputError as error:
        print(error)
"""
    run = subprocess.run([sys.executable, "-c", script, *tmp_path.iterdir()], capture_output=True, text=True)
    assert (run.stdout.count("the limit"), run.stderr) == (6, "")


def test_fuzzed_documents(tmp_path):
    assert fuzz(read_json, ['{"A": [[1, 2.5e3], [-3, "1/3"]],\n "t": {"b": null, "A": 1}}'], tmp_path / "a")
    assert fuzz(read_toml, ['a.b = [1, 2.5]\n[t]\nc = {d = "e"}\n[[u]]\nf = inf\n'], tmp_path / "a")


def test_a_stray_legacy_byte_leaves_the_utf8_around_it_alone():
    assert decode("Zürich ".encode() + "Genève €".encode("cp1252"), "a.toml") == "Zürich Genève €"
