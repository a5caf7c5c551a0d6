from typing import Any

from django.db.models.signals import post_save
from django.dispatch import receiver

from apps.boards.models import OPEN_STATUSES, DreamBoard
from apps.boards.page_cache import invalidate_page
from apps.partners.models import Partner


@receiver(post_save, sender=Partner)
def invalidate_a_partners_pages(instance: Partner, **others: Any) -> None:
    """Drop the cached pages of a partner's open boards, which show whether it is switched on."""
    boards = DreamBoard.objects.filter(partner=instance, status__in=OPEN_STATUSES)
    for slug in boards.values_list("slug", flat=True):
        invalidate_page(slug)
