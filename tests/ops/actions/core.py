from django.utils import timezone

from apps.boards import moderation
from apps.contributions.models import (
    CardRemoval,
    Comparison,
    Difference,
    Notification,
    ProviderCall,
    Refund,
)
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from apps.core.ids import random_string
from apps.core.models import Mail
from apps.payouts import controls, holds
from apps.payouts import services as payouts
from apps.payouts.closing import close_board
from apps.webhooks import services as webhooks
from apps.webhooks.models import Delivery
from tests.ops.actions import ADMINISTRATOR, FINANCE, Action
from tests.support.api import Api
from tests.support.factories import BANK_ACCOUNT, PartnerFactory, SiteBoardFactory, give, pay, start
from tests.support.staff import Staff

EITHER = FINANCE | ADMINISTRATOR


def board(**changes):
    return SiteBoardFactory(payout_method="bank_transfer", bank_account=BANK_ACCOUNT, **changes)


def changed(row, **values):
    type(row).objects.filter(pk=row.pk).update(**values)
    row.refresh_from_db()
    return row


def reported_board():
    moderation.report_board(board=(row := board()), reason="scam", details="")
    return row


def payout(cents=200_00):
    give(row := board(goal_cents=cents), cents)
    return close_board(board_id=row.pk, actor=SYSTEM).payouts.get()


def started_payout():
    controls.start_processing(payout_id=(row := payout()).pk, actor=SYSTEM)
    return row


def paid_gift_card():
    give(row := SiteBoardFactory(), 200_00)
    card = close_board(board_id=row.pk, actor=SYSTEM).payouts.get()
    return payouts.confirm_payout(payout_id=card.pk, external_ref="Order 1", actor=SYSTEM)


def failed_payout():
    return payouts.fail_payout(payout_id=payout().pk, error_code="BOUNCED", actor=SYSTEM)


def held_board():
    holds.hold_payouts(board_id=(row := payout().board).pk, actor=SYSTEM)
    return row


def board_with_remainder():
    return payouts.cancel_payout(payout_id=failed_payout().pk, actor=SYSTEM).board


def held_payment():
    return changed(start(board(), provider="chip"), hold="waiting", status="processing")


def suspense(**overrides):
    return pay(start(board()), amount_cents=99_00, **overrides)


def manual_refund():
    refund = refund_contribution(contribution_id=give(board()).pk, actor=SYSTEM)
    return changed(refund, state=Refund.State.FAILED)


def difference():
    figures = {"our_cents": 0, "their_cents": 1, "currency": "ZAR", "kind": "returned"}
    return Difference.objects.create(
        provider="payfast", mode="live", provider_ref=random_string(8), **figures
    )


def failed_work(model, **fields):
    return model.objects.create(state="failed", finished_at=timezone.now(), **fields)


def failed_mail():
    content = {"to": "ma@example.com", "subject": "Hello", "body": "", "link": ""}
    return failed_work(Mail, key=random_string(8), content=content)


def notification():
    return failed_work(
        Notification, provider="ozow", mode="live", digest=random_string(8), body="{}"
    )


def endpoint(**fields):
    tenant = Api.for_partner(PartnerFactory()).key.tenant
    return webhooks.create_endpoint(
        tenant=tenant, actor=SYSTEM, url="https://shop.example/hook", events=["*"], **fields
    )


def failed_delivery():
    delivery = webhooks.send_test_event(endpoint_id=endpoint().pk)
    return changed(delivery, state=Delivery.State.FAILED, finished_at=timezone.now())


def api_key():
    return Api.for_partner(PartnerFactory()).key


def colleague():
    return Staff("support").user


ACTIONS = {
    "dreamboard.hide": Action(EITHER, reported_board),
    "dreamboard.show": Action(EITHER, lambda: changed(board(), hidden_at=timezone.now())),
    "dreamboard.dismiss_reports": Action(EITHER, reported_board),
    "dreamboard.hold_payouts": Action(FINANCE, board),
    "dreamboard.lift_hold": Action(FINANCE, held_board),
    "dreamboard.close": Action(FINANCE, board),
    "dreamboard.cancel": Action(FINANCE, board),
    "dreamboard.pay_out_remainder": Action(FINANCE, board_with_remainder),
    "dreamboard.see_bank_details": Action(FINANCE, board),
    "payout.approve": Action(FINANCE, lambda: payout(9000_00)),
    "payout.confirm": Action(FINANCE, payout, {"external_ref": "EFT 1"}),
    "payout.start_paying": Action(FINANCE, payout),
    "payout.set_code": Action(FINANCE, paid_gift_card, {"gift_card_code": "GIFT-1"}),
    "payout.fail": Action(FINANCE, payout),
    "payout.retry": Action(FINANCE, failed_payout),
    "payout.cancel": Action(FINANCE, failed_payout),
    "payout.see_bank_details": Action(FINANCE, started_payout),
    "contribution.refund": Action(FINANCE, lambda: give(board()), {"amount_cents": "R50"}),
    "contribution.mark_as_paid": Action(FINANCE, lambda: start(board()), {"bank_ref": "EFT 2"}),
    "contribution.capture": Action(FINANCE, held_payment),
    "contribution.release": Action(FINANCE, held_payment),
    "payment.credit": Action(FINANCE, suspense),
    "payment.refund": Action(FINANCE, suspense),
    "payment.record_chargeback": Action(FINANCE, lambda: pay(start(board()))),
    "refund.record_sent": Action(
        FINANCE, manual_refund, {"paid_from_bank": "bank", "external_ref": "EFT 3"}
    ),
    "refund.send_again": Action(FINANCE, manual_refund),
    "difference.resolve": Action(FINANCE, difference),
    "notification.replay": Action(FINANCE, notification),
    "mail.try_again": Action(EITHER, failed_mail),
    "mail.give_up": Action(EITHER, failed_mail),
    "providercall.try_again": Action(
        EITHER, lambda: failed_work(ProviderCall, contribution=start(board()), operation="cancel")
    ),
    "cardremoval.try_again": Action(
        EITHER, lambda: failed_work(CardRemoval, provider="chip", mode="live", token="t")
    ),
    "comparison.try_again": Action(
        EITHER,
        lambda: failed_work(
            Comparison, provider=random_string(8), mode="live", day=timezone.localdate()
        ),
    ),
    "partner.issue_key": Action(
        ADMINISTRATOR, PartnerFactory, {"name": "Shop", "scopes": ["payouts:read"]}
    ),
    "apikey.rotate": Action(ADMINISTRATOR, api_key),
    "apikey.revoke": Action(ADMINISTRATOR, api_key),
    "endpoint.retry_failed": Action(ADMINISTRATOR, lambda: failed_delivery().endpoint),
    "endpoint.pause": Action(ADMINISTRATOR, endpoint),
    "endpoint.resume": Action(ADMINISTRATOR, lambda: endpoint(is_active=False)),
    "delivery.retry": Action(ADMINISTRATOR, failed_delivery),
    "user.set_roles": Action(ADMINISTRATOR, colleague, {"roles": ["finance"]}),
    "user.reset_sign_in": Action(ADMINISTRATOR, colleague),
    "user.remove_from_staff": Action(ADMINISTRATOR, colleague),
}
