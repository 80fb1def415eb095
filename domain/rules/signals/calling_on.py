"""The calling-on signal, which admits a train that has stopped to a line that may be occupied."""

from railtwin.domain.aggregates.interlocking.checking import Check
from railtwin.domain.aggregates.interlocking.clearances import Clearances
from railtwin.domain.aggregates.interlocking.conditions import Kind
from railtwin.domain.aggregates.interlocking.facts import SignalCleared, SignalReplaced
from railtwin.domain.aggregates.interlocking.routes import RouteLocking
from railtwin.domain.aggregates.interlocking.timings import CALLING_ON_DELAY, REPLACEMENT, ran_short
from railtwin.domain.aggregates.lag import unusual_lag
from railtwin.domain.aggregates.panel import Changed, Panel, SignalChanged, TrackChanged
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.books import Clause
from railtwin.domain.findings import Severity
from railtwin.domain.layout.station import Layout, once_per_layout
from railtwin.domain.layout.yard import Route, Signal
from railtwin.domain.moments import Mark, spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.rules.signals.conditions import ConditionRule
from railtwin.domain.rules.signals.while_off import Objection
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

_CLAUSES = (Clause("swr-451", "9 F and Appendix B 6.4"),)


@once_per_layout
def _calling_ons(layout: Layout) -> frozenset[str]:
    return frozenset(signal.name for signal in layout.signals if signal.kind == "calling_on")


def has_calling_on(layout: Layout) -> bool:
    return bool(_calling_ons(layout))


def steps_before(twin: Twin, fact: SignalCleared) -> list[tuple[Mark, str]]:
    """What the record shows of the steps that start a calling-on's delay. It runs from the last of them."""
    signal, clearance = twin.layout.signal[fact.signal], twin[Clearances].off.get(fact.signal)
    if signal.kind != "calling_on" or fact.first_seen or clearance is None:
        return []
    steps = []
    approach = twin[Panel].track(signal.rear or "")
    if (approach.before, approach.value) == ("clear", "occupied"):
        steps.append((approach.mark, f"the train occupied {signal.rear}"))
    if clearance.request:
        return [*steps, (clearance.request.mark, "it was asked for")]
    for route, holding in twin[RouteLocking].awaiting_train(twin.layout, fact.signal):
        if holding.logged:
            steps.append((holding.since, f"route {route.name} was set"))
    return steps


class CallingOnEarly(Rule):
    """A calling-on signal clears less than 60 s after it was asked for, or after the train came up to it."""

    code = "calling_on_early"
    severity = Severity.CRITICAL
    title = "Calling-on cleared early"
    clauses = _CLAUSES
    requires = "A calling-on signal clears only after a minute, which proves that the train has stopped."
    watches = "signal"
    inputs = ("signal",)
    is_timed = True

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return has_calling_on(layout)

    @on(SignalCleared)
    def _cleared(self, twin: Twin, fact: SignalCleared) -> None:
        if not (steps := steps_before(twin, fact)):
            return
        (start, what), delay = max(steps), CALLING_ON_DELAY.millis(twin.layout)
        if ran_short(twin.layout, start.at_most_until(fact.mark) + unusual_lag(twin), delay):
            waited = spoken(fact.mark.at - start.at)
            message = f"{fact.signal} cleared {waited} after {what}. It should wait {spoken(delay)}."
            evidence = [*(mark for mark, _ in steps), fact.mark]
            self.report(twin, fact.signal, message, evidence, train=twin[Trains].number_at(twin, fact.signal))


class CallingOnIrregular(ConditionRule, stored_as="CallingOnIrregular"):
    """A calling-on signal is off with no train at it, or along with its main signal or the next."""

    code = "calling_on_irregular"
    severity = Severity.WARNING
    title = "Calling-on off without its conditions"
    clauses = _CLAUSES
    requires = "A calling-on is off only for a train at its post, with the signals above and ahead at ON."
    inputs = ("signal",)
    kinds = frozenset({Kind.APPROACH, Kind.AT_ON})
    holds_behind_a_train = False

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return has_calling_on(layout)

    @on(SignalChanged, TrackChanged)
    def _changed(self, twin: Twin, change: Changed) -> None:
        if not _calling_ons(twin.layout).isdisjoint(twin[Clearances].off):
            self.reconsider(twin, change.name, change.value)

    def object_to(
        self, twin: Twin, signal: Signal, route: Route | None, unmet: list[Check]
    ) -> Objection | None:
        (kind, name, _), reading = unmet[0]
        words = f"with no train on {name}" if kind is Kind.APPROACH else f"while {name} was also off"
        return Objection(words, (reading.mark,))


class CallingOnNotReplaced(Rule, stored_as="CallingOnNotReplaced"):
    """A calling-on signal is still off 8 s after its train has left the approach track."""

    code = "calling_on_not_replaced"
    severity = Severity.WARNING
    title = "Calling-on left off"
    clauses = _CLAUSES
    requires = "A calling-on goes out, or is put back at once, when its train has passed."
    watches = "signal"
    inputs = ("signal", "track")

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return has_calling_on(layout)

    @on(TrackChanged)
    def _track(self, twin: Twin, change: TrackChanged) -> None:
        for name, clearance in twin[Clearances].off.items():
            signal = twin.layout.signal.get(name)
            if not (clearance.passed and signal and signal.kind == "calling_on"):
                continue
            if (change.name, change.value) == (signal.rear, "clear"):
                wait = REPLACEMENT.millis(twin.layout)
                twin.start_timer(self._still_off, name, wait, clearance.mark, change.mark)

    @on(SignalReplaced)
    def _replaced(self, twin: Twin, fact: SignalReplaced) -> None:
        twin.stop_timer(self._still_off, fact.signal)

    @on_timer("_still_off")
    def _still_off(self, twin: Twin, timer: Timer) -> None:
        message = f"{timer.key} was still off {spoken(twin.now - twin.mark.at)} after its train had passed."
        self.report(twin, timer.key, message, timer.evidence)
