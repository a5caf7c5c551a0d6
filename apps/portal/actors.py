from collections.abc import Collection

from apps.partners.models import ApiKey, Member


def names_by_id(partner_id: str, ids: Collection[str]) -> dict[str, str]:
    """Name those of the ids that are a partner's own keys and members."""
    keys = ApiKey.objects.filter(partner_id=partner_id, pk__in=ids)
    members = Member.objects.filter(partner_id=partner_id, pk__in=ids)
    return {key.pk: str(key) for key in keys} | dict(members.values_list("pk", "email"))
