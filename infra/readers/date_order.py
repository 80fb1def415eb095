"""Whether a file writes the day or the month first, and whether it begins with its newest row."""

from collections import Counter
from datetime import date, timedelta

from railtwin.infra.readers.base import DateOrder
from railtwin.infra.readers.times import Day, Written

#: Rows that follow one another this closely across midnight are of consecutive days.
_OVERNIGHT = timedelta(hours=6)
_DAY = timedelta(days=1)


def date_of(day: Day, order: DateOrder) -> date | None:
    return day.day_first if order == "day-first" else day.month_first


def mostly_backwards(forwards: int, backwards: int) -> bool:
    """A shuffled file steps back half the time, and keeps the order of the rows that share a time."""
    return backwards > 2 * forwards


class Calendar:
    """Is shown every row's time, and remembers only its distinct dates."""

    def __init__(self) -> None:
        self._days: Counter[Day] = Counter()
        self._latest: dict[str, Written] = {}
        self._steps_forward: Counter[bool] = Counter()
        self._changes: Counter[tuple[Day, Day]] = Counter()
        self._overnight: set[tuple[Day, Day]] = set()

    def add(self, source: str, written: Written) -> None:
        self._days[written.day] += 1
        before, self._latest[source] = self._latest.get(source, written), written
        step = written.since_midnight - before.since_midnight
        if before.day != written.day:
            self._changes[before.day, written.day] += 1
            if abs(step) >= _DAY - _OVERNIGHT:
                self._overnight.add((before.day, written.day))
        elif step:
            self._steps_forward[step.days >= 0] += 1

    def order(self) -> tuple[DateOrder, str | None]:
        """The order, and what the user should be told of it."""
        only_day_first = sum(rows for day, rows in self._days.items() if day.month_first is None)
        only_month_first = sum(rows for day, rows in self._days.items() if day.day_first is None)
        if only_month_first > only_day_first:
            return "month-first", "dates are read month first, since some cannot be read day first"
        if only_day_first or all(day.day_first == day.month_first for day in self._days):
            return "day-first", None
        if self._runs_overnight("month-first") and not self._runs_overnight("day-first"):
            return "month-first", "dates are read month first, since only then does one day run into the next"
        example = next(day.day_first for day in self._days if day.day_first != day.month_first)
        remark = f"dates are read day first, as in {example:%d %B %Y}; if not, give --date-order month-first"
        return "day-first", remark

    def is_newest_first(self, order: DateOrder) -> bool:
        forward = self._steps_forward.copy()
        for (before, after), count in self._changes.items():
            one, other = date_of(before, order), date_of(after, order)
            if one and other and one != other:
                forward[other > one] += count
        return mostly_backwards(forward[True], forward[False])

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
        return any(one and other and abs(other - one) == _DAY for one, other in pairs)
