from django.db import models
from django.utils import timezone


class PayeeAccount(models.Model):
    """That someone gave a bank account as theirs, and what the bank said. It holds no number."""

    account_hash = models.CharField(max_length=64, db_collation="C")
    # A user's id, or the keyed hash of a guest's address. It outlasts a deleted account, or a
    # thief could start afresh by deleting one.
    payee = models.CharField(max_length=64, db_collation="C")
    # Empty until the bank has been asked.
    is_confirmed = models.BooleanField(null=True, blank=True)
    given_at = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["account_hash", "payee"], name="payee_account_once")
        ]

    def __str__(self) -> str:
        return f"Account {self.pk}"
