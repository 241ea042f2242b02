import json
import os
import random
import signal
import threading
from fractions import Fraction

import pytest

from polytie import Cuts, Piece, Polytope, load_study
from polytie.coordination.ledger import Contradiction, Ledger
from polytie.coordination.protocol import WorstCase
from polytie.errors import PolytieError
from polytie.files.text import read_text
from polytie.remote import server, split_files
from polytie.remote.disclosure import disclosed
from polytie.remote.messages import Codec, decode, encode
from polytie.remote.records import tie_table
from polytie.remote.service import Service
from tests.fuzz import fuzz
from tests.remote.servers import TOKEN, post


@pytest.fixture(scope="module")
def north():
    """A service, its greeting, and a function that writes a request."""
    _, (private, _) = split_files.split(load_study("example"), dict.fromkeys(("North", "South"), ""))
    service = Service(private, lambda run, result: None)
    hello = encode("hello", area="North", ties=[*map(tie_table, private.ties)])
    edition = json.loads(service.answer(hello.encode())[1])["edition"]
    context = {"edition": edition, "run": "r", "exact": True, "scenario": "stress", "seals": []}
    return service, hello, lambda kind, **fields: encode(kind, **{**context, "point": ["0"] * 4, **fields})


def test_a_repeated_search_gives_the_same_seal_and_changes_nothing(north):
    service, _, request = north
    ask, search = request("ask", direction=None).encode(), request("search", seconds=None).encode()
    before, found = service.answer(ask), service.answer(search)
    assert service.answer(search) == found and service.answer(ask) == before
    found = json.loads(found[1])
    sealed = json.loads(service.answer(request("ask", direction=None, seals=[found["seal"]]).encode())[1])
    assert (json.loads(before[1])["type"], found["cost"], sealed["type"]) == ("piece", "inf", "cuts")


