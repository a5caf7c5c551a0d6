import hashlib


def hash_secret(secret: str) -> str:
    """For long random secrets, where a fast hash is enough and can be looked up."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
