"""The coordinator against areas that answer from threads of this process, honestly or not."""

import json
import threading
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from fractions import Fraction

import pytest

from polytie import load_study, robust_schedule, schedule, schedule_series
from polytie.grid.network import Branch, Bus, Tie
from polytie.remote import link, split_files
from polytie.remote.messages import encode
from polytie.remote.service import Service
from tests.remote.servers import TOKEN, addresses, messages, relay, solved

EXAMPLE = load_study("example")


def honest(private):
    return Service(private, lambda run, result: None).answer


@pytest.fixture
def areas(tmp_path):
    """Gives the arguments of a solve. ``South`` makes that area's answers from its private file."""

    @contextmanager
    def start(study=EXAMPLE, South=honest):
        public, privates = split_files.split(study, {a.name: "http://127.0.0.1:1" for a in study.areas})
        (tmp_path / "public.toml").write_text(split_files.public_text(public))
        with ExitStack() as stack:
            servers = {
                p.area.name: stack.enter_context(relay((South if p.area.name == "South" else honest)(p)))
                for p in privates
            }
            yield [tmp_path / "public.toml", *addresses(servers)]

    return start


def altered(kind, change, skip=0):
    """An area that changes its replies of one type, after the first few."""

    def make(private):
        answer, seen = honest(private), []

        def lie(body):
            status, text = answer(body)
            reply = json.loads(text)
            seen.append(reply["type"])
            if reply["type"] != kind or seen.count(kind) <= skip:
                return status, text
            changed = change(reply)
            return changed if not isinstance(changed, dict) else (status, json.dumps(reply | changed))

        return lie

    return make


def with_ideal_tie():
    first, second = EXAMPLE.ties
    ideal = Tie("South", "North", Branch(2, 4, Fraction(0), second.branch.limit_mw))
    shifted = replace(first, branch=replace(first.branch, shift=Fraction(1, 100)))
    third = replace(EXAMPLE.areas[0], name="East")
    east = Tie("East", "South", Branch(3, 3, Fraction(1, 500), Fraction(30)))
    return replace(EXAMPLE, areas=(*EXAMPLE.areas, third), ties=(east, ideal, shifted))


@pytest.mark.parametrize("study", [EXAMPLE, with_ideal_tie()], ids=["example", "ideal tie"])
@pytest.mark.parametrize("options", ["", "--robust", "--method=explore", "--robust --float"])
def test_the_cost_is_that_of_one_process(areas, study, options):
    expected = (robust_schedule if "robust" in options else schedule)(study)
    with areas(study) as arguments:
        status, result, _ = solved(*arguments, *options.split())
    assert status == 0 and result["cost"] == pytest.approx(float(expected.cost), rel=1e-8)
    assert "float" in options or Fraction(result["cost_exact"]) == expected.cost


@pytest.mark.parametrize("options", [[], ["--float"], ["--robust"]])
def test_an_infeasible_area_is_named(areas, options):
    north, south = EXAMPLE.areas
    stranded = replace(south, buses=(*south.buses, Bus(99, Fraction(5))))
    with areas(replace(EXAMPLE, areas=(north, stranded))) as arguments:
        status, result, _ = solved(*arguments, *options)
    assert (status, result["status"]) == (1, "infeasible") and "area South" in result["message"]


def test_scenarios_come_back_to_an_area_that_forgets_everything_after_each_request(areas, tmp_path):
    with areas(South=lambda private: lambda body: honest(private)(body)) as arguments:
        _, result, _ = solved(*arguments, "--robust", "--transcript", tmp_path / "t")
    assert Fraction(result["cost_exact"]) == robust_schedule(EXAMPLE).cost
    assert any(e["area"] == "South" and e["message"].get("seals") for e in messages(tmp_path / "t"))


