"""The twin at any instant, and the steps that follow it."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from railtwin.domain.aggregates import all_aggregates
from railtwin.domain.events import observation_types
from railtwin.domain.events.base import Observation
from railtwin.domain.events.speed_records import SpeedSampled
from railtwin.domain.findings import Record
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import LATEST, Millis
from railtwin.domain.parts import Observer, on
from railtwin.domain.timeline import Gap, TimelineEntry
from railtwin.domain.twin import Snapshot, Twin
from railtwin.replay.derived.redo import remake, stale_periods
from railtwin.replay.derived.run import Parts, Run
from railtwin.replay.derived.tables import Derived
from railtwin.replay.timeline.merged import Timeline


class Step(NamedTuple):
    #: None where a timer ran out, or where an input was doubted or inferred.
    entry: TimelineEntry | None
    #: What was read from raw contacts in this step.
    readings: tuple[Observation, ...]
    #: It moves on with the next step.
    twin: Twin


class Frame(NamedTuple):
    at: Millis
    entry: TimelineEntry | None
    readings: tuple[Observation, ...]
    state: dict[str, Any]


class Heard(Record):
    event: Observation


@dataclass
class Readings(Observer):
    """A speed record is left out: it changes nothing in the yard, and would add a step for each second."""

    @on(*(it for it in observation_types().values() if it is not SpeedSampled), either_end=True)
    def note(self, twin: Twin, event: Observation) -> None:
        twin.record(Heard(twin.now, event))


def concerns(layout: Layout, event: Observation | Gap) -> bool:
    """Whether an event, which may be a neighbour's, belongs in this station's story."""
    if isinstance(event, Gap) or event.station == layout.code:
        return True
    if getattr(event, "section", None) in layout.section or getattr(event, "gate", None) in layout.gate:
        return True
    if layout.code in (getattr(event, "giver", None), getattr(event, "receiver", None)):
        return True
    ends = (end for section in layout.sections if (end := section.end_at(event.station)))
    signal = getattr(event, "signal", None)
    return signal is not None and any(signal in (end.last_stop_signal, end.first_stop_signal) for end in ends)


class Replay:
    """One station's past. It starts from the nearest checkpoint that is sound for this timeline."""

    def __init__(
        self, timeline: Timeline, code: str, derived: Derived, catch_up: Callable[[], object] | None = None
    ) -> None:
        """`catch_up` is called only for a moment that new evidence bears on. An earlier one need not wait."""
        self.timeline = timeline
        self.code = code
        self._derived = derived
        self._catch_up = catch_up

    def twin_at(self, at: Millis, parts: Parts | None = None) -> Twin:
        """After every event up to and including this moment. By default it has aggregates, and no rules."""
        run = Run(self.timeline, self.code, parts or all_aggregates(), self._snapshot_before(at))
        run.run_to(at)
        return run.twin

    def state(self, at: Millis) -> dict[str, Any]:
        return self.twin_at(at).view()

    def steps(self, after: Millis, end: Millis = LATEST) -> Iterator[Step]:
        """What follows `state(after)`: the station's events, its sections', gaps, and timers running out."""
        return self._steps(self._run_from(after), end)

    def frames(self, after: Millis, end: Millis = LATEST) -> Iterator[Frame]:
        """Each step with the state after it. A timer that changes nothing gives no frame."""
        run = self._run_from(after)
        state = run.twin.view()
        for entry, readings, twin in self._steps(run, end):
            before, state = state, twin.view()
            if entry or readings or before | {"at": state["at"]} != state:
                yield Frame(twin.now, entry, readings, state)

    def watched(self, opening: Twin, end: Millis, observer: type[Observer]) -> list[Record]:
        """What an observer writes down between a twin's moment and `end`."""
        run = Run(self.timeline, self.code, (*all_aggregates(), observer), opening.snapshot())
        run.run_to(end)
        return [it for it in run.twin.take_output() if isinstance(it, Record)]

    def rewind(self, at: Millis, events: int) -> Millis | None:
        """A moment about this many events, its neighbours' included, before `at`; None at the start."""
        times = (source.times_before(at) for source in self.timeline.sources_around(self.code))
        earliest = min(islice(heapq.merge(*times, reverse=True), events), default=None)
        return None if earliest is None else earliest - 1

    def _run_from(self, after: Millis) -> Run:
        return Run(self.timeline, self.code, (*all_aggregates(), Readings), self.twin_at(after).snapshot())

    def _steps(self, run: Run, end: Millis) -> Iterator[Step]:
        for entry in self._moves(run, end):
            taken = (item.event for item in run.twin.take_output() if isinstance(item, Heard))
            heard = [event for event in taken if concerns(run.twin.layout, event)]
            if heard or entry is None or isinstance(entry.event, Gap):
                yield Step(
                    entry, tuple(event for event in heard if not entry or event is not entry.event), run.twin
                )

    def _moves(self, run: Run, end: Millis) -> Iterator[TimelineEntry | None]:
        for entry in run.entries(end):
            yield from self._timers(run, entry.mark.at)
            run.apply(entry)
            mark, event = entry
            yield TimelineEntry(mark, event) if isinstance(event, Observation | Gap) else None
        yield from self._timers(run, end)

    @staticmethod
    def _timers(run: Run, until: Millis) -> Iterator[None]:
        while (due := run.twin.next_timer) is not None and due <= until:
            run.advance(due)
            yield None

    def _snapshot_before(self, at: Millis) -> Snapshot | None:
        catch_up = self._catch_up
        while True:
            checkpoint, watermark = self._derived.checkpoint(self.code, at)
            stale = stale_periods(self.timeline, self.code, watermark)
            if catch_up and stale and stale[0][0] <= at:
                catch_up()
                catch_up = None
            elif checkpoint is None:
                return None
            elif stale and stale[0][0] <= checkpoint.at:
                at = stale[0][0] - 1
            elif snapshot := checkpoint.snapshot():
                return snapshot
            else:
                remake(self.timeline, self.code, self._derived, watermark, checkpoint.at)
                at = checkpoint.at - 1
