"""Times as users give them."""

import re
from datetime import date, datetime, time, tzinfo
from zoneinfo import ZoneInfo

from railtwin.domain.errors import WrongCallError
from railtwin.domain.moments import EARLIEST, LATEST, Millis, to_millis

When = str | date

_DAY_FIRST = re.compile(r"(\d\d?)([/.-])(\d\d?)\2(\d{4})(?:,? +(\d\d?)(:.*))?")


class BadTimeError(WrongCallError):
    """A time that cannot be read, or that names no one moment."""


def parse_time(when: When, zone: tzinfo | None, *, end_of_day: bool = False) -> Millis:
    """`zone` is for a time with no offset; None where no one zone can be assumed."""
    when = str(when)  # Dates, datetimes, and pandas' and numpy's times all print as ISO 8601.
    moment = _parsed(when, end_of_day)
    if not 1900 <= moment.year <= 9000:
        raise BadTimeError(f"{when!r} is not between the years 1900 and 9000")
    if moment.tzinfo is not None:
        return to_millis(moment)
    if zone is None:
        raise BadTimeError(f"the stations lie in different time zones: name one, or give {when!r} an offset")
    first, second = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() != second.utcoffset():
        raise BadTimeError(f"daylight saving repeats or skips {when!r} in {zone}: give it an offset")
    return to_millis(first)


def period(start: When | None, end: When | None, zone: tzinfo | None) -> tuple[Millis, Millis]:
    """Both ends included. A date alone, as the end, means all of that day."""
    first = EARLIEST if start is None else parse_time(start, zone)
    last = LATEST if end is None else parse_time(end, zone, end_of_day=True)
    if last < first:
        raise BadTimeError(f"the period ends ({end}) before it starts ({start})")
    return first, last


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise WrongCallError(f"{name!r} is not a time zone; name one as in Asia/Kolkata") from None


def as_iso(text: str) -> str:
    """A date with its year last is read day first: 10/03/2026 is 10 March. Other text is left as it is."""
    if not (typed := _DAY_FIRST.fullmatch(text.strip())):
        return text.strip()
    day, _, month, year, hour, rest = typed.groups()
    return f"{year}-{month:0>2}-{day:0>2}" + (f"T{hour:0>2}{rest}" if hour else "")


def _parsed(text: str, end_of_day: bool) -> datetime:
    try:
        return datetime.combine(date.fromisoformat(as_iso(text)), time.max if end_of_day else time.min)
    except ValueError:
        pass
    try:
        return datetime.fromisoformat(as_iso(text))
    except ValueError:
        raise BadTimeError(
            f"{text!r} is not a time; write one as in 2026-03-10T06:15:00, or as in 10/03/2026 06:15"
        ) from None
