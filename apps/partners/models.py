import base64
import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any, ClassVar, Self

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.postgres.fields import ArrayField
from django.core.validators import MaxValueValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django_otp.models import ThrottlingMixin
from django_otp.oath import TOTP

from apps.core.audit import Actor
from apps.core.encryption import EncryptedField
from apps.core.formats.money import Currency
from apps.core.ids import id_field
from apps.core.modes import Mode
from apps.partners.tenants import Quota, Tenant

# The partner of boards made on the site. Ops carry out its payouts.
BUILT_IN_PARTNER_ID = "ptr_chipin"


class Partner(models.Model):
    class Tier(models.TextChoices):
        DEFAULT = "default"
        PARTNER = "partner"
        ENTERPRISE = "enterprise"

    QUOTAS: ClassVar[dict[str, Quota]] = {
        Tier.DEFAULT: Quota(per_hour=1_000, per_minute=100),
        Tier.PARTNER: Quota(per_hour=10_000, per_minute=500),
    }

    id = id_field("ptr")
    name = models.CharField(max_length=100)
    slug = models.SlugField(unique=True)
    currency = models.CharField(max_length=3, choices=Currency, default=Currency.ZAR)
    tier = models.CharField(max_length=16, choices=Tier, default=Tier.DEFAULT)
    requests_per_hour = models.PositiveIntegerField(
        null=True, blank=True, help_text="For the enterprise tier."
    )
    requests_per_minute = models.PositiveIntegerField(
        null=True, blank=True, help_text="For the enterprise tier."
    )
    is_active = models.BooleanField(default=True, help_text="When off, its keys stop working.")
    own_fee_basis_points = models.PositiveSmallIntegerField(
        "own fee",
        null=True,
        blank=True,
        validators=[MaxValueValidator(2000)],
        help_text="On new boards, in hundredths of a percent: 350 is 3.5%. Empty for the default.",
    )
    rewards_enabled = models.BooleanField(default=False, help_text="Points for giving.")
    tips_enabled = models.BooleanField(
        default=False, help_text="Its donation links may add a tip for ChipIn."
    )
    default_tip_percent = models.PositiveSmallIntegerField(
        default=10, validators=[MaxValueValidator(100)]
    )
    # Of every member of its portal. One of its admins sets this.
    requires_second_factor = models.BooleanField(default=False, db_default=False, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        ordering = ["name"]
        constraints = [
            models.CheckConstraint(
                name="enterprise_has_quota",
                condition=~Q(tier="enterprise")
                | Q(requests_per_hour__isnull=False, requests_per_minute__isnull=False),
                violation_error_message="The enterprise tier needs both of its limits.",
            )
        ]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def built_in(cls) -> "Partner":
        defaults = {"name": "ChipIn", "slug": "chipin"}
        return cls.objects.get_or_create(pk=BUILT_IN_PARTNER_ID, defaults=defaults)[0]

    @property
    def fee_basis_points(self) -> int:
        """The rate that its new boards get."""
        own = self.own_fee_basis_points
        return settings.FEE_BASIS_POINTS if own is None else own

    @property
    def quota(self) -> Quota:
        custom = Quota(self.requests_per_hour or 0, self.requests_per_minute or 0)
        return self.QUOTAS.get(self.tier, custom)


class TenantModel(models.Model):
    """A row of one partner, in one mode."""

    # Each model indexes the partner together with the order that it is listed in.
    partner = models.ForeignKey(Partner, models.PROTECT, related_name="+", db_index=False)
    mode = models.CharField(max_length=4, choices=Mode)

    class Meta:
        abstract = True

    @property
    def tenant(self) -> Tenant:
        return Tenant(self.partner_id, self.mode)


def tenant_index(name: str, *filters: str) -> models.Index:
    """Build the index that serves an API list: one tenant, newest first."""
    return models.Index(fields=["partner", "mode", *filters, "-created_at", "-id"], name=name)


class ApiKeyQuerySet(models.QuerySet["ApiKey"]):
    def usable(self, *, now: datetime) -> Self:
        unexpired = Q(expires_at=None) | Q(expires_at__gt=now)
        return self.filter(unexpired, revoked_at=None, partner__is_active=True)

    def publishable(self) -> Self:
        return self.exclude(public_text="")


class ApiKey(TenantModel):
    id = id_field("key")
    name = models.CharField(max_length=100)
    # A key is 160 random bits, so a fast hash is enough and can be looked up.
    secret_hash = models.CharField(max_length=64, unique=True, db_collation="C", editable=False)
    hint = models.CharField(max_length=24, editable=False)
    scopes = ArrayField(models.CharField(max_length=32))
    # When set, every request needs a signature. It is never sent, so a leaked key is not enough.
    signing_secret = EncryptedField(default="", editable=False)
    # A publishable key is in a web page for all to read, so it is kept as it is.
    public_text = models.CharField(max_length=64, blank=True, editable=False)
    origins = ArrayField(models.CharField(max_length=255), default=list, blank=True)
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    expires_at = models.DateTimeField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, blank=True, editable=False)

    objects = ApiKeyQuerySet.as_manager()

    class Meta:
        verbose_name = "API key"
        indexes = [tenant_index("apikey_list")]

    def __str__(self) -> str:
        return f"{self.name} ({self.hint})"

    @property
    def is_publishable(self) -> bool:
        return bool(self.public_text)

    @property
    def needs_signature(self) -> bool:
        return bool(self.signing_secret)

    @property
    def status(self) -> str:
        if self.revoked_at:
            return "revoked"
        return "expired" if self.expires_at and self.expires_at <= timezone.now() else "active"


