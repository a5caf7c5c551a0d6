"""TronGrid's and Luno's Retry-After is obeyed."""

from django.utils import timezone

from apps.core import work
from apps.invoices.models import Lookup, Rate
from apps.invoices.rates import refresh_rate
from tests.support.invoices import poll_now


def test_no_address_is_polled_until_trongrids_time_is_up(chain, simulators, invoice, time_machine):
    time_machine.move_to(timezone.now())
    chain.send(invoice, 10_000_000)
    simulators.set_faults("usdt", faults=["429"], retry_after="120")

    statuses = []
    for seconds in (0, 110, 11):
        time_machine.shift(seconds)
        statuses.append(poll_now(invoice))

    assert statuses == ["pending", "pending", "paid"]


def test_a_lookup_does_not_give_up_during_a_long_pause(simulators, invoice, time_machine):
    time_machine.move_to(timezone.now())
    simulators.set_faults("usdt", faults=["429"], retry_after="1800")
    Lookup.objects.create(invoice=invoice, txid="ab" * 32)

    for _ in range(8):
        work.perform_next(Lookup)
        time_machine.shift(200)

    assert Lookup.objects.values_list("state", "attempts").get() == ("waiting", 1)


def test_luno_is_not_asked_until_its_time_is_up(db, simulators, time_machine):
    time_machine.move_to(timezone.now())
    simulators.set_faults("luno", faults=["429"], retry_after="60")

    has_rate = []
    for seconds in (0, 50, 11):
        time_machine.shift(seconds)
        refresh_rate(mode="live", currency="ZAR")
        has_rate.append(Rate.objects.exists())

    assert has_rate == [False, False, True]
