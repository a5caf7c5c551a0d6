from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from apps.core.audit import SYSTEM
from apps.events.models import Event
from apps.wallets import consents, purchases, services, transfers
from apps.wallets.models import Purchase
from tests.support.api import Api, conflict_reason, data_of, error_of, invalid_field
from tests.support.factories import BANK_ACCOUNT, PartnerFactory
from tests.support.mailbox import body_text, mails
from tests.support.openapi import assert_conforms, event_schema
from tests.support.running import assert_books_in_order, run_due_work
from tests.support.wallets import allowed, bought, buy, funded, order, reserved, wallets_of


def reason_of(response, status):
    return error_of(response, status)["details"]["reason"]


def events(api, name):
    found = data_of(api.get(f"/events?type={name}"))
    for event in found:
        assert_conforms(event, event_schema(name))
    return [event["data"]["transaction"] for event in found]


def test_a_user_does_not_exist_for_another_partner_or_mode(partner, consent):
    for stranger in (Api.for_partner(PartnerFactory()), Api.for_partner(partner, mode="test")):
        assert reason_of(wallets_of(stranger, consent.pk), 404) == "user_not_found"
        assert reason_of(buy(stranger, consent), 404) == "user_not_found"


def test_a_purchase_is_reserved_then_settled_announced_and_mailed(api, consent, wallet):
    credentials = {"client_id": api.key.pk, "client_secret": api.secret}
    api = Api(data_of(Api(None).post("/auth/token", credentials))["access_token"])
    metadata = {"phoneNumber": "+27825550123", "units": 2}

    made = data_of(buy(api, consent, description="Airtime <b>", metadata=metadata), 201)

    [listed] = data_of(wallets_of(api, consent.pk))
    assert (made["status"], made["type"], made["metadata"]) == (
        "pending",
        "credit_purchase",
        metadata,
    )
    assert (listed["balance_cents"], listed["limit_remaining_cents"]) == (971_00, 471_00)
    assert Purchase.objects.get().partner_wallet.balance() == 0
    assert_books_in_order()

    run_due_work(Purchase)

    done = data_of(api.get(f"/transactions/{made['id']}"))
    assert done["status"] == "completed"
    assert events(api, "transaction.completed") == [done]
    assert Purchase.objects.get().partner_wallet.balance() == 29_00
    [mail] = mails("You spent R29", to=wallet.user.email)
    assert "Airtime <b>" in body_text(mail)
    assert "now holds R971" in body_text(mail)
    assert_books_in_order()


def test_each_refusal_has_its_own_reason_and_takes_nothing(api, partner, consent, wallet):
    neighbour, stranger = allowed(funded(), partner), allowed(funded(), PartnerFactory())

    refusals = {
        (400, "insufficient_balance"): buy(api, consent, 1000_01),
        (400, "limit_reached"): buy(api, consent, 500_01),
        (400, "currency_mismatch"): buy(api, consent, currency="USD"),
        (400, "missing_user_id"): api.post("/transactions", order(consent)),
        (403, "wallet_not_owned"): buy(api, consent, wallet_id=neighbour.wallet_alias),
        (404, "wallet_not_found"): buy(api, consent, wallet_id=stranger.wallet_alias),
        (404, "user_not_found"): buy(api, stranger),
        (404, "transaction_not_found"): api.get(f"/transactions/{reserved(stranger).pk}"),
    }

    for (status, reason), response in refusals.items():
        assert reason_of(response, status) == reason
    path = f"/user/{consent.pk}/wallets"
    assert reason_of(api.get(path), 400) == "missing_user_id"
    assert reason_of(api.get(path, headers={"X-User-ID": neighbour.pk}), 403) == "wallet_not_owned"
    assert reason_of(api.get(path, headers={"X-User-ID": "\x00"}), 403) == "wallet_not_owned"
    unprintable = api.post("/transactions", order(consent), headers={"X-User-ID": "\x00"})
    assert reason_of(unprintable, 404) == "user_not_found"
    assert wallet.balance() == 1000_00


def test_partners_share_no_id_and_chipins_own_ids_open_nothing(api, consent, wallet):
    other = allowed(wallet, PartnerFactory())

    [listed] = data_of(wallets_of(api, consent.pk))

    assert not {listed["id"], listed["user_id"]} & {other.pk, other.wallet_alias, wallet.pk}
    for user_id in (wallet.user_id, other.pk):
        assert reason_of(wallets_of(api, user_id), 404) == "user_not_found"
    assert reason_of(buy(api, consent, wallet_id=wallet.pk), 404) == "wallet_not_found"


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"amount_cents": 0}, "amount_cents"),
        ({"amount_cents": 10.5}, "amount_cents"),
        ({"amount_cents": 10**30}, "amount_cents"),
        ({"amount": "10.00"}, "amount"),
        ({"currency": "rand"}, "currency"),
        ({"metadata": []}, "metadata"),
        ({"metadata": {"a": {"b": 1}}}, "metadata.a"),
        ({"metadata": {"a": "x" * 501}}, "metadata.a"),
        ({"metadata": {"a": "\x00"}}, "metadata.a"),
        ({"metadata": {"k" * 41: ""}}, "metadata"),
        ({"metadata": {str(n): n for n in range(21)}}, "metadata"),
    ],
)
def test_bad_input_names_its_field(api, changes, field):
    body = {"wallet_id": "wlt_1", "amount_cents": 100, "currency": "ZAR", **changes}

    assert invalid_field(api.post("/transactions", body, headers={"X-User-ID": "wus_1"})) == field


