from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.boards.models.board import DreamBoard


class Report(models.Model):
    """A guest's complaint about a board."""

    class Reason(models.TextChoices):
        SCAM = "scam", _("It looks like a scam")
        CHILD = "child", _("It shows a child without the family’s permission")
        CONTENT = "content", _("It is offensive or unsafe")
        OTHER = "other", _("Something else")

    board = models.ForeignKey(DreamBoard, models.CASCADE, related_name="reports")
    reason = models.CharField(max_length=16, choices=Reason)
    details = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    closed_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return f"Report {self.pk}"
