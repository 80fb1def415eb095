"""Which train dropped a track, where more than one could have."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from railtwin.domain.aggregates.interlocking.proving import routes_that_fit
from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.aggregates.trains.facts import TrainMoved
from railtwin.domain.aggregates.trains.train import QUICKEST_TRANSIT, Train
from railtwin.domain.aggregates.trains.ways import DIRECTIONS, Ways
from railtwin.domain.layout.base import OTHER_DIRECTION, Direction
from railtwin.domain.moments import LATEST, Mark, Millis

Holder = Callable[[str], Train | None]
#: By a track that may hold a train and not show it: the way that the train was going when last seen.
UnseenTrains = dict[str, Direction]
#: How many failed tracks in a row a train is followed over.
_MOST_HIDDEN = 3


class Cause(NamedTuple):
    #: None for a train that comes from out of sight.
    train: Train | None
    direction: Direction
    #: Where it came from; None for beyond the yard's edge.
    behind: str | None
    #: The tracks that it has run onto. All but the last were down already.
    path: tuple[str, ...]
    #: From out of sight: a train is known to have been heading here, over a track that cannot show it.
    is_due: bool = False


def causes_of(ways: Ways, holder: Holder, unseen_trains: UnseenTrains, track: str) -> list[Cause]:
    """Every movement that would have dropped the track, the likeliest first."""
    causes: list[Cause] = []
    for direction in DIRECTIONS:
        causes += _trains_behind(ways, holder, (track,), direction)
        for unseen in ways.unseen_beyond(track, OTHER_DIRECTION[direction]):
            if not _is_shut_in(ways, unseen, track, direction):
                is_due = unseen is not None and _is_due(ways, holder, unseen_trains, unseen, direction)
                causes.append(Cause(None, direction, unseen, (track,), is_due))
        if unseen_trains:
            causes += _missed_in_rear(ways, unseen_trains, track, direction)
        if causes and causes[-1].train:
            causes += _missed_beyond_a_signal(ways, track, direction)
    if len(causes) > 1:
        causes.sort(key=lambda cause: _likelihood(ways, cause), reverse=True)
    return causes


def is_contested(ways: Ways, causes: list[Cause], now: Millis) -> bool:
    """Whether another train, or a fault that drops several tracks, could be the cause instead."""
    if any(it.train is None and ways.panel.track(it.behind or "").flaw for it in causes[1:]):
        return True  # A train may have come over a track that the record has lost sight of.
    return any(
        rival.train is not None
        and rival.train is not causes[0].train
        and not is_barred(ways, rival)
        and (rival.train.is_real or now - rival.train.heading.mark.at < QUICKEST_TRANSIT)
        for rival in causes[1:]
    )


def moves_instead(ways: Ways, causes: list[Cause], mark: Mark) -> Iterator[TrainMoved]:
    """Those of the trains that face a track, where the likeliest cause is one that a track circuit hid."""
    hidden = causes[0].behind
    for train, direction, behind, (track, *further), _ in causes:
        is_facing = train is not None and train.is_real and train.direction == direction and not further
        if train and is_facing and hidden and ways.layout.track[hidden].circuited:
            yield TrainMoved(train, behind, track, direction, mark, mark, train.heading, contested=True)


def _is_shut_in(ways: Ways, siding: str | None, track: str, direction: Direction) -> bool:
    """Nothing is taken to leave a siding while its signal is not off and the points lie for no way out."""
    if siding is None or ways.layout.track[siding].circuited:
        return False
    signals = ways.signals_at(siding, track, direction)
    routes = [route for signal in signals for route in ways.layout.routes_from[signal.name]]
    return bool(routes) and not ways.signal_off(signals) and not routes_that_fit(ways.panel, routes)


def _is_due(
    ways: Ways, holder: Holder, unseen_trains: UnseenTrains, track: str, direction: Direction, hidden: int = 1
) -> bool:
    """Whether a train that is going this way may be on a track circuit whose state is unknown."""
    if not ways.layout.track[track].circuited or ways.panel.track(track).value != UNKNOWN:
        return False
    if unseen_trains.get(track) == direction:
        return True
    return any(
        (train.is_real and train.direction != OTHER_DIRECTION[direction])
        if (train := holder(behind))
        else hidden < _MOST_HIDDEN and _is_due(ways, holder, unseen_trains, behind, direction, hidden + 1)
        for behind in ways.onward(track, OTHER_DIRECTION[direction])
    )


def _missed_in_rear(
    ways: Ways, unseen_trains: UnseenTrains, track: str, direction: Direction
) -> Iterator[Cause]:
    """A train vanished on its way to a signal that is off, and the track in rear of that never dropped."""
    for rear in ways.onward(track, OTHER_DIRECTION[direction]):
        is_missed = unseen_trains.get(rear) == direction and ways.panel.track(rear).value == "clear"
        if is_missed and ways.invite(ways.signals_at(rear, track, direction)):
            yield Cause(None, direction, rear, (track,), is_due=True)


def _missed_beyond_a_signal(ways: Ways, track: str, direction: Direction) -> Iterator[Cause]:
    """A signal went back as if a train had passed it, and the track between it and this never dropped."""
    for rear in ways.onward(track, OTHER_DIRECTION[direction]):
        if ways.panel.track(rear).value == "clear" and ways.may_have_been_entered_unseen(rear, direction):
            yield Cause(None, direction, rear, (track,), is_due=True)


def _trains_behind(
    ways: Ways, holder: Holder, path: tuple[str, ...], direction: Direction
) -> Iterator[Cause]:
    for behind in ways.links_from(path[0], OTHER_DIRECTION[direction]):
        if (train := holder(behind)) is None:
            continue
        barred = bool(ways.against(behind, path[0], direction))
        coming = train.is_real and train.direction == direction
        hidden = len(path) > 1
        # Only a train that is plainly coming is followed onto the wrong leg, or over a failed track.
        if not (barred or hidden) or (coming and not (barred and hidden)):
            yield Cause(train, direction, behind, path)
        if not (train.is_real or barred) and len(path) <= _MOST_HIDDEN:
            yield from _trains_behind(ways, holder, (behind, *path), direction)


def is_barred(ways: Ways, cause: Cause) -> bool:
    return cause.behind is not None and bool(ways.against(cause.behind, cause.path[0], cause.direction))


def _likelihood(ways: Ways, cause: Cause) -> tuple[bool, bool, bool, bool, bool, bool, Millis]:
    train, signals = cause.train, ways.signals_at(cause.behind, cause.path[0], cause.direction)
    return (
        not is_barred(ways, cause),
        train is None or train.is_real,
        ways.invite(signals),
        # One that is due, and has no signal to stop it, is likelier than one that would have to pass one.
        (cause.is_due or (train is not None and train.direction == cause.direction))
        and not any(it.is_main for it in signals),
        train is not None and train.direction == cause.direction,
        # A standing train may have started this way; one that is going the other way is less likely to.
        train is not None and train.direction is None,
        train.heading.mark.at if train else LATEST,
    )
