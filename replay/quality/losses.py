"""Which inputs have lost a row, and how far back that puts them in doubt."""

from collections.abc import Iterator, Sequence

from railtwin.domain.contacts.wiring import Wiring, wiring_of
from railtwin.domain.events.yard import CONTROLS
from railtwin.domain.layout.base import OTHER_DIRECTION
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Route
from railtwin.domain.moments import MINUTE, SECOND, Mark, Millis
from railtwin.replay.quality.bursts import CLOSE, Known, Row

#: A signal is back at red this soon after a train. Fixed, since it only puts an input in doubt.
_REPLACED_WITHIN: Millis = 2 * MINUTE
#: A lamp follows its controls, a point is thrown, and a route is freed, within these. Fixed likewise.
_LAMP_FOLLOWS: Millis = 2 * SECOND
_POINT_THROWN: Millis = 20 * SECOND
_ROUTE_FREED: Millis = 3 * MINUTE
#: A train has run through a route this long after its signal went back. Fixed likewise.
_ROUTE_RUN: Millis = 15 * MINUTE

_Rows = dict[tuple[str, str], list[Row]]


def last_sound(previous: Row, repeat: Row, burst: Sequence[Row], known: Known, wiring: Wiring) -> Mark:
    """The input's previous row, unless it is a red lamp whose signal's other lamps vouch for it.

    If they are on record and never moved, the signal was not off, unless both their rows were lost too.
    Even then it was off only for the train that put it back, just before the repeat.
    """
    before, red = previous.mark, wiring.relay(repeat.relay)
    if not (red and (red.kind, red.up_means) == ("signal", "R") and previous.up and repeat.up):
        return before

    def is_other_lamp(row: Row) -> bool:
        lamp = wiring.relay(row.relay)
        return lamp is not None and (lamp.kind, lamp.name) == ("signal", red.name) and lamp.up_means != "R"

    others = [*filter(is_other_lamp, known.values())]
    if not others or any(
        row.up or row.mark.at > before.at + CLOSE for row in (*others, *filter(is_other_lamp, burst))
    ):
        return before
    return before._replace(at=max(before.at, repeat.mark.at - _REPLACED_WITHIN))


def contradicted(known: Known, last: Mark, layout: Layout) -> dict[str, Mark]:
    """The inputs that others show should have moved since their last rows, and the rows that show it."""
    wiring, rows = wiring_of(layout), _Rows()
    for row in known.values():
        if meaning := wiring.relay(row.relay):
            rows.setdefault((meaning.kind, meaning.name), []).append(row)
    found: dict[str, Mark] = {}
    for (kind, name), own in rows.items():
        latest = max(row.mark for row in own)
        if kind == "signal":
            found.update(_lit_without_control(name, rows, last, wiring))
        elif kind == "track" and name in layout.track and _is_occupied(own[0], wiring):
            found.update(_left_behind(name, rows, layout))
        elif kind == "route" and name in layout.route and own[0].up:
            found.update(_left_set(layout.route[name], rows, last, wiring))
        elif kind == "point" and len(own) > 1 and last.at - latest.at > _POINT_THROWN:
            found.update((row.relay, last) for row in own if not any(it.up for it in own))
        if kind == "route" and name in layout.route:
            found.update(_left_lying(layout.route[name], rows, last, wiring))
    return found


def _lit_without_control(signal: str, rows: _Rows, last: Mark, wiring: Wiring) -> Iterator[tuple[str, Mark]]:
    controls = [row for relay in CONTROLS for row in rows.get(("indication", f"{signal}:{relay}"), ())]
    if not controls or any(row.up for row in controls):
        return
    for row in rows["signal", signal]:
        lamp, shown = wiring.relay(row.relay), max(it.mark for it in (row, *controls))
        # A distant rests at yellow, with no control up.
        is_proceed = lamp and lamp.up_means != "R" and wiring.equipment.signal_kind(signal) != "distant"
        if row.up and is_proceed and last.at - shown.at > _LAMP_FOLLOWS:
            yield row.relay, shown


def _left_behind(track: str, rows: _Rows, layout: Layout) -> Iterator[tuple[str, Mark]]:
    """Since it dropped, a train has cleared the tracks on both sides of it."""
    own, wiring, cleared = rows["track", track][0], wiring_of(layout), []
    for side in OTHER_DIRECTION:
        beside = [
            row for it in layout.topology.links_from(track, side) for row in rows.get(("track", it), ())
        ]
        since = [
            it.mark for it in beside if it.mark.at - own.mark.at > CLOSE and not _is_occupied(it, wiring)
        ]
        if not since:
            return
        cleared += since
    yield own.relay, max(cleared)


def _left_set(route: Route, rows: _Rows, last: Mark, wiring: Wiring) -> Iterator[tuple[str, Mark]]:
    """Since it was set, a train has run clear of all but its last track, or has had long enough to."""
    own = rows["route", route.name][0]
    tracks = [row for it in route.tracks[:-1] or route.tracks for row in rows.get(("track", it), ())]
    if tracks and not any(_is_occupied(it, wiring) for it in tracks):
        cleared = max(it.mark for it in tracks)
        if cleared.at - own.mark.at > CLOSE and last.at - cleared.at > _ROUTE_FREED:
            yield own.relay, cleared
            return
    # Later trains may have kept its tracks busy to the end.
    lamps = rows.get(("signal", route.signal), ())
    if any(it.up and (lamp := wiring.relay(it.relay)) and lamp.up_means == "R" for it in lamps):
        idle_since = max(it.mark.at for it in (own, *lamps))
        if later := [it.mark for it in tracks if it.mark.at - idle_since > _ROUTE_RUN]:
            yield own.relay, min(later)


def _left_lying(route: Route, rows: _Rows, last: Mark, wiring: Wiring) -> Iterator[tuple[str, Mark]]:
    """A route has been set over a point since it was last logged as lying the other way."""
    own = rows["route", route.name][0]
    # A point may be thrown behind a train, some time before the whole route is released.
    held_at = own.mark.at if own.up else own.mark.at - _ROUTE_RUN
    if last.at - held_at <= _POINT_THROWN:
        return
    overlap = route.overlaps[0].points if route.overlaps else {}
    in_each = {
        point: lie
        for point, lie in overlap.items()
        if all(it.points.get(point) == lie for it in route.overlaps)
    }
    for point, lie in (in_each | route.points | route.isolation).items():
        detections = rows.get(("point", point), ())
        lies = {meaning.up_means for it in detections if it.up and (meaning := wiring.relay(it.relay))}
        if lies and lie not in lies and all(it.mark.at < held_at for it in detections):
            yield from ((it.relay, own.mark) for it in detections)


def _is_occupied(row: Row, wiring: Wiring) -> bool:
    meaning = wiring.relay(row.relay)
    return meaning is not None and meaning.state(row.up) == "occupied"
