import base64
from datetime import timedelta
from typing import Self

from django.db import models
from django.utils import timezone
from django_otp.plugins.otp_totp.models import TOTPDevice

from apps.accounts.models import User
from apps.core.encryption import EncryptedField
from apps.core.ids import id_field
from apps.payouts.models import Payout

STAFF_CHANGE_LIFETIME = timedelta(days=7)


class Authenticator(TOTPDevice):
    """A staff member's TOTP device. Its secret is encrypted, unlike the stock one's.

    A reset leaves it unconfirmed until it is replaced, which shows that they had enrolled.
    """

    secret = EncryptedField()

    @property
    def bin_key(self) -> bytes:
        return base64.b32decode(self.secret)


class EnrolmentLink(models.Model):
    """The latest link with which a member of staff sets their own password and authenticator."""

    user = models.OneToOneField(User, models.CASCADE, related_name="+")
    token_hash = models.CharField(max_length=64, unique=True, db_collation="C")
    expires_at = models.DateTimeField()
    used_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return f"Enrolment link {self.pk}"


class StaffChangeQuerySet(models.QuerySet["StaffChange"]):
    def waiting(self) -> Self:
        oldest = timezone.now() - STAFF_CHANGE_LIFETIME
        return self.filter(status=StaffChange.Status.PENDING, created_at__gt=oldest)

    def cancel(self) -> None:
        self.waiting().update(status=StaffChange.Status.CANCELLED, decided_at=timezone.now())


class StaffChange(models.Model):
    """An administrator's request that needs a second administrator's approval."""

    class Kind(models.TextChoices):
        ADD = "add"
        SET_ROLES = "set_roles"
        RESET_SIGN_IN = "reset_sign_in"

    class Status(models.TextChoices):
        PENDING = "pending"
        APPROVED = "approved"
        REJECTED = "rejected"
        # Withdrawn, or overtaken by another change to the person or to the requester.
        CANCELLED = "cancelled"

    id = id_field("stc")
    kind = models.CharField(max_length=16, choices=Kind)
    # Until it is approved they may be only a parent, who can delete their account.
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    # The roles that they will have.
    roles = models.JSONField(default=list)
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    reason = models.TextField()
    status = models.CharField(max_length=16, choices=Status, default=Status.PENDING)
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    decided_at = models.DateTimeField(null=True, blank=True)

    objects = StaffChangeQuerySet.as_manager()

    def __str__(self) -> str:
        return self.pk

    @property
    def is_waiting(self) -> bool:
        is_recent = timezone.now() < self.created_at + STAFF_CHANGE_LIFETIME
        return self.status == self.Status.PENDING and is_recent

    @property
    def summary(self) -> str:
        email, roles = self.user.email, ", ".join(self.roles)
        wording: dict[str, str] = {
            self.Kind.ADD: f"add {email} to the staff as {roles}",
            self.Kind.SET_ROLES: f"set the roles of {email} to {roles}",
            self.Kind.RESET_SIGN_IN: f"reset the sign-in of {email} ({roles})",
        }
        return f"{self.requested_by.email} asks to {wording[self.kind]}."


class FormerAdministrator(models.Model):
    """Someone whose role another administrator took away.

    They still count as one of two, or removing a colleague would be a way to act alone.
    """

    user = models.OneToOneField(User, models.PROTECT, primary_key=True, related_name="+")

    def __str__(self) -> str:
        return str(self.pk)


class UsedForm(models.Model):
    """A submitted form's token, stored with its action so that a double click runs it once."""

    token = models.CharField(max_length=64, primary_key=True)
    created_at = models.DateTimeField(default=timezone.now, db_index=True)

    def __str__(self) -> str:
        return self.token


class PayoutExport(models.Model):
    id = id_field("exp")
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    payouts = models.ManyToManyField(Payout, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.pk


class PayoutSheet(models.Model):
    """An uploaded sheet, between its preview and its confirmation."""

    id = id_field("sht")
    # They can hold gift card codes.
    rows = EncryptedField()
    created_at = models.DateTimeField(default=timezone.now, db_index=True)

    def __str__(self) -> str:
        return self.pk
