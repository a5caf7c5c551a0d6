from django.db import migrations

from apps.core.append_only import REFUSE_CHANGE, append_only
from apps.core.tallies import TALLY_FUNCTION


class Migration(migrations.Migration):
    dependencies = [("core", "0001_initial")]
    operations = [REFUSE_CHANGE, append_only("core_auditentry"), TALLY_FUNCTION]
