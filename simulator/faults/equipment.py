"""Equipment that fails while no train is near."""

from collections.abc import Sequence

from railtwin.domain.layout.yard import Point, Route, Signal, Track
from railtwin.simulator import duties
from railtwin.simulator.draft import Seconds
from railtwin.simulator.faults.base import fault, taken, where
from railtwin.simulator.railway import Railway
from railtwin.simulator.recorders import logger_of
from railtwin.simulator.workings import all_routes, homes, main_routes, points
from railtwin.simulator.yard import Yard


def _circuits(yard: Yard) -> list[Track]:
    return [track for track in yard.layout.tracks if track.circuited]


def _between_circuits(yard: Yard, track: Track) -> bool:
    sides = [yard.layout.topology.next_tracks(track.name, way) for way in ("up", "down")]
    return all(side and all(yard.layout.track[name].circuited for name in side) for side in sides)


def _lit_signals(yard: Yard) -> Sequence[Signal]:
    return list({it.signal: yard.signal(it) for it in main_routes(yard)}.values())


def _throw_in(railway: Railway, point: Point, seconds: Seconds) -> str:
    railway.panel.move_point(railway.now, point.name)
    left, arrived = railway.draft.find("point", after=railway.now, point=point.name)
    arrived.at = left.at + seconds
    return point.name


@fault(points)
def point_too_fast(railway: Railway, point: Point) -> str:
    return _throw_in(railway, point, 0.2)


@fault(points)
def point_sluggish(railway: Railway, point: Point) -> str:
    return _throw_in(railway, point, 9)


@fault(points)
def point_failure(railway: Railway, point: Point) -> str:
    return _throw_in(railway, point, 400)


@fault(points)
def point_both_detected(railway: Railway, point: Point) -> str:
    railway.draft.detect(railway.now, point.name, "both")
    railway.draft.detect(railway.wait(30), point.name, railway.panel.lies[point.name])
    return point.name


@fault(points)
def point_bobbing(railway: Railway, point: Point) -> str:
    for _ in range(3):
        railway.draft.detect(railway.wait(2), point.name, "none")
        railway.draft.detect(railway.wait(1), point.name, railway.panel.lies[point.name])
    return point.name


@fault(_circuits)
def track_bobbing(railway: Railway, track: Track) -> str:
    duties.bob(railway, track.name)
    return track.name


@fault(where(_circuits, _between_circuits))
def track_failure(railway: Railway, track: Track) -> str:
    railway.draft.occupy(track.name, railway.now, railway.wait(900))
    return track.name


@fault(_lit_signals)
def signal_blank(railway: Railway, signal: Signal) -> str:
    railway.draft.show(railway.now, signal.name, "dark")
    railway.draft.show(railway.wait(600), signal.name, "R")
    return signal.name


@fault(_lit_signals)
def signal_lamps_disagree(railway: Railway, signal: Signal) -> str:
    """Only the lamps' own proving relays can show it."""
    proceed = "DECR" if "G" in (signal.aspects or "G") else "HECR"
    for relay, state in (("RECR", "up"), (proceed, "up"), (proceed, "down")):
        railway.draft.add(railway.wait(30), "relay", relay=f"{signal.name} {relay}", state=state)
    return signal.name


@fault(where(all_routes, lambda yard, route: route.button and not route.exit))
def button_stuck(railway: Railway, route: Route) -> str:
    railway.draft.hold(route.button or "", railway.now, railway.wait(90))
    return route.button or ""


@fault(where(homes, lambda yard, route: route.tracks))
def sequence_gap(railway: Railway, route: Route) -> str:
    """Afterwards the logger is restarted, and reports every input again."""
    passed = taken(railway, route).passed
    for note in railway.draft.find("track", after=passed)[:3]:
        note.lost = True
    railway.now = max(note.at for note in railway.draft.notes) + 60
    duties.start_loggers(railway)
    return logger_of(railway.layout.code)


@fault(points)
def clamped_point_moved(railway: Railway, point: Point) -> str:
    railway.draft.add(
        railway.now, "clamp", point=point.name, state="clamped", lie=railway.panel.lies[point.name]
    )
    railway.panel.move_point(railway.wait(200), point.name)
    railway.draft.add(railway.wait(1800), "clamp", point=point.name, state="unclamped")
    return point.name
