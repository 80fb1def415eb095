"""A train in trouble may foul the line beside it."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.block import facts
from railtwin.domain.events.train_registers import AuthorityIssued
from railtwin.domain.findings import Severity
from railtwin.domain.layout.block import Section
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import MINUTE, Mark
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.block.abnormal_working import OVERDUE_GOODS
from railtwin.domain.rules.block.base import (
    CAUTION_HOLDS,
    CAUTION_ORDER,
    LATE_ENTRY,
    a_train,
    block_of,
    swr_03,
    train_register,
)
from railtwin.domain.rules.block.line_clear import IncompleteTrainRule
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin


@dataclass
class AdjacentLineNotCautioned(IncompleteTrainRule, stored_as="AdjacentLineNotCautioned"):
    """A train is sent with no caution order past one that is 20 minutes overdue, or came in incomplete."""

    code = "adjacent_line_not_cautioned"
    severity = Severity.WARNING
    title = "No caution order on the line beside a train in trouble"
    clauses = (swr_03("6.5 and 9.0(iii)"),)
    requires = (
        "Trains on the other line are stopped and cautioned while a train is overdue, or may have parted."
    )
    inputs = ("axle_count", "authority")

    cautioned: Mark | None = None
    messages: dict[str, str] = field(default_factory=dict)

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return any(section.line == "double" for section in layout.sections)

    @on(facts.LineClearTaken)
    def _found_clear(self, twin: Twin, fact: facts.LineClearTaken) -> None:
        self.incomplete.pop(fact.section.name, None)

    @on(AuthorityIssued)
    def _caution(self, twin: Twin, event: AuthorityIssued) -> None:
        if event.plain_form.startswith(CAUTION_ORDER):
            self.cautioned = twin.mark

    @on(facts.TrainEntered)
    def check(self, twin: Twin, fact: facts.TrainEntered) -> None:
        if fact.station != twin.station or fact.authority != "line_clear":
            return
        name = fact.section.name
        for beside in twin.layout.sections:
            if beside.stations == fact.section.stations[::-1] and (trouble := self._trouble(twin, beside)):
                self.messages[name] = (
                    f"{a_train(fact.train).capitalize()} entered {name} with no caution order, {trouble[0]}."
                )
                twin.settle(self._judge, name, 2 * LATE_ENTRY, trouble[1], fact.mark)

    def _trouble(self, twin: Twin, beside: Section) -> tuple[str, Mark] | None:
        if (parted := self.incomplete.get(beside.name)) and parted[1].surely_before(twin.mark):
            return f"after train {parted[0]} came out of {beside.name} without its last vehicle", parted[1]
        block = block_of(twin, beside)
        stay = block.occupation
        if not (stay and beside.running_minutes and block.holds_axles(twin.now)) or stay.last_out:
            return None
        due = beside.running_minutes * MINUTE + OVERDUE_GOODS.millis(twin.layout)
        if (
            stay.authority == "line_clear"
            and not stay.received
            and stay.entered.at_least_until(twin.mark) > due
        ):
            return f"while {a_train(block.train)} was overdue in {beside.name}", stay.entered
        return None

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        message = self.messages.pop(timer.key)
        holds = CAUTION_HOLDS.millis(twin.layout)
        if self.cautioned is None or self.cautioned.at_least_until(twin.mark) > holds:
            self.report_on(twin, timer.key, message, timer.evidence, needs=train_register(twin.station))
