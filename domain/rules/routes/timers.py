"""Timers that run for too long."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.interlocking.clearances import Clearances
from railtwin.domain.aggregates.interlocking.facts import RouteReleased, SignalCleared
from railtwin.domain.aggregates.interlocking.routes import RouteLocking
from railtwin.domain.aggregates.interlocking.timings import APPROACH_LOCKING, CALLING_ON_DELAY
from railtwin.domain.aggregates.panel import NO_READING, IndicationChanged, Panel
from railtwin.domain.books import Clause
from railtwin.domain.findings import Record, Severity
from railtwin.domain.moments import SECOND, Mark, spoken
from railtwin.domain.parts import on
from railtwin.domain.rules.base import Rule
from railtwin.domain.rules.signals.calling_on import steps_before
from railtwin.domain.thresholds import Threshold
from railtwin.domain.twin import Twin

TIMER_EXCESS = Threshold("timer_excess", 1.1, "The share of its nominal time past which a timer is too long")


class TimerRun(Record):
    signal: str
    timer: str
    seconds: float


@dataclass
class TimerTooLong(Rule, stored_as="TimerTooLong"):
    """A calling-on or route release timer runs for over 110% of its nominal time.

    It is timed by its own relays (JSLR to NJPR) where they are on record. Otherwise a calling-on is timed by
    its clearing, and a release by a cancellation that was refused after its time.
    """

    code = "timer_too_long"
    severity = Severity.WARNING
    title = "Timer too long"
    clauses = (Clause("sem", "timer too long"),)
    requires = "A timer ends within a tenth over its nominal time."
    watches = "signal"
    is_failure = True

    failed: list[str] = field(default_factory=list)

    @on(IndicationChanged)
    def _relay(self, twin: Twin, change: IndicationChanged) -> None:
        signal, _, relay = change.name.rpartition(":")
        if relay != "NJPR" or (change.before, change.value) != ("off", "on"):
            return
        started = twin[Panel].indications.get(f"{signal}:JSLR", NO_READING)
        if started.value == "on" and started.mark.at > change.previous.mark.at:
            self._timed(twin, signal, started.mark, change.mark)

    @on(SignalCleared)
    def _called_on(self, twin: Twin, fact: SignalCleared) -> None:
        steps = [mark for mark, _ in steps_before(twin, fact)]
        if not steps or f"{fact.signal}:NJPR" in twin[Panel].indications:
            return
        request = twin[Clearances].off[fact.signal].request
        routes = twin[RouteLocking].awaiting_train(twin.layout, fact.signal)
        asked = [held.since for _, held in routes if held.logged and not held.cancellations]
        # The timer starts only once the route is set.
        points = [twin[Panel].point(name).mark for route, _ in routes for name in route.points]
        if request and not any(route.incomplete for route, _ in routes):
            self._timed(twin, fact.signal, max(*steps, *asked, *points, request.mark), fact.mark)

    @on(RouteReleased)
    def _released(self, twin: Twin, fact: RouteReleased) -> None:
        requests, signal = fact.holding.cancellations, fact.route.signal
        if fact.known != "logged" or not fact.holding.timed or f"{signal}:NJPR" in twin[Panel].indications:
            return
        if fact.route.incomplete:
            return
        if len(requests) == 1 and not fact.holding.entered:
            self._timed(twin, signal, requests[0], fact.mark, APPROACH_LOCKING)
        elif len(requests) > 2 and self._is_too_long(twin, APPROACH_LOCKING, requests[0], requests[-2]):
            self._timed(twin, signal, requests[0], requests[-2], APPROACH_LOCKING)

    @staticmethod
    def _is_too_long(twin: Twin, nominal: Threshold, start: Mark, end: Mark) -> bool:
        return start.at_least_until(end) > nominal.millis(twin.layout) * TIMER_EXCESS.value(twin.layout)

    def _timed(self, twin: Twin, name: str, start: Mark, end: Mark, nominal: Threshold | None = None) -> None:
        signal = twin.layout.signal.get(name)
        if signal is None:
            return
        nominal = nominal or (CALLING_ON_DELAY if signal.kind == "calling_on" else APPROACH_LOCKING)
        timer = "calling-on" if nominal is CALLING_ON_DELAY else "route release"
        twin.record(TimerRun(twin.now, name, timer, (end.at - start.at) / SECOND))
        if self._is_too_long(twin, nominal, start, end):
            ran, due = spoken(end.at - start.at), spoken(nominal.millis(twin.layout))
            self.report(
                twin, name, f"The {timer} timer of {name} ran for {ran}, against {due}.", [start, end]
            )
            self.failed = sorted({*self.failed, name})
        elif name in self.failed:
            self.failed.remove(name)
            self.restored(twin, name)
