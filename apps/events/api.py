from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from apps.events.log import type_choices
from apps.events.models import Event
from apps.events.serializers import EventSerializer
from apps.partners.api.filters import CreatedFilters
from apps.partners.api.views import TenantViewSet
from apps.partners.scopes import Scope


class EventFilters(CreatedFilters):
    type = filters.ChoiceFilter(choices=type_choices)


@extend_schema(tags=["Events"])
class EventViewSet(TenantViewSet):
    queryset = Event.objects.all()
    serializer_class = EventSerializer
    filterset_class = EventFilters
    scopes = {"list": Scope.WEBHOOKS_MANAGE, "retrieve": Scope.WEBHOOKS_MANAGE}

    @extend_schema(summary="List events")
    def list(self, request: Request) -> Response:
        """Everything that happened, whether or not an endpoint was listening."""
        return self.show_page(self.get_queryset())

    @extend_schema(summary="Get an event")
    def retrieve(self, request: Request, id: str) -> Response:
        return self.show(self.get_object())
