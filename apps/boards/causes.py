from apps.boards.models import Cause
from apps.core import audit


def set_cause_account(
    *, cause_id: int, bank_account: dict[str, str] | None, actor: audit.Actor
) -> None:
    """Set the bank account that a cause's donations go to, or with None remove it."""
    cause = Cause.objects.get(pk=cause_id)
    cause.bank_account = bank_account
    cause.save(update_fields=["bank_account"])
    audit.record("cause.bank_details_changed", cause, actor=actor)
