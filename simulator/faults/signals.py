"""Signals that show what they should not."""

from collections.abc import Callable

from railtwin.domain.layout.yard import Route
from railtwin.simulator import traffic
from railtwin.simulator.faults.base import (
    aspects,
    fault,
    indicator_changes,
    keep_at_on,
    release_of,
    taken,
    where,
)
from railtwin.simulator.railway import Railway
from railtwin.simulator.workings import all_routes, homes, main_routes, receptions
from railtwin.simulator.yard import Yard

calling_ons = where(all_routes, lambda yard, route: yard.signal(route).kind == "calling_on" and route.tracks)
tracked = where(main_routes, lambda yard, route: route.tracks)


def _charted(kind: str, *, straight: bool) -> Callable[[Yard], list[Route]]:
    """Routes to another signal, from those of a kind that have an aspect chart."""

    def fits(yard: Yard, route: Route) -> bool:
        signal, turns = yard.signal(route), "reverse" in route.points.values()
        return bool(signal.kind == kind and signal.aspects and route.exit) and turns != straight

    return where(main_routes, fits)


def _has_green(yard: Yard, route: Route) -> bool:
    return "G" in yard.signal(route).aspects


def _leads_to_block(yard: Yard, route: Route) -> bool:
    return route.exit in yard.section_beyond


def _straight_and_uncharted(yard: Yard, route: Route) -> bool:
    return not (yard.signal(route).aspects or yard.turns_off(route))


def _show_control(railway: Railway, route: Route) -> None:
    if route.signal not in railway.panel.controls_shown:
        railway.panel.controls_shown.add(route.signal)
        railway.draft.add(railway.now, "indication", indication=f"{route.signal}:HR", state="off")


def _show_green(railway: Railway, route: Route) -> str:
    aspects(railway, taken(railway, route))[0].fields["aspect"] = "G"
    return route.signal


def _clear_before_the_next(railway: Railway, route: Route) -> str:
    starter = taken(railway, route)
    advanced = next(setting for setting in railway.settings if setting.route.signal == route.exit)
    aspects(railway, advanced)[0].at = starter.cleared + 10
    return route.signal


@fault(tracked)
def signal_not_replaced(railway: Railway, route: Route) -> str:
    aspects(railway, taken(railway, route))[1].at += 15
    return route.signal


@fault(where(all_routes, lambda yard, route: route.points))
def signal_off_points_wrong(railway: Railway, route: Route) -> str:
    cleared = taken(railway, route).cleared
    point, lie = railway.chance.choice(list(route.points.items()))
    railway.draft.detect(cleared + 3, point, "none")
    railway.draft.detect(cleared + 9, point, lie)
    return route.signal


@fault(tracked)
def signal_off_track_occupied(railway: Railway, route: Route) -> str:
    setting = taken(railway, route)
    railway.draft.occupy(route.tracks[-1], setting.pressed - 2, setting.cleared + 6)
    return route.signal


@fault(where(all_routes, lambda yard, route: route.crank_handles))
def signal_off_crank_handle_out(railway: Railway, route: Route) -> str:
    setting, key = taken(railway, route), railway.chance.choice(route.crank_handles)
    railway.draft.add(setting.locked, "key", key=key, state="out")
    railway.draft.add(setting.cleared + 10, "key", key=key, state="in")
    return route.signal


@fault(where(all_routes, lambda yard, route: route.button))
def signal_off_route_not_set(railway: Railway, route: Route) -> str:
    setting = taken(railway, route)
    release_of(railway, setting).at = setting.cleared + 5
    return route.signal


@fault(where(all_routes, lambda yard, route: route.slot))
def signal_off_without_slot(railway: Railway, route: Route) -> str:
    taken(railway, route)
    railway.draft.strike(railway.draft.find("slot", slot=route.slot, state="given"))
    return route.signal


@fault(where(tracked, lambda yard, route: route.button and route.exit))
def signal_flew_back(railway: Railway, route: Route) -> str:
    setting = taken(railway, route)
    railway.draft.show(setting.cleared + 12, route.signal, "R")
    railway.draft.show(setting.cleared + 18, route.signal, setting.aspect or "Y")
    return route.signal


