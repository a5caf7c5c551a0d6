"""Fills a database with sample rows of every lasting kind, for a release's snapshot."""

from io import BytesIO

from django.test import Client, override_settings
from django.utils import timezone

from apps.accounts.services import send_sign_in_link
from apps.boards.pictures.storage import store_picture
from apps.contributions.cards import save_card
from apps.contributions.donations import monthly
from apps.core.audit import SYSTEM, Actor
from apps.core.mail.unsubscribing import unsubscribe_url
from apps.core.models import Mail, Unsubscription
from apps.dashboard import co_organisers, email_change
from apps.gateways.types import Card
from apps.invoices.checkout import get_or_create_invoice
from apps.invoices.models import Rate
from apps.invoices.refunds import record_partner_refund
from apps.ledger.verification import verify
from apps.ops import bulk, enrolment
from apps.ops.models import FormerAdministrator
from apps.portal import refresh_tokens
from apps.treasury.proof import prove
from apps.wallets.gifts import pay_from_wallet
from apps.wallets.models import ReturnUrl
from apps.webhooks.models import Attempt, Delivery
from chipin.local.accounts import new_xpub
from tests.ops.actions import ACTIONS, core, donations, invoices
from tests.support import parties, photos, rewards, wallets, wizard
from tests.support.dates import in_days
from tests.support.factories import PartnerFactory, SiteBoardFactory, UserFactory, pay, start
from tests.support.invoices import SWITCHED_ON, receive
from tests.support.running import run_due_work
from tests.support.staff import Staff

# Their rows are soon gone, and nothing is lost with them.
SHORT_LIVED = {
    "accounts.SpentLink",
    "boards.PictureCopy",
    "core.MailOutage",
    "invoices.Lookup",
    "ops.UsedForm",
}


def add_sample_rows():
    # Between them, the rows that admin's actions are tried on reach every kind of money and state.
    for action in ACTIONS.values():
        action.sample()
    run_due_work(Mail)
    _add_a_family()
    _add_drafts()
    _add_a_monthly_gift()
    _add_usdt()
    _add_a_partner()
    _add_staff_work()


def _add_a_family():
    board, other_parent = SiteBoardFactory(), UserFactory()
    store_picture(photos.upload(), owner=board.owner)
    co_organisers.invite(board_id=board.pk, email=other_parent.email, inviter=board.owner)
    co_organisers.accept(board_id=board.pk, user=other_parent)
    parties.reply_to(parties.plan_party(board))
    email_change.request_change(user=board.owner, new_email="new@example.com")
    send_sign_in_link(email=other_parent.email)
    Client().post(unsubscribe_url(other_parent.email, Unsubscription.Topic.REMINDERS))
    gift = start(board, provider="wallet")
    pay_from_wallet(contribution_id=gift.pk, wallet_id=wallets.funded().pk, actor=SYSTEM)


def _add_drafts():
    visitor, parent = Client(), Client()
    parent.force_login(UserFactory())
    for client in (visitor, parent):
        wizard.describe_child(client)


def _add_a_monthly_gift():
    board = SiteBoardFactory(
        gift_type="philanthropy", gift_data=donations.MEALS, overflow_gift_data=None
    )
    rewards.link_to(board)
    first = start(board, provider="paystack", saves_card=True, email="donor@example.com")
    monthly.record_consent(contribution_id=first.pk, ends_on=in_days(10))
    save_card(contribution_id=first.pk, card=Card("sample-token", "Visa ending 4081"))
    pay(first)


def _add_usdt():
    record_partner_refund(invoice_id=invoices.overpaid_invoice().pk, txid="ef" * 32, actor=SYSTEM)
    Rate.objects.create(mode="live", rand=18, quoted_at=timezone.now(), asked_at=timezone.now())
    gift = start(SiteBoardFactory(), provider="usdt")
    with override_settings(USDT={"live": SWITCHED_ON["live"] | {"xpub": new_xpub()}, "test": {}}):
        invoice = get_or_create_invoice(contribution_id=gift.pk)
        receive(invoice, invoice.due_micros, txid="01" * 32)


def _add_a_partner():
    rewards.with_rewards(partner := PartnerFactory())
    rewards.reward(partner)
    refresh_tokens.issue(member=rewards.add_member(partner), mode="live")
    ReturnUrl.objects.create(partner=partner, mode="live", url="https://shop.example/back")
    Attempt.objects.create(
        delivery=Delivery.objects.first(), started_at=timezone.now(), duration_ms=40
    )


def _add_staff_work():
    finance, leaver = Staff("finance").user, Staff("administrator").user
    core.payout()
    bulk.export_due_payouts(actor=Actor("staff", finance.pk))
    bulk.store_sheet(BytesIO(b"payout_id,reference\npo_unknown,REF-1\n"))
    enrolment.send_link(user_id=leaver.pk, actor=SYSTEM)
    FormerAdministrator.objects.create(user=leaver)
    prove()
    verify()
