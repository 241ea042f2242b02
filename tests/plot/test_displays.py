import subprocess
import sys
from xml.etree import ElementTree

import pytest

import polytie
from polytie import MPLP, LocalArea, Polytope
from tests.plot.samples import ODD_NAME, oddly_named, solved


def parsed(result):
    return ElementTree.fromstring(f"<div>{result._repr_html_()}</div>")


def words(result):
    return "".join(parsed(result).itertext())


def outcome():
    distance = LocalArea("A", MPLP([1], [[-1], [-1]], [1, -1], [[-1], [1]]))
    return polytie.coordinate([distance], Polytope.box([-2], [2]), method="explore")


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (oddly_named, ODD_NAME + ":3"),
        (lambda: oddly_named().areas[0], ODD_NAME),
        (lambda: solved("mpc_inf_N4"), "and 25 more"),
        (lambda: solved("lowdim_diagonal").regions[0], "θ0 - θ1 = 0"),
        (lambda: MPLP([1], [[-1]], [0], [[1]], Polytope.box([0], ["1e400"])).solve(), "No picture"),
        (lambda: polytie.study_regions(polytie.load_study("example"), plane=[1, 2]), "all areas"),
        (lambda: polytie.audit_run("flat-cycle", method="printed"), "optimumnot reached"),
        (lambda: polytie.compare("example", ["joint"]), "jointyesyes1"),
        (lambda: polytie.sample("example", 3), "3 samples"),
        (outcome, "(1) + ε (1)"),
    ],
)
def test_results_are_well_formed_and_names_stay_text(make, expected):
    assert expected in words(make())


def test_no_text_has_two_dollar_signs_for_mathjax_to_pair():
    assert max(text.count("$") for text in parsed(oddly_named()).itertext()) == 1


def test_matplotlib_is_loaded_only_to_draw_and_pyplot_not_even_then():
    code = (
        "import sys, polytie, polytie.cli.commands.solve, polytie.cli.commands.regions;"
        "s = polytie.MPLP([1], [[-1]], [0], [[1]]).solve(); assert 'matplotlib' not in sys.modules;"
        "assert '<img' in s._repr_html_() and polytie.plot and 'matplotlib.pyplot' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
