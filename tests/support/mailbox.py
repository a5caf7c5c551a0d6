import re

from bs4 import BeautifulSoup
from django.core import mail
from django.test import Client

from apps.core.models import Mail
from apps.dashboard.models import ContributionNews
from tests.support.pages import submit, text_of
from tests.support.running import run_due_work


def mails(subject="", *, to=None):
    """Send what is due, and return the matching emails sent so far, oldest first."""
    run_due_work(ContributionNews, Mail)
    return [m for m in mail.outbox if subject in m.subject and to in (None, *m.to)]


def html_part(message):
    ((content, content_type),) = message.alternatives
    assert content_type == "text/html"
    return BeautifulSoup(content, "html.parser")


def body_text(message):
    """Return the text part, with its whitespace normalised."""
    return " ".join(message.body.split())


def link_in(message):
    """Return the path and query that a mail's button leads to."""
    return re.search(r"https?://[^/\s]+(/\S+)", message.body)[1]


def confirm_address(address):
    """Open the latest link that asks this address to confirm itself, and press its button."""
    page = submit(Client(enforce_csrf_checks=True), link_in(mails("Confirm your", to=address)[-1]))
    assert "Your address is confirmed" in text_of(page)


def code_in(text):
    """Return the short code in a sign-in mail's text."""
    return re.search(r": (\d{6})\s", text)[1]