@pytest.mark.parametrize(
    "fields, cause",
    [
        ({"seals": ["A" * 192]}, "not made by this area"),
        ({"seals": ["A"] * 1001}, "over the limit"),
        ({"run": "../elsewhere"}, "run: expected"),
        ({"point": ["0"] * 3}, "a list of 4"),
        ({"point": ["1e999999999"] * 4}, "over the limit"),
        ({"scenario": "robust"}, "scenario: expected"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(north, fields, cause):
    status, text = north[0].answer(north[2]("settle", subgradient=None, **fields).encode())
    assert status == 400 and cause in json.loads(text)["reason"]


def test_numbers_of_fifty_thousand_digits_travel_unchanged():
    long = Fraction(7**30_000 + 1, 7**30_000)
    codec, piece = Codec(1, exact=True), Piece((long,), -long, ((long.numerator, -long.denominator),))
    back = codec.read_reply(decode(codec.reply(piece), "reply", ["piece"]))
    assert back == piece and back.region == piece.region


def test_fuzzed_requests_get_an_answer(north, tmp_path):
    service, hello, request = north

    def answer(path):
        status, text = service.answer(path.read_bytes())
        if status != 200:
            raise PolytieError(json.loads(text)["reason"])

    samples = [hello, request("ask", direction=["1"] * 4), request("ask", direction=None, exact=False)]
    samples += [request("search", seconds=1), request("settle", subgradient=None)]
    assert fuzz(answer, samples, tmp_path / "request") > 0


@pytest.mark.parametrize("exact", [True, False])
def test_fuzzed_replies_raise_only_our_errors(tmp_path, exact):
    codec = Codec(2, exact)

    def read(path):
        message = decode(read_text(path), "reply", ["piece", "cuts", "worst_case"])
        try:
            if message["type"].value == "worst_case":
                Ledger(exact).worst_case(codec.read_worst_case(message), (0, 1))
            else:
                Ledger(exact).reply(codec.read_reply(message), (0, 1), (1, 0))
        except Contradiction as error:
            raise PolytieError(error) from None

    replies = Piece((Fraction(1, 3), 2), 5, ((1, 0, 4), (0, -1, 0))), Cuts(((0, 1, 0),))
    samples = [*map(codec.reply, replies), codec.worst_case(WorstCase(3, float("inf"), False, True), "a")]
    assert fuzz(read, samples, tmp_path / "reply") > 0


@pytest.mark.parametrize("seed", range(30))
def test_a_region_goes_out_as_a_function_of_the_set_alone(seed):
    rng = random.Random(seed)
    rows = [(*(rng.randint(-2, 2) for _ in range(3)), rng.choice((0, 1, 2, 3))) for _ in range(8)]
    if seed % 2:
        rows += [(1, 1, 0, 0), (-1, -1, 0, 0)]
    disguised = [tuple(3 * a + (1, 1, 0, 0)[j] * (seed % 2) for j, a in enumerate(row)) for row in rows]
    disguised += [tuple(map(sum, zip(*rng.sample(rows, 2)))) for _ in range(5)]
    rng.shuffle(disguised)
    sent, other = (disclosed(Piece((0,) * 3, 0, r), (0,) * 3, exact=True).region for r in (rows, disguised))
    region = Polytope.from_rows(3, rows)
    assert sent == other == tuple(sorted(sent)) and Polytope.from_rows(3, sent) == region
    assert all(Polytope.from_rows(3, sent[:i] + sent[i + 1 :]) != region for i in range(len(sent)))


@pytest.mark.parametrize("exact", [True, False])
def test_a_new_scenario_may_raise_a_cost_and_cut_off_a_point_but_not_lower_a_cost(exact):
    def after(added, reply):
        ledger = Ledger(exact)
        ledger.reply(Piece((0,), Fraction(5), ()), (0,), None)
        ledger.worst_case(WorstCase(5 + added, float("inf"), False, added), (1,))
        ledger.reply(reply, (0,), None)

    for reply in (Piece((0,), Fraction(6), ()), Cuts(((-1, -1),))):
        after(True, reply)
        with pytest.raises(Contradiction):
            after(False, reply)
    with pytest.raises(Contradiction):
        after(True, Piece((0,), Fraction(4), ()))


def test_slow_work_is_done_once_is_bounded_and_keeps_its_failures_to_itself(monkeypatch):
    monkeypatch.setattr(server, "HOLD_SECONDS", 0.01)
    monkeypatch.setattr(server, "MAX_WORKING", 2)
    calls, log, statuses, finish = [], [], [], threading.Event()

    def answer(body):
        calls.append(body)
        finish.wait(30)
        if body == b"b":
            raise KeyError("bus 17")
        return 200, "done"

    def final(address, body):
        while (reply := post(address, body))[0] == 202:
            pass
        return reply

    def client(address):
        try:
            statuses.extend(post(address, body)[0] for body in (b"a", b"a", b"b", b"c"))
            finish.set()
            statuses.extend(final(address, body) for body in (b"a", b"a", b"b"))
        finally:
            os.kill(os.getpid(), signal.SIGTERM)

    def ready(port):
        threading.Thread(target=client, args=(f"http://127.0.0.1:{port}",)).start()

    server.Server(answer, TOKEN, log.append).run("127.0.0.1", 0, None, ready)
    *statuses, (status, text) = statuses
    assert statuses == [202, 202, 202, 503, (200, b"done"), (200, b"done")] and calls == [b"a", b"b"]
    assert status == 500 and b"bus 17" not in text and "bus 17" in log[0]


def test_a_flood_of_equal_refusals_is_one_line_in_the_log():
    log, statuses = [], []

    def client(port):
        try:
            statuses.extend(post(f"http://127.0.0.1:{port}", b"a")[0] for _ in range(5))
        finally:
            os.kill(os.getpid(), signal.SIGTERM)

    strict = server.Server(None, TOKEN + "x", log.append)
    strict.run("127.0.0.1", 0, None, lambda port: threading.Thread(target=client, args=(port,)).start())
    assert statuses == [401] * 5 and len(log) == 1


def test_rises_are_sent_only_on_request_and_with_consent(north):
    service, _, request = north
    silent = Service(service._private, lambda run, result: None, rises=False)
    plain, wanting = (request("ask", direction=None, rises=flag).encode() for flag in (False, True))
    assert [json.loads(text)["version"] for text in (plain, wanting)] == [1, 2]
    told, unasked, withheld = (
        json.loads(server.answer(text)[1])
        for server, text in ((service, wanting), (service, plain), (silent, wanting))
    )
    assert told["version"] == 2 and len(told["rises"]) == len(told["region"])
    assert unasked == withheld and withheld["version"] == 1 and "rises" not in withheld
