"""Grants and revokes a parent's consent for a partner to spend.

The wallet's lock covers its consents.
"""

from django.conf import settings
from django.db import transaction
from django.db.models import Sum
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.core import audit
from apps.core.errors import Conflict
from apps.core.formats.dates import start_of_day
from apps.partners.models import Partner
from apps.wallets import services
from apps.wallets.mails import mail_owner
from apps.wallets.models import Consent, PurchaseStatus, ReturnUrl, Wallet

SPENT_STATUSES = (PurchaseStatus.PENDING, PurchaseStatus.COMPLETED)


def is_registered(url: str, *, partner: Partner, mode: str) -> bool:
    """Return whether this is one of the partner's active return URLs."""
    # The demo registers pages of its own by their path, since its port can change.
    spellings = [url, url.removeprefix(settings.BASE_URL)]
    registered = ReturnUrl.objects.filter(partner=partner, mode=mode, is_active=True)
    return registered.filter(url__in=spellings).exists()


@transaction.atomic
def allow(*, user: User, partner: Partner, mode: str, monthly_limit_cents: int) -> Consent:
    """Let a partner spend from the user's wallet, up to a monthly limit."""
    services.require_enabled()
    wallet = services.lock_or_create_wallet(user, currency=partner.currency, mode=mode)
    consent = wallet.consents.filter(partner=partner).first()
    consent = consent or Consent(wallet=wallet, partner=partner, mode=mode)
    _grant(consent, monthly_limit_cents, audit.Actor("parent", user.pk))
    return consent


@transaction.atomic
def change_limit(*, consent_id: str, monthly_limit_cents: int, actor: audit.Actor) -> None:
    consent = lock_consent(consent_id)
    if consent.revoked_at:
        raise Conflict(_("You have stopped this partner already."), reason="consent_revoked")
    _grant(consent, monthly_limit_cents, actor)


@transaction.atomic
def revoke(*, consent_id: str, actor: audit.Actor) -> None:
    """Revoke a consent. Purchases that are still reserved then fail."""
    consent = lock_consent(consent_id)
    if consent.revoked_at is None:
        consent.revoked_at = timezone.now()
        consent.save(update_fields=["revoked_at"])
        audit.record("consent.revoked", consent, actor=actor)


def lock_consent(consent_id: str) -> Consent:
    """Lock a consent's wallet, and return the consent."""
    wallet_id = Consent.objects.values_list("wallet_id", flat=True).get(pk=consent_id)
    return Wallet.objects.lock(wallet_id).consents.get(pk=consent_id)


def spent_this_month(consent: Consent) -> int:
    """Return the cents spent in this calendar month in Johannesburg.

    Purchases that failed or were reversed do not count.
    """
    since = start_of_day(timezone.localdate().replace(day=1))
    spent = consent.purchases.filter(created_at__gte=since, status__in=SPENT_STATUSES)
    return int(spent.aggregate(total=Sum("amount_cents", default=0))["total"])


def left_this_month(consent: Consent) -> int:
    return max(0, consent.monthly_limit_cents - spent_this_month(consent))


def _grant(consent: Consent, monthly_limit_cents: int, actor: audit.Actor) -> None:
    if (consent.monthly_limit_cents, consent.revoked_at) == (monthly_limit_cents, None):
        return
    consent.monthly_limit_cents, consent.revoked_at = monthly_limit_cents, None
    consent.save()
    audit.record("consent.given", consent, actor=actor, monthly_limit_cents=monthly_limit_cents)
    dedupe_key = f"{consent.pk}:{timezone.now().timestamp()}"
    mail_owner(consent.wallet, "wallet_consent", dedupe_key=dedupe_key, consent=consent)
