from apps.core.ids import random_string
from tests.support.api import data_of
from tests.support.rewards import new_action


def submit(api, *args, **changes):
    return api.post("/partner/actions/submit", new_action(*args, **changes))


def earn(api, *args, **changes):
    return data_of(submit(api, *args, **changes))


def reverse(api, action, percent=100, key=None):
    body = {"reversal_percentage": percent, "refund_idempotency_key": key or random_string(8)}
    return api.post(f"/partner/actions/{action['id']}/reverse", body)


def spend(api, amount, user="thandi", **changes):
    body = {"amount": amount, "idempotency_key": random_string(8), **changes}
    return api.post(f"/partner/users/{user}/redemptions", body)


def balance(api, user="thandi"):
    return data_of(api.get(f"/partner/users/{user}/balance"))


def make_campaign(api, **fields):
    return data_of(api.post("/partner/campaigns", {"name": "Spring", **fields}), 201)["id"]


def split(name, percentage, **more):
    return {"stakeholder_type_id": name, "percentage": percentage, **more}


def stakeholder(kind, user, **more):
    return {"stakeholder_type_code": kind, "partner_user_id": user, **more}


def events(api, name):
    return [event["data"] for event in data_of(api.get(f"/events?type={name}"))]
