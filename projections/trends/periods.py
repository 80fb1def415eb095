"""Periods of whole days, and the stretches of time for which a station's logger is on record."""

import calendar
import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta, tzinfo
from functools import lru_cache
from typing import NamedTuple, Self

from railtwin.domain.events import observation_types
from railtwin.domain.moments import DAY, LATEST, Millis, to_datetime, to_millis
from railtwin.projections.coverage import DayOnRecord, GapInRecord
from railtwin.replay.times import BadTimeError, as_iso

#: From the first moment up to, but not including, the second.
Span = tuple[Millis, Millis]

ONE_DAY = timedelta(days=1)
_FIRST_DAY, _LAST_DAY = date(1900, 1, 1), date(9000, 12, 31)


def day_of(at: Millis, zone: tzinfo) -> date:
    return to_datetime(at, zone).date()


@lru_cache(maxsize=4096)
def midnight(day: date, zone: tzinfo) -> Millis:
    return to_millis(datetime.combine(day, time(), zone))


def parse_day(text: str) -> date:
    """A time stands for its day."""
    try:
        day = datetime.fromisoformat(as_iso(text)).date()
    except ValueError:
        raise BadTimeError(
            f"{text!r} is not a date; write one as in 2026-03-10, or as in 10/03/2026"
        ) from None
    if not _FIRST_DAY <= day <= _LAST_DAY:
        raise BadTimeError(f"{text!r} is not between the years 1900 and 9000")
    return day


def parse_month(text: str) -> "Period":
    month_first = re.fullmatch(r"(\d\d?)[/.-](\d{4})", text.strip())
    try:
        return Period.month_of(
            parse_day("1/{}/{}".format(*month_first.groups()) if month_first else f"{text.strip()}-01")
        )
    except BadTimeError:
        raise BadTimeError(f"{text!r} is not a month; write one as in 2026-03") from None


def in_words(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


class Period(NamedTuple):
    """Both days included, each by its station's own clock."""

    first: date
    last: date

    @classmethod
    def ending(cls, last: date, days: int) -> Self:
        return cls(last - ONE_DAY * min(days - 1, (last - _FIRST_DAY).days + 1), last)

    @classmethod
    def month_of(cls, day: date) -> Self:
        return cls(day.replace(day=1), day.replace(day=calendar.monthrange(day.year, day.month)[1]))

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def dates(self) -> list[date]:
        return [self.first + ONE_DAY * number for number in range(self.days)]

    @property
    def previous(self) -> "Period":
        """The month before a month; otherwise as many days again."""
        eve = self.first - ONE_DAY
        return Period.month_of(eve) if self == Period.month_of(self.first) else Period.ending(eve, self.days)

    def span(self, zone: tzinfo) -> Span:
        return midnight(self.first, zone), midnight(self.last + ONE_DAY, zone)

    def __str__(self) -> str:
        return " to ".join(map(in_words, dict.fromkeys((self.first, self.last))))


class OnRecord:
    """Each day on which a logger recorded something, from its first event to its last, less its gaps."""

    def __init__(self, days: Iterable[DayOnRecord], gaps: Iterable[GapInRecord], zone: tzinfo) -> None:
        logged = {name for name, model in observation_types().items() if not model.register_name}
        by_logger: dict[str, list[DayOnRecord]] = defaultdict(list)
        for day in days:
            if not logged.isdisjoint(day.types):
                by_logger[day.source].append(day)
        holes: dict[str, list[Span]] = defaultdict(list)
        for gap in gaps:
            if gap.source in by_logger:
                holes[gap.source].append((gap.at, gap.until))
        self.spans = _joined(
            span for name, own in by_logger.items() for span in _without(_whole_days(own, zone), holes[name])
        )
        self._ends = [end for _, end in self.spans]
        self._breaks = sorted({*self._ends[:-1], *(start for each in holes.values() for start, _ in each)})

    @property
    def ends(self) -> Millis | None:
        return self._ends[-1] if self._ends else None

    def within(self, start: Millis, end: Millis) -> Millis:
        total = 0
        for index in range(bisect_right(self._ends, start), len(self.spans)):
            first, last = self.spans[index]
            if first >= end:
                break
            total += min(last, end) - max(first, start)
        return total

    def days(self, start: Millis, end: Millis) -> float:
        return self.within(start, end) / DAY

    def next_break(self, at: Millis) -> Millis:
        """When the record next breaks off, to resume later."""
        index = bisect_right(self._breaks, at - 1)
        return self._breaks[index] if index < len(self._breaks) else LATEST


def _whole_days(days: list[DayOnRecord], zone: tzinfo) -> list[Span]:
    dates = (date.fromisoformat(day.date) for day in days)
    spans = _joined((midnight(day, zone), midnight(day + ONE_DAY, zone)) for day in dates)
    spans[0] = (days[0].at, spans[0][1])
    spans[-1] = (spans[-1][0], days[-1].last)
    return spans


def _joined(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return joined


def _without(spans: list[Span], holes: list[Span]) -> Iterator[Span]:
    holes = _joined(holes)
    ends = [end for _, end in holes]
    for start, end in spans:
        for first, last in holes[bisect_right(ends, start) :]:
            if first >= end:
                break
            if first > start:
                yield start, first
            start = last
        if start <= end:
            yield start, end
