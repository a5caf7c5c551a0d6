"""Mails to a party's guests.

Anyone can type any address into a reply, so these repeat nothing that a guest wrote.
"""

from apps.core.ids import random_string
from apps.core.mail import queue_mail
from apps.parties.models import Party, Reply


def mail_own_link(reply: Reply) -> None:
    _mail(reply, "party_reply", occasion=random_string(8))


def mail_guests_about_change(party: Party) -> None:
    """Mail each address once. Those who said no are told too, since a new day may suit them."""
    replies = party.replies.coming() if party.is_called_off else party.replies.all()
    template = "party_called_off" if party.is_called_off else "party_changed"
    for reply in replies.exclude(email="").order_by("email", "-updated_at").distinct("email"):
        _mail(reply, template, occasion=str(party.sequence))


def _mail(reply: Reply, template: str, *, occasion: str) -> None:
    party = reply.party
    queue_mail(
        key=f"{template}:{reply.pk}:{occasion}",
        to=reply.email,
        template=template,
        context={"party": party, "name": party.board.child_name, "url": reply.own_url},
        mode=party.board.mode,
        language=reply.language,
    )
