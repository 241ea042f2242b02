"""Real servers, each in its own process."""

import csv
import json
import signal
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path

import pytest
import trustme

from polytie import robust_schedule, schedule
from polytie.grid.studyfile.sources import standard_cases
from polytie.remote.messages import MAX_REQUEST_BYTES
from tests.remote.servers import TOKEN, addresses, messages, polytie, post, relay, serving, solved, split

STUDY = "three-area-187"
CONTEXT = {"edition", "run", "exact", "scenario", "seals", "point"}
PROTOCOL = {
    "hello": {"area", "ties"},
    "welcome": {"edition"},
    "ask": {*CONTEXT, "direction"},
    "search": {*CONTEXT, "seconds"},
    "settle": {*CONTEXT, "subgradient"},
    "piece": {"slope", "offset", "region"},
    "cuts": {"rows"},
    "worst_case": {"cost", "bound", "proved", "added", "seal"},
    "settled": {"cost", "prices"},
    "working": set(),
}


@pytest.fixture(scope="module")
def three_areas(tmp_path_factory):
    if not standard_cases():
        pytest.skip("needs the cases extra")
    public, files = split(STUDY, tmp_path_factory.mktemp("three"))
    with serving(files) as servers:
        yield public, servers


@pytest.fixture(scope="module")
def robust_optimum(three_areas):
    return robust_schedule(STUDY)


@pytest.fixture(scope="module")
def robust_run(three_areas, tmp_path_factory):
    public, servers = three_areas
    path = tmp_path_factory.mktemp("run") / "messages.jsonl"
    return *solved(public, *addresses(servers), "--robust", "--transcript", path), messages(path)


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_the_robust_cost_is_that_of_one_process(robust_run, robust_optimum):
    status, result, errors, _ = robust_run
    assert (status, errors, result["proved"]) == (0, "", True)
    assert Fraction(result["cost_exact"]) == robust_optimum.cost
    assert result["midpoint_cost"] == float(robust_optimum.midpoint_cost)


def test_each_operator_gets_its_own_dispatch(three_areas, robust_run):
    _, result, _, entries = robust_run
    for area in result["areas"]:
        name = area["name"]
        folder = Path(three_areas[1][name].dispatch, run_of(entries))
        assert table(folder / "areas.csv") == [{"area": name, "cost": repr(area["cost"])}]
        assert folder.stat().st_mode & 0o077 == 0

        def total(file, column, folder=folder):
            return sum(float(row[column]) for row in table(folder / file))

        surplus = total("generators.csv", "output_mw") + total("wind.csv", "used_mw")
        exports = sum(t["flow_mw"] * ((t["from"][0] == name) - (t["to"][0] == name)) for t in result["ties"])
        assert surplus - total("loads.csv", "served_mw") == pytest.approx(exports, abs=1e-6)


def run_of(entries):
    return next(entry["message"]["run"] for entry in entries if "run" in entry["message"])


def test_the_transcript_holds_only_the_protocols_fields(robust_run):
    entries = robust_run[-1]
    for entry in entries:
        message = entry["message"]
        assert set(entry) == {"area", "from", "message"}
        optional = {"rises"} if message["type"] in ("ask", "piece") else set()
        assert set(message) - optional == {"format", "version", "type", *PROTOCOL[message["type"]]}
        if message["type"] == "settled":
            assert len(message["prices"]) == {"A": 2, "B": 3, "C": 3}[entry["area"]]
    assert {entry["message"]["type"] for entry in entries} >= set(PROTOCOL) - {"cuts", "working"}
    assert sum(entry["from"] == "area" for entry in entries) * 2 == len(entries)
    assert TOKEN not in json.dumps(entries)


def test_an_area_that_is_killed_and_restarted_is_picked_up(three_areas, robust_optimum):
    public, servers = three_areas
    victim, seen = servers["B"], []
    restart = threading.Thread(target=lambda: (victim.start(), victim.await_ready()))

    def forward(body):
        seen.append(body)
        if len(set(seen)) == 5 and not restart.ident:
            victim.kill()
            restart.start()
        return post(victim.address, body)

    with relay(forward) as front:
        status, result, _ = solved(public, *addresses(servers | {"B": front}), "--robust")
    restart.join()
    assert status == 0 and Fraction(result["cost_exact"]) == robust_optimum.cost


