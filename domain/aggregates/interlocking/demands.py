"""The signals that have been asked for, and have not yet cleared."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.interlocking.facts import Operated, Operation, SignalAskedFor
from railtwin.domain.aggregates.interlocking.routes import post_of
from railtwin.domain.aggregates.lag import lag_allowed
from railtwin.domain.aggregates.panel import (
    NO_READING,
    IndicationChanged,
    Panel,
    RouteChanged,
    SignalChanged,
    TrackChanged,
)
from railtwin.domain.events.block import SlideObserved
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.moments import HOUR, Mark
from railtwin.domain.parts import Aggregate, on, on_timer
from railtwin.domain.timeline import Gap
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

#: Nobody waits this long for a signal. Fixed, since it only bounds what is remembered.
_FORGOTTEN = HOUR
_WITHDRAWALS = (Operation.PUT_BACK, Operation.CANCEL_ROUTE, Operation.RELEASE_SECTION)
#: How each of a signal's relays moves when its route is checked or locked, and when that ends.
_LOCKING = {"UCR": ("off", "on"), "ASR": ("on", "off")}


@dataclass(slots=True)
class Demand:
    first: Mark
    latest: Mark
    #: None where only the signal's own relays or slide tell of it.
    route: str | None
    #: What shows that the interlocking holds the request. Buttons alone are refused, not remembered.
    locked: Mark | None = None


@dataclass
class Demands(Aggregate, stored_as="Demands"):
    waiting: dict[str, Demand] = field(default_factory=dict)

    @on(Operated)
    def _operated(self, twin: Twin, operation: Operated) -> None:
        if operation.kind in (Operation.SET_ROUTE, Operation.CALL_ON):
            self._ask(twin, operation.subject or "", operation.route.name if operation.route else None)
        elif operation.kind in _WITHDRAWALS:
            self._end(twin, operation.subject or "")

    @on(RouteChanged)
    def _route(self, twin: Twin, change: RouteChanged) -> None:
        if (route := twin.layout.route.get(change.name)) is None:
            return
        if change.value == "set" and _is_new(twin, change, route.signal):
            self._ask(twin, route.signal, route.name, locked=True)
        elif (demand := self.waiting.get(route.signal)) and demand.route == route.name:
            self._end(twin, route.signal)

    @on(IndicationChanged)
    def _relay(self, twin: Twin, change: IndicationChanged) -> None:
        signal, _, relay = change.name.rpartition(":")
        if relay not in _LOCKING:
            return
        if (change.before, change.value) == _LOCKING[relay]:
            # The signals of one post may share these relays.
            asked = next(iter(self._on_post(twin, signal)), signal)
            self._ask(twin, asked, None, locked=True)
        elif (demand := self.waiting.get(signal)) and demand.locked:
            self._end(twin, signal)

    @on(SlideObserved)
    def _slide(self, twin: Twin, event: SlideObserved) -> None:
        for _, end in twin.layout.ends_at.get(twin.station, ()):
            if end.slide == event.slide and end.last_stop_signal:
                if event.state == "pulled":
                    self._ask(twin, end.last_stop_signal, None, locked=True)
                else:
                    self._end(twin, end.last_stop_signal)

    @on(SignalChanged)
    def _signal(self, twin: Twin, change: SignalChanged) -> None:
        if self.waiting and change.value in PROCEED_ASPECTS:
            self._end(twin, change.name)

    @on(TrackChanged)
    def _track(self, twin: Twin, change: TrackChanged) -> None:
        """The train has gone past on other authority, or else the signal must be asked for again."""
        if self.waiting and (change.before, change.value) == ("clear", "occupied"):
            for name in [name for name in self.waiting if name in twin.layout.signal]:
                if twin.layout.signal[name].ahead == change.name:
                    self._end(twin, name)

    @on(Gap)
    def _gap(self, twin: Twin, gap: Gap) -> None:
        for name in [name for name, demand in self.waiting.items() if demand.latest.source == gap.source]:
            self._end(twin, name)

    def _ask(self, twin: Twin, signal: str, route: str | None, *, locked: bool = False) -> None:
        if signal not in twin.layout.signal or _is_post_off(twin, signal):
            return
        demand = self.waiting.get(signal)
        if demand is None or (route and demand.route not in (None, route)):
            self._end(twin, signal)
            demand = self.waiting[signal] = Demand(twin.mark, twin.mark, route)
        demand.latest, demand.route = twin.mark, route or demand.route
        if locked:
            demand.locked = demand.locked or twin.mark
        twin.start_timer(self._forget, signal, _FORGOTTEN)
        twin.emit(SignalAskedFor(signal))

    def _on_post(self, twin: Twin, signal: str) -> list[str]:
        post = post_of(twin.layout, signal)
        return [name for name in self.waiting if post_of(twin.layout, name) == post]

    def _end(self, twin: Twin, signal: str) -> None:
        """One signal of a post is off at a time, so what settles one settles them all."""
        for name in self._on_post(twin, signal):
            del self.waiting[name]
            twin.stop_timer(self._forget, name)

    @on_timer("_forget")
    def _forget(self, twin: Twin, timer: Timer) -> None:
        self._end(twin, timer.key)


def _is_post_off(twin: Twin, signal: str) -> bool:
    post = post_of(twin.layout, signal)
    shown = twin[Panel].signals.items()
    return any(post_of(twin.layout, name) == post for name, it in shown if it.value in PROCEED_ASPECTS)


def _is_new(twin: Twin, change: RouteChanged, signal: str) -> bool:
    """A route that is found set when the record begins may have had its train, or been put back."""
    if change.previous != NO_READING:
        return change.before == "released"
    shown = twin[Panel].signal(signal)
    return shown != NO_READING and twin.now - shown.mark.at > lag_allowed(twin)
