"""Which mails can be declined, and which need a person when they fail. Each is a template's name.

A template that is in neither list is always sent, and goes to ops if it cannot be.
"""

from apps.core.models import Unsubscription

Topic = Unsubscription.Topic

OPTIONAL = {
    "contributions": Topic.BOARD_NEWS,
    "goal_reached": Topic.BOARD_NEWS,
    "last_day": Topic.REMINDERS,
    "card_reminder": Topic.REMINDERS,
    "thanks": Topic.THANKS,
}
# No money waits on these, and anyone can cause some of them with a mistyped address.
ROUTINE = (
    *OPTIONAL,
    *("sign_in", "portal_reset", "confirm_new_email", "email_taken"),
    *("board_live", "board_expired", "organiser_invitation", "organiser_joined"),
    *("receipt", "party_reply", "party_changed", "party_called_off", "webhook_recovered"),
)
