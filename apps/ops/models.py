import base64

from django.db import models
from django.utils import timezone
from django_otp.plugins.otp_totp.models import TOTPDevice

from apps.accounts.models import User
from apps.core.encryption import EncryptedField
from apps.core.ids import id_field
from apps.payouts.models import Payout


class Authenticator(TOTPDevice):
    """A staff member's TOTP device. Its secret is encrypted, unlike the stock one's."""

    secret = EncryptedField()

    @property
    def bin_key(self) -> bytes:
        return base64.b32decode(self.secret)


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