@pytest.mark.parametrize("trouble", [None, (503, "busy"), (202, encode("working")), "silence"])
def test_a_request_whose_reply_is_lost_is_repeated(areas, monkeypatch, trouble):
    monkeypatch.setattr(link, "_SILENCE", (0.5, 0.5))

    def flaky(private):
        answer, seen, repeated = honest(private), [], threading.Event()

        def respond(body):
            reply = answer(body)
            seen.append(body)
            if b'"search"' not in body or sum(b'"search"' in other for other in seen) > 1:
                if seen.count(body) > 1 and b'"search"' in body:
                    repeated.set()
                return reply
            return trouble if trouble != "silence" else repeated.wait(30) and None

        return respond

    with areas(South=flaky) as arguments:
        status, result, _ = solved(*arguments, "--robust")
    assert status == 0 and Fraction(result["cost_exact"]) == robust_schedule(EXAMPLE).cost


def test_an_area_that_stays_away_is_named_with_the_best_schedule_so_far(areas, tmp_path):
    with areas(South=altered("piece", lambda reply: None, skip=2)) as arguments:
        status, result, errors = solved(*arguments, "--patience", 0.2, "--transcript", tmp_path / "t")
    assert (status, result["status"]) == (3, "limit") and len(result["ties"]) == 2
    assert Fraction(result["cost_exact"]) >= schedule(EXAMPLE).cost
    assert errors == f"polytie: {result['message']}\n" and "area South" in errors and "not answered" in errors
    assert [e["from"] for e in messages(tmp_path / "t") if e["area"] == "South"][-2:] == ["coordinator"] * 2


@pytest.mark.parametrize("trouble", [None, (202, encode("working")), "silence"])
def test_the_time_limit_holds_whatever_an_area_does(areas, monkeypatch, trouble):
    monkeypatch.setattr(link, "GRACE_SECONDS", 0.3)
    over = threading.Event()
    stalling = altered("welcome", lambda _: over.wait(600) and None if trouble == "silence" else trouble)
    with areas(South=stalling) as arguments:
        status, _, errors = solved(*arguments, "--time-limit", 0.1, "--patience", 600)
        over.set()
    assert status == 3 and "within the time limit of 0.1 s" in errors


@pytest.mark.parametrize("options", ["", "--robust", "--float", "--method=newton"])
def test_a_series_costs_what_it_does_in_one_process_and_each_area_hears_only_its_own(
    areas, tmp_path, options
):
    day = tmp_path / "day.csv"
    day.write_text(
        "t,demand North,demand South low,demand South high\na,90,200,230\nb,9e3,9,9\nc,110,250,250"
    )
    expected = [float(cost or 0) for cost in schedule_series(EXAMPLE, day, robust="robust" in options).costs]
    with areas() as arguments:
        status, result, _ = solved(
            *arguments, "--series", day, "--transcript", tmp_path / "t", *options.split()
        )
    assert status == 1 and [period["cost"] or 0 for period in result["periods"]] == pytest.approx(
        expected, rel=1e-7
    )
    sent = [(e["area"], name) for e in messages(tmp_path / "t") for name in e["message"].get("forecast", ())]
    assert sent and all(area in name for area, name in sent)


def test_an_area_may_refuse_forecasts(areas, tmp_path):
    (tmp_path / "day.csv").write_text("t,demand South\na,200")
    with areas(South=lambda private: Service(private, print, series=False).answer) as arguments:
        status, _, errors = solved(*arguments, "--series", tmp_path / "day.csv")
    assert status == 2 and "area South" in errors and "takes no forecasts" in errors


def test_a_short_token_gets_a_warning(areas):
    with areas() as arguments:
        status, _, errors = solved(*arguments, token="x")
    assert status == 0 and errors.count("can be guessed") == 1


def moved(key, amount):
    return lambda reply: {key: str(Fraction(reply[key]) + amount)}


