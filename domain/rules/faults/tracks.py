"""Faults of track circuits."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.panel import Panel, TrackChanged
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.aggregates.trains.train import Origin
from railtwin.domain.aggregates.trains.ways import DIRECTIONS, Ways
from railtwin.domain.books import Clause
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import SECOND, Mark, Millis, spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.faults.failure import (
    BOBBING_WINDOW,
    STEADY_AGAIN,
    Bobbing,
    Failure,
    lasted,
    longer_than,
)
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

DOWN_ALONE = Threshold("track_failure_s", 10, "How long a track may be down with the tracks beside it up")
SHORTEST_BOB = Threshold("track_bob_shortest_s", 0.05, "A shorter drop of a track is a contact's bounce")
LONGEST_BOB = Threshold("track_bob_longest_s", 1, "The longest drop of a track that is a bob")
#: Fixed, since it only lists what is not judged.
_SLOWEST_PICK_UP: Millis = 3 * SECOND


class TrackFailure(Failure, stored_as="TrackFailure"):
    """A track is down for over 10 s with the tracks on both sides up, and no train reached it.

    A track that is first seen occupied, or that lacks a track circuit on either side, is not judged.
    """

    code = "track_failure"
    title = "Track circuit failure"
    clauses = (
        Clause("swr-451", "6.8(f)"),
        Clause("swr-03", "6.8(a)"),
        Clause("sem", "track circuit failure"),
    )
    requires = "A track circuit shows occupied only while a train is on it."
    watches = "track"
    inputs = ("track",)

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return bool(layout.links)

    @on(TrackChanged)
    def watch(self, twin: Twin, change: TrackChanged) -> None:
        if change.value != "occupied":
            twin.stop_timer(self._still_down, change.name)
            self.mend(twin, change.name, change.value)
        elif _is_unexplained(twin, change.name):
            twin.start_timer(self._still_down, change.name, longer_than(DOWN_ALONE, twin))

    @on_timer("_still_down")
    def _still_down(self, twin: Twin, timer: Timer) -> None:
        track, ways = timer.key, Ways(twin)
        beside = [name for direction in DIRECTIONS for name in ways.onward(track, direction)]
        readings = [twin[Panel].track(name) for name in beside]
        if not _is_unexplained(twin, track):
            return
        message = (
            f"{track} dropped at {twin.clock(twin.mark.at)} with no train on the tracks beside it, "
            f"and stayed down for over {spoken(DOWN_ALONE.millis(twin.layout))}."
        )
        self.fail(twin, track, message, [twin.mark, *(it.mark for it in readings if it.value == "clear")])


def _is_unexplained(twin: Twin, track: str) -> bool:
    train = twin[Trains].on(track)
    return train is not None and train.origin is Origin.NOWHERE and train.tracks == [train.appeared_on]


@dataclass
class TrackBobbing(Bobbing, stored_as="TrackBobbing"):
    """A track drops for 50 ms to 1 s, twice or more within 10 s.

    A relay that is slow to pick up makes a bob longer. So such drops of up to 4 s, with the tracks beside
    it clear, are listed as not judged.
    """

    code = "track_bobbing"
    title = "Track bobbing"
    clauses = (Clause("sem", "track bobbing"),)
    requires = "A track circuit stays up while no train is on it."
    watches = "track"
    inputs = ("track",)

    #: When each track last had a drop that may have been a bob, and whether it has been listed since.
    slow: dict[str, tuple[Mark, bool]] = field(default_factory=dict)

    @on(TrackChanged)
    def check(self, twin: Twin, change: TrackChanged) -> None:
        drop = change.previous
        is_drop = (drop.before, drop.value, change.value) == ("clear", "occupied", "clear")
        if is_drop and lasted(drop.mark, change.mark, SHORTEST_BOB, LONGEST_BOB, twin):
            self.count(twin, change.name, drop.mark, change.mark, "dropped for an instant")
        elif is_drop and _may_be_slow_bob(twin, change):
            self._note_slow(twin, change.name, drop.mark)

    def _note_slow(self, twin: Twin, track: str, dropped: Mark) -> None:
        earlier, is_listed = self.slow.get(track, (None, False))
        is_repeated = earlier is not None and dropped.at - earlier.at <= BOBBING_WINDOW.millis(twin.layout)
        if earlier and is_repeated and not is_listed and track not in self.failed:
            why = (
                f"{track} kept dropping with no train beside it, for longer than a bob. If its relay is slow "
                f"to pick up, raise {LONGEST_BOB.name} in the layout's thresholds."
            )
            self.report(twin, track, why, [earlier, dropped], began=earlier, judged=False)
        self.slow[track] = (dropped, is_listed or is_repeated)
        twin.start_timer(self._slow_drops_ceased, track, STEADY_AGAIN.millis(twin.layout))

    @on_timer("_slow_drops_ceased")
    def _slow_drops_ceased(self, twin: Twin, timer: Timer) -> None:
        self.slow.pop(timer.key, None)


def _may_be_slow_bob(twin: Twin, pick_up: TrackChanged) -> bool:
    beyond_a_bob = pick_up.previous.mark.at_most_until(pick_up.mark) - LONGEST_BOB.millis(twin.layout)
    if not 0 < beyond_a_bob <= _SLOWEST_PICK_UP:
        return False
    beside = (it for way in DIRECTIONS for it in twin.layout.topology.links_from(pick_up.name, way))
    return all(twin[Panel].track(it).value != "occupied" for it in beside)
