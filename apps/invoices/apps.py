from django.apps import AppConfig


class InvoicesConfig(AppConfig):
    name = "apps.invoices"
    verbose_name = "USDT"

    def ready(self) -> None:
        from apps.contributions.guest.ways import OTHER_WAYS
        from apps.contributions.refunds.sending import OWN_SENDERS
        from apps.invoices import checkout, checks, refunds  # noqa: F401
        from apps.invoices.models import PROVIDER

        OTHER_WAYS.append(checkout.ways_to_pay)
        OWN_SENDERS[PROVIDER] = refunds.hand_to_ops
