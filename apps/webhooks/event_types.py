from apps.events.log import EventType
from apps.webhooks.serializers import EndpointNameSerializer

WEBHOOK_TEST = EventType(
    "webhook.test",
    "Sent to one endpoint, when you ask for it.",
    {"webhook": EndpointNameSerializer},
)
