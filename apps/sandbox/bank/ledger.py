"""Keeps the bank's two accounts: their lines, balances and monthly fee."""

from datetime import date, timedelta
from itertools import accumulate
from typing import NamedTuple

from apps.sandbox import clock
from apps.sandbox.records import Record, Records, records


class Account(NamedTuple):
    number: str
    symbol: str
    monthly_fee_cents: int


ACCOUNTS = {"ZAR": Account("62000000001", "R", 65_00), "MYR": Account("62000000002", "RM", 10_00)}
_CHARGE = "charge"
# It moves the balance, and no statement lists it.
_SKIM = "skim"


def add_line(
    currency: str, cents: int, text: str, *, source: str, day: date | None = None
) -> Record:
    """Add a line to an account. One for a later day shows from that day on."""
    line = {"currency": currency, "cents": cents, "text": " ".join(text.split()), "source": source}
    return _save(line, day or clock.today())


def skim(currency: str, cents: int) -> None:
    _save({"currency": currency, "cents": -cents, "source": _SKIM, "hidden": True}, clock.today())


def clear_now(source_prefix: str) -> None:
    """Bring the lines that are still on their way from a source forward to today."""
    today = clock.today()
    for line in _store().where():
        if line["source"].startswith(source_prefix) and line["day"] > today.isoformat():
            _save(line, today)


def lines(currency: str, last: date | None = None) -> list[Record]:
    """Return the lines up to a day, oldest first, each with the balance that it left."""
    entries = _entries(currency, last)
    balances = accumulate(entry["cents"] for entry in entries)
    return [
        {**entry, "balance_cents": balance_cents}
        for entry, balance_cents in zip(entries, balances, strict=True)
        if not entry.get("hidden")
    ]


def balance_cents(currency: str, last: date | None = None) -> int:
    return sum(entry["cents"] for entry in _entries(currency, last))


def charge_monthly_fees() -> None:
    """Charge each account's fee on the first of every month after its first line."""
    for currency, account in ACCOUNTS.items():
        if not (entries := _entries(currency, None)):
            continue
        charged = {entry["day"] for entry in entries if entry.get("is_monthly_fee")}
        day = date.fromisoformat(entries[0]["day"])
        while (day := (day.replace(day=1) + timedelta(days=32)).replace(day=1)) <= clock.today():
            if day.isoformat() not in charged:
                fee = {"cents": -account.monthly_fee_cents, "text": "#MONTHLY ACCOUNT FEE"}
                _save({**fee, "currency": currency, "source": _CHARGE, "is_monthly_fee": True}, day)


def _store() -> Records:
    return records("bank-lines")


def _entries(currency: str, last: date | None) -> list[Record]:
    until = min(last or date.max, clock.today()).isoformat()
    shown = [entry for entry in _store().where(currency=currency) if entry["day"] <= until]
    return sorted(shown, key=lambda entry: (entry["day"], entry["position"]))


def _save(entry: Record, day: date) -> Record:
    """Put an entry last on its day, so that the balances already downloaded stay true."""
    store = _store()
    with store.lock:
        position = max((each["position"] for each in store.where()), default=0) + 1
        entry.setdefault("id", len(store) + 1)
        return store.save(entry, day=day.isoformat(), position=position)
