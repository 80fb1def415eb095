"""What must be proved before a signal is off."""

from collections.abc import Iterable

from railtwin.domain.aggregates.interlocking.proving import (
    nearest_overlap,
    overlaps_that_fit,
    points_wrong,
)
from railtwin.domain.aggregates.interlocking.routes import RouteLocking
from railtwin.domain.aggregates.interlocking.timings import (
    ROUTE_SETTING,
)
from railtwin.domain.aggregates.panel import (
    NO_READING,
    UNKNOWN,
    Changed,
    KeyChanged,
    Panel,
    PointChanged,
    Reading,
    RouteChanged,
    SlotChanged,
    TrackChanged,
)
from railtwin.domain.books import Clause
from railtwin.domain.findings import Severity
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Route, Signal
from railtwin.domain.parts import on
from railtwin.domain.rules.signals.replacement import REPLACEMENT
from railtwin.domain.rules.signals.while_off import Objection, WhileOff
from railtwin.domain.twin import Twin

_DETECTED = {"none": "had no detection", "both": "was detected both ways"}


class SignalOffPointsWrong(WhileOff):
    """A signal is off while a point of its route, its isolation or its overlap is not detected as required.

    Any one of a route's overlaps will do. With no route on record, the points must fit one of the signal's.
    """

    code = "signal_off_points_wrong"
    severity = Severity.CRITICAL
    title = "Signal off with points not set"
    clauses = (Clause("swr-451", "6.3 A and Appendix B 6.2"), Clause("railtwin", "points proved in signals"))
    requires = "A signal is off only while the points of its route, isolation and overlap are detected right."
    inputs = ("signal", "point")

    @on(PointChanged, RouteChanged)
    def _changed(self, twin: Twin, change: Changed) -> None:
        self.review(twin)

    def relies_on(self, panel: Panel, route: Route) -> dict[str, Reading]:
        return {point: panel.point(point) for point in route.points | route.isolation}

    def objection(self, twin: Twin, signal: Signal, route: Route | None) -> Objection | None:
        if route is None:
            return None
        panel, patience, role = twin[Panel], 0, "point"
        wrong = points_wrong(panel, route.isolation | route.points)
        if not wrong and (overlap := nearest_overlap(panel, route)):
            wrong, role = points_wrong(panel, overlap.points), "overlap point"
            # An overlap may swing to another while the signal is off, when the route ahead is set.
            if len(route.overlaps) > 1 and twin[RouteLocking].is_set_from(twin.layout, route.exit):
                patience = ROUTE_SETTING.millis(twin.layout)
        if not wrong:
            return None
        faults = [
            f"{role} {point}, needed {lie}, {_DETECTED.get(found, f'was detected {found}')}"
            for point, lie in wrong.items()
            for found in [panel.point(point).value]
        ]
        evidence = tuple(panel.point(point).mark for point in wrong)
        return Objection(f"while {' and '.join(faults)}", evidence, patience)


class SignalOffTrackOccupied(WhileOff):
    """A main signal clears, or stays off, while its route or overlap is occupied by other than its train."""

    code = "signal_off_track_occupied"
    severity = Severity.CRITICAL
    title = "Signal off into an occupied route"
    clauses = (Clause("swr-451", "6.3 A"), Clause("railtwin", "tracks proved in signals"))
    requires = "A main signal is off only while its route and overlap are clear."
    inputs = ("signal", "track")

    @on(TrackChanged, PointChanged)
    def _changed(self, twin: Twin, change: Changed) -> None:
        self.review(twin)

    def relies_on(self, panel: Panel, route: Route) -> dict[str, Reading]:
        return {track: panel.track(track) for track in route.tracks}

    def objection(self, twin: Twin, signal: Signal, route: Route | None) -> Objection | None:
        if not signal.is_main:
            return None
        panel, role = twin[Panel], "track"
        # Where the layout does not place the signal, its route's first track may really lie in rear of it.
        beyond = route.tracks[0 if signal.ahead else 1 :] if route else (signal.ahead or "",)
        occupied = _occupied(panel, beyond)
        if route and not occupied:
            fouled = [_occupied(panel, overlap.tracks) for overlap in overlaps_that_fit(panel, route)]
            occupied, role = min(fouled, key=len, default=[]), "overlap track"
        if not occupied:
            return None
        marks = tuple(panel.track(name).mark for name in occupied)
        shown = panel.signal(signal.name)
        # By design, some signals are slow to answer their own first track.
        is_slow = occupied[0] == signal.ahead and (shown.before == UNKNOWN or marks[0].at > shown.mark.at)
        words = f"{role}s {', '.join(occupied)} were" if occupied[1:] else f"{role} {occupied[0]} was"
        return Objection(f"while {words} occupied", marks, REPLACEMENT.millis(twin.layout) if is_slow else 0)


