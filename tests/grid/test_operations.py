"""DC lines, limits by direction, interfaces, and the tables that report on them."""

import csv
import pickle
import random
from dataclasses import replace
from fractions import Fraction as F

import pytest

import polytie
from polytie import InputError, load_study, schedule
from polytie.grid.network import DCLink, Interface, Term, bounded
from polytie.remote import split_files
from tests.grid.case_texts import SIX
from tests.grid.whole_grid import operated_study, whole_grid_cost

DC_LINE = "mpc.dcline = [1 5 1 0 0 0 0 1 1 10 90 0 0 0 0 1 0.02];\n"
INTERFACE = "mpc.if.map = [1 7; 1 8]; mpc.if.lims = [1 -60 60];\n"
PLAIN_COST = F(33440, 7)


@pytest.fixture
def load(tmp_path):
    def load(statements="", study=None, **overrides):
        (tmp_path / "six.m").write_text(SIX + statements, encoding="utf-8")
        (tmp_path / "s.toml").write_text(f'case = "six.m"\n{study}', encoding="utf-8")
        return load_study(tmp_path / ("six.m" if study is None else "s.toml"), **overrides)

    return load


@pytest.mark.parametrize("options", [{}, {"method": "explore"}, {"exact": False}])
def test_random_studies_cost_what_the_whole_grid_does(options):
    feasible = 0
    for seed in range(30):
        study = operated_study(random.Random(seed))
        result, expected = schedule(study, **options), whole_grid_cost(study)
        assert result.status == ("infeasible" if expected is None else "optimal"), seed
        if expected is not None:
            assert float(result.cost) == pytest.approx(expected), seed
            feasible += 1
    assert feasible > 15


def widened(study, k, mw):
    def wider(element):
        low, high = element.bounds_mw
        bounds = (None if low is None else low - mw, None if high is None else high + mw)
        if isinstance(element, DCLink | Interface):
            return replace(element, min_mw=bounds[0], max_mw=bounds[1])
        return bounded(element, bounds)

    ties, interfaces = list(study.ties), list(study.interfaces)
    if k < len(ties):
        ties[k] = replace(ties[k], branch=wider(ties[k].branch))
    else:
        interfaces[k - len(ties)] = wider(interfaces[k - len(ties)])
    return replace(study, ties=tuple(ties), interfaces=tuple(interfaces))


@pytest.mark.parametrize("exact", [True, False])
def test_a_shadow_price_is_a_marginal_cost_of_the_whole_grid(exact):
    priced = 0
    for seed in range(40):
        study = operated_study(random.Random(seed), angle_limits=False)
        result = schedule(study, exact=exact)
        for k, row in enumerate((*result.ties, *result.interfaces)):
            priced += row.shadow_price > 0
            for mw in (F(1, 10), F(-1, 10)):
                moved = whole_grid_cost(widened(study, k, mw))
                assert moved is None or moved >= float(result.cost - mw * row.shadow_price) - 1e-5, seed
    assert priced > 10


@pytest.mark.parametrize(
    ("statements", "study", "overrides", "cost"),
    [
        (DC_LINE, None, {}, PLAIN_COST),
        (DC_LINE, None, {"dc_lines": True}, 3146.239067),
        (DC_LINE, "lines.dc = true", {}, 3146.239067),
        (DC_LINE, "lines.dc = true", {"dc_lines": False}, PLAIN_COST),
        (DC_LINE + "mpc = toggle_dcline(mpc, 'on');", None, {}, 3146.239067),
        (DC_LINE + "mpc = toggle_dcline(mpc, 'ON'); mpc = toggle_dcline(mpc, 'off');", None, {}, PLAIN_COST),
        (DC_LINE + "c = idx_dcline; mpc.dcline(1, c.BR_STATUS) = 0;", None, {"dc_lines": True}, PLAIN_COST),
        (
            "",
            "[[link]]\nfrom = 1\nto = 5\nlimit = 90\nminimum = 10\nloss = 0.02\nfixed_loss = 1",
            {},
            3146.239067,
        ),
        ("mpc.branch(7:8, :) = []; mpc.bus(5, 2) = 3;", "[[link]]\nfrom = 2\nto = 4\nlimit = 120", {}, 4860),
        ("mpc.branch(7:8, :) = [];", "[[link]]\nfrom = 4\nto = 2\nlimit = 120\ncost = 2", {}, 4860 + 240),
        (INTERFACE, None, {}, PLAIN_COST),
        (INTERFACE, None, {"interfaces": True}, 6600),
        (INTERFACE + "mpc = toggle_iflims(mpc, 'on');", None, {}, 6600),
        ("mpc.if.map = [4 -7; 4 -8]; mpc.if.lims = [4 -60 0];", "lines.interfaces = true", {}, 6600),
        ("", "[[interface]]\nlines = [[2, 4], [3, 6]]\nlimit = 60", {}, 6600),
        ("", '[[interface]]\nfrom = "2"\nreverse_limit = 60', {}, 6600),
        ("", '[[interface]]\nfrom = "2"\nto = "1"\nlimit = 0\nreverse_limit = inf', {}, PLAIN_COST),
        ("", "[[line]]\nfrom = 4\nto = 2\nlimit = 0\nreverse_limit = 70", {}, PLAIN_COST),
    ],
)
def test_costs_that_matpower_gives(load, statements, study, overrides, cost):
    assert float(schedule(load(statements, study, **overrides)).cost) == pytest.approx(float(cost), abs=1e-6)