@pytest.mark.parametrize(
    "kind, change, cause",
    [
        ("piece", lambda reply: (200, f"<html>{TOKEN}"), "malformed reply: line 1"),
        ("piece", lambda reply: {"slope": reply["slope"][1:]}, "slope: expected a list of 4"),
        ("piece", lambda reply: {"offset": "1e999999999"}, "over the limit"),
        ("piece", lambda reply: {"offset": "1e400"}, "over the limit"),
        ("piece", lambda reply: {"version": 3}, "upgrade polytie"),
        ("piece", lambda reply: {"dispatch": []}, "unknown key"),
        ("piece", lambda reply: (200, encode("welcome", edition="a")), "type: expected 'piece'"),
        ("piece", lambda reply: {"rises": None, "region": [[0, 0, 0, 0, -1]]}, "does not hold the point"),
        ("piece", moved("offset", 10**7), "above the cost"),
        ("piece", moved("offset", -(10**7)), "below an earlier piece"),
        ("piece", lambda reply: (200, encode("cuts", rows=[[0, 0, 0, 0, -1]])), "excludes an earlier point"),
        ("piece", lambda reply: (200, encode("cuts", rows=[])), "none of its cuts"),
        ("piece", lambda reply: (200, encode("unbounded")), "an earlier piece bounds it"),
        ("piece", lambda reply: (500, encode("error", reason="\x1b[2J")), "could not answer: \\x1b[2J"),
        ("worst_case", lambda reply: {"bound": "-1"}, "above its own bound"),
        ("settled", moved("cost", Fraction(1, 10**30)), "above an earlier piece"),
    ],
)
def test_a_reply_that_cannot_be_right_is_an_error_that_names_the_area(areas, tmp_path, kind, change, cause):
    options = ["--transcript", tmp_path / "t", *["--robust"] * (kind == "worst_case")]
    with areas(South=altered(kind, change, skip=kind == "piece")) as arguments:
        status, result, errors = solved(*arguments, *options)
    assert (status, result["status"]) == (3, "limit")
    assert errors.startswith("polytie: area South (") and cause in errors and errors.count("\n") == 1
    assert TOKEN not in json.dumps(messages(tmp_path / "t"))


def test_an_overlong_reply_is_cut_off(areas, monkeypatch):
    monkeypatch.setattr(link, "MAX_REPLY_BYTES", 50_000)
    with areas(South=altered("piece", lambda reply: (200, " " * 60_000))) as arguments:
        assert "over the limit of 50,000" in solved(*arguments)[2]


def test_an_area_with_other_ties_refuses(areas):
    with areas(South=lambda private: honest(replace(private, ties=private.ties[::-1]))) as arguments:
        status, _, errors = solved(*arguments)
    assert status == 2 and "area South" in errors and "its ties differ" in errors


def test_an_area_that_comes_back_with_other_data_is_an_error(areas):
    def changing(private):
        other = replace(private, area=replace(private.area, wind_farms=()))
        return lambda body: honest(private if b'"hello"' in body else other)(body)

    with areas(South=changing) as arguments:
        status, _, errors = solved(*arguments)
    assert status == 3 and "not the one with which this run began" in errors


def test_the_token_follows_no_redirect_and_goes_through_no_proxy(areas):
    strays = []
    with relay(strays.append) as elsewhere:
        proxies = dict.fromkeys(("http_proxy", "HTTP_PROXY", "ALL_PROXY"), elsewhere.address)
        with areas(
            South=lambda private: lambda body: (307, "", ("Location", elsewhere.address))
        ) as arguments:
            status, _, errors = solved(*arguments, "--patience", 1, no_proxy="", NO_PROXY="", **proxies)
    assert status == 2 and "redirects are not followed" in errors and not strays


def test_a_study_in_one_process_has_a_transcript_too(areas, tmp_path):
    def replies(*arguments):
        assert solved(*arguments, "--transcript", tmp_path / "t")[0] == 0
        return [e["message"] for e in messages(tmp_path / "t") if (e["area"], e["from"]) == ("South", "area")]

    with areas() as arguments:
        assert replies("example") == replies(*arguments)[1:]
