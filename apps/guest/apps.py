from django.apps import AppConfig


class GuestConfig(AppConfig):
    name = "apps.guest"
