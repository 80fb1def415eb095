"""A train crosses a track sooner than its speed limit allows."""

from dataclasses import dataclass, field
from typing import NamedTuple

from railtwin.domain.aggregates.panel import UNKNOWN, Panel, TrackChanged
from railtwin.domain.aggregates.trains.facts import TrainLeft, TrainMoved
from railtwin.domain.aggregates.trains.train import QUICKEST_TRANSIT, named
from railtwin.domain.books import Clause
from railtwin.domain.findings import Severity
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import SECOND, Mark, spoken
from railtwin.domain.parts import on
from railtwin.domain.rules.base import Rule
from railtwin.domain.thresholds import Threshold
from railtwin.domain.twin import Twin

MARGIN = Threshold("over_speed_percent", 10, "By how much the time over a track may be too short")

_KMPH_PER_METRE_A_SECOND = 3.6


class Timing(NamedTuple):
    train: str
    number: str | None
    entered: Mark
    ahead: str
    reached: Mark
    kmph: float


@dataclass
class OverSpeed(Rule, stored_as="OverSpeed"):
    """A train's head crosses a track of known length and speed limit in a time more than 10% too short."""

    code = "over_speed"
    severity = Severity.WARNING
    title = "Over-speed"
    clauses = (Clause("swr-451", "6.7(i)"), Clause("sem", "over-speed"))
    requires = "A train keeps to the speed limit of each track."
    watches = "track"
    inputs = ("track",)

    #: By track. Each waits for the train to draw clear, as a failure of the next track would not.
    too_short: dict[str, Timing] = field(default_factory=dict)
    #: One finding for each train, by the track that it was timed over.
    reported: dict[str, str] = field(default_factory=dict)

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return any(track.length_m and track.speed_kmph for track in layout.tracks)

    @on(TrainMoved)
    def time(self, twin: Twin, move: TrainMoved) -> None:
        track = twin.layout.track.get(move.behind or "")
        if not (track and track.length_m and track.speed_kmph and move.is_exact) or move.contested:
            return
        entry = twin[Panel].track(track.name)
        timed_from_its_start = (move.previous.mark, move.previous.direction) == (entry.mark, move.direction)
        if (
            not timed_from_its_start
            or entry.before == UNKNOWN
            or move.mark.at - entry.mark.at < QUICKEST_TRANSIT
        ):
            return
        kmph = track.length_m / (entry.mark.at_most_until(move.mark) / SECOND) * _KMPH_PER_METRE_A_SECOND
        if track.speed_kmph / kmph < 1 - MARGIN.value(twin.layout) / 100:
            timing = Timing(move.train.id, move.train.number, entry.mark, move.track, move.mark, kmph)
            self.too_short[track.name] = timing

    @on(TrackChanged)
    def check(self, twin: Twin, change: TrackChanged) -> None:
        timing = self.too_short.pop(change.name, None) if change.before == "occupied" else None
        if timing is None or change.value != "clear" or timing.train in self.reported.values():
            return
        if twin[Panel].track(timing.ahead).mark != timing.reached:
            return
        self.reported[change.name] = timing.train
        track = twin.layout.track[change.name]
        message = (
            f"{named(timing.number)} crossed the {track.length_m:g} m of {track.name} in "
            f"{spoken(timing.reached.at - timing.entered.at)}: at least {int(timing.kmph)} km/h on average, "
            f"where the limit is {track.speed_kmph:g} km/h."
        )
        evidence = [timing.entered, timing.reached, change.mark]
        self.report(twin, track.name, message, evidence, at=timing.reached.at, train=timing.number)

    @on(TrainLeft)
    def forget(self, twin: Twin, leaving: TrainLeft) -> None:
        self.reported = {track: train for track, train in self.reported.items() if train != leaving.train.id}
