import pytest

from tests.certificate.samples import absolute, edit, judged, partition, region

REGIONS = "proof/0/regions"


def test_two_regions_cover_a_half_line(tmp_path):
    verdict = judged(absolute(), tmp_path)
    assert (verdict.claim, verdict.regions) == ("partition", (2,))


@pytest.mark.parametrize(
    ("place", "value", "reason"),
    [
        (REGIONS, lambda regions: regions[:1], "leaves a gap"),
        (REGIONS, lambda regions: [*regions, regions[0]], "overlap"),
        (REGIONS, lambda regions: [*regions, regions[1]], "does not share the facet"),
        (REGIONS, [], "none covers"),
        (f"{REGIONS}/0/neighbours", [None], "no proved bound"),
        (f"{REGIONS}/0/neighbours", [0], "does not share the facet"),
        (f"{REGIONS}/0/neighbours", [], "has 0 entries"),
        (f"{REGIONS}/1/facets/1", {"t0": 1, "1": -4}, "within row 2"),
        (f"{REGIONS}/1/facets/1", {"t0": 1, "1": -2}, "within row 2"),
        (f"{REGIONS}/1/facets/1", {"t0": -2}, "given twice"),
        (f"{REGIONS}/1/point", [0], "is not inside"),
        (f"{REGIONS}/1/law", [], "has 0 entries"),
        (f"{REGIONS}/1/law", [{"t0": 1, "1": -1}], "within row 0"),
        (f"{REGIONS}/1/value", {"t0": 2}, "not the law's cost"),
        (f"{REGIONS}/1/multipliers", {}, "do not cancel"),
        (f"{REGIONS}/1/multipliers", {"1": 1}, "do not prove the law optimal"),
        (f"{REGIONS}/1/multipliers", {"0": 2, "1": -1}, "is negative"),
        (f"{REGIONS}/0/implied", {}, "within row 2"),
        (f"{REGIONS}/0/implied/2", {}, "2: does not follow"),
        (f"{REGIONS}/0/implied/2", {"0": -1}, "is negative"),
        ("proof/0/bounds", [], "no proved bound"),
        ("proof/0/bounds/0/row", {"t0": 1, "1": -2}, "does not follow"),
        ("proof/0/bounds/0/row", {"t0": -1, "1": 3}, "does not follow"),
        ("proof/0/bounds/0/multipliers", {"0": 1}, "does not follow"),
        ("proof/0/contradiction", {}, "is feasible"),
        ("problem/0/prices", [{"t0": 1}], "must not vary"),
        ("proof", [], "has 0 entries"),
        ("problem", [], "no problem"),
    ],
)
def test_a_forgery_is_rejected_with_its_reason(tmp_path, place, value, reason):
    verdict = judged(edit(absolute(), place, value), tmp_path)
    assert not verdict and reason in verdict.reason


def test_a_law_must_meet_an_equality_on_both_sides(tmp_path):
    for level, valid in ((0, True), (1, False), (-1, False)):
        whole = partition([], [], [region([], [], [0], {"1": level}, {}, {}) | {"value": {}}], cost={})
        assert judged(edit(whole, "problem/0/program/equalities", [{"x0": 1}]), tmp_path).valid == valid


def test_a_double_cover_is_found_although_every_facet_is_paired(tmp_path):
    second = edit(edit(absolute(), f"{REGIONS}/0/neighbours", [3]), f"{REGIONS}/1/neighbours", [2, None])
    both = edit(absolute(), REGIONS, lambda regions: regions + second["proof"][0]["regions"])
    assert "regions 0 and 2 overlap" in judged(both, tmp_path).reason


def test_a_region_may_not_be_smaller_than_its_law_allows(tmp_path):
    """Else two regions could agree on a hyperplane and still meet it in different sets."""
    left, right = {"t0": 1}, {"t0": -1}
    halves = [region([left], [1], [-1], {}, {"0": 1}, {}), region([right], [0], [1], {}, {"0": 1}, {})]
    assert "not where the law becomes" in judged(partition([{"x0": -1}], [], halves), tmp_path).reason


def test_neighbours_must_agree_on_their_facet(tmp_path):
    """Without a cost every x from t to t + 1 is optimal: here 0 for negative t, and 1 for positive t."""
    rows = [{"t0": 1, "x0": -1}, {"x0": 1, "t0": -1, "1": -1}]
    domain = [{"t0": -1, "1": -1}, {"t0": 1, "1": -1}]
    regions = [
        region([{"t0": 1}, domain[0]], [1, None], ["-1/2"], {}, {}, {"3": {"0": 1}}),
        region([{"t0": -1}, domain[1]], [0, None], ["1/2"], {"1": 1}, {}, {"2": {"0": 1}}) | {"value": {}},
    ]
    forged = partition(rows, domain, regions, [(domain[0], {"2": 1}), (domain[1], {"3": 1})], cost={})
    assert "differ on their facet" in judged(forged, tmp_path).reason


def test_a_feasible_set_is_flat_only_if_both_sides_are_proved(tmp_path):
    rows, up, down = [{"t0": 1, "x0": -1}], {"t1": 1, "t0": -1}, {"t1": -1, "t0": 1}
    line = [region([], [], [0, 0], {"t0": 1}, {"0": 1}, {})]
    bounds, hull = [(up, {"1": 1}), (down, {"2": 1})], {"t1": {"t0": 1}}
    assert judged(partition(rows, [up, down], line, bounds, hull, p=2), tmp_path).regions == (1,)
    assert "t1 is not proved" in judged(partition(rows, [up], line, bounds[:1], hull, p=2), tmp_path).reason
    assert "overlap" in judged(partition(rows, [up, down], line * 2, bounds, hull, p=2), tmp_path).reason
    circular = partition(rows, [up, down], line, bounds, hull | {"t0": {"t1": 1}}, p=2)
    assert "uses a fixed parameter" in judged(circular, tmp_path).reason
    line[0]["law"] = [{"t1": 1}]
    fixed = partition(rows, [up, down], line, bounds, hull, p=2)
    assert "uses a fixed parameter" in judged(fixed, tmp_path).reason


@pytest.mark.parametrize(("limit", "multipliers", "valid"), [(1, 1, True), (0, 1, False), (1, 2, False)])
def test_an_empty_set_needs_a_contradiction(tmp_path, limit, multipliers, valid):
    empty = partition([{"x0": 1, "t0": -1}, {"x0": -1, "t0": 1, "1": limit}], [], [])
    verdict = judged(edit(empty, "proof/0/contradiction", {"0": 1, "1": multipliers}), tmp_path)
    assert (verdict.valid, verdict.claim) == (valid, "infeasible" if valid else None)
