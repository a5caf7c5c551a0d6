"""A stand-in for S3 on loopback, which keeps its objects in memory and can hang."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from benchmarks.outage import Outage
from chipin.local.processes import LOOPBACK


class ObjectStore(ThreadingHTTPServer):
    request_queue_size = 256

    def __init__(self) -> None:
        super().__init__((LOOPBACK, 0), _Handler)
        self.outage = Outage()
        self.objects: dict[str, bytes] = {}
        self.env = {
            "S3_BUCKET": "photos",
            "S3_REGION": "af-south-1",
            "S3_ENDPOINT_URL": f"http://{LOOPBACK}:{self.server_port}",
            "AWS_ACCESS_KEY_ID": "id",
            "AWS_SECRET_ACCESS_KEY": "key",
            "AWS_EC2_METADATA_DISABLED": "true",
            "NO_PROXY": LOOPBACK,
        }
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def handle_error(self, *args: object) -> None:
        """Ignore a caller that was killed, or gave up."""


class _Handler(BaseHTTPRequestHandler):
    server: ObjectStore
    protocol_version = "HTTP/1.1"  # or boto waits a second for "100 Continue"

    def do_GET(self) -> None:
        length = int(self.headers.get("Content-Length", 0))
        body, objects = self.rfile.read(length), self.server.objects
        if len(body) < length or self.server.outage.takes_request():
            self.server.outage.is_over.wait()
            self.close_connection = True
        elif self.command == "PUT":
            objects[self.path] = body
            self._reply(200)
        elif self.command == "DELETE":
            objects.pop(self.path, None)
            self._reply(204)
        elif self.path in objects:
            self._reply(200, objects[self.path])
        else:
            self._reply(404, b"<Error><Code>NoSuchKey</Code></Error>")

    do_HEAD = do_PUT = do_DELETE = do_GET

    def log_message(self, *args: object) -> None:
        """Keep requests out of the drill's output."""

    def _reply(self, status: int, body: bytes = b"") -> None:
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)
