"""From rows with times as written to observations, oldest first.

Day and month, and the direction of the rows, are decided once for the whole file. So the rows wait in a
spool until the last has been seen.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import groupby
from typing import Any, NamedTuple

from railtwin.domain.errors import BadInputError
from railtwin.infra.readers.base import DateOrder, ReadOptions, Rejected, Row
from railtwin.infra.readers.date_order import Calendar, date_of
from railtwin.infra.readers.daylight import Doubtful, readings, settled
from railtwin.infra.readers.spool import Spool
from railtwin.infra.readers.ties import Ties
from railtwin.infra.readers.times import Written
from railtwin.infra.readers.validation import observation


class Entry(NamedTuple):
    """A row whose time is not yet a moment."""

    number: int
    raw: str
    written: Written
    station: str
    source: str
    #: The other fields of each event that it gives.
    events: list[dict[str, Any]]
    repeat: int | None = None


def in_order(
    entries: Iterable[Entry | Rejected],
    options: ReadOptions,
    name: str,
    remarks: list[str],
    progress: Callable[[float], None] | None = None,
) -> Iterator[Row | Rejected]:
    calendar = Calendar()
    with closing(Spool[Entry]()) as spool:
        for entry in entries:
            if isinstance(entry, Rejected):
                yield entry
            else:
                calendar.add(entry.source, entry.written)
                spool.add(entry, len(entry.raw))
        order, remark = (options.date_order, None) if options.date_order else calendar.order()
        if swapped := calendar.swapped_by_spreadsheet(order):
            cause = (
                f"a spreadsheet seems to have swapped day and month in some dates, as in {swapped:%d %B %Y}"
            )
            raise BadInputError(f"{cause}; use the file as first exported, or write all dates alike", name)
        if remark:
            remarks.append(remark)
        if calendar.is_newest_first(order):
            remarks.append("the newest row comes first, so the file is read from its end")
            ordered = _from_the_end(spool, progress)
        else:
            ordered = spool.items(progress=progress)
        yield from settled(row for entry in ordered for row in _rows(entry, order, options))


def _from_the_end(spool: Spool[Entry], progress: Callable[[float], None] | None) -> Iterator[Entry]:
    ties = Ties()
    for entry in spool.items():
        ties.add(entry.source, entry.written, entry.events[0])
    backwards = spool.items(backwards=True, progress=progress)
    if not ties.are_oldest_first():
        return backwards
    return (entry for _, tied in groupby(backwards, lambda it: it.written) for entry in reversed(list(tied)))


def _rows(entry: Entry, order: DateOrder, options: ReadOptions) -> list[Row | Rejected | Doubtful]:
    number, raw, written, station, source, events, repeat = entry
    day = date_of(written.day, order)
    if day is None:
        return [Rejected(number, raw, f"its date is not {order}, as the dates of this file are read")]
    at, later, skipped = readings(
        day, written.since_midnight, written.offset or options.stations.zone(station)
    )
    shared = {"at": at, "station": station, "source": source}
    try:
        rows = [Row(number, raw, observation(fields | shared), repeat) for fields in events]
    except ValueError as error:
        return [Rejected(number, raw, str(error))]
    return [Doubtful(row, later, skipped) if later else row for row in rows]
