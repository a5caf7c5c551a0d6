from django.http import HttpRequest

from apps.core.web.rate_limits import enforce_rate_limit


def enforce_link_limits(request: HttpRequest, email: str) -> None:
    """Rate-limit requests for a sign-in link, by IP address and by email address."""
    # Mobile networks put many people behind one address; one inbox is one person.
    enforce_rate_limit(request, "sign-in", rate="60/10m")
    enforce_rate_limit(request, "sign-in-inbox", rate="5/10m", key=email)
