"""cdd and lrs files, SymPy, NumPy and LaTeX."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy.abc import x, y

from polytie import InputError, Polytope
from tests.fuzz import fuzz
from tests.geometry.samples import cases

TRIANGLE = "Zürich\nH-representation\nbegin\n3 3 rational\n0 1 0\n0 0 1\n1/2 -0.5 -5e-1\nend\n"
LRS_OUTPUT = """*lrs: a triangle with a line through it
V-representation
linearity 1 1
begin
***** 4 rational
 0  0  0  1
V#1 R#0 B#1 h=0 facets  1 2 I#2 det= 1
 1  0  0  0
* a comment
 1  1  0  0  # another
 1  0  1  0
end
*Totals: vertices=3 rays=0 bases=3
"""


@pytest.fixture
def read(tmp_path):
    def read(content, name="my set.INE"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return Polytope.read(tmp_path / name)

    return read


@pytest.mark.parametrize("name", ["set.ine", "set.EXT"])
def test_files_round_trip(tmp_path, name):
    for _, polytope in cases(60):
        polytope.write(tmp_path / name)
        assert Polytope.read(tmp_path / name) == polytope


@pytest.mark.parametrize(
    "content",
    [
        *(TRIANGLE.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        TRIANGLE.replace("\n", " \t\r\n\r\n  "),
        TRIANGLE.upper(),
        TRIANGLE.replace("H-representation\n", "Begin with a title\nequality of nothing\n"),
        TRIANGLE.replace("0 0 1\n", "0 0\n1\n"),
        TRIANGLE.replace("rational", "real") + "maximize\n0 1 1\nincidence\n",
        TRIANGLE.replace("Zürich", "the convex hull of three nonnegative points, and how to begin"),
        TRIANGLE.replace("Zürich\nH-representation\n", "Zürich H-representation * linearity 1 1\n"),
        TRIANGLE.replace("representation\n", "representation "),
        "H-representation nonnegative begin 1 3 integer 1 -1 -1 end",
        "the V-representation of a triangle\nbegin\n3 3 integer\n1 0 0\n2 2 0\n1 0 1\nend",
        "begin 3 3 integer 0 1 0 0 0 1 1 -1 -1 end",
        "nonnegative\nbegin\n1 3 integer\n1 -1 -1\nend",
        "begin\n3 3 integer\n1 0 0\n2 2 0\n1 0 1\nend\nhull",
    ],
)
def test_spellings_of_one_triangle(read, content):
    assert read(content) == Polytope.simplex(2)


def test_linearity_and_lrs_output(read):
    assert read(LRS_OUTPUT) == Polytope.simplex(2) * Polytope.space(1)
    assert read(TRIANGLE + "linearity 1 3") == read("linearity 1\n3\n" + TRIANGLE)
    assert read(TRIANGLE + "linearity 1 3").vertices == ((0, 1), (1, 0))
    two_points = "V-representation\nlinearity {}\nbegin\n2 2 integer\n1 3\n1 5\nend"
    assert read(two_points.format("1 1")) == Polytope.box([3], [None])
    assert read(two_points.format("2 1 2")) == Polytope.space(1)


@pytest.mark.parametrize(
    "text",
    [
        "H-representation linearity 1 1\n{}",
        "my title linearity 1 1\n{}",
        "linearity 1 1 H-representation {}",
        "linearity 1 1 {}",
        "{} linearity 1 1",
        "{}\nmaximize 0 1 linearity 1 1",
    ],
)
def test_keywords_count_anywhere_on_a_line(read, text):
    assert read(text.format("begin\n2 2 integer\n1 -1\n1 3\nend")).vertices == ((1,),)


@pytest.mark.parametrize("title", ["a nonnegative set", "nonnegative numbers", "the convex hull"])
def test_a_title_that_lrs_would_obey_is_refused(read, title):
    with pytest.raises(InputError, match="line 1: lrs takes .* for a keyword"):
        read(title + "\nbegin\n2 2 integer\n1 -1\n1 3\nend")


def test_few_rows_of_many_coordinates(read):
    half = read("begin\n1 601 integer\n" + "1 " * 601 + "\nend")
    assert half.lines[0] == (1, *[0] * 598, -1) and len(half.lines) == 599
    assert half.vertices == ((*[0] * 599, -1),) and half.volume == float("inf")


def test_rays_alone_start_at_the_origin(read):
    assert read("V-representation\nbegin\n1 2 integer\n0 1\nend") == Polytope.box([0], [None])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("begin", "", "line 8: no line says 'begin'"),
        ("end", "", "line 7: the file stops"),
        ("3 3", "4 3", "line 8: the header announces 4 rows"),
        ("3 3", "2 3", "line 7: expected 'end' after 2 rows"),
        ("3 3", "1000000000 3", "line 4: 1,000,000,000 rows is over the limit"),
        ("3 3", "0 99999", "line 4: .* coordinates is over the limit"),
        ("3 3", "3 0", "line 4: there must be"),
        ("3 3", "-3 3", "line 4: expected the number of rows"),
        ("rational", "ratonal", "line 4: .*did you mean 'rational'"),
        ("0 1 0\n", "0 1\n", "line 5: expected a row of 3"),
        ("0 1 0\n0 0 1", "0 1 0 0\n0 1", "line 5: expected a row of 3"),
        (" -5e-1", "", "line 7: expected a row of 3"),
        ("-0.5", "nan", "line 7: 'nan' is not"),
        ("-0.5", "-0,5", "line 7: .*with a point"),
        ("-0.5", "1e999999999", "line 7: the exponent"),
        ("Zürich", "linearity 1 4", "line 1: linearity lists row 4"),
        ("Zürich", "linearity 1 1 2", "line 1: linearity announces"),
        ("Zürich", "linearity 2 1", "line 2: expected 2 row numbers"),
        ("Zürich", "linearty 1 1", "line 1: .*did you mean 'linearity'"),
        ("H-representation", "V-represantation", "line 2: unknown keyword"),
        ("Zürich", "V-representation", "line 2: .*both"),
        ("end", "end\nnonnegative", "line 9: 'nonnegative' counts only before"),
        ("Zürich", "linearity 1 1\nlinearity 1 2", "line 2: a second linearity"),
        ("end", "end\nV-representation", "line 9: a second representation"),
        (
            "H-representation\nbegin\n3 3 rational\n0",
            "V-representation\nbegin\n3 3 real\n-1",
            "line 5: a generator",
        ),
    ],
)
def test_malformed_files_name_the_line(read, old, new, message):
    with pytest.raises(InputError, match=f"my set.INE, {message}"):
        read(TRIANGLE.replace(old, new))


def test_an_ext_file_must_say_what_it_holds(read):
    with pytest.raises(InputError, match="put V-representation"):
        read("begin\n1 2 integer\n1 1\nend", "set.ext")


def test_short_text_cannot_ask_for_gigabytes(read):
    row = " ".join(f"1e-{20_000 - j}" for j in range(300))
    with pytest.raises(InputError, match="bytes of exact numbers is over the limit"):
        read(f"begin\n1 300 real\n{row}\nend")


def test_fuzz(tmp_path):
    words = ["linearity", "begin", "end", "*****", "nonnegative", "hull", "V-representation", "equality"]
    assert fuzz(
        lambda path: Polytope.read(path).incidence(), [TRIANGLE, LRS_OUTPUT], tmp_path / "f.ine", words=words
    )


def test_sympy_round_trip():
    for _, polytope in cases(40):
        assert (
            Polytope.from_sympy(polytope.to_sympy(), sympy.symbols(f"x:{polytope.ambient_dim}")) == polytope
        )


def test_sympy_floats_are_decimals():
    polytope = Polytope.from_sympy([0.1 * x <= 0.3 - 0.2 * x, sympy.Eq(y, x / 3), x >= -sympy.oo], [x, y])
    assert polytope.vertices == ((1, Fraction(1, 3)),)


@pytest.mark.parametrize(
    "relation", [x * y <= 1, x < 1, sympy.sqrt(2) * x <= 1, "x <= 1", (x <= 0) | (y <= 0), y <= 1]
)
def test_sympy_refuses_what_is_no_closed_polyhedron(relation):
    with pytest.raises(InputError, match=r"relations\[0\]"):
        Polytope.from_sympy(relation, [x])


def test_sympy_assumptions_hold_on_the_set():
    u, v = sympy.symbols("u v", nonnegative=True)
    assert Polytope.from_sympy([u >= 0, v >= 0, u + v <= 1], [u, v]).volume == Fraction(1, 2)
    below, zero, above = (sympy.Symbol(name, **{name: True}) for name in ("nonpositive", "zero", "positive"))
    box = Polytope.from_sympy([above >= 1], [below, zero, above])
    assert box == Polytope.box([None, 0, 1], [0, 0, None])


@pytest.mark.parametrize("kind", ["integer", "even", "irrational", "imaginary", "positive", "nonzero"])
def test_sympy_assumptions_that_no_polyhedron_meets(kind):
    z = sympy.Symbol("z", **{kind: True})
    with pytest.raises(InputError, match="symbols: z (is assumed|excludes 0)"):
        Polytope.from_sympy([x <= 1], [x, z])


def test_sympy_equation_written_with_two_signs_gets_a_hint():
    with pytest.raises(InputError, match=r"relations\[1\].*Eq\(a, b\)"):
        Polytope.from_sympy([x <= 1, x == y], [x, y])


def test_numpy_keeps_shapes_and_survives_long_numbers():
    A, b, A_eq, b_eq = Polytope.from_halfspaces([[10**400, 1]], [2 * 10**400]).to_numpy()
    assert (A.tolist(), b.tolist(), A_eq.shape, b_eq.shape) == ([[1, 0]], [2], (0, 2), (0,))
    assert Polytope.from_halfspaces(*Polytope.space(3).to_numpy()) == Polytope.space(3)
    wedge = Polytope.from_vertices(np.array([[0.1, 0, 0]]), [[0, 2, 0]], [[0, 0, 1]])
    assert Polytope.from_vertices(*wedge.generators_to_numpy()) == wedge


def test_latex():
    assert r"-x_{0} + 2 x_{1} &\le 3" in Polytope.from_halfspaces([[-1, 2]], [3])._repr_latex_()
    assert Polytope.from_vertices([["1/2"]], [[1]]).to_latex() == (
        r"\operatorname{conv}\{(1/2)\} + \operatorname{cone}\{(1)\}"
    )
    assert Polytope.simplex(900)._repr_latex_() is None
