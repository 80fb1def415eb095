"""What the twin adds up each day. Trends are read from these records, so they follow the journal."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from railtwin.domain.aggregates.block import facts as block
from railtwin.domain.aggregates.interlocking.facts import CounterMoved, PointThrown, SignalCleared
from railtwin.domain.aggregates.interlocking.points import LIES
from railtwin.domain.aggregates.interlocking.services import is_crank_handle
from railtwin.domain.aggregates.panel import (
    ButtonChanged,
    KeyChanged,
    PointChanged,
    RelayRoomChanged,
    TrackChanged,
)
from railtwin.domain.events.train_registers import AuthorityIssued
from railtwin.domain.findings import Record
from railtwin.domain.moments import EARLIEST, MINUTE, SECOND, Millis, to_datetime
from railtwin.domain.parts import Observer, on
from railtwin.domain.rules.faults import points, tracks
from railtwin.domain.rules.faults.failure import STEADY_AGAIN, lasted
from railtwin.domain.timeline import RecordEnded
from railtwin.domain.twin import Twin
from railtwin.projections.trends.periods import Period, day_of

SHIFTS = ("00-08", "08-16", "16-24")

COUNTED_ACTS = {
    "EUUYN": "route cancellation",
    "EUYN": "emergency sectional release",
    "OYN": "emergency overlap release",
    "EWN": "emergency point operation",
    "COGGN": "calling-on",
}
#: Anything longer is a failure or hand cranking, and says nothing of the machine's speed.
_LONGEST_THROW = MINUTE
_MOST_THROWS_KEPT = 500
_SHORTEST_RUN, _MOST_RUNS = 3, 12

#: One day's throws of a point to one side, or runs of a timer: the typical seconds, when the slowest began,
#: and the typical seconds of each successive part of the day, for a record too short to judge by days.
#: A plain tuple, since a fleet's are read by the hundred thousand, and a named one is slower to read.
Timing = tuple[float, Millis, list[float]]


class Upsets(NamedTuple):
    """One day's bouts of bobbing, or resets."""

    number: int
    #: When the last was.
    at: Millis


class DayWorkload(Record):
    #: By kind of equipment, then by name.
    operations: dict[str, dict[str, int]]
    #: How often each act was done in each shift.
    practice: dict[str, list[int]]


class DayCondition(Record):
    day: date
    #: By point, then by lie.
    throws: dict[str, dict[str, Timing]]
    upsets: dict[str, dict[str, Upsets]]


class TrainAuthorised(Record):
    train: str
    signal: str | None
    section: str | None


def typical(values: Sequence[float]) -> float:
    """The mean of the middle half: outliers do not move it, yet it sees between a coarse clock's ticks."""
    trimmed = (len(values) + 1) // 4
    middle = sorted(values)[trimmed : len(values) - trimmed]
    return round(sum(middle) / len(middle), 3)


