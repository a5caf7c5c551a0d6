from datetime import time

from django.test import Client

from apps.core.audit import SYSTEM
from apps.parties.services import save_party
from tests.support.dates import in_days
from tests.support.pages import submit

PLACE = "12 Quiver Tree Lane"


def plan_party(board, **changes):
    plan = {"day": in_days(20), "start_time": time(14), "place": PLACE, "reply_by": in_days(10)}
    return save_party(board_id=board.pk, actor=SYSTEM, **plan | changes)


def reply_to(party, *, path="", **typed):
    """Send the reply form from a browser that has no cookies."""
    typed = {"coming": "yes", "name": "Thandi"} | typed
    return submit(Client(enforce_csrf_checks=True), path or party.get_absolute_url(), **typed)
