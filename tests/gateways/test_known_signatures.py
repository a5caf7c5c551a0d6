"""Known answers for every signature that ChipIn makes or verifies. They need nothing outside.

No expected value came from ChipIn's code, so never update one to match it. Each class says how
to recompute its own. Text is UTF-8, and no key here belongs to a real account.
"""

from datetime import UTC, datetime, timedelta

import pytest
from django.utils import timezone
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from apps.api.signatures import check_signature
from apps.gateways.chip import Chip
from apps.gateways.ozow import Ozow
from apps.gateways.payfast import signing
from apps.gateways.snapscan import SnapScan
from apps.gateways.types import WebhookRequest, WebhookVerificationError
from apps.webhooks.models import Endpoint
from apps.webhooks.signing import signature_headers

SIGNED_AT = 1772359200


def is_authentic(gateway, body, headers):
    try:
        gateway.authenticate(WebhookRequest(body.encode(), headers, "127.0.0.1"))
    except WebhookVerificationError:
        return False
    return True


def freeze_at(time_machine, timestamp):
    time_machine.move_to(datetime.fromtimestamp(timestamp, UTC), tick=False)


class TestPayFast:
    """Computed with PayFast's own PHP libraries.

    To recompute: printf %s 'name=value&...&passphrase=...' | md5sum, with the values encoded as by
    PHP's urlencode(). For the API, sort the pairs by name, the passphrase among them.
    """

    PASSPHRASE = "jt7NOE43FZPn"
    MERCHANT = {"merchant_id": "10000100", "merchant_key": "46f0cd694581a"}
    URLS = {
        f"{name}_url": f"https://chipin.example/payfast/{name}/"
        for name in ("return", "cancel", "notify")
    }
    NOTIFICATION = (
        "m_payment_id=CI7K2M9QXA&pf_payment_id=2710001&payment_status=COMPLETE"
        "&item_name=Lerato%27s+%7Ebig%7E+%2A7th%2A+%2B+cake+%F0%9F%8E%82&item_description="
        "&amount_gross=250.00&amount_fee=-11.50&amount_net=238.50"
        "&custom_str1=&custom_str2=&custom_str3=&custom_str4=&custom_str5="
        "&custom_int1=&custom_int2=&custom_int3=&custom_int4=&custom_int5="
        "&name_first=Zo%C3%AB&name_last=O%27Brien&email_address=zoe%2Bgift%40example.com"
        "&merchant_id=10000100"
    )
    NOTIFICATION_SIGNATURE = "390ede0a837950a13d12008ea71b666a"

    @pytest.mark.parametrize(
        ("value", "encoded"),
        [
            ("~*'!()-_.", "%7E%2A%27%21%28%29-_."),
            ("a+b c&d=e/f%20", "a%2Bb+c%26d%3De%2Ff%2520"),
            ("Zoë Müller 🎂", "Zo%C3%AB+M%C3%BCller+%F0%9F%8E%82"),
        ],
    )
    def test_values_are_encoded_as_php_does(self, value, encoded):
        assert signing.urlencode(value) == encoded

    @pytest.mark.parametrize(
        ("fields", "passphrase", "signature"),
        [
            pytest.param(
                {"amount": "100.00", "item_name": "Order#123"},
                PASSPHRASE,
                "6959ccb56e16acff4df55c86dcacdd7f",
                id="minimal",
            ),
            pytest.param(
                {
                    **URLS,
                    "name_first": "Zoë",
                    "name_last": "O'Brien",
                    "email_address": "zoe+gift@example.com",
                    "m_payment_id": "CI7K2M9QXA",
                    "amount": "250.00",
                    "item_name": "Lerato's ~big~ *7th* + cake 🎂",
                },
                PASSPHRASE,
                "6a75eabe1c9e693b7a237437a09bb793",
                id="escaped",
            ),
            pytest.param(
                {
                    **URLS,
                    "name_first": "  Sipho ",
                    "name_last": "",
                    "m_payment_id": "CI3B8ZP4WD",
                    "amount": "5.00",
                    "item_name": "Gift\t",
                    "custom_str1": "x",
                },
                None,
                "401cc33ba226a6cd1b3f0460ce28927a",
                id="trimmed",
            ),
        ],
    )
    def test_form(self, fields, passphrase, signature):
        form = signing.signed_form((self.MERCHANT | fields).items(), passphrase)

        assert form[-1] == ("signature", signature)

    def test_notification(self):
        body = f"{self.NOTIFICATION}&signature={self.NOTIFICATION_SIGNATURE}"

        pairs = signing.verify_notification(body.encode(), self.PASSPHRASE)

        assert signing.encode_pairs(pairs) == self.NOTIFICATION

    @pytest.mark.parametrize(
        ("amount", "signature"),
        [
            pytest.param("2500.00", NOTIFICATION_SIGNATURE, id="altered"),
            pytest.param("250.00", "ce136a0a8d0de25749b732fcef47bf80", id="blanks_unsigned"),
        ],
    )
    def test_a_wrongly_signed_notification_is_refused(self, amount, signature):
        body = f"{self.NOTIFICATION.replace('250.00', amount)}&signature={signature}"

        with pytest.raises(WebhookVerificationError, match="does not match"):
            signing.verify_notification(body.encode(), self.PASSPHRASE)

    @pytest.mark.parametrize(
        ("params", "passphrase", "signature"),
        [
            ({}, PASSPHRASE, "d467b808c2321debc173cdd94159a9e0"),
            (
                {"from": "2026-02-01", "to": "2026-02-28", "offset": "0", "limit": "1000"},
                PASSPHRASE,
                "45c2235014b557e38d1d22289c340ba6",
            ),
            (
                {
                    "timestamp": "2026-03-02T08:15:00+02:00",
                    "amount": "25000",
                    "reason": "Lerato's party ~ cancelled *sorry* 🎂",
                    "notify_buyer": "1",
                },
                "my salt phrase",
                "7ec0cb62e1a3ba835b26f6276b8739af",
            ),
        ],
        ids=["no_parameters", "history", "refund"],
    )
    def test_api_request(self, params, passphrase, signature):
        headers = {
            "merchant-id": "10000100",
            "version": "v1",
            "timestamp": "2026-03-01T12:00:01+02:00",
        }

        assert signing.api_signature(headers | params, passphrase) == signature


