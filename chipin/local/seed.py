"""The demo's sample data, made through the same services as real data."""

from typing import Any

from django.db import transaction

from apps.accounts.models import User
from apps.boards.models import DreamBoard
from apps.core.audit import SYSTEM, Actor
from apps.core.encryption import hash_secret
from apps.core.formats.money import Currency
from apps.core.models import Mail
from apps.dashboard.models import ContributionNews
from apps.ledger.verification import verify
from apps.ops import staff
from apps.ops.roles import Role
from apps.partners.keys import issue_key
from apps.partners.models import ApiKey, Partner
from apps.partners.scopes import Scope
from apps.partners.tenants import Tenant
from apps.treasury.proof import prove
from chipin.local.identity import KEY_MODES
from chipin.local.samples import boards, invoices, portal, rewards, wallets
from chipin.local.samples.month import SampleMonth, read_providers
from chipin.local.samples.outside import Outside

UNLIMITED = {
    "tier": "enterprise",
    "requests_per_hour": 100_000_000,
    "requests_per_minute": 10_000_000,
}
PARTNERS: dict[str, dict[str, Any]] = {
    "sample-toys": {"name": "Sample Toy Shop", **UNLIMITED},
    "sample-school": {"name": "Sample School", **UNLIMITED},
    "sample-parties": {"name": "Sample Party Planner"},
    "sample-kedai": {"name": "Sample Kedai Mainan", "currency": Currency.MYR},
}
KEY_PARTNERS = {"other": "sample-school", "default_tier": "sample-parties"}


@transaction.atomic
def seed(identity: dict[str, Any], outside: Outside) -> None:
    """Create the sample data that is missing.

    Existing rows are left alone, so changes made in the demo survive a restart.
    """
    partners = {
        slug: Partner.objects.get_or_create(slug=slug, defaults=fields)[0]
        for slug, fields in PARTNERS.items()
    }
    registry = portal.add_registry(identity["portal"]["password"])
    main_key_hash = hash_secret(identity["keys"]["main"])
    is_new_install = not ApiKey.objects.filter(secret_hash=main_key_hash).exists()
    if is_new_install:
        _add_keys(identity["keys"], partners)
        _add_ops(**identity["ops"])
    if is_new_install and not DreamBoard.objects.exists():
        outside.control("reset")  # in case an earlier start was cut off
        boards.add_causes()
        ops = Actor("staff", User.objects.get(email=identity["ops"]["email"]).pk, "Sample")
        SampleMonth(outside, ops).play()
        for model in (Mail, ContributionNews):  # last month's would bury today's in the mailbox
            model.objects.all().delete()
        with outside.without_notifications():
            boards.seed(partners["sample-kedai"], outside)
            wallets.seed(outside)
            portal.seed(registry, outside)
        invoices.seed(identity)
        rewards.seed(identity)
        read_providers()
        transaction.on_commit(verify)
        transaction.on_commit(prove)


def _add_keys(secrets: dict[str, str], partners: dict[str, Partner]) -> None:
    for name, secret in secrets.items():
        issue_key(
            tenant=Tenant(partners[KEY_PARTNERS.get(name, "sample-toys")].pk, KEY_MODES[name]),
            name=name,
            scopes=[Scope.BOARDS_READ] if name == "read_only" else Scope.values,
            secret=secret,
            actor=SYSTEM,
        )


def _add_ops(*, email: str, **credentials: str) -> None:
    if existing := User.objects.filter(email=email, is_staff=True).first():
        staff.reset_sign_in(user_id=existing.pk, actor=SYSTEM, **credentials)
    else:
        staff.add_staff(email=email, roles=Role.values, actor=SYSTEM, **credentials)
