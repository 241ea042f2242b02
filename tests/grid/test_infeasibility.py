"""Why a study is infeasible: known cases, and random ones against a model that shares no code."""

import json
import random
from dataclasses import replace
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from polytie import load_study, schedule
from polytie.cli.reports.schedule import print_schedule, schedule_json
from polytie.files.output import json_text
from polytie.grid import infeasibility
from polytie.grid.network import (
    Area,
    Branch,
    Bus,
    DCLink,
    Generator,
    Interface,
    Load,
    Range,
    Study,
    Term,
    Tie,
    bounded,
)
from polytie.grid.operators import LocalGrid
from tests.grid.whole_grid import operated_study, whole_grid_cost

CASES = Path(__file__).parent / "infeasible"


def named(result):
    return {(cause.kind, cause.name) for cause in result.diagnosis.causes if cause.mw}


def unit(bus, low=0, high=100):
    return Generator(bus, F(low), F(high), ((F(10), F(0)),))


def town(load=50):
    return Area("Town", (Bus(1, F(load)),), (), ())


PLANT = Area("Plant", (Bus(1),), (), (unit(1),))
LINE = Branch(1, 1, F(1, 1000))


@pytest.mark.parametrize(
    ("method", "exact"),
    [("accelerated", True), ("explore", True), ("newton", True), ("accelerated", False), ("newton", False)],
)
@pytest.mark.parametrize(
    ("case", "least_mw", "causes"),
    [
        ("stranded_load", 70, {("load", "6")}),
        (
            "below_pmin",
            20,
            {
                ("minimum output", "1 (bus 1)"),
                ("minimum output", "3 (bus 5)"),
                *(("load", b) for b in "23456"),
            },
        ),
        (
            "inner_bottleneck",
            11.61,
            {("load", "4"), ("line", "4-5"), ("line", "4-6"), ("tie", "1:2 - 2:4")},
        ),
    ],
)
def test_the_conflict_and_the_least_mw(case, least_mw, causes, method, exact):
    result = schedule(CASES / f"{case}.m", method=method, exact=exact)
    found = result.diagnosis
    assert (named(result), found.exact, "in floats" in str(found)) == (causes, exact, not exact)
    assert found.least_mw == pytest.approx(least_mw, abs=0.005) == sum(cause.mw for cause in found.relief)
    assert isinstance(found.least_mw, F) == exact


def test_the_report_and_the_json_say_it(capsys):
    result = schedule(CASES / "below_pmin.m")
    print_schedule(result)
    report, found = capsys.readouterr().out, json.loads(json_text(schedule_json(result)))["diagnosis"]
    assert all(words in report for words in ("260 MW of load", "280 MW of minimum output", "least 20 MW"))
    assert {"area": "1", "kind": "minimum output", "name": "1 (bus 1)", "mw": 180} in found["causes"]
    assert (found["least_mw"], found["exact"]) == (20, True)
    assert schedule("example").diagnosis is None


@pytest.mark.parametrize(
    ("branch", "interfaces", "limit", "least_mw"),
    [
        (replace(LINE, limit_mw=F(30)), (), ("tie", "Plant:1 - Town:1"), 20),
        (DCLink(1, 1, F(0), F(40), F(1)), (), ("tie", "Plant:1 - Town:1"), 11),
        (LINE, (Interface("east", (Term("tie", 0, 1),), None, F(45)),), ("interface", "east"), 5),
        (replace(LINE, angle_max=F(1, 100)), (), ("tie angle", "Plant:1 - Town:1"), 40),
        (replace(LINE, limit_mw=50 - F(1, 10**20)), (), ("tie", "Plant:1 - Town:1"), F(1, 10**20)),
    ],
)
def test_conflicts_across_ties(branch, interfaces, limit, least_mw):
    found = schedule(Study("s", (PLANT, town()), (Tie("Plant", "Town", branch),), (), interfaces)).diagnosis
    assert {cause[1:3] for cause in found.causes} == {("load", "1"), limit}
    assert found.least_mw == least_mw


@pytest.mark.parametrize("exact", [True, False])
def test_a_robust_conflict_has_both_ends_of_the_range(exact):
    # One flow must serve any demand from 30 to 50 MW, and the town's unit spans only 15 MW.
    load = Load(1, Range(F(0), F(0)), Range(F(30), F(50)), None)
    area = replace(town(0), loads=(load,), generators=(unit(1, high=15),))
    result = schedule(Study("s", (PLANT, area), (Tie("Plant", "Town", LINE),)), robust=True, exact=exact)
    assert {(c.kind, c.mw) for c in result.diagnosis.causes} == {
        ("load", 30),
        ("load", 50),
        ("minimum output", 0),
        ("maximum output", 15),
    }
    assert result.diagnosis.least_mw == pytest.approx(5)


def test_angles_that_no_mw_can_mend():
    buses = (Bus(1, reference_angle=F(0)), Bus(2, reference_angle=F(1, 10)))
    found = schedule(Study("s", (Area("A", buses, (Branch(1, 2, F(0)),), (unit(1),)),), ())).diagnosis
    assert {cause[1:3] for cause in found.causes} == {
        ("reference", "1"),
        ("reference", "2"),
        ("ideal", "1-2"),
    }
    assert found.least_mw is None and "zero reactance of line 1-2" in str(found)


def test_a_pocket_in_a_large_grid_is_named_alone():
    buses = tuple(Bus(k, F(30 if k == 700 else 1)) for k in range(1, 1201))
    lines = tuple(
        Branch(k, k % 1200 + 1, F(1, 10**4), F(10 if k in (699, 700) else 900)) for k in range(1, 1201)
    )
    area = Area("A", buses, lines, tuple(unit(k) for k in range(5, 1200, 20)))
    result = schedule(Study("ring", (area,), ()), exact=False)
    assert named(result) == {("load", "700"), ("line", "699-700"), ("line", "700-701")}
    assert result.diagnosis.least_mw == pytest.approx(10)


