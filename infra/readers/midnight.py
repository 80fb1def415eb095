"""The days of a log's lines, where they give the time alone and the file gives one date for them all."""

from collections.abc import Iterable, Iterator
from itertools import chain

from railtwin.infra.readers.base import ParsedRow, Rejected
from railtwin.infra.readers.times import DAY, MINUTE

#: A logger that begins a new file at midnight puts into it what was still waiting to be written.
_WAITING = MINUTE
_MOST_WAITING = 50_000


def across_midnight(
    entries: Iterable[ParsedRow | Rejected], remarks: list[str]
) -> Iterator[ParsedRow | Rejected]:
    entries = iter(entries)
    opening, is_of_the_eve = _opening(entries)
    days, above = -is_of_the_eve, None
    if is_of_the_eve:
        remarks.append("it opens with the last moments of the day before its date")
    first_later = None
    for entry in chain(opening, entries):
        if isinstance(entry, ParsedRow):
            clock = entry.written.clock
            days += 0 if above is None else _days_on(clock - above)
            above = clock
            if days > 0:
                first_later = first_later or entry.number
        yield _later(entry, days) if days and isinstance(entry, ParsedRow) else entry
    if first_later:
        remarks.append(f"its times pass midnight at line {first_later}, and are read on into the next day")


def _opening(entries: Iterator[ParsedRow | Rejected]) -> tuple[list[ParsedRow | Rejected], bool]:
    """The first lines, and whether they are of the last minute of a day and the morning follows."""
    opening: list[ParsedRow | Rejected] = []
    is_late = False
    for entry in entries:
        opening.append(entry)
        if isinstance(entry, ParsedRow):
            if entry.written.clock < DAY - _WAITING:
                return opening, is_late and entry.written.clock < DAY / 2
            is_late = True
        if len(opening) == _MOST_WAITING:
            break
    return opening, False


def _days_on(step: int) -> int:
    return (step < -DAY / 2) - (step > DAY - _WAITING)


def _later(entry: ParsedRow, days: int) -> ParsedRow:
    return entry._replace(written=entry.written._replace(day=entry.written.day.later(days)))
