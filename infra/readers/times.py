"""Dates and times as people and loggers write them. Which of day and month comes first is left open."""

import re
from datetime import date, datetime, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

from railtwin.infra.readers import limits

_MONTHS = [
    ("january", "जनवरी"),
    ("february", "फरवरी", "फ़रवरी"),
    ("march", "मार्च"),
    ("april", "अप्रैल"),
    ("may", "मई"),
    ("june", "जून"),
    ("july", "जुलाई"),
    ("august", "अगस्त"),
    ("september", "सितंबर", "सितम्बर"),
    ("october", "अक्टूबर", "अक्तूबर"),
    ("november", "नवंबर", "नवम्बर"),
    ("december", "दिसंबर", "दिसम्बर"),
]
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "IST": 330}
_EXCEL_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001
_LONGEST = 80

_CLOCK = re.compile(
    r"(?:^|[\sT_,])(?:(\d{1,2})[:.](\d\d)(?:[:.](\d\d)(?:([:.,])(\d{1,9}))?)?|(\d{1,2}?)(\d\d)(\d\d)??)"
    r"\s*(?:([AP])\.?M\.?|HRS?\.?|बजे)?\s*(Z|UTC|GMT|IST|(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_EXCEL_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
_SHARE_OF_DAY = re.compile(r"0[.,]\d+")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+")
_DATE_PARTS = re.compile(r"(\d+)(?:st|nd|rd|th)?|([^\d\s/.,'-]+)")


class Day(NamedTuple):
    """Each reading of a date; None where it gives no date at all."""

    day_first: date | None
    month_first: date | None
    #: Its form leaves no doubt: the year comes first, or the month is a word.
    plain: bool = False


class Written(NamedTuple):
    day: Day
    since_midnight: timedelta
    has_seconds: bool
    offset: timezone | None = None

    @classmethod
    def of(cls, moment: datetime) -> "Written":
        offset = moment.utcoffset()
        clock = moment - moment.replace(hour=0, minute=0, second=0, microsecond=0)
        zone = None if offset is None else timezone(offset)
        return cls(Day(moment.date(), moment.date(), plain=True), clock, True, zone)


def plain_digits(text: str) -> str:
    """Hindi digits, and any other script's, as 0 to 9."""
    return text if text.isascii() else re.sub(r"\d", lambda digit: str(int(digit[0])), text)


def read_time(text: str, day: str = "") -> Written:
    """`day` is the date, for a `text` that has only the time. Raises ValueError with the cause."""
    if not text:
        raise ValueError("has no time")
    if len(text) > _LONGEST or len(day) > _LONGEST:
        raise ValueError(f"{max(text, day, key=len)[:40]!r}… is too long for a date or a time")
    if _EXCEL_SERIAL.fullmatch(text) and not text.isdigit():
        return _from_excel(text)
    if _SHARE_OF_DAY.fullmatch(text):
        return Written(_read_day(day, text), _share_of_day(text), True)
    clock = _CLOCK.search(text)
    if clock is None:
        raise ValueError(f"the time {text!r} cannot be read; write it as in 10/03/2026 06:00:00")
    own_day = text[: clock.start()].rstrip(" ,-")
    # Excel gives a bare time the first day of its calendar.
    if own_day.startswith(("1899-", "1900-")):
        own_day = ""
    return Written(_read_day(own_day or day, text), *_read_clock(clock, text), _read_offset(clock[10]))


def _read_day(day: str, time: str) -> Day:
    if not day:
        raise ValueError(f"the time {time!r} has no date, or cannot be read")
    if read := _day(day):
        return read
    whole = time if day in time else day
    years = f"{limits.YEARS[0]} and {limits.YEARS[-1]}"
    raise ValueError(f"{whole!r} is not a date between {years}; write it as in 10/03/2026 06:00:00")


def _read_clock(clock: re.Match[str], text: str) -> tuple[timedelta, bool]:
    hours, minutes, seconds = clock.group(1, 2, 3) if clock[1] else clock.group(6, 7, 8)
    mark, fraction, half = clock.group(4, 5, 9)
    hour, minute, second = int(hours), int(minutes), int(seconds or 0)
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half in "Pp")
    if (
        minute > 59
        or second > 59
        or (hour, minute, second) > (24, 0, 0)
        or (hour > 12 and half in ("A", "a"))
    ):
        raise ValueError(f"{text!r} is not a time of day")
    if not fraction:
        return timedelta(0, hour * 3600 + minute * 60 + second), bool(seconds)
    if mark == ":" and len(fraction) not in (3, 6):
        raise ValueError(f"the time {text!r} is cut short or ambiguous: milliseconds have three digits")
    return timedelta(0, hour * 3600 + minute * 60 + second, int(fraction[:6].ljust(6, "0"))), True


@lru_cache(64)
def _read_offset(text: str | None) -> timezone | None:
    if text is None:
        return None
    if text.upper() in _ZONES:
        return timezone(timedelta(minutes=_ZONES[text.upper()]))
    digits = re.sub(r"\D", "", text)
    hours, minutes = int(digits[:2]), int(digits[2:] or 0)
    if hours > 14 or minutes > 59:
        raise ValueError(f"{text!r} is not an offset from UTC")
    return timezone(timedelta(hours=hours, minutes=minutes) * (-1 if "-" in text else 1))


def _in_milliseconds(days: str) -> timedelta:
    return timedelta(milliseconds=round(float(days.replace(",", ".")) * 86_400_000))


def _from_excel(serial: str) -> Written:
    moment = _EXCEL_EPOCH + _in_milliseconds(serial)
    if moment.year not in limits.YEARS:
        raise ValueError(f"the number {serial} is not one of Excel's dates")
    return Written.of(moment)


def _share_of_day(text: str) -> timedelta:
    if len(text) <= len("0.25"):
        raise ValueError(f"the time {text!r} may be minutes past midnight or a share of the day; write hh:mm")
    return _in_milliseconds(text)


@lru_cache(4096)
def _day(text: str) -> Day | None:
    if _EXCEL_SERIAL.fullmatch(text):
        return _from_excel(text).day
    # A date column may show a time too, which the time column overrules.
    text = re.sub(r"[\st]\d\d?:\d\d.*", "", _WEEKDAY.sub("", text.casefold()))
    if re.fullmatch(r"(19|20)\d{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = [number or word for number, word in _DATE_PARTS.findall(text)]
    if len(parts) != 3:
        return None
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        read = _date(first, second, third)
    elif first.isdigit() and second.isdigit():
        day = Day(_date(third, second, first), _date(third, first, second))
        return day if day.day_first or day.month_first else None
    else:
        read = _date(third, second, first) or _date(third, first, second)
    return Day(read, read, plain=True) if read else None


def _date(year: str, month: str, day: str) -> date | None:
    if not (
        year.isdecimal() and len(year) in (2, 4) and day.isdecimal() and len(day) <= 2 and len(month) < 10
    ):
        return None
    full_year = int(year) if len(year) == 4 else limits.YEARS[0] + (int(year) - limits.YEARS[0]) % 100
    try:
        return date(full_year, _month(month), int(day)) if full_year in limits.YEARS else None
    except ValueError:
        return None


def _month(text: str) -> int:
    for number, names in enumerate(_MONTHS, 1):
        if text in names or (len(text) >= 3 and names[0].startswith(text)):
            return number
    return int(text)
