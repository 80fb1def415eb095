"""Whether a track that shows occupied has a train on it, or has failed. Only movements can tell."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from railtwin.domain.aggregates.panel import UNKNOWN, Panel
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.aggregates.trains.train import QUICKEST_TRANSIT, Train
from railtwin.domain.moments import Mark, Millis
from railtwin.domain.parts import on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

MOVING = Threshold("train_moving_s", 30, "How long after its last step a train is taken to be still moving")
RUNNING_ON = Threshold("running_on_s", 120, "How long a moving train has to show that it was on a track")


class Occupant(IntEnum):
    FAULT = 0
    #: A track that fails beside a train looks just like one that the train stands on.
    DOUBTFUL = 1
    TRAIN = 2


class Sighting(NamedTuple):
    occupant: Occupant
    track: str
    #: The tracks whose next change would settle a doubt, by showing the train run on.
    witnesses: tuple[str, ...] = ()
    train: str | None = None


def sight(twin: Twin, track: str, act: Mark) -> Sighting:
    """For a track that shows occupied, or has cleared only since the act."""
    trains, beside = twin[Trains], tuple(twin.layout.topology.beside(track))
    lately = act.at - MOVING.millis(twin.layout)
    train = trains.on(track)
    if train is None:
        left = next((it for it in trains.present if track in it.vacated and it.has_run), None)
        if left and left.heading.mark.at >= lately:
            return Sighting(Occupant.TRAIN, track, train=left.number)
    if train is None or not train.is_real:
        is_beside_train = any(it and it.is_real for it in map(trains.on, beside))
        return Sighting(Occupant.DOUBTFUL if is_beside_train else Occupant.FAULT, track)
    may_have_left = _may_have_left(twin, train, track)
    if _ran_onto(twin, train, track) and not may_have_left:
        return Sighting(Occupant.TRAIN, track, train=train.number)
    is_moving = train.heading.track is not None and _last_step(train) >= lately
    witnesses = (track,) if may_have_left else beside
    return Sighting(Occupant.DOUBTFUL, track, witnesses if is_moving else (), train.number)


def _last_step(train: Train) -> Millis:
    return max([train.heading.mark.at, *train.vacated.values()])


def _ran_onto(twin: Twin, train: Train, track: str) -> bool:
    """The track dropped in the course of a run: the train moved just before, or has moved since."""
    dropped, before = twin[Panel].track(track), train.earlier
    if dropped.before == UNKNOWN:
        return False
    if _last_step(train) >= dropped.mark.at + QUICKEST_TRANSIT:
        return True
    if before is None or before.track is None:
        return False
    return QUICKEST_TRANSIT <= dropped.mark.at - before.mark.at <= MOVING.millis(twin.layout)


def _may_have_left(twin: Twin, train: Train, track: str) -> bool:
    """The track is the last of its train, and the way on is not clear: it may only have stuck."""
    panel, topology = twin[Panel], twin.layout.topology
    own = [name for name in topology.beside(track) if name in train.tracks]
    if any(panel.track(name).mark.at < panel.track(track).mark.at for name in own):
        return False
    ahead = topology.links_from(track, train.direction) if train.direction else topology.beside(track)
    return len(train.tracks) > 1 or not ahead or any(panel.track(it).value != "clear" for it in ahead)


class Use(NamedTuple):
    """An emergency operation over a track that showed occupied."""

    subject: str
    #: What was done, as a finding begins.
    what: str
    sighting: Sighting


@dataclass
class FailedTrackOnlyRule(Rule):
    """For an operation that is lawful over a failed track, and never over a train."""

    uses: dict[str, Use] = field(default_factory=dict)

    def weigh(
        self, twin: Twin, key: str, use: Use, evidence: Iterable[Mark | None], wait: Millis = 0
    ) -> None:
        sighting = use.sighting
        if sighting.occupant is Occupant.FAULT or key in self.uses:
            return
        self.uses[key] = use
        marks = [twin[Panel].track(sighting.track).mark, *filter(None, evidence), twin.mark]
        twin.settle(
            self._conclude, key, RUNNING_ON.millis(twin.layout) if sighting.witnesses else wait, *marks
        )

    def drop(self, twin: Twin, key: str) -> None:
        twin.stop_timer(self._conclude, key)
        self.uses.pop(key, None)

    @on_timer("_conclude")
    def _conclude(self, twin: Twin, timer: Timer) -> None:
        subject, what, sighting = self.uses.pop(timer.key)
        readings = map(twin[Panel].track, sighting.witnesses)
        ran_on = [
            it.mark for it in readings if it.mark.at > twin.mark.at and UNKNOWN not in (it.value, it.before)
        ]
        is_shown = sighting.occupant is Occupant.TRAIN or bool(ran_on)
        message = (
            f"{what} while a train was on {sighting.track}: its movements show that the track had not failed."
            if is_shown
            else f"{what} while {sighting.track} showed occupied. It may have failed, or had a train on it."
        )
        self.report(twin, subject, message, [*timer.evidence, *ran_on], train=sighting.train, judged=is_shown)


def surest(twin: Twin, tracks: Iterable[str], act: Mark) -> Sighting | None:
    """Of these tracks, the one likeliest to have had a train on it."""
    sightings = (sight(twin, track, act) for track in tracks)
    return max(sightings, key=lambda it: (it.occupant, bool(it.witnesses)), default=None)
