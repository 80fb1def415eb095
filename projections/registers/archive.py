"""What a register is made from: what one station wrote, what its twin saw, and when each was on record."""

from datetime import datetime
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from railtwin.domain.events.base import Observation
from railtwin.domain.findings import Record
from railtwin.domain.moments import DAY, EARLIEST, LATEST, MINUTE, Mark, Millis, to_datetime
from railtwin.domain.rules.station.entries import ENTRY_LAG, ENTRY_WINDOW
from railtwin.projections.casebook import Casebook
from railtwin.projections.coverage import DAY_ON_RECORD, GAP_IN_RECORD
from railtwin.replay.timeline.merged import span_of
from railtwin.replay.timeline.sources import Source

E = TypeVar("E", bound=Observation)

#: A row inside the period may be completed, or its entry matched, by what lies this far outside it.
MARGIN = DAY
#: An entry for something done near midnight may stand on the other day's page.
_PAGE_TURN = 10 * MINUTE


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
        name = kind.model_fields["type"].default
        sources = (it for it in self.book.timeline.sources(station or self.code) if name in it.stream.types)
        entries = (
            it for source in sources for it in source.entries(*self._around, lambda row: row.type == name)
        )
        written = (Written(mark, event) for mark, event in entries if isinstance(event, kind))
        return sorted(written, key=lambda it: it.mark.at)

    def records(self, kind: str) -> list[Record]:
        return self.book.records(kind, self.code, *self._around)

    def history(self, kind: str) -> list[Record]:
        """For what may last longer than any margin."""
        return self.book.records(kind, self.code)

    def mark(self, record: Record) -> Mark:
        return Mark(record.at, record.data["evidence"], "", self._slack)

    def time(self, mark: Mark | None) -> datetime | None:
        return None if mark is None else to_datetime(mark.at, self.layout.tzinfo)

    def has_entries(self, kind: type[Observation], at: Millis, station: str | None = None) -> bool:
        """Whether entries of this kind are on record for that day, and are among those read."""
        first, last = self._whole_period
        if not first + self.window <= at <= last - self.window:
            return False
        name, days = kind.model_fields["type"].default, self._days_of(station or self.code)
        return all((name, self._date(at + turn)) in days for turn in (-_PAGE_TURN, _PAGE_TURN))

    def has_logged(self, name: str, at: Millis) -> bool:
        """Whether events of this type are on record for that day."""
        return (name, self._date(at)) in self._days_of(self.code)

    def is_watched(self, mark: Mark) -> bool:
        """Whether a logger was on record, with no gap, around this moment."""
        first, last = mark.at - self.lag, mark.at + mark.span + self.lag
        period, date = self._logged_period, self._date(mark.at)
        if period is None or not period[0] <= mark.at <= period[1] or date not in self._logged_dates:
            return False
        return not any(gap.at <= last and first <= gap.data["until"] for gap in self._gaps)

    def _date(self, at: Millis) -> str:
        return to_datetime(at, self.layout.tzinfo).date().isoformat()

    def _days_of(self, station: str) -> set[tuple[str, str]]:
        if station not in self._days:
            is_on_record = self.book.timeline.sources(station)
            first, last = self._around
            days = self.book.records(DAY_ON_RECORD, station, first - DAY, last) if is_on_record else []
            self._days[station] = {(kind, day.data["date"]) for day in days for kind in day.data["types"]}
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
        return {day.data["date"] for day in self.records(DAY_ON_RECORD) if day.subject in names}

    @cached_property
    def _gaps(self) -> list[Record]:
        return self.history(GAP_IN_RECORD)

    @cached_property
    def _slack(self) -> Millis:
        return max((stretch.slack for source in self._loggers for stretch in source.clock), default=0)
