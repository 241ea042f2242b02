import shutil
import sys
import tomllib
from pathlib import Path

import pytest

from polytie import InputError, load_study
from polytie.grid.boundary import anchor
from polytie.grid.studyfile.sources import bundled_studies
from polytie.remote.service import Service
from polytie.remote.split_files import read_private, read_public
from tests.fuzz import fuzz
from tests.remote.servers import polytie, split

PUBLIC, NORTH = "s/public.toml", "s/area-North.toml"


@pytest.fixture(autouse=True)
def example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for path in bundled_studies()["example"].parent.glob("example*"):
        shutil.copy(path, tmp_path)
    split("example", "s")


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


def test_the_files_hold_the_anchored_study_and_each_only_its_part():
    study, boundary = anchor(load_study("example"))
    assert read_public(PUBLIC).boundary == boundary
    assert set(tomllib.loads(Path(PUBLIC).read_text())) == {
        "format",
        "version",
        "name",
        "area",
        "tie",
        "anchor",
    }
    for area in study.areas:
        path = Path(f"s/area-{area.name}.toml")
        assert read_private(path).area == area and path.stat().st_mode & 0o777 == 0o600


def test_awkward_names_give_distinct_files_in_the_folder():
    edit("example.toml", '"North"', r'"../Zürich=\"1\"\n"')
    edit("example.toml", '"South"', '"zürich 1"')
    public, files = split("example.toml", "a b")
    assert {str(Path(file).parent) for file in files.values()} == {"a b"}
    assert len({file.casefold() for file in files.values()}) == 2
    assert [read_private(file).area.name for file in files.values()] == list(read_public(public).addresses)


def test_addresses_are_given_or_counted_from_a_port():
    assert polytie("split", "example", "--address", "South=https://s.example", "--port", 9000).exit_code == 0
    expected = {"North": "http://127.0.0.1:9000", "South": "https://s.example"}
    assert read_public("example-split/public.toml").addresses == expected


def test_a_second_split_replaces_nothing_unless_it_is_forced():
    before = Path(NORTH).read_text()
    Path(PUBLIC).unlink()
    result = polytie("split", "example", "-o", "s")
    assert result.exit_code == 2 and "--force" in result.stderr
    assert Path(NORTH).read_text() == before and not Path(PUBLIC).exists()
    assert polytie("split", "example", "-o", "s", "--force").exit_code == 0
    assert Path(NORTH).read_text() != before


def test_a_study_is_not_overwritten_by_its_own_split():
    shutil.copy("example.toml", "public.toml")
    result = polytie("split", "public.toml", "-o", ".", "--force")
    assert result.exit_code == 2 and "input" in result.stderr and not list(Path().glob("area-*"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("path, read", [(PUBLIC, read_public), (NORTH, read_private)])
def test_files_are_read_however_they_were_saved(path, read, encoding):
    edit(path, "South", "Süd")
    text = Path(path).read_text().replace("from_bus", " From-Bus ").replace("polytie-", "POLYTIE-")
    Path("a b.TOML").write_text(text.replace('"Süd"', '" Süd "'), encoding, newline="\r\n")
    assert read("a b.TOML") == read(path)


@pytest.mark.parametrize(
    "path, old, new, cause",
    [
        (PUBLIC, "version = 1", "version = 3", "upgrade polytie"),
        (PUBLIC, "limit_mw", "limit_m", "did you mean 'limit_mw'"),
        (PUBLIC, 'to_area = "South"', 'to_area = "Suoth"', "did you mean 'South'"),
        (PUBLIC, 'name = "South"', 'name = "North"', "two areas"),
        (PUBLIC, "http://", "http://me:secret@", "expected an address"),
        (PUBLIC, ":8701", ":87010", "expected an address"),
        (PUBLIC, '"North", bus = 3', '"North", bus = 1', "the end of a tie"),
        (NORTH, "number = 2", "number = 1", "bus 1 is given twice"),
        (NORTH, "from_bus = 3", "from_bus = 33", "no bus 33"),
        (NORTH, 'name = "North"', 'name = "West"', "neither end"),
        (NORTH, 'key = "', 'key = "x', "64 hexadecimal digits"),
        (NORTH, "limit_mw = 70", "limit_mw = 1e999999999", "over the limit"),
    ],
)
def test_a_wrong_file_is_refused_with_its_cause(path, old, new, cause):
    edit(path, old, new)
    with pytest.raises(InputError, match=cause) as refusal:
        (read_public if path == PUBLIC else read_private)(path)
    assert str(refusal.value).startswith(path) and "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    "line, cause",
    [
        (f"solve {NORTH}", "is one area's private file"),
        (f"split {PUBLIC}", "is the public file"),
        (f"serve {PUBLIC}", "is the public file"),
        ("serve example.toml", "polytie split writes those"),
        (f"regions {PUBLIC}", "polytie-public-ties"),
        (f"regions {NORTH}", "polytie-private-area"),
        (f"serve {NORTH}", "needs a token"),
        (f"serve {NORTH} --token-file example.toml", "a token is one word"),
        (f"serve {NORTH} --token-file t --tls-cert t", "is not a PEM file"),
        (f"serve {NORTH} --token-file t --csv no/folder", "folder does not exist"),
        (f"serve {NORTH} --host north.invalid", "give --tls-cert"),
        (f"solve {PUBLIC} --token-file North=t", "area South needs a token"),
        (f"solve {PUBLIC} --token-file Nort=t", "did you mean 'North'"),
        (f"solve {PUBLIC} --address North=http://north.invalid", "use https"),
        (f"solve {PUBLIC} --token-file t --ca-file t", "no PEM certificate"),
        (f"solve {PUBLIC} --token-file t --transcript t", "is this command's input"),
        (f"solve {PUBLIC} --token-file t --patience nan", "--patience"),
        ("solve example --token-file t", "are for a public file"),
        ("split example --address http://host", "expected AREA=URL"),
        ("split example --port 65535", "expected an address"),
    ],
)
def test_a_wrong_command_is_one_line(line, cause):
    Path("t").write_text("token\n")
    result = polytie(*line.split(), token=None)
    assert result.exit_code == 2 and cause in result.stderr and result.stderr.count("\n") == 1


@pytest.mark.parametrize("line", ["split example", f"serve {NORTH}", f"solve {PUBLIC}"])
def test_a_missing_extra_is_one_line(monkeypatch, line):
    monkeypatch.setitem(sys.modules, "aiohttp", None)
    result = polytie(*line.split(), token=None)
    assert result.exit_code == 2 and result.stderr.endswith("pip install 'polytie[remote]'\n")


def test_fuzzed_files_raise_only_our_errors():
    assert fuzz(lambda path: read_public(path).boundary.domain, [Path(PUBLIC).read_text()], Path("p")) > 0
    assert fuzz(lambda path: Service(read_private(path), print), [Path(NORTH).read_text()], Path("a")) > 0
