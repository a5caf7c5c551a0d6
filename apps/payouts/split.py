from typing import NamedTuple


class Share(NamedTuple):
    gross_cents: int
    fee_cents: int

    @property
    def net_cents(self) -> int:
        return self.gross_cents - self.fee_cents


def split(money: Share, *, gift_needs_cents: int) -> tuple[Share, Share]:
    """Return the gift's share and the charity's.

    Fees follow the gross, the gift's rounded down.

    With 300000 raised for a goal of 249900, and fees of 9000: the gift has 249900 less 7497, and
    the charity 50100 less 1503.
    """
    gift_gross = min(money.gross_cents, max(0, gift_needs_cents))
    gift = Share(gift_gross, money.fee_cents * gift_gross // money.gross_cents)
    charity = Share(money.gross_cents - gift.gross_cents, money.fee_cents - gift.fee_cents)
    # One cent over the goal is all fee. It stays with the gift, whose net it leaves the same.
    return (gift, charity) if charity.net_cents else (money, Share(0, 0))
