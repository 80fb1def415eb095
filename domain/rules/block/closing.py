"""Closing the block: after an arrival, and after a cancellation."""

from dataclasses import dataclass, field
from typing import NamedTuple

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.block.axles import COUNTING_WINDOW
from railtwin.domain.aggregates.block.instrument import RESPONSE, cancellation_time
from railtwin.domain.aggregates.block.state import AWAITING_NORMAL, CANCELLING, LINE_CLEAR, LINE_CLOSED
from railtwin.domain.aggregates.panel import NO_READING, UNKNOWN, Panel
from railtwin.domain.events.block import BlockObserved
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.findings import Severity
from railtwin.domain.moments import MINUTE, Mark, Millis, spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.block.base import (
    FAR_END_WAIT,
    SectionRule,
    block_of,
    bwm,
    swr_03,
    swr_451,
)
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

TOTAL_LOGGED = Threshold("axle_total_late_s", 10, "How long an axle total may follow the counter's clear")
#: A clock that is put back in a silence leaves no trace. Fixed, since they only ever withhold a finding.
_HIDDEN_STEP: Millis = 2 * MINUTE
_COMING_IN: Millis = 5 * MINUTE
#: A fresh line clear says that the block has closed, even where that lamp is not on record.
_SHOWN_FREE = {LINE_CLOSED: "closed", LINE_CLEAR: "at a fresh line clear"}


@dataclass
class BlockClosedEarly(SectionRule, stored_as="BlockClosedEarly"):
    """The panel shows the line closed before a cancellation has run its time.

    Where its start is not on record, it is timed from the sender's cooperation, which must come first.
    """

    code = "block_closed_early"
    severity = Severity.CRITICAL
    title = "Block closed before the cancellation ran out"
    clauses = (bwm("2(xi) and 18"), swr_451("Appendix B, 16A"))
    requires = "A cancelled line clear holds a single line for 120 s before the line is closed."
    inputs = ("block",)
    is_timed = True

    #: By section: this station's first cooperation in cancelling the line clear that stands.
    cooperated: dict[str, Mark] = field(default_factory=dict)

    @on(facts.IndicationDisputed)
    def check(self, twin: Twin, fact: facts.IndicationDisputed) -> None:
        block, name = block_of(twin, fact.section), fact.section.name
        if fact.station == twin.station and fact.shown in _SHOWN_FREE and block.phase == CANCELLING:
            message = (
                f"{name} was indicated {_SHOWN_FREE[fact.shown]} {spoken(fact.mark.at - block.since.at)} "
                f"into a cancellation that takes {spoken(cancellation_time(twin, fact.section))}."
            )
            self.report_on(twin, name, message, [block.since, fact.mark], train=block.train)

    @on(facts.CooperationGiven)
    def _cooperated(self, twin: Twin, fact: facts.CooperationGiven) -> None:
        if fact.station == twin.station and block_of(twin, fact.section).phase == LINE_CLEAR:
            self.cooperated.setdefault(fact.section.name, fact.mark)

    @on(facts.PhaseChanged)
    def _moved_on(self, twin: Twin, fact: facts.PhaseChanged) -> None:
        if fact.phase not in (AWAITING_NORMAL, UNKNOWN):
            self.cooperated.pop(fact.section.name, None)

    @on(BlockObserved)
    def _closed(self, twin: Twin, event: BlockObserved) -> None:
        name = event.section
        if event.state != LINE_CLOSED or not (began := self.cooperated.pop(name, None)):
            return
        due = cancellation_time(twin, twin.layout.section[name])
        if began.at_most_until(twin.mark) < due - RESPONSE:
            message = (
                f"{name} was indicated closed {spoken(twin.now - began.at)} after CANCEL_COOP was first "
                f"pressed. A cancellation takes {spoken(due)}."
            )
            self.report_on(twin, name, message, [began, twin.mark])


class Suspicion(NamedTuple):
    message: str
    #: The station that should count the train out, and whether its logger is known to.
    ahead: str
    watched: bool
    #: The logger that shows it clear had also shown the train come in.
    seen_to_arrive: bool = False


