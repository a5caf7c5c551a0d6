from datetime import datetime
from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.models import PermissionsMixin
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone

from apps.core.formats.text import normalize_email
from apps.core.ids import id_field


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=normalize_email(username or ""))

    def for_email(self, email: str) -> "User":
        """Get or create the user with this address.

        Parents have no password: the first sign-in creates the account.
        """
        return self.get_or_create(email=normalize_email(email), defaults={"password": "!"})[0]

    def create_superuser(self, email: str, password: str | None = None, **extra: Any) -> "User":
        user = self.model(email=normalize_email(email), is_staff=True, is_superuser=True, **extra)
        user.set_password(password)
        user.save()
        return user


class User(AbstractBaseUser, PermissionsMixin):
    id = id_field("usr")
    email = models.EmailField(unique=True)
    is_active = models.BooleanField(default=True)
    is_staff = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    # Each address that the account has had, and when it was given up, in ISO format.
    former_emails = models.JSONField(default=dict, db_default={}, blank=True, editable=False)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        constraints = [
            models.CheckConstraint(condition=models.Q(email=Lower("email")), name="email_is_lower")
        ]

    def clean(self) -> None:
        self.email = normalize_email(self.email)

    def addressed_in(self, field: str) -> models.Q:
        """Match rows that have the user's address in this field, or had it when they were made."""
        match = models.Q(**{field: self.email})
        for address, until in self.former_emails.items():
            match |= models.Q(**{field: address}, created_at__lte=until)
        return match

    def changed_email_since(self, moment: datetime) -> bool:
        return any(datetime.fromisoformat(at) > moment for at in self.former_emails.values())


class SignInLink(models.Model):
    token_hash = models.CharField(max_length=64, unique=True, db_collation="C")
    email = models.EmailField(db_index=True)
    next_path = models.TextField(blank=True)
    expires_at = models.DateTimeField(db_index=True)
    # The mail's short code works only in the browser that asked for it.
    browser_key = models.CharField(max_length=64, blank=True, db_default="", db_index=True)
    code_hash = models.CharField(max_length=64, blank=True, db_default="")
    wrong_codes = models.PositiveSmallIntegerField(db_default=0)
    # The same for both requests of a double tap on the form that asked for it.
    form_key = models.CharField(max_length=64, unique=True, null=True, blank=True)

    def __str__(self) -> str:
        return f"Sign-in link {self.pk}"


class SpentLink(models.Model):
    """A sign-in link that was just used, kept for a second tap from the same browser."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    browser_key = models.CharField(max_length=64, db_index=True)
    token_hash = models.CharField(max_length=64)
    code_hash = models.CharField(max_length=64, blank=True)
    next_path = models.TextField(blank=True)
    expires_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return f"Spent link {self.pk}"


class EmailChange(models.Model):
    """A request to change an account's address, kept for as long as it can be undone."""

    id = id_field("eml")
    user = models.ForeignKey(User, models.CASCADE, related_name="email_changes")
    old_email = models.EmailField()
    new_email = models.EmailField()
    # Of the link mailed to the new address. Blank once a later request has replaced this one.
    token_hash = models.CharField(max_length=64, blank=True, db_index=True, db_collation="C")
    created_at = models.DateTimeField(default=timezone.now, db_index=True)
    confirmed_at = models.DateTimeField(null=True, blank=True)
    confirmed_in_browser = models.CharField(max_length=64, blank=True)
    undone_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return self.pk


class UsageCounter(models.Model):
    """How much of one limit has been used. See usage.py."""

    key = models.CharField(max_length=64, primary_key=True, db_collation="C")
    used = models.PositiveBigIntegerField(default=0)
    expires_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return self.key
