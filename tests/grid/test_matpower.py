import math
import random
import re
from dataclasses import replace
from fractions import Fraction as F
from types import SimpleNamespace

import numpy as np
import pytest

from polytie import InputError, load_study, schedule
from polytie.grid.costs import Unit, _overcharge, generator
from polytie.grid.matpower import scanner
from polytie.grid.matpower.arrays import number
from polytie.grid.matpower.case import DEGREE, parse_case
from polytie.grid.matpower.program import case_fields
from polytie.grid.network import Branch, Bus
from polytie.grid.studyfile.sources import standard_cases
from tests.fuzz import fuzz
from tests.grid.case_texts import CASE

STATEMENTS = """\
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD] = idx_bus;
define_constants;
k = 2^-1 * (3 + 1); names = {'a', 'b%'; "c", 4};
if k - 2
    mpc.bus(1, PD) = 1;
elseif 1
    mpc.bus(:, [PD QD]) = mpc.bus(:, [PD, QD]) ./ sqrt(4);
end
mpc.gen(end+1, :) = [mpc.gen(1, 1:end-1), abs(-3)];
mpc.gencost = [mpc.gencost; zeros(1, size(mpc.gencost, 2))];
mpc.gencost(3, [1 4])  = [2; 1]';
mpc.branch(1, :) = [];
"""


def read(text):
    case = parse_case(text, "three.m")
    return replace(case, units=tuple(replace(unit, place="") for unit in case.units))


def test_the_plain_case():
    case = read(CASE)
    assert case.buses == {1: Bus(1, 0, 0), 2: Bus(2, 2), 7: Bus(7, 0)}
    assert case.demand_mw == {1: 0, 2: F("90.5"), 7: -10}
    assert case.areas == {1: 1, 2: 1, 7: 4}
    assert case.branches == (Branch(1, 2, F(1, 500), 150), Branch(2, 7, F(1, 250)))
    costs = [generator(unit, 10).cost for unit in case.units]
    assert costs == [((12, 50),), ((30, 0),)]
    assert float(DEGREE) == math.pi / 180


@pytest.mark.parametrize(
    "text",
    [
        re.sub(r"(?<=\d) (?=[\d-])", ", ", CASE),
        CASE.replace(";\n    ", "; "),
        CASE.replace(";\n", "\n"),
        CASE.replace(" 0 0 1 -360", " 0 ... it's 5 ]\n% aside\n 0 1 -360"),
        CASE.replace("mpc.gen = [", "% mpc.baseMVA = 1;\nmpc.gen = [ % ] ' \n%{\n1 2\n%{\n%}\n3\n%}"),
        CASE.replace("90.5", "181/2").replace("150", "1.5D2").replace(" 200 ", " 100 + 100 "),
        CASE.replace("mpc", "s") + "end\nfunction y = other(x)\nif x, y = 1; end\nend",
        CASE.upper(),
        CASE.replace("function mpc = three", "function [mpc] = my-case()"),
        CASE.replace("function mpc = three", "mpc = struct();"),
        CASE + "mpc.bus_name = {'a;}'; 'it''s % b'\n'c'};\nmpc.if.map = [1 2];\ndisp('done')",
        CASE + "if 0\n for k = 1:3, x(end) = eval('end'); end\nend",
        CASE + "return\nmpc.baseMVA = 1;",
        CASE + "copy = mpc.bus; copy(2, 3) = 0; mpc.bus(:, 4) = sin(acos(0.85));",
        CASE.replace("0 80 2400;", "0 80 2400; 2 0 0 1 5 0 0 0; 2 0 0 1 5 0 0 0"),
        CASE.replace("mpc.", "")
        .replace(" -360 360", "")
        .replace("mpc =", "[baseMVA, bus, gen, branch, areas, gencost] ="),
    ],
)
def test_other_spellings_mean_the_same(text):
    assert read(text) == read(CASE)


