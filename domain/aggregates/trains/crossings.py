"""The signals that a train has passed, or may have, going by one movement on the track circuits."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.aggregates.trains.causes import Holder
from railtwin.domain.aggregates.trains.facts import TrainLeft, TrainMoved
from railtwin.domain.aggregates.trains.passing import Claim, Unseen
from railtwin.domain.aggregates.trains.sighting import RUNNING_IN
from railtwin.domain.aggregates.trains.signals import holds, is_on_route_past
from railtwin.domain.aggregates.trains.train import Heading, Origin, Train
from railtwin.domain.aggregates.trains.ways import DIRECTIONS, Ways
from railtwin.domain.layout.base import OTHER_DIRECTION, Direction
from railtwin.domain.layout.yard import Signal
from railtwin.domain.moments import SECOND, Mark, Millis

#: In a longer gap, a train that was not yet in rear may have come from anywhere. Fixed: it accuses nobody.
_BRIEF_GAP: Millis = 10 * SECOND


class Sighting(NamedTuple):
    #: The signals on one post, the main signal first.
    post: list[Signal]
    move: TrainMoved
    unseen: Unseen | None = None
    claim: Claim | None = None

    @property
    def is_belated(self) -> bool:
        return self.unseen in (Unseen.TRACK_AHEAD, Unseen.TRACK_IN_REAR)


def on_moving(ways: Ways, move: TrainMoved) -> Iterator[Sighting]:
    if move.previous.direction is None and move.behind == move.train.appeared_on:
        yield from _passed_on_appearing(ways, move.train, move.direction)
    if post := _post(ways, move):
        yield Sighting(post, move, claim=Claim.LIKELIEST if move.rivals else None)
    elif not move.has_turned:
        yield from _unplaced(ways, move)
    for behind, rival in move.rivals:
        instead = replace(move, train=rival, behind=behind, previous=rival.heading, contested=False)
        if post := _post(ways, instead):
            yield Sighting(post, instead, claim=_claim(ways, move, rival))


def on_maybe_moving(ways: Ways, move: TrainMoved) -> Iterator[Sighting]:
    if post := _post(ways, move):
        yield Sighting(post, move, claim=Claim.AGAINST_UNSEEN)


def on_leaving(ways: Ways, leaving: TrainLeft) -> Iterator[Sighting]:
    """A train has gone to where no track circuit shows it, perhaps past a signal."""
    train, track, direction = leaving.train, leaving.track, leaving.direction
    if direction and train.direction is None:
        for way in DIRECTIONS:
            yield from _passed_on_appearing(ways, train, way)
    if direction is None or direction != train.direction or train.heading.track not in (track, None):
        return
    post = ways.landmarks.approached.get((track, direction), [])
    if post and ways.panel.track(ahead := post[0].ahead or "").value == UNKNOWN:
        move = TrainMoved(train, track, ahead, direction, leaving.mark, train.heading.mark, train.heading)
        if post[0].is_main:
            yield Sighting(post, move, Unseen.TRACK_AHEAD)


def after_gap(
    ways: Ways, train: Train, track: str, broke: Mark, were_occupied: Collection[str]
) -> Iterator[Sighting]:
    """A track that was clear before a gap in the record is occupied after it."""
    mark = ways.panel.track(track).mark
    for direction in DIRECTIONS:
        came_the_other_way = any(it in were_occupied for it in ways.links_from(track, direction))
        may_be_arriving = mark.at - broke.at <= _BRIEF_GAP and not came_the_other_way
        for signal in ways.signals_at(None, track, direction):
            rear = signal.rear or ""
            has_come_up = may_be_arriving and ways.panel.track(rear).value != "clear"
            if signal.is_main and (rear in were_occupied or has_come_up):
                move = TrainMoved(train, rear, track, direction, mark, broke, Heading(direction, rear, broke))
                yield Sighting(ways.signals_at(rear, track, direction), move, Unseen.GAP)


def silent_rear(ways: Ways, holder: Holder, move: TrainMoved) -> str | None:
    """Another signal onto this track is off, and a train is just short of its clear track in rear."""
    for signal in ways.signals_at(None, move.track, move.direction):
        rear, back = signal.rear or "", OTHER_DIRECTION[move.direction]
        if rear != move.behind and ways.panel.track(rear).value == "clear" and ways.invite([signal]):
            trains = filter(None, map(holder, ways.onward(rear, back)))
            if any(it is not move.train and it.direction != back for it in trains):
                return rear
    return None


def _post(ways: Ways, move: TrainMoved) -> list[Signal]:
    post = ways.signals_at(move.behind, move.track, move.direction)
    return post if post and (post[0].is_main or holds(ways, post[0], move)) else []


def _passed_on_appearing(ways: Ways, train: Train, direction: Direction) -> Iterator[Sighting]:
    """An occupation began just beyond a signal, with nothing to show which way it came."""
    if train.origin not in (Origin.NOWHERE, Origin.ENTERED):
        return
    appeared = Heading(None, None, train.appeared)
    entry = TrainMoved(train, None, train.appeared_on, direction, train.appeared, train.appeared, appeared)
    facing = ways.signals_at(None, entry.track, entry.direction)
    mains = [it for it in facing if it.is_main and not _is_barred(ways, it, entry)]
    for signal in _those_off_or_all(ways, mains):
        post = [signal, *(it for it in facing if it.under == signal.name)]
        yield Sighting(post, entry, Unseen.TRACK_IN_REAR)


def _is_barred(ways: Ways, signal: Signal, move: TrainMoved) -> bool:
    is_joined = move.track in ways.links_from(signal.rear or "", move.direction)
    return is_joined and bool(ways.against(signal.rear or "", move.track, move.direction))


def _unplaced(ways: Ways, move: TrainMoved) -> Iterator[Sighting]:
    """A train that enters the first track of a signal's route may have passed that signal."""
    possible = [
        signal
        for signal in ways.landmarks.unplaced.get((move.track, move.direction), ())
        if signal.rear in (None, move.behind) and not is_on_route_past(ways, signal, move)
    ]
    for signal in _those_off_or_all(ways, possible):
        yield Sighting([signal], move, Unseen.PLACE)


def _those_off_or_all(ways: Ways, signals: list[Signal]) -> list[Signal]:
    off = ways.signal_off(signals)
    return [off] if off else signals


def _claim(ways: Ways, move: TrainMoved, rival: Train) -> Claim:
    """The lie of the points is no proof, but a running train is far likelier than one at a stand."""

    def is_running(train: Train, advanced: Millis) -> bool:
        return train.has_run and move.mark.at - max([advanced, *train.vacated.values()]) <= RUNNING_IN.millis(
            ways.layout
        )

    faces_away = rival.direction == OTHER_DIRECTION[move.direction]
    outrun = is_running(move.train, move.previous.mark.at) and not is_running(rival, rival.heading.mark.at)
    may_be_a_fault = move.train.is_real and not rival.is_real
    return Claim.UNLIKELY if faces_away or outrun or may_be_a_fault else Claim.POSSIBLE
