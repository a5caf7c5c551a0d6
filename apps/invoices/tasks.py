from apps.core.work.cleanup import cleanup_job
from apps.invoices import checkout

cleanup_job(checkout.fail_contributions_without_invoice)