@pytest.mark.parametrize(
    ("expression", "rows"),
    [
        ("[1 -2]", [[1, -2]]),
        ("[1 - 2]", [[-1]]),
        ("[1-2 +3]", [[-1, 3]]),
        ("[a (1) -a]", [[5, 1, -5]]),
        ("[(a -1) a(1)]", [[4, 5]]),
        ("[a' a']", [[5, 5]]),
        ("-2^2", [[-4]]),
        ("2^3^2", [[64]]),
        ("12/2/3 - 1 - 1", [[0]]),
        ("1./[2 4]", [[F(1, 2), F(1, 4)]]),
        ("[1:2:6; 3:-1:1]'", [[1, 3], [3, 2], [5, 1]]),
        ("[[1; 2], [3; 4]] .* [1 2; 3 4]", [[1, 6], [6, 16]]),
        ("[1/0 -1/0 1/Inf 1e400]", [[math.inf, -math.inf, 0, math.inf]]),
        ("[v(end) v(end, 1) v([1 3])]", [[9, 7, 7, 9]]),
    ],
)
def test_expressions_follow_matlab(expression, rows):
    value = case_fields(f"a = 5; v = [7 8 9]; mpc.x = {expression};", "x.m")["x"]
    assert [list(map(number, row)) for row in value.rows] == rows


def test_statements_change_the_data():
    case = read(CASE + STATEMENTS)
    assert case.demand_mw == {1: 0, 2: F("45.25"), 7: -5}
    assert [(unit.bus, unit.min_mw) for unit in case.units] == [(1, 10), (7, 0), (1, 3)]
    assert [branch.to_bus for branch in case.branches] == [7]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ("(1, 9:10) = [1.5 -3]", {"reactance": F(3, 1000), "shift": -3 * DEGREE}),
        ("(1, 6) = 1e10", {"limit_mw": None}),
        ("(1, 6) = Inf", {"limit_mw": None}),
        ("(1, 4) = 0", {"reactance": 0}),
        ("(1, 11:13) = [-1 0 0]", {}),
        ("(1, 12:13) = [0 30]", {"angle_min": 0, "angle_max": 30 * DEGREE}),
        ("(1, 12:13) = [-360 0]", {"angle_min": -360 * DEGREE, "angle_max": 0}),
        ("(1, 12:13) = [-30 360]", {"angle_min": -30 * DEGREE, "angle_max": 360 * DEGREE}),
        ("(1, 12:13) = [-361 30]", {"angle_max": 30 * DEGREE}),
        ("(1, 12:13) = [-360 400]", {}),
        ("(1, 12:13) = [-Inf 360]", {}),
    ],
)
def test_branch_rules(change, expected):
    assert read(f"{CASE}mpc.branch{change};").branches[0] == replace(read(CASE).branches[0], **expected)


def test_what_is_out_of_service_drops_out():
    case = read(CASE + "mpc.bus(3, 2) = 4; mpc.gen(1, 8) = -1; mpc.gencost(1, 1) = 9;")
    assert (list(case.buses), len(case.branches), case.units, case.isolated) == ([1, 2], 1, (), {7})


def test_a_full_turn_binds_when_the_other_side_is_limited(tmp_path):
    (tmp_path / "turn.m").write_text("""mpc.version = '2'; mpc.baseMVA = 100;
        mpc.bus = [1 3 0 0 0 0 1 1 0; 2 2 100 0 0 0 2 1 0];
        mpc.gen = [1 0 0 0 0 1 100 1 200 0; 2 0 0 0 0 1 100 1 200 0];
        mpc.branch = [1 2 0 10 0 0 0 0 0 0 1 -30 360];
        mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 50 0];""")
    assert schedule(tmp_path / "turn.m").cost == 5000 - 40 * 3600 * DEGREE


def test_each_transpose_mark_is_read_once(monkeypatch):
    lengths, pattern = [], scanner._TOKEN

    def match(text, position):
        lengths.append(len((found := pattern.match(text, position))[0]))
        return found

    monkeypatch.setattr(scanner, "_TOKEN", SimpleNamespace(match=match))
    assert case_fields("x = [1 2]" + "'" * 2001, "a.m")["x"].shape == (2, 1)
    assert sum(lengths) < 100


