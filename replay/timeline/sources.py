"""One source's evidence for one station, in corrected time, with its gaps."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, pairwise

from railtwin.domain.events import observation_types
from railtwin.domain.events.feeds import Loss
from railtwin.domain.moments import EARLIEST, LATEST, SECOND, Mark, Millis
from railtwin.domain.timeline import Gap, Note, TimelineEntry
from railtwin.infra.journal import Journal, Stored, Stream
from railtwin.replay.timeline.clocks import Stretch
from railtwin.replay.timeline.neighbour_filter import NeighbourFilter
from railtwin.replay.timeline.serials import DISORDER, in_own_order, skipped, still_missing

#: A named tuple's own constructor is a Python function, and twice as slow.
_new = tuple.__new__
#: How many rows are read at first. A seek needs few of a register's.
_REGISTER_PAGE, _LOGGER_PAGE = 4, 32


def entry_time(entry: TimelineEntry | Note) -> Millis:
    return entry[0][0]


def is_register(stream: Stream) -> bool:
    models = observation_types()
    return all(models[kind].register_name for kind in stream.types)


def is_kept_by_hand(stream: Stream) -> bool:
    """A slide may be logged, but not by a source that has nothing else from a logger."""
    models = observation_types()
    return all(models[kind].register_name or kind == "slide" for kind in stream.types)


@dataclass(frozen=True)
class Source:
    journal: Journal
    upto: int
    stream: Stream
    #: The station's code, which the name that the stream was stored under may not be.
    station: str
    clock: tuple[Stretch, ...]
    #: For a source that is never quiet, the silence that makes a gap.
    silence: Millis | None
    #: The same source's streams for other stations, which may share its serial numbers.
    siblings: tuple[Stream, ...]
    #: How far out its clock may be where no correction says.
    usual_slack: Millis = 0

    @property
    def name(self) -> str:
        return self.stream.source

    @property
    def is_register(self) -> bool:
        return is_register(self.stream)

    @property
    def is_corrected(self) -> bool:
        return self.clock != (Stretch(slack=self.usual_slack),)

    def is_corrected_at(self, at: Millis) -> bool:
        """Whether a correction holds at about this moment."""
        return self._stretch_of(at)[2:] != Stretch(slack=self.usual_slack)[2:]

    @property
    def is_plain(self) -> bool:
        """Whether its events are read just as they are stored."""
        return not self.is_corrected and self.silence is None and self.station == self.stream.station

    @property
    def is_numbered(self) -> bool:
        return any(row.seq is not None for row in self._some(1, EARLIEST, LATEST))

    @cached_property
    def period(self) -> tuple[Millis, Millis] | None:
        """Its first and last events."""
        return None if self.last is None else (min(self._edges(reverse=False)), self.last)

    @cached_property
    def last(self) -> Millis | None:
        return max(self._edges(reverse=True), default=None)

    @cached_property
    def losses(self) -> list[Loss]:
        return self.journal.losses(self.stream, self.upto)

    def mark(self, row: Stored, span: Millis = 0) -> Mark:
        stretch = self._stretch_of(row.at)
        return Mark(stretch.corrected(row.at), row.id, self.name, stretch.slack, span)

    def corrected(self, own: Millis) -> Millis:
        return self._stretch_of(own).corrected(own)

    def entries(
        self, start: Millis, end: Millis, wanted: NeighbourFilter | None = None
    ) -> Iterator[TimelineEntry]:
        """With `wanted`, only those events are parsed and given; gaps always are."""
        runs = [self._entries(stretch, start, end, wanted) for stretch in self.clock]
        return runs[0] if len(runs) == 1 else heapq.merge(*runs, key=entry_time)

    def times_before(self, at: Millis) -> Iterator[Millis]:
        """The times of its events before this moment, latest first."""
        runs = [self._times_before(stretch, at) for stretch in self.clock]
        return heapq.merge(*runs, reverse=True)

    def corrected_periods(self, first: Millis, last: Millis) -> list[tuple[Millis, Millis]]:
        """Where a period of its own clock lies on the timeline."""
        return [
            (stretch.corrected(max(first, stretch.first)), stretch.corrected(min(last, stretch.last)))
            for stretch in self.clock
            if stretch.first <= last and first <= stretch.last
        ]

    def gaps_around(self, first: Millis, last: Millis) -> dict[Gap, Millis]:
        """The gaps, with their moments, that events at the edges of this own period have a bearing on."""
        if (first, last) not in self._gaps_around:
            runs = (self._run_up_to(first), self._run_on_from(last))
            found = (self._gap(before, after) for run in runs for before, after in pairwise(run))
            self._gaps_around[first, last] = {gap: at for at, gap in filter(None, found)}
        return self._gaps_around[first, last]

    @cached_property
    def _gaps_around(self) -> dict[tuple[Millis, Millis], dict[Gap, Millis]]:
        """Its own station asks, and then each neighbour."""
        return {}

    def _edges(self, *, reverse: bool) -> Iterator[Millis]:
        for stretch in self.clock:
            for row in self._some(1, stretch.first, stretch.last, reverse=reverse):
                yield stretch.corrected(row.at)

    def _run_up_to(self, own: Millis) -> list[Stored]:
        earlier = self._some(DISORDER + 1, EARLIEST, own - 1, reverse=True)
        if not earlier:
            return []
        # These are read again, since the earliest timestamp may have more rows.
        rows = self.journal.read(self.stream, earlier[-1].at, upto=self.upto, expected=len(earlier) + 8)
        return _through_first(in_own_order(rows), own)

    def _run_on_from(self, own: Millis) -> list[Stored]:
        later = self._some(DISORDER + 1, own + 1, LATEST)
        if not later:
            return []
        return [*self._last_before(own + 1), *in_own_order(self._read(own + 1, later[-1].at))]

    def _entries(
        self, stretch: Stretch, start: Millis, end: Millis, wanted: NeighbourFilter | None
    ) -> Iterator[TimelineEntry]:
        first, last = stretch.own_period(start, end)
        # A gap after the stretch's last event may begin when the stretch is over.
        first = min(first, stretch.last + 1)
        if first > last + 1 or last < stretch.first:
            return
        name, slack, fast, silence = self.name, stretch.slack, stretch.fast, self.silence or LATEST
        renamed, losses = self.station != self.stream.station, self.losses
        expected = _REGISTER_PAGE if self.is_register else _LOGGER_PAGE
        rows = in_own_order(self.journal.read(self.stream, first, upto=self.upto, expected=expected))
        if (opening := next(rows, None)) is None:
            return
        # The event before the period comes first: a gap after it may begin inside the period.
        may_follow_a_gap = opening.seq is not None or losses or self.silence is not None
        previous = next(iter(self._last_before(first)), None) if may_follow_a_gap else None
        for row in chain([opening], rows):
            if previous is not None and previous.at >= stretch.first:
                in_step = not losses if row.seq is None else row.seq - 1 == previous.seq
                suspect = not in_step or row.at - previous.at > silence
                if suspect and (gap := self._gap(previous, row)) and start <= gap[0] <= end:
                    yield TimelineEntry(gap[1].before._replace(at=gap[0], caveat=gap[1].kind.value), gap[1])
            if row.at > last:
                return
            previous = row
            at = stretch.corrected(row.at) if stretch.drift else row.at - fast
            if (wanted is None or wanted(row)) and start <= at <= end:
                event = row.event()
                if renamed:
                    event = event.model_copy(update={"station": self.station})
                mark = _new(Mark, (at, row.id, name, slack, (event.precision or 0) * SECOND, ""))
                yield _new(TimelineEntry, (mark, event))

    def _gap(self, before: Stored, after: Stored) -> tuple[Millis, Gap] | None:
        missing = self._missing(before, after)
        # Serial numbers say for certain whether the loss touched this source.
        lost = after.seq is None and any(before.at <= loss.after < after.at for loss in self.losses)
        if missing or lost:
            begins = min(before.at + 1, after.at)
        elif self.silence is not None and after.at - before.at > self.silence:
            begins = before.at + self.silence
        else:
            return None
        gap = Gap(self.station, self.name, self.mark(before), self.mark(after), missing or None, lost)
        return self._stretch_of(before.at).corrected(begins), gap

    def _missing(self, before: Stored, after: Stored) -> int:
        if before.seq is None or after.seq is None or not (count := skipped(before.seq, after.seq)):
            return 0
        nearby = chain(
            self._some(DISORDER, EARLIEST, before.at - 1, reverse=True),
            self._read(before.at, after.at),
            self._some(DISORDER, after.at + 1, LATEST),
            *(self.journal.read(other, before.at, after.at, upto=self.upto) for other in self.siblings),
        )
        return still_missing(before.seq, count, (row.seq for row in nearby))

    def _last_before(self, own: Millis) -> list[Stored]:
        rows = self._some(2, EARLIEST, own - 1, reverse=True)
        if len(rows) < 2 or rows[0].at != rows[1].at or rows[0].seq is None:
            return rows[:1]
        return list(in_own_order(self._read(rows[0].at, rows[0].at)))[-1:]

    def _times_before(self, stretch: Stretch, at: Millis) -> Iterator[Millis]:
        rows = self._read(*stretch.own_period(EARLIEST, at), reverse=True)
        return (time for row in rows if (time := stretch.corrected(row.at)) < at)

    def _stretch_of(self, own: Millis) -> Stretch:
        return next((stretch for stretch in self.clock if own <= stretch.last), self.clock[-1])

    def _read(self, first: Millis, last: Millis, *, reverse: bool = False) -> Iterator[Stored]:
        return self.journal.read(self.stream, first, last, upto=self.upto, reverse=reverse)

    def _some(self, count: int, first: Millis, last: Millis, *, reverse: bool = False) -> list[Stored]:
        rows = self.journal.read(self.stream, first, last, upto=self.upto, reverse=reverse, expected=count)
        return list(islice(rows, count))


def _through_first(rows: Iterator[Stored], own: Millis) -> list[Stored]:
    """The rows before this time, and the first one from it on."""
    run = []
    for row in rows:
        run.append(row)
        if row.at >= own:
            break
    return run
