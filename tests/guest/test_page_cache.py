import gzip
import threading
import time
from datetime import datetime, timedelta
from types import SimpleNamespace

import pytest
from django.test import Client
from django.utils import timezone
from django_redis import get_redis_connection
from redis import Redis

from apps.boards import page_cache, page_store
from apps.boards.moderation import set_hidden
from apps.boards.services import update_board
from apps.core.audit import SYSTEM
from apps.core.threads.guard import ThreadGuard
from apps.core.threads.places import Places
from apps.dashboard.erasure import erase_board, erase_guest
from apps.guest.views import board as board_view
from tests.support.factories import BoardFactory, PartnerFactory, give
from tests.support.pages import text_of
from tests.support.parties import plan_party
from tests.support.running import eventually, race

pytestmark = pytest.mark.django_db(transaction=True)


def replace_sleep(monkeypatch, sleep):
    clock = SimpleNamespace(sleep=sleep, time=time.time, monotonic=time.monotonic)
    monkeypatch.setattr(page_cache, "time", clock)


def leave_a_claim(board):
    page_store.Slot(board.slug, "board:").compare_and_set(b"", b"claim:0123456789abcdef", 10)


def test_a_cached_page_is_the_same_page_with_no_query(client, board, django_assert_num_queries):
    built = client.get(f"/{board.slug}")

    with django_assert_num_queries(0):
        plain = client.get(f"/{board.slug}?utm_source=whatsapp")
        compressed = client.get(f"/{board.slug}", headers={"Accept-Encoding": "gzip, br"})

    assert built.content == plain.content == gzip.decompress(compressed.content)
    assert {**plain.headers, "X-Request-ID": ""} == {**built.headers, "X-Request-ID": ""}
    assert plain["X-Request-ID"] != built["X-Request-ID"]


def test_each_change_shows_on_the_next_request(client, board):
    def page():
        return client.get(f"/{board.slug}")

    assert "Be the first" in text_of(page())
    give(board, contributor_name="Gogo")
    assert "Gogo" in text_of(page())
    erase_guest(board.contributions.all())
    assert "Gogo" not in text_of(page())
    update_board(board_id=board.pk, message="A new note", actor=SYSTEM)
    assert "A new note" in text_of(page())
    set_hidden(board_id=board.pk, hidden=True, actor=SYSTEM)
    assert page().status_code == 404
    set_hidden(board_id=board.pk, hidden=False, actor=SYSTEM)
    assert page().status_code == 200
    erase_board(board_id=board.pk, actor=SYSTEM)
    assert page().status_code == 404


def test_a_page_that_was_being_built_during_a_change_is_not_cached(client, board, monkeypatch):
    render = board_view.render

    def render_after_a_change(*args):
        monkeypatch.undo()
        give(board, contributor_name="Gogo")
        return render(*args)

    monkeypatch.setattr(board_view, "render", render_after_a_change)

    assert "Gogo" not in text_of(client.get(f"/{board.slug}"))
    assert "Gogo" in text_of(client.get(f"/{board.slug}"))


def test_a_crowd_on_a_cold_board_builds_its_page_once(board, monkeypatch):
    render, builds, waiting = board_view.render, [], set()

    def render_once_the_rest_wait(*args):
        builds.append(args)
        eventually(lambda: len(waiting) + len(builds) == 8)
        return render(*args)

    def pause(seconds):
        waiting.add(threading.get_ident())
        time.sleep(seconds)

    monkeypatch.setattr(board_view, "render", render_once_the_rest_wait)
    replace_sleep(monkeypatch, pause)
    monkeypatch.setattr(page_cache, "MAX_WAIT_SECONDS", 60)

    pages = race(*[lambda: Client().get(f"/{board.slug}")] * 8)

    assert len(builds) == 1
    assert {(page.status_code, page.content) for page in pages} == {(200, pages[0].content)}


def test_the_claim_of_a_reader_that_died_is_taken_over(client, board, django_assert_num_queries):
    leave_a_claim(board)

    built = client.get(f"/{board.slug}")

    with django_assert_num_queries(0):
        assert client.get(f"/{board.slug}").content == built.content


