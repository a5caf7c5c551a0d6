"""Paystack's simulated transfer balance, as the cash book sees it."""

from apps.gateways import registry
from apps.treasury import tasks
from apps.treasury.models import ProviderReading
from tests.support.cash import rand

NAME = "paystack_balance"
LABEL = "Paystack’s transfer balance"


class TransferBalance:
    def __init__(self, simulators, settings):
        settings.GATEWAYS = {
            "live": {"paystack": settings.GATEWAYS["live"]["paystack"] | {"transfers": "true"}},
            "test": {},
        }
        self.simulators, self.rail = simulators, registry.rail()
        self.behave()

    def behave(self, variant="hold", **faults):
        self.simulators.set_faults(
            "paystack-transfers", variant=variant, notify="never", hang_seconds=0, **faults
        )

    def control(self, path, **body):
        url = f"/control/paystack-transfers/{path}"
        self.simulators.http.post(url, json=body).raise_for_status()

    def read(self):
        tasks.read_provider(NAME)
        return ProviderReading.objects.filter(provider=NAME).latest("pk")


def held():
    """Return each of the proof's holdings that is not zero, by name."""
    return {each["name"]: each["cents"] for each in rand()["held"] if each["cents"]}


def surplus():
    return rand()["surplus_cents"]


def findings():
    """Return the proof's findings, but for those about the age of a record."""
    return [text for text in rand()["findings"] if not text.startswith("The latest")]
