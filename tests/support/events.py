from tests.support.api import data_of


def events_of(api, name):
    """Return the `data` of each event of one type, oldest first."""
    return [event["data"] for event in data_of(api.get(f"/events?type={name}&limit=100"))][::-1]


def event_types(api):
    """Return the type of each event, oldest first."""
    return [event["type"] for event in data_of(api.get("/events?limit=100"))][::-1]
