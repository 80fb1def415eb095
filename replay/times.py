"""Times as users give them."""

from datetime import date, datetime, time, tzinfo
from zoneinfo import ZoneInfo

from railtwin.domain.errors import WrongCallError
from railtwin.domain.moments import EARLIEST, LATEST, Millis, to_millis

When = str | date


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


def _parsed(text: str, end_of_day: bool) -> datetime:
    try:
        return datetime.combine(date.fromisoformat(text.strip()), time.max if end_of_day else time.min)
    except ValueError:
        pass
    try:
        return datetime.fromisoformat(text.strip())
    except ValueError:
        raise BadTimeError(f"{text!r} is not a time; write one as in 2026-03-10T06:15:00") from None
