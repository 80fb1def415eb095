"""The journal as it stood at one position, in corrected order."""

import heapq
from collections.abc import Iterator
from functools import cached_property
from operator import itemgetter

from railtwin.domain.errors import RailtwinError
from railtwin.domain.events.clocks import ClockCorrected, CorrectionWithdrawn
from railtwin.domain.events.excerpts import ExcerptAdopted
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import DAY, EARLIEST, LATEST, Millis
from railtwin.domain.thresholds import HEARTBEAT_SILENCE, REGISTER_UNCERTAINTY, TD_SILENCE
from railtwin.domain.timeline import Gap, TimelineEntry
from railtwin.infra.journal import Change, Journal, Recorded, Roster, Stream
from railtwin.replay.timeline.clocks import Stretch, stretches
from railtwin.replay.timeline.neighbour_filter import NeighbourFilter
from railtwin.replay.timeline.serials import in_own_order
from railtwin.replay.timeline.sources import Source, entry_time, is_kept_by_hand


class Timeline:
    """Ordered by corrected time, then source, then the source's own order. It never changes once made."""

    #: Empty for the real one. Another's derived rows are kept apart under this name.
    variant = ""
    #: Names and values that a variant tries in place of the layout's.
    thresholds: tuple[tuple[str, float], ...] = ()

    def __init__(self, journal: Journal, position: int | None = None) -> None:
        self.journal = journal
        self.position = journal.head() if position is None else position
        self.directory = journal.directory(self.position)
        self._sources: dict[str, list[Source]] = {}
        self._excerpts: dict[str, list[ExcerptAdopted]] = {}
        self._others: dict[int, Timeline] = {}
        self._changes: dict[int, list[Change]] = {}

    def at_position(self, position: int) -> "Timeline":
        if position not in self._others:
            self._others[position] = Timeline(self.journal, position)
        return self._others[position]

    def changes_since(self, position: int) -> list[Change]:
        """The evidence that one of the two positions sees and the other does not."""
        if position not in self._changes:
            self._changes[position] = list(self.journal.changes(*sorted((position, self.position))))
        return self._changes[position]

    @property
    def stations(self) -> list[str]:
        """Those with evidence of their own."""
        return sorted(self._roster.by_station)

    def station(self, name: str) -> str:
        """The code for a name that a user gave."""
        code = self.directory.code_of(name)
        if code in self._roster.by_station or self.directory.resolve(name):
            return code
        nearest = self.directory.nearest(name)
        hint = f"; did you mean {nearest}?" if nearest else ""
        raise RailtwinError(f"no station {name!r} has a layout or any evidence{hint}")

    @cached_property
    def corrections(self) -> list[Recorded[ClockCorrected]]:
        """Those that stand, in the order recorded."""
        withdrawals = self.journal.decisions(CorrectionWithdrawn, upto=self.position)
        withdrawn = {recorded.decision.correction for recorded in withdrawals}
        made = self.journal.decisions(ClockCorrected, upto=self.position)
        return [recorded for recorded in made if recorded.position not in withdrawn]

    def sources(self, code: str) -> list[Source]:
        if code not in self._sources:
            self._sources[code] = [
                self._source(code, stream) for stream in self._roster.by_station.get(code, ())
            ]
        return self._sources[code]

    def variant_of(self, source: Source) -> str:
        """Empty where the source is read just as on the real timeline."""
        return ""

    def neighbours(self, code: str) -> list[str]:
        """Every station that has ever shared a section with it."""
        moments = [EARLIEST, *self.directory.changes(code)]
        return sorted({other for at in moments for other in self.directory.layout(code, at).neighbours})

    def sources_around(self, code: str) -> list[Source]:
        """Its own and its neighbours', in the order that settles a tie."""
        return self._sources_of([code, *self.neighbours(code)])

    def layouts(self, code: str, at: Millis) -> tuple[Layout, dict[str, Layout]]:
        """Its own layout on that day, and its neighbours'."""
        layout = self.directory.layout(code, at)
        return layout, {other: self.directory.layout(other, at) for other in self.neighbours(code)}

    def layout_changes(self, code: str) -> list[Millis]:
        return sorted({at for each in (code, *self.neighbours(code)) for at in self.directory.changes(each)})

    def excerpts(self, code: str) -> list[ExcerptAdopted]:
        """The sealed periods that this store holds without the record that led up to them."""
        if code not in self._excerpts:
            adopted = (each.decision for each in self.journal.decisions(ExcerptAdopted, upto=self.position))
            self._excerpts[code] = [
                excerpt
                for excerpt in adopted
                if excerpt.station == code
                and next(self.entries(code, excerpt.start, excerpt.end), None)
                and not self.is_logged(code, excerpt.start - DAY, excerpt.start - 1)
            ]
        return self._excerpts[code]

    def is_logged(self, code: str, start: Millis, end: Millis) -> bool:
        loggers = (source for source in self.sources(code) if not source.is_register)
        return any(next(source.times_before(end + 1), EARLIEST) >= start for source in loggers)

    def period(self, code: str) -> tuple[Millis, Millis] | None:
        """The station's first and last events."""
        return span_of(self.sources(code))

    def is_simulated(self, code: str) -> bool:
        return any(source.stream.simulated and source.last is not None for source in self.sources(code))

    def entries(
        self, code: str, start: Millis = EARLIEST, end: Millis = LATEST, remote: NeighbourFilter | None = None
    ) -> Iterator[TimelineEntry]:
        """What its twin is fed: its own events, and its neighbours' (those within `remote`, if given)."""
        runs = (
            source.entries(start, end, None if source.station == code else remote)
            for source in self.sources_around(code)
        )
        return heapq.merge(*runs, key=entry_time)

    def own_entries(
        self, codes: list[str], start: Millis = EARLIEST, end: Millis = LATEST
    ) -> Iterator[TimelineEntry]:
        return heapq.merge(
            *(source.entries(start, end) for source in self._sources_of(codes)), key=entry_time
        )

    def own_ids(self, codes: list[str], start: Millis, end: Millis) -> Iterator[str]:
        """Of the events among `own_entries`, none of which is parsed."""
        runs = (_ids(it, stretch, start, end) for it in self._sources_of(codes) for stretch in it.clock)
        return map(itemgetter(1), heapq.merge(*runs, key=itemgetter(0)))

    def gaps(self, code: str, start: Millis, end: Millis) -> Iterator[Gap]:
        """Those among its `entries`, source by source."""
        runs = (source.entries(start, end, lambda row: False) for source in self.sources_around(code))
        return (event for run in runs for _, event in run if isinstance(event, Gap))

    def activity(self, code: str, start: Millis, end: Millis, buckets: int) -> list[int]:
        """How many of its own events fall in each equal part of a period."""
        step = (end - start) // buckets + 1
        totals = [0] * buckets
        for source in self.sources(code):
            for stretch in source.clock:
                first, last = stretch.own_period(start, end)
                if first > last:
                    continue
                for own, count in self.journal.counts(
                    source.stream, first, last, step, self.position
                ).items():
                    middle = stretch.corrected(own + step // 2)
                    totals[min(buckets - 1, max(0, (middle - start) // step))] += count
        return totals

    @cached_property
    def _roster(self) -> Roster:
        return self.journal.roster(self.position)

    def _sources_of(self, codes: list[str]) -> list[Source]:
        sources = [source for code in codes for source in self.sources(code)]
        return sorted(sources, key=lambda source: (source.name, source.stream.station))

    def _source(self, code: str, stream: Stream) -> Source:
        made = (recorded.decision for recorded in self.corrections)
        own = (each for each in made if each.source.casefold() == stream.source.casefold())
        layout = self.directory.layout(code)
        slack = REGISTER_UNCERTAINTY.millis(layout) if is_kept_by_hand(stream) else 0
        siblings = tuple(other for other in self._roster.by_source[stream.source] if other != stream)
        silence = _silence(stream, layout)
        return Source(
            self.journal, self.position, stream, code, stretches(own, slack), silence, siblings, slack
        )


def span_of(sources: list[Source]) -> tuple[Millis, Millis] | None:
    periods = [source.period for source in sources if source.period]
    return (min(first for first, _ in periods), max(last for _, last in periods)) if periods else None


def _ids(source: Source, stretch: Stretch, start: Millis, end: Millis) -> Iterator[tuple[Millis, str]]:
    rows = source.journal.read(source.stream, *stretch.own_period(start, end), upto=source.upto)
    return ((at, row.id) for row in in_own_order(rows) if start <= (at := stretch.corrected(row.at)) <= end)


def _silence(stream: Stream, layout: Layout) -> Millis | None:
    if stream.types & {"td_bytes", "berth"}:
        return TD_SILENCE.millis(layout)
    return HEARTBEAT_SILENCE.millis(layout) if "heartbeat" in stream.types else None
