from django.db import migrations

from apps.core.append_only import append_only

# Deferred to commit, because an entry is whole only once all of its lines are in.
BALANCED = """
CREATE FUNCTION ledger_check_entry() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    checked varchar COLLATE "C";
    line_count bigint;
    is_balanced boolean;
BEGIN
    IF TG_TABLE_NAME = 'ledger_entry' THEN checked := NEW.id; ELSE checked := NEW.entry_id; END IF;

    SELECT coalesce(sum(lines), 0), coalesce(bool_and(total = 0), true) INTO line_count, is_balanced
    FROM (
        SELECT count(*) AS lines, sum(amount) AS total
        FROM ledger_line WHERE entry_id = checked GROUP BY unit
    ) AS by_unit;

    IF NOT is_balanced THEN
        RAISE EXCEPTION 'Entry % does not balance', checked USING ERRCODE = 'check_violation';
    END IF;
    IF line_count <> (SELECT e.line_count FROM ledger_entry e WHERE e.id = checked) THEN
        RAISE EXCEPTION 'Entry % does not have the lines it declared', checked
            USING ERRCODE = 'check_violation';
    END IF;
    RETURN NULL;
END $$;

CREATE CONSTRAINT TRIGGER check_entry AFTER INSERT ON ledger_entry
    DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION ledger_check_entry();
CREATE CONSTRAINT TRIGGER check_entry AFTER INSERT ON ledger_line
    DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION ledger_check_entry();
"""


class Migration(migrations.Migration):
    dependencies = [("ledger", "0001_initial"), ("core", "0002_triggers")]
    operations = [
        migrations.RunSQL(BALANCED, reverse_sql="DROP FUNCTION ledger_check_entry CASCADE;"),
        append_only("ledger_entry"),
        append_only("ledger_line"),
    ]