def test_two_coordinators_do_not_disturb_each_other(three_areas):
    public, servers = three_areas
    token = Path(public).with_name("token")
    token.write_text(TOKEN)
    command = ["solve", public, *addresses(servers), "--token-file", token, "--scenario=stress", "--json"]
    with subprocess.Popen([sys.executable, "-m", "polytie", *command], stdout=subprocess.PIPE) as other:
        midpoint, costs = schedule(STUDY).cost, []
        while not costs or other.poll() is None:
            costs.append(Fraction(solved(public, *addresses(servers))[1]["cost_exact"]))
        stress = Fraction(json.load(other.stdout)["cost_exact"])
    assert set(costs) == {midpoint} and stress == schedule(STUDY, scenario="stress").cost


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_idle_connections_neither_block_a_server_nor_flood_its_log(three_areas):
    import resource

    public, servers = three_areas
    server = servers["A"]
    resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE, (256, 256))
    with ExitStack() as stack:
        idle = [stack.enter_context(socket.create_connection(("127.0.0.1", server.port))) for _ in range(300)]
        assert solved(public, *addresses(servers))[0] == 0
        assert idle[0].recv(1) == b""
    log = server.log.read_text()
    assert log.count("connections are open") == 1 and "Traceback" not in log
    assert {table.stat().st_mode & 0o777 for table in Path(server.dispatch).glob("*/*")} == {0o600}


def test_a_wrong_token_is_refused_and_never_shown(three_areas, tmp_path):
    public, servers = three_areas
    (tmp_path / "right").write_text(f"{TOKEN}\r\n", encoding="utf-16")
    right = [f"--token-file={name}={tmp_path / 'right'}" for name in "AC"]
    status, result, errors = solved(public, *addresses(servers), *right, token="a-long-wrong-guess-Qx9")
    assert (status, result) == (2, None)
    assert errors.startswith("polytie: area B (") and errors.endswith("the token is wrong or missing\n")
    assert post(servers["B"].address, b"{}", Authorization="")[0] == 401
    # A header that HTTP forbids is what a server library would log.
    assert post(servers["B"].address, b"{}", token=f"{TOKEN}\x01")[0] in (400, 401)
    log = servers["B"].log.read_text()
    assert "HTTP 401" in log and "Qx9" not in log + errors and TOKEN not in log


def test_an_oversized_request_is_refused_and_the_server_lives_on(three_areas):
    address = three_areas[1]["A"].address
    assert post(address, b" " * (MAX_REQUEST_BYTES + 1))[0] == 413
    assert post(address, iter([b" " * 2**20] * 17))[0] == 413
    assert post(address, b"", **{"Content-Length": str(10**15)})[0] == 413
    status, body = post(address, b"[" * 100_000)
    assert status == 400 and b"nesting" in body


def test_a_port_that_is_taken_is_one_line(three_areas):
    server = three_areas[1]["A"]
    result = polytie("serve", server.file, "--port", server.port)
    assert result.exit_code == 2 and result.stderr.startswith("polytie: cannot listen on 127.0.0.1, port")


def test_tls_needs_a_trusted_certificate_and_a_signal_ends_the_server(tmp_path):
    public, files = split("example", tmp_path)
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "server.pem")
    with serving(files, "--tls-cert", tmp_path / "server.pem") as servers:
        status, _, errors = solved(public, *addresses(servers))
        assert status == 2 and "area North" in errors and "not trusted" in errors
        status, result, _ = solved(public, *addresses(servers), "--ca-file", tmp_path / "ca.pem")
        assert status == 0 and Fraction(result["cost_exact"]) == schedule("example").cost
        for server, number in zip(servers.values(), (signal.SIGINT, signal.SIGTERM)):
            server.process.send_signal(number)
            assert server.process.wait(30) == 0 and "Traceback" not in server.log.read_text()
