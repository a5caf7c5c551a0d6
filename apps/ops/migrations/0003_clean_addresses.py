"""Cleans the email addresses that were stored with invisible marks or look-alike characters.

Accounts whose addresses become the same are merged. The log of events stays as it was sent.
"""

from collections import defaultdict
from typing import Any

from django.db import migrations

from apps.core.formats.text import normalize_email

NOT_PLAIN = r"[^ -~]"
COLUMNS = (
    ("accounts.SignInLink", "email"),
    ("boards.DreamBoard", "payout_email"),
    ("contributions.Contribution", "email"),
    ("contributions.DonationLink", "donor_email"),
    ("rewards.RewardUser", "email"),
)
# The model, its encrypted column, and the address's key in that.
ENCRYPTED = (("core.Mail", "content", "to"), ("contributions.Dispute", "guest", "email"))
OWNED = (
    ("boards.DreamBoard", "owner"),
    ("boards.Picture", "owner"),
    ("contributions.Contribution", "user"),
    ("contributions.SavedCard", "user"),
)


def clean_addresses(apps: Any, schema_editor: Any) -> None:
    for model, column in COLUMNS:
        rows = apps.get_model(model).objects
        for pk, address in rows.filter(**{f"{column}__regex": NOT_PLAIN}).values_list("pk", column):
            rows.filter(pk=pk).update(**{column: normalize_email(address)})
    for model, column, key in ENCRYPTED:
        _clean_key(apps.get_model(model).objects.exclude(**{column: None}), column, key)
    payouts = apps.get_model("payouts.Payout").objects
    _clean_key(payouts.filter(recipient_data__email__regex=NOT_PLAIN), "recipient_data", "email")
    _clean_members(apps.get_model("partners.Member").objects)
    _clean_users(apps)


def _clean_key(rows: Any, column: str, key: str) -> None:
    for pk, data in rows.values_list("pk", column):
        if not (address := data.get(key) or "").isascii():
            rows.filter(pk=pk).update(**{column: {**data, key: normalize_email(address)}})


def _retired_address(row: Any) -> str:
    return f"{row.pk}@merged.invalid"


def _clean_members(members: Any) -> None:
    for member in members.filter(email__regex=NOT_PLAIN).order_by("pk"):
        address = normalize_email(member.email)
        others = members.filter(email=address).exclude(pk=member.pk)
        if member.joined_at and others.exclude(joined_at=None).exists():
            continue  # the address signs in as that member already, and can have only one
        if twin := others.filter(partner=member.partner_id).first():
            if not member.joined_at:
                continue
            # A second invitation, never taken up, gives way to the membership in use.
            removed_at = twin.removed_at or member.joined_at
            others.filter(pk=twin.pk).update(email=_retired_address(twin), removed_at=removed_at)
        members.filter(pk=member.pk).update(email=address)


def _clean_users(apps: Any) -> None:
    users = apps.get_model("accounts.User").objects
    by_address = defaultdict(set)
    for user in users.filter(email__regex=NOT_PLAIN):
        by_address[normalize_email(user.email)].add(user)
    for address, accounts in by_address.items():
        accounts.update(users.filter(email=address))
        # Roles, passwords and approvals never move, so an account of staff is the one to keep.
        kept, *others = sorted(
            accounts,
            key=lambda user: (
                not (user.is_staff and user.is_active),
                user.email != address,
                not user.is_active,
                user.created_at,
            ),
        )
        for other in others:
            _move_belongings(apps, source=other, target=kept)
            users.filter(pk=other.pk).update(email=_retired_address(other), is_active=False)
        users.filter(pk=kept.pk).update(email=address)


def _move_belongings(apps: Any, *, source: Any, target: Any) -> None:
    for model, column in OWNED:
        apps.get_model(model).objects.filter(**{column: source}).update(**{column: target})
    drafts = apps.get_model("boards.Draft").objects
    if not drafts.filter(owner=target).exists():
        drafts.filter(owner=source).update(owner=target)
    # A wallet moves whole, with its books and its consents, so no money has to.
    wallets = apps.get_model("wallets.Wallet").objects
    for wallet in wallets.filter(user=source):
        has_one = wallets.filter(user=target, currency=wallet.currency, mode=wallet.mode).exists()
        wallets.filter(pk=wallet.pk).update(user=target, is_spare=has_one)


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
        ("boards", "0005_language_and_organiser"),
        ("contributions", "0007_paid_by_rail"),
        ("core", "0002_triggers"),
        ("ops", "0002_staff_enrolment"),
        ("partners", "0003_own_fee"),
        ("payouts", "0006_paid_by_rail"),
        ("rewards", "0001_initial"),
        ("wallets", "0005_spare_wallet"),
    ]
    operations = [migrations.RunPython(clean_addresses, migrations.RunPython.noop)]
