"""Occupation that no running train would give."""

from railtwin.domain.aggregates.panel import Panel, TrackChanged
from railtwin.domain.aggregates.trains.facts import TrainDivided, TrainJumped, TrainVanished
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.aggregates.trains.train import Origin, named
from railtwin.domain.aggregates.trains.ways import landmarks_of
from railtwin.domain.books import Clause
from railtwin.domain.findings import Severity
from railtwin.domain.moments import spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.rules.faults.failure import Failure
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

LEFT_OCCUPIED = Threshold("left_occupied_s", 120, "How long a track may stay down behind a running train")

_FALSE_INDICATIONS = (Clause("railtwin", "false indications"),)


class OccupationJumped(Rule):
    """A train shows on one track and next on a later one, and a track between stays clear."""

    code = "occupation_jumped"
    severity = Severity.WARNING
    title = "Track did not show a train"
    clauses = _FALSE_INDICATIONS
    requires = "Every track circuit that a train runs over shows it."
    watches = "track"
    inputs = ("track",)
    is_failure = True

    @on(TrainJumped)
    def check(self, twin: Twin, jump: TrainJumped) -> None:
        last, *skipped, found = jump.path
        message = (
            f"{named(jump.train.number)} showed on {last} and next on {found}, "
            f"at {twin.clock(jump.found.at)}, while {' and '.join(skipped)} stayed clear."
        )
        evidence = [jump.lost, jump.found, twin[Panel].track(skipped[0]).mark]
        self.report(twin, skipped[0], message, evidence, train=jump.train.number)
        self.restored(twin, skipped[0])


class OccupationVanished(Rule):
    """The only track under a train clears, and no track or way out takes the train over."""

    code = "occupation_vanished"
    severity = Severity.WARNING
    title = "Train lost from the track circuits"
    clauses = _FALSE_INDICATIONS
    requires = "A track circuit shows occupied for as long as a train stands on it."
    watches = "track"
    inputs = ("track",)
    is_failure = True

    @on(TrainVanished)
    def check(self, twin: Twin, loss: TrainVanished) -> None:
        sequel = "No track nearby showed it afterwards."
        if loss.found:
            sequel = f"It showed again {spoken(loss.found.at - loss.lost.at)} later."
        message = (
            f"{named(loss.train.number)} was on {loss.track}, which cleared at {twin.clock(loss.lost.at)} "
            f"with the tracks beside it clear. {sequel}"
        )
        evidence = [loss.train.heading.mark, loss.lost, loss.found or loss.lost]
        self.report(twin, loss.track, message, evidence, at=loss.lost.at, train=loss.train.number)
        self.restored(twin, loss.track)


class TrackLeftOccupied(Failure, stored_as="TrackLeftOccupied"):
    """A track outside the berthing lines stays down behind a train that ran on without shunting."""

    code = "track_left_occupied"
    severity = Severity.WARNING
    title = "Track stayed down behind a train"
    clauses = _FALSE_INDICATIONS
    requires = "A track circuit picks up once the whole of a train has passed over it."
    watches = "track"
    inputs = ("track",)

    @on(TrainDivided)
    def watch(self, twin: Twin, division: TrainDivided) -> None:
        berths = landmarks_of(twin.layout).line_of.keys()
        train, tracks = division.train, division.remainder.tracks
        if berths and berths.isdisjoint(tracks) and train.has_run and not train.shunting:
            evidence = (twin[Panel].track(tracks[0]).mark, twin.mark)
            twin.start_timer(self._still_down, tracks[0], LEFT_OCCUPIED.millis(twin.layout), *evidence)

    @on_timer("_still_down")
    def _still_down(self, twin: Twin, timer: Timer) -> None:
        remainder = twin[Trains].on(timer.key)
        if remainder is None or remainder.origin is not Origin.LEFT_BEHIND or remainder.is_real:
            return
        message = (
            f"{timer.key} stayed occupied after a train had run clear of the next track at "
            f"{twin.clock(timer.evidence[-1].at)}. The track has failed, or vehicles were left on it."
        )
        self.fail(twin, timer.key, message, timer.evidence)

    @on(TrackChanged)
    def pick_up(self, twin: Twin, change: TrackChanged) -> None:
        if change.before == "occupied":
            twin.stop_timer(self._still_down, change.name)
            self.mend(twin, change.name, change.value)
