"""Certificates written by hand, so that the checker is tested apart from the writers."""

import copy
import json
from pathlib import Path

from polytie import verify
from polytie.certificate.check.verdict import fingerprint

FAULTY = Path(__file__).parent / "far_kink_solution_0.1.0.json"
"""Saved by version 0.1.0, which dropped a facet of one region."""


def document(kind, problem, proof):
    label = {"name": "by hand", "scenario": None, "slice": None, "through": None}
    head = {"format": "polytie-certificate", "version": 1, "notice": "", "kind": kind, "label": label}
    return copy.deepcopy(head | {"fingerprint": fingerprint(problem), "problem": problem, "proof": proof})


def program(inequalities, equalities=(), cost=None):
    cost = {"x0": 1} if cost is None else cost
    return {"variables": 1, "cost": cost, "inequalities": list(inequalities), "equalities": list(equalities)}


def distance():
    """The least over y in [0, 5] of the highest |y - xi| over xi in [0, 2]. It is 1, at y = 1."""
    rows = [{"y0": 1, "xi0": -1, "x0": -1}, {"y0": -1, "xi0": 1, "x0": -1}]
    problem = {
        "dimension": 1,
        "domain": [{"y0": -1}, {"y0": 1, "1": -5}],
        "ties": [{"name": "tie", "flow_mw": {"y0": 10}}],
        "areas": [{"name": "A", "box": [[0, 2]], "program": program(rows)}],
    }
    shares = [
        {"scenario": [0], "weight": "1/2", "multipliers": {"0": "1/2"}},
        {"scenario": [2], "weight": "1/2", "multipliers": {"1": "1/2"}},
    ]
    upper = {"y": [1], "areas": [{"cost": 1, "steps": ["xi0", [{"1": 1}], [{"1": 1}]]}]}
    proof = {"claim": "optimal", "cost": 1, "lower": {"domain": {}, "areas": [shares]}, "upper": upper}
    return document("schedule", problem, proof)


def region(facets, neighbours, point, law, multipliers, implied):
    return {
        "facets": facets,
        "neighbours": neighbours,
        "point": point,
        "law": [law],
        "value": law,
        "multipliers": multipliers,
        "implied": implied,
    }


def partition(rows, domain, regions, bounds=(), hull=None, p=1, cost=None):
    problem = {"name": "", "parameters": p, "domain": domain, "prices": None}
    problem["program"] = program(rows, cost=cost)
    bounds = [{"row": row, "multipliers": multipliers} for row, multipliers in bounds]
    proof = {"contradiction": None, "hull": hull or {}, "bounds": bounds, "regions": regions}
    return json.loads(json.dumps(document("partition", [problem], [proof])))


def absolute():
    """The least x above t and -t, for t up to 3: an unbounded region and a bounded one."""
    top = {"t0": 1, "1": -3}
    regions = [
        region([{"t0": 1}], [1], [-1], {"t0": -1}, {"1": 1}, {"2": {"0": 1}}),
        region([{"t0": -1}, top], [0, None], [1], {"t0": 1}, {"0": 1}, {}),
    ]
    return partition([{"t0": 1, "x0": -1}, {"t0": -1, "x0": -1}], [top], regions, [(top, {"2": 1})])


def edit(certificate, place, value):
    """Set the entry at a path such as "proof/lower/areas/0"; a function is given the old entry."""
    *steps, last = place.split("/")
    node = certificate
    for step in steps:
        node = node[int(step) if isinstance(node, list) else step]
    key = int(last) if isinstance(node, list) else last
    node[key] = value(node[key]) if callable(value) else value
    return certificate


def judged(certificate, folder, *, sign=True, source=None):
    """The verdict. A forger would ``sign`` the problem with its new fingerprint."""
    if sign:
        certificate = certificate | {"fingerprint": fingerprint(certificate["problem"])}
    (folder / "c.json").write_text(json.dumps(certificate))
    return verify(folder / "c.json", source)