def test_a_retry_buys_once_and_only_for_the_same_user(api, consent, wallet):
    key = {"Idempotency-Key": "order-1"}

    first, again = (buy(api, consent, headers=key) for _ in range(2))
    for_another = buy(api, consent, headers={**key, "X-User-ID": "wus_other"})

    assert data_of(first, 201) == data_of(again, 201)
    assert conflict_reason(for_another) == "idempotency_key_reused"
    assert wallet.balance() == 971_00


def test_the_limit_is_for_a_month_in_johannesburg_and_outlasts_a_revocation(
    api, partner, consent, wallet, time_machine
):
    time_machine.move_to(datetime(2031, 1, 31, 23, 59, tzinfo=ZoneInfo("Africa/Johannesburg")))
    purchases.reverse_purchase(purchase_id=bought(consent, 500_00).pk, actor=SYSTEM)
    bought(consent, 500_00)
    consents.revoke(consent_id=consent.pk, actor=SYSTEM)
    assert allowed(wallet, partner, 500_00).pk == consent.pk
    assert reason_of(buy(api, consent, 1), 400) == "limit_reached"

    time_machine.shift(120)

    assert buy(api, consent, 500_00).status_code == 201


@pytest.mark.parametrize(
    ("stop", "failure", "refusal"),
    [
        ("freeze", "wallet_inactive", (400, "wallet_inactive")),
        ("pause", "wallet_inactive", (400, "wallet_inactive")),
        ("revoke", "consent_revoked", (404, "user_not_found")),
    ],
)
def test_freezing_pausing_or_revoking_also_fails_reserved_purchases(
    api, consent, wallet, stop, failure, refusal
):
    reserved(consent)
    {
        "freeze": lambda: services.set_frozen(wallet_id=wallet.pk, is_frozen=True, actor=SYSTEM),
        "pause": lambda: services.set_paused(wallet_id=wallet.pk, is_paused=True, actor=SYSTEM),
        "revoke": lambda: consents.revoke(consent_id=consent.pk, actor=SYSTEM),
    }[stop]()

    run_due_work(Purchase)

    [failed] = events(api, "transaction.failed")
    assert (failed["status"], failed["failure_reason"]) == ("failed", failure)
    assert reason_of(buy(api, consent), refusal[0]) == refusal[1]
    assert conflict_reason(api.post(f"/transactions/{failed['id']}/reverse")) == (
        "transaction_failed"
    )
    assert (wallet.balance(), mails("You spent")) == (1000_00, [])
    assert_books_in_order()


def test_a_purchase_that_keeps_crashing_is_released(consent, wallet, monkeypatch, time_machine):
    purchase = reserved(consent)
    time_machine.move_to(purchase.due_at)
    monkeypatch.setattr(purchases.TRANSACTION_COMPLETED, "record", lambda **objects: 1 / 0)

    for _attempt in range(len(Purchase.retry_delays) + 1):
        assert wallet.balance() == 971_00
        run_due_work(Purchase)
        time_machine.shift(601)

    purchase.refresh_from_db()
    assert (purchase.failure_reason, wallet.balance()) == ("processing_error", 1000_00)
    assert_books_in_order()


@pytest.mark.parametrize("make", [reserved, bought])
def test_a_reversal_returns_the_money_once_even_after_a_revocation(api, consent, wallet, make):
    path = f"/transactions/{make(consent).pk}/reverse"
    consents.revoke(consent_id=consent.pk, actor=SYSTEM)

    first, again = (data_of(api.post(path, {"reason": "No signal"})) for _ in range(2))
    run_due_work(Purchase)

    assert first["status"] == "reversed"
    assert [first] == [again] == events(api, "transaction.reversed")
    assert not Event.objects.filter(type="transaction.failed").exists()
    assert wallet.balance() == 1000_00
    assert "No signal" in body_text(mails("is back in your wallet")[0])
    assert_books_in_order()


def test_a_reversal_needs_enough_unsettled_partner_balance(api, consent):
    purchase = bought(consent)
    settlement = {"partner_wallet_id": purchase.partner_wallet_id, "actor": SYSTEM}
    transfers.set_settlement_account(**settlement, bank_account=BANK_ACCOUNT)
    transfers.settle_partner(**settlement)
    path = f"/transactions/{purchase.pk}/reverse"

    assert conflict_reason(api.post(path)) == "partner_balance_too_low"
    bought(consent)
    assert data_of(api.post(path))["status"] == "reversed"
    assert_books_in_order()


def test_credit_purchase_is_the_same_purchase_at_another_path(api, consent):
    headers = {"X-User-ID": consent.pk, "Idempotency-Key": "top-up-1"}
    body = {"wallet_id": consent.wallet_alias, "amount_cents": 10_00, "currency": "ZAR"}

    made = data_of(api.post("/transactions/credit-purchase", body, headers=headers), 201)

    assert (made["type"], made["status"]) == ("credit_purchase", "pending")
    assert data_of(api.post("/transactions", body, headers=headers), 201) == made
    assert Purchase.objects.get().pk == made["id"]
    assert reason_of(api.post("/transactions/credit-purchase", body), 400) == "missing_user_id"