def timing(timed: Sequence[tuple[Millis, float]]) -> Timing:
    if len(timed) == 1:
        return round(timed[0][1], 3), timed[0][0], []
    seconds = [took for _, took in timed]
    parts = min(_MOST_RUNS, len(seconds) // _SHORTEST_RUN)
    bounds = [len(seconds) * part // parts for part in range(parts + 1)] if parts else []
    runs = [typical(seconds[first:last]) for first, last in pairwise(bounds)]
    return typical(seconds), timed[seconds.index(max(seconds))][0], runs


@dataclass
class DailyTally(Observer, stored_as="DailyTally"):
    """It forgets everything at the station's midnight, so late evidence disturbs one day only."""

    outlasts_equipment = True

    day_began: Millis = EARLIEST
    day_ends: Millis = EARLIEST
    operations: dict[str, dict[str, int]] = field(default_factory=dict)
    practice: dict[str, list[int]] = field(default_factory=dict)
    throws: dict[str, dict[str, list[tuple[Millis, float]]]] = field(default_factory=dict)
    upsets: dict[str, dict[str, Upsets]] = field(default_factory=dict)

    @on(TrackChanged)
    def _track(self, twin: Twin, change: TrackChanged) -> None:
        drop = change.previous
        if change.value != "clear" or drop.value != "occupied":
            return
        if change.mark.at - drop.mark.at > tracks.LONGEST_BOB.millis(twin.layout):
            self._operated(twin, "track", change.name)
        elif drop.before == "clear" and lasted(
            drop.mark, change.mark, tracks.SHORTEST_BOB, tracks.LONGEST_BOB, twin
        ):
            self._upset(twin, "track", change.name)

    @on(PointThrown)
    def _thrown(self, twin: Twin, throw: PointThrown) -> None:
        self._operated(twin, "point", throw.point)
        took = throw.mark.at - throw.left.at
        if 0 < took <= _LONGEST_THROW and not throw.left.doubt(throw.mark):
            timed = self.throws.setdefault(throw.point, {}).setdefault(throw.lie, [])
            if len(timed) < _MOST_THROWS_KEPT:
                timed.append((throw.left.at, took / SECOND))

    @on(PointChanged)
    def _detected(self, twin: Twin, change: PointChanged) -> None:
        loss = change.previous
        came_back = change.value == loss.before and change.value in LIES and loss.value == "none"
        if came_back and lasted(loss.mark, change.mark, points.SHORTEST_BOB, points.LONGEST_BOB, twin):
            self._upset(twin, "point", change.name)

    @on(SignalCleared)
    def _cleared(self, twin: Twin, fact: SignalCleared) -> None:
        if not fact.first_seen:
            self._operated(twin, "signal", fact.signal)

    @on(ButtonChanged)
    def _button(self, twin: Twin, change: ButtonChanged) -> None:
        if change.value == "pressed":
            self._operated(twin, "button", change.name)

    @on(block.TrainEntered)
    def _entered(self, twin: Twin, fact: block.TrainEntered) -> None:
        self._operated(twin, "section", fact.section.name)

    @on(block.CounterReset)
    def _reset(self, twin: Twin, fact: block.CounterReset) -> None:
        self._upset(twin, "section", fact.section.name)

    @on(block.ResetPressed)
    def _reset_by_hand(self, twin: Twin, fact: block.ResetPressed) -> None:
        if fact.first and fact.station == twin.station:
            self._did(twin, "axle counter reset")

    @on(block.CancellationBegan)
    def _cancelled(self, twin: Twin, fact: block.CancellationBegan) -> None:
        if fact.station == twin.station:
            self._did(twin, "line clear cancellation")

    @on(CounterMoved)
    def _counted(self, twin: Twin, fact: CounterMoved) -> None:
        self._did(twin, COUNTED_ACTS.get(fact.counter, fact.counter))

    @on(KeyChanged)
    def _key(self, twin: Twin, change: KeyChanged) -> None:
        if (change.before, change.value) == ("in", "out") and is_crank_handle(twin.layout, change.name):
            self._did(twin, "crank handle")

    @on(RelayRoomChanged)
    def _door(self, twin: Twin, change: RelayRoomChanged) -> None:
        if change.value == "open":
            self._did(twin, "relay room opening")

    @on(AuthorityIssued)
    def _authorised(self, twin: Twin, event: AuthorityIssued) -> None:
        self._did(twin, "written authority")
        if event.train:
            twin.record(TrainAuthorised(twin.now, event.train, event.signal, event.section))

    @on(RecordEnded)
    def _write_out(self, twin: Twin, _: RecordEnded | None = None) -> None:
        if (at := self.day_began) == EARLIEST:
            return
        if self.operations or self.practice:
            twin.record(DayWorkload(at, self.operations, self.practice))
        if self.throws or self.upsets:
            throws = {
                point: {lie: timing(timed) for lie, timed in lies.items()}
                for point, lies in self.throws.items()
            }
            twin.record(DayCondition(at, day_of(at, twin.layout.tzinfo), throws, self.upsets))
        self.operations, self.practice, self.throws, self.upsets = {}, {}, {}, {}

    def _turn_page(self, twin: Twin) -> None:
        if twin.now >= self.day_ends:
            self._write_out(twin)
            today = day_of(twin.now, twin.layout.tzinfo)
            self.day_began, self.day_ends = Period(today, today).span(twin.layout.tzinfo)

    def _operated(self, twin: Twin, kind: str, name: str) -> None:
        self._turn_page(twin)
        counts = self.operations.setdefault(kind, {})
        counts[name] = counts.get(name, 0) + 1

    def _upset(self, twin: Twin, kind: str, name: str) -> None:
        """One soon after another belongs to the same bout."""
        self._turn_page(twin)
        upsets = self.upsets.setdefault(kind, {})
        number, last = upsets.get(name, Upsets(0, EARLIEST))
        is_new = twin.now - last > STEADY_AGAIN.millis(twin.layout)
        upsets[name] = Upsets(number + is_new, twin.now)

    def _did(self, twin: Twin, act: str) -> None:
        self._turn_page(twin)
        shift = to_datetime(twin.now, twin.layout.tzinfo).hour * len(SHIFTS) // 24
        self.practice.setdefault(act, [0] * len(SHIFTS))[shift] += 1
