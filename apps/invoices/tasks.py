from apps.core import housekeeping, work
from apps.invoices import checkout, watcher
from apps.invoices.models import Lookup, Watch

work.handles(Watch)(watcher.look)
work.handles(Lookup)(watcher.look_up)
housekeeping.chore(checkout.fail_contributions_without_invoice)
