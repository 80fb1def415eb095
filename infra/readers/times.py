"""Times as people and loggers write them. A cell is read whole, or not at all."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple

from railtwin.infra.readers import limits
from railtwin.infra.readers.dates import Day, read_date
from railtwin.infra.readers.zones import OFFSET, read_zone, zone_of_file

#: A time of day is counted in microseconds.
SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

_LONGEST = 80
#: A longer span is a period, and not a moment that is known only roughly.
_LONGEST_SPAN = HOUR
_EXAMPLE = "write it as in 10/03/2026 06:00:00"

_PARTED = r"\d\d?[:.]\d\d(?:[:.]\d\d(?:[:.,]\d{1,9}| \d{3})?)?"
_RUN_TOGETHER = r"\d{6}[.,]\d{1,9}|\d{3,6}"
_HALF = r"\s*(?:[AP]\.?M\.?|HRS?\.?|बजे)?"
_CLOCK = rf"(?P<clock>(?:{_PARTED}|{_RUN_TOGETHER}){_HALF})"
_CLOCK_WITH_COLON = rf"(?=\d\d?:){_CLOCK}"
_DATE_BEFORE = r"(?:(?P<date>.*?[^\s,-])[\s,-]*?(?:[\sT_,]|(?<=\d{4})[-:](?=\d\d:\d\d:\d\d)))??"
_ZONE = rf"\s*(?P<zone>{OFFSET})?"
_SPAN = re.compile(
    rf"{_DATE_BEFORE}{_CLOCK}\s*(?:[-–—]|to)\s*(?P<end>(?:{_PARTED}|\d{{2,4}}){_HALF})", re.IGNORECASE
)
_ARRANGEMENTS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<date>\d{{8}})(?P<clock>\d{{6}}(?:[.,]?\d{{3}}|[.,]\d+)?){_ZONE}",
        rf"{_DATE_BEFORE}{_CLOCK}{_ZONE}",
        rf"{_CLOCK_WITH_COLON}{_ZONE}[\s,]+(?:on |- )?(?P<date>.+)",
        rf"(?P<date>.+?)\s+{_CLOCK_WITH_COLON}{_ZONE}\s+(?P<year>\d{{4}})",
    )
]
_CLOCK_PARTS = re.compile(
    r"(?:(\d\d?)[:.](\d\d)(?:[:.](\d\d))?|(\d\d??)(\d\d)(\d\d)??|(\d\d)(\d\d)(\d\d)(?=\d{3}\b))"
    r"(?:([:., ])(\d+)|(?<=\d{6})(\d{3}))?\s*(?:([AP])\D*|[^\d\s]*)",
    re.IGNORECASE,
)
_EXCEL_SERIAL = re.compile(r"(\d{5})[.,](\d+)")
_SHARE_OF_DAY = re.compile(r"0[.,](\d+)")
_SINCE_1970 = re.compile(r"((?:1\d|20)\d{8})(?:\.(\d{1,9})|(\d{3}))?")
#: All up to the hour; the minutes and seconds; their fraction; and what follows.
_WITHIN_AN_HOUR = re.compile(
    r"([^:]*):([0-5]\d):([0-5]\d)(?:[.,](\d{1,9})|[: ](\d{3}))?((?: ?[A-Z+-].*| \d\d?[/-].*| \d{4})?)",
    re.ASCII,
)
_new = tuple.__new__


class Written(NamedTuple):
    day: Day
    #: Since midnight. 24:00:10 is past the day's end.
    clock: int
    has_seconds: bool
    offset: tzinfo | None = None
    #: Nothing but its hour says which half of the day it is in.
    is_unmarked: bool = False
    #: For `06:13-06:14`: the seconds from the one to the other.
    span: int = 0

    @classmethod
    def of(cls, moment: datetime) -> "Written":
        offset = moment.utcoffset()
        clock = moment.hour * HOUR + moment.minute * MINUTE + moment.second * SECOND + moment.microsecond
        return cls(Day.of(moment.date()), clock, True, None if offset is None else timezone(offset))

    @property
    def since_midnight(self) -> timedelta:
        return timedelta(microseconds=self.clock)

    @property
    def precision(self) -> int | None:
        """The seconds within which it happened, unless it is written to the second."""
        if self.has_seconds and not self.span:
            return None
        return self.span + (1 if self.has_seconds else 60)


class _Clock(NamedTuple):
    since_midnight: int
    has_seconds: bool
    is_unmarked: bool


def in_zone(written: Written, stated: str, given: str | None) -> Written:
    """In the zone that its file states, unless it has its own."""
    zone = written.offset or zone_of_file(stated, given)
    return _new(Written, (*written[:3], zone, *written[4:]))


def plain_digits(text: str) -> str:
    """Hindi digits, and any other script's, as 0 to 9."""
    return text if text.isascii() else re.sub(r"\d", lambda digit: str(int(digit[0])), text)


def read_time(text: str, day: str = "") -> Written:
    """`day` is the date, for a `text` that has only the time. Raises ValueError with the cause."""
    # A log's rows share their date, hour and form with the rows around them, so those are read once.
    if usual := len(text) <= _LONGEST and _WITHIN_AN_HOUR.fullmatch(text):
        before, minutes, seconds, decimals, milliseconds, after = usual.groups("")
        if hour := _hour(before, after, day):
            microseconds = int((seconds + decimals + milliseconds + "000000")[:8])
            clock = hour.clock + int(minutes) * MINUTE + microseconds
            return _new(Written, (hour.day, clock, True, hour.offset, hour.is_unmarked, 0))
    return _read(plain_digits(text), plain_digits(day))


