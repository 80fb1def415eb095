"""Locking that does not hold, and trains that do not go where they should."""

from railtwin.domain.layout.base import OTHER_LIE
from railtwin.domain.layout.yard import Route, Track
from railtwin.simulator import traffic
from railtwin.simulator.draft import Note, Seconds
from railtwin.simulator.faults.base import (
    aspects,
    fault,
    flip,
    release_of,
    setting_of,
    shift,
    taken,
    where,
)
from railtwin.simulator.railway import Railway
from railtwin.simulator.workings import all_routes, receptions, with_counter
from railtwin.simulator.yard import Yard

over_points = where(receptions, lambda yard, route: route.points)


def _points_on(yard: Yard, route: Route) -> list[tuple[str, str]]:
    """The points that a train runs over, each with its track."""
    tracks = {point: yard.layout.point[point].tracks for point in route.points}
    return [(point, track) for point in tracks for track in route.tracks if track in tracks[point]]


def _before_berth(yard: Yard, route: Route) -> list[str]:
    """The tracks between its first and the line."""
    return [track for track in route.tracks[1:] if track not in yard.berth(route)]


def _overlap_breakers(yard: Yard, route: Route) -> list[str]:
    """Its overlap's points whose moving leaves no other overlap set, if all others lie normal."""
    held = route.overlaps[0].points if route.overlaps else {}

    def breaks(point: str) -> bool:
        lies = held | {point: OTHER_LIE[held[point]]}
        fits = (
            all(lies.get(name, "normal") == lie for name, lie in it.points.items()) for it in route.overlaps
        )
        return not any(fits)

    return list(filter(breaks, held))


def _well_behind(yard: Yard, route: Route) -> list[str]:
    return [track for track in _before_berth(yard, route) if track not in route.tracks[-2:]]


def _timed(yard: Yard, route: Route) -> list[Track]:
    """The tracks before its last that have both a length and a speed limit."""
    tracks = (yard.layout.track[name] for name in route.tracks[:-1])
    return [track for track in tracks if track.length_m and track.speed_kmph]


def _occupation(railway: Railway, route: Route, track: str) -> list[Note]:
    return railway.draft.find("track", after=setting_of(railway, route).passed, track=track)[:2]


def _under_a_long_train(railway: Railway, route: Route) -> tuple[str, str]:
    """A point of the route and its track, which a goods train takes its time over."""
    tour = railway.yard.tour(route, railway.chance)
    traffic.work(railway, railway.train_for(tour, "goods"), list(railway.stages(tour)))
    return railway.chance.choice(_points_on(railway.yard, route))


def _while_approach_locked(railway: Railway, route: Route) -> Seconds:
    """A moment 40 s after the signal is put back in the face of a train."""
    traffic.change_route(railway, route)
    return aspects(railway, railway.settings[0])[1].at + 40


def parting(yard: Yard, route: Route) -> tuple[Route, str] | None:
    """Another route from the same signal, and the one point that would send a train along it instead."""
    for other in yard.layout.routes_from[route.signal]:
        forks = (
            pair for pair in zip(other.tracks, other.tracks[1:], strict=False) if pair[1] not in route.tracks
        )
        link = yard.layout.topology.link(*next(forks, ("", "")))
        against = (
            [point for point, lie in link.points.items() if route.points.get(point, lie) != lie]
            if link
            else []
        )
        if len(against) == 1 and other.line:
            return other, against[0]
    return None


@fault(where(all_routes, lambda yard, route: route.button and yard.rivals(route)))
def conflicting_routes(railway: Railway, route: Route) -> str:
    cleared = taken(railway, route).cleared
    in_use = {setting.route.name for setting in railway.settings}
    rival = railway.chance.choice([it for it in railway.yard.rivals(route) if it not in in_use])
    railway.draft.add(cleared + 3, "route", route=rival, state="set")
    railway.draft.add(cleared + 12, "route", route=rival, state="released")
    return rival


@fault(receptions)
def route_released_early(railway: Railway, route: Route) -> str:
    at = _while_approach_locked(railway, route)
    release_of(railway, railway.settings[0]).at = at
    return route.name


@fault(over_points)
def route_released_out_of_sequence(railway: Railway, route: Route) -> str:
    setting = taken(railway, route)
    release_of(railway, setting).at = setting.passed + 2
    return route.name


@fault(with_counter("EUYN", receptions))
def sectional_release_early(railway: Railway, route: Route) -> str:
    traffic.release_by_section(railway, route)
    started = railway.draft.find("button", button="EUYN")[0].at
    shift([note for note in railway.draft.notes if note.at > started + 100], by=-80)
    return route.name


