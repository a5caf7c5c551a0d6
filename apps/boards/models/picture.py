from datetime import timedelta

from django.db import models
from django.urls import reverse
from django.utils import timezone

from apps.accounts.models import User
from apps.core.ids import id_field
from apps.core.web.links import absolute_url
from apps.core.work import Work


class Picture(models.Model):
    """A cleaned picture in storage: a large JPEG, and a small WebP for pages."""

    id = id_field("pic")
    owner = models.ForeignKey(User, models.SET_NULL, null=True, blank=True, related_name="+")
    # Set while it belongs to a visitor with no account. Only that browser is shown it.
    browser_key = models.CharField(max_length=64, blank=True, db_default="")
    created_at = models.DateTimeField(default=timezone.now, db_index=True)

    def __str__(self) -> str:
        return self.pk

    def path(self, extension: str) -> str:
        return f"pictures/{self.pk}.{extension}"

    @property
    def absolute_url(self) -> str:
        return self.url_of(self.pk)

    @staticmethod
    def url_of(picture_id: str) -> str:
        return absolute_url("boards:picture", picture_id, "jpg")

    @property
    def page_url(self) -> str:
        return reverse("boards:picture", args=[self.pk, "webp"])


class PictureCopy(Work):
    """A job that downloads a picture which a board was given as a URL."""

    class Role(models.TextChoices):
        PHOTO = "photo"
        GIFT = "gift_picture"

    board = models.ForeignKey("boards.DreamBoard", models.CASCADE, related_name="picture_copies")
    role = models.CharField(max_length=16, choices=Role)
    url = models.TextField()

    retry_delays = tuple(timedelta(minutes=m) for m in (1, 10, 60, 360))
    slots = 2

    class Meta(Work.Meta):
        verbose_name_plural = "picture copies"

    def __str__(self) -> str:
        return f"{self.role} of {self.board_id}"
