"""The station's panel and the interlocking behind it, in good order."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from railtwin.domain.layout.base import OTHER_LIE, Lie
from railtwin.domain.layout.yard import Route, Signal
from railtwin.simulator.draft import Draft, Seconds
from railtwin.simulator.registers import Registers
from railtwin.simulator.yard import Yard, overlaps_along

#: The books' waits, and the little more that a real timer takes.
CALLING_ON_WAIT: Seconds = 61
RELEASE_WAIT: Seconds = 121


@dataclass(slots=True)
class Setting:
    """One setting of a route, and how far it came."""

    route: Route
    pressed: Seconds
    locked: Seconds
    aspect: str | None = None
    cleared: Seconds = 0
    passed: Seconds = 0
    released: Seconds = 0


def at_rest(signal: Signal) -> str:
    return {"distant": "Y", "automatic": "G", "calling_on": "dark"}.get(signal.kind, "R")


class Panel:
    """Each operation begins at a given time, and returns when it is over."""

    def __init__(
        self, yard: Yard, draft: Draft, registers: Registers, throw_time: Callable[[str, Seconds], Seconds]
    ) -> None:
        self.lies: dict[str, Lie] = {point.name: "normal" for point in yard.layout.points}
        #: The signals whose control relay a fault has brought into the record. It stays there.
        self.controls_shown: set[str] = set()
        self._yard = yard
        self._layout = yard.layout
        self._draft = draft
        self._registers = registers
        self._throw_time = throw_time
        self._distants = {signal.repeats: signal for signal in yard.layout.signals if signal.repeats}

    def throw(self, at: Seconds, point: str) -> Seconds:
        self.lies[point] = OTHER_LIE[self.lies[point]]
        self._draft.detect(at, point, "none")
        at += self._throw_time(point, at)
        self._draft.detect(at, point, self.lies[point])
        return at

    def move_point(self, at: Seconds, point: str, group: str = "WWN") -> Seconds:
        self._draft.press(at, point, group)
        return self.throw(at + self._draft.about(0.6), point) + self._draft.about(4)

    def test_point(self, at: Seconds, point: str) -> Seconds:
        return self.move_point(self.move_point(at, point), point)

    def move_points(self, at: Seconds, lies: Mapping[str, Lie]) -> Seconds:
        for point in self._lying_wrong(lies):
            at = self.move_point(at, point)
        return at

    def set_route(self, at: Seconds, route: Route, onward: Route | None = None) -> Setting:
        """The overlap lies along the onward route, if that is set already."""
        draft, signal = self._draft, self._yard.signal(route)
        if route.slot:
            draft.add(at, "slot", slot=route.slot, state="given")
            at += draft.about(20)
        pressed = at
        if signal.kind == "calling_on" and route.button:
            at = self._three_buttons(at, signal.post, "COGGN", route.button, "Train received on calling-on")
        elif route.button:
            draft.press(at, signal.name, route.button)
        elif signal.kind == "calling_on":
            self._registers.enter_counter(at, "COGGN", "Train received on calling-on")
        self._slide(at, route, "pulled")
        overlap = next((it.points for it in overlaps_along(route, onward)), {})
        wrong = self._lying_wrong(overlap | route.isolation | route.points)
        thrown = [self.throw(at + 0.6 + 0.25 * turn, point) for turn, point in enumerate(wrong)]
        locked = max(thrown, default=at + 0.6) + draft.about(0.4)
        if route.button:
            draft.add(locked, "route", route=route.name, state="set")
        return Setting(route, pressed, locked)

    def clear(self, setting: Setting, next_aspect: str | None = None) -> Seconds:
        signal = self._yard.signal(setting.route)
        wait = CALLING_ON_WAIT if signal.kind == "calling_on" else 0
        setting.cleared = setting.locked + wait + self._draft.about(0.8)
        setting.aspect = self._aspect(setting.route, next_aspect)
        self._draft.show(setting.cleared, signal.name, setting.aspect)
        self._control(setting.cleared - 0.1, signal, "on")
        self._light_indicator(setting.cleared - 0.2, setting.route, "on")
        if distant := self._distants.get(signal.name):
            warns = "G" if setting.aspect == "G" else "YY"
            self._draft.show(setting.cleared + self._draft.about(0.2), distant.name, warns)
        return setting.cleared + self._draft.about(6)

    def replace(self, at: Seconds, route: Route) -> None:
        signal = self._yard.signal(route)
        self._draft.show(at, signal.name, at_rest(signal))
        self._control(at - 0.1, signal, "off")
        self._light_indicator(at + 0.1, route, "off")
        if distant := self._distants.get(signal.name):
            self._draft.show(at + self._draft.about(0.2), distant.name, at_rest(distant))
        self._slide(at + self._draft.about(5), route, "normal")

    def release(self, at: Seconds, setting: Setting) -> None:
        route, setting.released = setting.route, at
        if route.button:
            self._draft.add(at, "route", route=route.name, state="released")
        if route.slot:
            self._draft.add(at + self._draft.about(30), "slot", slot=route.slot, state="withdrawn")

    def put_back(self, at: Seconds, setting: Setting) -> Seconds:
        """A route that has no approach locking goes with its signal."""
        route = setting.route
        done = self._draft.press(at, self._yard.signal(route).post, "ERN") if route.button else at + 8
        self.replace(at + 0.5, route)
        if not route.approach_locked:
            self.release(at + 1, setting)
        return done + self._draft.about(3)

    def cancel(self, at: Seconds, setting: Setting, *, approached: bool) -> Seconds:
        """With a train approaching, the first cancellation only starts the timer."""
        route = setting.route
        post, button = self._yard.signal(route).post, route.button or ""
        if approached:
            at = self._three_buttons(at, post, "EUUYN", button, None)
            at += RELEASE_WAIT + self._draft.about(6)
        at = self._three_buttons(at, post, "EUUYN", button, f"Route {route.name} cancelled")
        self.release(at + 1, setting)
        return at + self._draft.about(25)

    def _three_buttons(self, at: Seconds, post: str, group: str, button: str, reason: str | None) -> Seconds:
        """The signal's button is held throughout. Returns when the route's is pressed."""
        draft = self._draft
        last = at + draft.about(3.5)
        draft.hold(post, at, last + 2.1)
        draft.hold(group, at + 0.2, at + draft.about(2))
        draft.hold(button, last, last + 2)
        if reason:
            self._registers.enter_counter(last, group, reason)
        return last

    def _control(self, at: Seconds, signal: Signal, state: str) -> None:
        if signal.name in self.controls_shown:
            self._draft.add(at, "indication", indication=f"{signal.name}:HR", state=state)

    def _light_indicator(self, at: Seconds, route: Route, state: str) -> None:
        if (indicator := self._yard.indicators.get(route.signal)) and self._yard.turns_off(route):
            self._draft.add(at, "indication", indication=indicator, state=state)

    def _slide(self, at: Seconds, route: Route, state: str) -> None:
        section = self._yard.section_into(route)
        if section and (end := section.end_at(self._layout.code)) and end.slide:
            self._draft.add(at, "slide", slide=end.slide, state=state)

    def _lying_wrong(self, lies: Mapping[str, Lie]) -> list[str]:
        return [point for point, lie in lies.items() if self.lies[point] != lie]

    def _aspect(self, route: Route, next_aspect: str | None) -> str:
        """Green only for the straight road, with green or a block section ahead."""
        signal = self._yard.signal(route)
        if not signal.is_main:
            return "off"
        if self._yard.section_into(route):
            return "G"
        straight = "reverse" not in route.points.values()
        return "G" if next_aspect == "G" and straight and "G" in (signal.aspects or "G") else "Y"
