from typing import Any

from django.core.exceptions import ValidationError
from drf_spectacular.utils import OpenApiResponse, extend_schema, extend_schema_view
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.errors import error_response, handle_exception
from apps.api.filters import ChoiceFilter, CreatedFilters, IdFilter
from apps.api.openapi.components import ref
from apps.api.openapi.schema import request_example
from apps.api.request_warnings import WarningCode
from apps.core.errors import Conflict, field_error
from apps.partners.scopes import Scope
from apps.rewards import actions, reversals, users
from apps.rewards.api.base import RewardsViewSet
from apps.rewards.api.serializers import actions as action_serializers
from apps.rewards.models import Action, ActionStatus, ActionType
from apps.rewards.models.campaign import MONEY_ACTIONS
from apps.rewards.serializers import ActionSerializer, with_related

POOL_SHORT = OpenApiResponse(ref("schemas", "Error"), "The pool has too few points.")


class ActionFilters(CreatedFilters):
    status = ChoiceFilter(choices=ActionStatus.choices)
    action_type = ChoiceFilter(choices=ActionType.choices)
    campaign_id = IdFilter("campaign_id")


def _failure_response(failed: Action) -> Response:
    """Build the error response for a failed action.

    It is returned and not raised, so that the action and its event are committed.
    """
    status = 402 if failed.failure_reason == Action.Failure.POOL_SHORT else 409
    message = failed.get_failure_reason_display()
    return error_response(status, message, reason=failed.failure_reason, action_id=failed.pk)


@extend_schema(tags=["Rewards: actions"])
@extend_schema_view(
    list=extend_schema(summary="List actions"), retrieve=extend_schema(summary="Get an action")
)
class ActionViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, RewardsViewSet):
    queryset = with_related(Action.objects.all())
    serializer_class = ActionSerializer
    filterset_class = ActionFilters
    scopes = {
        **dict.fromkeys(["list", "retrieve"], Scope.REWARDS_READ),
        **dict.fromkeys(["submit", "bulk"], Scope.REWARDS_WRITE),
        "reverse": Scope.ACTIONS_REVERSE,
    }

    @extend_schema(
        summary="Reward an action",
        request=action_serializers.NewActionSerializer,
        responses={200: ActionSerializer, 402: POOL_SHORT},
        examples=[request_example(action_serializers.NEW_ACTION_EXAMPLE)],
    )
    @action(["post"], detail=False)
    def submit(self, request: Request) -> Response:
        """The same key and body give the same action. A failed one is tried again."""
        submitted = self._submit(self.body)
        return (
            _failure_response(submitted)
            if submitted.has_failed
            else self.serialized_response(submitted)
        )

    @extend_schema(
        summary="Reward up to 100 actions",
        request=action_serializers.BulkActionsSerializer,
        examples=[request_example({"actions": [action_serializers.NEW_ACTION_EXAMPLE]})],
    )
    @action(["post"], detail=False, serializer_class=action_serializers.BulkOutcomeSerializer)
    def bulk(self, request: Request) -> Response:
        """In order. One that fails, or is invalid, does not stop the others."""
        data = self.validated(action_serializers.BulkActionsSerializer)["actions"]
        results = [self._result_of(each, f"actions[{n}].") for n, each in enumerate(data)]
        failed = sum(result["status"] == ActionStatus.FAILED for result in results)
        return self.serialized_response(
            {"successful": len(results) - failed, "failed": failed, "results": results}
        )

    @extend_schema(
        summary="Reverse all or part of an action",
        request=action_serializers.NewActionReversalSerializer,
        examples=[
            request_example({"refund_idempotency_key": "return-55", "reversal_percentage": 50})
        ],
    )
    @action(["post"], detail=True, serializer_class=action_serializers.ActionReversalSerializer)
    def reverse(self, request: Request, id: str) -> Response:
        """Points that were spent become a debt, which later earnings pay off."""
        target, data = (
            self.get_object(),
            self.validated(action_serializers.NewActionReversalSerializer),
        )
        return self.serialized_response(
            reversals.reverse_action(
                action=target,
                percent=data["reversal_percentage"],
                reason=data.get("reason", ""),
                idempotency_key=data["refund_idempotency_key"],
                actor=self.caller.actor,
            )
        )

    def _submit(self, data: Any, path: str = "") -> Action:
        """Validate and submit one action. `path` is its place in the body, for warnings."""
        if not isinstance(data, dict):
            raise ValidationError("An action must be a JSON object.")
        context = {"warnings": self.warnings, "path": path}
        serializer = action_serializers.NewActionSerializer(data=data, context=context)
        serializer.is_valid(raise_exception=True)
        fields, currency = serializer.validated_data, self.caller.partner.currency
        if fields.get("currency", currency) != currency:
            raise field_error("currency", f"Your actions are in {currency}.")
        fields["currency"] = currency if fields["action_type"] in MONEY_ACTIONS else ""
        submitted = actions.submit_action(tenant=self.caller.tenant, **fields)
        if users.has_other_details(submitted, fields["stakeholders"]):
            reason = "A user who exists keeps their address and names. To change them, PATCH it."
            self.warnings.add(WarningCode.IGNORED_FIELD, f"{path}stakeholders", reason)
        return submitted

    def _result_of(self, data: Any, path: str) -> dict[str, Any]:
        key = data.get("idempotency_key") if isinstance(data, dict) else None
        try:
            submitted = self._submit(data, path)
        except (ValidationError, serializers.ValidationError, Conflict) as error:
            error_body = handle_exception(error, {}).data["error"]
            return {"idempotency_key": key, "status": ActionStatus.FAILED, "error": error_body}
        return {
            "idempotency_key": key,
            "status": submitted.status,
            "action_id": submitted.pk,
            "tokens_distributed": submitted.points,
            "error": _failure_response(submitted).data["error"] if submitted.has_failed else None,
        }
