import re

from django.test import Client
from django_otp import DEVICE_ID_SESSION_KEY

from apps.accounts.models import User
from apps.core.audit import SYSTEM, Actor
from apps.ops.admin.base import admin_url
from apps.ops.models import Authenticator
from apps.ops.staff import add_staff
from tests.support.factories import UserFactory
from tests.support.mailbox import mails
from tests.support.pages import fields_of, html_of
from tests.support.second_factor import code_for

PASSWORD = "purple lamp on the stoep"


class Staff(Client):
    """A test client that is signed in to admin, with a password and a one-time code."""

    def __init__(self, *roles):
        super().__init__(enforce_csrf_checks=True)
        self.credentials = add_staff(email=UserFactory().email, roles=roles, actor=SYSTEM)
        self.user = User.objects.get(email=self.credentials.email)
        self.actor = Actor("staff", self.user.pk)
        self.sign_in()

    def sign_in(self):
        self.user.refresh_from_db()
        self.force_login(self.user)
        session = self.session
        session[DEVICE_ID_SESSION_KEY] = Authenticator.objects.get(user=self.user).persistent_id
        session.save()

    def form_at(self, url):
        page = self.get(url)
        assert page.status_code == 200, page.status_code
        return fields_of(html_of(page).select("#content form")[-1])

    def submit(self, url, **typed):
        return self.post(url, {**self.form_at(url), "reason": "Checked by phone", **typed})

    def do(self, row, operation, **typed):
        return self.submit(admin_url(row, operation), **typed)

    def does(self, row, operation, **typed):
        """Run an operation that must succeed, and refresh the row."""
        response = self.do(row, operation, **typed)
        assert response.status_code == 302, html_of(response).select(".errorlist, .errornote")
        row.refresh_from_db()

    def offered(self, row):
        """Return the labels of the buttons on a row's page."""
        return [a.text for a in html_of(self.get(admin_url(row))).select("#content a.button")]

    def worklist(self, section):
        """Return the text of one section of the home page, which is empty if it is clear."""
        found = html_of(self.get("/admin/")).select_one(f"#{section}")
        return " ".join(found.get_text().split()) if found else ""

    def add(self, email, *roles):
        return self.submit("/admin/accounts/user/add/", email=email, roles=roles)

    def enrol(self):
        """Use the latest link that was mailed to them, and sign in again."""
        enrol(self.user.email)
        self.sign_in()
        return self


class Invited(Staff):
    """A member of staff who was added in admin, once they have used their link."""

    def __init__(self, email):
        Client.__init__(self, enforce_csrf_checks=True)
        self.user = User.objects.get(email=email)
        self.enrol()


def enrolment_link(email):
    return re.search(r"/admin/enrol/\S+", mails("Set up your sign-in", to=email)[-1].body)[0]


def fill_in_enrolment(browser, link):
    """Open an enrolment link, and return the key that it shows and its form, correctly filled."""
    page = html_of(browser.get(link))
    key = page.select_one("#key").text
    typed = {"password": PASSWORD, "password_again": PASSWORD, "code": code_for(key)}
    return key, {**fields_of(page.select_one("form")), **typed}


def enrol(email):
    browser, link = Client(enforce_csrf_checks=True), enrolment_link(email)
    key, form = fill_in_enrolment(browser, link)
    assert browser.post(link, form).status_code == 302
    return key