@fault(where(homes, lambda yard, route: route.tracks))
def signal_bobbing(railway: Railway, route: Route) -> str:
    setting = taken(railway, route)
    for after in (8, 11, 14):
        railway.draft.show(setting.cleared + after, route.signal, "R")
        railway.draft.show(setting.cleared + after + 1, route.signal, setting.aspect or "Y")
    return route.signal


@fault(tracked)
def lamp_failure(railway: Railway, route: Route) -> str:
    _show_control(railway, route)
    aspects(railway, taken(railway, route))[0].at += 15
    return route.signal


@fault(tracked)
def signal_lit_without_control(railway: Railway, route: Route) -> str:
    """A stray supply lights a proceed lamp, with no route set."""
    _show_control(railway, route)
    proceed = "G" if railway.yard.section_into(route) else "Y"
    for after, aspect in ((60, proceed), (40, "R")):
        railway.draft.add(railway.wait(after), "signal", signal=route.signal, aspect=aspect, false_feed=True)
    return route.signal


@fault(receptions)
def signal_failed_to_clear(railway: Railway, route: Route) -> str:
    traffic.cancel_route(railway, route)
    keep_at_on(railway, railway.settings[0])
    return route.signal


@fault(where(all_routes, lambda yard, route: any(yard.layout.gate[it].interlocked for it in route.gates)))
def signal_off_gate_open(railway: Railway, route: Route) -> str:
    cleared = taken(railway, route).cleared
    gate = next(gate for gate in map(railway.layout.gate.get, route.gates) if gate and gate.interlocked)
    for after, state in ((4, "open"), (16, "closed")):
        railway.draft.add(cleared + after, "gate", gate.telephones, gate=gate.name, state=state)
    return route.signal


@fault(where(receptions, _straight_and_uncharted), rule="aspect_out_of_sequence")
def green_into_red(railway: Railway, route: Route) -> str:
    return _show_green(railway, route)


@fault(where(_charted("home", straight=True), _has_green))
def aspect_out_of_sequence(railway: Railway, route: Route) -> str:
    return _show_green(railway, route)


@fault(where(_charted("home", straight=False), _has_green))
def green_with_points_reverse(railway: Railway, route: Route) -> str:
    return _show_green(railway, route)


@fault(where(_charted("starter", straight=False), lambda yard, route: not _has_green(yard, route)))
def green_not_in_chart(railway: Railway, route: Route) -> str:
    return _show_green(railway, route)


@fault(where(_charted("starter", straight=True), _leads_to_block))
def green_into_red_advanced_starter(railway: Railway, route: Route) -> str:
    return _clear_before_the_next(railway, route)


@fault(where(_charted("starter", straight=False), _leads_to_block))
def starter_before_advanced_starter(railway: Railway, route: Route) -> str:
    return _clear_before_the_next(railway, route)


@fault(where(tracked, lambda yard, route: route.signal in yard.indicators))
def route_indicator_wrong(railway: Railway, route: Route) -> str:
    """Dark for a turnout, or lit for the straight."""
    setting, draft = taken(railway, route), railway.draft
    if lit := indicator_changes(railway, setting):
        draft.strike(lit)
    else:
        for at, state in ((setting.cleared, "on"), (setting.passed + 0.5, "off")):
            draft.add(at, "indication", indication=railway.yard.indicators[route.signal], state=state)
    return route.signal


@fault(calling_ons)
def calling_on_early(railway: Railway, route: Route) -> str:
    aspects(railway, taken(railway, route))[0].at -= 40
    return route.signal


@fault(calling_ons)
def timer_too_long(railway: Railway, route: Route) -> str:
    aspects(railway, taken(railway, route))[0].at += 15
    return route.signal


@fault(calling_ons)
def calling_on_not_replaced(railway: Railway, route: Route) -> str:
    aspects(railway, taken(railway, route))[1].at += 15
    return route.signal


@fault(calling_ons)
def calling_on_irregular(railway: Railway, route: Route) -> str:
    cleared, post = taken(railway, route).cleared, railway.yard.signal(route).post
    railway.draft.show(cleared + 4, post, "Y")
    railway.draft.show(cleared + 12, post, "R")
    return route.signal
