"""One real web process, with slow clients, an S3 that hangs, and nginx in front."""

import select
import threading
from contextlib import ExitStack, closing
from types import SimpleNamespace

import httpx
import psutil
import pytest

from apps.boards.models import Picture
from apps.core import outbound
from apps.core.threads.bodies import MAX_SLOW_BODIES
from apps.core.threads.guard import READER_PLACES
from chipin.doctor.proxy import check_proxy
from chipin.local.processes import Supervisor
from chipin.local.simulators import is_responding
from tests.support.factories import BoardFactory
from tests.support.listener import Listener
from tests.support.photos import quarters, saved
from tests.support.running import eventually
from tests.support.web_server import HOST, WebServer, collect_own_static_files, nginx

pytestmark = [
    pytest.mark.xdist_group("web_server"),
    pytest.mark.slow,
    pytest.mark.django_db(transaction=True),
]

PHOTO = f"/pictures/pic_{'a' * 24}.webp"
LARGE_FILE = bytes(16_000_000)  # more than the sockets' buffers take


@pytest.fixture(scope="module")
def site(django_db_setup, tmp_path_factory):
    folder = tmp_path_factory.mktemp("web")
    collect_own_static_files(folder / "static")
    (folder / "static/large.bin").write_bytes(LARGE_FILE)
    with Listener() as s3, Supervisor(folder / "logs") as supervisor:
        web = WebServer(
            supervisor,
            folder,
            STATIC_ROOT=str(folder / "static"),
            METRICS_TOKEN="m" * 32,
            S3_BUCKET="photos",
            S3_REGION="af-south-1",
            S3_ENDPOINT_URL=s3.url,
            AWS_ACCESS_KEY_ID="id",
            AWS_SECRET_ACCESS_KEY="key",
            AWS_EC2_METADATA_DISABLED="true",
            NO_PROXY="127.0.0.1",
        )
        with closing(web.client):
            yield SimpleNamespace(web=web, s3=s3, supervisor=supervisor, folder=folder)


@pytest.fixture
def web(site):
    return site.web


@pytest.fixture
def s3(site):
    site.s3.received.clear()
    site.s3.reply = lambda request: (200, {}, b"")
    return site.s3


@pytest.fixture
def crowd(web):
    with ExitStack() as sockets:
        yield lambda count, *request, **options: [
            sockets.enter_context(web.send(*request, **options)) for _ in range(count)
        ]


@pytest.fixture(scope="module")
def proxy(site):
    with nginx(site.supervisor, site.folder / "nginx", site.web.port) as client:
        yield client


def status_of(caller):
    return int(caller.recv(12)[9:])


def answered(callers):
    return select.select(callers, [], [], 0)[0]


def assert_serving(web):
    board = BoardFactory()
    for path in ("/health/live", "/health/ready", f"/{board.slug}"):
        assert web.client.get(path).status_code == 200


def upload_request(client, size_bytes):
    """Return the request that uploads a visitor's photo, padded to this size."""
    page = client.get("/sign-in")
    token = page.cookies["csrftoken"]
    headers = {"Cookie": f"csrftoken={token}", "X-CSRFToken": token, "Origin": f"https://{HOST}"}
    photo = saved(quarters(), "JPEG").ljust(size_bytes, b"\0")
    return client.build_request("POST", "/create/picture", headers=headers, files={"file": photo})


def test_pages_are_served_while_s3_hangs_and_every_photo_is_refused(web, s3, crowd):
    released = threading.Event()
    s3.reply = lambda request: (released.wait(60), (200, {}, b""))[1]
    try:
        callers = crowd(100, "GET", PHOTO)
        eventually(lambda: web.has_logged("Refused to wait for S3, as 80 threads"))

        assert_serving(web)

        assert len(answered(callers)) < 100
        assert {status_of(caller) for caller in callers} == {503}
        assert web.has_logged("S3 failed: ReadTimeoutError.")
    finally:
        released.set()


def test_a_class_fetches_a_photo_from_a_slow_s3_all_at_once(web, s3, crowd):
    released = threading.Event()
    s3.reply = lambda request: (released.wait(60), (200, {}, b"pixels"))[1]

    callers = crowd(40, "GET", PHOTO)
    eventually(lambda: len(s3.received) >= 40)
    released.set()

    assert {status_of(caller) for caller in callers} == {200}
    assert web.client.get(PHOTO).content == b"pixels"


def test_only_a_photo_that_s3_lacks_is_not_found(web, s3):
    board = BoardFactory(photo=Picture.objects.create())

    s3.reply = lambda request: (404, {}, b"<Error><Code>NoSuchKey</Code></Error>")
    assert web.client.get(PHOTO).status_code == 404

    s3.reply = lambda request: (403, {}, b"<Error><Code>AccessDenied</Code></Error>")
    for path in (PHOTO, f"/{board.slug}/preview.jpg"):
        response = web.client.get(path)
        assert (response.status_code, response.headers["Cache-Control"]) == (503, "no-store")
    assert "could not store" in web.client.send(upload_request(web.client, 0)).text
    assert web.has_logged("S3 failed: AccessDenied.")
    assert not web.has_logged(PHOTO)