def _occupied(panel: Panel, tracks: Iterable[str]) -> list[str]:
    return [name for name in tracks if panel.track(name).value == "occupied"]


class SignalOffCrankHandleOut(WhileOff):
    """A signal is off while the key that frees the crank handle of points in its route is out."""

    code = "signal_off_crank_handle_out"
    severity = Severity.CRITICAL
    title = "Signal off with a crank handle out"
    clauses = (Clause("swr-451", "9 A and Appendix B 8"),)
    requires = "No signal leads over points that can be wound by hand."
    inputs = ("signal", "key")

    @on(KeyChanged, RouteChanged)
    def _changed(self, twin: Twin, change: Changed) -> None:
        self.review(twin)

    def relies_on(self, panel: Panel, route: Route) -> dict[str, Reading]:
        return {key: panel.key(key) for key in route.crank_handles}

    def objection(self, twin: Twin, signal: Signal, route: Route | None) -> Objection | None:
        keys = self.relies_on(twin[Panel], route) if route else {}
        out = {key: reading.mark for key, reading in keys.items() if reading.value == "out"}
        return Objection(f"with crank handle key {', '.join(out)} out", tuple(out.values())) if out else None


class SignalOffWithoutSlot(WhileOff):
    """A slotted signal is off while the other cabin's slot is withdrawn."""

    code = "signal_off_without_slot"
    severity = Severity.CRITICAL
    title = "Signal off without its slot"
    clauses = (Clause("swr-451", "6.6 (b) and 8.6 (i)"),)
    requires = "A signal into another cabin's line is off only while that cabin gives its slot."
    inputs = ("signal", "slot")

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return bool(layout.slots)

    @on(SlotChanged)
    def _changed(self, twin: Twin, change: Changed) -> None:
        self.review(twin)

    def relies_on(self, panel: Panel, route: Route) -> dict[str, Reading]:
        return {route.slot: panel.slots.get(route.slot, NO_READING)} if route.slot else {}

    def objection(self, twin: Twin, signal: Signal, route: Route | None) -> Objection | None:
        for name, slot in self.relies_on(twin[Panel], route).items() if route else ():
            if slot.value == "withdrawn":
                return Objection(f"while slot {name} was not given", (slot.mark,))
        return None


class SignalOffRouteNotSet(WhileOff):
    """A signal is off while the record shows its route as released.

    It is judged only once a route of that signal has been seen set, for an automatic signal needs none.
    """

    code = "signal_off_route_not_set"
    severity = Severity.CRITICAL
    title = "Signal off with no route locked"
    clauses = (Clause("swr-451", "Appendix B 5.2.3 and 6.2"),)
    requires = "A signal is off only over a route that is set and locked."
    inputs = ("signal", "route")

    @on(RouteChanged)
    def _changed(self, twin: Twin, change: Changed) -> None:
        self.review(twin)

    def objection(self, twin: Twin, signal: Signal, route: Route | None) -> Objection | None:
        reading = twin[Panel].route(route.name) if route else NO_READING
        if route is None or reading.value != "released":
            return None
        readings = (twin[Panel].route(other.name) for other in twin.layout.routes_from[signal.name])
        if not any("set" in (it.before, it.value) for it in readings):
            return None
        return Objection(f"while route {route.name} stood released", (reading.mark,))
