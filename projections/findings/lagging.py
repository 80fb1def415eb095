"""Which findings a live source may yet disprove, because its record has not come that far."""

from functools import cached_property
from weakref import WeakKeyDictionary

from railtwin.domain.findings import Finding
from railtwin.domain.moments import DAY, Millis
from railtwin.infra.journal.chain import now
from railtwin.infra.kafka.status import WILD_AHEAD, FeedStatus, PartitionStatus
from railtwin.replay.timeline.merged import Timeline
from railtwin.replay.timeline.sources import Source

#: A source silent for longer before a finding is not waited for. Fixed, so that a dead one holds none up.
_GIVEN_UP: Millis = DAY

_fed_streams: WeakKeyDictionary[Timeline, set[tuple[str, str]]] = WeakKeyDictionary()


class Lagging:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._status = FeedStatus(timeline.journal.database)
        self._reached: dict[Source, Millis | None] = {}

    def reached(self, source: Source) -> Millis | None:
        """The end of its record. A live source's wild clock does not take that into the future."""
        if source not in self._reached:
            end, horizon = source.last, now() + WILD_AHEAD
            is_wild = end is not None and end > horizon and self._is_fed(source)
            self._reached[source] = next(source.times_before(horizon), end) if is_wild else end
        return self._reached[source]

    def ended(self, source: Source) -> Millis | None:
        """The end of its record; None while a feed may bring more."""
        return None if self._is_open and self._is_fed(source) else self.reached(source)

    def may_disprove(self, finding: Finding) -> bool:
        if not self._is_open:
            return False
        sources = self._timeline.sources
        loggers = [it for code in self._ends(finding) for it in sources(code) if not it.is_register]
        needed = finding.needs.stations if finding.needs else ()
        registers = [it for code in needed for it in sources(code) if it.is_register]
        if any(self._is_short_of(source, finding.decided_at) for source in (*loggers, *registers)):
            return True
        # While messages wait on the broker, a station with no evidence at all may be among them.
        is_behind = any(it.lag for it in self._partitions)
        return is_behind and not all(map(sources, (*self._ends(finding), *needed)))

    def _ends(self, finding: Finding) -> list[str]:
        """Its own station, and the other end of its section."""
        code = finding.station
        section = self._timeline.directory.layout(code, finding.at).section.get(finding.section or "")
        return [code, section.other_end(code).station] if section else [code]

    def _is_short_of(self, source: Source, at: Millis) -> bool:
        reached = self.reached(source) if self._is_fed(source) else None
        return reached is not None and at - _GIVEN_UP < reached < at

    def _is_fed(self, source: Source) -> bool:
        if self._timeline not in _fed_streams:
            _fed_streams[self._timeline] = {(it.station, it.source) for it in self._status.sources()}
        return (source.stream.station, source.name) in _fed_streams[self._timeline]

    @cached_property
    def _partitions(self) -> list[PartitionStatus]:
        return self._status.partitions()

    @cached_property
    def _is_open(self) -> bool:
        """A feed that was drained and then stopped is as complete as a file."""
        return any(it.lag or not it.stopped for it in self._partitions)
