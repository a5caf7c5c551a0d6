import json
import threading
from dataclasses import dataclass
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Received:
    method: str
    path: str
    headers: Message
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


class Listener(ThreadingHTTPServer):
    """A real HTTP server on loopback. Set `reply` to choose its (status, headers, body).

    A body that is not bytes is sent piece by piece, and needs a Content-Length among the headers.
    """

    request_queue_size = 256

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.received = []
        self.reply = lambda request: (200, {}, b"ok")

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *exception):
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        """Ignore errors, since a caller that hangs up first is part of some tests."""


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Received(self.command, self.path, self.headers, body)
        self.server.received.append(request)
        status, headers, content = self.server.reply(request)
        self.send_response(status)
        if isinstance(content, bytes):
            headers, content = {"Content-Length": len(content), **headers}, [content]
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.writelines([] if self.command == "HEAD" else content)

    do_POST = do_PUT = do_HEAD = do_GET

    def log_message(self, *args):
        pass
