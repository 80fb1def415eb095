"""Routes that may not be set together."""

from railtwin.domain.aggregates.interlocking.facts import RouteLocked
from railtwin.domain.aggregates.interlocking.holding import Holding
from railtwin.domain.aggregates.interlocking.routes import RouteLocking
from railtwin.domain.aggregates.lag import lag_allowed
from railtwin.domain.books import Clause
from railtwin.domain.findings import Severity
from railtwin.domain.layout.yard import Route
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin


class ConflictingRoutes(Rule, stored_as="ConflictingRoutes"):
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
            twin.settle(self._both_held, fact.route.name, lag_allowed(twin))

    @staticmethod
    def _opponents(twin: Twin, route: Route) -> list[tuple[Route, Holding]]:
        locking = twin[RouteLocking]
        if (own := locking.held.get(route.name)) is None:
            return []
        return [
            (other, holding)
            for other, holding in locking.holdings(twin.layout)
            if holding.since.at <= own.since.at
            and holding.is_certain(twin.layout, twin.now)
            and holding.stands_in_the_way(twin.layout, other, route)
        ]

    @on_timer("_both_held")
    def _both_held(self, twin: Twin, timer: Timer) -> None:
        route = twin.layout.route.get(timer.key)
        if route is None or not (opponents := self._opponents(twin, route)):
            return
        others = " and ".join(other.name for other, _ in opponents)
        message = f"Route {route.name} was set while {others}, which it conflicts with, was still held."
        if not twin[RouteLocking].held[route.name].logged:
            message += " The route is known from its signal and points."
        self.report(twin, route.name, message, [*(holding.since for _, holding in opponents), twin.mark])