def _home_passed(twin: Twin, section: str, entered: Mark) -> bool:
    """Whether, by the logger in hand, the first stop signal has gone back to ON since the train entered."""
    end = twin.layout.section[section].end_at(twin.station)
    home = twin[Panel].signal(end.first_stop_signal or "") if end else NO_READING
    is_replaced = home.value == "R" and home.before != UNKNOWN
    is_recent = entered.at < home.mark.at and twin.now - home.mark.at <= _COMING_IN
    return is_replaced and is_recent and home.mark.source == twin.mark.source


@dataclass
class ShownClearUnderAxles(SectionRule):
    """An indication says that a section is clear, and the counts say that it is not."""

    suspicions: dict[str, Suspicion] = field(default_factory=dict)

    def suspect(self, twin: Twin, name: str, what: str) -> None:
        block, shown = block_of(twin, name), twin.mark
        stay = block.occupation
        if name in self.suspicions or stay is None or stay.station is None or stay.last_in is None:
            return
        if not (stay.last_in.surely_before(shown) or stay.last_in.source == shown.source):
            return
        axles = block.axles or min(stay.balance.values(), key=abs)
        differ = f"{axles} axles more" if axles > 0 else f"{-axles} axles fewer"
        ahead = twin.layout.section[name].other_end(stay.station).station
        message = f"{what} with {differ} counted in than out."
        watched = block.holds_axles(twin.now)
        is_due = watched and ahead == twin.station and stay.received and not stay.last_out
        arrived = is_due and _home_passed(twin, name, stay.last_in)
        self.suspicions[name] = Suspicion(message, ahead, watched, arrived)
        # A panel that follows its trains is likelier to be right than two stations' clocks are to agree.
        skewed = ahead != twin.station and block.ends[twin.station].follows
        wait = (COUNTING_WINDOW if skewed else TOTAL_LOGGED.millis(twin.layout)) + block.doubt(shown)
        wait = max(wait, _HIDDEN_STEP) if arrived else wait
        twin.settle(self._judge, name, wait, *(it for it in (stay.last_in, stay.last_out) if it), shown)

    @on(facts.TrainLeft, facts.CounterReset, facts.AxlesLeft)
    def _cleared(self, twin: Twin, fact: facts.SectionFact) -> None:
        name, stay = fact.section.name, block_of(twin, fact.section).occupation
        timer = twin.timer(self._judge, name)
        still_short = stay and not stay.over and not stay.behind_another and stay.last_out == fact.mark
        if timer and timer.evidence[-1] != fact.mark and not still_short:
            twin.stop_timer(self._judge, name)
            if self.suspicions.pop(name).seen_to_arrive:
                self._counted_late(twin, name, timer.evidence[-1])

    def _counted_late(self, twin: Twin, name: str, shown: Mark) -> None:
        late = twin.now - shown.at
        if late > TOTAL_LOGGED.millis(twin.layout) + shown.doubt(twin.mark):
            why = (
                f"{name} was shown free after its train had passed the first stop signal, and the count came "
                f"{spoken(late)} later. Either it was freed early, or one of the two times is out."
            )
            self.cannot_judge(twin, name, why, [shown])

    @on(facts.AxlesLeft)
    def _proved(self, twin: Twin, fact: facts.AxlesLeft) -> None:
        name = fact.section.name
        suspicion = self.suspicions.get(name)
        if (
            suspicion
            and suspicion.ahead == fact.station
            and (timer := twin.stop_timer(self._uncounted, name))
        ):
            self.conclude(twin, timer, fact.mark)

    @on(facts.LineClearTaken, facts.TrainEntered)
    def _next_train(self, twin: Twin, fact: facts.SectionFact) -> None:
        name = fact.section.name
        if name in self.suspicions and not self.suspicions[name].watched:
            twin.stop_timer(self._judge, name)
            twin.stop_timer(self._uncounted, name)
            del self.suspicions[name]

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        suspicion, counted_out = self.suspicions[timer.key], len(timer.evidence) > 2
        if counted_out or (suspicion.watched and suspicion.ahead == twin.station):
            self.conclude(twin, timer)
        elif twin.closing:
            self._uncounted(twin, timer)
        else:
            twin.settle(self._uncounted, timer.key, FAR_END_WAIT, *timer.evidence)

    @on_timer("_uncounted")
    def _uncounted(self, twin: Twin, timer: Timer) -> None:
        """No count has come from the end ahead, whose logger may have stopped or may have no counts."""
        block, suspicion = block_of(twin, timer.key), self.suspicions[timer.key]
        heard = block.ends[suspicion.ahead].heard
        ran_on = suspicion.watched and heard is not None and heard.at >= twin.mark.at
        if ran_on or (twin.closing and (suspicion.watched or block.occupied)):
            self.conclude(twin, timer)
        elif self.suspicions.pop(timer.key).watched:
            why = f"The far end of {timer.key} is not on record, so its count cannot be compared."
            self.cannot_judge(twin, timer.key, why)

    def conclude(self, twin: Twin, timer: Timer, *proof: Mark) -> None:
        message = self.suspicions.pop(timer.key).message
        self.report_on(twin, timer.key, message, [*timer.evidence, *proof], at=timer.evidence[-1].at)


