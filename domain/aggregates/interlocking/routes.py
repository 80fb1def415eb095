"""Route locking: which routes are held, how far a train has freed each, and their cancellation."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from railtwin.domain.aggregates.interlocking.facts import (
    Knowledge,
    Operated,
    Operation,
    RouteEntered,
    RouteIdentified,
    RouteLocked,
    RouteReleased,
    SignalReplaced,
    TrainBerthed,
)
from railtwin.domain.aggregates.interlocking.holding import Holding, locking_length
from railtwin.domain.aggregates.interlocking.timings import APPROACH_LOCKING, SECTIONAL_RELEASE
from railtwin.domain.aggregates.panel import UNKNOWN, IndicationChanged, Panel, RouteChanged, TrackChanged
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Route
from railtwin.domain.moments import HOUR
from railtwin.domain.parts import Aggregate, on, on_timer
from railtwin.domain.thresholds import SETTLING
from railtwin.domain.timeline import Gap
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

#: An inferred route that is idle for this long is forgotten. Fixed: it only bounds what is remembered.
_FORGOTTEN = HOUR


def post_of(layout: Layout, signal: str) -> str:
    return layout.signal[signal].post if signal in layout.signal else signal


def has_buttons_on_record(twin: Twin, signal: str) -> bool:
    buttons = twin[Panel].buttons
    return signal in buttons or post_of(twin.layout, signal) in buttons


def _rear_of(layout: Layout, route: Route) -> str:
    signal = layout.signal.get(route.signal)
    return (signal.rear if signal else None) or ""


def _is_approached(panel: Panel, route: Route) -> bool:
    return any(panel.track(name).value == "occupied" for name in route.approach)


@dataclass
class RouteLocking(Aggregate, stored_as="RouteLocking"):
    held: dict[str, Holding] = field(default_factory=dict)

    def holdings(self, layout: Layout) -> Iterator[tuple[Route, Holding]]:
        """Oldest first. A route may be released on the way."""
        held = list(self.held.items())
        if len(held) > 1:
            held.sort(key=lambda item: (item[1].since.at, item[0]))
        for name, holding in held:
            if route := layout.route.get(name):
                yield route, holding

    def awaiting_train(self, layout: Layout, signal: str) -> list[tuple[Route, Holding]]:
        return [(r, held) for r, held in self.holdings(layout) if r.signal == signal and not held.entered]

    def is_set_from(self, layout: Layout, signal: str | None) -> bool:
        """Whether a route is held from any signal on this post."""
        return any(post_of(layout, route.signal) == signal for route, _ in self.holdings(layout))

    def view(self, layout: Layout) -> dict[str, Any]:
        locking = {
            route.name: {
                "state": holding.state(route),
                "tracks": list(route.tracks[holding.freed :]),
                "inferred": not holding.logged,
            }
            for route, holding in self.holdings(layout)
        }
        return {"locking": locking}

    # Setting and release

    @on(RouteChanged)
    def _logged(self, twin: Twin, change: RouteChanged) -> None:
        if (route := twin.layout.route.get(change.name)) is None:
            return
        holding = self.held.get(route.name)
        if change.value != "set":
            self._release(twin, route, "lost" if UNKNOWN in (change.before, change.value) else "logged")
        elif holding and holding.signal_is_off and not holding.entered:
            holding.logged = True
        else:
            self._lock(twin, route)

    @on(IndicationChanged)
    def _approach_stick_relay(self, twin: Twin, change: IndicationChanged) -> None:
        signal, _, relay = change.name.rpartition(":")
        if relay == "ASR" and (change.before, change.value) == ("off", "on"):
            for route, _ in self.awaiting_train(twin.layout, signal):
                self._release(twin, route, "logged")

    @on(RouteIdentified)
    def _signal_cleared(self, twin: Twin, fact: RouteIdentified) -> None:
        for route, other in self.awaiting_train(twin.layout, fact.signal):
            if route is not fact.route and not other.logged:
                self._release(twin, route, "lost")
        if fact.route is None:
            return
        holding = self.held.get(fact.route.name)
        if holding is None or holding.entered:
            holding = self._lock(twin, fact.route)
        holding.cleared, holding.put_back = fact.cleared, None
        holding.cancellations, holding.timed = [], False
        twin.stop_timer(self._approach_locking_ends, fact.route.name)

    @on(SignalReplaced)
    def _signal_replaced(self, twin: Twin, fact: SignalReplaced) -> None:
        for route, holding in self.holdings(twin.layout):
            if route.signal != fact.signal or not holding.signal_is_off:
                continue
            if fact.aspect == UNKNOWN:
                holding.cleared = None
            else:
                holding.put_back = fact.mark
            if not holding.logged and not holding.entered:
                # With no buttons on record a cancellation cannot be seen, so it may be gone after its timer.
                seen = route.approach_locked and has_buttons_on_record(twin, route.signal)
                wait = _FORGOTTEN if seen else APPROACH_LOCKING.millis(twin.layout)
                twin.start_timer(self._forget, route.name, wait)

    @on(Gap)
    def _gap(self, twin: Twin, gap: Gap) -> None:
        for route, holding in self.holdings(twin.layout):
            if holding.since.source == gap.source:
                self._release(twin, route, "lost")

    def _lock(self, twin: Twin, route: Route) -> Holding:
        layout, panel = twin.layout, twin[Panel]
        for other, holding in self.holdings(layout):
            in_the_way = other.name in layout.conflicts[route.name]
            if other is route or (
                in_the_way and not (holding.logged or holding.is_certain(layout, twin.now))
            ):
                self._release(twin, other, "lost")
        length = locking_length(layout, route)
        followed = all(panel.track(name).value == "clear" for name in route.tracks[:length])
        logged = panel.route(route.name).value == "set"
        holding = Holding(
            twin.mark, logged, length, followed and bool(route.tracks), _is_approached(panel, route)
        )
        self.held[route.name] = holding
        twin.emit(RouteLocked(route, holding))
        return holding

    def _release(self, twin: Twin, route: Route, known: Knowledge) -> None:
        if holding := self.held.pop(route.name, None):
            twin.stop_timer(self._approach_locking_ends, route.name)
            twin.stop_timer(self._forget, route.name)
            twin.emit(RouteReleased(route, holding, twin.mark, known))

    @on_timer("_forget")
    def _forget(self, twin: Twin, timer: Timer) -> None:
        holding, route = self.held.get(timer.key), twin.layout.route.get(timer.key)
        if route and holding and not holding.logged and (holding.entered or not holding.signal_is_off):
            self._release(twin, route, "lost")

    # The passage of a train

    @on(TrackChanged)
    def _track(self, twin: Twin, change: TrackChanged) -> None:
        if not self.held:
            return
        for route, holding in self.holdings(twin.layout):
            if change.name in route.approach:
                holding.approach_occupied = _is_approached(twin[Panel], route)
            if change.name in route.tracks and UNKNOWN not in (change.before, change.value):
                step = self._head_arrives if change.value == "occupied" else self._track_clears
                step(twin, route, holding, route.tracks.index(change.name))

    def _head_arrives(self, twin: Twin, route: Route, holding: Holding, index: int) -> None:
        """A track that has failed, or is not on record, can be passed without a trace."""
        layout, panel = twin.layout, twin[Panel]
        passed = route.tracks[holding.reached : index]
        if not holding.entered:
            passed = (_rear_of(layout, route), *passed)
        margin = SETTLING.millis(layout)
        if index < holding.reached or any(panel.track(it).is_long_clear(twin.now, margin) for it in passed):
            return
        if not holding.entered:
            holding.entered = twin.mark
            twin.emit(RouteEntered(route, twin.mark))
        if holding.reached <= holding.length <= index:
            twin.emit(TrainBerthed(route, twin.mark))
        skipped = route.tracks[holding.reached : min(index, holding.length)]
        holding.out_of_sight |= any(panel.track(it).value == UNKNOWN for it in skipped)
        holding.reached, holding.moved = index + 1, twin.mark
        if not holding.logged:
            twin.start_timer(self._forget, route.name, _FORGOTTEN)

    def _track_clears(self, twin: Twin, route: Route, holding: Holding, index: int) -> None:
        if not holding.freed <= index < holding.reached:
            return
        layout, panel = twin.layout, twin[Panel]
        behind = route.tracks[index - 1] if index else _rear_of(layout, route)
        if index == holding.reached - 1 and panel.track(behind).value == "occupied":
            # The head is still on the track behind: this one only bobbed, or the train set back.
            holding.reached = index
            if not index:
                holding.entered = holding.moved = None
            return
        holding.moved = twin.mark
        while (
            holding.freed < holding.reached and panel.track(route.tracks[holding.freed]).value != "occupied"
        ):
            holding.freed += 1
        if not holding.logged and holding.is_spent:
            self._release(twin, route, "inferred")

    # Cancellation

    @on(Operated)
    def _operated(self, twin: Twin, operation: Operated) -> None:
        if operation.kind is Operation.CANCEL_ROUTE:
            for route, holding in self._to_cancel(twin, operation):
                self._cancel(twin, route, holding, operation)
        elif operation.kind is Operation.RELEASE_SECTION:
            self._release_section(twin, operation)
        elif operation.kind is Operation.PUT_BACK:
            for route, holding in self.awaiting_train(twin.layout, operation.subject or ""):
                if not route.approach_locked and not holding.logged:
                    self._release(twin, route, "inferred")

    def _to_cancel(self, twin: Twin, operation: Operated) -> list[tuple[Route, Holding]]:
        layout, named = twin.layout, operation.route
        found = [
            (route, holding)
            for route, holding in self.holdings(layout)
            if operation.subject in (route.signal, post_of(layout, route.signal))
            and (named is None or route.button == named.button)
        ]
        if not found and named and twin[Panel].route(named.name).value == UNKNOWN:
            # It was set before the record began, or its signal never cleared.
            unseen = Holding(operation.mark, logged=False, length=locking_length(layout, named))
            found = [(named, self.held.setdefault(named.name, unseen))]
        return found

    def _cancel(self, twin: Twin, route: Route, holding: Holding, operation: Operated) -> None:
        wait = APPROACH_LOCKING.millis(twin.layout)
        if not holding.cancellations and holding.is_approach_locked(route):
            holding.timed = True
            twin.start_timer(self._approach_locking_ends, route.name, wait, label="emergency route release")
        holding.cancellations = [*holding.cancellations[:1], *holding.cancellations[1:][-1:], operation.mark]
        timed_from = holding.put_back or holding.cancellations[0]
        has_run = len(holding.cancellations) > 1 and twin.now - timed_from.at >= wait
        if not holding.logged and not holding.signal_is_off and (has_run or not holding.timed):
            self._release(twin, route, "inferred")

    @on_timer("_approach_locking_ends")
    def _approach_locking_ends(self, twin: Twin, timer: Timer) -> None:
        """The lamp turns steady. The route stays locked until it is cancelled again."""

    def _release_section(self, twin: Twin, operation: Operated) -> None:
        layout = twin.layout
        has_run = twin.now - operation.began.at >= SECTIONAL_RELEASE.millis(layout)
        for route, holding in self.holdings(layout):
            if operation.subject in (route.signal, post_of(layout, route.signal), *route.points):
                holding.sectional_release = operation.began
                if has_run and not holding.logged:
                    self._release(twin, route, "inferred")
