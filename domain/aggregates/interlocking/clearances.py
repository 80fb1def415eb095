"""The signals that are off, and the route that each is off for."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from railtwin.domain.aggregates.interlocking.facts import (
    Operated,
    Operation,
    RouteIdentified,
    SignalCleared,
    SignalReplaced,
)
from railtwin.domain.aggregates.interlocking.proving import nearest_route, routes_that_fit
from railtwin.domain.aggregates.interlocking.routes import RouteLocking
from railtwin.domain.aggregates.interlocking.timings import CALLING_ON_DELAY, ROUTE_SETTING
from railtwin.domain.aggregates.lag import lag_allowed
from railtwin.domain.aggregates.panel import (
    NO_READING,
    UNKNOWN,
    Panel,
    PointChanged,
    RouteChanged,
    SignalChanged,
    TrackChanged,
)
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Route
from railtwin.domain.moments import Mark
from railtwin.domain.parts import Aggregate, on, on_timer
from railtwin.domain.thresholds import SETTLING
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin


class Request(NamedTuple):
    route: str | None
    mark: Mark


@dataclass(slots=True)
class Clearance:
    mark: Mark
    #: One route, or all those that the known points leave possible.
    routes: tuple[str, ...] = ()
    #: The record names the route, by its own relay or by its buttons.
    named: bool = False
    request: Request | None = None
    #: When a train passed the signal.
    passed: Mark | None = None


def _track_beyond(layout: Layout, signal: str) -> str | None:
    """Where the layout does not place a signal, a train on its route may at least have passed it."""
    return layout.signal[signal].ahead or next(
        (route.tracks[0] for route in layout.routes_from[signal] if route.tracks), None
    )


def _may_have_been_off(twin: Twin, change: SignalChanged) -> bool:
    """A signal that is normally dark may go unmentioned until it clears, long after the one above it."""
    if change.previous != NO_READING:
        return change.before == UNKNOWN
    above = twin[Panel].signal(twin.layout.signal[change.name].under or "")
    if above.value == UNKNOWN or above.mark.source != change.mark.source:
        return True
    return above.before == UNKNOWN and twin.now - above.mark.at <= ROUTE_SETTING.millis(twin.layout)


@dataclass
class Clearances(Aggregate, stored_as="Clearances"):
    off: dict[str, Clearance] = field(default_factory=dict)
    requests: dict[str, Request] = field(default_factory=dict)

    def routes_for(self, layout: Layout, signal: str) -> list[Route]:
        names, routes = self.off[signal].routes if signal in self.off else (), layout.route
        return [routes[name] for name in names if name in routes]

    def possible_routes(self, layout: Layout, signal: str) -> Sequence[Route | None]:
        """None stands for the way ahead of a signal that has no route."""
        return self.routes_for(layout, signal) or [None]

    @on(Operated)
    def _operated(self, twin: Twin, operation: Operated) -> None:
        signal, layout = operation.subject or "", twin.layout
        if operation.kind is Operation.PUT_BACK:
            for name in [name for name in self.requests if name in layout.signal]:
                if signal in (name, layout.signal[name].post):
                    self._take_request(twin, name)
        if operation.kind not in (Operation.SET_ROUTE, Operation.CALL_ON):
            return
        wait = ROUTE_SETTING.millis(layout)
        if operation.kind is Operation.CALL_ON:
            delay = CALLING_ON_DELAY.millis(layout)
            wait += 3 * delay
            if twin.timer(self._calling_on_due, signal):
                return
            twin.start_timer(self._calling_on_due, signal, delay, label="calling-on")
        route = operation.route.name if operation.route else None
        self.requests[signal] = Request(route, operation.mark)
        twin.start_timer(self._request_lapses, signal, wait)

    @on(SignalChanged)
    def _signal(self, twin: Twin, change: SignalChanged) -> None:
        if change.name not in twin.layout.signal:
            return
        if change.value not in PROCEED_ASPECTS or self._is_distant_at_caution(twin.layout, change):
            if self.off.pop(change.name, None):
                twin.emit(SignalReplaced(change.name, change.value, change.mark))
        elif change.name not in self.off:
            self.off[change.name] = Clearance(change.mark, request=self._take_request(twin, change.name))
            self._identify(twin, change.name)
            twin.emit(SignalCleared(change.name, change.mark, first_seen=_may_have_been_off(twin, change)))

    @on(RouteChanged)
    def _route(self, twin: Twin, change: RouteChanged) -> None:
        """A route's relay may be logged just after its signal's."""
        route = twin.layout.route.get(change.name)
        clearance = self.off.get(route.signal) if route else None
        if route and clearance and change.value == "set" and not clearance.named and not clearance.passed:
            self._name(twin, clearance, route)

    @on(PointChanged)
    def _point(self, twin: Twin, change: PointChanged) -> None:
        """So may its points'. After that the route is fixed, and a point that moves is wrong."""
        for signal, clearance in sorted(self.off.items()):
            fresh = twin.now - clearance.mark.at <= lag_allowed(twin)
            if not clearance.named and not clearance.passed and (fresh or change.before == UNKNOWN):
                self._identify(twin, signal)

    @on(TrackChanged)
    def _track(self, twin: Twin, change: TrackChanged) -> None:
        layout, panel = twin.layout, twin[Panel]
        for name, clearance in self.off.items():
            if name not in layout.signal or _track_beyond(layout, name) != change.name:
                continue
            rear = panel.track(layout.signal[name].rear or "")
            no_train = rear.is_long_clear(twin.now, SETTLING.millis(layout))
            if (change.before, change.value) == ("clear", "occupied") and not no_train:
                clearance.passed = clearance.passed or change.mark
            elif change.value == "clear" and rear.value == "occupied" and self._only_bobbed(twin, clearance):
                clearance.passed = None

    @staticmethod
    def _only_bobbed(twin: Twin, clearance: Clearance) -> bool:
        return bool(clearance.passed and twin.now - clearance.passed.at <= SETTLING.millis(twin.layout))

    @staticmethod
    def _is_distant_at_caution(layout: Layout, change: SignalChanged) -> bool:
        return change.value == "Y" and layout.signal[change.name].kind == "distant"

    def _identify(self, twin: Twin, signal: str) -> None:
        layout, panel, clearance = twin.layout, twin[Panel], self.off[signal]
        logged = [route for route, held in twin[RouteLocking].awaiting_train(layout, signal) if held.logged]
        requested = layout.route.get(clearance.request.route or "") if clearance.request else None
        if named := (logged[-1] if logged else requested):
            self._name(twin, clearance, named)
        elif routes := layout.routes_from.get(signal):
            fitting = routes_that_fit(panel, routes)
            clearance.routes = tuple(route.name for route in fitting or [nearest_route(panel, routes)])
            twin.emit(RouteIdentified(signal, fitting[0] if len(fitting) == 1 else None, clearance.mark))

    @staticmethod
    def _name(twin: Twin, clearance: Clearance, route: Route) -> None:
        clearance.routes, clearance.named = (route.name,), True
        twin.emit(RouteIdentified(route.signal, route, clearance.mark))

    def _take_request(self, twin: Twin, signal: str) -> Request | None:
        twin.stop_timer(self._calling_on_due, signal)
        twin.stop_timer(self._request_lapses, signal)
        return self.requests.pop(signal, None)

    @on_timer("_request_lapses")
    def _request_lapses(self, twin: Twin, timer: Timer) -> None:
        self.requests.pop(timer.key, None)

    @on_timer("_calling_on_due")
    def _calling_on_due(self, twin: Twin, timer: Timer) -> None:
        """The lamp turns steady. Whether the signal then clears is for the record to say."""
