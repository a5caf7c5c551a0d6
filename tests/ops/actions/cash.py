from django.utils import timezone

from apps.core.audit import SYSTEM
from apps.core.ids import random_string
from apps.treasury import capital, charges, expectations, proof, top_ups
from apps.treasury.booking import book_provider_line
from apps.treasury.matching import services as matching
from apps.treasury.models import ExpectedLine, ProviderLine, ProviderReading, UsdtTransaction
from tests.ops.actions import FINANCE, Action, core, recovery
from tests.ops.actions.core import EITHER, changed
from tests.support.cash import bank_account, shows


def unmatched():
    return shows(bank_account(), 12_34)


def charge_that_was_unmatched():
    matching.undo_match(line_id=(row := charge()).pk, actor=SYSTEM)
    return row


def charge():
    return shows(bank_account(), -5_00, "SERVICE FEE")


def top_up():
    bank_account()
    return capital.record_top_up(currency="ZAR", cents=100_00, actor=SYSTEM)


def paid_by_the_operator():
    bank_account()
    payout = recovery.paid(core.payout())
    proof.catch_up()
    row = ExpectedLine.objects.get(subject_id=payout.pk)
    expectations.set_outcome(expected_id=row.pk, outcome="capital", actor=SYSTEM)
    return row


def unexplained(provider="payfast", cents=5_00):
    bank_account()
    row = ProviderLine.objects.create(
        provider=provider,
        external_id=random_string(8),
        kind="unexplained",
        was_unexplained=True,
        day=timezone.localdate(),
        currency="ZAR",
        cents=cents,
    )
    book_provider_line(row)
    return row


def rail_credit():
    return unexplained("paystack_balance", -99_00)


def lost_top_up():
    credit = rail_credit()
    row = top_ups.explain_as_top_up(line_id=credit.pk, cents=100_00, actor=SYSTEM)
    charges.explain_line(line_id=credit.pk, kind="capital", actor=SYSTEM)
    shows(bank_account(), -100_00, row.references[0])
    later = timezone.now() + expectations.MAX_TRANSIT
    ProviderReading.objects.create(provider="paystack_balance", currency="ZAR", created_at=later)
    return row


def never_settled():
    old = timezone.localdate() - charges.MAX_UNSETTLED
    bank_account()
    line = ProviderLine(provider="ozow", external_id=random_string(8), kind="payment_fee")
    line.day, line.currency = old, "ZAR"
    charges.set_fee(line, 5_00, is_estimate=True)
    return line


def bulk_debit():
    account = bank_account()
    recovery.paid(core.payout())
    if (row := shows(account, -194_00)).category:
        matching.undo_match(line_id=row.pk, actor=SYSTEM)
    return row


def open_line():
    return {"expected_ids": [ExpectedLine.objects.open().last().pk]}


def sweep_that_was_not_found():
    bank_account()
    return core.failed_work(UsdtTransaction, kind="sweep", txid=random_string(64))


ACTIONS = {
    "bankaccount.correct": Action(FINANCE, bank_account, {"opening": "500"}),
    "bankaccount.close": Action(FINANCE, lambda: bank_account(0)),
    "bankaccount.reopen": Action(FINANCE, lambda: changed(bank_account(0), is_closed=True)),
    "bankline.match_several": Action(FINANCE, bulk_debit, open_line),
    "providerline.accept_estimate": Action(FINANCE, never_settled),
    "bankstatement.remove": Action(FINANCE, lambda: unmatched().statement),
    "bankline.match": Action(FINANCE, charge_that_was_unmatched),
    "bankline.explain": Action(FINANCE, unmatched, {"category": "capital"}),
    "bankline.suspend": Action(FINANCE, unmatched),
    "bankline.undo": Action(FINANCE, charge),
    "expectedline.dismiss": Action(FINANCE, top_up, {"outcome": "cancelled"}),
    "expectedline.reopen": Action(FINANCE, paid_by_the_operator),
    "expectedline.mark_reviewed": Action(FINANCE, lambda: changed(top_up(), problem="Odd")),
    "providerline.explain": Action(FINANCE, unexplained, {"kind": "other_fee"}),
    "providerline.explain_as_top_up": Action(FINANCE, rail_credit),
    "expectedline.write_off_top_up": Action(FINANCE, lost_top_up),
    "usdttransaction.try_again": Action(EITHER, sweep_that_was_not_found),
    "usdttransaction.cancel": Action(FINANCE, sweep_that_was_not_found),
}
