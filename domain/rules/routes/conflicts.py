"""Routes that may not be set together."""

from railtwin.domain.aggregates.interlocking.facts import RouteLocked
from railtwin.domain.aggregates.interlocking.holding import Holding
from railtwin.domain.aggregates.interlocking.routes import RouteLocking
from railtwin.domain.books import Clause
from railtwin.domain.findings import Severity
from railtwin.domain.layout.conflicts import derive_conflicts
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Route
from railtwin.domain.parts import on
from railtwin.domain.rules.base import Rule
from railtwin.domain.thresholds import SETTLING
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin


def _still_held(layout: Layout, route: Route, holding: Holding) -> Route:
    """What lies ahead of a train's tail. Its signal is free for another route behind it."""
    ahead = {"signal": "", "tracks": route.tracks[holding.freed :], "isolation": {}}
    return route.model_copy(update={**ahead, "points": holding.points_held(layout, route)})


def _stands_in_the_way(twin: Twin, earlier: Route, holding: Holding, later: Route) -> bool:
    layout = twin.layout
    if earlier.name not in layout.conflicts[later.name] or not holding.is_certain(layout, twin.now):
        return False
    if not holding.freed:
        return True
    if holding.is_spent:
        return False
    return bool(derive_conflicts([_still_held(layout, earlier, holding), later], layout.signal)[later.name])


class ConflictingRoutes(Rule):
    """A route is set while one that conflicts with it is still held.

    That includes two receptions that the working rules do not allow together, and a shunt across a
    reception. What a train has already left behind it conflicts with nothing.
    """

    code = "conflicting_routes"
    severity = Severity.CRITICAL
    title = "Conflicting routes set together"
    clauses = (Clause("swr-451", "6.3 A, 6.4 and 8.4 (a)"), Clause("railtwin", "conflicting routes"))
    requires = "Two movements that could meet are never signalled together."
    watches = "route"
    inputs = ("signal",)

    @on(RouteLocked)
    def _locked(self, twin: Twin, fact: RouteLocked) -> None:
        if self._opponents(twin, fact.route):
            twin.settle(self._both_held, fact.route.name, SETTLING.millis(twin.layout))

    @staticmethod
    def _opponents(twin: Twin, route: Route) -> list[tuple[Route, Holding]]:
        locking = twin[RouteLocking]
        if (own := locking.held.get(route.name)) is None:
            return []
        return [
            (other, holding)
            for other, holding in locking.holdings(twin.layout)
            if holding.since.at <= own.since.at and _stands_in_the_way(twin, other, holding, route)
        ]

    def _both_held(self, twin: Twin, timer: Timer) -> None:
        route = twin.layout.route.get(timer.key)
        if route is None or not (opponents := self._opponents(twin, route)):
            return
        others = " and ".join(other.name for other, _ in opponents)
        message = f"Route {route.name} was set while {others}, which it conflicts with, was still held."
        if not twin[RouteLocking].held[route.name].logged:
            message += " The route is known from its signal and points."
        self.report(twin, route.name, message, [*(holding.since for _, holding in opponents), twin.mark])
