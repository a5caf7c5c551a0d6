from django.test import Client

from apps.contributions.models import Contribution
from tests.support.pages import fields_of, html_of


class Guest:
    """A guest with JavaScript off, going from ChipIn's test client to a simulator and back."""

    def __init__(self, simulators, board, client=None):
        self.simulators, self.board = simulators, board
        self.client = client or Client(enforce_csrf_checks=True)
        self.contribution = self.provider_page = None

    def submit(self, **typed):
        page = self.client.get(f"/{self.board.slug}/contribute")
        form = html_of(page).select_one("main form")
        return self.client.post(form["action"], {**fields_of(form), **typed})

    def go_to_provider(self, amount="200", provider="payfast", **typed):
        """Fill in the form and follow it to the simulator's checkout page."""
        typed.setdefault("email", "guest@example.com")
        response = self.submit(amount=amount, provider=provider, **typed)
        assert response.status_code == 302, html_of(response).select("[data-problems]")
        http, url = self.simulators.http, response["Location"]
        if url.startswith("/"):
            page = html_of(self.client.get(url))
            if form := page.select_one("main form"):
                url = http.post(form["action"], data=fields_of(form)).headers["Location"]
            else:
                url = page.select_one(".on-phone a")["href"]
        self.provider_page = url
        self.contribution = Contribution.objects.filter(board=self.board).latest("created_at")
        return self

    def press(self, outcome="paid", **fields):
        """Choose an outcome at the provider, and return the URL that it redirects to."""
        form = {"outcome": outcome, **fields}
        response = self.simulators.http.post(self.provider_page, data=form)
        assert response.status_code < 400, response.text
        return response.headers.get("Location")

    def notifications(self):
        return self.simulators.notifications(
            self.contribution.provider, self.contribution.reference
        )

    def deliver_notifications(self):
        """Deliver the provider's notifications, and return ChipIn's status codes.

        The contribution and the board are refreshed.
        """
        statuses = [self.simulators.deliver(notice).status_code for notice in self.notifications()]
        self.refresh()
        return statuses

    def refresh(self):
        self.contribution.refresh_from_db()
        self.board.refresh_from_db()

    def pay(self, amount="200", provider="payfast", **typed):
        self.go_to_provider(amount, provider, **typed).press("paid")
        assert set(self.deliver_notifications()) == {200}
        return self.contribution