@pytest.mark.parametrize(("table", "option"), [(DC_LINE, "--dc-lines"), (INTERFACE, "--interfaces")])
def test_a_table_that_is_ignored_has_a_note_with_its_option(load, table, option):
    (note,) = load(table).notes
    assert "ignored" in note and option in note


def test_a_link_with_losses_both_ways_has_a_note(load):
    assert "gain in reverse" in load("", "[[link]]\nfrom = 1\nto = 5\nlimit = 9\nloss = 0.1").notes[0]


def test_the_cost_of_a_dc_line_falls_to_its_first_area(load):
    free, charged = (
        schedule(load(DC_LINE + s, dc_lines=True)) for s in ("", "mpc.dclinecost = [2 0 0 2 1 7];")
    )
    link = charged.ties[-1]
    assert (link.kind, link.flow_mw, link.loss_mw) == ("DC", free.ties[-1].flow_mw, 1 + link.flow_mw / 50)
    assert [b.cost - a.cost for a, b in zip(free.areas, charged.areas)] == [link.flow_mw + 7, 0]


def test_an_area_holds_an_interface_of_its_lines_and_ties(load):
    study = load("", '[[interface]]\nname = "out"\nlines = [[1, 2], [3, 6]]\nlimit = 100')
    assert study.areas[0].interfaces == (
        Interface("out", (Term("line", 0, 1), Term("tie", 1, 1)), -100, 100),
    )
    result = schedule(study)
    assert float(result.cost) == pytest.approx(whole_grid_cost(study))
    assert result.binding[0][:5] == ("1", "interface", "out", 100, 100)


@pytest.mark.parametrize(
    ("statements", "study", "message"),
    [
        (
            "",
            "[[interface]]\nlines = [[1, 2], [4, 5]]\nlimit = 5",
            "mixes inner lines of area '1' with inner",
        ),
        (
            "mpc.if.map = [1 1; 1 4]; mpc.if.lims = [1 0 5];",
            "lines.interfaces = true",
            "if.lims row 1.*mixes",
        ),
        ("mpc.if.map = [1 9]; mpc.if.lims = [1 0 5];", "lines.interfaces = true", "there is no branch 9"),
        (
            "mpc.if.map = [1 7]; mpc.if.lims = [2 0 5];",
            "lines.interfaces = true",
            "interface 2 has no branch",
        ),
        ("mpc.dcline = [1 2 1];", "lines.dc = true", "dcline row 1.*LOSS1 is column 17"),
        ("mpc = toggle_dcline(mpc, 'status');", "", "does not run 'toggle_dcline'"),
        ("", "lines.dc = 'yes'", "lines, dc: expected true or false"),
        ("", "[[interface]]\nlines = [[1, 6]]\nlimit = 5", "no line in service joins bus 1 and bus 6"),
        ("", "[[interface]]\nlines = [2, 4]\nlimit = 5", "expected pairs of buses"),
        ("", "[[interface]]\nlines = [[2, 4], [4, 2]]\nlimit = 5", "listed twice"),
        ("", "[[interface]]\nfrom = 'North'\nlimit = 5", "unknown area 'North'"),
        ("", "[[interface]]\nfrom = 1", "give limit"),
        ("", "[[link]]\nfrom = 1\nto = 5\nloss = 2", "share of the flow below 1"),
        ("", "[[link]]\nfrom = 1\nto = 5\nlimit = 2\nminimum = 3", "3 is above the limit 2"),
        ("", "[[line]]\nfrom = 2\nto = 4\nrow = 1\nlimit = 3", "is in that row"),
    ],
)
def test_mistakes_are_named(load, statements, study, message):
    with pytest.raises(InputError, match=message):
        load(statements, study)


