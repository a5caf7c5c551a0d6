from django.apps import AppConfig


class BoardsConfig(AppConfig):
    name = "apps.boards"

    def ready(self) -> None:
        """Register the app's work handlers."""
        from apps.boards.pictures import copying  # noqa: F401
