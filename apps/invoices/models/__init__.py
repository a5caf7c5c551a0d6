from apps.invoices.models.invoice import OPEN_STATUSES, PROVIDER, Invoice, InvoiceStatus, Problem
from apps.invoices.models.key import ReceivingKey
from apps.invoices.models.rate import Rate
from apps.invoices.models.transfer import Conversion, InvoiceRefund, Transfer, TransferStatus
from apps.invoices.models.watching import Lookup, Watch

__all__ = [
    "OPEN_STATUSES",
    "PROVIDER",
    "Conversion",
    "Invoice",
    "InvoiceRefund",
    "InvoiceStatus",
    "Lookup",
    "Problem",
    "Rate",
    "ReceivingKey",
    "Transfer",
    "TransferStatus",
    "Watch",
]
