"""Saved solutions with one thing changed and a fresh checksum, as a faulty solver would have saved them."""

import json
import random
from collections import Counter

import pytest

from polytie import MPLP, MPQP, InputError, Polytope, Solution, certify, verify
from polytie.mplp.solution_file import _digest

SQUARE = Polytope.box([-2, -2], [2, 2])
PYRAMID = [[1, 1], [-1, 1], [0, 1]]
PROBLEMS = {
    "right side": MPLP([1], [[-1]] * 3, [0, 0, 1], [[1, 0], [-1, 1], [0, 0]], SQUARE),
    "flat": MPLP([1], [[-1]] * 2, [0, 0], [[1, 0], [-1, 0]], Polytope.from_vertices([[-1, -1], [1, 1]])),
    "cost": MPLP([0, 0], [*PYRAMID, [0, -1]], [0, 0, 0, 1], H=[[1, 0], [0, 1]]),
    "quadratic": MPQP([[1, 0], [0, 1]], [0, 0], PYRAMID, [0, 0, 0], H=[[1, 0], [0, 1]]),
}


def lists_in(value):
    if isinstance(value, list) and value:
        yield value
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from lists_in(item)


def spoil(document, rng):
    region = rng.choice(document["regions"])
    if rng.random() < 0.15:
        i = rng.randrange(len(region["across"]))
        del region["A"][i], region["b"][i], region["across"][i]
        return
    parts = [region[key] for key in ("A", "b", "x", "dual", "value", "across", "active_set")]
    entries = rng.choice([found for part in (*parts, document["equations"]) for found in lists_in(part)])
    i = rng.randrange(len(entries))
    if not isinstance(entries[i], list):
        entries[i] = rng.choice(("0", "1", "-1", "5") if isinstance(entries[i], str) else (0, 1, None))


@pytest.mark.parametrize("name", PROBLEMS)
def test_only_a_solution_with_the_right_regions_is_verified(tmp_path, name):
    truth, path, rng, found = PROBLEMS[name].solve(), tmp_path / "s.json", random.Random(0), Counter()
    truth.save(path)
    text = path.read_text()
    for _ in range(40):
        spoil(document := json.loads(text), rng)
        path.write_text(json.dumps(document | {"sha256": _digest(document)}))
        try:
            valid = verify(path).valid
        except InputError:
            continue
        found[valid] += 1
        assert not valid or Solution.load(path) == truth
    assert found[False] > 5


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("key", ["x", "value", "dual"])
def test_a_law_that_reading_derives_is_checked_as_it_is_written(tmp_path, name, key):
    path, proof = tmp_path / "s.json", tmp_path / "proof.json"
    certify(PROBLEMS[name], proof).save(path)
    assert verify(path) and verify(proof, path)
    document = json.loads(path.read_text())
    law = next(region for region in document["regions"] if not region["primal_degenerate"])[key]
    next(entries for entries in lists_in(law) if isinstance(entries[0], str))[0] = "77"
    path.write_text(json.dumps(document | {"sha256": _digest(document)}))
    assert not verify(path) and not verify(proof, path)


def test_a_partial_solution_is_not_confirmed_as_complete(tmp_path):
    certify(problem := PROBLEMS["quadratic"], tmp_path / "proof.json")
    assert "it is partial" in verify(tmp_path / "proof.json", problem.solve(max_regions=1)).confirmed
