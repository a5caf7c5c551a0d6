from django.db import models

from apps.core.modes import Mode
from apps.partners.models import Partner
from apps.partners.tenants import Tenant


class CashRecord(models.Model):
    """A record of ChipIn's own cash, which is live and no partner's."""

    class Meta:
        abstract = True

    @property
    def tenant(self) -> Tenant:
        return Tenant(Partner.built_in().pk, Mode.LIVE)
