import pytest
from django.core.exceptions import ValidationError

from apps.boards.services import cancel_board
from apps.contributions import corrections
from apps.contributions.models import Difference, Payment, Refund
from apps.contributions.refunds import manual, provider_refunds, services
from apps.contributions.refunds.sending import manual_refund_instructions
from apps.core.audit import SYSTEM
from apps.core.errors import Conflict
from apps.core.models import Mail
from apps.events.models import Event
from apps.ledger import services as ledger
from apps.ledger.accounts import FEES, LOSSES, Kind
from apps.ops.admin.base import admin_url
from apps.payouts import services as payouts
from apps.payouts.closing import close_board
from tests.support.api import data_of, error_of
from tests.support.factories import give, pay, start
from tests.support.pages import html_of
from tests.support.running import assert_books_in_order, run_due_work
from tests.support.staff import Staff


@pytest.fixture(autouse=True)
def _books_stay_in_order(db):
    yield
    assert_books_in_order()


def refund(api, contribution, **body):
    return api.post(f"/contributions/{contribution.pk}/refunds", body)


def test_a_full_refund_returns_the_fee_records_an_event_and_mails_the_guest(api, board, mailoutbox):
    gift = give(board, 200_00, email="guest@example.com")

    made = data_of(refund(api, gift, reason="Wrong child"), 201)

    assert (made["amount_cents"], made["fee_cents"], made["status"]) == (20000, 600, "pending")
    assert data_of(api.get(f"/contributions/{gift.pk}"))["payment_status"] == "refunded"
    event = Event.objects.get(type="contribution.refunded").data
    assert (event["dream_board"]["raised_cents"], event["dream_board"]["contribution_count"]) == (
        0,
        0,
    )
    assert ledger.balance(FEES) == 0
    run_due_work(Mail)
    assert "We are refunding you R200" in [
        m.subject for m in mailoutbox if m.to == ["guest@example.com"]
    ]


def test_partial_refunds_add_up_to_the_whole_fee(api, board):
    gift = give(board, 100_00)

    fees = [
        data_of(refund(api, gift, amount_cents=c), 201)["fee_cents"] for c in (3333, 3333, 3334)
    ]

    assert fees == [99, 100, 101]
    assert error_of(refund(api, gift), 409)["details"]["reason"] == "contribution_refunded"


def test_an_excess_refund_is_refused_with_the_refundable_amount(api, board):
    gift = give(board, 100_00)
    refund(api, gift, amount_cents=4000)

    details = error_of(refund(api, gift, amount_cents=6001), 400)["details"]

    assert (details["field"], "6000" in details["reason"]) == ("amount_cents", True)


def test_a_refund_can_take_a_funded_board_back_to_active(api, board):
    gift = give(board, 2500_00)

    refund(api, gift, amount_cents=101)

    board.refresh_from_db()
    assert (board.status, board.display_mode, board.contribution_count) == ("active", "gift", 1)


def test_money_in_a_payout_is_refunded_only_once_the_payout_has_failed(api, board):
    gift, _other = give(board, 200_00), give(board, 300_00)
    payout = close_board(board_id=board.pk, actor=SYSTEM).payouts.get()

    assert (
        f"If payout {payout.pk} has not been paid, report it as failed"
        in error_of(refund(api, gift), 409)["message"]
    )

    payouts.fail_payout(payout_id=payout.pk, error_code="STOP", actor=SYSTEM)
    data_of(refund(api, gift), 201)
    board.refresh_from_db()
    assert (board.payouts.get().status, board.pot_cents) == ("cancelled", 300_00)


def test_cancelling_refunds_everyone_and_whoever_pays_afterwards(board):
    gifts, late = [give(board, 200_00), give(board, 50_00)], start(board, 75_00)

    cancel_board(board_id=board.pk, actor=SYSTEM)
    pay(late)

    assert sorted(Refund.objects.values_list("amount_cents", flat=True)) == [5000, 7500, 20000]
    assert set(board.contributions.values_list("status", flat=True)) == {"refunded"}
    assert Event.objects.filter(type="contribution.refunded").count() == len(gifts) + 1


def test_a_second_payment_of_one_contribution_is_refunded(board):
    gift = give(board, 200_00)

    pay(gift)

    board.refresh_from_db()
    assert (gift.status, board.raised_cents) == ("completed", 20000)
    assert Refund.objects.values_list("cause", "amount_cents").get() == ("paid_twice", 20000)


def test_a_chargeback_after_payout_is_our_loss_and_changes_no_payout(board):
    give(board, 200_00)
    payout = close_board(board_id=board.pk, actor=SYSTEM).payouts.get()
    payouts.confirm_payout(payout_id=payout.pk, external_ref="REF", actor=SYSTEM)

    for _ in range(2):
        provider_refunds.book_chargeback(payment_id=Payment.objects.get().pk, actor=SYSTEM)

    board.refresh_from_db()
    assert (ledger.balance(LOSSES), ledger.balance(FEES)) == (-19400, 0)
    assert (board.status, board.raised_cents, board.payouts.get().net_cents) == (
        "paid_out",
        0,
        19400,
    )


