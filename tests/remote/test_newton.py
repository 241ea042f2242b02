"""Newton's method between a coordinator and services behind relays on loopback."""

import json
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from functools import cache

import pytest

from polytie import load_study, schedule
from polytie.remote import split_files
from polytie.remote.messages import encode
from polytie.remote.records import tie_table
from polytie.remote.service import Service
from tests.remote.servers import addresses, messages, relay, solved, split

AREAS = ("North", "South")
NEWTON = "--method=newton"


@cache
def private_files():
    return split_files.split(load_study("example"), dict.fromkeys(AREAS, ""))[1]


def service(name):
    return Service(private_files()[AREAS.index(name)], lambda run, result: None)


@contextmanager
def example(folder, north=None):
    """The arguments that solve the example remotely, with another way for North to answer."""
    answers = {"North": north or service("North").answer, "South": service("South").answer}
    with ExitStack() as stack:
        servers = {name: stack.enter_context(relay(answer)) for name, answer in answers.items()}
        yield split("example", folder / "split")[0], *addresses(servers), NEWTON


@pytest.mark.parametrize("flags", [(), ("--float",), ("--robust",)])
def test_a_remote_run_equals_a_local_one(tmp_path, flags):
    with example(tmp_path) as arguments:
        status, result, _ = solved(*arguments, *flags)
    expected = schedule("example", robust="--robust" in flags)
    assert (status, result["method"]) == (0, "newton")
    assert result["cost"] == pytest.approx(float(expected.cost), rel=1e-9)
    assert "--float" in flags or Fraction(result["cost_exact"]) == expected.cost


@pytest.mark.parametrize("before", ["correct", "digit", "settle"])
def test_a_restarted_area_is_taken_through_the_session_again(tmp_path, before):
    services = [service("North")]

    def answer(body):
        request = json.loads(body)
        if before in (request["type"], request.get("step")) and len(services) == 1:
            services.append(service("North"))
        return services[-1].answer(body)

    with example(tmp_path, answer) as arguments:
        status, result, _ = solved(*arguments, "--transcript", tmp_path / "t.jsonl")
    assert (status, result["method"], Fraction(result["cost_exact"])) == (
        0,
        "newton",
        schedule("example").cost,
    )
    assert [entry["message"]["type"] for entry in messages(tmp_path / "t.jsonl")].count("lost") == 1


def test_an_exact_run_that_stops_early_settles_in_floats(tmp_path):
    with example(tmp_path) as arguments:
        status, result, _ = solved(*arguments, "--gap=1%")
    assert (status, result["exact"], result["proved"]) == (3, False, False)
    assert (
        result["lower_bound"]
        <= schedule("example").cost
        <= result["cost"] + 1e-4
        <= 1.01 * result["lower_bound"]
    )


def test_a_local_transcript_has_a_request_and_a_reply_for_each_round(tmp_path):
    _, result, _ = solved("example", NEWTON, "--transcript", tmp_path / "t.jsonl")
    north = [entry["message"] for entry in messages(tmp_path / "t.jsonl") if entry["area"] == "North"]
    assert [m["type"] for m in north] == ["newton", "newton_reply"] * result["rounds"] + ["settle", "settled"]
    assert {len(m["data"]["matrix"]) for m in north if m.get("step") == "system"} == {4 * 5 // 2}


@pytest.mark.parametrize(
    ("step", "change", "cause"),
    [
        ("system", {"matrix": [1.0]}, "matrix: expected a list of 10"),
        ("system", {"gap": -1.0}, "gap: expected a number from 0"),
        ("law", {"free": []}, "free entries"),
        ("remainder", {"offsets": ["x"] * 8}, "hexadecimal"),
    ],
)
def test_a_malformed_reply_is_laid_at_the_area_s_door(tmp_path, step, change, cause):
    honest = service("North")

    def answer(body):
        status, text = honest.answer(body)
        reply = json.loads(text)
        if reply.get("step") == step:
            reply["data"] |= change
        return status, json.dumps(reply)

    with example(tmp_path, answer) as arguments:
        status, _, error = solved(*arguments)
    assert status == 3 and "area North" in error and cause in error


@pytest.mark.parametrize(
    ("turn", "step", "data", "status", "cause"),
    [
        (1, "predict", {"step": [0] * 4}, 422, "out of turn"),
        (1, "digit", {"digits": []}, 422, "out of turn"),
        (1, "guess", {"iterate": 0, "again": False, "hold": False}, 422, "out of turn"),
        (1, "predict", {"step": [0] * 3}, 400, "a list of 4"),
        (1, "predict", {"step": ["nan"] * 4}, 400, "a number from"),
        (1, "start", {"amount": 0, "price": 1, "centre": 1, "soft": False}, 400, "amount: expected"),
        (1, "begin", {"goal": "cost"}, 400, "at turn 0"),
        (1, "system", {}, 400, "step"),
        (2, "predict", {"step": [0] * 4}, 200, "lost"),
    ],
)
def test_an_operator_checks_what_it_is_asked(turn, step, data, status, cause):
    north = service("North")
    ties = [*map(tie_table, load_study("example").ties)]
    edition = json.loads(north.answer(encode("hello", area="North", ties=ties).encode())[1])["edition"]
    context = {
        "edition": edition,
        "run": "r",
        "exact": True,
        "scenario": "stress",
        "seals": [],
        "session": "s",
    }
    assert (
        north.answer(encode("newton", **context, turn=0, step="begin", data={"goal": "cost"}).encode())[0]
        == 200
    )
    found = north.answer(encode("newton", **context, turn=turn, step=step, data=data).encode())
    assert found[0] == status and cause in found[1]
