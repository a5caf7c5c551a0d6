from apps.ops import administrators
from apps.ops.models import StaffChange
from tests.ops.actions import ADMINISTRATOR, Action
from tests.support.factories import UserFactory
from tests.support.staff import Staff


def request_by(user):
    return StaffChange.objects.create(
        kind="add", user=UserFactory(), roles=["finance"], requested_by=user, reason="New hire"
    )


def colleagues_request():
    return request_by(Staff("administrator").user)


def own_request():
    return request_by(administrators.enrolled().first() or Staff("administrator").user)


ACTIONS = {
    "staffchange.approve": Action(ADMINISTRATOR, colleagues_request),
    "staffchange.reject": Action(ADMINISTRATOR, colleagues_request),
    "staffchange.withdraw": Action(ADMINISTRATOR, own_request),
}
