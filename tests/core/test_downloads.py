"""A download is whole and has its length, or it is an error."""

import gzip
import json
import tracemalloc
from datetime import date

import pytest
from django.core.serializers.json import DjangoJSONEncoder
from django.db import connection
from django.db.models.signals import post_init
from django.urls import reverse

from apps.contributions.models import Contribution
from apps.core.formats import spreadsheets
from apps.core.formats.json_files import json_parts
from apps.core.postgres import reading
from apps.core.web.downloads import download_response
from apps.dashboard import account
from apps.dashboard.views import boards
from apps.treasury.month_end import journal
from tests.ops.actions import core
from tests.ops.actions.donations import batch
from tests.ops.test_bulk_payouts import BULK
from tests.support.factories import give
from tests.support.pages import html_of, text_of
from tests.support.parties import plan_party, reply_to
from tests.support.rewards import add_member, signed_in

pytestmark = pytest.mark.django_db


@pytest.fixture
def downloads(client, own_board, finance, partner):
    """A browser and a path for each kind of download."""
    give(own_board)
    reply_to(plan_party(own_board))
    donations = batch()
    core.payout()
    finance.submit(f"{BULK}export/")
    return [
        (client, f"/dashboard/boards/{own_board.pk}/contributions.csv"),
        (client, f"/dashboard/boards/{own_board.pk}/party/replies.csv"),
        (client, "/dashboard/account/data.json"),
        (client, f"/{own_board.slug}/party.ics"),
        (finance, html_of(finance.get(BULK)).select_one("a[href$='.csv']")["href"]),
        (finance, f"/admin/donations/{donations.pk}/?csv"),
        *((finance, f"/admin/statement/?{kind}") for kind in ("csv", "journal", "beancount")),
        (signed_in(add_member(partner)), reverse("portal:balance-csv", args=["live"])),
    ]


def test_every_download_has_its_length_compressed_or_not(downloads):
    for browser, path in downloads:
        plain, packed = browser.get(path), browser.get(path, headers={"Accept-Encoding": "gzip"})
        text, compressed = plain.getvalue(), packed.getvalue()

        assert plain["Content-Disposition"].startswith("attachment; filename="), path
        assert packed["Content-Disposition"] == plain["Content-Disposition"], path
        assert int(plain["Content-Length"]) == len(text) > 0, path
        assert int(packed["Content-Length"]) == len(compressed), path
        if not path.endswith(".ics"):  # so short that compressing it may not pay
            assert len(gzip.decompress(compressed)) == len(text), path


def test_a_fault_while_a_file_is_made_gives_an_error_page(downloads, monkeypatch):
    def fail(*args):
        raise ZeroDivisionError

    monkeypatch.setattr(spreadsheets, "escape_formula", fail)
    monkeypatch.setattr(journal, "Posting", fail)
    monkeypatch.setattr(account, "export_party", fail)

    for browser, path in downloads:
        if not path.endswith((".ics", "balance.csv")):  # these two have no rows to fail on
            browser.raise_request_exception = False
            response = browser.get(path)
            assert (response.status_code, response.get("Content-Disposition")) == (500, None), path


@pytest.mark.django_db(transaction=True)
def test_losing_the_database_midway_gives_an_error_page(client, own_board, monkeypatch):
    for _ in range(3):
        give(own_board)

    def end_the_session(cents):
        with connection.Database.connect(**connection.get_connection_params()) as other:
            other.execute("SELECT pg_terminate_backend(%s, 20000)", [session])
        return cents

    session = connection.connection.info.backend_pid
    monkeypatch.setattr(reading, "BATCH_SIZE", 2)
    monkeypatch.setattr(boards, "amount_cell", end_the_session)
    client.raise_request_exception = False

    response = client.get(f"/dashboard/boards/{own_board.pk}/contributions.csv")

    assert response.status_code == 500
    assert "Something went wrong on our side" in text_of(response)


def test_a_long_file_is_not_kept_in_memory():
    tracemalloc.start()
    try:
        parts = ("é" * 5_000 for _ in range(2_000))
        response = download_response("long.txt", parts, content_type="text/plain")
        sent = sum(map(len, response))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    response.file_to_stream.close()

    assert sent == int(response["Content-Length"]) == 20_000_000
    assert peak < sent / 10


def test_json_in_parts_is_the_json_that_would_be_written_whole():
    def value(kind):
        gifts = kind([{"note": 'a\n"é"', "tags": [1, {}], "none": kind([])}, {}])
        return {"gifts": gifts, "day": date(2027, 1, 2), "draft": None}

    whole = json.dumps(value(list), cls=DjangoJSONEncoder, indent=2)

    assert "".join(json_parts(value(iter))) == whole


def test_a_parents_export_holds_one_batch_of_gifts_at_a_time(own_board, monkeypatch):
    for _ in range(6):
        give(own_board)
    monkeypatch.setattr(reading, "BATCH_SIZE", 2)
    read, read_when_written = [], []

    def note_reading(instance, **kwargs):
        read.append(instance.pk)

    post_init.connect(note_reading, Contribution)
    with reading.consistent_snapshot():
        for part in account.export_json(own_board.owner):
            if '"contributor_name"' in part:
                read_when_written.append(len(read))
    post_init.disconnect(note_reading, Contribution)

    assert len(read_when_written) == 6
    assert read_when_written[0] <= 2