class TestOzow:
    """Computed with Svix's own library. To recompute, with KEY the secret's base64 decoded:

    printf %s "$ID.$TIMESTAMP.$BODY" | openssl dgst -sha256 -hmac "$KEY" -binary | base64
    """

    SECRET = "whsec_Y2hpcGluLXRlc3Qtc2VjcmV0LW9uZSEh"
    BODY = (
        '{"type":"transaction.complete","timestamp":"2026-03-01T10:00:00Z",'
        '"data":{"id":"0b6f4c1e-5a7d-4e39-9c52-3f1d8a2b7e10","status":"Error",'
        '"reason":"Zoë\'s bank said ~no~ * + 🎂"}}'
    )
    SIGNATURE = "v1,7ks5LKZLrDFgjCeoo91MxNj4MDNW1rANol1Bv4qcl8g="
    OTHER_SIGNATURE = "v1,YUNWUIpa2B9BPvlmOByYykO6I0Xs8svOmi0UZn64Syk="

    @pytest.mark.parametrize(
        ("signature", "body", "age_seconds", "is_valid"),
        [
            pytest.param(SIGNATURE, BODY, 10, True, id="valid"),
            pytest.param(f"{OTHER_SIGNATURE} {SIGNATURE}", BODY, 0, True, id="two_signatures"),
            pytest.param(OTHER_SIGNATURE, BODY, 0, False, id="other_secret"),
            pytest.param(SIGNATURE, BODY, 301, False, id="expired"),
            pytest.param(SIGNATURE, BODY.replace('":', '": '), 0, False, id="reformatted"),
        ],
    )
    def test_webhook(self, time_machine, signature, body, age_seconds, is_valid):
        freeze_at(time_machine, SIGNED_AT + age_seconds)
        gateway = Ozow("live", {"webhook_secrets": f"whsec_b3RoZXI=,{self.SECRET}"})
        headers = {
            "svix-id": "msg_a1",
            "svix-timestamp": str(SIGNED_AT),
            "svix-signature": signature,
        }

        assert is_authentic(gateway, body, headers) == is_valid


