from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.filters import ChoiceFilter, CreatedFilters
from apps.api.openapi.schema import request_example, response_example
from apps.api.serializers import RequestSerializer
from apps.api.views import TenantViewSet
from apps.events.log import type_choices
from apps.partners.scopes import Scope
from apps.webhooks import services
from apps.webhooks.api import serializers
from apps.webhooks.api.callbacks import WebhookSchema
from apps.webhooks.event_types import WEBHOOK_TEST
from apps.webhooks.models import Delivery, Endpoint
from apps.webhooks.replay import replay_deliveries
from apps.webhooks.serializers import (
    DeletedSerializer,
    DeliverySerializer,
    ReplaySerializer,
    WebhookSerializer,
    WebhookWithSecretSerializer,
)


@extend_schema(tags=["Webhooks"])
@extend_schema_view(
    list=extend_schema(
        summary="List endpoints", examples=[response_example(serializers.WEBHOOK_EXAMPLE)]
    ),
    retrieve=extend_schema(
        summary="Get an endpoint", examples=[response_example(serializers.WEBHOOK_EXAMPLE)]
    ),
)
class WebhookViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, TenantViewSet):
    queryset = Endpoint.objects.all()
    serializer_class = WebhookSerializer
    filterset_class = CreatedFilters
    schema = WebhookSchema()
    scopes = dict.fromkeys(
        (
            "list",
            "create",
            "retrieve",
            "partial_update",
            "destroy",
            "rotate_secret",
            "test",
            "replay",
        ),
        Scope.WEBHOOKS_MANAGE,
    )

    @extend_schema(
        summary="Register an endpoint",
        request=serializers.NewWebhookSerializer,
        responses={201: WebhookWithSecretSerializer},
        examples=[
            request_example(serializers.NEW_WEBHOOK_EXAMPLE),
            response_example({**serializers.WEBHOOK_EXAMPLE, "secret": "whsec_sample"}),
        ],
    )
    def create(self, request: Request) -> Response:
        fields = self.validated(serializers.NewWebhookSerializer)
        endpoint = services.create_endpoint(
            tenant=self.caller.tenant, actor=self.caller.actor, **fields
        )
        return Response(self._serialize_with_generated_secret(endpoint), status=201)

    @extend_schema(
        summary="Change, pause or resume an endpoint",
        request=serializers.WebhookChangesSerializer,
        examples=[request_example({"is_active": False})],
    )
    def partial_update(self, request: Request, id: str) -> Response:
        endpoint = self.get_object()
        changes = self.validated(serializers.WebhookChangesSerializer)
        return self.serialized_response(
            services.update_endpoint(endpoint_id=endpoint.pk, actor=self.caller.actor, **changes)
        )

    @extend_schema(summary="Delete an endpoint", responses={200: DeletedSerializer})
    def destroy(self, request: Request, id: str) -> Response:
        """Its deliveries go too. The events stay."""
        services.delete_endpoint(endpoint_id=self.get_object().pk, actor=self.caller.actor)
        return Response({"id": id, "deleted": True})

    @extend_schema(
        summary="Rotate an endpoint's secret",
        request=serializers.SecretSerializer,
        responses=WebhookWithSecretSerializer,
    )
    @action(["post"], detail=True, url_path="rotate-secret")
    def rotate_secret(self, request: Request, id: str) -> Response:
        """For a day, the old secret's signature is sent too, in `X-ChipIn-Signature-Previous`."""
        endpoint = self.get_object()
        fields = self.validated(serializers.SecretSerializer)
        endpoint = services.rotate_secret(
            endpoint_id=endpoint.pk, actor=self.caller.actor, **fields
        )
        return Response(self._serialize_with_generated_secret(endpoint))

    @extend_schema(
        summary="Send a test event",
        request=serializers.TestEventSerializer,
        responses=DeliverySerializer,
        examples=[request_example({"event_type": "payout.ready"})],
    )
    @action(["post"], detail=True)
    def test(self, request: Request, id: str) -> Response:
        """Sends `webhook.test`, or a sample of another type, to this endpoint only.

        A sample has `is_sample: true` and `mode: "test"`, and its ids name nothing. At a live
        endpoint, a sample payout's amounts are 0.
        """
        endpoint = self.get_object()
        event_type = self.validated(serializers.TestEventSerializer).get("event_type")
        delivery = services.send_test_event(
            endpoint_id=endpoint.pk, event_type=event_type or WEBHOOK_TEST.name
        )
        return Response(DeliverySerializer(delivery).data)

    @extend_schema(
        summary="Replay failed deliveries",
        request=serializers.NewReplaySerializer,
        responses=ReplaySerializer,
        examples=[request_example({"since": "2026-01-21T10:00:00Z"})],
    )
    @action(["post"], detail=True)
    def replay(self, request: Request, id: str) -> Response:
        """Makes one attempt now at each `failed` or `retrying` delivery, up to 10 000 a call.

        They go oldest first, with the same event ids. What was delivered is not sent again.
        """
        endpoint = self.get_object()
        period = self.validated(serializers.NewReplaySerializer)
        replay = replay_deliveries(endpoint_id=endpoint.pk, actor=self.caller.actor, **period)
        return Response(ReplaySerializer(replay).data)

    def _serialize_with_generated_secret(self, endpoint: Endpoint) -> object:
        serializer_class = (
            WebhookSerializer if self.body.get("secret") else WebhookWithSecretSerializer
        )
        return serializer_class(endpoint).data


class DeliveryFilters(CreatedFilters):
    status = ChoiceFilter(choices=[(s, s) for s in Delivery.STATUSES], method="in_status")
    event_type = ChoiceFilter("event__type", choices=type_choices)

    def in_status(
        self, rows: QuerySet[Delivery], name: str, values: list[str]
    ) -> QuerySet[Delivery]:
        return rows.filter(Q(*(Delivery.STATUSES[status] for status in values), _connector=Q.OR))


@extend_schema(tags=["Webhooks"], parameters=[OpenApiParameter("id", str, "path")])
@extend_schema_view(list=extend_schema(summary="List an endpoint's deliveries"))
class DeliveryViewSet(mixins.ListModelMixin, TenantViewSet):
    queryset = Delivery.objects.select_related("event").prefetch_related("attempt_log")
    serializer_class = DeliverySerializer
    filterset_class = DeliveryFilters
    lookup_url_kwarg = "delivery_id"
    scopes = {"list": Scope.WEBHOOKS_MANAGE, "retry": Scope.WEBHOOKS_MANAGE}

    def filter_by_tenant(self, rows: QuerySet[Delivery]) -> QuerySet[Delivery]:
        endpoints = Endpoint.objects.filter(**self.caller.tenant.columns)
        return rows.filter(endpoint=get_object_or_404(endpoints, pk=self.kwargs["id"]))

    @extend_schema(
        summary="Try a delivery again",
        request=None,
        parameters=[OpenApiParameter("delivery_id", str, "path")],
    )
    @action(["post"], detail=True)
    def retry(self, request: Request, id: str, delivery_id: str) -> Response:
        """Makes one more attempt at once, with the same event id."""
        delivery = self.get_object()
        self.validated(RequestSerializer)
        return self.serialized_response(
            services.retry_delivery(delivery_id=delivery.pk, actor=self.caller.actor)
        )
