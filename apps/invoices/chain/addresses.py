"""Derives TRON addresses from an extended public key, at m/44'/195'/account'/0/index.

bip_utils is a package extra and a large one, so it is imported only when it is used.
"""

import re
from functools import lru_cache
from importlib.util import find_spec
from typing import Any

MISSING_EXTRA = "USDT needs a package extra: install ChipIn with [usdt]."
# Address 0 of the seed phrases in BIP-39's test vectors, whose private keys everyone has.
PUBLISHED = {
    "TUEZSdKsoDHQMeZwihtdoBiN46zxhGWYdH",
    "TLrpNTBuCpGMrB9TyVwgEhNVRhtWEQPHh4",
    "TUJ2YbSDGtCqzRz7quPQidRCMC98jDAPXc",
}


class UnusableKeyError(Exception):
    """An xpub cannot be used. The message never quotes the key."""


def is_installed() -> bool:
    return find_spec("bip_utils") is not None


def looks_secret(text: str) -> bool:
    """Return whether the text looks like a private key, extended or bare, or a seed phrase."""
    return bool(re.search(r"\b[a-zA-Z]prv|\b(0x)?[0-9a-fA-F]{64}|([a-zA-Z]+\s+){11}", text[:2000]))


def address_at(xpub: str, index: int) -> str:
    """Derive the receiving address at an index, or raise UnusableKeyError."""
    if not is_installed():
        raise UnusableKeyError(MISSING_EXTRA)
    if looks_secret(xpub):
        raise UnusableKeyError(
            "That is a private key or a seed phrase, and ChipIn must never hold one. "
            "Give the account's extended public key, which starts with xpub."
        )
    return str(_receiving_branch(xpub).AddressIndex(index).PublicKey().ToAddress())


def from_hex(digits: str) -> str:
    """Convert a receipt's address, the last 40 hex digits of a 32-byte word, to Base58Check."""
    from bip_utils import Base58Encoder

    return str(Base58Encoder.CheckEncode(bytes.fromhex(f"41{digits[-40:]}")))


@lru_cache(maxsize=256)
def _receiving_branch(xpub: str) -> Any:
    import bip_utils as bip

    wrong_depth = "That xpub is not an account's. Export the one at m/44'/195'/0'."
    try:
        account = bip.Bip44.FromExtendedKey(xpub, bip.Bip44Coins.TRON)
    except bip.Bip44DepthError:
        raise UnusableKeyError(wrong_depth) from None
    except (bip.Base58ChecksumError, bip.Bip32KeyError, ValueError):
        raise UnusableKeyError(
            "That is not an xpub, or part of it is missing or mistyped."
        ) from None
    if not account.IsPublicOnly():  # the library silently accepts a private key
        raise UnusableKeyError("That is a private key, and ChipIn must never hold one.")
    if not account.IsLevel(bip.Bip44Levels.ACCOUNT):
        raise UnusableKeyError(wrong_depth)
    return account.Change(bip.Bip44Changes.CHAIN_EXT)
