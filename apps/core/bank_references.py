"""Finds records by their `ids.bank_reference`."""

import re

from django.db import models
from django.db.models.lookups import Exact

# What a bank reference keeps of an id, after its prefix. `Right` would bind the 10 as a parameter,
# and a prepared statement's generic plan could then not use the index.
_TAIL = models.Func("id", template="RIGHT(%(expressions)s, 10)", output_field=models.CharField())
_REFERENCE = re.compile(r"([a-z]{2,4})([a-z0-9]{10})")
# No id has these letters after its prefix, so they are misread digits.
_MISREAD = str.maketrans("oil", "011")


def bank_reference_index(name: str) -> models.Index:
    """Return the index that `has_bank_reference` needs on a model."""
    return models.Index(_TAIL, name=name)


def has_bank_reference(text: str) -> models.Q:
    """Match the rows whose bank reference is this text, in any case or spacing, or a word of it."""
    words = re.findall(r"[a-z0-9]+", text.lower())
    wanted = models.Q(pk__in=[])
    for candidate in {"".join(words), *words}:
        if match := _REFERENCE.fullmatch(candidate):
            prefix, tail = match[1], match[2].translate(_MISREAD)
            wanted |= models.Q(Exact(_TAIL, tail), pk__startswith=f"{prefix}_")
    return wanted
