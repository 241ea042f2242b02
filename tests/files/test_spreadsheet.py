from fractions import Fraction

import pytest

from polytie import InputError
from polytie.files.spreadsheet import read_spreadsheet


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "a.csv").write_text(text, encoding, newline="")
        return numbers(tmp_path / "a.csv")

    return read


def numbers(path):
    sheet = read_spreadsheet(path, lambda cell: cell.lower().startswith("mw"), "MW")
    return [(row.cells[0], *(sheet.number(row, j) for j in range(1, len(row.cells)))) for row in sheet.rows]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "t,mw a,mw b\n01.100,1234.5,-2\nMär,0,1000",
        "t;mw a;mw b\r\n01.100;1234,5;-2\r\nMär;0;1E3\r\n;;\r\n",
        'sep=;\nMW, by hour\n\n;;;\n;t;MW a;"mw b"\n;01.100;1.234,5;-2\n\n;Mär;0;1.000\n',
        'MW by hour,,\n t , mw a , mw b ,\n01.100, "1,234.50",-2,\nMär,0,"1,000",\n',
        'MW by hour,mw\n,mw a,mw b\n01.100,"1234,5",-2\nMär,0,1\xa0000',
        "t\tmw a\tmw b\r01.100\t1'234.5\t-2\rMär\t0\t1000",
    ],
)
def test_a_table_is_read_however_it_was_saved(read, text, encoding):
    assert read(text, encoding) == [("01.100", Fraction(2469, 2), -2), ("Mär", 0, 1000)]


@pytest.mark.parametrize(
    "text, value",
    [
        ("t,mw\na,1.234", "1.234"),
        ("t;mw\na;1,234", "1.234"),
        ("t;mw\na;1.234\nb;0.5", "1.234"),
        ("t;mw\na;1.234\nb;0,5", "1234"),
        ("t;mw\na;1.234\nb;1.000.000", "1234"),
        ("t;mw\na;0,234\nb;0.5", "0.234"),
        ("t;mw\na;1,5E+03", "1500"),
    ],
)
def test_three_digits_after_a_mark_follow_the_rest_of_the_file(read, text, value):
    assert read(text)[0][1] == Fraction(value)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("t;mw\na;1.234", "line 2, column 'mw': '1.234' can be read in two ways; write 1234 or 1.2340"),
        ('t,mw\na,"1,234"', "two ways"),
        ("t;mw\na;1,234\nb;0.5\nc;0,5", "two ways"),
        ("t,mw\na,1,5", "line 2: has more cells than the header; a decimal comma"),
        ("t,mw,\na,1,5", "line 2: has more cells than the header"),
        ("t,mw a,mw b\n\na,1", "line 3, column 'mw b': is empty"),
        ("t,mw\na,#N/A", "expected a number, found '#N/A'"),
        ("t;mw\na;1,2,3", "expected a number"),
        ("t,mw\na,10²", "expected a number"),
        ("t,mw\na,1½", "expected a number"),
        ("t,mw", "no rows"),
        ("a,1", "no header"),
        ("\n", "is empty"),
    ],
)
def test_what_is_doubtful_is_refused_with_its_place(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
