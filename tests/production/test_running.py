import json
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from chipin.local.postgres import PROGRAMS
from chipin.local.processes import free_port
from tests.monitoring.conftest import samples_in
from tests.production.conftest import chipin
from tests.support.api import new_board
from tests.support.demo import clean_env
from tests.support.outside import ROOT
from tests.support.running import eventually

pytestmark = [pytest.mark.xdist_group("production"), pytest.mark.slow]

ISSUE_KEY = """
from apps.core.audit import SYSTEM
from apps.partners.keys import issue_key
from apps.partners.models import Partner
from apps.partners.scopes import Scope
from apps.partners.tenants import Tenant
partner = Partner.objects.create(name="Shop", slug="shop", tier="partner")
tenant = Tenant(partner.pk, "test")
print(issue_key(tenant=tenant, name="k", scopes=Scope.values, actor=SYSTEM).secret)
"""


@pytest.fixture(scope="module")
def servers(install):
    key = install.manage("shell", "--no-imports", "-c", ISSUE_KEY).strip()
    return [install.client(n, Authorization=f"Bearer {key}") for n in (0, 1)]


@pytest.fixture(scope="module")
def busy_board(servers):
    """Twenty payments, each sent to both servers at once under one idempotency key."""
    board = servers[0].post("/v1/dream-boards", json=new_board(child_name="Zoë")).json()["data"]

    def pay(number):
        return servers[number % 2].post(
            f"/v1/test/dream-boards/{board['id']}/contributions",
            json={"amount_cents": 200_00, "contributor_name": "Gogo"},
            headers={"Idempotency-Key": str(number // 2)},
        )

    with ThreadPoolExecutor(8) as threads:
        board["responses"] = list(threads.map(pay, range(40)))
    return board


def test_two_web_servers_and_two_workers_behave_as_one(install, servers, busy_board):
    responses, path = busy_board["responses"], f"/v1/dream-boards/{busy_board['id']}"
    assert {response.status_code for response in responses} == {201}
    assert len({response.json()["data"]["id"] for response in responses}) == 20
    counted = {
        (a.headers["X-RateLimit-Reset"], a.headers["X-RateLimit-Remaining"]) for a in responses
    }
    assert len(counted) == 40
    assert "R1\xa0501" in install.client(0).get(f"/{busy_board['slug']}").text

    closings = [server.post(f"{path}/close").json()["data"] for server in servers]

    assert closings[0] == closings[1]
    assert [payout["gross_cents"] for payout in closings[0]["payouts"]] == [2499_00, 1501_00]
    assert "has closed" in install.client(0).get(f"/{busy_board['slug']}").text
    subjects = ("is live", "reached its goal", "has closed")

    def mailed():
        return [sum(subject in mail["Subject"] for mail in install.inbox) for subject in subjects]

    eventually(lambda: all(mailed()))
    assert mailed() == [1, 1, 1]


def test_only_https_is_served_but_a_probe_needs_neither_it_nor_our_name(install):
    plain = httpx.Client(base_url=install.urls[0], trust_env=False)

    assert (
        plain.get("/", headers={"Host": "chipin.example"}).headers["Location"]
        == "https://chipin.example/"
    )
    assert plain.get("/health/ready").json() == {"status": "ok", "database": "ok", "redis": "ok"}
    page = install.client(1).get("/sign-in")
    assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
    assert "Secure" in page.headers["Set-Cookie"]
    assert install.client(1).get("/sandbox/mail").status_code == 404
    for address in ("/admin/login/", "/v1/docs"):
        for asset in re.findall(
            r'"(/static/[^"]+)"', install.client(0).get(address).raise_for_status().text
        ):
            install.client(1).get(asset).raise_for_status()


def test_the_logs_are_json_with_request_ids_and_nothing_private(install, servers, busy_board):
    request_id = servers[0].get(f"/v1/dream-boards/{busy_board['slug']}").headers["X-Request-ID"]

    everything = "".join(install.logs())

    assert request_id in {json.loads(line)["request_id"] for line in everything.splitlines()}
    private = ("zoe", "Gogo", "family@example.com", servers[0].headers["Authorization"][7:])
    assert [text for text in private if text in everything] == []


def test_either_server_is_scraped_directly_and_reports_the_requests_of_both(install):
    def portal_requests(server):
        with httpx.Client(base_url=install.urls[server], trust_env=False, timeout=30) as direct:
            text = direct.get("/metrics", headers={"Authorization": "Bearer scrape"}).text
        return samples_in(text)["chipin_http_requests_total", "portal", "4xx"]

    for server in (0, 1, 1):
        install.client(server).get("/portal/nothing/here")

    eventually(lambda: portal_requests(0) == 3)
    assert portal_requests(1) == 3


def test_each_worker_and_beat_keeps_touching_its_own_heartbeat_file(install):
    files = [install.folder / f"{name}.heartbeat" for name in ("worker 1", "worker 2", "beat")]
    eventually(lambda: all(file.exists() for file in files), seconds=60)

    for file in files:
        file.unlink()

    eventually(lambda: all(file.exists() for file in files), seconds=60)


def test_the_doctor_finds_only_the_proxy_missing_and_sentry_is_not_imported(install):
    eventually((install.folder / "beat.heartbeat").exists, seconds=60)
    env = {"BASE_URL": f"https://127.0.0.1:{free_port()}", "PYTHONPROFILEIMPORTTIME": "1"}

    result = chipin("doctor", "--timeout=90", env=install.env | env)

    assert result.returncode == 1
    assert [line.split()[0] for line in result.stdout.splitlines()] == [*["ok"] * 7, "FAIL"]
    assert ("django.db" in result.stderr, "sentry_sdk" in result.stderr) == (True, False)


def test_a_backup_restores_by_the_manuals_commands(install, busy_board, tmp_path):
    manual = (ROOT / "docs/operations.md").read_text()
    commands = re.findall(r"^(?:pg_dump|pg_restore) .*$", manual, re.MULTILINE)
    source = install.env["DATABASE_URL"]
    restored = f"{source}_restored"
    subprocess.run([PROGRAMS / "psql", source, "-c", "CREATE DATABASE chipin_restored"], check=True)

    for command, url in zip(commands, (source, restored), strict=True):
        env = clean_env(DATABASE_URL=url, PATH=str(PROGRAMS))
        subprocess.run(["/bin/sh", "-c", command], env=env, cwd=tmp_path, check=True)

    assert install.manage("verify_books", DATABASE_URL=restored) == "The books are in order.\n"
    query = [PROGRAMS / "psql", restored, "-Atc"]
    assert (
        subprocess.check_output(
            [*query, "SELECT sum(amount) FROM ledger_line WHERE account = 'provider'"]
        )
        == b"-400000\n"
    )
    result = subprocess.run([*query, "DELETE FROM ledger_line"], capture_output=True, check=False)
    assert b"append-only" in result.stderr


def test_a_worker_that_is_stopped_logs_only_json(install):
    """This comes last, since it leaves one worker."""
    [worker] = [child for child in install.supervisor.children if child.name == "worker 2"]
    install.supervisor.wait_until(lambda: " ready." in worker.log.read_text(), worker)

    worker.process.terminate()
    status = worker.process.wait(60)
    install.supervisor.children.remove(worker)

    messages = [json.loads(line)["message"] for line in worker.log.read_text().splitlines()]
    assert (status, messages[-1]) == (0, "The worker has stopped.")
