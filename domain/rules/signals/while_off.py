"""The shape of a rule that must hold for as long as a signal is off."""

from dataclasses import dataclass, field
from typing import NamedTuple

from railtwin.domain.aggregates.interlocking.clearances import Clearances
from railtwin.domain.aggregates.interlocking.facts import SignalCleared, SignalReplaced
from railtwin.domain.aggregates.panel import NO_READING, UNKNOWN, Panel, Reading
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.layout.yard import Route, Signal
from railtwin.domain.moments import Mark, Millis
from railtwin.domain.parts import on
from railtwin.domain.rules.base import Rule
from railtwin.domain.thresholds import SETTLING
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin


class Objection(NamedTuple):
    #: It follows "S-1 showed yellow for route S-1:B".
    words: str
    evidence: tuple[Mark, ...]
    #: How long it must last, if longer than relays take to settle.
    patience: Millis = 0


_SHOWING = {"Y": "showed yellow", "YY": "showed double yellow", "G": "showed green"}


def showing(aspect: str) -> str:
    return _SHOWING.get(aspect, "was off")


@dataclass
class WhileOff(Rule):
    """Raised once each time that the signal clears, and only until a train has passed it.

    Where the record leaves several routes possible, every one of them must be open to the objection.
    """

    watches = "signal"

    reported: dict[str, Millis] = field(default_factory=dict)

    def objection(self, twin: Twin, signal: Signal, route: Route | None) -> Objection | None:
        raise NotImplementedError

    def relies_on(self, panel: Panel, route: Route) -> dict[str, Reading]:
        """The indications without which it cannot be judged."""
        return {}

    def review(self, twin: Twin) -> None:
        """Call this when something that the rule reads has changed."""
        for name in twin[Clearances].off:
            self._review(twin, name)

    @on(SignalCleared)
    def _cleared(self, twin: Twin, fact: SignalCleared) -> None:
        if self._review(twin, fact.signal) or fact.first_seen:
            return
        lost = {
            name
            for route in twin[Clearances].routes_for(twin.layout, fact.signal)
            for name, reading in self.relies_on(twin[Panel], route).items()
            if reading.value == UNKNOWN and reading != NO_READING
        }
        if lost:
            why = f"{', '.join(sorted(lost))} had not been seen since a gap in the record."
            self.cannot_judge(twin, fact.signal, why)

    @on(SignalReplaced)
    def _replaced(self, twin: Twin, fact: SignalReplaced) -> None:
        self.reported.pop(fact.signal, None)
        twin.stop_timer(self._persisted, fact.signal)

    def _review(self, twin: Twin, name: str) -> bool:
        if name in self.reported:
            return True
        objection = self._objection_to(twin, name)
        if objection is None:
            twin.stop_timer(self._persisted, name)
        elif not twin.timer(self._persisted, name):
            patience = max(objection.patience, SETTLING.millis(twin.layout))
            twin.settle(self._persisted, name, patience + twin.mark.span)
        return objection is not None

    def _objection_to(self, twin: Twin, name: str) -> Objection | None:
        clearances, signal = twin[Clearances], twin.layout.signal.get(name)
        if signal is None or name not in clearances.off or clearances.off[name].passed:
            return None
        if not (routes := clearances.routes_for(twin.layout, name)):
            return self.objection(twin, signal, None)
        objection = None
        for route in reversed(routes):
            if (objection := self.objection(twin, signal, route)) is None:
                break
        return objection

    def _persisted(self, twin: Twin, timer: Timer) -> None:
        name = timer.key
        if (objection := self._objection_to(twin, name)) is None:
            return
        self.reported[name] = twin.now
        clearance, shown = twin[Clearances].off[name], twin[Panel].signal(name)
        route = f" for route {clearance.routes[0]}" if clearance.named else ""
        message = f"{name} {showing(shown.value)}{route} {objection.words}."
        evidence = [clearance.mark, shown.mark, twin.mark, *objection.evidence]
        self.report(twin, name, message, evidence, train=twin[Trains].number_at(twin, name))
