"""Whatever a program could use in a release is still there."""

import json
from pathlib import Path

import pytest

import polytie
from tests.release import surface

RELEASED = json.loads((Path(__file__).parent / "surface-0.1.0.json").read_text())
CHOSEN_BY_SIZE = "method"
"""Its default was one method, and is a choice that gives the same cost."""


def broken_calls(old, new):
    """The parameters with which some call that was right is now wrong, or means something else."""
    now = {name: (i, kind, default) for i, (name, kind, default) in enumerate(new)}
    broken = [name for name, kind, default in new if default == "required" and not kind.startswith("VAR")]
    broken = [name for name in broken if name not in [name for name, _, d in old if d == "required"]]
    for i, (name, kind, default) in enumerate(old):
        j, new_kind, new_default = now.get(name, (None, None, None))
        moved = j is None if kind == "KEYWORD_ONLY" else (i, kind) != (j, new_kind)
        if moved or (default not in ("required", "some", new_default) and name != CHOSEN_BY_SIZE):
            broken.append(name)
    return broken


def test_a_break_is_noticed():
    a, b = ["a", "POSITIONAL_OR_KEYWORD", "required"], ["b", "POSITIONAL_OR_KEYWORD", "1"]
    assert broken_calls([a, b], [a, b, ["c", "KEYWORD_ONLY", "0"]]) == []
    assert broken_calls([a, b], [b, a]) == ["a", "b"]
    assert broken_calls([a, b], [a, [*b[:2], "2"], ["c", "KEYWORD_ONLY", "required"]]) == ["c", "b"]


def test_names_and_signatures():
    assert set(RELEASED["names"]) <= set(polytie.__all__)
    today = surface.functions()
    broken = {name: broken_calls(old, today[name]) for name, old in RELEASED["functions"].items()}
    assert {name: found for name, found in broken.items() if found} == {}


@pytest.fixture(scope="module")
def results():
    return surface.results()


@pytest.mark.parametrize("way", RELEASED["members"])
def test_members(results, way):
    today = surface.members(results[way])
    assert RELEASED["members"][way].keys() - today.keys() == set()
    for name, old in RELEASED["members"][way].items():
        assert today[name] is None if old is None else broken_calls(old, today[name]) == [], name


@pytest.mark.parametrize(("part", "find"), [("flags", surface.flags), ("json", surface.json_keys)])
def test_the_command_line(part, find):
    today = find()
    missing = {name: set(old) - set(today[name]) for name, old in RELEASED[part].items()}
    assert {name: found for name, found in missing.items() if found} == {}
