"""Coordinated schedules, robust ones too, against the checker of certificates."""

from fractions import Fraction

from polytie import LocalArea, Polytope, coordinate
from polytie.certificate.check.forms import names
from polytie.certificate.check.verdict import check
from polytie.certificate.write.certify import certificate_text
from polytie.certificate.write.schedule import infeasibility_proof, optimum_proof
from polytie.certificate.write.statements import area_statement, domain_statement
from polytie.coordination.areas.settlement import settle
from polytie.coordination.joint import joint_optimum
from polytie.files.documents import parse_json
from tests.campaign import drawing
from tests.campaign.frame import family


def certificate_text_of(areas, domain, robust, method):
    """The outcome, and its certificate unless it is unbounded."""
    outcome, d = coordinate(areas, domain, robust=robust, method=method), domain.ambient_dim
    stated = [area_statement(a.name, a.problem, a.coordinates, list(zip(*a.box))) for a in areas]
    problem = {
        "dimension": d,
        "domain": domain_statement(domain, names("y", range(d))),
        "ties": [],
        "areas": stated,
    }
    if outcome.status == "unbounded":
        return outcome, None
    if outcome.status == "infeasible":
        proof = infeasibility_proof(problem, areas)
    else:
        assert outcome.status == "optimal", outcome.message
        points = [tuple(outcome.point[j] for j in area.coordinates) for area in areas]
        proof = optimum_proof(domain, areas, list(map(settle, areas, points, outcome.subgradients)), outcome)
    return outcome, certificate_text("schedule", "", {}, problem, proof)


def schedule(areas, domain, method):
    """An area's parameters are y, and then quantities that range from 0 to its ``widths``."""
    local, d = [], len(domain[0][0])
    for k, area in enumerate(areas):
        high = tuple(abs(Fraction(width)) for width in area["widths"])
        low = (Fraction(0),) * len(high)
        local.append(LocalArea(str(k), drawing.build(**area["program"]), range(d), [low], (low, high)))
    robust, limits = any(area["widths"] for area in areas), Polytope.from_halfspaces(*zip(*domain))
    outcome, text = certificate_text_of(local, limits, robust, method)
    if text is None:
        assert joint_optimum(local, limits).status != "optimal"
        return
    verdict = check(parse_json(text, "text"), "text")
    assert verdict, verdict.message
    assert verdict.claim == outcome.status or not outcome.proved


def draw_schedule(rng, uncertain):
    d, areas = rng.choice((1, 1, 2)), []
    for _ in range(rng.choice((1, 2, 2))):
        widths = [rng.choice((Fraction(1, 2), 1)) for _ in range(uncertain and rng.randint(1, uncertain))]
        data = drawing.awkward(rng, drawing.program(rng, p=d + len(widths))) | {"domain": []}
        areas.append({"program": data, "widths": widths})
    domain = [[[0] * d, 1], *drawing.sides(rng, d, kept=0.9)]
    return {
        "areas": areas,
        "domain": domain,
        "method": rng.choice(("accelerated", "explore") * 4 + ("newton",)),
    }


@family(weight=4)
def schedules(rng):
    return schedule, draw_schedule(rng, uncertain=0)


@family(weight=2)
def robust_schedules(rng):
    return schedule, draw_schedule(rng, uncertain=3)


@family(weight=2)
def quadratic_schedules(rng):
    data = draw_schedule(rng, uncertain=0)
    for area in data["areas"]:
        area["program"] = drawing.add_squares(rng, area["program"], definite=rng.random() < 0.3, prices=0)
    return schedule, data
