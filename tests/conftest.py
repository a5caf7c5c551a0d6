import gc
import shutil
from contextlib import contextmanager

import pytest
from django.conf import settings as django_settings
from django.db import connection
from django_redis import get_redis_connection

pytest.register_assert_rewrite("tests.support", "tests.money.simulation")

from apps.core.modes import Mode  # noqa: E402
from chipin.local import simulators as local_simulators  # noqa: E402
from chipin.local.accounts import new_accounts  # noqa: E402
from chipin.local.processes import Supervisor, free_port  # noqa: E402
from tests.support import factories  # noqa: E402
from tests.support.api import Api  # noqa: E402
from tests.support.database import migrating_once  # noqa: E402
from tests.support.listener import Listener  # noqa: E402
from tests.support.simulators import Simulators  # noqa: E402
from tests.support.staff import Staff  # noqa: E402

pytest_plugins = ["tests.support.call_stack", "tests.support.conformance", "tests.support.database"]


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    """Give one pytest worker all the tests of the shared demo, and start the longest first."""
    for item in items:
        if "demo" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("demo"))
        if {"demo", "served"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
    yield
    # pytest-django puts these last, where one would run for minutes beside an idle core.
    items.sort(key=lambda item: not _runs_its_own_servers(item))


def _runs_its_own_servers(item):
    uses_database = {"db", "transactional_db", "live_server"} & set(item.fixturenames)
    is_slow = item.get_closest_marker("slow")
    return is_slow and not (uses_database or item.get_closest_marker("django_db"))


def pytest_configure():
    """Collect garbage less often than a server does, which trades memory for time."""
    gc.set_threshold(100_000, 10, 20)


def pytest_collection_finish():
    """Freeze the heap, or each garbage collection walks every module and collected test."""
    gc.freeze()


@pytest.fixture(scope="session")
def django_db_setup(request, django_db_blocker):
    """Allow the TRUNCATE that Django uses between tests, and turn autovacuum off.

    It cannot see a test's uncommitted rows, and would tell the planner that full tables are empty.
    A join can then take minutes.
    """
    with django_db_blocker.unblock(), migrating_once(request.config):
        request.getfixturevalue("django_db_setup")  # pytest-django's own
    with django_db_blocker.unblock(), connection.cursor() as cursor:
        cursor.execute("SELECT tgrelid::regclass FROM pg_trigger WHERE tgname = 'refuse_truncate'")
        for (table,) in cursor.fetchall():
            cursor.execute(f"ALTER TABLE {table} DISABLE TRIGGER refuse_truncate")
        for table in connection.introspection.table_names(cursor):
            cursor.execute(f"ALTER TABLE {table} SET (autovacuum_enabled = false)")


@pytest.fixture(autouse=True)
def _delete_redis_keys():
    redis = get_redis_connection()
    yield
    if keys := list(redis.scan_iter(f"{django_settings.REDIS_PREFIX}:*", count=1000)):
        redis.delete(*keys)


@pytest.fixture(scope="session", autouse=True)
def _remove_postgres_fallback_dirs(tmp_path_factory):
    """Remove PostgreSQL's files from /var/tmp.

    A demo keeps them there when it runs as root in pytest's private folder.
    """
    yield
    for pointer in tmp_path_factory.getbasetemp().rglob("postgres-elsewhere.txt"):
        shutil.rmtree(pointer.read_text().strip(), ignore_errors=True)


@contextmanager
def _simulators_process(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("simulators"), free_port()
    running = Simulators(f"http://127.0.0.1:{port}", new_accounts())
    with Supervisor(folder / "logs") as supervisor:
        child = local_simulators.start_simulators(
            supervisor, folder, running.accounts, port, site_url="http://testserver"
        )
        supervisor.wait_until(lambda: local_simulators.is_responding(running.url), child)
        yield running


@pytest.fixture(scope="session")
def _running_simulators(tmp_path_factory):
    with _simulators_process(tmp_path_factory) as running:
        yield running


@pytest.fixture(scope="session")
def _spare_simulators(tmp_path_factory):
    with _simulators_process(tmp_path_factory) as running:
        yield running


@pytest.fixture
def own_simulators(_spare_simulators, settings):
    """Like `simulators`, but with no records yet, and a clock that the test may move."""
    _spare_simulators.reset()
    _spare_simulators.configure(settings)
    return _spare_simulators


@pytest.fixture
def simulators(_running_simulators, settings):
    """Every provider configured, in both modes, against its simulator over HTTP."""
    _running_simulators.configure(settings)
    yield _running_simulators
    _running_simulators.clear_faults()


@pytest.fixture
def served(live_server, settings, simulators):
    """ChipIn on a real socket, so that the simulators can notify it."""
    settings.BASE_URL = live_server.url.replace("localhost", "127.0.0.1")
    settings.ALLOWED_HOSTS = [*settings.ALLOWED_HOSTS, "127.0.0.1"]
    simulators.http.post("/control/site", json={"url": settings.BASE_URL})
    yield settings.BASE_URL
    simulators.http.post("/control/site", json={"url": "http://testserver"})


@pytest.fixture
def listener():
    with Listener() as running:
        yield running


@pytest.fixture
def partner(db):
    return factories.PartnerFactory()


@pytest.fixture
def api(partner):
    """A live key with every scope."""
    return Api.for_partner(partner)


@pytest.fixture
def sandbox_api(partner):
    """The same partner's test key."""
    return Api.for_partner(partner, mode=Mode.TEST)


@pytest.fixture
def board(partner):
    """An open, live board of `partner`, with a goal of R2 499."""
    return factories.BoardFactory(partner=partner)


@pytest.fixture
def parent(db, client):
    """A user who is signed in on `client`."""
    user = factories.UserFactory()
    client.force_login(user)
    return user


@pytest.fixture
def own_board(parent):
    """A board that `parent` made on the site."""
    return factories.SiteBoardFactory(owner=parent)


@pytest.fixture
def finance(db):
    return Staff("finance")


@pytest.fixture
def support(db):
    return Staff("support")
