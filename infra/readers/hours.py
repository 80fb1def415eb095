"""Hours that do not say all: those of a 12-hour clock with no AM or PM, and the hour 24."""

from collections.abc import Iterable, Iterator

from railtwin.infra.readers.base import ParsedRow, Rejected
from railtwin.infra.readers.times import DAY, HOUR, Written

NOON = 12 * HOUR
#: A step of this size within one date is what 12:59 to 01:00 looks like, or 11:30 to 02:30.
LEAP = 9 * HOUR


def may_be_of_twelve_hours(written: Written) -> bool:
    return written.is_unmarked and HOUR <= written.clock < NOON + HOUR


def turns_the_date_at_twelve(one: Written, other: Written) -> bool:
    """11:59 on one date beside 12:00 on another is how such a clock shows midnight."""
    earlier, later = sorted((one.clock, other.clock))
    return one.day != other.day and earlier < NOON <= later < earlier + HOUR // 2


def read_on(entries: Iterable[ParsedRow], *, from_afternoon: bool) -> Iterator[ParsedRow | Rejected]:
    """Each source's times, oldest first, turn to PM where they go round the dial, and to AM with the date."""
    latest: dict[str, Written] = {}
    for entry in entries:
        written, above = entry.written, latest.get(entry.source)
        if written.is_unmarked and written.clock < NOON + HOUR:
            clock = written.clock % NOON
            if above is None:
                clock += NOON * from_afternoon
            elif above.day == written.day and clock < above.clock - HOUR:
                clock += NOON
                if clock < above.clock - HOUR:
                    yield Rejected(entry.number, entry.raw, "its time goes round the dial again on one date")
                    continue
            written = written._replace(clock=clock)
        latest[entry.source] = written
        yield entry._replace(written=written)


def vote_for_24_opening_the_day(one: Written, other: Written) -> int:
    """Some loggers count a day's hours 24, 1, 2, and so put the new date beside 24:00:10. Neighbours tell."""
    if (one.clock >= DAY) == (other.clock >= DAY):
        return 0
    is_beside_a_morning = min(one.clock, other.clock) < NOON
    return 1 if is_beside_a_morning == (one.day == other.day) else -1


def with_24_opening_the_day(entries: Iterable[ParsedRow]) -> Iterator[ParsedRow]:
    for entry in entries:
        yield entry._replace(written=entry.written._replace(clock=entry.written.clock % DAY))
