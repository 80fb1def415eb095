"""Lapses in the station master's precautions and registers."""

from collections.abc import Callable

from railtwin.domain.layout.yard import CrankHandle, Point, Route
from railtwin.simulator import duties, traffic
from railtwin.simulator.faults.base import T, fault, taken, where
from railtwin.simulator.railway import Railway
from railtwin.simulator.workings import (
    all_routes,
    crank_handles,
    logged,
    pilotings,
    points,
    receptions,
    stablings,
    with_counter,
)

#: Long enough that no other entry could be taken for the one that is missing.
_APART = 3600


def _unentered(railway: Railway, type: str, work: Callable[[Railway, T], None], on: T) -> None:
    """The same work is entered before and after it, so that the register covers its day."""
    work(railway, on)
    began = railway.wait(_APART)
    work(railway, on)
    railway.draft.strike(railway.draft.find(type, after=began))
    railway.wait(_APART)
    work(railway, on)


def _around_a_train(railway: Railway, route: Route, type: str, before: dict[str, str], **after: str) -> None:
    """Something is entered before a train takes the route, and undone when it has gone."""
    railway.draft.add(railway.now, type, **before)
    railway.wait(100)
    taken(railway, route)
    railway.draft.add(railway.wait(100), type, **before | after)


def _supplies(railway: Railway, *changes: tuple[str, str, float]) -> None:
    for supply, state, lasts in changes:
        railway.draft.add(railway.now, "power", supply=supply, state=state)
        railway.wait(lasts)


@fault(stablings)
def blocked_line_not_clamped(railway: Railway, route: Route) -> str:
    _unentered(railway, "clamp", traffic.stable, route)
    return route.line or ""


@fault(where(stablings, lambda yard, route: yard.layout.line[route.line or ""].button))
def blocked_line_without_collar(railway: Railway, route: Route) -> str:
    _unentered(railway, "collar", traffic.stable, route)
    return route.line or ""


@fault(stablings)
def points_set_for_blocked_line(railway: Railway, route: Route) -> str:
    railway.now = railway.panel.move_points(railway.now, route.points)
    railway.draft.add(railway.now, "line_block", line=route.line, state="blocked")
    railway.draft.add(railway.wait(900), "line_block", line=route.line, state="cleared")
    return route.line or ""


@fault(stablings)
def points_left_set_behind_train(railway: Railway, route: Route) -> str:
    train, tour = traffic.tour_of(railway, route)
    arrival, *departure = railway.stages(tour)
    railway.run(train, arrival, stops=True)
    railway.wait(600)
    traffic.work(railway, train, departure)
    return route.line or ""


@fault(receptions)
def signal_off_to_blocked_line(railway: Railway, route: Route) -> str:
    _around_a_train(
        railway, route, "line_block", {"line": route.line or "", "state": "blocked"}, state="cleared"
    )
    return route.signal


@fault(receptions)
def collared_button_pressed(railway: Railway, route: Route) -> str:
    _around_a_train(
        railway, route, "collar", {"button": route.button or "", "state": "placed"}, state="removed"
    )
    return route.button or ""


@fault(receptions)
def panel_worked_without_key(railway: Railway, route: Route) -> str:
    _around_a_train(railway, route, "key", {"key": "SM", "state": "out"}, state="in")
    return "SM"


@fault(receptions)
def signal_off_under_notice(railway: Railway, route: Route) -> str:
    notice = {"equipment": route.signal, "kind": "disconnection"}
    _around_a_train(railway, route, "notice", notice, kind="reconnection")
    return route.signal


@fault(where(pilotings, lambda yard, route: route.points))
def piloted_over_points_not_set(railway: Railway, route: Route) -> str:
    _unentered(railway, "clamp", traffic.pilot, route)
    _, setting, _ = (it for it in railway.settings if it.route == route)
    for point, lie in route.points.items():
        railway.draft.detect(setting.locked + 30, point, "none")
        railway.draft.detect(setting.released, point, lie)
    return route.signal


@fault(where(pilotings, lambda yard, route: len(route.points) > 1 and "swr-451" in yard.layout.books))
def points_not_tried(railway: Railway, route: Route) -> str:
    """Of two or more points, one at least lies unmoved until the next train."""
    train, tour = traffic.tour_of(railway, route)
    traffic.work(railway, train, list(railway.stages(tour)), piloted=route.signal)
    railway.wait(600)
    taken(railway, route)
    return route.signal


@fault(with_counter("EUUYN", receptions))
def counter_not_entered(railway: Railway, route: Route) -> str:
    _unentered(railway, "counter_entry", traffic.cancel_route, route)
    return "EUUYN"


@fault(with_counter("EUUYN", receptions))
def counter_reading_disagrees(railway: Railway, route: Route) -> str:
    traffic.cancel_route(railway, route)
    entered = railway.draft.find("counter_entry")[-1].fields["reading"]
    railway.draft.add(railway.wait(_APART), "counter_reading", counter="EUUYN", reading=entered + 1)
    return "EUUYN"


@fault(where(pilotings, lambda yard, route: route.points))
def piloted_with_flasher_failed(railway: Railway, route: Route) -> str:
    railway.draft.add(railway.now, "indication", indication="FLASHER_FAIL", state="on")
    _unentered(railway, "clamp", traffic.pilot, route)
    railway.draft.add(railway.wait(600), "indication", indication="FLASHER_FAIL", state="off")
    return route.signal


@fault(crank_handles)
def crank_handle_not_entered(railway: Railway, handle: CrankHandle) -> str:
    _unentered(railway, "crank_handle_entry", duties.crank_points, handle)
    return handle.name


@fault(crank_handles)
def crank_handle_without_notice(railway: Railway, handle: CrankHandle) -> str:
    _unentered(railway, "notice", duties.crank_points, handle)
    return handle.name


@fault(points)
def disconnected_point_without_collar(railway: Railway, point: Point) -> str:
    _unentered(railway, "collar", duties.visit_relay_room, point)
    return point.name


@fault(points)
def relay_room_key_not_entered(railway: Railway, point: Point) -> str:
    _unentered(railway, "relay_room_entry", duties.visit_relay_room, point)
    return "relay room"


@fault(points)
def relay_room_open_without_notice(railway: Railway, point: Point) -> str:
    _unentered(railway, "notice", duties.visit_relay_room, point)
    return "relay room"


@fault(where(all_routes, lambda yard, route: yard.signal(route).kind == "shunt"))
def shunt_without_order(railway: Railway, route: Route) -> str:
    railway.wait(3 * _APART)
    taken(railway, route)
    railway.draft.strike(railway.draft.find("authority"))
    return next(it.route.signal for it in railway.settings if railway.yard.signal(it.route).kind == "shunt")


@fault(logged)
def power_supply_failed(railway: Railway, _: object) -> str:
    _supplies(railway, ("local", "off", 600), ("local", "on", 0))
    return "local"


@fault(logged)
def power_changeover_failed(railway: Railway, _: object) -> str:
    _supplies(railway, ("AT", "off", 60), ("local", "off", 900), ("AT", "on", 60), ("local", "on", 0))
    return "power"


@fault(logged)
def generator_left_running(railway: Railway, _: object) -> str:
    _supplies(railway, ("AT", "off", 60), ("local", "off", 30), ("generator", "on", 300))
    _supplies(railway, ("AT", "on", 10), ("local", "on", 1800), ("generator", "off", 0))
    return "generator"
