import re

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone

from apps.core.ids import NewId, id_field
from apps.core.modes import Mode
from apps.partners.models import TenantModel
from apps.wallets.models.wallet import Wallet

# Only a host that a content security policy can name, and nothing that could hide the real one.
_RETURN_URL = re.compile(
    r"(?P<scheme>https?)://(?P<host>[a-z0-9-]+(\.[a-z0-9-]+)*)(:\d{1,5})?([/?][^\s#\\]*)?"
)


class Consent(TenantModel):
    """A parent's permission for one partner to see and spend from one wallet.

    The partner knows both by ids that no other partner has, so that two cannot compare customers.
    The row outlasts a revocation: allowing again keeps the ids, and the month's spending.
    """

    id = id_field("wus")
    wallet = models.ForeignKey(Wallet, models.PROTECT, related_name="consents", db_index=False)
    wallet_alias = models.CharField(
        max_length=32, unique=True, default=NewId("wlt"), db_collation="C"
    )
    monthly_limit_cents = models.PositiveBigIntegerField()
    created_at = models.DateTimeField(default=timezone.now)
    revoked_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["wallet", "partner"], name="one_consent_per_partner")
        ]

    def __str__(self) -> str:
        return self.pk


class ReturnUrl(TenantModel):
    """A URL that the consent page may send a parent back to."""

    id = id_field("ret")
    url = models.CharField(
        "URL", max_length=500, help_text="The partner must send exactly this, query and all."
    )
    is_active = models.BooleanField(default=True)

    class Meta:
        verbose_name = "return URL"
        constraints = [
            models.UniqueConstraint(fields=["partner", "mode", "url"], name="return_url_once")
        ]

    def __str__(self) -> str:
        return self.url

    def clean(self) -> None:
        match = _RETURN_URL.fullmatch(self.url)
        may_be_local = self.mode == Mode.TEST or settings.OUTBOUND_ALLOW_LOOPBACK
        is_local = match and may_be_local and match["host"] in ("localhost", "127.0.0.1")
        is_plain = self.url.isascii() and self.url.isprintable()
        if self.url and not (match and is_plain and (match["scheme"] == "https" or is_local)):
            advice = (
                "Use https://, a lower-case host and plain ASCII, with no user name and no #. "
                "Test mode also takes http://localhost."
            )
            raise ValidationError({"url": advice})
