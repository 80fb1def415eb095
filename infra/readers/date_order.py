"""What the times of a whole file show: the order within its dates, its clock, and which end is the oldest."""

from collections import Counter
from datetime import UTC, date, datetime, timedelta

from railtwin.infra.readers.base import DateOrder, ParsedRow
from railtwin.infra.readers.dates import Day
from railtwin.infra.readers.hours import (
    LEAP,
    may_be_of_twelve_hours,
    turns_the_date_at_twelve,
    vote_for_24_opening_the_day,
)
from railtwin.infra.readers.times import DAY, HOUR, Written

#: Rows that follow one another this closely across midnight are of consecutive days.
_OVERNIGHT = 6 * HOUR
#: Read day first, dates with the year first lie at least this far apart, as their days turn into years.
_YEARS_APART = timedelta(days=300)


def date_of(day: Day, order: DateOrder) -> date | None:
    return {"day-first": day.day_first, "month-first": day.month_first, "year-first": day.year_first}[order]


def mostly_backwards(forwards: int, backwards: int) -> bool:
    """A shuffled file steps back half the time, and keeps the order of the rows that share a time."""
    return backwards > 2 * forwards


class Calendar:
    """Is shown every row's time, and remembers only its distinct dates."""

    def __init__(self) -> None:
        self._days: Counter[Day] = Counter()
        self._latest: dict[str, Written] = {}
        self._forwards = self._backwards = 0
        self._changes: Counter[tuple[Day, Day]] = Counter()
        self._overnight: set[tuple[Day, Day]] = set()
        #: Steps of most of a dial within one date, and the first line with one, by whether they go forward.
        self._leaps: Counter[bool] = Counter()
        self._first_leap: dict[bool, int] = {}
        self._first_midnight_at_twelve: int | None = None
        self._may_be_of_twelve_hours = True
        self._votes_on_24 = 0

    def add(self, entries: list[ParsedRow]) -> None:
        self._days.update(entry.written.day for entry in entries)
        if self._may_be_of_twelve_hours:
            self._may_be_of_twelve_hours = all(may_be_of_twelve_hours(it.written) for it in entries)
        latest = self._latest
        for number, _, written, _, source, _, _, _ in entries:
            before, latest[source] = latest.get(source, written), written
            step = written.clock - before.clock
            if before.day is written.day and 0 <= step < LEAP:
                self._forwards += step > 0
            else:
                self._add_step(before, written, number)

    def _add_step(self, before: Written, written: Written, number: int) -> None:
        step = written.clock - before.clock
        if before.day != written.day or abs(step) >= LEAP:
            self._votes_on_24 += vote_for_24_opening_the_day(before, written)
        if before.day != written.day:
            self._changes[before.day, written.day] += 1
            if turns_the_date_at_twelve(before, written):
                self._first_midnight_at_twelve = self._first_midnight_at_twelve or number
            if abs(step) >= DAY - _OVERNIGHT:
                self._overnight.add((before.day, written.day))
        elif abs(step) >= LEAP:
            self._leaps[step > 0] += 1
            self._first_leap.setdefault(step > 0, number)
        else:
            self._forwards += step > 0
            self._backwards += step < 0

    @property
    def opens_its_days_at_24(self) -> bool:
        return self._votes_on_24 > 0

    def order(self) -> tuple[DateOrder, list[str]]:
        """The order, and what the user should be told of it. Raises ValueError if only the user can say."""
        order, remarks = self._of_day_and_month()
        usual = [it for day in self._days if (it := date_of(day, order))]
        other = [day.year_first for day in self._days if day.year_first]
        if len(other) < len(self._days) or other == usual:
            return order, remarks
        advice = "--date-order year-first"
        if not usual or (max(usual) - min(usual) >= _YEARS_APART > max(other) - min(other)):
            raise ValueError(
                f"its dates may have the year first, and then run from {min(other):%d %B %Y} to"
                f" {max(other):%d %B %Y}; give {advice}, or else --date-order {order}"
            )
        today = datetime.now(UTC).date()
        if abs(today - other[0]) < abs(today - usual[0]):
            remarks.append(
                f"a date is read as {usual[0]:%d %B %Y}; if it is {other[0]:%d %B %Y}, give {advice}"
            )
        return order, remarks

    def _of_day_and_month(self) -> tuple[DateOrder, list[str]]:
        only_day_first = sum(rows for day, rows in self._days.items() if day.month_first is None)
        only_month_first = sum(rows for day, rows in self._days.items() if day.day_first is None)
        if only_month_first > only_day_first:
            return "month-first", ["dates are read month first, since some cannot be read day first"]
        if only_day_first or all(day.day_first == day.month_first for day in self._days):
            return "day-first", []
        if self._runs_overnight("month-first") and not self._runs_overnight("day-first"):
            return "month-first", [
                "dates are read month first, since only then does one day run into the next"
            ]
        example = next(day.day_first for day in self._days if day.day_first != day.month_first)
        remark = f"dates are read day first, as in {example:%d %B %Y}; if not, give --date-order month-first"
        return "day-first", [remark]

    def is_newest_first(self, order: DateOrder, *, with_leaps: bool = True) -> bool:
        forward = Counter({True: self._forwards, False: self._backwards})
        forward.update(self._leaps if with_leaps else ())
        for (before, after), count in self._changes.items():
            one, other = date_of(before, order), date_of(after, order)
            if one and other and one != other:
                forward[other > one] += count
        return mostly_backwards(forward[True], forward[False])

    def line_that_goes_round_the_dial(self, order: DateOrder) -> int | None:
        """Where a file that has no hour past 12, and no AM or PM, leaps back or turns its date at 12."""
        if not self._may_be_of_twelve_hours:
            return None
        leap = self._first_leap.get(self.is_newest_first(order, with_leaps=False))
        return leap or self._first_midnight_at_twelve

    def swapped_by_spreadsheet(self, order: DateOrder) -> date | None:
        """Excel set for the other order turns 12/03 into 3 December, and leaves 13/03 as text."""
        typed = [it for day in self._days if not day.plain and (it := date_of(day, order))]
        converted = [day.day_first for day in self._days if day.plain and day.day_first]
        if not typed or any(it.day <= 12 for it in typed) or any(it.day > 12 for it in converted):
            return None
        months = {(it.year, it.month) for it in typed}
        return next(
            (it for it in converted if (it.year, it.day) in months and (it.year, it.month) not in months),
            None,
        )

    def _runs_overnight(self, order: DateOrder) -> bool:
        pairs = ((date_of(before, order), date_of(after, order)) for before, after in self._overnight)
        return any(one and other and abs((other - one).days) == 1 for one, other in pairs)
