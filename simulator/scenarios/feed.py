"""Simulated stations that report in real time, through a broker or without one."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from random import Random
from threading import Event, Thread

from railtwin.domain.events.base import Observation
from railtwin.domain.events.layouts import LayoutAdded
from railtwin.domain.events.raw import HeartbeatReceived
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import MINUTE, SECOND, Millis, to_datetime, to_millis
from railtwin.infra.ingest import ingest_messages
from railtwin.infra.journal import Journal
from railtwin.infra.journal.chain import now
from railtwin.infra.journal.writer import record
from railtwin.infra.kafka.status import FeedStatus, PartitionStatus, SourceStatus
from railtwin.infra.readers.base import Row
from railtwin.infra.stations import bundled_layouts
from railtwin.simulator import Simulation, clone

Publish = Callable[[list[Observation]], None]

_TOPIC = "simulated"
_HISTORY: Millis = 45 * MINUTE
_COPIES = 2
_BEAT: Millis = MINUTE
_OPENING_FAULT = "spad"
_FAULTY_SHARE = 0.4
#: One station's link has been down for this long, to show what that looks like.
_OUTAGE: Millis = 20 * MINUTE
_LEAD_IN: Millis = 5 * SECOND


class _Traffic:
    """One station's, moved in time so that a working begins just after `start`."""

    def __init__(self, layout: Layout, start: Millis, *, faults: bool) -> None:
        self._simulation = Simulation(layout, pause=5)
        self._faults = faults
        self._chance = Random(layout.code)
        self._coming: deque[Observation] = deque()
        #: Each logger's station.
        self._loggers: dict[str, str] = {}
        self._coming += self._simulation.lawful()
        if faults and _OPENING_FAULT in self._simulation.faults:
            self._coming += self._simulation.inject(_OPENING_FAULT)
        while self._coming[-1].at - self._coming[0].at < timedelta(milliseconds=_HISTORY):
            self._add_working()
        history = len(self._coming)
        while len(self._coming) == history:
            self._add_working()
        self._shift = (start + _LEAD_IN - to_millis(self._coming[history].at)) // SECOND * SECOND
        self._next_beat = to_millis(self._coming[0].at) + self._shift + _BEAT

    def until(self, moment: Millis) -> Iterator[Observation]:
        """With heartbeats, without which a quiet station could not be told from a silent one."""
        while self._next_beat <= moment:
            yield from self._workings_until(self._next_beat)
            at = to_datetime(self._next_beat)
            for source, station in self._loggers.items():
                yield HeartbeatReceived(at=at, source=source, station=station, simulated=True)
            self._next_beat += _BEAT
        yield from self._workings_until(moment)

    def _workings_until(self, moment: Millis) -> Iterator[Observation]:
        while to_millis(self._coming[0].at) + self._shift <= moment:
            event = self._coming.popleft()
            if event.register_name is None:
                self._loggers[event.source] = event.station
            yield event.model_copy(update={"at": event.at + timedelta(milliseconds=self._shift)})
            while not self._coming:
                self._add_working()

    def _add_working(self) -> None:
        simulation = self._simulation
        if self._faults and self._chance.random() < _FAULTY_SHARE:
            self._coming += simulation.inject(self._chance.choice(list(simulation.faults)))
        else:
            self._coming += simulation.lawful()


class _StandIn:
    """Stores events and reports on them as a consumer would, with no broker."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._status = FeedStatus(journal.database)
        self._offset: int | None = None

    def take(self, events: list[Observation], moment: Millis) -> None:
        if events:
            first = self._offset or 0
            rows = [Row(offset, "", event) for offset, event in enumerate(events, first)]
            ingest_messages(
                self._journal, _TOPIC, 0, rows, expected_offset=self._offset, next_offset=first + len(rows)
            )
            self._offset = first + len(rows)
        times = defaultdict(list)
        for event in events:
            times[event.station, event.source].append(to_millis(event.at))
        recent = sum(to_millis(event.at) > moment - SECOND for event in events)
        partition = PartitionStatus(_TOPIC, 0, "simulator", self._offset or 0, 0, recent, 0, moment)
        self._status.report(
            [partition], [SourceStatus.of(*name, ats, max(ats)) for name, ats in times.items()]
        )


class SimulatedFeed:
    """For an empty store. The bundled yards commit faults; their copies work lawfully."""

    def __init__(self, journal: Journal, start: Millis, publish: Publish | None = None) -> None:
        self._publish, self._stand_in = publish, _StandIn(journal)
        yards = [it for it in bundled_layouts().values() if it.routes and it.sections and not it.example]
        copies = [clone(yard, str(number + 2)) for yard in yards for number in range(_COPIES)]
        for copy in copies:
            record(journal, LayoutAdded(layout=copy))
        self._stations = [_Traffic(layout, start, faults=layout in yards) for layout in (*yards, *copies)]
        self.advance(start - _OUTAGE)
        self._stations.pop()
        self.advance(start)

    def advance(self, moment: Millis) -> None:
        events = [event for station in self._stations for event in station.until(moment)]
        if self._publish:
            self._publish(events)
        else:
            self._stand_in.take(events, moment)


@contextmanager
def simulated_feed(journal: Journal, publish: Publish | None = None) -> Iterator[None]:
    feed, stop = SimulatedFeed(journal, now(), publish), Event()

    def run() -> None:
        while not stop.wait(1):
            feed.advance(now())

    thread = Thread(target=run, name="simulated feed", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(timeout=5)  # It may be waiting for a broker that is down.
