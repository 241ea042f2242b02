import csv
import json
import os
from fractions import Fraction as F

import numpy as np
import pytest

from polytie import InputError
from polytie.files import escape
from polytie.files.documents import read_json
from polytie.files.numerals import parse_number
from polytie.files.output import atomic_write, check_writable, json_text, write_csv, write_json, write_text

posix = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and permission bits")


@pytest.mark.parametrize(("failure", "raised"), [(KeyboardInterrupt,) * 2, (OSError(28, "Full"), InputError)])
def test_a_failed_write_keeps_the_old_file(tmp_path, failure, raised):
    path = tmp_path / "a.txt"
    write_text(path, "old")
    with pytest.raises(raised), atomic_write(path) as file:
        file.write("new")
        file.flush()
        raise failure
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@posix
def test_links_and_permissions_survive(tmp_path):
    path, link = tmp_path / "a", tmp_path / "link"
    path.touch()
    path.chmod(0o640)
    link.symlink_to(path)
    write_text(link, "new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (True, "new", 0o640)
    write_text(path, "secret", private=True)
    assert path.stat().st_mode & 0o777 == 0o600


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_text(pipe, "text")
        assert (reader.read(), pipe.is_fifo()) == ("text", True)


def test_bad_paths_are_found_without_writing(tmp_path):
    check_writable(tmp_path / "a")
    check_writable(tmp_path / "new", folder=True)
    assert not list(tmp_path.iterdir())
    (locked := tmp_path / "locked").touch(0o444)
    for path, folder, cause in [
        (tmp_path, False, "is a folder"),
        (tmp_path / "no" / "a", False, "folder does not exist"),
        (tmp_path / ("a" * 300), False, "cannot be written"),
        (locked, False, "read-only"),
        (locked, True, "not a folder"),
    ]:
        with pytest.raises(InputError, match=cause):
            check_writable(path, folder=folder)


def test_json_keeps_long_numbers_and_stays_valid(tmp_path):
    long = F(10**5000 + 1, 3)
    write_json(tmp_path / "a", {"x": long, "name": "é\ud800"})
    document = read_json(tmp_path / "a")
    assert (parse_number(document["x"]), document["name"]) == (long, "é\ud800")
    assert json.loads(json_text([np.array([1.5, -np.inf]), np.int64(2), F(1, 2)])) == [
        [1.5, "-inf"],
        2,
        "1/2",
    ]


def test_csv_guards_text_and_leaves_numbers(tmp_path):
    write_csv(tmp_path / "a", ["=h"], [[" @a", "-b", 'c,"d"\n', -1.5, F(-1, 3), -2, None]])
    with (tmp_path / "a").open(newline="") as file:
        assert list(csv.reader(file)) == [["'=h"], ["' @a", "'-b", 'c,"d"\\n', "-1.5", "-1/3", "-2", ""]]


@pytest.mark.parametrize("text", [r"$\frac$", r"\$a$ $", "$"])
def test_plot_labels_are_not_mathematics(text):
    from matplotlib.cbook import is_math_text

    assert not is_math_text(escape.plot_label(text))
