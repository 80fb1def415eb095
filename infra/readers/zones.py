"""The zone that a file gives for its times: after a time, in a heading, or on a line of its own."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

_OFFSET_SIGN = r"[+-]\d\d?(?::?\d\d)?"
#: As it stands after a time.
OFFSET = rf"Z|IST|(?:UTC|GMT) ?(?:{_OFFSET_SIGN})?|[+-]\d\d(?::?\d\d)?"

_MINUTES = {"Z": 0, "UTC": 0, "GMT": 0, "ZULU": 0, "IST": 330, "INDIA STANDARD TIME": 330}
_MINUTES |= {"INDIAN STANDARD TIME": 330, "COORDINATED UNIVERSAL TIME": 0}
_NUMBERED = re.compile(r"(?:UTC|GMT|IST)? ?([+-])(\d\d?)(?::?(\d\d))?")
_LOCAL = re.compile(r"(local|station)( time)?", re.IGNORECASE)
_REGION = r"(?:Africa|America|Asia|Atlantic|Australia|Etc|Europe|Indian|Pacific)/[\w/+-]+"
_IN_A_HEADING = re.compile(
    r"(?:\b(?i:in) |(?<![A-Za-z])|(?<=[a-z])(?=UTC|Utc|GMT|IST))"
    rf"((?i:UTC|GMT) ?{_OFFSET_SIGN}|(?i:U\.?T\.?C|G\.?M\.?T|I\.?S\.?T|zulu)|{_REGION})(?![A-Za-z])"
    rf"|[(\[]\s*(Z|[A-Z]{{1,2}}[SDE]T|{_OFFSET_SIGN})\s*[)\]]"
)
_STATED = re.compile(
    r"\b(?:time[ _]?zone|tz)\s*(?:[:=,;\t]|[-–] )[\s,;]*([^\t,;\"]+?)\.?(?:  |[\t,;\"]|\s*$)", re.IGNORECASE
)
#: A railway has zones too, and times may be in red ink, so what follows these must look like a time zone.
_HINTED = re.compile(
    r"\b(?:zone|clock|time(?: ?base|s|stamps?)?)(?:\W{1,4}(?:are|is|given|shown|recorded|in)\b)*"
    r"[\s:=,;(-]{1,9}([A-Z][\w./+:-]*(?: ?[+-]\d[\d:]*)?)",
    re.IGNORECASE,
)
_WITH_A_GLOSS = re.compile(r"(.*?)\s*\((.+)\)\s*(.*)")


def zone_in_heading(heading: str) -> str:
    """As in `Time (UTC)`; empty if it gives none."""
    found = _IN_A_HEADING.search(heading[:200])
    return found[1] or found[2] if found else ""


def without_zone(heading: str) -> str:
    return _IN_A_HEADING.sub("", heading)


def zone_stated(line: str) -> str:
    """As in `Time zone: UTC` or `All times are in UTC`; empty if the line says no such thing."""
    if found := _STATED.search(line[:500]):
        return found[1]
    for found in _HINTED.finditer(line[:500]):
        name = found[1].rstrip(".")
        # A bare WEST is a railway's zone; after `times are in`, it is Western European Summer Time.
        if zone := zone_in_heading(f"({name})" if " in " in found[0].lower() else name):
            return zone
    return ""


@lru_cache(256)
def read_zone(text: str) -> tzinfo | None:
    """None for the station's own. Raises ValueError with the cause."""
    if not text or _LOCAL.fullmatch(text):
        return None
    glossed = _WITH_A_GLOSS.fullmatch(text[:200])
    for name in glossed.groups()[:2] if glossed else [text[:200]]:
        if zone := _zone(name.strip()):
            return zone
    raise ValueError(
        f"{text[:60]!r} is not a time zone that is known; write it as in UTC+05:30 or Asia/Kolkata"
    )


def zone_of_file(text: str, given: str | None) -> tzinfo | None:
    """A name that is not known gives way to the user's zone, if there is one."""
    try:
        return read_zone(text)
    except ValueError as error:
        if given is None:
            raise ValueError(f"{error}, or give --tz") from None
        return None


def keeps_time_with(text: str, own: tzinfo) -> bool:
    """Winter and summer. A name that is not known keeps time with nothing."""
    try:
        zone = read_zone(text) or own
    except ValueError:
        return False
    seasons = (datetime(2025, month, 1, tzinfo=UTC) for month in (1, 7))
    return all(it.astimezone(zone).utcoffset() == it.astimezone(own).utcoffset() for it in seasons)


def _zone(name: str) -> tzinfo | None:
    if (known := _MINUTES.get(name.upper().replace(".", ""))) is not None:
        return timezone(timedelta(minutes=known))
    if numbered := _NUMBERED.fullmatch(name.upper()):
        hours, minutes = int(numbered[2]), int(numbered[3] or 0)
        if hours > 14 or minutes not in (0, 30, 45):
            raise ValueError(f"{name!r} is not an offset from UTC")
        return timezone(timedelta(hours=hours, minutes=minutes) * (-1 if numbered[1] == "-" else 1))
    try:
        return ZoneInfo(name) if re.fullmatch(_REGION, name) else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None
