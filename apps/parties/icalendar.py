"""Writes a party as an iCalendar file (RFC 5545)."""

from datetime import UTC, datetime

from apps.parties.models import Party

_LINE_BYTES = 75
_ESCAPES = str.maketrans({"\\": "\\\\", ";": "\\;", ",": "\\,", "\n": "\\n"})


def calendar_file(party: Party, *, title: str) -> bytes:
    """Return the party as one event.

    Its UID never changes and its SEQUENCE rises, so that a second download updates the first.
    """
    lines = [
        "BEGIN:VCALENDAR",
        "VERSION:2.0",
        "PRODID:-//ChipIn//Party//EN",
        "BEGIN:VEVENT",
        f"UID:{party.pk}@chipin",
        f"SEQUENCE:{party.sequence}",
        f"DTSTAMP:{_utc(party.updated_at)}",
        f"DTSTART:{_utc(party.moment_at(party.start_time))}",
        *([f"DTEND:{_utc(party.moment_at(party.end_time))}"] if party.end_time else []),
        f"SUMMARY:{title.translate(_ESCAPES)}",
        *([] if party.is_called_off else [f"LOCATION:{party.place.translate(_ESCAPES)}"]),
        f"URL:{party.public_url}",
        f"STATUS:{'CANCELLED' if party.is_called_off else 'CONFIRMED'}",
        "END:VEVENT",
        "END:VCALENDAR",
    ]
    return b"".join(_folded(line) for line in lines)


def _utc(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y%m%dT%H%M%SZ}"


def _folded(line: str) -> bytes:
    """Break a line every 75 bytes, but never inside a character."""
    parts = [b""]
    for character in map(str.encode, line):
        if len(parts[-1]) + len(character) > _LINE_BYTES:
            parts.append(b" ")
        parts[-1] += character
    return b"\r\n".join(parts) + b"\r\n"
