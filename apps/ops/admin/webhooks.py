from django.contrib import admin
from django.utils.html import format_html_join

from apps.core.audit import Actor
from apps.ops.admin.base import OpsAdmin, link_to, operation
from apps.ops.roles import Role
from apps.webhooks import services
from apps.webhooks.models import Delivery, Endpoint

MAX_RETRIED_AT_ONCE = 1_000


@admin.register(Endpoint)
class EndpointAdmin(OpsAdmin):
    list_display = ("url", "partner", "mode", "is_active", "created_at")
    list_select_related = ("partner",)
    search_fields = ("id__exact", "partner__slug__exact", "url")
    fields = (*list_display, "description", "events")

    @operation("Retry failed deliveries", Role.ADMINISTRATOR, when=lambda e: e.is_active)
    def retry_failed(self, endpoint: Endpoint, *, actor: Actor) -> str:
        """Each gets one more attempt, up to 1,000 at a time."""
        failed = endpoint.deliveries.filter(state=Delivery.State.FAILED).order_by("created_at")
        ids = list(failed.values_list("pk", flat=True)[:MAX_RETRIED_AT_ONCE])
        for delivery_id in ids:
            services.retry_delivery(delivery_id=delivery_id, actor=actor)
        return f"Deliveries being tried again: {len(ids)}."

    @operation("Pause", Role.ADMINISTRATOR, when=lambda endpoint: endpoint.is_active)
    def pause(self, endpoint: Endpoint, *, actor: Actor) -> None:
        """Deliveries wait, and none is lost."""
        services.update_endpoint(endpoint_id=endpoint.pk, is_active=False, actor=actor)

    @operation("Resume", Role.ADMINISTRATOR, when=lambda endpoint: not endpoint.is_active)
    def resume(self, endpoint: Endpoint, *, actor: Actor) -> None:
        """The deliveries that have been waiting are sent."""
        services.update_endpoint(endpoint_id=endpoint.pk, is_active=True, actor=actor)


@admin.register(Delivery)
class DeliveryAdmin(OpsAdmin):
    list_display = ("id", "event_type", "to", "status", "attempts", "last_error", "created_at")
    list_filter = ("state",)
    list_select_related = ("endpoint", "event")
    search_fields = ("id__exact", "endpoint__id__exact", "event__id__exact")
    fields = (*list_display, "event", "next_attempt_at", "attempts_made")

    def event_type(self, delivery: Delivery) -> str:
        return delivery.event.type

    def to(self, delivery: Delivery) -> str:
        return link_to(delivery.endpoint)

    def attempts_made(self, delivery: Delivery) -> str:
        attempts = (
            (
                f"{a.started_at:%Y-%m-%d %H:%M:%S} UTC",
                a.error or a.response_status,
                a.response_excerpt,
            )
            for a in delivery.attempt_log.all()
        )
        return format_html_join("", "<p>{}: {} <code>{}</code></p>", attempts)

    @operation("Retry", Role.ADMINISTRATOR, when=lambda delivery: delivery.status != "pending")
    def retry(self, delivery: Delivery, *, actor: Actor) -> None:
        """One more attempt, now, with the same event id."""
        services.retry_delivery(delivery_id=delivery.pk, actor=actor)
