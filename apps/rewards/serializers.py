"""Serializers of actions and transactions, for responses and events. Neither holds a name."""

from decimal import Decimal
from typing import Any

from django.db.models import Prefetch, QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.api.fields import DateTimeField, NullIfBlankField
from apps.api.serializers import ResponseSerializer
from apps.ledger.accounts import Kind
from apps.rewards.amounts import DECIMAL_PLACES, MAX_AMOUNT, plain_number
from apps.rewards.models import Action, ActionStatus, ActionType, Award, Restriction, Transaction

_ACCOUNTS = {
    Kind.POINTS_ISSUED.value: "issuer",
    Kind.POOL.value: "pool",
    Kind.MEMBER.value: "user",
    Kind.MEMBER_DEBT.value: "user_debt",
}
_AMOUNT_RANGE = {"minimum": 0, "maximum": MAX_AMOUNT}


@extend_schema_field(
    {
        "oneOf": [
            {"type": "integer", **_AMOUNT_RANGE},
            {"type": "number", "not": {"type": "integer"}, **_AMOUNT_RANGE},
        ]
    }
)
class AmountField(serializers.DecimalField):
    """An action's amount. It is exact on the way in, and an integer on the way out if whole."""

    def __init__(self) -> None:
        super().__init__(
            max_digits=None,
            decimal_places=None,
            min_value=Decimal(0),
            max_value=Decimal(MAX_AMOUNT),
            help_text=(
                "Whole cents for a donation or a purchase. Otherwise a count, such as of hours, "
                f"to {DECIMAL_PLACES} decimal places."
            ),
        )

    def to_representation(self, value: Any) -> Any:
        return plain_number(value)


class AwardSerializer(ResponseSerializer):
    stakeholder_type_code = serializers.CharField(source="stakeholder_type")
    partner_user_id = serializers.CharField(source="user.external_user_id")
    tokens = serializers.IntegerField(source="points")
    debt_repaid = serializers.IntegerField(help_text="The part that paid off a debt.")
    tokens_reversed = serializers.IntegerField(source="reversed_points")
    restriction_type = serializers.ChoiceField(Restriction.choices, source="restriction")
    available_at = DateTimeField(allow_null=True)
    metadata = serializers.DictField()


class ActionSerializer(ResponseSerializer):
    id = serializers.CharField()
    idempotency_key = NullIfBlankField()
    contribution_id = NullIfBlankField(help_text="For a gift through a donation link.")
    action_type = serializers.ChoiceField(ActionType.choices)
    amount = AmountField()
    currency = NullIfBlankField()
    campaign_id = serializers.CharField()
    token_pool_id = serializers.CharField(source="pool_id")
    status = serializers.ChoiceField(ActionStatus.choices)
    failure_reason = NullIfBlankField(help_text=", ".join(f"`{v}`" for v in Action.Failure.values))
    tokens_distributed = serializers.IntegerField(source="points")
    tokens_reversed = serializers.IntegerField(source="reversed_points")
    stakeholders = AwardSerializer(many=True, source="awards")
    transaction_ids = serializers.SerializerMethodField()
    metadata = serializers.DictField()
    created_at = DateTimeField()

    def get_transaction_ids(self, action: Action) -> list[str]:
        return [each.pk for each in action.transactions.all()]


def with_related(actions: QuerySet[Action]) -> QuerySet[Action]:
    """Prefetch all that ActionSerializer reads."""
    awards = Prefetch("awards", Award.objects.select_related("user"))
    return actions.prefetch_related(awards, "transactions")


class RewardEntrySerializer(ResponseSerializer):
    account = serializers.CharField(help_text=", ".join(f"`{v}`" for v in _ACCOUNTS.values()))
    partner_user_id = serializers.CharField(allow_null=True)
    debit = serializers.IntegerField(help_text="Points out of the account.")
    credit = serializers.IntegerField(help_text="Points into it.")
    restriction_type = serializers.ChoiceField(Restriction.choices)


class RewardTransactionSerializer(ResponseSerializer):
    id = serializers.CharField()
    object = serializers.CharField(
        default="reward_transaction", help_text="Tells it from a wallet's."
    )
    type = serializers.ChoiceField(Transaction.Type.choices)
    status = serializers.ChoiceField(Transaction.Status.choices)
    tokens = serializers.IntegerField(source="points")
    action_id = NullIfBlankField()
    token_pool_id = NullIfBlankField(source="pool_id")
    reason = NullIfBlankField()
    entries = RewardEntrySerializer(many=True)
    total_debits = serializers.IntegerField()
    total_credits = serializers.IntegerField()
    is_balanced = serializers.BooleanField()
    created_at = DateTimeField()

    def to_representation(self, txn: Transaction) -> dict[str, Any]:
        entries = _entries(txn)
        debits, credits = (sum(entry[side] for entry in entries) for side in ("debit", "credit"))
        totals = {
            "total_debits": debits,
            "total_credits": credits,
            "is_balanced": debits == credits,
        }
        return super().to_representation({**vars(txn), "entries": entries, **totals})


def _entries(txn: Transaction) -> list[dict[str, Any]]:
    """Return the transaction's debits and credits, read from the ledger itself."""
    parties = {party["user_id"]: party for party in txn.parties}
    lines = txn.entry.lines.all() if txn.entry else []
    return [
        {
            "account": _ACCOUNTS[line.account],
            "partner_user_id": parties.get(line.owner, {}).get("partner_user_id"),
            "debit": max(0, -line.amount),
            "credit": max(0, line.amount),
            "restriction_type": parties.get(line.owner, {}).get("restriction_type", "none"),
        }
        for line in sorted(lines, key=lambda line: (line.amount > 0, line.pk))
    ]
