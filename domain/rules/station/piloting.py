"""Trains that pass a signal at ON on written authority, with no interlocking to prove the way."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.interlocking.clearances import Clearances
from railtwin.domain.aggregates.interlocking.facts import SignalCleared
from railtwin.domain.aggregates.interlocking.proving import nearest_route, points_wrong, routes_that_fit
from railtwin.domain.aggregates.interlocking.registers import StationRegisters
from railtwin.domain.aggregates.panel import NO_READING, UNKNOWN, Panel, PointChanged, Reading
from railtwin.domain.aggregates.trains.passing import Passing, SignalPassedAtOn
from railtwin.domain.books import Clause
from railtwin.domain.events.station_registers import ClampEntered
from railtwin.domain.findings import NeedsRegister, Severity
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Route
from railtwin.domain.moments import Mark
from railtwin.domain.parts import on
from railtwin.domain.rules.base import Rule
from railtwin.domain.rules.on_route import RouteRule
from railtwin.domain.twin import Twin

#: The panel's own indication that its flasher has stopped.
FLASHER_FAIL = "FLASHER_FAIL"


def _not_set(twin: Twin, route: Route, passed: Mark) -> dict[str, Reading]:
    """The points that have stood wrong ever since the train passed the signal."""
    panel, clamps = twin[Panel], twin[StationRegisters].clamps
    return {
        point: reading
        for point, lie in points_wrong(panel, route.points).items()
        if (reading := panel.point(point)).mark.at < passed.at
        and not (point in clamps and clamps[point].value in (lie, UNKNOWN))
    }


class PilotedOverPointsNotSet(RouteRule):
    """A train passes a signal on written authority, with none of its routes detected or clamped."""

    code = "piloted_over_points_not_set"
    severity = Severity.CRITICAL
    title = "Piloted over points not set"
    clauses = (Clause("swr-451", "6.8 (b), (c) and 9 F (ii)"),)
    requires = "Authority to pass a signal at ON is given once its points are detected, or set and clamped."
    watches = "signal"
    inputs = ("authority", "track", "point")

    @on(SignalPassedAtOn)
    def _passed(self, twin: Twin, fact: SignalPassedAtOn) -> None:
        passing = fact.passing
        authority, routes = passing.authority, twin.layout.routes_from.get(passing.signal)
        if not authority or authority.is_for_shunting or passing.doubt or not routes:
            return
        if not all(route.incomplete or _not_set(twin, route, passing.mark) for route in routes):
            return
        if self.declines(twin, passing.signal, routes, [authority.mark, passing.mark]):
            return
        points = _not_set(twin, nearest_route(twin[Panel], routes), passing.mark)
        # A point with no detection may have been clamped, which only the register can say.
        undetected = all(reading.value == "none" for reading in points.values())
        message = (
            f"A train passed {passing.signal} on {authority.form} with no route from it set: "
            f"{', '.join(points)} was neither detected right nor entered as clamped."
        )
        self.report(
            twin,
            passing.signal,
            message,
            [authority.mark, passing.mark, *(reading.mark for reading in points.values())],
            at=passing.mark.at,
            train=passing.number,
            needs=NeedsRegister(ClampEntered.register_name, (twin.station,)) if undetected else None,
        )


def _points_passed(twin: Twin, passing: Passing) -> list[str]:
    """Those that a train on written authority surely ran over, and that have not moved since."""
    if not passing.authority or passing.doubt:
        return []
    panel = twin[Panel]
    routes = routes_that_fit(panel, twin.layout.routes_from.get(passing.signal, ()))
    return [
        point
        for point in (routes[0].points if routes else ())
        if all(point in route.points and not route.incomplete for route in routes)
        and panel.point(point).value != UNKNOWN
        and panel.point(point).mark.at < passing.mark.at
    ]


class PilotedWithFlasherFailed(Rule):
    """A train passes a signal on written authority, over unclamped points, while the flasher has failed."""

    code = "piloted_with_flasher_failed"
    severity = Severity.WARNING
    title = "Unsignalled move on a panel that cannot flash"
    clauses = (Clause("swr-451", "Appendix B 5.4"),)
    requires = "With no flasher a failed point looks set, so an unsignalled move needs its points clamped."
    watches = "signal"
    inputs = ("authority", "track", "point", "indication")

    @on(SignalPassedAtOn)
    def _passed(self, twin: Twin, fact: SignalPassedAtOn) -> None:
        passing, failure = fact.passing, twin[Panel].indications.get(FLASHER_FAIL, NO_READING)
        if failure.value != "on" or not (
            passing.authority and failure.mark.surely_before(passing.authority.mark)
        ):
            return
        if loose := [it for it in _points_passed(twin, passing) if it not in twin[StationRegisters].clamps]:
            message = (
                f"A train passed {passing.signal} on {passing.authority.form} while the panel's flasher "
                f"had failed, with no clamp entered for {', '.join(loose)}."
            )
            self.report(
                twin,
                passing.signal,
                message,
                [failure.mark, passing.authority.mark, passing.mark],
                at=passing.mark.at,
                train=passing.number,
                needs=NeedsRegister(ClampEntered.register_name, (twin.station,)),
            )


@dataclass
class PointsNotTried(Rule, stored_as="PointsNotTried"):
    """A main signal is taken off over points that have not been worked since an unsignalled move."""

    code = "points_not_tried"
    severity = Severity.INFO
    title = "Points not tried after an unsignalled move"
    clauses = (Clause("swr-451", "9 F and Appendix B 12"),)
    requires = "After an unsignalled move, its points are worked both ways before a train is signalled over."
    watches = "signal"
    inputs = ("authority", "track", "point", "signal")

    #: The unsignalled move over each point.
    untried: dict[str, Mark] = field(default_factory=dict)

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return "swr-451" in layout.books

    @on(SignalPassedAtOn)
    def _passed(self, twin: Twin, fact: SignalPassedAtOn) -> None:
        # A shunting order does not say how far the move went.
        if fact.passing.ran_on and fact.passing.authority and not fact.passing.authority.is_for_shunting:
            self.untried |= dict.fromkeys(_points_passed(twin, fact.passing), fact.passing.mark)

    @on(PointChanged)
    def _worked(self, twin: Twin, change: PointChanged) -> None:
        self.untried.pop(change.name, None)

    @on(SignalCleared)
    def _cleared(self, twin: Twin, fact: SignalCleared) -> None:
        if not self.untried or not twin.layout.signal[fact.signal].is_main:
            return
        routes = twin[Clearances].routes_for(twin.layout, fact.signal)
        if any(route.incomplete for route in routes):
            return
        points = [it for it in sorted(self.untried) if routes and all(it in route.points for route in routes)]
        if moves := [self.untried.pop(point) for point in points]:
            message = (
                f"{fact.signal} was taken off over {', '.join(points)}, not worked since the "
                f"unsignalled move at {twin.clock(max(moves).at)}."
            )
            self.report(twin, fact.signal, message, [*moves, fact.mark])
