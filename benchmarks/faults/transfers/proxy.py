"""Stands between ChipIn and the simulated Paystack, to tell which transfer a request is about.

It changes no request and no answer: every fault is the simulator's own.
"""

import json
import threading
from contextlib import suppress
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx

from benchmarks.faults.transfers.faults import TransferFaults
from chipin.local.processes import LOOPBACK

_REQUEST_HEADERS = ("Authorization", "Content-Type")
_RESPONSE_HEADERS = ("Content-Type", "x-ratelimit-reset")


class RailProxy(ThreadingHTTPServer):
    request_queue_size = 256

    def __init__(self, port: int, faults: TransferFaults) -> None:
        super().__init__((LOOPBACK, port), _Handler)
        self.faults = faults
        self._account_numbers: dict[str, str] = {}  # by recipient code
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def answer(
        self, method: str, path: str, body: bytes, headers: dict[str, str]
    ) -> httpx.Response:
        client = self.faults.simulator.http
        forward = partial(client.request, method, f"/paystack{path}", content=body, headers=headers)
        if path == "/transfer":
            order = json.loads(body)
            account_number = self._account_numbers[order["recipient"]]
            return self.faults.send(account_number, order["reference"], forward)
        response = forward()
        if path == "/transferrecipient" and response.is_success:
            made = response.json()["data"]
            self._account_numbers[made["recipient_code"]] = made["details"]["account_number"]
        elif path.startswith("/transfer/verify/") and response.status_code == 404:
            self.faults.note_not_found(path.rpartition("/")[2])
        return response


class _Handler(BaseHTTPRequestHandler):
    server: RailProxy

    def do_GET(self) -> None:
        length = int(self.headers.get("Content-Length", 0))
        with suppress(ConnectionError):  # the caller has been killed
            if len(body := self.rfile.read(length)) == length:
                headers = {n: self.headers[n] for n in _REQUEST_HEADERS if n in self.headers}
                self._reply(self.server.answer(self.command, self.path, body, headers))

    def do_POST(self) -> None:
        self.do_GET()

    def log_message(self, *args: object) -> None:
        """Keep requests out of the drill's output."""

    def _reply(self, response: httpx.Response) -> None:
        self.send_response(response.status_code)
        for name in _RESPONSE_HEADERS:
            if name in response.headers:
                self.send_header(name, response.headers[name])
        self.send_header("Content-Length", str(len(response.content)))
        self.end_headers()
        self.wfile.write(response.content)
