from django.db import models
from django.utils import timezone

from apps.core.ids import id_field
from apps.partners.models import TenantModel, tenant_index


class Event(TenantModel):
    id = id_field("evt")
    type = models.CharField(max_length=64)
    # A snapshot of the objects at the time of the event.
    data = models.JSONField()
    subject_id = models.CharField(max_length=32, db_index=True, db_collation="C")
    board_id = models.CharField(max_length=32, blank=True, db_index=True, db_collation="C")
    # Made up, for a partner to test an endpoint with. Nothing happened.
    is_sample = models.BooleanField(default=False, db_default=False)
    created_at = models.DateTimeField(default=timezone.now)

    tallied_by = "type"

    class Meta:
        indexes = [tenant_index("event_list"), tenant_index("event_list_by_type", "type")]

    def __str__(self) -> str:
        return f"{self.type} {self.pk}"