class TestSnapScan:
    """To recompute: printf %s "$BODY" | openssl dgst -sha256 -hmac "$KEY"."""

    BODY = "payload=%7B%22id%22%3A7%2C%22userReference%22%3A%22Zo%C3%AB+%7E*%22%7D"
    DIGEST = "3ce4d7082cdcf8c3c52172abed61eefde436b0c64d862cb310033c9209eeed55"
    SPACED_KEY_DIGEST = "6255b1106c5c999477042363ed503a66eb002aaa2ecc3268cdcb17cd4ac4a6de"
    # Over the decoded payload, {"id":7,"userReference":"Zoë ~*"}, and not the raw body.
    PAYLOAD_DIGEST = "ffb53d36dc0001bb94f260dff803bb2e5bba2b3d18538abe5c26badc3a355166"

    @pytest.mark.parametrize(
        ("key", "digest", "is_valid"),
        [
            pytest.param("snapscan-key", DIGEST, True, id="valid"),
            pytest.param("key with spaces", SPACED_KEY_DIGEST, True, id="spaced_key"),
            pytest.param("snapscan-key", SPACED_KEY_DIGEST, False, id="other_key"),
            pytest.param("snapscan-key", PAYLOAD_DIGEST, False, id="decoded_payload"),
        ],
    )
    def test_webhook(self, key, digest, is_valid):
        gateway = SnapScan("live", {"webhook_key": key})
        headers = {"Authorization": f"SnapScan signature={digest}"}

        assert is_authentic(gateway, self.BODY, headers) == is_valid

    def test_basic_authentication(self):
        # printf %s your-api-key: | base64
        gateway = SnapScan("live", {"api_key": "your-api-key"})

        assert gateway.authorization == "Basic eW91ci1hcGkta2V5Og=="


class TestChip:
    """Signed with two throwaway keys from `openssl genrsa 2048`, whose private halves are gone.

    To check: printf %s "$BODY" | openssl dgst -sha256 -verify key.pem -signature signature.bin
    To make another: printf %s "$BODY" | openssl dgst -sha256 -sign private.pem | base64
    """

    BODY = '{"type":"purchase","status":"paid","reference":"Zoë 🎂"}'
    KEY = (
        "-----BEGIN PUBLIC KEY-----\n"
        "MIIBIjANBgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEAm2XafDWcgq41hgBlfzx3\n"
        "FiEMxT+gQK1vNnUcPCp6D5mv3drL7QTs1YRCo2J9Sr+mokg90lKySgf1y8dsFLp1\n"
        "SeWpwnFBXb7KjcD+e2w7wlUg/FwMtJVG5OkO+dCRilXR5bmf+C19EFZORx4YtK1Y\n"
        "h33we8P6uyf1B+8j+cpG8Eyi17WHx/H3xAYcDb0At9fDgvmm/oAcRW7djf+p+PXf\n"
        "n3Qak0XsbCFGbtPrx0yjrgAyn6HznxqwuKF4mg6NWHWLCn+e2Ycn9FXF8ntaJaKV\n"
        "8EKboBfcuT368ZihbG5ZRzGH2Q5b16KkgML0pOyocTRsQW6tIimG8uKcv5aA1PMk\n"
        "PQIDAQAB\n"
        "-----END PUBLIC KEY-----\n"
    )
    SIGNATURE = (
        "fyb1LGGpCTO+ZbRXAvdjv4S/fx9o//aZt9zYQAV/sH7DnabqHUezvePsAD3IFik6xuliKzeBvXZyLLlRNmRp8rJA"
        "XswF+9lbIhKqmL5vapTRzNzlKVcsLZDeA31B28ynRX6FUDwajHhCjWqyU5WN3Khla8htSuO/6XJ4XvAZS4neS6mz"
        "cxJKCGOUW0a1qUCwyA/LqK0amWeqUhmEvBIJr69LlIRzTXdwdq8dHqPnqBzcuNApCyRkmLL2z0HXIqDq43XA2J40"
        "E85nJuzBJCjcqNjXv8l+DOm2w6JU7Z8gH+BPr2lD052w85E2ldidmc6iP43SzKO3jmuAQL98TAeFGA=="
    )
    NEXT_KEY = (
        "-----BEGIN PUBLIC KEY-----\n"
        "MIIBIjANBgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEAzehuTksl/kiY6hS5I8Zq\n"
        "NaYfmXnnfuvqxwpCYxxf0cFqKGANIAHMD7fveioyP4XkcvUK4E1U4Ezp6XJ8+PrD\n"
        "A4GJiLO6FOJAxt4AB/GUk3Yo0RKS0F1czgsc8nspuiGjIxnbYtT4xqgFUE8SqGGc\n"
        "Q+tl6hLx+Tcrjivd+SQbq6wXIKwbdhDGSpg7nxXLzj1B8kPVGqasoqdYvoncN5C7\n"
        "FJUwV2HdHl2RypMOtbI/R+7V9z5SZx19lCJchWXS04/DZ6lgpO2KbPvmTBibI8L3\n"
        "0cjJQ5fcuYrUCW1630qX2GKnJQ7ln+wI/1fXS4A1828REEVxpOdozXXeRH9qNyHn\n"
        "UwIDAQAB\n"
        "-----END PUBLIC KEY-----\n"
    )
    NEXT_SIGNATURE = (
        "YCylp0JtFvm7tvodmBeGEC6dBvRc9AjNn1UgzbpHzhQYEfCCaGujrA7c0uYASPiGggD2tinJHfKpziynW12CDjtP"
        "cHM3CxFRSo2igzApXz+wuE00UwC8Nl8rdtn/dwWEq0pDqUx3mbplODF2a6TDkwNug9jDMg/MTPyx37/QpcuAtHk3"
        "1L4eXRA54AxbxwolSqUPh7RUILlLHuFQRtjoi0FTAHCDNcijPkpV/iFdECNmiId8fp31VBMXmOz11hPhPgo7Pvk7"
        "9QvSnPxSmc5iottaWbdCuAWP8vvlv/Elqm71BafissoB84ZgDzNhhNEGFdXl/4Xn6/EITl37zjYkcQ=="
    )

    @pytest.mark.parametrize(
        ("keys", "signature", "body", "is_valid"),
        [
            pytest.param(KEY, SIGNATURE, BODY, True, id="valid"),
            pytest.param(KEY.replace("\n", "\\n"), SIGNATURE, BODY, True, id="key_on_one_line"),
            pytest.param(KEY + NEXT_KEY, NEXT_SIGNATURE, BODY, True, id="two_keys"),
            pytest.param(KEY, NEXT_SIGNATURE, BODY, False, id="other_key"),
            pytest.param(KEY, SIGNATURE, BODY + "\n", False, id="altered"),
        ],
    )
    def test_webhook(self, keys, signature, body, is_valid):
        gateway = Chip("live", {"public_keys": keys})

        assert is_authentic(gateway, body, {"X-Signature": signature}) == is_valid


