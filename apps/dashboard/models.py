from datetime import timedelta

from django.db import models

from apps.boards.models import DreamBoard
from apps.core.work import Work


class ContributionNews(Work):
    """A queued digest of the contributions that a parent has not been mailed about yet."""

    board = models.ForeignKey(DreamBoard, models.CASCADE, related_name="+")

    retry_delays = (timedelta(minutes=1), timedelta(minutes=10))
    slots = 1

    class Meta(Work.Meta):
        verbose_name_plural = "contribution news"

    def __str__(self) -> str:
        return f"News of {self.board_id}"
