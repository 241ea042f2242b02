"""Real servers on loopback, and a relay that can meddle with what passes."""

import http.client
import json
import os
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

from click.testing import CliRunner

from polytie.cli import main

TOKEN = "7Qm2-test-only-Zx81Lp"


def polytie(*arguments, token=TOKEN, **environment):
    environment["POLYTIE_TOKEN"] = token
    return CliRunner().invoke(main, [*map(str, arguments)], env=environment, catch_exceptions=False)


def split(study, folder):
    """The public file, and each area's private one."""
    written = json.loads(polytie("split", study, "-o", folder, "--json").stdout)
    return written["public"], {area["name"]: area["file"] for area in written["areas"]}


def addresses(servers):
    return [f"--address={name}={server.address}" for name, server in servers.items()]


class AreaProcess:
    """``polytie serve`` on a free port. Its standard error goes to ``log``."""

    def __init__(self, file, *options):
        self.file, self.options, self.port, self.log = file, options, 0, Path(f"{file}.log")

    def start(self):
        command = ["serve", self.file, "--json", "--port", self.port, *self.options]
        with open(self.log, "a") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "polytie", *map(str, command)],
                env={**os.environ, "POLYTIE_TOKEN": TOKEN},
                stdout=subprocess.PIPE,
                stderr=log,
            )

    def await_ready(self):
        line = self.process.stdout.readline()
        assert line, self.log.read_text()
        ready = json.loads(line)
        self.address, self.dispatch = ready["address"], ready["dispatch"]
        self.port = urlsplit(self.address).port

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()


@contextmanager
def serving(files, *options):
    servers = {}
    try:
        for name, file in files.items():
            servers[name] = AreaProcess(file, *options)
            servers[name].start()
        for server in servers.values():
            server.await_ready()
        yield servers
    finally:
        for server in servers.values():
            server.kill()


def post(address, body, token=TOKEN, **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=30)
    try:
        connection.request("POST", "/", body, {"Authorization": f"Bearer {token}", **headers})
        response = connection.getresponse()
        return response.status, response.read()
    finally:
        connection.close()


@contextmanager
def relay(answer):
    """A server whose ``answer`` turns a request's body into a status, a body and perhaps headers.

    If it returns ``None`` or raises ``OSError``, the connection is dropped.
    """

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            try:
                reply = answer(self.rfile.read(int(self.headers["Content-Length"])))
                if reply:
                    status, body, *headers = reply
                    body = body.encode() if isinstance(body, str) else body
                    self.send_response(status)
                    for header in (("Content-Length", len(body)), *headers):
                        self.send_header(*header)
                    self.end_headers()
                    self.wfile.write(body)
            except OSError:
                self.close_connection = True

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.address = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.shutdown()


def solved(*arguments, **options):
    """The exit status, the JSON and standard error of ``polytie solve``."""
    result = polytie("solve", *arguments, "--json", **options)
    return result.exit_code, json.loads(result.stdout or "null"), result.stderr


def messages(path):
    """A transcript's entries."""
    head, *entries = map(json.loads, Path(path).read_text().splitlines())
    assert head == {"format": "polytie-transcript", "version": 2}
    return entries
