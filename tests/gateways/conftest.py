from datetime import timedelta

import pytest
from django.utils import timezone

from apps.contributions.reconciliation.polling import check_open_checkouts
from apps.gateways import registry
from tests.support.factories import BoardFactory, PartnerFactory
from tests.support.guest import Guest
from tests.support.running import assert_books_in_order, run_due_work


class Scene:
    """One provider's simulator, a board in its currency, and a guest."""

    def __init__(self, provider, simulators, time_machine):
        self.provider, self.simulators, self.clock = provider, simulators, time_machine
        self.gateway = registry.find(provider, "live")
        self.board = BoardFactory(partner=PartnerFactory(currency=self.gateway.currency))

    def guest(self, amount="200", client=None, **typed):
        """At the provider's checkout page."""
        return Guest(self.simulators, self.board, client).go_to_provider(
            amount, self.provider, **typed
        )

    def paid_guest(self, amount="200", **options):
        guest = self.guest(amount, **options)
        guest.press("paid")
        assert set(guest.deliver_notices()) == {200}
        return guest

    def misbehave(self, **orders):
        self.simulators.misbehave(self.provider, hang_seconds=0, **orders)

    def at_provider(self, guest):
        return self.simulators.payments(self.provider, guest.contribution.reference)

    def wait(self, **duration):
        """Time passes, and the workers and the poll do their rounds."""
        self.clock.shift(timedelta(**duration))
        run_due_work()
        check_open_checkouts(self.gateway)


@pytest.fixture
def scene(provider, simulators, db, time_machine):
    time_machine.move_to(timezone.now(), tick=True)
    yield Scene(provider, simulators, time_machine)
    assert_books_in_order()
