"""Reads what the legal pages state from the settings and the code that make it true."""

from email.utils import parseaddr
from typing import Any

from django.conf import settings
from django.utils.text import get_text_list

from apps.api import idempotency
from apps.boards.limits import DRAFT_RETENTION, VISITOR_DRAFT_RETENTION
from apps.contributions import addresses, checkout, limits
from apps.contributions.tasks import NOTIFICATION_RETENTION
from apps.core.formats.money import Currency, calculate_fee, smallest_gross_covering
from apps.core.modes import Mode
from apps.dashboard import erasure
from apps.gateways import registry
from apps.invoices.chain.networks import usdt_config
from apps.partners.models import Partner
from apps.transfers.rules import accounts

EXAMPLE_CENTS = 200_00


def page_facts() -> dict[str, Any]:
    """Return the pages' context. It holds only plain values: a gateway would expose its secrets."""
    return {"operator": _operator(), "money": _money(), "ways": _ways(), "days": _days()}


def _operator() -> dict[str, str]:
    return {
        **settings.OPERATOR,
        "email": settings.OPERATOR["email"] or parseaddr(settings.DEFAULT_FROM_EMAIL)[1],
        "site": settings.BASE_URL,
        "vat_number": settings.VAT_NUMBER,
    }


def _money() -> dict[str, int]:
    rate = Partner.built_in().fee_basis_points
    return {
        "fee_rate": rate,
        "least": limits.MIN_AMOUNT_CENTS,
        "most": limits.MAX_AMOUNT_CENTS,
        "example": EXAMPLE_CENTS,
        "example_fee": calculate_fee(EXAMPLE_CENTS, rate),
        "example_covered": smallest_gross_covering(EXAMPLE_CENTS, rate),
        "identity_above": settings.TRANSFER_IDENTITY_ABOVE_CENTS,
    }


def _ways() -> dict[str, Any]:
    """Return the ways in which real money comes in and goes out."""
    by_currency = {currency: registry.available(Mode.LIVE, currency) for currency in Currency}
    gateways = [gateway for offered in by_currency.values() for gateway in offered]
    usdt, rail = usdt_config(Mode.LIVE), registry.rail()
    return {
        "providers": get_text_list([gateway.label for gateway in gateways], "or"),
        "ringgit": bool(by_currency[Currency.MYR]),
        "holds_cards": any(checkout.can_hold(gateway.name) for gateway in gateways),
        "usdt": bool(usdt and usdt.xpub),
        "wallets": settings.WALLETS_ENABLED,
        "rail": rail.label if rail else "",
    }


def _days() -> dict[str, int]:
    return {
        "board": erasure.RETENTION.days,
        "party": erasure.RETENTION_AFTER_PARTY.days,
        "draft": DRAFT_RETENTION.days,
        "visitor_draft": VISITOR_DRAFT_RETENTION.days,
        "unpaid_checkout": addresses.MAX_WAIT.days,
        "notifications": NOTIFICATION_RETENTION.days,
        "api_answers": idempotency.RETENTION.days,
        "account_hash": accounts.RETENTION.days,
        "unclaimed": settings.UNCLAIMED_AFTER_DAYS,
        "session": settings.SESSION_COOKIE_AGE // (24 * 60 * 60),
    }