@pytest.mark.parametrize(
    ("statement", "note"),
    [
        ("mpc.busdc = [1 1]; mpc.branchdc = [1 2];", "The DC grid (mpc.busdc, mpc.branchdc) is ignored"),
        ("mpc.reserves.req = 50;", "(mpc.reserves) is ignored"),
        ("mpc.bus(3, 2) = 3;", "One island has 2 reference buses: 1, 7."),
        ("mpc.gencost(2, 4:10) = [3 0 0 20 600 80 900];", "bus 7 (row 2) is not convex"),
        ("mpc.gencost(2, 4:10) = [3 0 0 20 600 80 900];", "at 80 MW that is 1,500 $/h (166.7%) above"),
    ],
)
def test_a_note_names_what_may_surprise(tmp_path, statement, note):
    (tmp_path / "a.m").write_text(CASE + statement)
    (found,) = load_study(tmp_path / "a.m").notes
    assert note in found


def test_the_excess_of_a_bent_cost_is_the_largest_over_its_points():
    rng = random.Random(0)
    for _ in range(200):
        points = [(F(x), F(rng.randint(-3, 3))) for x in range(rng.randint(2, 7))]
        unit = Unit(1, F(0), F(9), True, sum(points, ()), "")
        lines = generator(unit, 10).cost
        assert _overcharge(unit, lines)[0] == max(a * x + b - y for a, b in lines for x, y in points)


def test_what_matpower_ignores_is_noted():
    case = read(CASE.replace("mpc.version = '2';", "") + "mpc.branch(1, 13) = 5; mpc.dcline = [1 2 1];")
    assert case.branches[0].angle_max is None
    assert [note.split()[0] for note in case.notes] == ["DC", "Angle"]


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("mpc = scale_load(2, mpc);", "'scale_load' is neither"),
        ("for k = 1:2, mpc.bus(k, 3) = 0; end", "does not run 'for'"),
        ("eval('mpc.baseMVA = 1');", "does not run 'eval'"),
        ("other_script", "ends inside a statement"),
        ("mpc.names = {evalc('x')};", "'evalc' is neither"),
        ("mpc.bus(mpc.bus(:, 3) > 0, 3) = 1;", "unexpected '>'"),
        ("mpc.baseMVA += 1;", "unexpected '\\+'"),
        ("mpc.bus = mpc.bus * mpc.bus;", "not supported"),
        ("mpc.bus(:, 3) = [1 2];", "1x2 values into 3x1"),
        ("x = mpc.bus(9, 1);", "no row 9"),
        ("mpc.Bus = 1;", "only in letter case"),
        ("function f, end, mpc.baseMVA = 1;", "after a function's end"),
        ("if 1", "no 'end'"),
        ("%{", "never closed"),
        ("x = 1e999999999;", "exponent"),
        ("mpc.bus([true true true], 3) = 1;", "logical indices"),
        ("x = 10^(10^10);", "over the limit"),
        ("x = 1:1e12;", "more entries than the limit"),
        ("x = zeros(1e9, 1e9);", "more entries than the limit"),
        ("mpc.bus(1e9, 1) = 1;", "more entries than the limit"),
        ("x = 1;" + "x = [x x];" * 60, "more entries than the limit"),
        ("x = " + "[" * 100_000, "nesting is over"),
    ],
    ids=lambda value: value[:30],
)
def test_statements_outside_the_subset_are_refused_with_their_line(statement, cause):
    with pytest.raises(InputError, match=f"^three.m, line 21: .*{cause}"):
        read(CASE + statement)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 7 0.01", "2 8 0.01", r"line 15 \(branch row 2\): T_BUS is bus 8, which is not"),
        ("7 2 -10", "2 2 -10", "line 7 .*bus 2 is given twice"),
        ("90.5", "NaN", "line 6 .*PD is NaN"),
        ("90.5", "Inf", "line 6 .*PD cannot be inf"),
        ("90.5", "sqrt(2)", "line 6 .*PD comes from sqrt on line 6"),
        ("90.5 0", "90.5", "line 6: this row has 12 columns, where others have 13"),
        ("0.01 0.1", "0,01 0,1", "line 14: .*write decimals with a point"),
        ("200 10", "5 10", "line 10 .*PMIN 10 is above PMAX 5"),
        ("0 150", "0 -150", "RATE_A cannot be negative"),
        ("2 0 0 3", "2 0 0 5", "NCOST is 5, but 4 numbers"),
        ("    2 0 0 3 0 12 50 0;\n", "", "1 rows for 2 generators"),
        ("mpc.gencost", "mpc.other", "no generator costs"),
        ("= 50", "= 0", "line 3: baseMVA must be"),
        ("'2'", "'3'", "only versions 1 and 2"),
        ("'2';", "'2'; mpc.A = [1 0];", "constraints of its own"),
    ],
)
def test_bad_data_is_refused_with_its_place(old, new, message):
    with pytest.raises(InputError, match=message):
        read(CASE.replace(old, new))


