from django.contrib import admin
from django.urls import reverse

from tests.support.pages import html_of


def test_the_side_links_reach_every_list_once(support):
    links = [a["href"] for a in html_of(support.get("/admin/")).select("nav.panel a")]

    lists = [
        reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
        for model in admin.site._registry
    ]
    assert sorted(links) == sorted(
        [
            *lists,
            "/admin/bulk-payouts/",
            "/admin/cash/",
            "/admin/donations/",
            "/admin/statement/",
            "/admin/unclaimed/",
        ]
    )


def test_the_side_links_are_grouped_by_task_across_apps(support):
    heading = html_of(support.get("/admin/")).select_one("nav.panel h2")

    links = [link.text for link in heading.find_next_siblings("a", limit=3)]
    assert (heading.text, links) == ("Help a family", ["Dream Boards", "Contributions", "Wallets"])
