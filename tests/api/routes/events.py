from apps.events.models import Event
from tests.api.routes import Route
from tests.api.routes.boards import board


def event(partner, mode):
    return {"id": Event.objects.get(subject_id=board(partner, mode)["id"]).pk}


ROUTES = [
    Route("GET /v1/events", "webhooks:manage", add_row=event),
    Route("GET /v1/events/{id}", "webhooks:manage", event),
]
