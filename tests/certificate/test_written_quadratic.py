"""Certificates of version 2, as the writers make them."""

import copy
import json
from fractions import Fraction
from pathlib import Path

import pytest

from polytie import MPLP, MPQP, Polytope, certify, load_study, verify
from polytie.certificate.write import schedule as schedule_writer
from tests.certificate.samples import edit, judged
from tests.mplp.samples import PROBLEMS, load

FORMATS = Path(__file__).parent.parent / "formats"


def written(subject, folder, **options):
    result = certify(subject, folder / "written.json", **options)
    return result, json.loads((folder / "written.json").read_text())


@pytest.fixture(scope="module", params=["apex", "not_facet_to_facet", "semidefinite"])
def solved(request, tmp_path_factory):
    return written(MPQP.load(PROBLEMS / "quadratic" / f"{request.param}.json"), tmp_path_factory.mktemp("qp"))


def test_a_quadratic_solution_is_certified_and_is_a_source(tmp_path, solved):
    solution, certificate = solved
    assert certificate["version"] == 2
    assert judged(certificate, tmp_path, source=solution).regions == (len(solution.regions),)
    assert any(
        isinstance(entry, dict) for r in certificate["proof"][0]["regions"] for entry in r["neighbours"]
    )


def test_no_region_facet_law_value_or_multiplier_can_change(tmp_path, solved):
    regions = solved[1]["proof"][0]["regions"]
    for k, region in list(enumerate(regions))[::4]:
        rows = [f"multipliers/0/{row}" for row in region["multipliers"][0]]
        for place in ("facets/0", "facets/1", "law/0", "value", *rows[:1]):
            for step in Fraction(1, 10**30), -Fraction(1, 10**30):

                def moved(form, step=step):
                    return form | {"1": str(Fraction(form.get("1", 0)) + step)}

                forged = edit(copy.deepcopy(solved[1]), f"proof/0/regions/{k}/{place}", moved)
                assert not judged(forged, tmp_path), (k, place)
    for changed in regions[:-1], [*regions, regions[-1]]:
        assert not judged(edit(copy.deepcopy(solved[1]), "proof/0/regions", changed), tmp_path)


def test_an_optimiser_may_jump():
    """The least t0 x over x from -1 to t1 leaps from one end to the other at t0 = 0."""
    problem = MPLP([0], [[1], [-1]], [0, 1], [[0, 1], [0, 0]], H=[[1, 0]])
    assert verify(problem.solve()).regions == (2,)


@pytest.mark.parametrize("moving", [{"F": [[1], [0]]}, {"H": [[1]]}])
def test_the_value_of_an_lp_may_have_a_square_of_its_own(moving):
    assert verify(MPLP([-1], [[1], [-1]], [0, 1], cost_quadratic=[[-3]], **moving).solve())


def test_an_empty_and_a_flat_quadratic_problem():
    assert verify(MPQP([[1]], [0], [[1], [-1]], [0, -1], [[1], [-1]]).solve()).claim == "infeasible"
    line = Polytope.from_vertices([[-1, -1], [1, 1]])
    assert verify(MPQP([[1]], [0], [[1]], [0], [[1, 1]], line).solve()).regions == (2,)


def test_version_1_is_written_while_it_fits(tmp_path):
    assert written(load("degenerate_dual"), tmp_path)[1]["version"] == 1
    assert written("example", tmp_path, robust=True)[1]["version"] == 1
    assert written(load_study("example", quadratic=3), tmp_path)[1]["version"] == 2


@pytest.mark.parametrize("robust", [False, True])
def test_long_numbers_share_a_denominator(tmp_path, monkeypatch, robust):
    monkeypatch.setattr(schedule_writer, "_LONG_BITS", 0)
    result, certificate = written("example", tmp_path, robust=robust)
    assert (
        certificate["version"] == 2
        and certificate["proof"]["lower"]["areas"][0][0]["denominator"][:2] == "0x"
    )
    assert judged(certificate, tmp_path, source="example").upper_bound == result.cost


def test_a_study_is_read_again_with_the_options_of_its_certificate(tmp_path):
    study = FORMATS / "study-2.toml"
    _, certificate = written(load_study(study, quadratic="drop", dc_lines=False), tmp_path)
    assert "with --no-dc-lines --quadratic drop" in judged(certificate, tmp_path, source=study).confirmed


@pytest.mark.parametrize(
    ("kind", "source"), [("schedule", "quadratic_buses.m"), ("partition", "problem-2.json")]
)
def test_a_stored_certificate_still_matches_its_source(kind, source):
    verdict = verify(FORMATS / f"{kind}-certificate-2.json", FORMATS / source)
    assert verdict.valid and verdict.kind == kind


@pytest.mark.parametrize("method", ["accelerated", "explore", "newton"])
def test_true_costs_are_certified_after_every_method(tmp_path, method):
    """P² + 10 P and 2 P² + 10 P share 50 MW as two to one."""
    study = FORMATS / "quadratic_buses.m"
    _, certificate = written(load_study(study, quadratic="exact"), tmp_path, method=method)
    assert judged(certificate, tmp_path, source=study).upper_bound == Fraction(5000, 3) + 500
    assert "another problem" in judged(certificate, tmp_path, source=load_study(study)).message


def test_a_robust_run_keeps_chords_and_the_verdict_says_so(tmp_path):
    study = FORMATS / "quadratic_buses.m"
    _, certificate = written(load_study(study, quadratic="exact"), tmp_path, robust=True)
    assert "straight lines for its curved costs" in judged(certificate, tmp_path, source=study).confirmed
