"""Monthly gifts stored by 1.0.0 get the last day that their donors agreed to."""

from psycopg.types.json import Jsonb

from tests.compatibility.snapshot import RELEASES

GIFT = """
    INSERT INTO contributions_monthlygift (id, consented_at, board_id, partner_id, mode)
    SELECT %s, %s, id, partner_id, mode FROM boards_dreamboard WHERE id = %s
"""
EVENT = """
    INSERT INTO events_event (id, created_at, data, type, subject_id, board_id, partner_id, mode)
    SELECT %s, %s, %s, 'dreamboard.updated', id, id, partner_id, mode
    FROM boards_dreamboard WHERE id = %s
"""
EXTENSION = """
    INSERT INTO core_auditentry (
        created_at, subject_id, action, details, board_id, actor_kind, actor_id, reason, request_id
    )
    VALUES (%s, %s, 'board.edited', '{"fields": ["deadline", "message"]}', '', 'system', '', '', '')
"""


def test_each_gift_ends_on_the_deadline_at_the_time_of_consent(database):
    database.restore(RELEASES / "1.0.0.sql.gz")
    with database.connect() as connection:
        [board] = connection.execute("SELECT min(id) FROM boards_dreamboard").fetchone()
        connection.execute(
            "UPDATE boards_dreamboard SET deadline = '2021-06-30T12:00Z' WHERE id = %s", [board]
        )
        # The first is already the 9th in Johannesburg.
        for at, deadline in [
            ("2020-10-01", "2021-01-08T22:30:00Z"),
            ("2020-12-01", "2021-03-01T12:00:00Z"),
        ]:
            snapshot = Jsonb({"dream_board": {"deadline": deadline}})
            connection.execute(EVENT, [f"evt_{at}", at, snapshot, board])
        connection.execute(EXTENSION, ["2020-08-01", board])
        for name, consented_at in [
            ("before an extension", "2020-11-20T12:00Z"),
            ("after an extension", "2020-12-20T12:00Z"),
            ("no event, extended since", "2020-07-20T12:00Z"),
            ("no event, not extended", "2020-08-20T12:00Z"),
        ]:
            connection.execute(GIFT, [name, consented_at, board])

        database.python("manage.py", "migrate", "contributions", "0002_monthly_gift_end")

        ends = connection.execute("SELECT id, ends_on::text FROM contributions_monthlygift")
        assert dict(ends.fetchall()) == {
            "before an extension": "2021-01-09",
            "after an extension": "2021-03-01",
            "no event, extended since": "2020-07-20",
            "no event, not extended": "2021-06-30",
        }
