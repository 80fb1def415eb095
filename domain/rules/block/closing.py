"""Closing the block: after an arrival, and after a cancellation."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.block.instrument import RESPONSE, cancellation_time
from railtwin.domain.aggregates.block.state import CANCELLING, LINE_CLOSED
from railtwin.domain.aggregates.panel import NO_READING, Panel
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.findings import Severity
from railtwin.domain.moments import SECOND, spoken
from railtwin.domain.parts import on
from railtwin.domain.rules.block.base import (
    FAR_END_WAIT,
    SectionRule,
    block_of,
    bwm,
    far_end_heard,
    swr_03,
    swr_451,
)
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

#: A logger may write a train's total a little after the counter has cleared.
_TOTAL_LOGGED = 10 * SECOND


class BlockClosedEarly(SectionRule):
    """The panel shows the line closed before a cancellation has run its time."""

    code = "block_closed_early"
    severity = Severity.CRITICAL
    title = "Block closed before the cancellation ran out"
    clauses = (bwm("2(xi) and 18"), swr_451("Appendix B, 16A"))
    requires = "A cancelled line clear holds the section for 120 s before the line is closed."
    inputs = ("block",)

    @on(facts.IndicationDisputed)
    def check(self, twin: Twin, fact: facts.IndicationDisputed) -> None:
        block, name = block_of(twin, fact.section), fact.section.name
        if fact.station == twin.station and fact.shown == LINE_CLOSED and block.phase == CANCELLING:
            message = (
                f"{name} was indicated closed {spoken(fact.mark.at - block.since.at)} into a cancellation "
                f"that takes {spoken(cancellation_time(twin, fact.section))}."
            )
            self.report_on(twin, name, message, [block.since, fact.mark], train=block.train)


@dataclass
class ShownClearUnderAxles(SectionRule):
    """An indication says that a section is clear, and the counts say that it is not."""

    messages: dict[str, str] = field(default_factory=dict)

    def suspect(self, twin: Twin, fact: facts.SectionFact, what: str) -> None:
        block, name = block_of(twin, fact.section), fact.section.name
        stay = block.occupation
        if fact.station != twin.station or name in self.messages or stay is None or stay.last_in is None:
            return
        if stay.last_in.surely_before(fact.mark) or stay.last_in.source == fact.mark.source:
            axles = block.axles or 0
            differ = f"{axles} axles more" if axles > 0 else f"{-axles} axles fewer"
            self.messages[name] = f"{what} with {differ} counted in than out."
            counts = [it for it in (stay.last_in, stay.last_out) if it]
            twin.settle(self._judge, name, _TOTAL_LOGGED + block.doubt(fact.mark), *counts, fact.mark)

    @on(facts.TrainLeft, facts.CounterReset, facts.AxlesLeft)
    def _cleared(self, twin: Twin, fact: facts.SectionFact) -> None:
        stay = block_of(twin, fact.section).occupation
        still_short = stay and not stay.over and not stay.behind_another and stay.last_out == fact.mark
        if not still_short and twin.stop_timer(self._judge, fact.section.name):
            del self.messages[fact.section.name]

    def _judge(self, twin: Twin, timer: Timer) -> None:
        block = block_of(twin, timer.key)
        counted_out = len(timer.evidence) > 2
        if counted_out or block.far(block.sender or twin.station) is block.ends[twin.station]:
            self._raise(twin, timer)
        else:
            twin.settle(self._judge_on_silence, timer.key, FAR_END_WAIT, *timer.evidence)

    def _judge_on_silence(self, twin: Twin, timer: Timer) -> None:
        if far_end_heard(twin, timer.key, twin.mark):
            self._raise(twin, timer)
        else:
            del self.messages[timer.key]
            why = f"The far end of {timer.key} is not on record, so its count cannot be compared."
            self.cannot_judge(twin, timer.key, why)

    def _raise(self, twin: Twin, timer: Timer) -> None:
        self.report_on(twin, timer.key, self.messages.pop(timer.key), timer.evidence)


class BlockClosedAxlesRemaining(ShownClearUnderAxles):
    """The panel shows the line closed while the counts in and out differ."""

    code = "block_closed_axles_remaining"
    severity = Severity.CRITICAL
    title = "Block closed with axles in the section"
    clauses = (bwm("2(viii) and 14"), swr_03("6.5"), swr_451("6.5"))
    requires = "The block closes only when the whole train has been counted out."
    inputs = ("block", "axle_count")

    @on(facts.IndicationDisputed)
    def check(self, twin: Twin, fact: facts.IndicationDisputed) -> None:
        if fact.shown == LINE_CLOSED and block_of(twin, fact.section).occupied:
            self.suspect(twin, fact, f"{fact.section.name} was indicated closed")


class AxleCounterClearUnderTrain(ShownClearUnderAxles):
    """The axle counter shows clear while the counts in and out differ, and no reset explains it."""

    code = "axle_counter_falsely_clear"
    severity = Severity.CRITICAL
    title = "Axle counter clear with axles in the section"
    clauses = (swr_451("Appendix B, 16(C)(A)(i)"), bwm("14"), swr_03("4.1(ii)"))
    requires = "An axle counter shows clear only when its section is clear."
    inputs = ("axle_counter", "axle_count")
    is_failure = True

    @on(facts.CounterIndicated)
    def check(self, twin: Twin, fact: facts.CounterIndicated) -> None:
        if fact.state == "clear" and block_of(twin, fact.section).holds_axles(twin.now):
            self.suspect(twin, fact, f"The axle counter of {fact.section.name} showed clear")

    def _raise(self, twin: Twin, timer: Timer) -> None:
        super()._raise(twin, timer)
        self.restored(twin, timer.key)


class CancellationWithoutCooperation(SectionRule):
    """BELL and CANCEL are pressed while the sending station, whose buttons are logged, is not cooperating."""

    code = "cancellation_without_cooperation"
    severity = Severity.WARNING
    title = "Cancellation tried without cooperation"
    clauses = (bwm("18"), swr_451("Appendix B, 16A"))
    requires = (
        "The receiving station cancels line clear only while the sending station holds its co-op button."
    )
    inputs = ("button",)

    @on(facts.CancellationRefused)
    def check(self, twin: Twin, fact: facts.CancellationRefused) -> None:
        if fact.station == twin.station:
            doubt = block_of(twin, fact.section).doubt(fact.mark)
            twin.settle(self._judge, fact.section.name, 3 * RESPONSE + doubt, fact.mark)

    @on(facts.CooperationGiven)
    def excuse(self, twin: Twin, fact: facts.CooperationGiven) -> None:
        twin.stop_timer(self._judge, fact.section.name)

    def _judge(self, twin: Twin, timer: Timer) -> None:
        sender = twin.layout.section[timer.key].other_end(twin.station).station
        message = f"BELL and CANCEL were pressed for {timer.key} with no cooperation on record from {sender}."
        self.report_on(twin, timer.key, message, timer.evidence)


class CancellationWithSignalOff(SectionRule):
    """Line clear is cancelled while the last stop signal still shows proceed."""

    code = "cancellation_with_signal_off"
    severity = Severity.CRITICAL
    title = "Line clear cancelled with the signal off"
    clauses = (bwm("18.1"),)
    requires = "The sending station puts its last stop signal back to ON before line clear is cancelled."
    inputs = ("signal", "button")

    @on(facts.CancellationBegan)
    def check(self, twin: Twin, fact: facts.CancellationBegan) -> None:
        block = block_of(twin, fact.section)
        if block.sender == twin.station and block.signalled:
            twin.settle(self._judge, fact.section.name, RESPONSE + block.doubt(fact.mark), fact.mark)

    def _judge(self, twin: Twin, timer: Timer) -> None:
        end = twin.layout.section[timer.key].end_at(twin.station)
        signal = twin[Panel].signal(end.last_stop_signal or "") if end else NO_READING
        if signal.value in PROCEED_ASPECTS and signal.mark.surely_before(twin.mark):
            message = f"Line clear on {timer.key} was cancelled while the last stop signal showed proceed."
            self.report_on(twin, timer.key, message, [signal.mark, twin.mark])
