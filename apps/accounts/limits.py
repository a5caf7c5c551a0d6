from django.http import HttpRequest

from apps.core.limits import count_or_refuse


def count_link_request(request: HttpRequest, email: str) -> None:
    # Mobile networks put many people behind one address; one inbox is one person.
    count_or_refuse(request, "sign-in", rate="60/10m")
    count_or_refuse(request, "sign-in-inbox", rate="5/10m", key=email)
