from django.test import Client
from django_otp import DEVICE_ID_SESSION_KEY

from apps.accounts.models import User
from apps.core.audit import SYSTEM, Actor
from apps.ops.admin.base import admin_url
from apps.ops.models import Authenticator
from apps.ops.staff import add_staff
from tests.support.factories import UserFactory
from tests.support.pages import fields_of, html_of


class Staff(Client):
    """A test client that is signed in to admin, with a password and a one-time code."""

    def __init__(self, *roles):
        super().__init__(enforce_csrf_checks=True)
        self.credentials = add_staff(email=UserFactory().email, roles=roles, actor=SYSTEM)
        self.user = User.objects.get(email=self.credentials.email)
        self.actor = Actor("staff", self.user.pk)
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