def test_no_truncation_loads():
    for length in range(CASE.rindex("]") + 1):
        with pytest.raises(InputError) as refusal:
            read(CASE[:length])
        assert length < CASE.index("mpc.bus") or "cut short" in str(refusal.value)


@pytest.mark.parametrize("coefficients", [(F(1, 10), 5, 7), (1, 4, 0, 2), (1, -8, 24, 0, 0)])
@pytest.mark.parametrize("segments", ["drop", 1, 7])
def test_the_stated_cost_error_holds(coefficients, segments):
    made = generator(Unit(1, F(-1), F(6), False, tuple(map(F, coefficients)), ""), segments)
    outputs = [F(k, 4) for k in range(-4, 25)]
    gaps = [max(a * x + b for a, b in made.cost) - np.polyval(coefficients, x) for x in outputs]
    assert max(map(abs, gaps)) <= made.cost_error
    assert len(coefficients) > 3 or max(map(abs, gaps)) == made.cost_error
    assert segments == "drop" or (min(gaps), len(made.cost)) == (0, segments)


@pytest.mark.parametrize(
    ("high", "piecewise", "numbers", "cause"),
    [
        (F(9), False, (-1, 5, 0), "not convex"),
        (F(9), False, (1, -8, 23, 0, 0), "not convex"),
        (None, False, (1, 5, 0), "finite PMIN and PMAX"),
        (F(9), True, (0, 0), "two points"),
        (F(9), True, (5, 0, 3, 9), "must increase"),
    ],
)
def test_costs_that_lines_cannot_stand_for(high, piecewise, numbers, cause):
    with pytest.raises(InputError, match=f"here: .*{cause}"):
        generator(Unit(1, F(0), high, piecewise, tuple(map(F, numbers)), "here"), 10)


def test_standard_cases_agree_with_a_reading_by_numpy():
    paths = [path for path in standard_cases().values() if path.stat().st_size < 100_000]
    if not paths:
        pytest.skip("needs the cases extra")
    for path in paths:
        text = re.sub("%.*", "", path.read_text("latin-1"))
        if "mpc.gencost" not in text:
            with pytest.raises(InputError, match="no generator costs"):
                load_study(path)
            continue
        bus, branch = (
            np.loadtxt(re.search(rf"mpc.{name} = \[([^]]*)", text)[1].replace(";", "").splitlines())
            for name in ("bus", "branch")
        )
        base = float(re.search(r"baseMVA = ([\d.]+)", text)[1])
        load = bus[:, 2].sum() * (1e-3 if "/ 1e3" in text else 1) * (0.85 if "* pf" in text else 1)
        ohms = bus[0, 9] ** 2 / base if "Vbase^2" in text else 1
        on = branch[branch[:, 10] != 0]
        case = parse_case(path.read_text("latin-1"), path.name)
        assert float(sum(case.demand_mw.values())) == pytest.approx(load), path.name
        reactances = on[:, 3] * np.where(on[:, 8], on[:, 8], 1) / ohms / base
        assert [float(b.reactance) for b in case.branches] == pytest.approx(list(reactances)), path.name


def test_fuzzed_cases(tmp_path):
    words = "if else end function return mpc mpc.bus pi zeros(2,2) size struct idx_gen %{\n %}\n .^ {} 1:3"
    samples = [CASE, CASE + STATEMENTS, CASE.replace("3 0 12 50 0", "4 1 2 12 50")]
    assert fuzz(load_study, samples, tmp_path / "case.m", 600, words.split(" "))
