"""What a register is made from: what one station wrote, what its twin saw, and when each was on record."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from railtwin.domain.events.base import Observation
from railtwin.domain.findings import CitedRecord, R
from railtwin.domain.moments import DAY, EARLIEST, LATEST, Mark, Millis, to_datetime
from railtwin.domain.rules.station.entries import ENTRY_LAG, ENTRY_WINDOW
from railtwin.projections.casebook import Casebook
from railtwin.projections.coverage import DayOnRecord, GapInRecord
from railtwin.projections.findings.evidence_check import PAGE_TURN
from railtwin.replay.timeline.merged import span_of
from railtwin.replay.timeline.sources import Source

E = TypeVar("E", bound=Observation)

#: A row inside the period may be completed, or its entry matched, by what lies this far outside it.
MARGIN = DAY
#: Two entries further apart than this may have had pages left out between them.
_LONGEST_BLANK = 31 * DAY


class Written(NamedTuple, Generic[E]):
    mark: Mark
    entry: E


class Archive:
    def __init__(self, book: Casebook, code: str, start: Millis = EARLIEST, end: Millis = LATEST) -> None:
        self.book = book
        self.code = code
        self.start = start
        self.end = end
        self.layout = book.timeline.directory.layout(code, end)
        #: An entry further than `lag` from its movement disagrees; further than `window`, it is another's.
        self.lag = ENTRY_LAG.millis(self.layout)
        self.window = ENTRY_WINDOW.millis(self.layout)
        self._around = (max(EARLIEST, start - MARGIN), min(LATEST, end + MARGIN))
        self._days: dict[str, set[tuple[str, str]]] = {}

    def written(self, kind: type[E], station: str | None = None) -> list[Written[E]]:
        """Its own entries, or a neighbour's; earliest first."""
        return self._written(kind, station or self.code, *self._around)

    def ever_written(self, kind: type[E]) -> list[Written[E]]:
        """For a book with few entries, of what may last longer than any margin."""
        return self._written(kind, self.code, EARLIEST, LATEST)

    def records(self, kind: type[R]) -> list[R]:
        return self.book.records(kind, self.code, *self._around)

    def history(self, kind: type[R]) -> list[R]:
        """For what may last longer than any margin."""
        return self.book.records(kind, self.code)

    def mark(self, record: CitedRecord) -> Mark:
        return Mark(record.at, record.evidence, "", self.slack)

    def time(self, mark: Mark | None) -> datetime | None:
        return None if mark is None else to_datetime(mark.at, self.layout.tzinfo)

    def has_entries(self, kind: type[Observation], at: Millis, station: str | None = None) -> bool:
        """Whether entries of this kind are on record for that day, and are among those read."""
        if not self._is_whole_around(at):
            return False
        name, days = kind.model_fields["type"].default, self._days_of(station or self.code)
        return all((name, self._date(at + turn)) in days for turn in (-PAGE_TURN, PAGE_TURN))

    def is_covered_by(self, written: Sequence[Written[E]], at: Millis) -> bool:
        """For a book that is blank on most days: it has entries that day, or one file has on both sides."""
        place = bisect_left(written, at, key=lambda it: it.mark.at)
        around = [it.mark for it in written[max(0, place - 1) : place + 1]]
        if not self._is_whole_around(at):
            return False
        if {self._date(at + turn) for turn in (-self.window, self.window)} <= {
            self._date(it.at) for it in around
        }:
            return True
        if len(around) < 2 or around[1].at - around[0].at > _LONGEST_BLANK:
            return False
        origins = self.book.journal.evidence((it.id for it in around), self.book.timeline.position)
        return len({it.ingest for it in origins.values()}) == 1

    def has_logged(self, name: str, at: Millis) -> bool:
        """Whether events of this type are on record for that day."""
        return (name, self._date(at)) in self._days_of(self.code)

    def is_watched(self, mark: Mark) -> bool:
        """Whether a logger was on record, with no gap, around this moment."""
        first, last = mark.at - self.lag, mark.at + mark.span + self.lag
        period, date = self._logged_period, self._date(mark.at)
        if period is None or not period[0] <= mark.at <= period[1] or date not in self._logged_dates:
            return False
        return not any(gap.at <= last and first <= gap.until for gap in self._gaps)

    def watched_until(self, at: Millis) -> Millis:
        """Where the loggers' record next breaks off, or ends."""
        end = self._logged_period[1] if self._logged_period else at
        names = {source.name for source in self._loggers}
        return min(
            (gap.at for gap in self._gaps if gap.at >= at and gap.source in names), default=max(at, end)
        )

    @cached_property
    def slack(self) -> Millis:
        """How far the loggers' corrected clocks may still be out."""
        return max((stretch.slack for source in self._loggers for stretch in source.clock), default=0)

    def _written(self, kind: type[E], station: str, start: Millis, end: Millis) -> list[Written[E]]:
        name = kind.model_fields["type"].default
        sources = (it for it in self.book.timeline.sources(station) if name in it.stream.types)
        entries = (
            it for source in sources for it in source.entries(start, end, lambda row: row.type == name)
        )
        written = (Written(mark, event) for mark, event in entries if isinstance(event, kind))
        return sorted(written, key=lambda it: it.mark.at)

    def _is_whole_around(self, at: Millis) -> bool:
        first, last = self._whole_period
        return first + self.window <= at <= last - self.window

    def _date(self, at: Millis) -> str:
        return to_datetime(at, self.layout.tzinfo).date().isoformat()

    def _days_of(self, station: str) -> set[tuple[str, str]]:
        if station not in self._days:
            is_on_record = self.book.timeline.sources(station)
            first, last = self._around
            days = self.book.records(DayOnRecord, station, first - DAY, last) if is_on_record else []
            self._days[station] = {(kind, day.date) for day in days for kind in day.types}
        return self._days[station]

    @cached_property
    def _whole_period(self) -> tuple[Millis, Millis]:
        """A sealed bundle holds only part of its day's entries."""
        first, last = self._around
        sealed = [
            it for it in self.book.timeline.excerpts(self.code) if it.start <= last and first <= it.run_out
        ]
        return (max(first, sealed[-1].start), min(last, sealed[-1].run_out)) if sealed else (first, last)

    @cached_property
    def _loggers(self) -> list[Source]:
        return [source for source in self.book.timeline.sources(self.code) if not source.is_register]

    @cached_property
    def _logged_period(self) -> tuple[Millis, Millis] | None:
        return span_of(self._loggers)

    @cached_property
    def _logged_dates(self) -> set[str]:
        names = {source.name for source in self._loggers}
        return {day.date for day in self.records(DayOnRecord) if day.source in names}

    @cached_property
    def _gaps(self) -> list[GapInRecord]:
        return self.history(GapInRecord)
