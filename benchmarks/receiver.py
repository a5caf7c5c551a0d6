"""A partner's webhook endpoints on loopback: one that responds, and some that hang."""

import asyncio
import json
import socket
import threading
import time
from contextlib import suppress

from chipin.local.processes import LOOPBACK, free_port


class Receiver:
    def __init__(self) -> None:
        self.port = free_port()
        self.url, self.dead_url = (
            f"http://{LOOPBACK}:{self.port}/{path}" for path in ("ok", "dead")
        )
        # One that never accepts. Once its backlog is full, a connection to it hangs.
        self._unattended = socket.create_server((LOOPBACK, 0), backlog=0)
        self.hanging_urls = [
            f"http://{LOOPBACK}:{self._unattended.getsockname()[1]}",
            self.dead_url,
            f"http://{LOOPBACK}:{self.port}/drip",
        ]
        # When each event first arrived, by its id.
        self.arrivals: dict[str, float] = {}
        self._unanswered: list[socket.socket] = []
        threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True).start()

    def hang_up(self) -> None:
        """End the calls that are waiting on `dead_url`."""
        while self._unanswered:
            with suppress(OSError):  # the caller has given up already
                self._unanswered.pop().shutdown(socket.SHUT_RDWR)

    async def _serve(self) -> None:
        server = await asyncio.start_server(self._handle, LOOPBACK, self.port, backlog=512)
        await server.serve_forever()

    async def _handle(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError, asyncio.IncompleteReadError):
            head = (await reader.readuntil(b"\r\n\r\n")).lower()
            length = int(head.split(b"content-length:")[1].split()[0])
            body = await reader.readexactly(length)
            if head.startswith(b"post /dead"):
                self._unanswered.append(writer.get_extra_info("socket"))
                await reader.read()
            elif head.startswith(b"post /drip"):
                writer.write(b"HTTP/1.1 200 OK\r\nContent-Length: 100\r\n\r\n")
                for _ in range(100):
                    await asyncio.sleep(1)
                    writer.write(b".")
                    await writer.drain()
            else:
                self.arrivals.setdefault(json.loads(body)["id"], time.time())
                writer.write(b"HTTP/1.1 204 No Content\r\nConnection: close\r\n\r\n")
        writer.close()
