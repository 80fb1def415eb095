"""What a train reached beyond a signal, and how near it came to another movement."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from railtwin.domain.aggregates.trains.ways import landmarks_of
from railtwin.domain.moments import MINUTE, Millis, spoken
from railtwin.projections.sheets.figures import Figure
from railtwin.replay.motion.yard_watch import HeadEntered, Joint, YardWatch

#: Another train's use of the same track is told of if it comes this close.
_NEAR = 5 * MINUTE


class Fouled(NamedTuple):
    #: `point`, `gate` or `route`.
    kind: str
    name: str
    #: The track by which it was reached. None for a gate, which no layout places on a track.
    track: str | None
    at: Millis
    #: How it then stood.
    state: str
    words: str


class Conflict(NamedTuple):
    """Another train on this one's way, or a route set for one."""

    track: str
    train: str | None
    route: str | None
    #: The time between the two on that track, or else the distance that was left to it.
    apart: Millis | None
    short_by: Figure | None
    words: str


def fouled(watch: YardWatch, signal: str, crossed: list[Joint]) -> list[Fouled]:
    entries = [it.entry for it in crossed]
    found = (*_points(watch, entries), *_gates(watch, signal, entries), *_routes(watch, entries))
    firsts = {(it.kind, it.name): it for it in reversed(found)}
    return sorted(firsts.values(), key=lambda it: (it.at, it.kind, it.name))


def _points(watch: YardWatch, entries: list[HeadEntered]) -> Iterator[Fouled]:
    for entry in entries:
        link = watch.layout.topology.link(entry.behind or "", entry.track)
        for point in (it for it in watch.layout.points if entry.track in it.tracks):
            lie = watch.reading("points", point.name, entry.at).value
            words = f"Points {point.name} on {entry.track}, " + (
                f"lying {lie}" if lie in ("normal", "reverse") else "whose lie is not known"
            )
            if link and lie in ("normal", "reverse") and link.points.get(point.name, lie) != lie:
                words += ", against it"
            yield Fouled("point", point.name, entry.track, entry.at, lie, words)


def _gates(watch: YardWatch, signal: str, entries: list[HeadEntered]) -> Iterator[Fouled]:
    """A gate lies somewhere on the routes that prove it closed."""
    path = [it.track for it in entries]
    for route in watch.layout.routes:
        start = next((it for it in entries if route.tracks[:1] == (it.track,)), None)
        post = watch.layout.signal.get(route.signal)
        if start is None or post is None or (post.post != signal and post.rear != start.behind):
            continue
        ahead = path[path.index(start.track) :]
        if all(one == other for one, other in zip(ahead, route.tracks, strict=False)):
            for gate in route.gates:
                state = watch.reading("gates", gate, start.at).value
                words = f"Gate {gate} ({state}) may have been reached: it lies on route {route.name}"
                yield Fouled("gate", gate, None, start.at, state, words)


def _routes(watch: YardWatch, entries: list[HeadEntered]) -> Iterator[Fouled]:
    for entry in entries:
        for name, state in _routes_of_others(watch, entry, entry.track, [it.track for it in entries]):
            words = f"Route {name} on {entry.track}, held for another movement ({state.replace('_', ' ')})"
            yield Fouled("route", name, entry.track, entry.at, state, words)


def _routes_of_others(
    watch: YardWatch, entry: HeadEntered, track: str, path: list[str]
) -> Iterator[tuple[str, str]]:
    """A route is the train's own if it runs the train's way, from a signal that the train passes."""
    directions = landmarks_of(watch.layout).direction
    passes = {*path, *(it.entry.behind for it in watch.way_through(entry).joints)}
    for name, state, tracks in entry.routes:
        if track in tracks and name in watch.layout.route:
            signal = watch.layout.signal[watch.layout.route[name].signal]
            is_passed = signal.rear in passes if signal.rear else signal.ahead in passes
            if not (is_passed and directions.get(signal.name) == entry.direction):
                yield name, state


def conflicts(watch: YardWatch, crossed: list[Joint], overrun: Figure) -> list[Conflict]:
    """The nearest in time on the tracks that it reached, and the nearest in distance on those ahead."""
    sharing = min(_sharing_a_track(watch, crossed), key=lambda it: it.apart or 0, default=None)
    return [it for it in (sharing, _ahead(watch, crossed, overrun)) if it]


def _sharing_a_track(watch: YardWatch, crossed: list[Joint]) -> Iterator[Conflict]:
    own = {it.entry.movement for it in crossed}
    for entry, _ in crossed:
        track = entry.track
        if watch.reading("tracks", track, entry.at - 1).value == "occupied":
            yield Conflict(track, None, None, 0, None, f"It entered {track}, which was occupied already")
        for other in watch.entries_between(entry.at - 3 * _NEAR, entry.at - 1):
            apart = entry.at - watch.left(track, other.at) if other.track == track else -1
            if 0 <= apart <= _NEAR and other.movement not in own:
                who = f"Train {other.train}" if other.train else "Another movement"
                words = f"{who} cleared {track} {spoken(apart)} before this train entered it"
                yield Conflict(track, other.train, None, apart, None, words)


def _ahead(watch: YardWatch, crossed: list[Joint], overrun: Figure) -> Conflict | None:
    last, metres = crossed[-1]
    path = [it.entry.track for it in crossed]
    while len(onward := watch.onward(path[-1], last.direction, last.at)) == 1 and onward[0] not in path:
        length, track = watch.length(path[-1]), onward[0]
        metres = None if metres is None or length is None else metres + length
        path.append(track)
        route = next((name for name, _ in _routes_of_others(watch, last, track, path)), None)
        if route or watch.reading("tracks", track, last.at).value == "occupied":
            what = f"was held by route {route} for another movement" if route else "was occupied"
            words, short_by = f"{track}, ahead of it, {what}", None
            if metres is not None and overrun.high < inf:
                basis = f"{track} begins {metres:g} m beyond the signal."
                short_by = Figure(max(0, metres - overrun.high), max(0, metres - overrun.low), basis)
                words += f"; it stopped {short_by.in_words('m')} short of that track"
            return Conflict(track, None, route, None, short_by, words)
    return None
