"""A last stop signal is off only on a line clear."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.block.instrument import RESPONSE
from railtwin.domain.aggregates.block.state import CANCELLING, LINE_CLEAR, TRAIN_ON_LINE
from railtwin.domain.aggregates.interlocking.checking import Check
from railtwin.domain.aggregates.interlocking.clearances import Clearances
from railtwin.domain.aggregates.interlocking.conditions import Kind
from railtwin.domain.aggregates.interlocking.timings import REPLACEMENT
from railtwin.domain.aggregates.panel import Reading
from railtwin.domain.findings import Severity
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Route, Signal
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.block.base import (
    FAR_END_WAIT,
    block_of,
    bwm,
    far_end_heard,
    in_words,
    swr_03,
    swr_451,
)
from railtwin.domain.rules.signals.conditions import ConditionRule
from railtwin.domain.rules.signals.while_off import Objection
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin


@dataclass
class SignalOffWithoutLineClear(ConditionRule, stored_as="SignalOffWithoutLineClear"):
    """A last stop signal clears, or stays off, while its station holds no line clear for the section ahead.

    One that stays off through a cancellation, or behind a train on its own track, has a rule of its own.
    """

    code = "signal_off_without_line_clear"
    severity = Severity.CRITICAL
    title = "Last stop signal off without line clear"
    clauses = (bwm("2(iii) and 16.2"), swr_03("Appendix B, 2.0(ii)"), swr_451("6.6(a)"))
    requires = "The last stop signal clears only on a line clear from the station ahead, for one train."
    inputs = ("signal",)
    kinds = frozenset({Kind.LINE_CLEAR})
    holds_behind_a_train = False

    #: By section: the signal, and how the section stood when it cleared.
    cleared: dict[str, tuple[str, str]] = field(default_factory=dict)

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return bool(layout.sections)

    # While it stays off

    @on(facts.PhaseChanged)
    def _changed(self, twin: Twin, fact: facts.PhaseChanged) -> None:
        self.reconsider(twin, fact.section.name, fact.phase)

    def object_to(
        self, twin: Twin, signal: Signal, route: Route | None, unmet: list[Check]
    ) -> Objection | None:
        (_, section, _), stood = unmet[0]
        cleared, phases = twin[Clearances].off[signal.name].mark, block_of(twin, section).phases
        since_then = [it.state for it in phases if it.began.at > cleared.at]
        if not since_then or CANCELLING in since_then or section in self.cleared or twin.closing:
            return None
        words = f"after its line clear had ended, while {section} stood at {in_words(stood.value)}"
        return Objection(words, (stood.mark,), REPLACEMENT.millis(twin.layout) + RESPONSE, section)

    def unknowns(self, twin: Twin, signal: Signal, route: Route | None) -> dict[str, Reading]:
        """They are listed below, where the section's own record is weighed."""
        return {}

    # When it clears, which the two ends may log out of order

    @on(facts.LastStopSignalCleared)
    def check(self, twin: Twin, fact: facts.LastStopSignalCleared) -> None:
        if fact.authorised or fact.station != twin.station:
            return
        block, name = block_of(twin, fact.section), fact.section.name
        if block.is_certain(twin.station, twin.now):
            stood = f"line clear for {block.sender}" if block.phase == LINE_CLEAR else in_words(block.phase)
            self.cleared[name] = (fact.signal, stood)
            twin.settle(self._judge, name, RESPONSE + block.doubt(fact.mark), block.since, fact.mark)
        elif block.shows_line_clear(twin.station, twin.now):
            self.cannot_judge(
                twin, fact.signal, f"{fact.signal} cleared while the state of {name} was unknown."
            )

    @on(facts.LineClearTaken, facts.LineClearRestated)
    def excuse(self, twin: Twin, fact: facts.LineClearTaken | facts.LineClearRestated) -> None:
        if fact.sender in (None, twin.station) and twin.stop_timer(self._judge, fact.section.name):
            del self.cleared[fact.section.name]

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        block = block_of(twin, timer.key)
        asked = block.asked is not None and block.asked[0] == twin.station
        if asked and block.phase == TRAIN_ON_LINE and block.sender == twin.station and not twin.closing:
            # Line clear was asked for, and is taken as refused only because no arrival is on record.
            twin.settle(self._judge_on_silence, timer.key, FAR_END_WAIT, *timer.evidence)
        else:
            self._raise(twin, timer)

    @on_timer("_judge_on_silence")
    def _judge_on_silence(self, twin: Twin, timer: Timer) -> None:
        if far_end_heard(twin, timer.key, timer.evidence[-1]):
            self._raise(twin, timer)
        elif cleared := self.cleared.pop(timer.key, None):
            why = f"The far end of {timer.key} is not on record, so the last train may have arrived."
            self.cannot_judge(twin, cleared[0], why)

    def _raise(self, twin: Twin, timer: Timer) -> None:
        if cleared := self.cleared.pop(timer.key, None):
            signal, stood = cleared
            if signal in twin[Clearances].off:
                self.reported[signal] = twin.now
            message = f"{signal} cleared with no line clear for {timer.key}, which stood at {stood}."
            self.report(twin, signal, message, timer.evidence, section=timer.key)
