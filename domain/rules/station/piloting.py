"""Trains that pass a signal at ON on written authority, with no interlocking to prove the way."""

from railtwin.domain.aggregates.interlocking.proving import nearest_route, points_wrong
from railtwin.domain.aggregates.interlocking.registers import StationRegisters
from railtwin.domain.aggregates.panel import UNKNOWN, Panel, Reading
from railtwin.domain.aggregates.trains.passing import SignalPassedAtOn
from railtwin.domain.books import Clause
from railtwin.domain.events.station_registers import ClampEntered
from railtwin.domain.findings import NeedsRegister, Severity
from railtwin.domain.layout.yard import Route
from railtwin.domain.moments import Mark
from railtwin.domain.parts import on
from railtwin.domain.rules.base import Rule
from railtwin.domain.twin import Twin


def _not_set(twin: Twin, route: Route, passed: Mark) -> dict[str, Reading]:
    """The points that have stood wrong ever since the train passed the signal."""
    panel, clamps = twin[Panel], twin[StationRegisters].clamps
    return {
        point: reading
        for point, lie in points_wrong(panel, route.points).items()
        if (reading := panel.point(point)).mark.at < passed.at
        and not (point in clamps and clamps[point].value in (lie, UNKNOWN))
    }


class PilotedOverPointsNotSet(Rule):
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
        if not all(_not_set(twin, route, passing.mark) for route in routes):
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
