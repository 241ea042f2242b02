import json
from dataclasses import replace
from fractions import Fraction

import pytest

from polytie import (
    MPLP,
    AuditCase,
    InputError,
    LocalArea,
    PolytieError,
    Polytope,
    certify,
    load_study,
    verify,
)
from polytie.audit.families import family_case
from polytie.audit.reference import Reference
from polytie.certificate.write.certify import write_schedule_certificate
from polytie.coordination.worst_case import search
from polytie.grid.operators import LocalGrid
from polytie.grid.scheduling import Options, solve
from tests.campaign.kinds.schedules import certificate_text_of
from tests.certificate.samples import edit, judged


def certificate_of(case, method):
    return json.loads(certificate_text_of(case.fresh_areas(), case.domain, case.robust, method)[1])


@pytest.mark.parametrize("family", ["degenerate", "robust"])
def test_what_is_proved_is_the_joint_optimum(tmp_path, family):
    claims = set()
    for index in range(30):
        case = family_case(family, 0, index)
        verdict = judged(certificate_of(case, ("accelerated", "explore")[index % 2]), tmp_path)
        truth = Reference.over_boxes(case.areas, case.domain).optimum
        assert verdict.claim == truth.status, (index, verdict)
        assert truth.status == "infeasible" or verdict.lower_bound == verdict.upper_bound == truth.cost
        claims.add(verdict.claim)
    assert claims == {"optimal", "infeasible"}


def test_a_worst_case_that_no_affine_dispatch_proves_is_split(tmp_path):
    """|a + b - 1| + |a - b| is 1 at every corner of the unit square, and an affine dispatch needs 2."""
    F = [[0, -1, -1], [0, 1, 1], [0, -1, 1], [0, 1, -1]]
    problem = MPLP([1, 1], [[-1, 0], [-1, 0], [0, -1], [0, -1]], [1, -1, 0, 0], F)
    low, high = (Fraction(0),) * 2, (Fraction(1),) * 2
    area = LocalArea("A", problem, [0], [low], (low, high))
    certificate = certificate_of(AuditCase("corners", [area], Polytope.box([0], [1]), robust=True), "explore")
    assert len(certificate["proof"]["upper"]["areas"][0]["steps"]) > 1
    assert judged(certificate, tmp_path).upper_bound == 1


@pytest.mark.parametrize("scenario", ["midpoint", "stress", "robust"])
def test_a_study_is_certified_with_its_flows(tmp_path, scenario):
    result = certify("example", tmp_path / "c.json", scenario=scenario)
    verdict = verify(tmp_path / "c.json", load_study("example"))
    assert (verdict.source, verdict.lower_bound, verdict.upper_bound) == ("example", result.cost, result.cost)
    assert [flow for _, flow in verdict.flows_mw] == [tie.flow_mw for tie in result.ties]


def test_another_study_or_scenario_is_not_confirmed(tmp_path):
    study = load_study("example")
    certify(study, tmp_path / "c.json")
    certificate = json.loads((tmp_path / "c.json").read_text())
    first, second = study.ties
    looser = replace(study, ties=(first, replace(second, branch=replace(second.branch, limit_mw=61))))
    assert "another problem" in judged(certificate, tmp_path, source=looser).reason
    for scenario in ("robust", "stress", None):
        assert not judged(edit(certificate, "label/scenario", scenario), tmp_path, source=study)


def test_a_worst_case_that_rests_on_floats_gives_only_the_lower_bound(tmp_path, monkeypatch):
    find = search.find_worst_case

    def unproved(*arguments, **options):
        return replace(find(*arguments, **options), proved=False, _build_proof=None)

    monkeypatch.setattr(search, "find_worst_case", unproved)
    result = certify("example", tmp_path / "c.json", scenario="robust")
    verdict = verify(tmp_path / "c.json")
    assert (verdict.claim, verdict.lower_bound, verdict.upper_bound) == ("lower bound", result.cost, None)


@pytest.mark.parametrize(("options", "cause"), [({"exact": False}, "floats"), ({"max_rounds": 1}, "stopped")])
def test_a_float_or_stopped_run_has_no_certificate(tmp_path, options, cause):
    grid = LocalGrid(load_study("example"))
    with pytest.raises(PolytieError, match=cause):
        write_schedule_certificate(tmp_path / "c.json", grid, *solve(grid, Options(**options)))
    assert not list(tmp_path.iterdir())


def test_bad_arguments_are_refused_before_the_study_is_read(tmp_path):
    with pytest.raises(InputError, match="folder does not exist"):
        certify("no such study", tmp_path / "missing" / "c.json")
    with pytest.raises(InputError, match="scenario"):
        certify("no such study", tmp_path / "c.json", scenario="worst")
