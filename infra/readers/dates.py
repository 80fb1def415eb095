"""Dates as people and loggers write them. Which of day, month and year comes first is left open."""

import re
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from railtwin.infra.readers import limits

EXCEL_EPOCH = date(1899, 12, 30)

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
_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]

_WEEKDAY = re.compile(r"\(?\b((?:mon|tue|wed|thu|fri|sat|sun)[a-z]*)\b\)?")
_EXCEL_DAY = re.compile(r"([0-9]{5})(?:[.,][0-9]+)?")
_COMPACT = re.compile(r"((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})")
_PART = r"(?:([0-9]+)(?![0-9])(?:st|nd|rd|th)?|([^\d\s/.,'-]++))"
_THREE_PARTS = re.compile(r"[\s/.,'-]*".join(["", _PART, _PART, _PART, ""]))


class Day(NamedTuple):
    """Each reading of a date; None where it gives no date at all."""

    day_first: date | None
    month_first: date | None
    year_first: date | None
    #: Its form leaves no doubt: a year of four digits comes first, or the month is a word.
    plain: bool = False

    @classmethod
    def of(cls, day: date) -> "Day":
        return cls(day, day, day, plain=True)

    def later(self, days: int) -> "Day":
        day_first, month_first, year_first = (it and it + timedelta(days) for it in self[:3])
        return Day(day_first, month_first, year_first, self.plain)


@lru_cache(4096)
def read_date(text: str) -> Day | None:
    """None unless all of the text is a date, and falls on the weekday that it names."""
    if serial := _EXCEL_DAY.fullmatch(text):
        day = EXCEL_EPOCH + timedelta(int(serial[1]))
        return Day.of(day) if day.year in limits.YEARS else None
    text = text.casefold()
    weekday = _WEEKDAY.search(text)
    read = _readings(_WEEKDAY.sub("", text, count=1).strip(" ,."))
    if read and weekday:
        day_first, month_first, year_first = (it if _falls_on(it, weekday[1]) else None for it in read[:3])
        read = Day(day_first, month_first, year_first, read.plain)
    return read if read and any(read[:3]) else None


def _falls_on(day: date | None, weekday: str) -> bool:
    return day is not None and _WEEKDAYS[day.weekday()].startswith(weekday)


def _readings(text: str) -> Day | None:
    found = _COMPACT.fullmatch(text) or _THREE_PARTS.fullmatch(text)
    if found is None:
        return None
    first, second, third = filter(None, found.groups())
    year_first = _date(first, second, third) if len(first) == 4 or len(first) == len(third) == 2 else None
    if len(first) == 4 and first.isdigit():
        return Day.of(year_first) if year_first else None
    if first.isdigit() and second.isdigit():
        return Day(_date(third, second, first), _date(third, first, second), year_first)
    day = _date(third, second, first) or _date(third, first, second)
    return Day(day, day, year_first or day, plain=True) if day else None


def _date(year: str, month: str, day: str) -> date | None:
    if not (year.isdecimal() and len(year) in (2, 4) and day.isdecimal() and len(day) <= 2):
        return None
    full_year = int(year) if len(year) == 4 else limits.YEARS[0] + (int(year) - limits.YEARS[0]) % 100
    try:
        return date(full_year, _month(month), int(day)) if full_year in limits.YEARS else None
    except ValueError:
        return None


def _month(text: str) -> int:
    """0 for what is none."""
    for number, names in enumerate(_MONTHS, 1):
        if text in names or (len(text) >= 3 and names[0].startswith(text)):
            return number
    return int(text) if text.isdecimal() and len(text) <= 2 else 0
