from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps


class ChipInConfig(AppConfig):
    name = "chipin"
    default = True

    def ready(self) -> None:
        from chipin import celery  # noqa: F401


class StaffAdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "chipin.admin_site.StaffAdminSite"
