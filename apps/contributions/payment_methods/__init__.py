"""Payment methods, which take a guest's payment and refund it.

The setting `PAYMENT_METHODS` lists the classes, so that apps above this one can supply their own.
"""

from django.conf import settings
from django.http import HttpRequest
from django.utils.module_loading import import_string

from apps.boards.models import DreamBoard
from apps.contributions.payment_methods.base import PaymentMethod

__all__ = ["PaymentMethod", "available_payment_methods", "payment_method_for"]


def available_payment_methods(request: HttpRequest, board: DreamBoard) -> list[PaymentMethod]:
    """List what this guest can pay this board with, in the order of the form."""
    methods = [method for cls in _method_classes() for method in cls.available(request, board)]
    order: list[str] = settings.PAYMENT_METHOD_ORDER
    # The sort is stable, so saved cards stay before their provider's checkout.
    return sorted(
        methods, key=lambda m: order.index(m.provider) if m.provider in order else len(order)
    )


def payment_method_for(provider: str) -> type[PaymentMethod]:
    """Return the class that refunds a provider's payments. The base class leaves that to ops."""
    return next((cls for cls in _method_classes() if cls.handles(provider)), PaymentMethod)


def _method_classes() -> list[type[PaymentMethod]]:
    return [import_string(path) for path in settings.PAYMENT_METHODS]
