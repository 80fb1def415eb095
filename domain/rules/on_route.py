"""The shape of a rule whose findings rest on what the layout says of a route."""

from collections.abc import Iterable

from railtwin.domain.layout.yard import Route
from railtwin.domain.moments import Mark
from railtwin.domain.rules.base import Rule
from railtwin.domain.twin import Twin


class RouteRule(Rule):
    def report_on(
        self,
        twin: Twin,
        route: Route,
        message: str,
        evidence: Iterable[Mark],
        *,
        subject: str | None = None,
        train: str | None = None,
    ) -> None:
        """Raise a finding, by default with the route as its subject. An incomplete route is not judged."""
        subject, marks = subject or route.name, list(evidence)
        if not self.declines(twin, subject, [route], marks):
            self.report(twin, subject, message, marks, train=train)

    def declines(self, twin: Twin, subject: str, routes: Iterable[Route], evidence: Iterable[Mark]) -> bool:
        """Whether any of these routes is incomplete. If so, the subject is listed as not judged."""
        route = next((route for route in routes if route.incomplete), None)
        if route:
            why = f"Route {route.name} is incomplete in the layout: {'; '.join(route.incomplete)}."
            self.cannot_judge(twin, subject, why, evidence)
        return route is not None
