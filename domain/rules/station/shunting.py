"""Shunting."""

from dataclasses import dataclass

from railtwin.domain.aggregates.block.sections import BlockSections
from railtwin.domain.aggregates.interlocking.facts import SignalCleared
from railtwin.domain.aggregates.panel import Panel
from railtwin.domain.aggregates.trains.passing import SignalPassedAtOn
from railtwin.domain.books import Clause
from railtwin.domain.events.train_registers import AuthorityIssued
from railtwin.domain.findings import NeedsRegister, Severity
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Millis
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.rules.station.entries import ENTRY_LAG
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

SHUNTING_ORDER = Threshold("shunting_order_s", 7200, "How long one shunting order is taken to cover")


@dataclass
class ShuntWithoutOrder(Rule, stored_as="ShuntWithoutOrder"):
    """A shunt signal is taken off with no shunting order (T/806) on record in the two hours before."""

    code = "shunt_without_order"
    severity = Severity.INFO
    title = "Shunting with no order on record"
    clauses = (Clause("swr-451", "8.1 (ii) and 8.3 (viii)"), Clause("bwm-d", "12 and 12.1"))
    requires = "The guard and the driver are given a shunting order before shunting begins."
    watches = "signal"
    inputs = ("signal", "authority")

    ordered: Millis | None = None
    #: The latest move found without an order. A spell of shunting gives one finding.
    unordered: Millis | None = None

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return any(clause.book in layout.books for clause in cls.clauses)

    @on(AuthorityIssued)
    def _issued(self, twin: Twin, event: AuthorityIssued) -> None:
        if "806" in event.form:
            self.ordered = twin.now

    @on(SignalCleared)
    def _cleared(self, twin: Twin, fact: SignalCleared) -> None:
        if twin.layout.signal[fact.signal].kind != "shunt" or fact.first_seen:
            return
        since = twin.now - SHUNTING_ORDER.millis(twin.layout)
        if not any(at is not None and at >= since for at in (self.ordered, self.unordered)):
            self.unordered = twin.now
            twin.settle(self._still_none, fact.signal, ENTRY_LAG.millis(twin.layout))

    @on_timer("_still_none")
    def _still_none(self, twin: Twin, timer: Timer) -> None:
        if self.ordered is None or self.ordered < twin.mark.at:
            message = f"{timer.key} was taken off with no shunting order (T/806) on record."
            needs = NeedsRegister(AuthorityIssued.register_name, (twin.station,))
            self.report(twin, timer.key, message, timer.evidence, needs=needs)


class ShuntInFaceOfTrain(Rule):
    """A shunt goes beyond the advanced starter towards a train that has yet to reach the home signal."""

    code = "shunt_in_face_of_train"
    severity = Severity.CRITICAL
    title = "Shunting towards an approaching train"
    clauses = (Clause("swr-451", "8.2"), Clause("bwm-d", "12.3 and 12.4(b)"))
    requires = "No shunt goes beyond the advanced starter until an approaching train has stopped at the home."
    watches = "signal"
    inputs = ("authority", "track", "signal")

    @on(SignalPassedAtOn)
    def _passed(self, twin: Twin, fact: SignalPassedAtOn) -> None:
        passing, layout, sections = fact.passing, twin.layout, twin[BlockSections]
        if passing.doubt or not (passing.authority and passing.authority.is_for_shunting):
            return
        for section in layout.sections:
            end = section.end_at(twin.station)
            home = layout.signal.get(end.first_stop_signal or "") if end else None
            if not (end and home and end.last_stop_signal == passing.signal):
                continue
            since, approach = sections.of(section).since, twin[Panel].track(home.rear or "")
            was_clear = approach.value == "clear" or (
                approach.before == "clear" and approach.mark.at > passing.mark.at
            )
            if (
                was_clear
                and since
                and since.surely_before(passing.mark)
                and sections.approaching(twin, home.name)
            ):
                message = f"A shunt passed {passing.signal} while a train was approaching {home.name}."
                evidence = [since, passing.authority.mark, passing.mark]
                self.report(twin, passing.signal, message, evidence, at=passing.mark.at, section=section.name)
