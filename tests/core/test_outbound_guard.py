"""Tests the SSRF guard without leaving loopback: `network` fakes DNS and the connect step."""

import ssl
import threading

import pytest

from apps.core import outbound
from tests.support.certificates import self_signed
from tests.support.listener import Listener
from tests.support.network import PUBLIC

pytest_plugins = ["tests.support.network"]
pytestmark = pytest.mark.usefixtures("network")

SHOP = "shop.example.com"
NOT_PUBLIC = [
    *("127.0.0.1", "0.0.0.0", "10.1.2.3", "172.16.0.9", "192.168.1.9", "169.254.7.7", "100.64.0.9"),
    *("192.0.0.9", "198.18.0.9", "224.0.0.9", "255.255.255.255", "::1", "::", "fc00::9", "fe80::9"),
    *("::ffff:10.1.2.3", "64:ff9b::a01:203", "2002:a01:203::", "2001::9", "ff0e::9"),
]


def fetch(url, **options):
    return outbound.request("GET", url, from_user=True, **options)


@pytest.fixture
def shop(network, tmp_path, monkeypatch):
    """A loopback listener that passes for https://shop.example.com, at a public address."""
    pem = tmp_path / "shop.pem"
    pem.write_bytes(self_signed(SHOP))
    server_context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    server_context.load_cert_chain(pem)
    client_context = ssl.create_default_context(cafile=pem)
    monkeypatch.setattr("apps.core.outbound.transport.tls_context", lambda: client_context)
    listener = Listener()
    listener.socket = server_context.wrap_socket(listener.socket, server_side=True)
    network.names[SHOP], network.routes[PUBLIC] = [PUBLIC], listener.server_port
    with listener:
        yield listener


def assert_refused_at_both_checks(url, network):
    for check in (outbound.check_user_url, fetch):
        with pytest.raises(outbound.BlockedUrlError):
            check(url)
    assert network.dialled == []


@pytest.mark.parametrize("address", NOT_PUBLIC)
def test_an_address_that_is_not_public_is_refused_in_a_url_or_behind_a_name(network, address):
    network.names[SHOP] = [PUBLIC, address]

    for host in (f"[{address}]" if ":" in address else address, SHOP):
        assert_refused_at_both_checks(f"https://{host}/", network)


@pytest.mark.parametrize(
    "url",
    [
        *("https://2130706433", "https://0x7f.1", "https://0177.0.0.1", "https://127.1."),
        *("https://LOCALHOST", "https://a.localhost", "https://printer", "https://db.internal."),
        *(f"http://{SHOP}", f"ftp://{SHOP}", f"//{SHOP}", "https://", "https://[", "not a url"),
        *(f"https://me:pw@{SHOP}", f"https://{SHOP}:0", f"https://{SHOP}:99999", "https://a b.com"),
        *(f"https://{SHOP}/\r\nX: y", "https://xn--a.com", "https://[fe80::9%25a]"),
    ],
)
def test_a_disguised_or_malformed_url_is_refused_with_no_dns_lookup(network, url):
    assert_refused_at_both_checks(url, network)
    assert network.looked_up == []


def test_it_connects_to_the_address_that_it_checked(network, shop):
    assert fetch(f"https://{SHOP}/hook").body == b"ok"

    assert (network.looked_up, network.dialled) == ([SHOP], [PUBLIC])
    assert shop.received[0].headers["Host"] == SHOP


def test_an_unreachable_address_falls_back_to_the_next(network, shop):
    network.names[SHOP] = ["2a00::9", PUBLIC]

    assert fetch(f"https://{SHOP}").status == 200
    assert network.dialled == ["2a00::9", PUBLIC]


def test_the_certificate_must_be_the_hosts(network, shop):
    network.names["other.example.com"] = [PUBLIC]

    with pytest.raises(outbound.UnreachableError, match="certificate"):
        fetch("https://other.example.com")
    assert shop.received == []


@pytest.mark.parametrize("location", ["https://10.1.2.3/", f"http://{SHOP}/", "https://["])
def test_a_redirect_passes_the_guard_again(network, shop, location):
    shop.reply = lambda request: (302, {"Location": location}, b"")

    with pytest.raises(outbound.BlockedUrlError):
        fetch(f"https://{SHOP}", redirects=1)
    assert network.dialled == [PUBLIC]


def test_a_dns_lookup_that_hangs_times_out(monkeypatch):
    released = threading.Event()
    monkeypatch.setattr("apps.core.outbound.guard.DNS_TIMEOUT_SECONDS", 0.05)
    monkeypatch.setattr("apps.core.outbound.guard._look_up", lambda host: released.wait(60))

    with pytest.raises(outbound.UnreachableError, match="name could not be found"):
        fetch(f"https://{SHOP}")
    released.set()


@pytest.mark.parametrize("from_user", [True, False])
def test_the_demo_refuses_other_hosts_without_looking_them_up(network, settings, from_user):
    settings.OUTBOUND_ALLOW_LOOPBACK, settings.OUTBOUND_ALLOW_INTERNET = True, False

    with pytest.raises(outbound.UnreachableError, match="--online"):
        outbound.request("GET", f"https://{SHOP}", from_user=from_user)
    assert network.looked_up == network.dialled == []
