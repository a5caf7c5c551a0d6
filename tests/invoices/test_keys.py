import json
import subprocess
import sys
from functools import partial
from io import StringIO

import pytest
from bip_utils import Bip44, Bip44Coins
from django.core.management import call_command

from apps.invoices import checks
from apps.invoices.chain import addresses
from apps.invoices.models import Invoice, ReceivingKey
from apps.sandbox import base58
from chipin.local.accounts import new_xpub
from tests.production.conftest import chipin, production_env
from tests.support.api import conflict_reason, data_of
from tests.support.factories import PartnerFactory
from tests.support.guest import Guest
from tests.support.invoices import SWITCHED_ON, add_receiving_key, make_invoice, new_invoice
from tests.support.outside import ROOT, shared_file
from tests.support.pages import text_of
from tests.support.running import race
from tests.support.staff import Staff

ADD = "/admin/invoices/receivingkey/add/"
MASTER = Bip44.FromSeed(bytes(range(64)), Bip44Coins.TRON)
XPRV = MASTER.Purpose().Coin().Account(0).PrivateKey().ToExtended()


def address_vectors():
    return json.loads(shared_file("providers/samples/tron-addresses.json").read_text())


def startup_problems():
    found = checks.check_usdt_is_usable() + checks.check_only_live_usdt_is_real()
    return " ".join(problem.msg for problem in found)


def test_derivation_gives_the_known_addresses():
    rows = [(a["xpub"], row) for a in address_vectors()["accounts"] for row in a["addresses"]]

    assert len(rows) == 14
    for xpub, row in rows:
        assert addresses.address_at(xpub, row["index"]) == row["address"]
        assert addresses.from_hex(row["hex"]) == row["address"]
    for row in address_vectors()["must_refuse"]:
        with pytest.raises(addresses.UnusableKeyError):
            addresses.address_at(row["xpub"], 0)


def test_a_public_key_that_happens_to_spell_prv_is_accepted():
    xpub = (
        "xpub6CprvwnXHGUwTNBSPcXD12bsZJXnxpr6QzK4yhugbtKALBhUvGdB"
        "P7uAkMGjiUrLYth9kkQjr6GtzbL7KQys1xyJJ1aQv8e3MiR6EfXt2BP"
    )

    assert "prv" in xpub
    assert addresses.address_at(xpub, 0).startswith("T")


def test_a_published_key_is_refused_for_live_money(settings):
    for account in address_vectors()["accounts"]:
        settings.USDT = {"live": {"xpub": account["xpub"]}, "test": {}}
        assert "published test phrase" in startup_problems()


@pytest.mark.parametrize(
    ("live", "test", "cause"),
    [
        ({"xpub": XPRV}, {}, "private key"),
        ({}, {"xpub": XPRV}, "USDT_TEST_XPUB: That is a private key"),
        ({"xpub": MASTER.PublicKey().ToExtended()}, {}, "not an account's"),
        ({"xpub": "xpub-ë0"}, {}, "mistyped"),
        ({"network": "nile"}, {}, "must be mainnet"),
        ({"network": "ethereum"}, {}, "must be one of"),
        ({"url": "http://127.0.0.1:9"}, {}, "USDT_LIVE_URL"),
        ({"rate_url": "http://127.0.0.1:9"}, {}, "USDT_LIVE_RATE_URL"),
        ({"api_key": ""}, {}, "USDT_LIVE_API_KEY"),
        ({}, {"network": "mainnet"}, "must not be mainnet"),
    ],
)
def test_start_up_names_an_unsafe_setting(settings, live, test, cause):
    good = {"xpub": new_xpub(), "api_key": "k"}
    settings.USDT = {"live": good, "test": {"xpub": new_xpub()}}
    assert startup_problems() == ""

    settings.USDT = {"live": good | live, "test": test}

    assert cause in startup_problems()


def test_start_up_refuses_one_key_for_both_modes_and_a_missing_extra(settings, monkeypatch):
    settings.USDT = dict.fromkeys(["live", "test"], {"xpub": new_xpub()})  # noqa: RUF024
    assert "the same key" in startup_problems()

    monkeypatch.setattr(addresses, "find_spec", lambda name: None)
    assert "package extra" in startup_problems()


def test_production_stops_at_a_private_key_and_does_not_print_it():
    result = chipin("web", env=production_env(USDT_LIVE_XPUB=XPRV))

    assert result.returncode == 1
    assert "private key" in result.stderr
    assert XPRV[4:] not in result.stderr


def test_the_large_library_is_not_loaded_by_serving_pages():
    script = (
        "import django, sys; django.setup(); import chipin.urls; print('bip_utils' in sys.modules)"
    )

    result = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True
    )

    assert result.stdout == "False\n", result.stderr


def test_the_operator_is_shown_address_0(settings):
    settings.USDT = {"live": {"xpub": (xpub := new_xpub())}, "test": {}}

    call_command("show_usdt_address", stdout=(output := StringIO()))

    assert f"live (mainnet): {addresses.address_at(xpub, 0)}" in output.getvalue()


def test_an_administrator_adds_a_key_and_compares_address_0_before_it_is_used(
    settings, partner, api, finance
):
    settings.USDT, xpub, administrator = SWITCHED_ON, new_xpub(), Staff("administrator")
    assert finance.get(ADD).status_code == 403

    added = administrator.submit(ADD, partner=partner.pk, mode="live", xpub=f" {xpub}\n")

    assert addresses.address_at(xpub, 0) in text_of(administrator.get(added["Location"]))
    assert conflict_reason(api.post("/invoices", new_invoice())) == "no_receiving_key"
    administrator.submit(added["Location"])
    created = [data_of(api.post("/invoices", new_invoice()), 201)["address"] for _ in range(2)]
    assert created == [addresses.address_at(xpub, 1), addresses.address_at(xpub, 2)]


@pytest.mark.parametrize("secret", [XPRV, "ab" * 32, "garden " * 11 + "party"])
def test_a_private_key_is_neither_stored_nor_shown_again(partner, secret):
    page = Staff("administrator").submit(ADD, partner=partner.pk, mode="live", xpub=secret)

    assert "must never hold one" in text_of(page)
    assert secret not in page.text
    assert not ReceivingKey.objects.exists()


def test_a_key_never_serves_two_owners_however_it_is_written(settings, partner):
    settings.USDT = {"live": {"xpub": new_xpub()}, "test": {}}
    taken, administrator = add_receiving_key(partner).xpub, Staff("administrator")
    raw = base58.decode(taken)
    with_another_parent = base58.encode(raw[:5] + b"ABCD" + raw[9:])

    for owner, mode, xpub in [
        (PartnerFactory(), "live", taken),
        (PartnerFactory(), "live", with_another_parent),
        (partner, "test", taken),
        (partner, "test", settings.USDT["live"]["xpub"]),
    ]:
        page = administrator.submit(ADD, partner=owner.pk, mode=mode, xpub=xpub)
        assert "has been added before" in text_of(page)


def test_boards_are_never_paid_to_a_partners_key(settings, simulators, partner, board):
    settings.USDT["live"]["xpub"] = add_receiving_key(partner).xpub

    page = Guest(simulators, board).submit(amount="200", provider="usdt")

    assert "not answering" in text_of(page)
    assert not Invoice.objects.exists()


@pytest.mark.django_db(transaction=True)
def test_invoices_made_at_once_get_an_address_each(settings, partner):
    settings.USDT = SWITCHED_ON
    add_receiving_key(partner)

    created = race(*[partial(make_invoice, partner)] * 6)

    assert sorted(invoice.address_index for invoice in created) == [1, 2, 3, 4, 5, 6]