class IdempotentRequest(TenantModel):
    """The stored response to a POST, committed together with the changes that it made."""

    key = models.CharField(max_length=255, db_collation="C")
    fingerprint = models.CharField(max_length=64)
    # Encrypted, because some responses contain a secret.
    answer = EncryptedField(null=True)
    created_at = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["partner", "mode", "key"], name="one_answer_per_key")
        ]

    def __str__(self) -> str:
        return self.key


class Member(AbstractBaseUser):
    """One of a partner's staff.

    Not an accounts.User, so that no password or session can cross between the portal and admin.
    """

    class Role(models.TextChoices):
        ADMIN = "admin", "Admin: can change everything"
        VIEWER = "viewer", "Viewer: can only read"

    id = id_field("mem")
    partner = models.ForeignKey(Partner, models.PROTECT, related_name="+", db_index=False)
    email = models.EmailField()
    role = models.CharField(max_length=8, choices=Role)
    created_at = models.DateTimeField(default=timezone.now)
    joined_at = models.DateTimeField(null=True, blank=True)
    # The row stays, so that the audit trail can still say who did what.
    removed_at = models.DateTimeField(null=True, blank=True)
    # Changed with their second factor. Blank if they have never had one.
    second_factor_stamp = models.CharField(max_length=16, blank=True, db_default="", default="")

    USERNAME_FIELD = "email"

    class Meta:
        verbose_name = "portal member"
        constraints = [
            models.UniqueConstraint(fields=["partner", "email"], name="invited_once"),
            # Only once they join, so that an invitation cannot keep someone from another partner.
            models.UniqueConstraint(
                fields=["email"], condition=Q(joined_at__isnull=False), name="member_of_one_partner"
            ),
        ]

    def get_session_auth_hash(self) -> str:
        """Return what a token must repeat. It changes with the password and the second factor."""
        return super().get_session_auth_hash() + self.second_factor_stamp

    def get_session_auth_fallback_hash(self) -> Iterator[str]:
        for password_hash in super().get_session_auth_fallback_hash():
            yield password_hash + self.second_factor_stamp

    def has_stamp(self, stamp: str) -> bool:
        """Say whether a token is from this sign-in, under the secret key or a fallback."""
        return stamp in (self.get_session_auth_hash(), *self.get_session_auth_fallback_hash())

    @property
    def has_second_factor(self) -> bool:
        return bool(MemberAuthenticator.objects.filter(member=self).exists())

    @property
    def must_set_up_second_factor(self) -> bool:
        return self.partner.requires_second_factor and not self.has_second_factor

    @property
    def is_admin(self) -> bool:
        return self.role == self.Role.ADMIN

    @property
    def actor(self) -> Actor:
        return Actor("member", self.pk)


class OtpDeviceBase:
    """Stands in for django-otp's `Device`, which its `ThrottlingMixin` calls up to."""

    def verify_is_allowed(self) -> tuple[bool, Any]:
        return True, None


class MemberAuthenticator(ThrottlingMixin, OtpDeviceBase):
    """A member's TOTP app and recovery codes.

    django-otp's own devices belong to an accounts.User, which a member is not.
    """

    member = models.OneToOneField(Member, models.CASCADE, related_name="authenticator")
    # In base 32, as it is typed into an app.
    secret = EncryptedField()
    # The time step of the last code accepted. No code from it or before it is accepted again.
    last_step = models.BigIntegerField(default=-1)
    # Of the unused codes. Encrypted too, since a code is short enough to be guessed from its hash.
    recovery_hashes = EncryptedField(default=list)
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Authenticator of {self.member_id}"

    def get_throttle_factor(self) -> int:
        return 1

    def accept(self, code: str) -> bool:
        """Return whether this is an unused code for about now, and use it up. The caller saves."""
        totp = TOTP(base64.b32decode(self.secret))
        totp.time = timezone.now().timestamp()
        is_digits = re.fullmatch("[0-9]{6}", code)
        if not (is_digits and totp.verify(int(code), tolerance=1, min_t=self.last_step + 1)):
            return False
        self.last_step = totp.t()
        return True
