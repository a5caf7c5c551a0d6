import httpx
from django.test import Client

from chipin.local.accounts import new_xpub, provider_env
from chipin.settings.environment import Environment
from chipin.settings.providers import read_gateways, read_usdt


class Simulators:
    """The simulators' process, and its control routes."""

    def __init__(self, url, accounts):
        self.url, self.accounts = url, accounts
        self.http = httpx.Client(base_url=url, trust_env=False, timeout=60)
        self._with_faults = set()

    @property
    def env(self):
        return provider_env(self.accounts, self.url)

    def configure(self, settings):
        env = Environment(self.env)
        settings.GATEWAYS = read_gateways(env)
        settings.TAKEALOT_API_URL = env.str("TAKEALOT_API_URL")

    def configure_usdt(self, settings):
        env = Environment(self.env)
        settings.USDT = read_usdt(env)
        for options in settings.USDT.values():
            options["xpub"] = new_xpub()  # the chain outlives a test's database

    def set_faults(self, provider, **config):
        """Set a provider's faults (see FaultConfig). Each call replaces the last."""
        self._with_faults.add(provider)
        self.http.post(f"/control/{provider}", json=config).raise_for_status()

    def clear_faults(self):
        while self._with_faults:
            self.http.post(f"/control/{self._with_faults.pop()}", json={})

    def reset(self):
        """Return to how the process started: real time, no faults and no records."""
        self.set_clock(None)
        self.http.post("/control/reset").raise_for_status()

    def set_clock(self, moment):
        """Run the simulators on from this moment, or in real time if it is None.

        Use it only on `own_simulators`, since other tests share the rest.
        """
        body = {"now": moment.isoformat()} if moment else {}
        self.http.post("/control/clock", json=body).raise_for_status()

    def settle(self, provider):
        self.http.post(f"/control/{provider}/settle").raise_for_status()

    def account(self, provider):
        """Return the live account's balance, reserve, fees and settlements, by its own records."""
        return self.http.get(f"/control/{provider}/account").raise_for_status().json()

    def bank_lines(self):
        return self.http.get("/control/bank/lines").raise_for_status().json()

    def notifications(self, provider, reference):
        return self.http.get(f"/control/{provider}/notices", params={"reference": reference}).json()

    def deliver(self, notice, **extra):
        """Post a notification as the provider would. It cannot reach the test client itself."""
        headers = dict(notice["headers"])
        return Client(enforce_csrf_checks=True).generic(
            "POST",
            httpx.URL(notice["url"]).raw_path.decode(),
            notice["body"].encode(),
            headers.pop("Content-Type"),
            headers=headers,
            **extra,
        )

    def payments(self, provider, reference):
        """Return the provider's own record of what was paid and refunded."""
        every = self.http.get(f"/control/{provider}/payments").json()
        return [payment for payment in every if payment["reference"] == reference]

    def act(self, provider, payment_id, action, cents=None):
        """Perform an action, such as `refund` or `chargeback`, at the provider."""
        path = f"/control/{provider}/payments/{payment_id}/{action}"
        self.http.post(path, json={"cents": cents}).raise_for_status()
