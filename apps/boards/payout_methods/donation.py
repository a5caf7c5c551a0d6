from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.boards.payout_methods.base import Board, PayoutMethod


class Donation(PayoutMethod):
    name = "philanthropy_donation"
    label = _("Donation")
    sheet_columns = {"Cause": "cause_name"}
    is_for_causes = True

    def recipient(self, board: Board) -> dict[str, Any]:
        return {name: board.cause.get(name, "") for name in ("cause_id", "cause_name")}
