"""Reads the buttons that are pressed together as operations of the panel."""

from dataclasses import dataclass, field
from typing import NamedTuple

from railtwin.domain.aggregates.interlocking.facts import Operated, Operation
from railtwin.domain.aggregates.interlocking.timings import ROUTE_SETTING, SECTIONAL_RELEASE
from railtwin.domain.aggregates.panel import ButtonChanged, KeyChanged, Panel
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Route
from railtwin.domain.moments import MINUTE, Mark
from railtwin.domain.parts import Aggregate, on, on_timer
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

PUT_BACK_BUTTONS = ("ERN", "EGGN")
#: A sectional release left for this long has been given up. Fixed: it only bounds what is remembered.
_ABANDONED = 30 * MINUTE

_WITH_SIGNAL = {
    **dict.fromkeys(PUT_BACK_BUTTONS, Operation.PUT_BACK),
    "EUYN": Operation.RELEASE_SECTION,
}
_WITH_POINT = {
    "WWN": Operation.MOVE_POINT,
    "EWN": Operation.EMERGENCY_POINT,
    "CHYN": Operation.FREE_CRANK_HANDLE,
    "CHYRN": Operation.LOCK_CRANK_HANDLE,
    "EUYN": Operation.RELEASE_SECTION,
}
#: These are let go before the route button is pressed, while the signal button stays down.
_BEFORE_ROUTE = {"COGGN": Operation.CALL_ON, "EUUYN": Operation.CANCEL_ROUTE}


class _Prefix(NamedTuple):
    button: str
    mark: Mark


def _route_by_button(layout: Layout, signal: str, button: str) -> Route | None:
    return next((route for route in layout.routes_from.get(signal, ()) if route.button == button), None)


def _calling_on_under(layout: Layout, post: str) -> str:
    return next((s.name for s in layout.signals if s.kind == "calling_on" and s.under == post), post)


@dataclass
class Operations(Aggregate, stored_as="Operations"):
    down: dict[str, Mark] = field(default_factory=dict)
    #: For a signal button that is held down, the group button that was pressed with it.
    prefixes: dict[str, _Prefix] = field(default_factory=dict)
    #: When EUYN started the wait for a sectional release.
    sectional_wait: Mark | None = None

    @on(ButtonChanged)
    def _button(self, twin: Twin, change: ButtonChanged) -> None:
        if change.value == "pressed":
            self._press(twin, change.name)
        elif pressed := self.down.pop(change.name, None):
            self._let_go(twin, change.name, pressed, seen=change.value == "released")

    @on(KeyChanged)
    def _key(self, twin: Twin, change: KeyChanged) -> None:
        if change.name == "EUYN" and change.value != "in":
            self.sectional_wait = None
            twin.stop_timer(self._wait_ends, "EUYN")

    def _press(self, twin: Twin, button: str) -> None:
        # A button that has stuck is no part of what is pressed afterwards.
        since = twin.now - ROUTE_SETTING.millis(twin.layout)
        others = [name for name, mark in self.down.items() if mark.at >= since]
        self.down[button] = twin.mark
        if button == "EUYN" and self.sectional_wait is None:
            self.sectional_wait = twin.mark
            wait = SECTIONAL_RELEASE.millis(twin.layout)
            twin.start_timer(self._wait_ends, "EUYN", wait, label="emergency sectional release")
        for other in sorted(others):
            self._combine(twin, other, button)
            self._combine(twin, button, other)

    def _let_go(self, twin: Twin, button: str, pressed: Mark, *, seen: bool) -> None:
        """Some loggers have only part of the panel's buttons. What they have must then speak for the rest."""
        layout, on_record = twin.layout, twin[Panel].buttons.keys()
        prefix = self.prefixes.pop(button, None)
        if not seen:
            return
        if button == "EWN" and on_record.isdisjoint(layout.point):
            twin.emit(Operated(Operation.EMERGENCY_POINT, None, pressed, pressed, (button,)))
        elif prefix and on_record.isdisjoint(route.button for route in layout.routes):
            kind = _BEFORE_ROUTE[prefix.button]
            signal = _calling_on_under(layout, button) if kind is Operation.CALL_ON else button
            twin.emit(Operated(kind, signal, prefix.mark, pressed, (button, prefix.button)))

    def _combine(self, twin: Twin, item: str, partner: str) -> None:
        layout = twin.layout
        if item in layout.point and partner in _WITH_POINT:
            self._operate(twin, _WITH_POINT[partner], item, (item, partner))
        elif item in layout.signal:
            self._combine_with_signal(twin, item, partner)
        elif partner == "OYN" and any(route.button == item for route in layout.routes):
            self._operate(twin, Operation.RELEASE_OVERLAP, item, (item, partner))

    def _combine_with_signal(self, twin: Twin, signal: str, partner: str) -> None:
        layout, buttons = twin.layout, (signal, partner)
        if partner in _WITH_SIGNAL:
            self._operate(twin, _WITH_SIGNAL[partner], signal, buttons)
        elif partner in _BEFORE_ROUTE:
            self.prefixes[signal] = _Prefix(partner, twin.mark)
        elif route := _route_by_button(layout, signal, partner):
            prefix = self.prefixes.pop(signal, None)
            kind = _BEFORE_ROUTE[prefix.button] if prefix else Operation.SET_ROUTE
            if kind is Operation.CALL_ON:
                signal = _calling_on_under(layout, signal)
                route = _route_by_button(layout, signal, partner)
            elif kind is Operation.SET_ROUTE and layout.signal[signal].kind == "calling_on":
                kind = Operation.CALL_ON
            self._operate(twin, kind, signal, buttons, route)

    def _operate(
        self, twin: Twin, kind: Operation, subject: str, buttons: tuple[str, ...], route: Route | None = None
    ) -> None:
        began = min(self.down[button] for button in buttons)
        if kind is Operation.RELEASE_SECTION and self.sectional_wait:
            began = self.sectional_wait
        twin.emit(Operated(kind, subject, twin.mark, began, buttons, route))

    @on_timer("_wait_ends")
    def _wait_ends(self, twin: Twin, timer: Timer) -> None:
        twin.start_timer(self._wait_abandoned, timer.key, _ABANDONED)

    @on_timer("_wait_abandoned")
    def _wait_abandoned(self, twin: Twin, timer: Timer) -> None:
        if self.sectional_wait == timer.evidence[-1]:
            self.sectional_wait = None
