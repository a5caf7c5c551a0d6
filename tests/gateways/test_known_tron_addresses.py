"""Known answers for TRON address derivation. They need nothing outside.

The xpub is random and its private key is gone: never send funds to these addresses. They were
computed from the specifications, without bip_utils. To recompute one, derive the BIP-32 public
child 0/index, take the last 20 bytes of the Keccak-256 of its 64-byte point (the hex below), and
encode 0x41 and those bytes as Base58Check.
"""

import pytest

from apps.invoices.chain import addresses

XPUB = (
    "xpub6BfCU6SeCoGLyCFW5hBznx9xckS1xe5mqEDc5AKdvNdtK2M7jXJT"
    "ExFRzQTiJLde1TDvPKiwWVPR9R4zQGWaiGn5RQn5jo54YAJUoisTHFR"
)
# Its child 0, which is one level below an account.
CHILD_XPUB = (
    "xpub6DYLKsxX5SQNeFdtY2e7urChs7fYDTCz7y7fLsqoxpmpYBHd73Rg"
    "nV7hdKxUdhvqeQowLe3aDL88Ni7Y2nwZagVWNyn37yQVZbacSk4oSEy"
)


@pytest.mark.parametrize(
    ("index", "address", "as_hex"),
    [
        (0, "TRHeqpQf2mjxdWn7JLXc54aaEWSCTtn3NW", "a806f1dd045da3bfa63c849bf1a5e7f44328ce42"),
        (1, "TQd4dqaBuv685U891mJGYUtmssAkea7gfy", "a0ba9583abc7041cb6af73ddbff2e229410c4849"),
        (1000, "TKp9yfGwxaHfjwdatTtL6LCJi6C8bUxhFK", "6bfafd62713b9ca467bfe6a23d1891bf8059e7a8"),
        (
            2**31 - 1,
            "TLwHpJ591CPbc2XtRntn9fd9eUbK5uvH6s",
            "784c9210e6b1cfadc7642592604ffee1add6bf35",
        ),
    ],
)
def test_derivation_gives_the_known_address(index, address, as_hex):
    assert addresses.address_at(XPUB, index) == address
    assert addresses.from_hex(as_hex.zfill(64)) == address


@pytest.mark.parametrize(
    ("xpub", "cause"),
    [(CHILD_XPUB, "not an account's"), (XPUB[:-1] + "S", "mistyped")],
    ids=["depth", "checksum"],
)
def test_an_unusable_xpub_is_refused(xpub, cause):
    with pytest.raises(addresses.UnusableKeyError, match=cause):
        addresses.address_at(xpub, 0)