@lru_cache(256)
def _hour(before: str, after: str, day: str) -> Written | None:
    """None unless the minutes and seconds of one moment stand between the two."""
    try:
        first, last = (_read(f"{before}:{it}{after}", day) for it in ("00:00", "59:59"))
    except ValueError:
        return None
    return first if last == first._replace(clock=first.clock + HOUR - SECOND) else None


def _read(text: str, day: str) -> Written:
    if not text:
        raise ValueError("has no time")
    if len(text) > _LONGEST or len(day) > _LONGEST:
        raise ValueError(f"{max(text, day, key=len)[:40]!r}… is too long for a date or a time")
    if written := _from_a_number(text, day) or _from_a_span(text, day):
        return written
    fitting = [found for arrangement in _ARRANGEMENTS if (found := arrangement.fullmatch(text))]
    if not fitting:
        raise ValueError(f"the time {text!r} cannot be read; {_EXAMPLE}")
    found = next((it for it in fitting if not it["date"] or read_date(_own_date(it))), fitting[0])
    read = _read_day(_own_date(found) or day, text)
    clock, has_seconds, is_unmarked = _read_clock(found["clock"], text)
    offset = read_zone(found["zone"] or "")
    return Written(read, clock, has_seconds, offset, is_unmarked and not offset)


def _own_date(found: re.Match[str]) -> str:
    date = f"{found['date'] or ''} {found.groupdict().get('year', '')}".strip()
    # Excel gives a bare time the first day of its calendar.
    return "" if re.fullmatch(r"1899-12-3[01]|1900-01-0[01]", date) else date


def _from_a_number(text: str, day: str) -> Written | None:
    if serial := _EXCEL_SERIAL.fullmatch(text):
        if (read := read_date(serial[1])) is None:
            raise ValueError(f"the number {text} is not one of Excel's dates")
        days, clock = divmod(_share_of_day(serial[2]), DAY)
        return Written(read.later(days), clock, True)
    if share := _SHARE_OF_DAY.fullmatch(text):
        if len(share[1]) <= 2:
            raise ValueError(
                f"the time {text!r} may be minutes past midnight or a share of the day; write hh:mm"
            )
        return Written(_read_day(day, text), _share_of_day(share[1]), True)
    if since := _SINCE_1970.fullmatch(text):
        moment = datetime.fromtimestamp(int(since[1]), UTC)
        return Written.of(moment.replace(microsecond=_microseconds(since[2] or since[3] or "")))
    return None


def _share_of_day(decimals: str) -> int:
    return round(float(f"0.{decimals}") * 86_400_000) * 1000


def _from_a_span(text: str, day: str) -> Written | None:
    """None also where what follows the hyphen is an offset from UTC."""
    found = _SPAN.fullmatch(text)
    if found is None or _is_an_offset(found):
        return None
    read, ending = _read_day(_own_date(found) or day, text), found["end"]
    if re.fullmatch(r"\d\d\D*", ending):
        ending = re.sub(r"\d\d\D*$", "", found["clock"]) + ending
    start, end = _read_clock(found["clock"], text), _read_clock(ending, text)
    if start.is_unmarked != end.is_unmarked:
        # One AM or PM stands for both.
        span = (end.since_midnight - start.since_midnight) % (DAY // 2)
        clock = end.since_midnight - span if start.is_unmarked else start.since_midnight
    else:
        span, clock = (end.since_midnight - start.since_midnight) % DAY, start.since_midnight
    if span > _LONGEST_SPAN or clock < 0 or start.has_seconds != end.has_seconds:
        raise ValueError(f"{text!r} is neither one time nor a span of up to an hour, as 06:13-06:14 is")
    return Written(
        read, clock, start.has_seconds, None, start.is_unmarked and end.is_unmarked, -(-span // SECOND)
    )


def _is_an_offset(found: re.Match[str]) -> bool:
    """Programs write an offset, after the seconds or an ISO date. People write a span, with neither."""
    if not re.search(r"-(0\d|1[0-2])(:?[03]0)?$", found[0]):
        return False
    return (
        bool(re.match(r"\d{4}-?\d\d", found["date"] or ""))
        or _read_clock(found["clock"], found[0]).has_seconds
    )


def _read_day(day: str, time: str) -> Day:
    if not day:
        raise ValueError(f"the time {time!r} has no date, or cannot be read")
    if read := read_date(day) or (day not in time and _date_with_a_time(day)):
        return read
    years = f"{limits.YEARS[0]} and {limits.YEARS[-1]}"
    raise ValueError(f"{time if day in time else day!r} is not a date between {years}; {_EXAMPLE}")


def _date_with_a_time(day: str) -> Day | None:
    """A date column may show a time too, which the time column overrules."""
    try:
        return _read(day, "").day if ":" in day else None
    except ValueError:
        return None


def _read_clock(clock: str, text: str) -> _Clock:
    parts = _CLOCK_PARTS.fullmatch(clock)
    if parts is None:
        raise ValueError(f"the time {text!r} cannot be read; {_EXAMPLE}")
    hour, minute, *seconds = map(int, filter(None, parts.groups()[:9]))
    mark, fraction, half = parts[10], parts[11] or parts[12] or "", (parts[13] or "").upper()
    is_against_its_half = (hour > 12 and half == "A") or (half == "P" and hour in (0, 24))
    if hour > 24 or minute > 59 or sum(seconds) > 59 or is_against_its_half:
        raise ValueError(f"{text!r} is not a time of day")
    if mark == ":" and len(fraction) not in (3, 6):
        raise ValueError(f"the time {text!r} is cut short or ambiguous: milliseconds have three digits")
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half == "P")
    since_midnight = hour * HOUR + minute * MINUTE + sum(seconds) * SECOND + _microseconds(fraction)
    return _Clock(since_midnight, bool(seconds), not half)


def _microseconds(decimals: str) -> int:
    return int(decimals[:6].ljust(6, "0"))
