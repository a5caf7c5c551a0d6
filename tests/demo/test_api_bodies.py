"""Streamed and cut-off bodies, which only a real server can show."""

import json
import socket
import subprocess

import pytest

from tests.demo.steps import make_board
from tests.support.api import new_board
from tests.support.outside import require_program
from tests.support.running import eventually

pytestmark = pytest.mark.slow


@pytest.fixture(params=["--http1.1", "--http2-prior-knowledge"])
def stream(request, demo):
    def post(body):
        command = [
            require_program("curl"),
            "-sS",
            "--noproxy",
            "*",
            request.param,
            "-XPOST",
            "-T",
            "-",
        ]
        command += ["-H", f"Authorization: Bearer {demo.summary['keys']['main_test']}"]
        result = subprocess.run(
            [*command, f"{demo.url}/v1/dream-boards"], input=body, capture_output=True, timeout=60
        )
        assert result.stdout, result.stderr
        return json.loads(result.stdout)

    return post


def test_a_streamed_body_is_read_to_its_end(stream):
    body = json.dumps(new_board(child_name="Sipho")).encode()

    assert stream(body.rjust(900_000)).get("data", {}).get("child_name") == "Sipho"


def test_a_streamed_body_over_the_limit_is_refused(stream):
    assert "larger than 1 MB" in stream(b"{}".rjust(1_000_001))["error"]["message"]


@pytest.mark.parametrize("framing", ["Content-Length: 22", "Transfer-Encoding: chunked"])
def test_a_refund_whose_amount_never_arrives_is_not_taken_for_a_full_one(demo, framing):
    api, board = demo.api("main_test"), make_board(demo, "main_test")
    created = api.post(
        f"/test/dream-boards/{board['id']}/contributions", json={"amount_cents": 20000}
    )
    path = f"/contributions/{created.json()['data']['id']}/refunds"
    head = f"POST /v1{path} HTTP/1.1\r\nHost: 127.0.0.1\r\nExpect: 100-continue\r\n{framing}\r\n"
    log = demo.folder / "logs" / "web-server.log"
    logged = log.read_text().count("POST v1:refund-list")

    with socket.create_connection(("127.0.0.1", demo.port), timeout=30) as caller:
        caller.sendall(f"{head}Authorization: {api.headers['Authorization']}\r\n\r\n".encode())
        assert b"100 Continue" in caller.recv(100)
    eventually(lambda: log.read_text().count("POST v1:refund-list") > logged)

    assert api.get(path).json()["data"] == []


def test_the_demos_client_ids_give_tokens(demo):
    client_id, key = (demo.summary[part]["main"] for part in ("client_ids", "keys"))

    response = demo.api().post("/auth/token", json={"client_id": client_id, "client_secret": key})

    assert response.json()["data"]["token_type"] == "Bearer"
