"""From rows with times as written to observations, oldest first.

Day and month, the clock, and the direction of the rows, are decided once for the whole file. So the rows wait
in a spool until the last has been seen. They are never sorted: a time that steps back is evidence too.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from datetime import datetime, timedelta
from itertools import groupby

from railtwin.domain.errors import BadInputError
from railtwin.domain.events.base import Observation
from railtwin.infra.readers import limits
from railtwin.infra.readers.base import DateOrder, ParsedRow, ReadOptions, Rejected, Row
from railtwin.infra.readers.date_order import Calendar, date_of
from railtwin.infra.readers.daylight import Doubtful, readings, settled, steady_midnight
from railtwin.infra.readers.hours import read_on, with_24_opening_the_day
from railtwin.infra.readers.spool import Spool
from railtwin.infra.readers.ties import Ties
from railtwin.infra.readers.validation import observation

#: Few enough to be gone before the garbage collector takes them for long-lived.
_BATCH = 250
_BATCH_CHARACTERS = 4_000_000
_MICROSECOND = timedelta(microseconds=1)
_new = tuple.__new__


def in_order(
    entries: Iterable[ParsedRow | Rejected],
    options: ReadOptions,
    name: str,
    remarks: list[str],
    progress: Callable[[float], None] | None = None,
) -> Iterator[Row | Rejected]:
    calendar = Calendar()
    with closing(Spool()) as spool:
        yield from _spooled(entries, calendar, spool)
        order = _date_order(calendar, options, name, remarks)
        if not options.hours and (line := calendar.line_that_goes_round_the_dial(order)):
            cause = (
                "the times seem to be of a 12-hour clock with no AM or PM; give --hours am or --hours pm"
                " for the oldest row, or --hours 24 if they are as written"
            )
            raise BadInputError(cause, name, line)
        is_of_twelve_hours = options.hours in ("am", "pm")
        if calendar.is_newest_first(order, with_leaps=not is_of_twelve_hours):
            remarks.append("the newest row comes first, so the file is read from its end")
            ordered = _from_the_end(spool, progress)
        else:
            ordered = spool.items(progress=progress)
        if calendar.opens_its_days_at_24:
            remarks.append("the hour 24 is read as the first of its date, as the rows around it show")
            ordered = with_24_opening_the_day(ordered)
        timed = read_on(ordered, from_afternoon=options.hours == "pm") if is_of_twelve_hours else ordered
        yield from settled(_rows(timed, order, options))


def _spooled(entries: Iterable[ParsedRow | Rejected], calendar: Calendar, spool: Spool) -> Iterator[Rejected]:
    batch: list[ParsedRow] = []
    size = 0
    for entry in entries:
        if isinstance(entry, Rejected):
            yield entry
            continue
        batch.append(entry)
        size += len(entry.raw)
        if len(batch) == _BATCH or size > _BATCH_CHARACTERS:
            calendar.add(batch)
            spool.add(batch)
            batch, size = [], 0
    calendar.add(batch)
    spool.add(batch)


def _date_order(calendar: Calendar, options: ReadOptions, name: str, remarks: list[str]) -> DateOrder:
    try:
        order, said = (options.date_order, []) if options.date_order else calendar.order()
    except ValueError as error:
        raise BadInputError(str(error), name) from None
    if swapped := calendar.swapped_by_spreadsheet(order):
        cause = f"a spreadsheet seems to have swapped day and month in some dates, as in {swapped:%d %B %Y}"
        raise BadInputError(f"{cause}; use the file as first exported, or write all dates alike", name)
    remarks += said
    return order


def _from_the_end(spool: Spool, progress: Callable[[float], None] | None) -> Iterator[ParsedRow]:
    ties = Ties()
    for entry in spool.items():
        ties.add(entry.source, entry.written, entry.events[0])
    backwards = spool.items(backwards=True, progress=progress)
    if not ties.are_oldest_first():
        return backwards
    return (entry for _, tied in groupby(backwards, lambda it: it.written) for entry in reversed(list(tied)))


def _rows(
    entries: Iterable[ParsedRow | Rejected], order: DateOrder, options: ReadOptions
) -> Iterator[Row | Rejected | Doubtful]:
    above = None
    validated: dict[int | None, list[Observation]] = {}
    for entry in entries:
        if isinstance(entry, Rejected):
            yield entry
            continue
        number, raw, written, station, _, _, repeat, saying = entry
        if (setting := (written.day, written.offset, station)) != above:
            above, day = setting, date_of(written.day, order)
            zone = written.offset or options.stations.zone(station)
            midnight = steady_midnight(day, zone) if day else None
        if midnight:
            at, later, skipped = midnight + _MICROSECOND * written.clock, None, False
        elif day:
            at, later, skipped = readings(day, written.since_midnight, zone)
        else:
            yield Rejected(number, raw, f"its date is not {order}, as the dates of this file are read")
            continue
        earlier = validated.get(saying)
        try:
            observed = earlier or _validated(entry, at, validated)
        except ValueError as error:
            yield Rejected(number, raw, str(error))
            continue
        for event in observed:
            row = _new(Row, (number, raw, event, repeat, at if earlier else None))
            yield Doubtful(row, later, skipped) if later else row


def _validated(
    entry: ParsedRow, at: datetime, sayings: dict[int | None, list[Observation]]
) -> list[Observation]:
    """Raises ValueError with the cause."""
    common = {"at": at, "station": entry.station, "source": entry.source}
    observed = [observation(fields | common) for fields in entry.events]
    if entry.saying is not None:
        if len(sayings) == limits.SAYINGS:
            sayings.clear()
        sayings[entry.saying] = observed
    return observed