@fault(where(receptions, _overlap_breakers))
def overlap_released_early(railway: Railway, route: Route) -> str:
    railway.now = railway.panel.move_points(railway.now, dict.fromkeys(railway.panel.lies, "normal"))
    taken(railway, route)
    berthed = _occupation(railway, route, railway.yard.berth(route)[0])[0].at
    point = railway.chance.choice(_overlap_breakers(railway.yard, route))
    flip(railway, berthed + 5, point, route.overlaps[0].points[point], stays=60)
    return route.name


@fault(over_points)
def locked_point_moved(railway: Railway, route: Route) -> str:
    point, lie = railway.chance.choice(list(route.points.items()))
    flip(railway, _while_approach_locked(railway, route), point, lie)
    return point


@fault(where(over_points, lambda yard, route: route.crank_handles))
def crank_handle_out_under_route(railway: Railway, route: Route) -> str:
    at = _while_approach_locked(railway, route)
    key = next(
        it.name for it in railway.layout.crank_handles if not route.points.keys().isdisjoint(it.points)
    )
    railway.draft.add(at, "key", key=key, state="out")
    railway.draft.add(at + 30, "key", key=key, state="in")
    return key


@fault(where(all_routes, _points_on))
def point_moved_under_train(railway: Railway, route: Route) -> str:
    point, track = _under_a_long_train(railway, route)
    flip(railway, _occupation(railway, route, track)[0].at + 3, point, route.points[point])
    return point


@fault(where(receptions, _points_on), rule="point_moved_under_train")
def emergency_point_button_under_train(railway: Railway, route: Route) -> str:
    """EWN is meant for a track that has failed. This one has a train on it."""
    point, track = _under_a_long_train(railway, route)
    at = _occupation(railway, route, track)[0].at + 2
    railway.draft.press(at, point, "EWN")
    railway.registers.enter_counter(at, "EWN", f"{track} taken to have failed")
    flip(railway, at + 0.8, point, route.points[point])
    return point


@fault(where(receptions, _points_on))
def point_loose_packing(railway: Railway, route: Route) -> str:
    point, track = _under_a_long_train(railway, route)
    at = _occupation(railway, route, track)[0].at
    for after in (3, 6, 9):
        railway.draft.detect(at + after, point, "none")
        railway.draft.detect(at + after + 0.3, point, route.points[point])
    return point


@fault(where(over_points, parting))
def train_off_route(railway: Railway, route: Route) -> str:
    parted = parting(railway.yard, route)
    assert parted
    other, point = parted
    train, tour = traffic.tour_of(railway, other)
    as_run = route.model_copy(update={"tracks": other.tracks, "line": other.line, "exit": other.exit})
    traffic.work(railway, train, [(as_run,), *list(railway.stages(tour))[1:]])
    return point


@fault(where(receptions, lambda yard, route: len(_before_berth(yard, route)) > 1))
def occupation_jumped(railway: Railway, route: Route) -> str:
    taken(railway, route)
    track = railway.chance.choice(_before_berth(railway.yard, route))
    railway.draft.strike(_occupation(railway, route, track))
    return track


@fault(where(receptions, _well_behind))
def track_left_occupied(railway: Railway, route: Route) -> str:
    """Behind a light engine, for a long train that stops might only be standing foul."""
    train = railway.train_for((), "engine")
    arrival, *departure = railway.stages(railway.yard.tour(route, railway.chance))
    railway.run(train, arrival, stops=True)
    track = railway.chance.choice(_well_behind(railway.yard, route))
    _occupation(railway, route, track)[1].at = railway.wait(500)
    railway.wait(30)
    traffic.work(railway, train, departure)
    return track


@fault(where(receptions, lambda yard, route: route.tracks[-1] in yard.berth(route)))
def occupation_vanished(railway: Railway, route: Route) -> str:
    engine, stage = railway.train_for((), "engine"), (route,)
    railway.run(engine, stage, stops=True)
    railway.draft.add(railway.wait(200), "track", track=route.tracks[-1], state="clear")
    railway.wait(300)
    return route.tracks[-1]


@fault(where(receptions, _timed))
def over_speed(railway: Railway, route: Route) -> str:
    """The train's head crosses one track a quarter faster than is allowed."""
    taken(railway, route)
    track = railway.chance.choice(_timed(railway.yard, route))
    assert track.length_m and track.speed_kmph
    ahead = route.tracks[route.tracks.index(track.name) + 1]
    enters, leaves = (_occupation(railway, route, name)[0].at for name in (track.name, ahead))
    saved = 1 - track.length_m / (1.25 * track.speed_kmph / 3.6) / (leaves - enters)
    for note in railway.draft.notes:
        note.at -= saved * max(0, min(note.at, leaves) - enters)
    return track.name