def test_stalled_bodies_are_dropped_and_a_slow_phones_photo_is_not(web, s3, crowd):
    upload = upload_request(web.client, 20_000_000)
    body = upload.read()
    names = ("Cookie", "X-CSRFToken", "Origin", "Content-Type", "Content-Length")
    headers = [f"{name}: {upload.headers[name]}" for name in names]
    [phone] = crowd(1, "POST", upload.url.path, *headers, body=body[:10_000_000])

    stalled = crowd(100, "POST", "/sign-in", "Content-Length: 100", body=b"email=")
    eventually(lambda: len(answered(stalled)) == 101 - MAX_SLOW_BODIES)

    assert_serving(web)
    for caller in answered(stalled):
        with caller.makefile("rb") as reply:  # read to its end, so the server has hung up
            assert reply.read().startswith(b"HTTP/1.1 408")
    phone.sendall(body[10_000_000:])
    assert status_of(phone) == 200
    assert [request.method for request in s3.received] == ["PUT", "PUT"]


def test_slow_readers_leave_pages_and_small_files_served(site, web, crowd):
    callers = crowd(24, "GET", "/static/large.bin")

    statuses = [status_of(caller) for caller in callers]

    assert (statuses.count(200), statuses.count(503)) == (READER_PLACES // 2, 8)
    assert_serving(web)
    assert web.client.get("/static/js/upload.js").status_code == 200
    for caller in callers:
        caller.close()
    eventually(lambda: web.client.get("/static/large.bin").content == LARGE_FILE)


def test_nginx_serves_pages_over_tls_and_logs_no_path(proxy, web):
    path = f"/{BoardFactory().slug}"

    page = proxy.get(path, headers={"Referer": f"https://{HOST}{path}"})
    redirect = proxy.get(proxy.plain_url + path)
    too_large = proxy.post(path, content=bytes(26 * 1024 * 1024))

    assert (page.status_code, too_large.status_code) == (200, 413)
    assert redirect.headers["Location"] == f"https://{HOST}{path}"
    assert proxy.get("/health/ready").json()["status"] == "ok"
    assert proxy.get("/health/ready", headers={"Host": "192.0.2.7"}).status_code == 200
    logs = "".join(log.read_text() for log in proxy.folder.glob("*.log"))
    assert page.headers["X-Request-ID"] in logs
    assert '"status":"413"' in logs
    assert path not in logs + web.child.log.read_text()


def test_nginx_lets_the_largest_photo_through(proxy, s3):
    assert proxy.send(upload_request(proxy, 20 * 1024 * 1024)).status_code == 200


def test_the_doctor_passes_the_shipped_proxy(web, proxy, settings, monkeypatch):
    def through_nginx(method, url, *, from_user, **request):
        response = proxy.request(method, httpx.URL(url).path, **request)
        return outbound.Response(response.status_code, response.headers, response.content)

    monkeypatch.setattr(outbound, "request", through_nginx)
    settings.SECRET_KEY = web.env["SECRET_KEY"]
    settings.TRUSTED_PROXY_COUNT, settings.SECURE_SSL_REDIRECT = 1, True

    assert "right headers, and takes a large photo" in check_proxy()


def test_nginx_believes_no_forwarded_header_from_a_client(site, proxy, listener):
    names = ("X-Forwarded-For", "X-Forwarded-Proto", "X-Forwarded-Host", "Forwarded")
    forged = dict.fromkeys([*names, "X_Forwarded_For", "X_Forwarded_Proto"], "192.0.2.1")

    with nginx(site.supervisor, site.folder / "echo", listener.server_port) as echo:
        echo.get("/", headers=forged)

    received = listener.received[-1].headers
    assert [received[name] for name in names] == ["127.0.0.2", "https", None, None]
    assert "192.0.2.1" not in str(received)
    assert proxy.get("/sign-in", headers=forged).status_code == 200


def test_nginx_shows_metrics_only_to_its_own_machine(proxy):
    headers = {"Host": HOST, "Authorization": f"Bearer {'m' * 32}"}

    local = httpx.get(
        proxy.base_url.join("/metrics"), headers=headers, verify=False, trust_env=False
    )

    assert "chipin_due_work" in local.text
    for path in ("/metrics", "/%6detrics", "/x/../metrics"):
        assert proxy.get(path, headers=headers).status_code == 403


def test_a_proxy_that_drops_host_is_not_ready_and_the_log_says_what_to_mend(site, web):
    line = "proxy_set_header Host $host;"
    with nginx(site.supervisor, site.folder / "wrong", web.port, without=line) as wrong:
        page, ready = wrong.get("/sign-in"), wrong.get("/health/ready")

    assert (page.status_code, ready.status_code) == (400, 503)
    [logged] = [line for line in web.log() if line["logger"].endswith("DisallowedHost")]
    assert ready.json()["problems"] == [logged["message"]]
    assert "'chipin'" in logged["message"]
    assert "proxy_set_header Host $host" in logged["message"]


def test_a_killed_worker_comes_back_and_is_logged(web):
    [worker] = psutil.Process(web.child.process.pid).children()

    worker.kill()

    eventually(lambda: web.has_logged("Respawning worker-1"))
    eventually(lambda: is_responding(f"{web.url}/health/ready"))
    errors = [line["message"] for line in web.log() if line["level"] == "ERROR"]
    assert "Unexpected exit from worker-1" in errors
    assert not web.has_logged("Python threads")
