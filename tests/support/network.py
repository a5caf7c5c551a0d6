import socket

import httpcore
import pytest

PUBLIC = "93.184.215.14"
_connect = httpcore.SyncBackend.connect_tcp


class Network:
    """Stands in for DNS and for the connect step, so that nothing leaves this process's listeners.

    `names` holds each name's addresses. `routes` sends an address to a listener's port on loopback;
    a connection to any other address is only recorded, and fails.
    """

    def __init__(self, monkeypatch):
        self.names, self.routes = {}, {}
        self.looked_up, self.dialled = [], []
        monkeypatch.setattr("apps.core.outbound.guard.getaddrinfo", self._look_up)
        monkeypatch.setattr(
            httpcore.SyncBackend, "connect_tcp", lambda *arguments: self._dial(*arguments)
        )

    def _look_up(self, host, *arguments, **options):
        self.looked_up.append(host)
        if host not in self.names:
            raise socket.gaierror
        return [(None, None, None, "", (address, 0)) for address in self.names[host]]

    def _dial(self, backend, address, port, timeout):
        self.dialled.append(address)
        if address not in self.routes:
            raise httpcore.ConnectError
        return _connect(backend, "127.0.0.1", self.routes[address], timeout)


@pytest.fixture
def network(monkeypatch, settings):
    """The outbound guard as production runs it, on a network that is not real."""
    settings.OUTBOUND_ALLOW_LOOPBACK, settings.OUTBOUND_ALLOW_INTERNET = False, True
    return Network(monkeypatch)