def test_a_reader_that_waits_leaves_its_turn_to_other_requests(board, monkeypatch):
    server, answers = (
        ThreadGuard(lambda environ, _: Client().get(environ["PATH_INFO"]), turns=1),
        [],
    )

    def get(path):
        return server({"PATH_INFO": path, "SERVER_PROTOCOL": "HTTP/1.1"}, None).status_code

    def serve_another_request(seconds):
        other = threading.Thread(target=lambda: answers.append(get("/no-such-page")), daemon=True)
        other.start()
        other.join(timeout=10)
        page_store.delete_pages(board.slug)  # which ends the wait
        answers.append("waited")

    leave_a_claim(board)
    replace_sleep(monkeypatch, serve_another_request)

    assert get(f"/{board.slug}") == 200
    assert answers == [404, "waited"]


def test_a_reader_with_no_place_to_wait_builds_the_page(
    client, board, monkeypatch, django_assert_num_queries
):
    leave_a_claim(board)
    monkeypatch.setattr(page_cache, "waiting_for", Places(0).hold)

    built = client.get(f"/{board.slug}")

    with django_assert_num_queries(0):
        assert (built.status_code, built.content) == (200, client.get(f"/{board.slug}").content)


def test_nobody_waits_for_a_page_that_cannot_be_cached(client, board, monkeypatch):
    set_hidden(board_id=board.pk, hidden=True, actor=SYSTEM)
    pauses = []
    replace_sleep(monkeypatch, pauses.append)

    assert [client.get(f"/{board.slug}").status_code for _ in range(2)] == [404, 404]
    assert pauses == []


def test_the_cache_does_not_outlast_the_deadline(client, board, time_machine):
    time_machine.move_to(board.deadline - timedelta(seconds=1), tick=False)
    assert "Chip in for" in text_of(client.get(f"/{board.slug}"))

    time_machine.move_to(timezone.now() + timedelta(seconds=1))

    assert "has closed" in text_of(client.get(f"/{board.slug}"))


def test_a_party_leaves_the_page_at_the_familys_midnight(client, time_machine):
    board = BoardFactory(partner=PartnerFactory(currency="MYR"))
    party = plan_party(board)
    last_second = party.moment_at(datetime.max.time()).replace(microsecond=0)
    time_machine.move_to(last_second.timestamp(), tick=False)
    assert "Come to the party" in text_of(client.get(f"/{board.slug}"))

    time_machine.shift(1)

    assert "Come to the party" not in text_of(client.get(f"/{board.slug}"))


def test_the_cache_works_again_after_redis_has_closed_its_connection(
    client, board, monkeypatch, django_assert_num_queries
):
    monkeypatch.setattr(page_store, "_idle_readers", [])
    built = client.get(f"/{board.slug}")
    (reader,) = page_store._idle_readers
    reader.send_command("CLIENT", "ID")
    assert get_redis_connection().client_kill_filter(reader.read_response()) == 1

    assert client.get(f"/{board.slug}").content == built.content
    with django_assert_num_queries(0):
        assert client.get(f"/{board.slug}").content == built.content


def test_without_redis_the_page_is_built_each_time(client, board, monkeypatch):
    monkeypatch.setattr(page_store, "_idle_readers", [])
    monkeypatch.setattr(
        page_store, "_redis", lambda: Redis(unix_socket_path="/nowhere", retry=None)
    )

    give(board, contributor_name="Gogo")

    assert "Gogo" in text_of(client.get(f"/{board.slug}"))


def test_readers_leave_the_pools_connections_for_deleting_pages(settings, monkeypatch):
    slot = page_store.Slot("maya", "board:")
    slot.compare_and_set(b"", b"page", 10)
    with Redis.from_url(settings.REDIS_URL, max_connections=1) as redis:
        monkeypatch.setattr(page_store, "_idle_readers", [])
        monkeypatch.setattr(page_store, "_redis", lambda: redis)
        assert slot.read_quickly() == b"page"

        page_store.delete_pages("maya")

        assert slot.read_quickly() == b""
