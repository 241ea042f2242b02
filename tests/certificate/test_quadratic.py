"""Certificates with quadratic costs, written by hand and then forged."""

import random
from fractions import Fraction

import pytest
import sympy

from polytie.certificate.check.quadratic import is_convex
from polytie.certificate.write.statements import products
from tests.certificate.samples import distance, edit, judged, partition, region

REGIONS = "proof/0/regions"
WHOLE = [{"within": 0, "implied": {}}]


def test_convexity_is_decided_as_by_the_eigenvalues():
    rng, x, found = random.Random(0), ["x0", "x1", "x2"], set()
    for _ in range(100):
        root = sympy.Matrix(2, 3, lambda i, j: rng.randint(-1, 1))
        Q, (j, k) = root.T * root, rng.choices(range(3), k=2)
        Q[j, k] = Q[k, j] = Q[j, k] + sympy.Rational(rng.randint(-1, 1), 10**20)
        # The roots of a symmetric matrix's polynomial are real, so none is negative if the signs alternate.
        truth = all((-1) ** i * v >= 0 for i, v in enumerate(Q.charpoly().all_coeffs()))
        matrix = [[Fraction(v.p, v.q) for v in row] for row in Q.tolist()]
        assert is_convex(products(x, x, matrix, 1) | {"t0*t0": -1, "t0*x0": 5}) == truth, Q
        found.add(truth)
    assert found == {True, False}


def saturation():
    """The least x²/2 - t x over x <= 1. It is at t, or else at 1 with the multiplier t - 1."""
    regions = [
        region([{"t0": 1, "1": -1}], [1], [0], {"t0": 1}, [{}], WHOLE) | {"value": {"t0*t0": "-1/2"}},
        region([{"t0": -1, "1": 1}], [0], [2], {"1": 1}, [{"0": {"t0": 1, "1": -1}}], WHOLE),
    ]
    regions[1]["value"] = {"t0": -1, "1": "1/2"}
    return partition([{"x0": 1, "1": -1}], [], regions, cost={"x0*x0": "1/2", "t0*x0": -1})


def test_a_quadratic_partition_is_verified(tmp_path):
    verdict = judged(saturation(), tmp_path)
    assert verdict.regions == (2,) and "the parameters that have an optimum" in verdict.proved[0]


@pytest.mark.parametrize(
    ("place", "value", "reason"),
    [
        ("problem/0/program/cost/x0*x0", "-1/2", "is not convex"),
        ("problem/0/program/cost/x0*t0", 1, "not in order"),
        ("problem/0/program/cost/x0*x0*x0", 1, "does not belong"),
        ("problem/0/program/inequalities/0/x0*x0", 1, "does not belong"),
        ("problem/0/prices", [{}], "must be linear"),
        (f"{REGIONS}/0/law", [{"t0": "1/2"}], "does not meet row 1"),
        (f"{REGIONS}/0/law", [{"t0*t0": 1}], "does not belong"),
        (f"{REGIONS}/0/value", {"t0*t0": "1/2"}, "not the law's cost"),
        (f"{REGIONS}/0/facets", [{"t0": 1, "1": -2}], "not covered"),
        (f"{REGIONS}/1/facets", [{"t0": -1}], "not covered"),
        (f"{REGIONS}/1/multipliers", [{}], "does not meet row 1"),
        (f"{REGIONS}/1/multipliers", [], "no such choice"),
        (f"{REGIONS}/1/multipliers/0/1", {}, "does not have"),
        (f"{REGIONS}/1/implied", [], "not covered"),
        (f"{REGIONS}/1/implied", WHOLE * 2, "covered already"),
        (f"{REGIONS}/1/implied/0/implied", {"2": {}}, "does not follow"),
        (f"{REGIONS}/0/neighbours", [None], "no proved bound"),
        (f"{REGIONS}/0/neighbours", [{"regions": [], "cover": [], "apart": []}], "no proved bound"),
    ],
)
def test_a_forged_partition_is_rejected(tmp_path, place, value, reason):
    assert reason in judged(edit(saturation(), place, value), tmp_path).message


def test_a_row_with_a_multiplier_must_be_tight(tmp_path):
    """x = t - 1 with the multiplier 1 meets every other condition, for t up to 2."""
    forged = edit(
        edit(saturation(), f"{REGIONS}/0/law/0/1", -1), f"{REGIONS}/0/multipliers", [{"0": {"1": 1}}]
    )
    assert "is not tight" in judged(forged, tmp_path).message


