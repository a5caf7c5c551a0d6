from django.core.exceptions import ValidationError
from django.utils.functional import Promise


class Conflict(Exception):
    """The request is well formed, but the object that it names is in the wrong state for it."""

    def __init__(self, message: str, *, reason: str) -> None:
        super().__init__(message)
        self.message = message
        self.reason = reason


def field_error(field: str, message: str | Promise) -> ValidationError:
    return ValidationError({field: str(message)})
