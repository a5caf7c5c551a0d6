"""The demo's causes, boards and guests."""

import io
from datetime import time, timedelta
from typing import NamedTuple

from django.utils import timezone
from PIL import Image

from apps.accounts.models import User
from apps.boards.models import Cause, DreamBoard, GiftType, Picture
from apps.boards.pictures.storage import store_picture
from apps.boards.services import create_board
from apps.core.audit import SYSTEM
from apps.core.formats.dates import end_of_day
from apps.core.formats.money import Currency, smallest_gross_covering
from apps.core.modes import Mode
from apps.parties.replies import Answer, add_reply
from apps.parties.services import save_party
from apps.partners.models import Partner
from apps.payouts.closing import close_board
from apps.sandbox import drawings
from chipin.local.samples.outside import Outside


class SampleBoard(NamedTuple):
    child_name: str
    gift_name: str
    drawing: str
    price_cents: int
    # Of the child's portrait: skin, shirt and background.
    colours: tuple[str, str, str]
    has_puffs: bool = True


SAMPLE_PARENT = "sample.parent@chipin.example"
NALEDI = SampleBoard(
    "Naledi", "A beginner’s telescope", "telescope", 1455_00, ("#8a5534", "#1d5b4c", "#fdeec9")
)
LIAM = SampleBoard(
    "Liam", "A first guitar", "guitar", 799_00, ("#eebf9b", "#b4332c", "#c5e0cd"), has_puffs=False
)
AISHA = SampleBoard("Aisha", "A red bicycle", "bicycle", 2499_00, ("#bd8556", "#f0ac2f", "#f9e2d6"))
HANA = SampleBoard("Hana", "Building bricks", "bricks", 480_00, ("#d9a273", "#1d5b4c", "#f9e2d6"))
CAUSES = [
    ("school-meals", "School meals (sample)", "A hot lunch for children who would go without."),
    (
        "library-books",
        "Library books (sample)",
        "Storybooks in home languages for class libraries.",
    ),
    ("animal-shelter", "Animal shelter (sample)", "Food and vet care for animals awaiting a home."),
]
GUESTS = [
    ("Gogo", 350_00, "Happy birthday, my star! 🎂"),
    ("Zoë’s mom", 200_00, "Have the best party."),
    ("", 150_00, ""),
    ("Uncle Sipho", 250_00, "Save me some cake."),
    ("The twins", 300_00, ""),
]
REPLIES = [
    Answer("Zoë’s mom", is_coming=True, children=1, adults=1, allergies="Peanuts"),
    Answer("The twins", is_coming=True, children=2, adults=1),
    Answer("Gogo", is_coming=True, adults=1),
    Answer("Uncle Sipho", is_coming=False),
]


def add_causes() -> None:
    for position, (slug, name, impact) in enumerate(CAUSES):
        fields = {"name": name, "impact_description": impact, "position": position}
        Cause.objects.get_or_create(slug=slug, defaults=fields)


def seed(ringgit_partner: Partner, outside: Outside) -> None:
    """Create four boards: one part-funded, one past its goal, one closed, one empty in ringgit."""
    chipin = Partner.built_in()
    with_party = _board(chipin, NALEDI)
    give(with_party, GUESTS[:4], outside)
    _add_party(with_party)
    give(_board(chipin, LIAM), GUESTS, outside)
    closed = _board(chipin, AISHA)
    give(closed, GUESTS, outside)
    close_board(board_id=closed.pk, actor=SYSTEM)
    _board(ringgit_partner, HANA)


def give(board: DreamBoard, guests: list[tuple[str, int, str]], outside: Outside) -> None:
    for name, amount_cents, message in guests:
        outside.give(board, amount_cents, "payfast", contributor_name=name, message=message)


def _add_party(board: DreamBoard) -> None:
    last_day = timezone.localdate(board.deadline)
    save_party(
        board_id=board.pk,
        actor=SYSTEM,
        day=last_day + timedelta(days=1),
        start_time=time(14),
        end_time=time(16, 30),
        place="The picnic lawn, Sample Park",
        reply_by=last_day - timedelta(days=4),
    )
    for answer in REPLIES:
        add_reply(board_id=board.pk, answer=answer)


def _board(partner: Partner, sample: SampleBoard) -> DreamBoard:
    skin, shirt, background = sample.colours
    portrait = drawings.child(skin=skin, shirt=shirt, background=background, puffs=sample.has_puffs)
    birthday = timezone.localdate() + timedelta(days=13)
    return create_board(
        partner=partner,
        mode=Mode.LIVE,
        actor=SYSTEM,
        owner=User.objects.for_email(SAMPLE_PARENT),
        child_name=sample.child_name,
        birthday_date=birthday,
        message=f"A sample board. {sample.child_name} has talked about nothing else all year.",
        photo=_store_image(portrait),
        gift_type=GiftType.CUSTOM,
        gift_data={"product_name": sample.gift_name, "product_price": sample.price_cents},
        gift_picture=_store_image(drawings.gift(sample.drawing)),
        overflow_gift_data=Cause.objects.get(slug=CAUSES[0][0]).as_gift_data(),
        goal_cents=smallest_gross_covering(sample.price_cents, partner.fee_basis_points),
        deadline=end_of_day(birthday - timedelta(days=1)),
        payout_method="takealot_gift_card" if partner.currency == Currency.ZAR else "bank_transfer",
        payout_email=SAMPLE_PARENT,
    )


def _store_image(picture: Image.Image) -> Picture:
    file = io.BytesIO()
    picture.save(file, "JPEG", quality=95)
    return store_picture(file)
