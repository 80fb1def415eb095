"""What the yard showed over a period, and each train's way through it."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from railtwin.domain.aggregates.interlocking.routes import RouteLocking
from railtwin.domain.aggregates.lag import unusual_lag
from railtwin.domain.aggregates.panel import (
    NO_READING,
    GateChanged,
    Panel,
    PointChanged,
    Reading,
    SignalChanged,
    TrackChanged,
)
from railtwin.domain.aggregates.trains.facts import TrainMoved
from railtwin.domain.aggregates.trains.following import SETTING_BACK
from railtwin.domain.aggregates.trains.train import POOR_SHUNT
from railtwin.domain.findings import Record
from railtwin.domain.layout.base import Direction
from railtwin.domain.moments import LATEST, SECOND, Mark, Millis
from railtwin.domain.parts import Observer, on
from railtwin.domain.twin import Twin
from railtwin.replay.motion.limits import TRACK_LAG
from railtwin.replay.seek import Replay

_GROUPS = {TrackChanged: "tracks", SignalChanged: "signals", PointChanged: "points", GateChanged: "gates"}
#: How many drops of the next track are looked through for the one that was the train.
_MOST_FLICKERS = 20


class HeadEntered(Record):
    """A train's head shows on a further track."""

    mark: Mark
    behind: str | None
    track: str
    direction: Direction
    movement: str
    train: str | None
    #: The drop of the track gives the moment, and nothing but this train can have caused it.
    is_timed: bool
    lag: Millis
    #: The routes that were held, each with its state and the tracks that it still held.
    routes: tuple[tuple[str, str, tuple[str, ...]], ...]


class ReadingTaken(Record):
    group: str
    name: str
    reading: Reading


@dataclass
class _Watcher(Observer):
    @on(TrainMoved)
    def note_move(self, twin: Twin, move: TrainMoved) -> None:
        routes = tuple(
            (route.name, holding.state(route), route.tracks[holding.freed :])
            for route, holding in twin[RouteLocking].holdings(twin.layout)
            if not holding.is_spent
        )
        is_timed = move.is_exact and not (move.contested or move.mark.caveat)
        where = (move.behind, move.track, move.direction)
        who = (move.train.id, move.train.number)
        twin.record(HeadEntered(move.mark.at, move.mark, *where, *who, is_timed, unusual_lag(twin), routes))

    @on(*_GROUPS)
    def note_change(self, twin: Twin, it: TrackChanged | SignalChanged | PointChanged | GateChanged) -> None:
        twin.record(ReadingTaken(twin.now, _GROUPS[type(it)], it.name, Reading(it.value, it.mark, it.before)))


class Joint(NamedTuple):
    """Where a train's head entered a track."""

    entry: HeadEntered
    #: From the joint that was asked about; negative in rear of it. None past a track of unknown length.
    metres: float | None


class Way(NamedTuple):
    """One train's joints in the order that it crossed them, going one way."""

    joints: list[Joint]
    #: Which of them distances are counted from.
    origin: int

    @property
    def timed(self) -> list[tuple[HeadEntered, float]]:
        return [(it.entry, it.metres) for it in self.joints if it.entry.is_timed and it.metres is not None]

    @property
    def lag(self) -> float:
        """In seconds: how far out the time between two of its joints may be, on one clock."""
        in_whole_seconds = not any((b.entry.at - a.entry.at) % SECOND for a, b in pairwise(self.joints))
        return TRACK_LAG + in_whole_seconds + max(it.entry.lag for it in self.joints) / SECOND


