"""Protecting a line on which vehicles stand."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.interlocking.clearances import Clearances
from railtwin.domain.aggregates.interlocking.facts import PointThrown, SignalCleared, TrainBerthed
from railtwin.domain.aggregates.interlocking.registers import StationRegisters, spelled
from railtwin.domain.aggregates.interlocking.routes import RouteLocking
from railtwin.domain.aggregates.panel import Panel
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.books import Clause
from railtwin.domain.events.station_registers import ClampEntered, CollarEntered, LineBlockEntered
from railtwin.domain.findings import NeedsRegister, Severity
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Route
from railtwin.domain.moments import EARLIEST, Mark, Millis, spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.rules.on_route import RouteRule
from railtwin.domain.rules.station.entries import ENTRY_LAG
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

PROTECTION = Threshold("line_protection_s", 300, "How long the protecting of a blocked line may take")


def _receptions_onto(layout: Layout, line: str) -> list[Route]:
    onto = (route for route in layout.routes if route.line == line and not route.incomplete)
    return [route for route in onto if route.points and layout.signal[route.signal].is_main]


def _is_set_for(panel: Panel, route: Route) -> bool:
    return all(panel.point(point).value == lie for point, lie in route.points.items())


def _is_being_worked(twin: Twin, route: Route) -> bool:
    """Whether a movement may be signalled over any of the route's points."""
    held = twin[RouteLocking].holdings(twin.layout)
    return any(
        other.incomplete or not route.points.keys().isdisjoint(holding.points_held(twin.layout, other))
        for other, holding in held
    )


class _AfterBlocking(Rule):
    """Looks at a line once there has been time to protect it."""

    severity = Severity.WARNING
    watches = "line"

    def inspect(self, twin: Twin, line: str, blocked: Mark) -> None:
        raise NotImplementedError

    def inspect_later(self, twin: Twin) -> None:
        for line in twin[StationRegisters].blocked_lines:
            if line in twin.layout.line and not twin.timer(self._time_is_up, line):
                twin.start_timer(self._time_is_up, line, PROTECTION.millis(twin.layout))

    @on(LineBlockEntered)
    def _entered(self, twin: Twin, event: LineBlockEntered) -> None:
        line = spelled(event.line, twin.layout.line)
        if event.state == "blocked" and line in twin.layout.line:
            twin.start_timer(self._time_is_up, line, PROTECTION.millis(twin.layout) + twin.mark.span)
        else:
            twin.stop_timer(self._time_is_up, line)

    @on_timer("_time_is_up")
    def _time_is_up(self, twin: Twin, timer: Timer) -> None:
        blocked = twin[StationRegisters].blocked_lines.get(timer.key)
        if blocked and timer.key in twin.layout.line:
            self.inspect(twin, timer.key, blocked)


@dataclass
class PointsSetForBlockedLine(_AfterBlocking, stored_as="PointsSetForBlockedLine"):
    """The points have led onto a line that is entered as blocked for five minutes, with no move signalled."""

    code = "points_set_for_blocked_line"
    title = "Points not set against a blocked line"
    clauses = (Clause("swr-451", "6.2.1.1 and 7 (iii)"),)
    requires = "The points at both ends are set against a blocked line."
    inputs = ("line_block", "point")

    #: The blocking entry for which each line was last reported.
    reported: dict[str, str] = field(default_factory=dict)

    @on(PointThrown)
    def _thrown(self, twin: Twin, throw: PointThrown) -> None:
        self.inspect_later(twin)

    def inspect(self, twin: Twin, line: str, blocked: Mark) -> None:
        panel = twin[Panel]
        for route in _receptions_onto(twin.layout, line):
            if self.reported.get(line) == blocked.id or not _is_set_for(panel, route):
                continue
            marks = [panel.point(point).mark for point in route.points]
            if _is_being_worked(twin, route) or twin.now - max(marks).at < PROTECTION.millis(twin.layout):
                self.inspect_later(twin)
                continue
            self.reported[line] = blocked.id
            message = f"{line} was entered as blocked, but the points led onto it from {route.signal}."
            self.report(twin, line, message, [blocked, *marks], at=max(blocked, *marks).at)


class BlockedLineNotClamped(_AfterBlocking, stored_as="BlockedLineNotClamped"):
    """Five minutes after a line is entered as blocked, some way onto it has no point entered as clamped."""

    code = "blocked_line_not_clamped"
    title = "Points not clamped against a blocked line"
    clauses = (Clause("swr-451", "6.2.1.1 and 7 (iii)"),)
    requires = "The points that protect a blocked line are clamped and padlocked."
    inputs = ("line_block", "clamp")

    def inspect(self, twin: Twin, line: str, blocked: Mark) -> None:
        clamps = twin[StationRegisters].clamps
        for route in _receptions_onto(twin.layout, line):
            if not any(name in clamps and clamps[name].value != lie for name, lie in route.points.items()):
                message = (
                    f"{line} was entered as blocked, but no point from {route.signal} as clamped against it."
                )
                needs = NeedsRegister(ClampEntered.register_name, (twin.station,))
                self.report(twin, line, message, [blocked], needs=needs)
                return


