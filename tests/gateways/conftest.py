from datetime import timedelta

import pytest
from django.utils import timezone

from apps.contributions.reconciliation.polling import check_open_checkouts
from apps.core import outbound
from apps.gateways import registry
from tests.support.factories import BoardFactory, PartnerFactory
from tests.support.guest import Guest
from tests.support.running import assert_books_in_order, run_due_work


class Scenario:
    """One provider's simulator, a board in its currency, and a guest."""

    def __init__(self, provider, simulators, time_machine):
        self.provider, self.simulators, self.clock = provider, simulators, time_machine
        self.gateway = registry.find(provider, "live")
        self.board = BoardFactory(partner=PartnerFactory(currency=self.gateway.currency))

    def guest(self, amount="200", client=None, **fields):
        """Return a new guest who has reached the provider's checkout page."""
        return Guest(self.simulators, self.board, client).go_to_provider(
            amount, self.provider, **fields
        )

    def paid_guest(self, amount="200", **options):
        guest = self.guest(amount, **options)
        guest.press("paid")
        assert set(guest.deliver_notifications()) == {200}
        return guest

    def set_faults(self, **config):
        self.simulators.set_faults(self.provider, hang_seconds=0, **config)

    def provider_payments(self, guest):
        return self.simulators.payments(self.provider, guest.contribution.reference)

    def advance_time(self, **duration):
        """Move the clock on, then run the due work and poll the open checkouts."""
        self.clock.shift(timedelta(**duration))
        run_due_work()
        check_open_checkouts(self.gateway)


@pytest.fixture
def scenario(provider, simulators, db, time_machine):
    time_machine.move_to(timezone.now(), tick=True)
    yield Scenario(provider, simulators, time_machine)
    assert_books_in_order()


@pytest.fixture
def calls(monkeypatch):
    """The URLs that ChipIn requests."""
    urls, real = [], outbound.request
    monkeypatch.setattr(
        outbound, "request", lambda method, url, **kw: urls.append(url) or real(method, url, **kw)
    )
    return urls
