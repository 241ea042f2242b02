import json
import random
from dataclasses import replace
from fractions import Fraction

import pytest

from polytie import MPLP, PolytieError, Polytope, Solution, UnboundedError, certify, verify
from tests.certificate.samples import edit, judged
from tests.mplp.samples import load


def random_problem(rng):
    """Rich in flat, empty and unbounded feasible sets; one in four has its parameters in the cost."""
    n, p, m = rng.randint(1, 3), rng.randint(1, 3), rng.randint(2, 7)

    def block(height, width):
        return [[rng.choice((0, 0, 1, -1, 2, "-1/2")) for _ in range(width)] for _ in range(height)]

    equalities = rng.choice((0, 0, 1, 2))
    theta = rng.choice((None, Polytope.box([-2] * p, [2] * p), Polytope.box([0] + [-1] * (p - 1), [0] * p)))
    moving = {"H": block(n, p)} if rng.random() < 0.25 else {"F": block(m, p), "F_eq": block(equalities, p)}
    A_eq, (b_eq,), (b,), (c,) = block(equalities, n), block(1, equalities), block(1, m), block(1, n)
    return MPLP(c, block(m, n), b, theta=theta, A_eq=A_eq, b_eq=b_eq, cost_slope=block(1, p)[0], **moving)


def test_random_partitions_verify(tmp_path):
    rng, kinds = random.Random(0), set()
    for index in range(200):
        problem = random_problem(rng)
        try:
            solution = certify(problem, tmp_path / "c.json")
        except UnboundedError:
            continue
        verdict = verify(tmp_path / "c.json", problem)
        assert verdict.regions == (len(solution.regions),), (index, verdict)
        kinds.add((problem.H is None, min(solution.dim, 1), solution.dim == problem.p))
    assert len(kinds) == 8


@pytest.fixture(scope="module")
def text(tmp_path_factory):
    path = tmp_path_factory.mktemp("partition") / "c.json"
    certify(load("degenerate_primal"), path)
    return path.read_text()


def test_no_region_can_be_dropped_or_doubled(tmp_path, text):
    for k in range(12):
        dropped = json.loads(text)
        regions = dropped["proof"][0]["regions"]
        doubled = edit(json.loads(text), "proof/0/regions", lambda old, k=k: [*old, old[k]])
        del regions[k]
        for region in regions:
            region["neighbours"] = [None if j in (k, None) else j - (j > k) for j in region["neighbours"]]
        assert "no proved bound" in judged(dropped, tmp_path).reason
        assert "overlap" in judged(doubled, tmp_path).reason


def test_no_facet_law_value_or_multiplier_can_move(tmp_path, text):
    for k, region in enumerate(json.loads(text)["proof"][0]["regions"]):
        places = [(f"facets/{i}", "1") for i in range(len(region["facets"]))]
        places += [("law/0", "t0"), ("value", "1"), ("multipliers", next(iter(region["multipliers"])))]
        for place, key in places:

            def moved(form, key=key):
                return form | {key: str(Fraction(form.get(key, 0)) + Fraction(1, 10**30))}

            verdict = judged(edit(json.loads(text), f"proof/0/regions/{k}/{place}", moved), tmp_path)
            assert f"regions[{k}]" in verdict.reason


def test_a_swapped_problem_is_rejected_with_or_without_a_new_fingerprint(tmp_path, text):
    certify(load("degenerate_dual"), tmp_path / "other.json")
    swapped = edit(json.loads(text), "problem", json.loads((tmp_path / "other.json").read_text())["problem"])
    assert "fingerprint" in judged(swapped, tmp_path, sign=False).reason
    assert not judged(swapped, tmp_path)
    for source in (load("degenerate_dual"), "example"):
        assert "another problem" in judged(json.loads(text), tmp_path, source=source).reason


def test_a_saved_solution_is_certified_and_is_a_source(tmp_path):
    load("degenerate_primal").solve().save(tmp_path / "s.json")
    certify(Solution.load(tmp_path / "s.json"), tmp_path / "c.json")
    assert verify(tmp_path / "c.json", tmp_path / "s.json") and verify(
        tmp_path / "c.json", load("degenerate_primal")
    )


def test_a_partial_solution_has_no_certificate(tmp_path):
    with pytest.raises(PolytieError, match="partial"):
        certify(load("degenerate_primal").solve(max_regions=2), tmp_path / "c.json")


@pytest.mark.parametrize("name", ["degenerate_primal", "lowdim_diagonal"])
def test_a_solution_is_confirmed_only_with_its_own_regions(tmp_path, name):
    solution = certify(load(name), tmp_path / "c.json")
    assert verify(tmp_path / "c.json", solution) and verify(
        tmp_path / "c.json", load(name).solve(max_regions=2)
    )
    first, *others = solution.regions
    cell = first._cell._replace(law=[v + 1 for v in first._cell.law])
    for regions in (others, [replace(first, _cell=cell), *others]):
        wrong = replace(solution, regions=tuple(regions))
        assert "other regions or laws" in verify(tmp_path / "c.json", wrong).message and not verify(wrong)
        with pytest.raises(PolytieError, match="fails the check"):
            certify(wrong, tmp_path / "wrong.json")
    assert not (tmp_path / "wrong.json").exists()
