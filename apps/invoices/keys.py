"""Manages the extended public keys that give invoices addresses. Each has one owner and mode."""

from django.conf import settings
from django.db import transaction

from apps.core import audit
from apps.core.errors import Conflict, field_error
from apps.core.modes import Mode
from apps.invoices.chain import addresses
from apps.invoices.chain.networks import UsdtConfig, usdt_config
from apps.invoices.models import ReceivingKey
from apps.partners.models import Partner
from apps.partners.tenants import Tenant


def first_address_of(xpub: str, *, mode: str) -> str:
    """Return the xpub's address 0, or raise UnusableKeyError."""
    address = addresses.address_at(xpub, 0)
    if address in addresses.PUBLISHED and mode == Mode.LIVE and not settings.IS_DEMO:
        raise addresses.UnusableKeyError(
            "That xpub comes from a published test phrase, so anyone could spend what it receives."
        )
    return address


def validate_partner_xpub(*, xpub: str, mode: str) -> str:
    """Validate a partner's new xpub, and return its address 0."""
    try:
        address = first_address_of(xpub, mode=mode)
        operators = [s.xpub for s in map(usdt_config, Mode.values) if s and s.xpub]
        is_operators = address in [addresses.address_at(each, 0) for each in operators]
    except addresses.UnusableKeyError as error:
        raise field_error("xpub", str(error)) from None
    if is_operators or ReceivingKey.objects.filter(first_address=address).exists():
        raise field_error(
            "xpub", "That xpub has been added before. Each owner needs their own, for each mode."
        )
    return address


@transaction.atomic
def add_key(*, tenant: Tenant, xpub: str, actor: audit.Actor) -> ReceivingKey:
    """Store a partner's xpub. It gives no addresses until `use_key`."""
    address = validate_partner_xpub(xpub=xpub, mode=tenant.mode)
    key, is_new = ReceivingKey.objects.get_or_create(
        first_address=address, defaults={**tenant.columns, "xpub": xpub}
    )
    if not is_new:
        raise field_error("xpub", "Someone has just added that xpub.")
    audit.record("receiving_key.added", key, actor=actor, first_address=address)
    return key


@transaction.atomic
def use_key(*, key_id: str, actor: audit.Actor) -> None:
    """Activate a partner's key in place of the previous one, whose invoices are still watched."""
    key = ReceivingKey.objects.get(pk=key_id)
    if key.is_for_boards:
        raise Conflict(
            "This is the operator's key, which the settings name.", reason="not_partners"
        )
    Partner.objects.select_for_update(no_key=True).get(pk=key.partner_id)
    ReceivingKey.objects.filter(**key.tenant.columns, is_in_use=True).update(is_in_use=False)
    ReceivingKey.objects.filter(pk=key_id).update(is_in_use=True)
    audit.record("receiving_key.put_in_use", key, actor=actor)


@transaction.atomic
def retire_key(*, key_id: str, actor: audit.Actor) -> None:
    if ReceivingKey.objects.filter(pk=key_id, is_in_use=True).update(is_in_use=False):
        audit.record("receiving_key.retired", ReceivingKey(pk=key_id), actor=actor)


def get_partner_key(tenant: Tenant) -> ReceivingKey:
    """Return the tenant's active key, or raise Conflict."""
    if key := ReceivingKey.objects.filter(**tenant.columns, is_in_use=True).first():
        return key
    raise Conflict(
        f"You have no extended public key in {tenant.mode} mode. Give ChipIn's staff the xpub of "
        "the wallet that is to receive your USDT.",
        reason="no_receiving_key",
    )


def get_operator_key(config: UsdtConfig) -> ReceivingKey:
    """Return the key for boards' invoices, storing the one from the settings on first use."""
    key, _is_new = ReceivingKey.objects.get_or_create(
        first_address=addresses.address_at(config.xpub, 0),
        defaults={
            "partner": Partner.built_in(),
            "mode": config.mode,
            "xpub": config.xpub,
            "is_for_boards": True,
        },
    )
    if not key.is_for_boards or key.mode != config.mode:
        raise addresses.UnusableKeyError(
            f"USDT_{config.mode.upper()}_XPUB has served a partner, or the other mode."
        )
    return key


def reserve_address(key: ReceivingKey) -> tuple[int, str]:
    """Reserve the key's next unused index, and return it with its address.

    The caller is in a transaction.
    """
    this_row = ReceivingKey.objects.filter(pk=key.pk)
    index = this_row.select_for_update(no_key=True).values_list("next_index", flat=True).get()
    this_row.update(next_index=index + 1)
    return index, addresses.address_at(key.xpub, index)
