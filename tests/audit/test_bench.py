import json
from collections import Counter
from fractions import Fraction

import pytest

from polytie import MPLP, AuditCase, InputError, LocalArea, Polytope, audit_family, audit_run, load_study
from polytie.audit.families import FAMILIES, family_case
from polytie.grid.regions import study_regions
from tests.fuzz import fuzz

DELTA = Fraction(1, 10**6)


@pytest.mark.parametrize("method", ["explore", "accelerated"])
@pytest.mark.parametrize("family", FAMILIES)
def test_our_methods_pass(family, method):
    audits = list(audit_family(family, 8, method=method, max_regions=40))
    assert [audit for audit in audits if not audit.passed] == []
    assert all(audit.explored <= audit.regions for audit in audits if audit.regions is not None)


def test_a_numeric_step_jumps_over_a_thin_region():
    printed, symbolic = audit_run("thin-region", epsilon="1e-5"), audit_run("thin-region")
    assert (printed.ending, printed.point, symbolic.point) == ("wrong", (1 + 2 * DELTA,), (1 + DELTA,))
    assert [(b.round, b.invariant) for b in printed.breaches] == [(3, "subgradient"), (3, "optimum")]
    assert (printed.explored, printed.regions) == (2, 4)
    assert audit_run("thin-region", epsilon="1e-7").passed


@pytest.mark.parametrize("step", [{"method": "explore"}, {"epsilon": "1e-5"}, {"epsilon": "1e-40"}])
@pytest.mark.parametrize(("name", "ending"), [("flat-early-stop", "wrong"), ("flat-cycle", "cycle")])
def test_stepping_from_the_minimiser_fails_on_flat_faces_for_any_step(name, ending, step):
    audit = audit_run(name, step_from="minimiser", **step)
    assert audit.ending == ending and audit.cost == 0 > audit.optimum
    assert audit_run(name, step_from="best", **step).passed


def test_a_round_limit_is_neither_a_pass_nor_a_breach():
    audit = audit_run("flat-early-stop", max_rounds=2)
    assert (audit.ending, audit.passed, audit.breaches) == ("limit", False, ())


def test_a_study_is_audited_and_its_regions_are_counted():
    study = load_study("example")
    audit = audit_run(study)
    assert audit.passed and 0 < audit.explored < audit.regions == len(
        study_regions(study).total.solution.pieces
    )
    assert audit_run(study, max_regions=5).regions is None
    robust = audit_run(study, scenario="robust", max_regions=0)
    assert robust.passed and robust.all_scenarios and "vertex" in robust.checked


def test_an_unbounded_cost_is_an_ending():
    falling = LocalArea("A", MPLP([1], [[-1]], [0], [[1]]))
    audit = audit_run(AuditCase("falling", [falling], Polytope.space(1)))
    assert (audit.ending, audit.passed) == ("unbounded", True)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_saved_case_runs_again_round_for_round(tmp_path, family):
    endings = Counter()
    for audit in audit_family(family, 6, 1, epsilon="1/3", max_regions=0):
        audit.save(tmp_path / "case.json")
        again = audit_run(tmp_path / "case.json", max_regions=0)
        assert (again.trace, again.breaches, again.algorithm) == (
            audit.trace,
            audit.breaches,
            audit.algorithm,
        )
        endings[audit.passed] += 1
    assert endings[False] and audit_run(tmp_path / "case.json", method="explore", max_regions=0).passed


def test_a_case_depends_on_its_seed_and_index_alone():
    first, again, other = (family_case("degenerate", seed, 3).areas[0].problem.rows for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"epsilon": 0}, "positive"),
        ({"epsilon": "tiny"}, "epsilon"),
        ({"epsilon": 1, "method": "explore"}, "only the method 'printed'"),
        ({"method": "accelerated", "step_from": "best"}, "step_from"),
        ({"method": "printd"}, "did you mean 'printed'"),
        ({"scenario": "stress"}, "only a study"),
        ({"max_rounds": 0}, "max_rounds"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        audit_run("thin-region", **options)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"coordinates": [1]}, "coordinates"), ({"scenarios": [[1]]}, "parameters"), ({"boxes": []}, "'box'")],
)
def test_a_wrong_case_file_is_named(tmp_path, change, message):
    audit_run("thin-region").save(tmp_path / "case.json")
    document = json.loads((tmp_path / "case.json").read_text())
    document["areas"][0] |= change
    (tmp_path / "case.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=f"case.json: .*{message}"):
        audit_run(tmp_path / "case.json")


def test_fuzzed_case_files_raise_only_our_errors(tmp_path):
    path, samples = tmp_path / "case.json", []
    for audit in (audit_run("flat-cycle", epsilon=1), audit_run(family_case("robust", 0, 1), max_regions=0)):
        audit.save(path)
        samples.append(path.read_text())
    assert fuzz(lambda path: audit_run(path, max_rounds=8, max_regions=5), samples, path, 200) > 5


def test_ctrl_c_is_not_swallowed_while_regions_are_counted(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("polytie.mplp.search.Search._discover", interrupt)
    with pytest.raises(KeyboardInterrupt):
        next(audit_family("flat"))