class YardWatch:
    def __init__(self, replay: Replay, start: Millis, end: Millis) -> None:
        self.layout = replay.timeline.directory.layout(replay.code, (start + end) // 2)
        self.end = end
        self.entries: list[HeadEntered] = []
        self._entries_of: dict[str, list[HeadEntered]] = defaultdict(list)
        self._readings: dict[tuple[str, str], list[tuple[Millis, Reading]]] = defaultdict(list)
        opening = replay.twin_at(start)
        for group in _GROUPS.values():
            for name, reading in getattr(opening[Panel], group).items():
                self._readings[group, name].append((start, reading))
        for record in replay.watched(opening, end, _Watcher):
            if isinstance(record, ReadingTaken):
                self._readings[record.group, record.name].append((record.at, record.reading))
            elif isinstance(record, HeadEntered):
                self.entries.append(record)
                self._entries_of[record.track].append(record)

    def reading(self, group: str, name: str, at: Millis) -> Reading:
        past = self._readings[group, name]
        place = bisect_right(past, at, key=lambda it: it[0])
        return past[place - 1][1] if place else NO_READING

    def changes(self, group: str, name: str, after: Millis) -> Iterator[tuple[Millis, Reading]]:
        past = self._readings[group, name]
        return (past[it] for it in range(bisect_right(past, after, key=lambda it: it[0]), len(past)))

    def entries_between(self, start: Millis, end: Millis) -> list[HeadEntered]:
        first = bisect_left(self.entries, start, key=lambda it: it.at)
        return self.entries[first : bisect_right(self.entries, end, key=lambda it: it.at)]

    def left(self, track: str, after: Millis) -> Millis:
        """When a track next ceased to show its train, poor shunts aside. `LATEST` if it never did."""
        lifted = LATEST
        for at, reading in self.changes("tracks", track, after):
            if at - lifted > POOR_SHUNT.millis(self.layout) or reading.value not in ("clear", "occupied"):
                return min(at, lifted)
            lifted = at if reading.value == "clear" else LATEST
        return lifted

    def length(self, track: str) -> float | None:
        return self.layout.track[track].length_m if track in self.layout.track else None

    def onward(self, track: str, direction: Direction, at: Millis) -> tuple[str, ...]:
        """Where a train could go next, as the points then lay."""
        links = self.layout.topology.links_from(track, direction)
        lies = {name: self.reading("points", name, at).value for it in links.values() for name in it.points}
        return self.layout.topology.next_tracks(track, direction, lies)

    def way_through(self, entry: HeadEntered) -> Way:
        joints = [Joint(entry, 0)]
        while before := self._before(joints[0].entry):
            metres, length = joints[0].metres, self.length(before.track)
            joints.insert(0, Joint(before, None if metres is None or length is None else metres - length))
        origin = len(joints) - 1
        while following := self._after(joints[-1].entry):
            metres, length = joints[-1].metres, self.length(joints[-1].entry.track)
            joints.append(Joint(following, None if metres is None or length is None else metres + length))
        return Way(joints, origin)

    def ways(self) -> Iterator[Way]:
        """Every way, in stretches of tracks whose lengths are known."""
        taken: set[HeadEntered] = set()
        for entry in self.entries:
            if entry not in taken:
                way = self.way_through(entry)
                taken.update(it.entry for it in way.joints if it.metres is not None)
                yield way

    def _before(self, entry: HeadEntered) -> HeadEntered | None:
        past = self._entries_of[entry.behind or ""]
        place = bisect_right(past, entry.at, key=lambda it: it.at)
        return past[place - 1] if place and self._leads_to(past[place - 1], entry) else None

    def _after(self, entry: HeadEntered) -> HeadEntered | None:
        later = (
            following
            for track in self.layout.topology.links_from(entry.track, entry.direction)
            for past in [self._entries_of[track]]
            for following in past[bisect_left(past, entry.at, key=lambda it: it.at) :][:_MOST_FLICKERS]
            if (before := self._before(following))
            and before.mark == entry.mark
            and not self._is_flicker(following)
        )
        return min(later, key=lambda it: it.at, default=None)

    def _leads_to(self, entry: HeadEntered, following: HeadEntered) -> bool:
        # A short train may be logged off one track just before it is logged on the next.
        was_on_it = self.left(entry.track, entry.at) + POOR_SHUNT.millis(self.layout) >= following.at
        return entry.direction == following.direction and was_on_it

    def _is_flicker(self, entry: HeadEntered) -> bool:
        cleared = self.left(entry.track, entry.at)
        is_brief = cleared - entry.at < SETTING_BACK.millis(self.layout)
        behind = entry.behind or ""
        is_still_behind = self.reading("tracks", behind, cleared).value == "occupied"
        return is_brief and is_still_behind and self.left(behind, entry.at) > cleared + SECOND
