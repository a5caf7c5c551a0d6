from datetime import timedelta

import pytest
from django.utils import timezone

from apps.core.audit import SYSTEM
from apps.core.models import AuditEntry
from apps.payouts.assignment import take_over
from apps.payouts.closing import close_board
from apps.payouts.holds import hold_payouts
from apps.payouts.services import fail_payout
from tests.support.api import data_of, error_of
from tests.support.factories import BoardFactory, give
from tests.support.pages import form_errors, form_values, html_of, submit, text_of
from tests.support.rewards import add_member, signed_in
from tests.support.running import assert_books_in_order

ACCOUNT = {"holder": "A Parent", "bank": "Capitec", "number": "1234567890", "branch_code": "470010"}


@pytest.fixture
def payout(partner):
    board = BoardFactory(partner=partner, payout_method="bank_transfer", bank_account=ACCOUNT)
    give(board, 200_50)
    close_board(board_id=board.pk, actor=SYSTEM)
    return board.payouts.get()


@pytest.fixture
def url(payout):
    return f"/portal/live/payouts/{payout.pk}"


def buttons(browser, url):
    return [link.text for link in html_of(browser.get(url)).select("main a.button")]


def test_a_payout_is_claimed_and_confirmed_once_and_is_then_owed(admin, member, api, payout, url):
    assert ACCOUNT["number"] not in text_of(admin.get(url))

    assert ACCOUNT["number"] in text_of(submit(admin, f"{url}/claim", follow=True))
    assert data_of(api.get(f"/payouts/{payout.pk}"))["claimed_by"] == "partner"
    form = {**form_values(admin.get(f"{url}/confirm")), "external_ref": "\u200eEFT-77"}
    assert [admin.post(f"{url}/confirm", form).status_code for _ in range(2)] == [302, 302]

    assert data_of(api.get(f"/payouts/{payout.pk}"))["external_ref"] == "EFT-77"
    assert data_of(api.get("/balance"))["owed_cents"] == 194_49
    trail = AuditEntry.objects.filter(actor_id=member.pk, board_id=payout.board_id).order_by("pk")
    assert [entry.action for entry in trail] == [
        "payout.claimed",
        "board.bank_details_seen",
        "payout.completed",
    ]
    paid = text_of(admin.get(url))
    assert ("Confirmed as paid" in paid, ACCOUNT["number"] in paid) == (True, False)
    assert_books_in_order()


def test_a_viewer_can_neither_act_nor_see_the_account(admin, partner, payout, url):
    viewer = signed_in(add_member(partner, "viewer"))
    submit(admin, f"{url}/claim")
    form = {**form_values(viewer.get(url)), "external_ref": "EFT-1", "error_code": "OTHER"}

    for action in ("claim", "confirm", "fail", "retry"):
        assert viewer.post(f"{url}/{action}", form).status_code == 403
    assert ACCOUNT["number"] not in text_of(viewer.get(url))
    assert buttons(viewer, url) == []


def test_what_a_key_has_claimed_is_not_claimed_again(admin, api, payout, url):
    form = form_values(admin.get(f"{url}/claim"))
    api.post(f"/payouts/{payout.pk}/claim")

    assert "has claimed this already" in form_errors(admin.post(f"{url}/claim", form))[""]
    assert f"Your key {api.key} claimed this" in text_of(admin.get(url))


def test_what_a_member_has_claimed_is_not_a_keys_or_a_colleagues(admin, api, partner, payout, url):
    claim = f"/payouts/{payout.pk}/claim"
    submit(admin, f"{url}/claim")

    # As a server would, on a `payout.ready` that arrives late.
    assert error_of(api.post(claim), 409)["details"]["reason"] == "payout_claimed"
    colleague = signed_in(add_member(partner))
    assert "has claimed this already" in form_errors(submit(colleague, f"{url}/claim"))[""]
    assert submit(admin, f"{url}/claim").status_code == 302

    submit(admin, f"{url}/fail", error_code="OTHER")
    submit(admin, f"{url}/retry")
    assert [api.post(claim).status_code for _ in range(2)] == [200, 200]


def test_a_refused_confirmation_keeps_what_was_typed(admin, payout, url):
    today = timezone.localdate()
    for field, reference, day in [
        ("external_ref", "#N/A", today),
        ("external_ref", "1.23457E+12", today),
        ("paid_on", "EFT-1", today + timedelta(days=1)),
        ("paid_on", "EFT-1", today - timedelta(days=1)),
    ]:
        typed = {"external_ref": reference, "paid_on": day.isoformat()}
        refused = submit(admin, f"{url}/confirm", **typed)

        assert list(form_errors(refused)) == [field]
        assert form_values(refused).items() >= typed.items()
    payout.refresh_from_db()
    assert (payout.status, payout.is_contested) == ("pending", False)


@pytest.mark.parametrize(
    "stop",
    [
        lambda payout: hold_payouts(board_id=payout.board_id, actor=SYSTEM.because("Suspect")),
        lambda payout: take_over(payout_id=payout.pk, actor=SYSTEM.because("Suspect")),
    ],
    ids=["held", "taken over"],
)
def test_a_stopped_payout_says_not_to_pay_and_a_confirmation_is_kept(admin, payout, url, stop):
    stop(payout)

    page = text_of(admin.get(url))
    assert ("Do not pay this" in page, "Suspect" in page, buttons(admin, url)) == (True, False, [])
    assert "do not pay" in text_of(admin.get("/portal/live/payouts"))
    assert form_errors(submit(admin, f"{url}/claim"))[""]
    assert "is kept" in form_errors(submit(admin, f"{url}/confirm", external_ref="EFT-9"))[""]
    assert payout.refused_confirmations.get().external_ref == "EFT-9"


def test_a_failure_is_reported_and_retried(admin, api, payout, url):
    submit(admin, f"{url}/fail", error_code="ACCOUNT_REJECTED", error_message="<b>Closed</b>")

    assert "ACCOUNT_REJECTED <b>Closed</b>" in text_of(admin.get(url))
    assert buttons(admin, url) == ["Retry"]
    submit(admin, f"{url}/retry")
    assert [each["id"] for each in data_of(api.get("/payouts/pending"))] == [payout.pk]


def test_what_ops_have_stopped_is_not_the_partners_to_retry(admin, payout, url):
    fail_payout(payout_id=payout.pk, error_code=payout.STOPPED_BY_OPS, actor=SYSTEM)

    assert buttons(admin, url) == []
    assert "only they can retry" in text_of(admin.get(url))
    assert "only they can retry" in form_errors(submit(admin, f"{url}/retry"))[""]
