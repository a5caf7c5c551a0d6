from collections.abc import Mapping

from django.core.cache import cache

from apps.gateways.rails import Bank, BankAccount, Rail

CACHE_SECONDS = 6 * 60 * 60


def find_bank(rail: Rail, account: Mapping[str, str]) -> Bank | None:
    """Return the account's bank, if the rail pays into it. This may make a network call."""
    banks = cache.get_or_set(f"transfers:banks:{rail.name}", rail.banks, CACHE_SECONDS) or []
    return next((bank for bank in banks if bank.branch_code == account["branch_code"]), None)


def as_bank_account(account: Mapping[str, str]) -> BankAccount:
    return BankAccount(account["holder"], account["number"], account["branch_code"])
