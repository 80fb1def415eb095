"""A train goes where the points' detection says that it cannot."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.panel import Panel, PointChanged, TrackChanged
from railtwin.domain.aggregates.trains.facts import MoverKnown, TrainMoved
from railtwin.domain.aggregates.trains.train import QUICKEST_TRANSIT, named
from railtwin.domain.aggregates.trains.ways import Ways
from railtwin.domain.books import Clause
from railtwin.domain.findings import Severity
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Mark
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

HELD = Threshold("wrong_leg_down_s", 5, "How long the wrong leg of points must be down under a train")
STANDING = Threshold("train_standing_s", 120, "How long a train must be still to be taken as standing")


@dataclass
class Straying:
    train: str
    number: str | None
    behind: str
    track: str
    detected: str
    mark: Mark
    evidence: list[Mark]
    #: The leg that the points were detected for, if the train shows on that as well.
    also_on: str | None = None


@dataclass
class TrainOffRoute(Rule, stored_as="TrainOffRoute"):
    """Track occupation shows that a train took the other leg of a point from the one detected, or both."""

    code = "train_off_route"
    severity = Severity.CRITICAL
    title = "Train off its route"
    clauses = (Clause("railtwin", "false indications"),)
    requires = "A train follows the leg that its points are detected for."
    watches = "point"
    inputs = ("track", "point")

    #: By point.
    suspected: dict[str, Straying] = field(default_factory=dict)
    #: The train last reported at each point, until the point's detection changes.
    reported: dict[str, str] = field(default_factory=dict)

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return any(link.points for link in layout.links)

    @on(TrainMoved)
    def follow(self, twin: Twin, move: TrainMoved) -> None:
        for point, straying in list(self.suspected.items()):
            if move.behind == straying.track and move.mark.at - straying.mark.at >= QUICKEST_TRANSIT:
                straying.evidence.append(move.mark)
                self._report(twin, point, ran_on=True)
            elif move.behind == straying.behind and move.track != straying.track:
                straying.also_on = move.track
                straying.evidence.append(move.mark)
        for point in move.against:
            if move.behind and self.reported.get(point) != move.train.id:
                self._suspect(twin, point, move.behind, move)

    def _suspect(self, twin: Twin, point: str, behind: str, move: TrainMoved) -> None:
        panel = twin[Panel]
        detection = panel.point(point)
        locking = [panel.track(it) for it in twin.layout.point[point].tracks if it in move.train.tracks]
        since = min([move.earliest.at, *(it.mark.at for it in locking)])
        if detection.mark.at > since:
            return  # It changed under the train, which is another matter.
        if Ways(twin).path(behind, move.track, move.direction, 2):
            return  # The points lead there too, by a track that may have missed the train.
        legs = twin.layout.topology.next_tracks(behind, move.direction)
        also_on = next((it for it in legs if it != move.track and it in move.train.tracks), None)
        evidence = [detection.mark, move.previous.mark, move.mark]
        self.suspected[point] = Straying(
            move.train.id,
            move.train.number,
            behind,
            move.track,
            detection.value,
            move.mark,
            evidence,
            also_on,
        )
        running = move.train.has_run and move.mark.at - move.previous.mark.at < STANDING.millis(twin.layout)
        if running or panel.track(behind).value == "clear":
            twin.settle(self._held, point, HELD.millis(twin.layout), move.mark)

    @on(MoverKnown)
    def run_through(self, twin: Twin, known: MoverKnown) -> None:
        """Of two trains side by side, the one that moved was not the one that the points lay for."""
        if known.taken_for == known.train.id:
            return
        panel, train = twin[Panel], known.train
        for point in Ways(twin).against(known.behind, known.track, known.direction):
            detection = panel.point(point)
            if detection.mark.at < known.mark.at:
                evidence = [detection.mark, known.mark, panel.track(known.behind).mark]
                self.suspected[point] = Straying(
                    train.id, train.number, known.behind, known.track, detection.value, known.mark, evidence
                )
                self._report(twin, point, ran_on=True)

    @on(TrackChanged)
    def weigh(self, twin: Twin, change: TrackChanged) -> None:
        if not self.suspected or change.before != "occupied":
            return
        for point, straying in list(self.suspected.items()):
            if change.name == straying.track:
                del self.suspected[point]
                twin.stop_timer(self._held, point)
            elif (
                change.name == straying.behind and not straying.also_on and not twin.timer(self._held, point)
            ):
                twin.settle(self._held, point, HELD.millis(twin.layout), change.mark)

    @on(PointChanged)
    def start_afresh(self, twin: Twin, change: PointChanged) -> None:
        self.reported.pop(change.name, None)

    @on_timer("_held")
    def _held(self, twin: Twin, timer: Timer) -> None:
        left_behind = twin[Panel].track(self.suspected[timer.key].behind).value == "clear"
        self._report(twin, timer.key, ran_on=left_behind and not self.suspected[timer.key].also_on)

    def _report(self, twin: Twin, point: str, *, ran_on: bool) -> None:
        straying = self.suspected.pop(point)
        twin.stop_timer(self._held, point)
        self.reported[point] = straying.train
        message = (
            f"{named(straying.number)} ran from {straying.behind} onto {straying.track} "
            f"at {twin.clock(straying.mark.at)}, though {point} was detected {straying.detected}."
        )
        if straying.also_on:
            message += f" Both legs, {straying.also_on} and {straying.track}, showed occupied."
        if not ran_on:
            message += f" Only {straying.track} shows it, so a failure of that track should be ruled out."
        self.report(twin, point, message, straying.evidence, at=straying.mark.at, train=straying.number)
