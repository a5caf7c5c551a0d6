from cryptography.fernet import Fernet
from django.core.management import call_command
from django.db import connection

from apps.core.encryption import decrypt, encrypt
from tests.support.factories import BANK_ACCOUNT, SiteBoardFactory


def test_bank_details_are_unreadable_in_the_database_and_survive_a_change_of_key(db, settings):
    board = SiteBoardFactory(payout_method="bank_transfer", bank_account=BANK_ACCOUNT)
    with connection.cursor() as cursor:
        cursor.execute("SELECT board::text FROM boards_dreamboard AS board")
        assert BANK_ACCOUNT["number"] not in cursor.fetchone()[0]
    new_key = Fernet.generate_key().decode()

    settings.ENCRYPTION_KEYS = [new_key, *settings.ENCRYPTION_KEYS]
    call_command("rotate_encryption")
    settings.ENCRYPTION_KEYS = [new_key]

    board.refresh_from_db()
    assert board.bank_account == BANK_ACCOUNT


def test_a_key_is_the_same_in_either_alphabet_of_base64(settings):
    settings.ENCRYPTION_KEYS = ["+/" * 21 + "8="]
    token = encrypt("secret")

    settings.ENCRYPTION_KEYS = [" " + "-_" * 21 + "8="]

    assert decrypt(token) == "secret"