def test_a_diagnosis_that_fails_leaves_the_status(monkeypatch):
    monkeypatch.setattr("polytie.coordination.areas.float_problem.FloatProblem.solve", lambda *_: "unknown")
    result = schedule(load_study(CASES / "below_pmin.m"), exact=False)
    assert (result.status, result.diagnosis) == ("infeasible", None) and "not found" in result.notes[-1]


def relieved(study, relief, share):
    """The study with a share of the relief. Limits of one name are all widened, both ways."""

    def mw(area, name, *kinds):
        forced = f"{kinds[0].replace('link', 'DC line')} {name}"
        own = (c for c in relief if c.area == area)
        return share * sum(c.mw for c in own if c.name == forced or (c.name == name and c.kind in kinds))

    def wider(part, more):
        low, high = part.bounds_mw
        low, high = (None if low is None else low - more), (None if high is None else high + more)
        return (
            bounded(part, (low, high)) if isinstance(part, Branch) else replace(part, min_mw=low, max_mw=high)
        )

    def area(a):
        def flows(parts, kind):
            return tuple(wider(b, mw(a.name, f"{b.from_bus}-{b.to_bus}", kind)) for b in parts)

        shed = {b.number: mw(a.name, str(b.number), "load", "minimum demand") for b in a.buses}
        return replace(
            a,
            buses=tuple(replace(b, fixed_load_mw=b.fixed_load_mw - shed[b.number]) for b in a.buses),
            branches=flows(a.branches, "line"),
            links=flows(a.links, "link"),
            interfaces=tuple(wider(i, mw(a.name, i.name, "interface")) for i in a.interfaces),
        )

    def tie(t):
        name = f"{t.from_area}:{t.branch.from_bus} - {t.to_area}:{t.branch.to_bus}"
        return replace(t, branch=wider(t.branch, mw(None, name, "tie")))

    shared = tuple(wider(i, mw(None, i.name, "interface")) for i in study.interfaces)
    return replace(
        study, areas=tuple(map(area, study.areas)), ties=tuple(map(tie, study.ties)), interfaces=shared
    )


def can_hold(rows):
    columns = sorted({j for row in rows for j in row.terms}) or [0]
    signed = [(row, sign) for row in rows for sign in ((1, -1) if row.equation else (1,))]
    A = np.array([[sign * row.terms.get(j, 0) for j in columns] for row, sign in signed], float)
    b = [float(sign * row.limit) for row, sign in signed]
    return not rows or linprog(np.zeros(len(columns)), A, b, bounds=(None, None)).status == 0


def test_random_studies_are_mended_by_the_relief_and_their_conflicts_are_irreducible(monkeypatch):
    conflicts, original, kinds = [], infeasibility._conflict, set()

    def recorded(rows, exact, limits):
        conflicts.append((original(rows, exact, limits), [row for row in rows if not row.cause]))
        return conflicts[-1][0]

    monkeypatch.setattr(infeasibility, "_conflict", recorded)
    for seed in range(120):
        study = operated_study(random.Random(seed), angle_limits=False)
        if whole_grid_cost(study) is not None:
            continue
        found = schedule(study).diagnosis
        conflict, defining = conflicts[-1]
        assert set(found.causes) == {row.cause for row in conflict} and not can_hold(conflict + defining), (
            seed
        )
        assert all(can_hold([r for r in conflict if r is not row] + defining) for row in conflict), seed
        assert whole_grid_cost(relieved(study, found.relief, 1)) is not None, seed
        assert whole_grid_cost(relieved(study, found.relief, F(1, 10))) is None, seed
        assert schedule(study, exact=False).diagnosis.least_mw == pytest.approx(float(found.least_mw)), seed
        kinds |= {cause.kind for cause in found.causes}
    assert kinds >= {"load", "line", "tie", "link", "interface"}


def test_an_area_that_cannot_help_does_not_say_that_nothing_would():
    study = Study("s", (PLANT, town(500)), (Tie("Plant", "Town", DCLink(1, 1)),))
    plant = LocalGrid(study).operators("midpoint", True)[0]
    assert plant.diagnose((F(-1), F(-5))).lines()[1:] == [
        "  100 MW of maximum output of unit 1 (bus 1) in area Plant",
        "  the needs of the other areas on the ties",
        "No load shed and no overload in this area would give a schedule.",
    ]


@pytest.mark.parametrize("loads", [(10, 20), (20, 10)])
def test_a_message_and_a_diagnosis_that_name_different_areas_say_so(loads):
    result = schedule(Study("s", tuple(replace(town(mw), name=name) for name, mw in zip("AB", loads)), ()))
    (cause,) = result.diagnosis.causes
    assert (f"area {cause.area} " in result.message) != ("another conflict" in result.message)


@pytest.mark.parametrize(
    ("tie", "name"),
    [
        (Tie("Plant", "Town", DCLink(1, 1, F(70), F(90))), "Plant:1 - Town:1"),
        (Tie("Town", "Plant", DCLink(1, 1, F(-90), F(-70))), "Town:1 - Plant:1"),
    ],
)
def test_a_flow_that_is_forced_is_called_a_minimum(tie, name):
    assert schedule(Study("s", (PLANT, town()), (tie,))).diagnosis.lines()[2:] == [
        f"  the minimum flow of tie {name} (70 MW)",
        f"At least 20 MW must give. One way: go below the minimum flow of tie {name} by 20 MW.",
    ]
