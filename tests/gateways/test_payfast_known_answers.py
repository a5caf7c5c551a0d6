import pytest

from apps.gateways.payfast import signing
from apps.gateways.types import WebhookVerificationError
from tests.support.outside import known_answers


@pytest.mark.parametrize(("given", "expected"), known_answers("payfast_urlencode"))
def test_encoding(given, expected):
    assert signing.urlencode(given["value"]) == expected["encoded"]


@pytest.mark.parametrize(("given", "expected"), known_answers("payfast_checkout"))
def test_checkout_signature(given, expected):
    *signed, signature = signing.signed_form(map(tuple, given["fields"]), given["passphrase"])

    assert signing.encode_pairs(signed, given["passphrase"]) == expected["string_to_hash"]
    assert signature == ("signature", expected["signature"])


@pytest.mark.parametrize(("given", "expected"), known_answers("payfast_itn"))
def test_notification_signature(given, expected):
    body = given["raw_body"].encode()
    if expected["valid"]:
        pairs = signing.verify_notification(body, given["passphrase"])
        assert signing.encode_pairs(pairs) == expected["validate_post_body"]
    else:
        with pytest.raises(WebhookVerificationError):
            signing.verify_notification(body, given["passphrase"])


@pytest.mark.parametrize(("given", "expected"), known_answers("payfast_api"))
def test_api_signature(given, expected):
    assert signing.api_signature(given["params"], given["passphrase"]) == expected["signature"]


def test_a_no_break_space_is_not_trimmed():
    form = dict(signing.signed_form([("item_name", "\tGift\N{NO-BREAK SPACE} ")], None))

    assert form["item_name"] == "Gift\N{NO-BREAK SPACE}"
