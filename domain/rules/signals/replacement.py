"""A signal goes back to ON behind its train, and not before it."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.block.sections import BlockSections
from railtwin.domain.aggregates.interlocking.checking import check
from railtwin.domain.aggregates.interlocking.clearances import Clearances
from railtwin.domain.aggregates.interlocking.conditions import POINTS, TRACKS, Kind
from railtwin.domain.aggregates.interlocking.facts import SignalCleared, SignalReplaced
from railtwin.domain.aggregates.interlocking.operations import PUT_BACK_BUTTONS
from railtwin.domain.aggregates.interlocking.routes import RouteLocking, has_buttons_on_record
from railtwin.domain.aggregates.interlocking.timings import REPLACEMENT
from railtwin.domain.aggregates.panel import Panel, TrackChanged
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.aggregates.trains.ways import landmarks_of
from railtwin.domain.books import Clause
from railtwin.domain.findings import Severity
from railtwin.domain.layout.yard import Route
from railtwin.domain.moments import Mark, spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.rules.faults.failure import longer_than
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

FLYING_BACK = Threshold("flying_back_s", 2, "How long a signal must stay at red to have flown back")

#: The others are needed only to clear it, or are the block's.
_HOLD_IT_OFF = POINTS | TRACKS | {Kind.GATE, Kind.SLOT, Kind.CRANK_HANDLE, Kind.NEXT_SIGNAL, Kind.UNREAD}


class SignalNotReplaced(Rule, stored_as="SignalNotReplaced"):
    """A main signal still shows proceed 8 s after a train passed it."""

    code = "signal_not_replaced"
    severity = Severity.CRITICAL
    title = "Signal not replaced behind a train"
    clauses = (Clause("swr-451", "6.3 B (iii) and 6.6 (a)"), Clause("railtwin", "replacement of signals"))
    requires = "A signal goes back to ON as the train passes, so that it protects that train."
    watches = "signal"
    inputs = ("signal", "track")

    @on(TrackChanged)
    def _track(self, twin: Twin, change: TrackChanged) -> None:
        for name, clearance in twin[Clearances].off.items():
            signal = twin.layout.signal[name] if clearance.passed is change.mark else None
            if signal and signal.is_main and signal.ahead == change.name:
                twin.start_timer(self._still_off, name, longer_than(REPLACEMENT, twin))

    @on(SignalReplaced)
    def _replaced(self, twin: Twin, fact: SignalReplaced) -> None:
        twin.stop_timer(self._still_off, fact.signal)

    @on_timer("_still_off")
    def _still_off(self, twin: Twin, timer: Timer) -> None:
        name, passed = timer.key, timer.evidence[-1]
        clearance = twin[Clearances].off.get(name)
        if clearance and clearance.passed == passed:
            message = f"{name} was still off {spoken(twin.now - passed.at)} after a train passed it."
            train = twin[Trains].number_on(twin.layout.signal[name].ahead or "")
            self.report(twin, name, message, [clearance.mark, passed], train=train)


@dataclass
class SignalFlewBack(Rule, stored_as="SignalFlewBack"):
    """A main signal goes back to red for over 2 s with its route set, its tracks clear and no button pressed.

    It is judged only where the signal's button is on record. A last stop signal must also still have its
    line clear.
    """

    code = "signal_flew_back"
    severity = Severity.WARNING
    title = "Signal flew back to danger"
    clauses = (Clause("sem", "flying back to danger"),)
    requires = "A signal stays off until a train passes it or it is put back."
    watches = "signal"
    inputs = ("signal", "track", "button")
    is_failure = True

    failed: list[str] = field(default_factory=list)

    @on(SignalReplaced)
    def _replaced(self, twin: Twin, fact: SignalReplaced) -> None:
        if fact.aspect == "R" and fact.signal not in self.failed and self._is_judged(twin, fact.signal):
            twin.start_timer(self._stayed_red, fact.signal, FLYING_BACK.millis(twin.layout))

    @on(SignalCleared)
    def _cleared(self, twin: Twin, fact: SignalCleared) -> None:
        twin.stop_timer(self._stayed_red, fact.signal)
        if fact.signal in self.failed:
            self.failed.remove(fact.signal)
            self.restored(twin, fact.signal)

    @staticmethod
    def _is_judged(twin: Twin, name: str) -> bool:
        return (
            twin.layout.signal[name].is_main
            and has_buttons_on_record(twin, name)
            and bool(twin[RouteLocking].awaiting_train(twin.layout, name))
        )

    @on_timer("_stayed_red")
    def _stayed_red(self, twin: Twin, timer: Timer) -> None:
        name, dropped = timer.key, timer.evidence[-1]
        if _block_may_have_replaced(twin, name):
            return
        for route, holding in twin[RouteLocking].awaiting_train(twin.layout, name):
            if route.incomplete:
                continue
            if holding.cleared and holding.put_back == dropped and not _is_explained(twin, route, dropped):
                self.failed.append(name)
                message = (
                    f"{name} went back to red with route {route.name} set and clear, and no button pressed."
                )
                evidence = [holding.since, holding.cleared, dropped]
                self.report(twin, name, message, evidence, train=twin[Trains].number_at(twin, name))


def _block_may_have_replaced(twin: Twin, signal: str) -> bool:
    section = landmarks_of(twin.layout).leads_into.get(signal)
    if section is None:
        return False
    block = twin[BlockSections].of(twin.layout.section[section])
    return (block.state, block.sender, block.axle_counter) != ("line_clear", twin.station, "clear")


def _is_explained(twin: Twin, route: Route, dropped: Mark) -> bool:
    """Whether anything that the signal depends on was amiss, or changed about then."""
    panel, checks = twin[Panel], check(twin, twin.layout.signal[route.signal], route, _HOLD_IT_OFF)
    buttons = [panel.button(name) for name in (route.signal, *PUT_BACK_BUTTONS)]
    if any(it.is_unmet or (it.is_unknown and it.condition.kind in TRACKS | {Kind.UNREAD}) for it in checks):
        return True
    since = dropped.at - REPLACEMENT.millis(twin.layout)
    controls = [it for relay in ("HR", "DR") if (it := panel.indications.get(f"{route.signal}:{relay}"))]
    if controls and all(it.value == "off" and it.mark.at < since for it in controls):
        return True  # It had not been cleared: a false feed has ended.
    changed = any(reading.mark.at >= since for reading in (*buttons, *(it.reading for it in checks)))
    return changed or any(button.value == "pressed" for button in buttons[1:])
