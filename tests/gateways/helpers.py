"""Helpers that several of the gateway test files share."""

from apps.contributions.models import Difference


def status_after(scenario, contribution, **duration):
    scenario.advance_time(**duration)
    contribution.refresh_from_db()
    return contribution.status


def differences(**filters):
    """Return the kind and amounts of each Difference that matches the filters.

    Filters are needed because the simulators also hold other tests' payments, which a comparison
    lists as missed.
    """
    listed = Difference.objects.filter(**filters)
    return list(listed.values_list("kind", "our_cents", "their_cents"))


def edit_ozow_rows(scenario, monkeypatch, edit):
    """Edit each row that Ozow lists, to get responses that it documents but its simulator lacks."""
    real = scenario.gateway._pages
    monkeypatch.setattr(scenario.gateway, "_pages", lambda *a, **kw: map(edit, real(*a, **kw)))
