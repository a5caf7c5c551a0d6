"""Simulates Paystack Transfers: banks, recipients, transfers and the balance that they draw on."""

from django.urls import path, re_path

from apps.sandbox.paystack.transfers import api, control, dashboard, recipients

urlpatterns = [
    re_path(r"^(?:dashboard)?$", dashboard.home),
    path("bank", recipients.list_banks),
    path("bank/validate", recipients.validate_account),
    path("transferrecipient", recipients.create_recipient),
    path("transfer", api.create_transfer),
    path("transfer/finalize_transfer", api.finalize_transfer),
    path("transfer/verify/<reference>", api.verify_transfer),
    path("balance", api.get_balance),
    path("balance/ledger", api.get_ledger),
]
control_urlpatterns = [
    path("transfers", control.list_transfers),
    path("transfers/<reference>/<status>", control.force_status),
    path("balance", control.live_balance),
    path("ledger", control.add_ledger_row),
    path("top-up", control.top_up),
]
