from apps.boards.models.board import (
    OPEN_STATUSES,
    BoardStatus,
    DreamBoard,
    GiftType,
)
from apps.boards.models.cause import Cause
from apps.boards.models.co_organiser import CoOrganiser
from apps.boards.models.draft import Draft, VisitorDraft
from apps.boards.models.picture import Picture, PictureCopy
from apps.boards.models.report import Report

__all__ = [
    "OPEN_STATUSES",
    "BoardStatus",
    "Cause",
    "CoOrganiser",
    "Draft",
    "DreamBoard",
    "GiftType",
    "Picture",
    "PictureCopy",
    "Report",
    "VisitorDraft",
]
