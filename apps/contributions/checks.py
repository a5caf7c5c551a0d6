from typing import Any

from django.conf import settings
from django.core.checks import CheckMessage, Error, register

from apps.contributions.models import TEST_PROVIDER
from apps.contributions.payment_methods import PaymentMethod, payment_method_for
from apps.core.checks import STARTUP


@register(STARTUP)
def check_payment_method_order(**kwargs: Any) -> list[CheckMessage]:
    return [
        Error(
            f"Entry {number} of PAYMENT_METHOD_ORDER is not a payment method.",
            hint="The names are in .env.example, in lower case.",
            id="contributions.E001",
        )
        for number, name in enumerate(settings.PAYMENT_METHOD_ORDER, start=1)
        if name == TEST_PROVIDER or payment_method_for(name) is PaymentMethod
    ]
