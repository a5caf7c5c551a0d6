"""Base58Check, the encoding of TRON addresses and extended keys."""

import hashlib

_DIGITS = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz"


def encode(payload: bytes) -> str:
    """Encode a payload, which must not begin with a zero byte."""
    checksum = hashlib.sha256(hashlib.sha256(payload).digest()).digest()[:4]
    number, text = int.from_bytes(payload + checksum), ""
    while number:
        number, digit = divmod(number, 58)
        text = _DIGITS[digit] + text
    return text


def decode(text: str) -> bytes:
    """Return the payload. Raise ValueError for a bad character or checksum."""
    number = 0
    for character in text[:200]:
        number = number * 58 + _DIGITS.index(character)
    payload = number.to_bytes((number.bit_length() + 7) // 8)[:-4]
    if not payload or encode(payload) != text:
        raise ValueError("The checksum is wrong.")
    return payload
