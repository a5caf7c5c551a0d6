from datetime import timedelta

from django.utils import timezone


def in_days(days):
    return timezone.localdate() + timedelta(days=days)
