"""Overdue trains, total failure of communication, and the block ticket."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.block import facts
from railtwin.domain.events.train_registers import AuthorityCollected, AuthorityIssued, TrainReported
from railtwin.domain.findings import Severity
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import MINUTE, Mark, Millis, spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.block.base import (
    BLOCK_TICKET,
    FAR_END_WAIT,
    LATE_ENTRY,
    REGISTER_WAIT,
    WITHOUT_LINE_CLEAR,
    SectionRule,
    a_train,
    block_of,
    sections_entered,
    swr_03,
    swr_451,
    train_register,
)
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

OVERDUE_PASSENGER = Threshold("overdue_passenger_s", 600, "How late a passenger train is called overdue")
OVERDUE_GOODS = Threshold("overdue_goods_s", 1200, "How late any other train is called overdue")
INTERVAL = Threshold("total_failure_interval_s", 1800, "The time between trains when all communication fails")


@dataclass
class TrainOverdue(SectionRule, stored_as="TrainOverdue"):
    """A train is still in a section 10 minutes after its running time; 20, unless entered as a passenger."""

    code = "train_overdue"
    severity = Severity.WARNING
    title = "Train overdue in the block section"
    clauses = (swr_03("9.0(iii)"), swr_451("9(a)(iii)"))
    requires = "The station ahead raises the alarm for a train that is 10 minutes late, or 20 for a goods."
    inputs = ("axle_count",)

    #: The last few trains that a register has called passenger trains.
    passenger: list[str] = field(default_factory=list)

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return any(section.running_minutes for section in layout.sections)

    @on(TrainReported, either_end=True)
    def note(self, twin: Twin, event: TrainReported) -> None:
        others = [train for train in self.passenger if train != event.train]
        if event.kind:
            self.passenger = [*others[-15:], event.train] if event.kind == "passenger" else others

    @on(facts.TrainEntered)
    def check(self, twin: Twin, fact: facts.TrainEntered) -> None:
        minutes = fact.section.running_minutes
        if minutes and fact.station != twin.station and fact.authority == "line_clear":
            doubt = block_of(twin, fact.section).doubt(fact.mark)
            due = round(minutes * MINUTE) + OVERDUE_PASSENGER.millis(twin.layout) + doubt
            twin.start_timer(self._late_for_a_passenger, fact.section.name, due)

    @on_timer("_late_for_a_passenger")
    def _late_for_a_passenger(self, twin: Twin, timer: Timer) -> None:
        if block_of(twin, timer.key).train in self.passenger:
            self._late(twin, timer)
        else:
            more = OVERDUE_GOODS.millis(twin.layout) - OVERDUE_PASSENGER.millis(twin.layout)
            twin.start_timer(self._late, timer.key, max(more, 0), *timer.evidence)

    @on_timer("_late")
    def _late(self, twin: Twin, timer: Timer) -> None:
        block = block_of(twin, timer.key)
        stay = block.occupation
        waiting = (
            stay is not None and stay.entered.id == twin.mark.id and not (stay.last_out or stay.received)
        )
        if waiting and block.holds_axles(twin.now):
            message = (
                f"{a_train(block.train).capitalize()} had not arrived {spoken(twin.now - twin.mark.at)} "
                f"after it entered {timer.key}."
            )
            self.report_on(twin, timer.key, message, timer.evidence, at=twin.now, train=block.train)


@dataclass
class TotalFailureInterval(SectionRule, stored_as="TotalFailureInterval"):
    """With all communication failed, a train enters a section under 30 minutes after the one before it."""

    code = "total_failure_interval"
    severity = Severity.CRITICAL
    title = "Trains too close during total failure"
    clauses = (swr_03("9.1(d)"),)
    requires = "With no means of asking for line clear, trains follow one another at least 30 minutes apart."
    inputs = ("working", "authority")

    #: By section: the last train to enter from here, and the last form T/C 602.
    last: dict[str, tuple[Mark, str | None]] = field(default_factory=dict)
    forms: dict[str, Mark] = field(default_factory=dict)

    @on(AuthorityIssued)
    def note(self, twin: Twin, event: AuthorityIssued) -> None:
        if event.plain_form == WITHOUT_LINE_CLEAR:
            self.forms |= {section.name: twin.mark for section in sections_entered(twin, event)}

    @on(facts.TrainEntered)
    def _counted(self, twin: Twin, fact: facts.TrainEntered) -> None:
        if fact.station == twin.station:
            self._check(twin, fact.section.name, fact.train, on_line_clear=fact.authority is not None)

    @on(TrainReported)
    def _entered_in_register(self, twin: Twin, event: TrainReported) -> None:
        if (
            event.movement in ("departed", "passed")
            and event.section
            and event.section in twin.layout.section
        ):
            counted = block_of(twin, event.section).shows_entry(twin.station, twin.now)
            last = self.last.get(event.section)
            if not counted and not (last and twin.now - last[0].at <= LATE_ENTRY):
                self._check(twin, event.section, event.train, on_line_clear=False)

    def _check(self, twin: Twin, section: str, train: str | None, *, on_line_clear: bool) -> None:
        before, form = self.last.get(section), self.forms.pop(section, None)
        self.last[section] = (twin.mark, train)
        failed = block_of(twin, section).working == "total_failure" or (
            form and twin.now - form.at < FAR_END_WAIT
        )
        if not failed or on_line_clear or before is None or (train and train == before[1]):
            return
        interval: Millis = INTERVAL.millis(twin.layout)
        if before[0].at_most_until(twin.mark) < interval:
            message = (
                f"With all communication failed, {a_train(train)} entered {section} "
                f"{spoken(twin.now - before[0].at)} after the one before it. The rule is {spoken(interval)}."
            )
            self.report_on(twin, section, message, [before[0], twin.mark], train=train)


@dataclass
class SecondBlockTicket(SectionRule, stored_as="SecondBlockTicket"):
    """A block ticket is issued while the last is neither collected nor endorsed, and its train not out."""

    code = "second_block_ticket"
    severity = Severity.CRITICAL
    title = "Second block ticket while the first is out"
    clauses = (swr_03("9.3"),)
    requires = "No train follows one sent on a block ticket until that ticket is collected, or was endorsed."
    inputs = ("authority",)

    out: dict[str, tuple[Mark, str | None]] = field(default_factory=dict)

    @on(AuthorityIssued)
    def check(self, twin: Twin, event: AuthorityIssued) -> None:
        sections = sections_entered(twin, event) if event.plain_form == BLOCK_TICKET else []
        if len(sections) != 1:
            return
        name = sections[0].name
        first = self.out.pop(name, None)
        if first and (event.train is None or event.train != first[1]):
            twin.settle(self._judge, name, 2 * LATE_ENTRY, first[0], twin.mark)
        if not event.endorsed:
            self.out[name] = (twin.mark, event.train)

    @on(AuthorityCollected, either_end=True)
    def _collected(self, twin: Twin, event: AuthorityCollected) -> None:
        if not twin.stop_timer(self._judge, event.section):
            self.out.pop(event.section, None)

    @on(TrainReported, either_end=True)
    def _arrived(self, twin: Twin, event: TrainReported) -> None:
        if event.movement in ("arrived", "pushed_back"):
            self.out = {name: it for name, it in self.out.items() if it[1] != event.train}

    @on(facts.TrainLeft, facts.LineClearTaken)
    def _section_clear(self, twin: Twin, fact: facts.SectionFact) -> None:
        self.out.pop(fact.section.name, None)

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        message = (
            f"A block ticket was issued for {timer.key}, and the one issued at "
            f"{twin.clock(timer.evidence[0].at)} is not entered as collected or endorsed."
        )
        self.report_on(twin, timer.key, message, timer.evidence, needs=train_register(twin.station))


class RestoredWithTrainInSection(SectionRule, stored_as="RestoredWithTrainInSection"):
    """Normal working is entered as resumed, and a train that was already in the section then leaves it."""

    code = "working_restored_with_train_in_section"
    severity = Severity.WARNING
    title = "Normal working resumed over a train"
    clauses = (swr_03("9.1 and 9.2"),)
    requires = "After total failure or single-line working, normal working resumes only on a clear section."
    inputs = ("working", "axle_count")

    @on(facts.WorkingChanged)
    def check(self, twin: Twin, fact: facts.WorkingChanged) -> None:
        stay = block_of(twin, fact.section).occupation
        resumed = fact.mode == "normal" and fact.before in ("total_failure", "single_line")
        if (
            resumed
            and fact.station == twin.station
            and stay
            and not stay.over
            and stay.entered.surely_before(fact.mark)
        ):
            twin.start_timer(
                self._unproved, fact.section.name, FAR_END_WAIT + REGISTER_WAIT, stay.entered, fact.mark
            )

    @on(facts.AxlesLeft)
    def _proved(self, twin: Twin, fact: facts.AxlesLeft) -> None:
        name = fact.section.name
        if (timer := twin.stop_timer(self._unproved, name)) and (entry := timer.evidence[-1]).surely_before(
            fact.mark
        ):
            message = (
                f"Normal working on {name} was entered as resumed while a train was in it: "
                f"its axles were counted out at {twin.clock(fact.mark.at)}."
            )
            self.report_on(twin, name, message, [*timer.evidence, fact.mark], at=entry.at)

    @on(facts.TrainEntered)
    def _next_train(self, twin: Twin, fact: facts.TrainEntered) -> None:
        twin.stop_timer(self._unproved, fact.section.name)

    @on_timer("_unproved")
    def _unproved(self, twin: Twin, timer: Timer) -> None:
        self.cannot_judge(
            twin, timer.key, f"No count shows whether {timer.key} was clear when working resumed."
        )