class BlockedLineWithoutCollar(_AfterBlocking, stored_as="BlockedLineWithoutCollar"):
    """A line has stood entered as blocked for five minutes with no collar on its route button."""

    code = "blocked_line_without_collar"
    title = "No collar for a blocked line"
    clauses = (Clause("swr-451", "7 (iv) and Appendix B 8.5"),)
    requires = "A collar stays on the route button of a blocked line until the line is cleared."
    inputs = ("line_block", "collar")

    @on(CollarEntered)
    def _collar(self, twin: Twin, event: CollarEntered) -> None:
        for line in twin.layout.lines:
            if event.state == "removed" and spelled(event.button, [line.button or ""]) == line.button:
                twin.start_timer(self._time_is_up, line.name, PROTECTION.millis(twin.layout))

    def inspect(self, twin: Twin, line: str, blocked: Mark) -> None:
        button = twin.layout.line[line].button
        if button and button not in twin[StationRegisters].collars:
            message = f"{line} stood entered as blocked with no collar entered on button {button}."
            needs = NeedsRegister(CollarEntered.register_name, (twin.station,))
            self.report(twin, line, message, [blocked, twin.mark], needs=needs)


class SignalOffToBlockedLine(RouteRule, stored_as="SignalOffToBlockedLine"):
    """A main signal is taken off for a line that stands entered as blocked."""

    code = "signal_off_to_blocked_line"
    severity = Severity.CRITICAL
    title = "Signal off for a blocked line"
    clauses = (Clause("swr-451", "6.2.1.2, 6.3 B and 7"),)
    requires = "A train is received on a blocked line only by calling-on or by piloting."
    watches = "signal"
    inputs = ("signal", "line_block")

    @on(SignalCleared)
    def _cleared(self, twin: Twin, fact: SignalCleared) -> None:
        layout = twin.layout
        routes = twin[Clearances].routes_for(layout, fact.signal)
        if len(routes) != 1 or not layout.signal[fact.signal].is_main:
            return
        blocked = twin[StationRegisters].blocked_lines.get(routes[0].line or "")
        if blocked and blocked.surely_before(fact.mark) and not twin.timer(self._not_cleared, routes[0].name):
            twin.settle(self._not_cleared, routes[0].name, ENTRY_LAG.millis(layout), blocked, fact.mark)

    @on_timer("_not_cleared")
    def _not_cleared(self, twin: Twin, timer: Timer) -> None:
        route, blocked = twin.layout.route.get(timer.key), timer.evidence[0]
        if route and twin[StationRegisters].blocked_lines.get(route.line or "") == blocked:
            since = f"entered as blocked at {twin.clock(blocked.at)} and not as cleared"
            message = f"{route.signal} was taken off for {route.line}, which was {since}."
            self.report_on(twin, route, message, timer.evidence, subject=route.signal)


def _drew_clear(panel: Panel, route: Route, berth: tuple[str, ...]) -> Millis:
    """A train holds the points until its tail leaves the last track before the line."""
    before = [track for track in route.tracks if track not in berth]
    return panel.track(before[-1]).mark.at if before else EARLIEST


class PointsLeftSetBehindTrain(RouteRule, stored_as="PointsLeftSetBehindTrain"):
    """Five minutes after a train came in and stopped, the points behind it still lead onto its line."""

    code = "points_left_set_behind_train"
    severity = Severity.INFO
    title = "Points left set for an occupied line"
    clauses = (Clause("swr-451", "6.5, note"),)
    requires = (
        "When a train has arrived the points are set against its line, unless a move is about to be made."
    )
    watches = "line"
    inputs = ("track", "point")

    @on(TrainBerthed)
    def _arrived(self, twin: Twin, fact: TrainBerthed) -> None:
        route = fact.route
        if route.line and route.points and twin.layout.signal[route.signal].kind != "shunt":
            twin.start_timer(self._still_there, route.name, PROTECTION.millis(twin.layout))

    @on_timer("_still_there")
    def _still_there(self, twin: Twin, timer: Timer) -> None:
        layout, panel, route = twin.layout, twin[Panel], twin.layout.route.get(timer.key)
        line = layout.line.get(route.line or "") if route else None
        if route is None or line is None or not _is_set_for(panel, route) or _is_being_worked(twin, route):
            return
        if any(panel.point(point).mark.at > twin.mark.at for point in route.points):
            return  # They were set against it, and a later move has needed them back.
        if (left := PROTECTION.millis(layout) - (twin.now - _drew_clear(panel, route, line.tracks))) > 0:
            twin.start_timer(self._still_there, timer.key, left, *timer.evidence)
            return
        tracks = [panel.track(name) for name in line.tracks]
        standing = [t.mark for t in tracks if t.value == "occupied" and t.mark.at >= twin.mark.at]
        if standing and not twin[RouteLocking].is_set_from(layout, route.exit):
            stood = spoken(twin.now - twin.mark.at)
            message = f"{stood} after a train came onto {line.name}, the points behind still led to it."
            evidence = [twin.mark, *standing, *(panel.point(point).mark for point in route.points)]
            train = twin[Trains].number_on(*line.tracks)
            self.report_on(twin, route, message, evidence, subject=line.name, train=train)
