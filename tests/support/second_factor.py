import base64
from datetime import timedelta

from django.test import Client
from django.utils import timezone
from django_otp.oath import totp

from tests.support.pages import html_of, submit
from tests.support.rewards import PASSWORD

SET_UP = "/portal/live/security/set-up"


def code_for(key):
    """Return what an authenticator app shows now, for a key as the page prints it."""
    return f"{totp(base64.b32decode(key.replace(' ', ''))):06}"


class Phone:
    """Sets up two-step sign-in in a browser, and then gives its codes."""

    def __init__(self, browser, clock, path=SET_UP, **typed):
        self.clock = clock
        self.key = html_of(browser.get(path)).select_one("#key").text
        self.page = submit(browser, path, code=code_for(self.key), **typed)
        assert self.page.status_code == 200
        self.recovery_codes = [code.text for code in html_of(self.page).select(".codes code")]

    def next_code(self):
        self.clock.move_to(timezone.now() + timedelta(seconds=30), tick=False)
        return code_for(self.key)


def after_password(member, password=PASSWORD):
    """Return a new browser in which only the member's password has been given."""
    browser = Client(enforce_csrf_checks=True)
    submit(browser, "/portal/sign-in", email=member.email, password=password)
    return browser


def is_signed_in(browser):
    return browser.get("/portal/live/team").status_code == 200
