"""Faults of track circuits."""

from railtwin.domain.aggregates.panel import Panel, TrackChanged
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.aggregates.trains.train import Origin
from railtwin.domain.aggregates.trains.ways import DIRECTIONS, Ways
from railtwin.domain.books import Clause
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.faults.failure import Bobbing, Failure, lasted, longer_than
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

DOWN_ALONE = Threshold("track_failure_s", 10, "How long a track may be down with the tracks beside it up")
SHORTEST_BOB = Threshold("track_bob_shortest_s", 0.05, "A shorter drop of a track is a contact's bounce")
LONGEST_BOB = Threshold("track_bob_longest_s", 1, "The longest drop of a track that is a bob")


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


class TrackBobbing(Bobbing, stored_as="TrackBobbing"):
    """A track drops for 50 ms to 1 s, twice or more within 10 s."""

    code = "track_bobbing"
    title = "Track bobbing"
    clauses = (Clause("sem", "track bobbing"),)
    requires = "A track circuit stays up while no train is on it."
    watches = "track"
    inputs = ("track",)

    @on(TrackChanged)
    def check(self, twin: Twin, change: TrackChanged) -> None:
        drop = change.previous
        is_drop = (drop.before, drop.value, change.value) == ("clear", "occupied", "clear")
        if is_drop and lasted(drop.mark, change.mark, SHORTEST_BOB, LONGEST_BOB, twin):
            self.count(twin, change.name, drop.mark, change.mark, "dropped for an instant")
