from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins

from apps.api.filters import ChoiceFilter, CreatedFilters
from apps.api.views import TenantViewSet
from apps.events.log import type_choices
from apps.events.models import Event
from apps.events.serializers import EventSerializer
from apps.partners.scopes import Scope


class EventFilters(CreatedFilters):
    type = ChoiceFilter(choices=type_choices)


@extend_schema(tags=["Events"])
@extend_schema_view(
    list=extend_schema(
        summary="List events",
        description="Everything that happened, whether or not an endpoint was listening.",
    ),
    retrieve=extend_schema(summary="Get an event"),
)
class EventViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, TenantViewSet):
    queryset = Event.objects.all()
    serializer_class = EventSerializer
    filterset_class = EventFilters
    scopes = {"list": Scope.WEBHOOKS_MANAGE, "retrieve": Scope.WEBHOOKS_MANAGE}
