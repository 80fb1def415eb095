"""The zone that a file gives for its times: after a time, in a heading, or on a line of its own."""

import re
from datetime import timedelta, timezone, tzinfo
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
    rf"(?<![A-Za-z])((?i:UTC|GMT) ?{_OFFSET_SIGN}|(?i:UTC|GMT|IST|zulu)|{_REGION})(?![A-Za-z])"
    rf"|[(\[]\s*(Z|[A-Z]{{1,2}}[SDE]T|{_OFFSET_SIGN})\s*[)\]]"
)
_STATED = re.compile(
    r"(?:\b(?:time[ _]?zone|tz)\s*[:=,;\t][\s,;]*|\btime(?:s|stamps) (?:are |given |shown )*in )"
    r"([^\t,;\"]+?)\.?(?:  |[\t,;\"]|\s*$)",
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
    found = _STATED.search(line[:500])
    if found is None:
        return ""
    # Times may also be in minutes, or in red ink.
    return found[1] if " in " not in found[0].lower() else zone_in_heading(f"({found[1]})")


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


def _zone(name: str) -> tzinfo | None:
    if name.upper() in _MINUTES:
        return timezone(timedelta(minutes=_MINUTES[name.upper()]))
    if numbered := _NUMBERED.fullmatch(name.upper()):
        hours, minutes = int(numbered[2]), int(numbered[3] or 0)
        if hours > 14 or minutes not in (0, 30, 45):
            raise ValueError(f"{name!r} is not an offset from UTC")
        return timezone(timedelta(hours=hours, minutes=minutes) * (-1 if numbered[1] == "-" else 1))
    try:
        return ZoneInfo(name) if re.fullmatch(_REGION, name) else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None
