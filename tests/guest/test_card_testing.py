from collections import Counter
from datetime import timedelta

import pytest
from django.utils import timezone
from redis import Redis

from apps.contributions import card_testing
from tests.support.factories import BoardFactory, pay, start
from tests.support.pages import form_values, text_of

SCHOOL, THIEF = "192.0.2.1", "203.0.113.9"


@pytest.fixture
def check_out(simulators, client, board, time_machine):
    time_machine.move_to(timezone.now(), tick=False)

    def post(address, *, to=board, **typed):
        form = {"amount": "50", "provider": "payfast", **typed}
        return client.post(f"/{to.slug}/contribute", form, REMOTE_ADDR=address)

    return post


@pytest.fixture
def attacked(check_out, board, time_machine):
    """The board, two minutes after many addresses took it to its limit."""
    for _ in range(160):
        start(board)
    time_machine.shift(timedelta(minutes=2))


def statuses(responses):
    return Counter(response.status_code for response in responses)


def test_a_class_of_40_on_one_address_can_all_back_out_twice_and_pay(check_out, board):
    assert statuses(check_out(SCHOOL) for _ in range(80)) == {302: 80}

    for child in range(40):
        # One has paid, and that is room enough for the next to start a third time.
        if child:
            assert check_out(SCHOOL, name=str(child)).status_code == 302
        pay(board.contributions.filter(status="pending").latest("pk"))

    assert board.contributions.completed().count() == 40


def test_one_address_is_stopped_for_the_window_and_troubles_no_other(check_out, time_machine):
    assert statuses(check_out(THIEF) for _ in range(100)) == {302: 80, 429: 20}

    assert statuses(check_out(SCHOOL) for _ in range(40)) == {302: 40}
    assert check_out(THIEF, to=BoardFactory()).status_code == 302
    time_machine.shift(timedelta(minutes=14))
    assert check_out(THIEF)["Retry-After"] == "60"
    time_machine.shift(timedelta(minutes=1))
    assert check_out(THIEF).status_code == 302


def test_a_refusal_keeps_what_was_typed_and_names_the_ways_that_are_open(check_out, settings):
    settings.UNPAID_CHECKOUTS_PER_ADDRESS = 1
    check_out(SCHOOL)

    refused = check_out(SCHOOL, name="Gogo", message="Enjoy!")

    assert (refused.status_code, refused["Retry-After"]) == (429, "900")
    assert "in 15 minutes. Or pay now in another way: Pay from your bank" in text_of(refused)
    assert form_values(refused).items() >= {"name": "Gogo", "message": "Enjoy!"}.items()
    assert check_out(SCHOOL, provider="ozow").status_code == 302


def test_a_second_tap_is_not_a_second_checkout(check_out, settings):
    settings.UNPAID_CHECKOUTS_PER_ADDRESS = 1

    first, second = (check_out(SCHOOL, visit="a") for _ in range(2))

    assert first["Location"] == second["Location"]
    assert check_out(SCHOOL, visit="b").status_code == 429


def test_an_ipv6_network_is_one_address(check_out, settings):
    settings.UNPAID_CHECKOUTS_PER_ADDRESS = 2

    assert statuses(check_out(f"2001:db8::{n}") for n in range(1, 5)) == {302: 2, 429: 2}


def test_many_addresses_share_ten_checkouts_a_minute(attacked, check_out, time_machine):
    tries = [check_out(f"198.51.100.{n}") for n in range(30)]

    assert statuses(tries) == {302: 10, 429: 20}
    assert tries[-1]["Retry-After"] == "60"
    time_machine.shift(timedelta(minutes=1))
    assert check_out(SCHOOL).status_code == 302


def test_during_an_attack_each_address_gets_three_tries(attacked, check_out):
    assert statuses(check_out(THIEF) for _ in range(20)) == {302: 3, 429: 17}
    assert check_out(SCHOOL).status_code == 302


def test_a_class_that_pays_gets_through_an_attack_that_goes_on(attacked, check_out, board):
    for _ in range(40):
        assert check_out(SCHOOL, name="Pupil").status_code == 302
        pay(board.contributions.get(status="pending", contributor_name="Pupil"))
        for _ in range(12):
            start(board)


def test_checkouts_that_a_provider_could_not_open_do_not_count(board, settings):
    settings.UNPAID_CHECKOUTS_PER_BOARD = 1
    for _ in range(10):
        start(board, provider="chip")
    assert card_testing.wait_before_checkout(board, SCHOOL) is None

    board.contributions.update(checkout_id="opened")

    assert card_testing.wait_before_checkout(board, SCHOOL)


def test_a_test_board_is_never_slowed(check_out, settings):
    settings.UNPAID_CHECKOUTS_PER_ADDRESS = 1
    board = BoardFactory(mode="test")

    assert statuses(check_out(SCHOOL, to=board) for _ in range(3)) == {302: 3}


def test_without_redis_guests_pay_and_an_attack_is_still_slowed(attacked, check_out, monkeypatch):
    down = Redis(unix_socket_path="/nowhere", retry=None)
    monkeypatch.setattr(card_testing, "get_redis_connection", lambda: down)

    assert statuses(check_out(SCHOOL, to=BoardFactory()) for _ in range(3)) == {302: 3}
    assert statuses(check_out(THIEF) for _ in range(12)) == {302: 10, 429: 2}
