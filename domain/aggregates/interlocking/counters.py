"""The panel's counters, which count from the start of the record."""

from dataclasses import dataclass, field
from typing import Any

from railtwin.domain.aggregates.interlocking.clearances import Clearances
from railtwin.domain.aggregates.interlocking.facts import (
    CounterMoved,
    Operated,
    Operation,
    RouteReleased,
    SignalCleared,
)
from railtwin.domain.aggregates.interlocking.routes import has_buttons_on_record
from railtwin.domain.aggregates.panel import Panel
from railtwin.domain.findings import CitedRecord
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Mark
from railtwin.domain.parts import Aggregate, on
from railtwin.domain.twin import Twin

_COUNTED = {
    Operation.EMERGENCY_POINT: "EWN",
    Operation.RELEASE_SECTION: "EUYN",
    Operation.RELEASE_OVERLAP: "OYN",
    Operation.CALL_ON: "COGGN",
}


class CounterUse(CitedRecord):
    reading: int
    equipment: str | None
    #: These two are for a block panel's counter.
    section: str | None = None
    train: str | None = None


@dataclass
class Counters(Aggregate, stored_as="Counters"):
    outlasts_equipment = True

    readings: dict[str, int] = field(default_factory=dict)
    #: The operation that last moved each, for one operation may free several routes.
    last_moved: dict[str, str] = field(default_factory=dict)

    @on(Operated)
    def _operated(self, twin: Twin, operation: Operated) -> None:
        if counter := _COUNTED.get(operation.kind):
            self._count(twin, counter, operation.subject, operation.mark)

    @on(RouteReleased)
    def _cancelled(self, twin: Twin, fact: RouteReleased) -> None:
        """Under approach locking a cancellation is asked for twice, and counted once."""
        if fact.holding.cancellations and fact.known != "lost" and not fact.holding.sectional_release:
            self._count(twin, "EUUYN", fact.route.name, fact.holding.cancellations[-1])

    @on(SignalCleared)
    def _called_on(self, twin: Twin, fact: SignalCleared) -> None:
        """A calling-on cannot clear without COGGN, so it counts even where that button is not on record."""
        if twin.layout.signal[fact.signal].kind != "calling_on" or fact.first_seen:
            return
        clearance = twin[Clearances].off.get(fact.signal)
        would_be_seen = "COGGN" in twin[Panel].buttons and has_buttons_on_record(twin, fact.signal)
        if clearance and not clearance.request and not would_be_seen:
            self._count(twin, "COGGN", fact.signal, fact.mark)

    def _count(self, twin: Twin, counter: str, subject: str | None, cause: Mark) -> None:
        if self.last_moved.get(counter) == cause.id:
            return
        self.last_moved[counter] = cause.id
        reading = self.readings[counter] = self.readings.get(counter, 0) + 1
        twin.emit(CounterMoved(counter, reading, subject, twin.mark))
        twin.record(CounterUse(twin.now, counter, twin.mark.id, reading, subject))

    def view(self, layout: Layout) -> dict[str, Any]:
        return {"counters": dict.fromkeys(layout.counters, 0) | self.readings}
