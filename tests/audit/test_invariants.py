"""Every invariant can fail: each is broken here by a faulty method or a faulty area."""

from dataclasses import replace
from fractions import Fraction

import pytest

from polytie import MPLP, AuditCase, LocalArea, Polytope, audit_run
from polytie.audit.families import highest_of
from polytie.coordination.methods.explore import explore

VALLEY = AuditCase("valley", [highest_of("A", [(-1, -1), (0, 0), (1, -1)])], Polytope.box([-3], [3]))
"""The cost is 0 from -1 to 1, and rises at the slope 1 on both sides."""


def scripted(*states):
    """A method that records one round for each ``(y*, J*, lower bound)``."""

    def method(run, start):
        for best, cost, lower in states:
            run.ask(start)
            run.best, run.cost, run.lower_bound = (Fraction(best),), Fraction(cost), Fraction(lower)
            run.record()

    return method


@pytest.mark.parametrize(
    ("states", "expected"),
    [
        ([(2, 1, 0), (0, 0, 0)], []),
        ([(2, 1, 0), (3, 2, 0), (0, 0, 0)], [(2, "descent"), (2, "strict")]),
        ([(2, 1, 0), (-1, 0, 0), (1, 0, 0), (0, 0, 0)], [(3, "strict")]),
        ([(2, 1, 0), (2, 0, 0)], [(2, "cost")]),
        ([(4, 3, 0), (0, 0, 0)], [(1, "cost")]),
        ([(3, 2, 1), (0, 0, 0)], [(1, "bounds")]),
        ([(3, 2, 0), (2, 1, 0)], [(2, "optimum")]),
    ],
)
def test_the_first_round_to_break_each_is_named(states, expected):
    audit = audit_run(VALLEY, method=scripted(*states))
    assert [(breach.round, breach.invariant) for breach in audit.breaches] == expected


def test_a_cycle_breaks_the_rule_on_regions_first():
    audit = audit_run("flat-cycle", step_from="minimiser")
    assert [(b.round, b.invariant) for b in audit.breaches] == [
        (3, "subgradient"),
        (4, "region"),
        (5, "termination"),
    ]


def test_a_probe_that_stays_infeasible_is_a_cycle():
    """The cost falls to y = 1 and on to 2, where the area's feasible set ends. The probe is at 4."""
    capped = LocalArea("A", MPLP([1], [[-1], [-1], [0]], [0, "1/2", 2], [[1], ["1/2"], [-1]]))
    audit = audit_run(AuditCase("capped", [capped], Polytope.box([-9], [9]), [-5]), epsilon=3)
    assert audit.ending == "cycle"
    assert "every cut was known" in audit.breaches[0].detail


def test_a_method_of_ones_own_that_records_slopes_is_held_to_theorem_1():
    def step(best, y_opt, descent):
        return (best[0] + descent[0] / 10**5,), None

    audit = audit_run("thin-region", method=lambda state, start: explore(state, start, step))
    assert audit.breaches[0].invariant == "subgradient"


def uncertain_distance():
    distance = MPLP([1], [[-1], [-1]], [0, 0], [[1, -1], [-1, 1]])
    low, high = (Fraction(0),), (Fraction(2),)
    return AuditCase(
        "far", [LocalArea("A", distance, [0], [low], (low, high))], Polytope.box([0], [5]), robust=True
    )


@pytest.mark.parametrize("added", [(Fraction(0),), (Fraction(1),)])
def test_an_old_vertex_or_an_inner_point_is_no_new_vertex(monkeypatch, added):
    worst_case = LocalArea.worst_case

    def faulty(area, point, seconds=None):
        if len(area.scenarios) > 1:
            last = worst_case(LocalArea("A", area.problem, [0], area.scenarios[:1], area.box), point)
            return replace(last, added=False)
        found = worst_case(area, point)
        area.scenarios[-1] = added
        return found

    monkeypatch.setattr(LocalArea, "worst_case", faulty)
    audit = audit_run(uncertain_distance())
    assert audit.breaches[0].invariant == "vertex" and "area A" in audit.breaches[0].detail


def test_a_missed_worst_case_is_found_by_the_vertices(monkeypatch):
    worst_case = LocalArea.worst_case
    monkeypatch.setattr(
        LocalArea, "worst_case", lambda a, y, _: worst_case(LocalArea("A", a.problem, [0], a.scenarios), y)
    )
    audit = audit_run(uncertain_distance())
    assert (audit.cost, audit.optimum) == (0, 1)
    assert [breach.invariant for breach in audit.breaches] == ["bounds", "optimum"]