def test_prices_split_and_limits_are_listed(load):
    result = schedule(load("mpc.branch(1, 6) = 90;"))
    assert result.energy_prices == ((("1", 1), 12),)
    buses = [bus for area in result.areas for bus in area.buses]
    assert all(bus.energy_price == 12 and bus.price == 12 + bus.congestion_price for bus in buses)
    # What loads pay beyond what units earn is the rent of the binding limits.
    demand = {2: 50, 3: 30, 4: 90, 5: 20, 6: 70}
    supply = {unit.bus: unit.output_mw for area in result.areas for unit in area.generators}
    rent = sum(bus.price * (demand.get(bus.bus, 0) - supply.get(bus.bus, 0)) for bus in buses)
    assert rent == sum(limit.shadow_price * limit.limit_mw for limit in result.binding) > 0
    assert ("1", "line", "1 - 2", 90, 90) in [limit[:5] for limit in result.binding]


@pytest.mark.parametrize(
    "names", ["{'a'; 'it''s'; '=Süd'}", "{'a', 'it''s', '=Süd'}'", "{'a' 1\n\"it's\" 2\n'=Süd' 3}"]
)
def test_tables_have_each_units_row_and_name(load, tmp_path, names):
    result = pickle.loads(pickle.dumps(schedule(load(f"mpc.gen(1, 8) = 0; mpc.gen_name = {names};"))))
    bus, output_mw = unit = result.areas[0].generators[0]
    assert (bus, output_mw, unit.row, unit.name) == (3, 80, 2, "it's")
    result.to_csv(tmp_path / "out")
    rows = list(csv.reader((tmp_path / "out" / "generators.csv").read_text("utf-8").splitlines()))
    assert rows[2] == ["2", "5", "180.0", "3", "'=Süd"]
    frames = result.to_pandas()
    assert set(frames) == {path.stem for path in (tmp_path / "out").iterdir()}
    assert frames["generators"].set_index("name").output_mw.to_dict() == {"it's": 80, "=Süd": 180}


def test_split_files_keep_everything(tmp_path):
    for seed in range(10):
        study = operated_study(random.Random(seed))
        public, privates = split_files.split(study, {a.name: "http://127.0.0.1:1" for a in study.areas})
        (tmp_path / "p.toml").write_text(split_files.public_text(public))
        assert split_files.read_public(tmp_path / "p.toml") == public
        for private in privates:
            (tmp_path / "a.toml").write_text(split_files.private_text(private))
            assert split_files.read_private(tmp_path / "a.toml") == private


def test_true_costs_and_their_chords(load):
    curve = "mpc.gencost(1, 4:7) = [3 0.05 12 0]; mpc.gen(1, 9) = 9999; mpc.gen_name = {'big'; 'b'; 'c'};"
    chorded, true = load(curve), load(curve, "generators.quadratic = 3", quadratic=" Exact")
    assert (
        "unit at bus 1 (row 1, 'big') in area 1" in chorded.notes[0]
        and "--quadratic exact" in chorded.notes[0]
    )
    assert (true.notes, true.areas[0].generators[0].quadratic) == ((), F(1, 20))
    robust = schedule(true, robust=True)
    assert (
        robust.cost == polytie.robust_schedule(chorded).cost and "Robust runs keep chords" in robust.notes[0]
    )


@pytest.mark.parametrize(("curve", "cause"), [("3 -1 12 0 0", "not convex"), ("4 1 0 0 0", "degree 3")])
def test_costs_that_cannot_be_kept(load, curve, cause):
    with pytest.raises(InputError, match=f"gencost row 1.*{cause}"):
        load(f"mpc.gencost(1, 4:8) = [{curve}];", quadratic="exact")


@pytest.mark.parametrize("row", [1, 7])
@pytest.mark.parametrize("x", ["1e-9", "1e-14", "1e-90"])
def test_floats_cope_with_a_tiny_reactance(load, row, x):
    study = load(f"mpc.branch({row}, 4) = {x};")
    result = schedule(study, exact=False)
    assert not result.exact and result.cost == pytest.approx(float(schedule(study).cost))
