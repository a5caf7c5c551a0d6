import ssl
import time

import httpx

from apps.core.outbound import transport
from tests.support.running import race


def test_a_first_burst_of_requests_loads_the_certificates_once(monkeypatch):
    def load_slowly():
        time.sleep(0.1)
        return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)

    monkeypatch.setattr(httpx, "create_ssl_context", load_slowly)
    transport._load_tls_context.cache_clear()
    try:
        contexts = race(*[transport.tls_context] * 8)
    finally:
        transport._load_tls_context.cache_clear()

    assert isinstance(contexts[0], ssl.SSLContext)
    assert len(set(contexts)) == 1