class BlockClosedAxlesRemaining(ShownClearUnderAxles, stored_as="BlockClosedAxlesRemaining"):
    """The panel shows the line closed while the counts in and out differ."""

    code = "block_closed_axles_remaining"
    severity = Severity.CRITICAL
    title = "Block closed with axles in the section"
    clauses = (bwm("2(viii) and 14"), swr_03("6.5"), swr_451("6.5"))
    requires = "The block closes only when the whole train has been counted out."
    inputs = ("block", "axle_count")

    @on(facts.IndicationDisputed)
    def check(self, twin: Twin, fact: facts.IndicationDisputed) -> None:
        name = fact.section.name
        if fact.station == twin.station and fact.shown in _SHOWN_FREE and block_of(twin, name).occupied:
            self.suspect(twin, name, f"{name} was indicated {_SHOWN_FREE[fact.shown]}")

    @on(BlockObserved)
    def _believed(self, twin: Twin, event: BlockObserved) -> None:
        """With no counts from the end ahead the twin takes the panel's word, which a count may belie."""
        if event.state != LINE_CLOSED or event.section not in twin.layout.section:
            return
        block = block_of(twin, event.section)
        stay = block.occupation
        if (
            stay
            and stay.over
            and stay.station
            and not stay.last_out
            and not block.far(stay.station).logs_counts
        ):
            self.suspect(twin, event.section, f"{event.section} was indicated closed")


class AxleCounterClearUnderTrain(ShownClearUnderAxles, stored_as="AxleCounterClearUnderTrain"):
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
        name = fact.section.name
        if (
            fact.station == twin.station
            and fact.state == "clear"
            and block_of(twin, name).holds_axles(twin.now)
        ):
            self.suspect(twin, name, f"The axle counter of {name} showed clear")

    def conclude(self, twin: Twin, timer: Timer, *proof: Mark) -> None:
        super().conclude(twin, timer, *proof)
        self.restored(twin, timer.key)


class CancellationWithoutCooperation(SectionRule, stored_as="CancellationWithoutCooperation"):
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

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        sender = twin.layout.section[timer.key].other_end(twin.station).station
        message = f"BELL and CANCEL were pressed for {timer.key} with no cooperation on record from {sender}."
        self.report_on(twin, timer.key, message, timer.evidence)


class CancellationWithSignalOff(SectionRule, stored_as="CancellationWithSignalOff"):
    """Line clear is cancelled while the last stop signal still shows proceed."""

    code = "cancellation_with_signal_off"
    severity = Severity.CRITICAL
    title = "Line clear cancelled with the signal off"
    clauses = (bwm("18.1"), swr_451("Appendix B, 16A, push back"))
    requires = "The sending station puts its last stop signal back to ON before line clear is cancelled."
    inputs = ("signal", "button")

    @on(facts.CancellationBegan)
    def check(self, twin: Twin, fact: facts.CancellationBegan) -> None:
        block = block_of(twin, fact.section)
        if block.sender == twin.station and block.signalled:
            twin.settle(self._judge, fact.section.name, RESPONSE + block.doubt(fact.mark), fact.mark)

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        end = twin.layout.section[timer.key].end_at(twin.station)
        signal = twin[Panel].signal(end.last_stop_signal or "") if end else NO_READING
        if signal.value in PROCEED_ASPECTS and signal.mark.surely_before(twin.mark):
            message = f"Line clear on {timer.key} was cancelled while the last stop signal showed proceed."
            self.report_on(twin, timer.key, message, [signal.mark, twin.mark])