def tee():
    """With no row, x = 0 throughout. Region 0 is the left half plane, and 1 and 2 are the right quadrants."""
    left, right, up, down = {"t0": 1}, {"t0": -1}, {"t1": -1}, {"t1": 1}
    halves = [{"within": 0, "implied": {}}, {"within": 1, "implied": {}}]
    both = {"regions": [1, 2], "cover": halves, "apart": [{"1": 1, "3": 1}]}

    def only(j):
        return {"regions": [j], "cover": WHOLE, "apart": []}

    shapes = (
        ([left], [both], [-1, 0]),
        ([right, up], [only(0), only(2)], [1, 1]),
        ([right, down], [only(0), only(1)], [1, -1]),
    )
    return partition([], [], [region(*shape, {}, [{}], WHOLE) for shape in shapes], p=2, cost={"x0*x0": 1})


def test_regions_need_not_meet_facet_to_facet(tmp_path):
    assert judged(tee(), tmp_path).regions == (3,)


@pytest.mark.parametrize(
    ("place", "value", "reason"),
    [
        (f"{REGIONS}/0/neighbours/0", 1, "differ on their facet"),
        (f"{REGIONS}/0/neighbours/0", {"regions": [1], "cover": WHOLE, "apart": []}, "not covered"),
        (f"{REGIONS}/0/neighbours/0/cover", WHOLE * 2, "not covered"),
        (f"{REGIONS}/0/neighbours/0/apart", [], "has 0 entries"),
        (f"{REGIONS}/0/neighbours/0/apart", [{"1": 0}], "may overlap"),
        (f"{REGIONS}/0/neighbours/0/apart", [{"1": 1}], "may overlap"),
        (f"{REGIONS}/1/neighbours/0/regions", [2], "does not share the facet"),
        (f"{REGIONS}/1/facets/1", {"t1": -2, "1": 1}, "not covered"),
        (f"{REGIONS}/1/facets/1", {"1": -1}, "is a constant"),
    ],
)
def test_a_gap_or_overlap_along_a_facet_is_found(tmp_path, place, value, reason):
    assert reason in judged(edit(tee(), place, value), tmp_path).message


def test_a_second_layer_on_one_side_is_found_although_every_facet_is_covered(tmp_path):
    forged = tee()
    regions = forged["proof"][0]["regions"]
    regions.append(regions[1])
    for entry in regions[0]["neighbours"][0], regions[2]["neighbours"][1]:
        entry["regions"].append(3)
    regions[0]["neighbours"][0]["apart"] = [{"1": 1, "3": 1}] * 3
    assert "may overlap" in judged(forged, tmp_path).message


def parabola():
    """The least x² over x >= 3 - y and y in [0, 5/2]. It is 1/4, with every number over 2."""
    certificate = edit(distance(), "problem/domain/1", {"y0": 2, "1": -5})
    program = {
        "variables": 1,
        "cost": {"x0*x0": 1},
        "inequalities": [{"x0": -1, "y0": -1, "1": 3}],
        "equalities": [],
    }
    edit(certificate, "problem/areas/0", {"name": "A", "box": [[0, 0]], "program": program})
    share = {
        "scenario": [0],
        "weight": 1,
        "multipliers": {"0": "0x2"},
        "tangent": {"x0": 1},
        "denominator": 2,
    }
    upper = {"y": ["5/2"], "areas": [{"cost": "1/4", "steps": [[{"1": 1}]], "denominator": "0x2"}]}
    lower = {"domain": {"1": "1/2"}, "areas": [[share]]}
    return edit(certificate, "proof", {"claim": "optimal", "cost": "1/4", "lower": lower, "upper": upper})


def test_a_quadratic_schedule_is_verified(tmp_path):
    verdict = judged(parabola(), tmp_path)
    assert verdict.lower_bound == verdict.upper_bound == Fraction(1, 4)


@pytest.mark.parametrize(
    ("place", "value", "reason"),
    [
        ("problem/areas/0/program/cost", {"x0*x0": -1}, "is not convex"),
        ("problem/areas/0/program/cost/x0*y0", 1, "does not belong"),
        ("proof/cost", "1/2", "prove another cost"),
        ("proof/lower/areas/0/0/tangent", {"x0": 2}, "do not cancel"),
        ("proof/lower/areas/0/0/tangent", None, "do not cancel"),
        ("proof/lower/areas/0/0/denominator", 1, "do not cancel"),
        ("proof/lower/areas/0/0/denominator", -2, "is not positive"),
        ("proof/upper/areas/0/denominator", 0, "is not positive"),
        ("proof/upper/areas/0/denominator", 1, "costs more"),
        ("proof/upper/areas/0/denominator", 3, "breaks row 0"),
        ("proof/upper/areas/0/steps", [[{"1": 1, "xi0": 1}]], "varies"),
    ],
)
def test_a_forged_schedule_is_rejected(tmp_path, place, value, reason):
    assert reason in judged(edit(parabola(), place, value), tmp_path).message
