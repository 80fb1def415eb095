"""A signal is off only while its route's conditions hold. Each rule reads its share of the one list."""

from typing import ClassVar

from railtwin.domain.aggregates.interlocking.checking import ON_THE_PANEL, Check, check
from railtwin.domain.aggregates.interlocking.clearances import Clearances
from railtwin.domain.aggregates.interlocking.conditions import POINTS, TRACKS, Kind, conditions_of
from railtwin.domain.aggregates.interlocking.facts import SignalCleared
from railtwin.domain.aggregates.interlocking.routes import RouteLocking
from railtwin.domain.aggregates.interlocking.timings import REPLACEMENT, ROUTE_SETTING
from railtwin.domain.aggregates.panel import (
    NO_READING,
    UNKNOWN,
    Changed,
    GateChanged,
    IndicationChanged,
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
from railtwin.domain.moments import Mark
from railtwin.domain.parts import on
from railtwin.domain.rules.signals.while_off import Objection, WhileOff
from railtwin.domain.twin import Twin

_DETECTED = {"none": "had no detection", "both": "was detected both ways"}
#: A logger that has some of these should have them all. A key or a slot may go unmentioned for months.
_ALWAYS_LOGGED = POINTS | TRACKS | {Kind.GATE}


def marks_of(checks: list[Check]) -> tuple[Mark, ...]:
    return tuple(it.reading.mark for it in checks)


def _names(checks: list[Check]) -> str:
    return ", ".join(it.condition.subject for it in checks)


def _were(checks: list[Check]) -> str:
    """`track 1T was`, or `tracks 1T, 2T were`."""
    kind = checks[0].condition.kind
    return f"{kind}s {_names(checks)} were" if checks[1:] else f"{kind} {_names(checks)} was"


class ConditionRule(WhileOff):
    """Objects when a condition of one of its `kinds` is unmet."""

    kinds: ClassVar[frozenset[Kind]]
    holds_behind_a_train = True

    def object_to(
        self, twin: Twin, signal: Signal, route: Route | None, unmet: list[Check]
    ) -> Objection | None:
        raise NotImplementedError

    def objection(self, twin: Twin, signal: Signal, route: Route | None) -> Objection | None:
        unmet = [it for it in check(twin, signal, route, self.kinds) if it.is_unmet]
        return self.object_to(twin, signal, route, unmet) if unmet else None

    def unknowns(self, twin: Twin, signal: Signal, route: Route | None) -> dict[str, Reading]:
        checks = check(twin, signal, route, self.kinds)
        return {it.condition.subject: it.reading for it in checks if it.is_unknown and _is_missed(twin, it)}

    def reconsider(self, twin: Twin, subject: str, value: str) -> None:
        """Review the signals whose conditions name this equipment."""
        layout, clearances = twin.layout, twin[Clearances]
        for name, clearance in clearances.off.items():
            if (signal := layout.signal.get(name)) is None:
                continue
            routes = clearances.possible_routes(layout, name)
            if any(subject in conditions_of(layout, signal, route).subjects for route in routes):
                self.review_signal(twin, name)
                if value == UNKNOWN and not clearance.passed:
                    self.list_unknowns(twin, name)


def _is_missed(twin: Twin, unknown: Check) -> bool:
    """It has been on record before, or the rest of its kind are."""
    kind = unknown.condition.kind
    return unknown.reading != NO_READING or (
        kind in _ALWAYS_LOGGED and bool(getattr(twin[Panel], ON_THE_PANEL[kind]))
    )


class SignalOffPointsWrong(ConditionRule, stored_as="SignalOffPointsWrong"):
    """A signal is off while a point of its route, its isolation or its overlap is not detected as required.

    Any one of a route's overlaps will do. With no route on record, the points must fit one of the signal's.
    """

    code = "signal_off_points_wrong"
    severity = Severity.CRITICAL
    title = "Signal off with points not set"
    clauses = (Clause("swr-451", "6.3 A and Appendix B 6.2"), Clause("railtwin", "points proved in signals"))
    requires = "A signal is off only while the points of its route, isolation and overlap are detected right."
    inputs = ("signal", "point")
    kinds = POINTS

    @on(SignalCleared)
    def _list_incomplete_route(self, twin: Twin, fact: SignalCleared) -> None:
        """Said here for every rule that reads the route."""
        routes = twin[Clearances].routes_for(twin.layout, fact.signal)
        if route := next((it for it in routes if it.incomplete), None):
            why = f"Route {route.name} is incomplete in the layout, so none of its conditions was checked."
            self.cannot_judge(twin, fact.signal, " ".join([why, *route.incomplete]))

    @on(PointChanged)
    def _changed(self, twin: Twin, change: Changed) -> None:
        self.reconsider(twin, change.name, change.value)

    def object_to(
        self, twin: Twin, signal: Signal, route: Route | None, unmet: list[Check]
    ) -> Objection | None:
        in_route = [it for it in unmet if it.condition.kind is not Kind.OVERLAP_POINT]
        role, wrong = ("point", in_route) if in_route else ("overlap point", unmet)
        faults = " and ".join(
            f"{role} {point}, needed {lie}, {_DETECTED.get(found.value, f'was detected {found.value}')}"
            for (_, point, lie), found in wrong
        )
        may_swing = route is not None and not in_route and _overlap_may_swing(twin, route)
        return Objection(f"while {faults}", marks_of(wrong), ROUTE_SETTING.millis(twin.layout) * may_swing)


def _overlap_may_swing(twin: Twin, route: Route) -> bool:
    """An overlap may swing to another while the signal is off, when the route ahead is set."""
    return len(route.overlaps) > 1 and twin[RouteLocking].is_set_from(twin.layout, route.exit)


class SignalOffTrackOccupied(ConditionRule, stored_as="SignalOffTrackOccupied"):
    """A main signal clears, or stays off, while its route or overlap is occupied by other than its train."""

    code = "signal_off_track_occupied"
    severity = Severity.CRITICAL
    title = "Signal off into an occupied route"
    clauses = (Clause("swr-451", "6.3 A"), Clause("railtwin", "tracks proved in signals"))
    requires = "A main signal is off only while its route and overlap are clear."
    inputs = ("signal", "track")
    kinds = TRACKS
    holds_behind_a_train = False

    @on(TrackChanged, PointChanged)
    def _changed(self, twin: Twin, change: Changed) -> None:
        self.reconsider(twin, change.name, change.value)

    def object_to(
        self, twin: Twin, signal: Signal, route: Route | None, unmet: list[Check]
    ) -> Objection | None:
        if route and not signal.ahead:
            # The layout does not place the signal, so its route's first track may really lie in rear of it.
            unmet = [it for it in unmet if it.condition.subject not in route.tracks[:1]]
        occupied = [it for it in unmet if it.condition.kind is Kind.TRACK] or unmet
        if not occupied:
            return None
        (first, since), shown = occupied[0], twin[Panel].signal(signal.name)
        # By design, some signals are slow to answer their own first track.
        is_slow = first.subject == signal.ahead and (shown.before == UNKNOWN or since.mark.at > shown.mark.at)
        patience = REPLACEMENT.millis(twin.layout) if is_slow else 0
        return Objection(f"while {_were(occupied)} occupied", marks_of(occupied), patience)


class SignalOffGateOpen(ConditionRule, stored_as="SignalOffGateOpen"):
    """A signal clears, or stays off, while an interlocked gate of its route is open to the road."""

    code = "signal_off_gate_open"
    severity = Severity.CRITICAL
    title = "Signal off with a gate open"
    clauses = (Clause("railtwin", "gates proved in signals"),)
    requires = "A signal is off only while the gates interlocked with it are closed to the road."
    inputs = ("signal", "gate")
    kinds = frozenset({Kind.GATE})

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return any(route.gates for route in layout.routes)

    @on(GateChanged)
    def _changed(self, twin: Twin, change: Changed) -> None:
        self.reconsider(twin, change.name, change.value)

    def object_to(
        self, twin: Twin, signal: Signal, route: Route | None, unmet: list[Check]
    ) -> Objection | None:
        return Objection(f"while {_were(unmet)} open to the road", marks_of(unmet))


class SignalOffCrankHandleOut(ConditionRule, stored_as="SignalOffCrankHandleOut"):
    """A signal is off while the key that frees the crank handle of points in its route is out."""

    code = "signal_off_crank_handle_out"
    severity = Severity.CRITICAL
    title = "Signal off with a crank handle out"
    clauses = (Clause("swr-451", "9 A and Appendix B 8"),)
    requires = "No signal leads over points that can be wound by hand."
    inputs = ("signal", "key")
    kinds = frozenset({Kind.CRANK_HANDLE})

    @on(KeyChanged)
    def _changed(self, twin: Twin, change: Changed) -> None:
        self.reconsider(twin, change.name, change.value)

    def object_to(
        self, twin: Twin, signal: Signal, route: Route | None, unmet: list[Check]
    ) -> Objection | None:
        return Objection(f"with crank handle key {_names(unmet)} out", marks_of(unmet))


class SignalOffWithoutSlot(ConditionRule, stored_as="SignalOffWithoutSlot"):
    """A slotted signal is off while the other cabin's slot is withdrawn."""

    code = "signal_off_without_slot"
    severity = Severity.CRITICAL
    title = "Signal off without its slot"
    clauses = (Clause("swr-451", "6.6 (b) and 8.6 (i)"),)
    requires = "A signal into another cabin's line is off only while that cabin gives its slot."
    inputs = ("signal", "slot")
    kinds = frozenset({Kind.SLOT})

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return bool(layout.slots)

    @on(SlotChanged)
    def _changed(self, twin: Twin, change: Changed) -> None:
        self.reconsider(twin, change.name, change.value)

    def object_to(
        self, twin: Twin, signal: Signal, route: Route | None, unmet: list[Check]
    ) -> Objection | None:
        return Objection(f"while {_were(unmet)} not given", marks_of(unmet))


class SignalOffRouteNotSet(WhileOff, stored_as="SignalOffRouteNotSet"):
    """A signal is off while the record shows its route as released, or its ASR shows that none is locked.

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

    @on(IndicationChanged)
    def _relay(self, twin: Twin, change: Changed) -> None:
        if change.name.endswith(":ASR"):
            self.review_signal(twin, change.name.removesuffix(":ASR"))

    def objection(self, twin: Twin, signal: Signal, route: Route | None) -> Objection | None:
        panel = twin[Panel]
        if route and (reading := panel.route(route.name)).value == "released":
            readings = (panel.route(other.name) for other in twin.layout.routes_from[signal.name])
            if any("set" in (it.before, it.value) for it in readings):
                return Objection(f"while route {route.name} stood released", (reading.mark,))
        stick = panel.indications.get(f"{signal.name}:ASR", NO_READING)
        if (stick.before, stick.value) == ("off", "on"):
            return Objection("while its ASR was up, so that no route was locked", (stick.mark,))
        return None
