"""Every lawful working, what it can be done with, and how often it is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any, Generic, TypeVar

from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import CrankHandle, Point, Route
from railtwin.simulator import automatic, duties, traffic
from railtwin.simulator.key_locked import KeyWorking, through_ways, ways
from railtwin.simulator.railway import Railway
from railtwin.simulator.yard import Yard

T = TypeVar("T")


@dataclass(frozen=True)
class Working(Generic[T]):
    do: Callable[[Railway, T], None]
    #: What it can be done with in a yard; nothing, if it cannot be done there.
    choices: Callable[[Yard], Sequence[T]]
    share: float


def all_routes(yard: Yard) -> Sequence[Route]:
    return yard.routes


def main_routes(yard: Yard) -> list[Route]:
    return [route for route in yard.routes if yard.signal(route).is_main]


def homes(yard: Yard) -> list[Route]:
    """Those that receive trains from a block section, if there are any."""
    entries = [route for route in yard.entries if yard.signal(route).is_main]
    return list(filter(yard.section_from, entries)) or entries


def straight_homes(yard: Yard) -> list[Route]:
    return [route for route in homes(yard) if "reverse" not in route.points.values()]


def receptions(yard: Yard) -> list[Route]:
    """Routes that are set by buttons, from a home signal to a line where the train can wait."""
    return [it for it in homes(yard) if it.button and it.line and it.exit and yard.approach(it) and it.tracks]


def simultaneous_receptions(yard: Yard) -> list[tuple[Route, Route]]:
    return [pair for pair in permutations(receptions(yard), 2) if yard.can_receive_together(*pair)]


def independent_lines(yard: Yard) -> list[tuple[Route, Route]]:
    ground = {signal: yard.ground(signal) for signal in {route.signal for route in homes(yard)}}
    pairs = permutations(homes(yard), 2)
    return [(one, other) for one, other in pairs if ground[one.signal].isdisjoint(ground[other.signal])]


def stablings(yard: Yard) -> list[Route]:
    return [it for it in receptions(yard) if it.points and yard.layout.routes_from[it.exit or ""]]


def pilotings(yard: Yard) -> list[Route]:
    return [route for route in main_routes(yard) if route.exit and route.button and yard.approach(route)]


def last_stops(yard: Yard) -> list[Route]:
    return list(filter(yard.section_into, yard.routes))


def cancellable(yard: Yard) -> list[Route]:
    return [route for route in last_stops(yard) if not (route.button and route.approach_locked)]


def block_backs(yard: Yard) -> list[Route]:
    """Last stop signals into a single line, from which every line can be reached again."""
    lines = {route.line for route in receptions(yard)}
    return [
        route
        for route in last_stops(yard)
        if route.tracks
        and any(other.exit == route.signal for other in main_routes(yard))
        and lines
        and lines == {it.line for it in receptions(yard) if yard.section_from(it) == yard.section_into(route)}
    ]


def _take_rarest_route(railway: Railway, yard: Yard) -> None:
    routes = railway.chance.sample(yard.routes, len(yard.routes))
    traffic.stop(railway, min(routes, key=lambda route: railway.movements[route.name]))


def logged(yard: Yard) -> list[Layout]:
    """The station itself, if it has a logger."""
    return [] if yard.layout.key_locking else [yard.layout]


def points(yard: Yard) -> Sequence[Point]:
    """Those that machines work."""
    return yard.layout.points if logged(yard) else ()


def crank_handles(yard: Yard) -> list[CrankHandle]:
    return [handle for handle in yard.layout.crank_handles if handle.points]


def with_counter(counter: str, choices: Callable[[Yard], Sequence[T]]) -> Callable[[Yard], Sequence[T]]:
    return lambda yard: choices(yard) if counter in yard.layout.counters else ()


WORKINGS: tuple[Working[Any], ...] = (
    Working(traffic.run_through, straight_homes, 24),
    Working(traffic.run_through, homes, 2),
    Working(traffic.stop, homes, 18),
    Working(traffic.cross, homes, 16),
    Working(traffic.overtake, receptions, 6),
    Working(traffic.work_both_lines, independent_lines, 30),
    Working(automatic.run_on_greens, automatic.first_signals, 50),
    Working(automatic.follow, automatic.divided_sections, 20),
    Working(traffic.receive_together, simultaneous_receptions, 4),
    Working(_take_rarest_route, lambda yard: [yard] if yard.routes else [], 24),
    Working(traffic.send_over, lambda yard: () if yard.routes else yard.layout.sections, 80),
    Working(traffic.pilot, pilotings, 1),
    Working(traffic.stable, stablings, 1),
    Working(traffic.change_route, receptions, 1),
    Working(traffic.cancel_route, receptions, 1),
    Working(traffic.release_by_section, with_counter("EUYN", receptions), 0.4),
    Working(traffic.release_overlap, with_counter("OYN", stablings), 0.4),
    Working(lambda railway, way: KeyWorking(railway, way).stop(), ways, 50),
    Working(lambda railway, way: KeyWorking(railway, way).run_through(), through_ways, 30),
    Working(traffic.cancel_line_clear, cancellable, 1.5),
    Working(traffic.block_back, block_backs, 1),
    Working(traffic.push_back, block_backs, 0.6),
    Working(traffic.reset_axle_counter, last_stops, 0.4),
    Working(traffic.work_on_paper, last_stops, 0.4),
    Working(duties.crank_points, crank_handles, 1),
    Working(duties.visit_relay_room, points, 0.6),
    Working(duties.test_emergency_point_button, with_counter("EWN", points), 0.3),
    Working(lambda railway, _: duties.change_supply(railway), logged, 2),
    Working(lambda railway, _: duties.lock_panel(railway), logged, 1),
)