class TestChipInWebhooks:
    """To recompute: printf %s "$TIMESTAMP.$BODY" | openssl dgst -sha256 -hmac "$SECRET"."""

    BODY = '{"type":"contribution.received","name":"Zoë"}'.encode()
    DIGEST = "365cc8bb459cbe9e69758ef9ddfce42519a5e7e6265a444c66a5c06cd134c4d0"
    PREVIOUS_DIGEST = "edf74dcd153f73416f6f5660f625f548299d7616ba5216a4ac6ea9ee123a1444"

    def test_current_secret(self):
        headers = signature_headers(Endpoint(secret="current-secret"), self.BODY, SIGNED_AT)

        assert headers == {"X-ChipIn-Signature": f"t={SIGNED_AT},v1={self.DIGEST}"}

    def test_previous_secret_during_a_rotation(self):
        endpoint = Endpoint(
            secret="current-secret",
            previous_secret="previous-secret",
            previous_secret_expires_at=timezone.now() + timedelta(hours=1),
        )

        assert signature_headers(endpoint, self.BODY, SIGNED_AT) == {
            "X-ChipIn-Signature": f"t={SIGNED_AT},v1={self.DIGEST}",
            "X-ChipIn-Signature-Previous": f"t={SIGNED_AT},v1={self.PREVIOUS_DIGEST}",
        }


class TestChipInApiRequests:
    r"""To recompute, with TARGET the path and its query:

    printf '%s\n%s\n%s\n%s' $TIMESTAMP $METHOD "$TARGET" "$BODY" | openssl dgst -sha256 -hmac $KEY
    """

    @pytest.mark.parametrize(
        ("method", "target", "body", "digest"),
        [
            (
                "POST",
                "/v1/dream-boards",
                '{"name":"Zoë"}',
                "9eb912486f00923270913b508d411b83782fcd80353480fe99e2f6a20dea4a8c",
            ),
            (
                "GET",
                "/v1/payouts?limit=5&status=pending",
                "",
                "bfeda231d8bd05474a6c7e0d6b25db5517d4d4800930a2c28734710c1fc61e9e",
            ),
        ],
        ids=["body", "query"],
    )
    def test_only_the_signing_secret_verifies(self, rf, time_machine, method, target, body, digest):
        freeze_at(time_machine, SIGNED_AT)
        headers = {"X-ChipIn-Signature": f"t={SIGNED_AT},v1={digest}"}
        request = Request(rf.generic(method, target, body, "application/json", headers=headers))

        check_signature(request, "signing-secret")
        with pytest.raises(AuthenticationFailed, match="does not match"):
            check_signature(request, "another-secret")