def test_bank_money_completes_any_providers_contribution_and_is_refunded_by_hand(api, board):
    waiting = start(board, 200_00, email="guest@example.com")

    corrections.mark_as_paid(contribution_id=waiting.pk, bank_ref="EFT 991", actor=SYSTEM)

    assert ledger.balance(Kind.PROVIDER.of("bank")) == -20000
    with pytest.raises(Conflict):
        corrections.mark_as_paid(contribution_id=waiting.pk, bank_ref="EFT 992", actor=SYSTEM)
    with pytest.raises(ValidationError, match="used for another"):
        corrections.mark_as_paid(contribution_id=start(board).pk, bank_ref="EFT 991", actor=SYSTEM)
    data_of(refund(api, waiting), 201)
    run_due_work(Refund)
    task = Refund.objects.get(state="failed")
    assert "Return R200 of payment EFT 991: ask guest@example.com" in manual_refund_instructions(
        task
    )


def test_a_wrong_amount_can_be_credited_as_it_is_or_refunded(board):
    short, over = start(board, 200_00), start(board, 200_00)
    payments = pay(short, amount_cents=150_00), pay(over, amount_cents=900_00)
    assert (short.status, over.status) == ("processing", "processing")

    corrections.credit_suspense(payment_id=payments[0].pk, board_id=board.pk, actor=SYSTEM)
    services.refund_suspense(payment_id=payments[1].pk, actor=SYSTEM)

    assert list(
        board.contributions.order_by("created_at").values_list("status", "amount_cents")
    ) == [("completed", 15000), ("failed", 20000)]
    assert not Payment.objects.in_suspense().exists()


def test_the_wrong_currency_never_reaches_a_pot(board):
    payment = pay(start(board, 200_00), currency="MYR")

    with pytest.raises(ValidationError, match="MYR"):
        corrections.credit_suspense(payment_id=payment.pk, board_id=board.pk, actor=SYSTEM)

    assert ledger.balance(Kind.SUSPENSE.of(payment.pk), unit="MYR") == 20000


@pytest.mark.parametrize("provider", ["wallet", "usdt", "bank", "ozow"])
def test_only_a_card_payment_can_be_charged_back(board, provider):
    payment = pay(start(board, provider=provider))

    with pytest.raises(Conflict, match="cannot be charged back"):
        provider_refunds.book_chargeback(payment_id=payment.pk, actor=SYSTEM)

    assert not Refund.objects.exists()


def test_ops_are_offered_a_chargeback_only_for_card_money_that_is_left(board):
    finance = Staff("finance")
    payments = {
        provider: pay(start(board, provider=provider))
        for provider in ("payfast", "snapscan", "chip", "ozow", "wallet", "usdt", "bank")
    }

    def is_offered(payment):
        page = html_of(finance.get(admin_url(payment)))
        return bool(page.select(f"a[href='{admin_url(payment, 'record_chargeback')}']"))

    offered = [provider for provider, payment in payments.items() if is_offered(payment)]
    assert offered == ["payfast", "snapscan", "chip"]
    finance.do(payments["payfast"], "record_chargeback")
    assert not is_offered(payments["payfast"])


@pytest.mark.parametrize("totals", [(9_99, 21_99), (16_99, 21_99), (7_00, 12_00, 21_99)])
def test_refunds_made_by_hand_in_any_order_are_each_matched(board, totals):
    gift = give(board, 200_00)
    for cents in (5_00, 9_99, 7_00):
        made = services.refund_contribution(
            contribution_id=gift.pk, amount_cents=cents, actor=SYSTEM
        )

    for total in totals:
        provider_refunds.match_provider_total(
            payment_id=made.payment_id, refunded_cents=total, actor=SYSTEM
        )

        done = Refund.objects.exclude(completed_at=None)
        assert sum(done.values_list("amount_cents", flat=True)) == total
        assert list(Refund.objects.values_list("cause", flat=True)) == ["requested"] * 3


@pytest.mark.parametrize("is_chargeback", [False, True])
def test_money_returned_to_the_guest_twice_is_recorded_as_a_difference(board, is_chargeback):
    gift = give(board, 200_00)
    made = services.refund_contribution(contribution_id=gift.pk, amount_cents=50_00, actor=SYSTEM)
    run_due_work(Refund)
    manual.record_manual_refund(
        refund_id=made.pk, external_ref="EFT 1", paid_from_bank=True, actor=SYSTEM
    )

    for _ in range(2):
        if is_chargeback:
            provider_refunds.book_chargeback(payment_id=made.payment_id, actor=SYSTEM)
        else:
            provider_refunds.match_provider_total(
                payment_id=made.payment_id, refunded_cents=200_00, actor=SYSTEM
            )

    listed = Difference.objects.values_list("kind", "our_cents", "their_cents")
    assert listed.get() == ("returned", 150_00, 200_00)
