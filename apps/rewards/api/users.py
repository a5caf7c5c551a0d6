from typing import Any

from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.fields import (
    EXTERNAL_ID,
    DateTimeField,
    EmailField,
    ExternalIdField,
    MetadataField,
    NullIfBlankField,
    TextField,
)
from apps.api.filters import CreatedFilters, TextFilter
from apps.api.openapi.schema import request_example
from apps.api.request_warnings import WarningCode
from apps.api.serializers import RequestSerializer, ResponseSerializer
from apps.core.formats.text import normalize_pasted
from apps.partners.scopes import Scope
from apps.rewards import balances, users
from apps.rewards.api.actions import ActionFilters, ActionViewSet
from apps.rewards.api.base import RewardsViewSet
from apps.rewards.api.serializers.actions import idempotency_key
from apps.rewards.models import Award, Restriction, RewardUser
from apps.rewards.pools import MAX_POINTS
from apps.rewards.serializers import ActionSerializer, RewardTransactionSerializer

USER_ID = OpenApiParameter("id", str, "path", description="Your own id for the user.")


class RewardUserChangesSerializer(RequestSerializer):
    email = EmailField(required=False, allow_blank=True, allow_null=True)
    first_name = TextField(limit=100, required=False)
    last_name = TextField(limit=100, required=False)
    metadata = MetadataField()

    def validate_email(self, email: str | None) -> str:
        return email or ""


class NewRewardUserSerializer(RewardUserChangesSerializer):
    external_user_id = ExternalIdField()


class NewRedemptionSerializer(RequestSerializer):
    idempotency_key = idempotency_key()
    amount = serializers.IntegerField(min_value=1, max_value=MAX_POINTS, help_text="Points.")
    is_donation = serializers.BooleanField(
        default=False, help_text="Spends `donation_only` points first."
    )
    reason = TextField(limit=500, required=False)


class RewardUserSerializer(ResponseSerializer):
    id = serializers.CharField()
    external_user_id = serializers.CharField()
    email = NullIfBlankField()
    first_name = NullIfBlankField()
    last_name = NullIfBlankField()
    metadata = serializers.DictField()
    total_balance = serializers.IntegerField(source="balance")
    tokens_earned = serializers.IntegerField(source="earned", help_text="Less reversals.")
    created_at = DateTimeField()


class RestrictedPointsSerializer(ResponseSerializer):
    restriction_type = serializers.ChoiceField(Restriction.choices, source="restriction")
    amount = serializers.IntegerField()
    available_at = DateTimeField(allow_null=True)


class PointsBalanceSerializer(ResponseSerializer):
    external_user_id = serializers.CharField(source="user.external_user_id")
    total_balance = serializers.IntegerField(source="user.balance")
    available_balance = serializers.IntegerField(source="available")
    restricted_balance = serializers.IntegerField(source="restricted")
    vesting_balance = serializers.IntegerField(
        source="vesting", help_text="Part of the restricted."
    )
    debt = serializers.IntegerField(source="user.debt", help_text="Later earnings pay it off.")
    balance_by_restriction = RestrictedPointsSerializer(many=True, source="parts")


class UserFilters(CreatedFilters):
    search = TextFilter(method="matching", help_text="Each word is in the id, address or a name.")

    def matching(self, rows: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        fields = ("external_user_id", "email", "first_name", "last_name")
        for word in text.split()[:10]:
            spellings = {word, normalize_pasted(word)}
            matches = ((f"{field}__icontains", each) for field in fields for each in spellings)
            rows = rows.filter(Q(*matches, _connector=Q.OR))
        return rows


@extend_schema(tags=["Rewards: users"])
@extend_schema_view(
    list=extend_schema(summary="List or search users"),
    retrieve=extend_schema(summary="Get a user", parameters=[USER_ID]),
)
class UserViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, RewardsViewSet):
    queryset = RewardUser.objects.all()
    serializer_class = RewardUserSerializer
    filterset_class = UserFilters
    lookup_field = "external_user_id"
    lookup_value_regex = EXTERNAL_ID
    scopes = {
        **dict.fromkeys(["list", "retrieve", "balance"], Scope.REWARDS_READ),
        **dict.fromkeys(["create", "partial_update", "redemptions"], Scope.REWARDS_WRITE),
    }

    @extend_schema(
        summary="Make a user",
        request=NewRewardUserSerializer,
        responses={200: RewardUserSerializer, 201: RewardUserSerializer},
        examples=[request_example({"external_user_id": "shopper-482", "first_name": "Thandi"})],
    )
    def create(self, request: Request) -> Response:
        """A user with this id that exists already is returned as it is, with 200."""
        fields = self.validated(NewRewardUserSerializer)
        user, is_new = users.create_user(tenant=self.caller.tenant, **fields)
        for name, value in fields.items():
            if value and value != getattr(user, name):
                reason = "It was ignored, as the user exists. To change it, PATCH the user."
                self.warnings.add(WarningCode.IGNORED_FIELD, name, reason)
        return self.serialized_response(user, status=201 if is_new else 200)

    @extend_schema(
        summary="Change a user", parameters=[USER_ID], request=RewardUserChangesSerializer
    )
    def partial_update(self, request: Request, id: str) -> Response:
        """Null removes an address or a name."""
        user, changes = self.get_object(), self.validated(RewardUserChangesSerializer)
        return self.serialized_response(
            users.update_user(user=user, actor=self.caller.actor, **changes)
        )

    @extend_schema(summary="Get a user's balance", parameters=[USER_ID])
    @action(detail=True, serializer_class=PointsBalanceSerializer)
    def balance(self, request: Request, id: str) -> Response:
        return self.serialized_response(balances.balance_of(self.get_object()))

    @extend_schema(
        summary="Spend a user's points",
        parameters=[USER_ID],
        request=NewRedemptionSerializer,
        responses={201: RewardTransactionSerializer},
        examples=[request_example({"idempotency_key": "voucher-77", "amount": 150})],
    )
    @action(["post"], detail=True, serializer_class=RewardTransactionSerializer)
    def redemptions(self, request: Request, id: str) -> Response:
        """Record that you gave something for points. The same key gives the same transaction."""
        user, fields = self.get_object(), self.validated(NewRedemptionSerializer)
        return self.serialized_response(
            balances.redeem(user=user, actor=self.caller.actor, **fields), status=201
        )


@extend_schema(tags=["Rewards: users"], parameters=[USER_ID])
@extend_schema_view(list=extend_schema(summary="List a user's actions"))
class UserHistoryViewSet(mixins.ListModelMixin, RewardsViewSet):
    queryset = ActionViewSet.queryset
    serializer_class = ActionSerializer
    filterset_class = ActionFilters
    scopes = {"list": Scope.REWARDS_READ}

    def get_queryset(self) -> QuerySet[Any]:
        own_users = self.filter_by_tenant(RewardUser.objects.all())
        user = get_object_or_404(own_users, external_user_id=self.kwargs["id"])
        return (
            super().get_queryset().filter(pk__in=Award.objects.filter(user=user).values("action"))
        )
