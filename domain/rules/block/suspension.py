"""A block instrument that is out of use stays so until it is restored."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.block.state import (
    SUSPENDING_ALARMS,
    TRAIN_ON_LINE,
)
from railtwin.domain.events.station_registers import NoticeGiven
from railtwin.domain.events.train_registers import WorkingDeclared
from railtwin.domain.events.yard import PROCEED_ASPECTS, IndicationObserved, KeyObserved
from railtwin.domain.findings import NeedsRegister, Severity
from railtwin.domain.moments import Mark, spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.block.base import (
    LATE_ENTRY,
    REGISTER_WAIT,
    SectionRule,
    block_of,
    bwm,
    signal_left_off,
    swr_03,
    train_register,
)
from railtwin.domain.rules.block.failures import STEADY, TIME_TO_SHOW, PanelWatch
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

SUSPENDING = Threshold(
    "suspension_put_back_s", 120, "How soon the last stop signal is put back when block working is suspended"
)


@dataclass
class SignalOffWhileSuspended(SectionRule, stored_as="SignalOffWhileSuspended"):
    """The last stop signal clears, or is left off, while the instrument is suspended or out of use."""

    code = "signal_off_while_suspended"
    severity = Severity.CRITICAL
    title = "Last stop signal off while block working is suspended"
    clauses = (bwm("16.1(12) and 16.3.1"), swr_03("9.1, 9.2 and Appendix B, 2.0(iii)"))
    requires = (
        "While the instrument is suspended the last stop signal stays at ON, and trains leave on paper."
    )
    watches = "signal"
    inputs = ("signal",)

    #: By section, when the last suspension to be reported began. One suspension is one finding.
    reported: dict[str, Mark] = field(default_factory=dict)

    @on(facts.LastStopSignalCleared)
    def check(self, twin: Twin, fact: facts.LastStopSignalCleared) -> None:
        block, name = block_of(twin, fact.section), fact.section.name
        if fact.station != twin.station or not block.suspensions:
            return
        since = min(block.suspensions.values())
        if since.at_least_until(fact.mark) > STEADY.millis(twin.layout) and self.reported.get(name) != since:
            # Restoration may be entered in the register a little after the fact.
            twin.settle(self._judge, name, 2 * LATE_ENTRY + block.doubt(fact.mark), since, fact.mark)

    @on(WorkingDeclared, NoticeGiven, either_end=True)
    def _restored_late(self, twin: Twin, event: WorkingDeclared | NoticeGiven) -> None:
        for section in twin.layout.sections:
            if not block_of(twin, section).suspensions:
                twin.stop_timer(self._judge, section.name)

    @on(WorkingDeclared, NoticeGiven, IndicationObserved, either_end=True)
    def _suspended(self, twin: Twin, event: WorkingDeclared | NoticeGiven | IndicationObserved) -> None:
        for section in twin.layout.sections:
            block = block_of(twin, section)
            if block.suspensions and min(block.suspensions.values()) == twin.mark:
                wait = twin.mark.span + block.doubt(twin.mark) + SUSPENDING.millis(twin.layout)
                twin.start_timer(self._left_off, section.name, wait)

    @on_timer("_left_off")
    def _left_off(self, twin: Twin, timer: Timer) -> None:
        since, off = twin.mark, signal_left_off(twin, timer.key, twin.mark)
        if off and since in block_of(twin, timer.key).suspensions.values():
            self.reported[timer.key] = since
            signal, cleared = off
            message = (
                f"{signal} was still off {spoken(twin.now - since.at)} after block working on {timer.key} "
                "was suspended."
            )
            self.report(twin, signal, message, [cleared, since], section=timer.key)

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        since = self.reported[timer.key] = timer.evidence[0]
        end = twin.layout.section[timer.key].end_at(twin.station)
        if end and end.last_stop_signal:
            message = (
                f"{end.last_stop_signal} cleared while block working on {timer.key} stood suspended, "
                f"as it had since {twin.clock(since.at)}."
            )
            self.report(twin, end.last_stop_signal, message, timer.evidence, section=timer.key)


@dataclass
class UsedBeforeRestoration(PanelWatch, stored_as="UsedBeforeRestoration"):
    """Line clear is taken on an instrument that has failed, with no restoration or reconnection entered.

    It fails by an alarm, by a panel that does not follow, or by a last stop signal that stays off behind a
    train. A link failure needs none: working resumes when the link does.
    """

    code = "block_used_before_restoration"
    severity = Severity.WARNING
    title = "Failed block instrument used before it was restored"
    clauses = (bwm("16.1 and 16.3.2"), swr_03("9.0(iv)"))
    requires = "A failed instrument is used again only when the signal staff have certified it fit."
    inputs = ("indication", "working")

    failures: dict[str, Mark] = field(default_factory=dict)

    @on(facts.LampChanged)
    def note(self, twin: Twin, fact: facts.LampChanged) -> None:
        if fact.lamp in SUSPENDING_ALARMS and fact.lamp != "LINK_FAIL":
            if fact.lit:
                twin.start_timer(self._failed, fact.section.name, STEADY.millis(twin.layout))
            else:
                twin.stop_timer(self._failed, fact.section.name)

    def falls_behind(self, twin: Twin, section: str, shown: str, due: str) -> None:
        self.failures.setdefault(section, twin.mark)

    @on(facts.TrainEntered)
    def _entered(self, twin: Twin, fact: facts.TrainEntered) -> None:
        if fact.authority == "line_clear" and _is_signal_off(twin, fact.section.name):
            twin.start_timer(self._not_replaced, fact.section.name, TIME_TO_SHOW[TRAIN_ON_LINE])

    @on_timer("_not_replaced")
    def _not_replaced(self, twin: Twin, timer: Timer) -> None:
        if _is_signal_off(twin, timer.key):
            self._failed(twin, timer)

    @on_timer("_failed")
    def _failed(self, twin: Twin, timer: Timer) -> None:
        self.failures.setdefault(timer.key, twin.mark)

    @on(WorkingDeclared, either_end=True)
    def _declared(self, twin: Twin, event: WorkingDeclared) -> None:
        if event.mode == "normal":
            self.failures.pop(event.section, None)
        elif event.section in twin.layout.section:
            self.failures.setdefault(event.section, twin.mark)

    @on(NoticeGiven, either_end=True)
    def _reconnected(self, twin: Twin, event: NoticeGiven) -> None:
        if event.kind == "reconnection":
            self.failures.pop(event.equipment, None)

    @on(facts.LineClearTaken)
    def check(self, twin: Twin, fact: facts.LineClearTaken) -> None:
        failed = self.failures.get(fact.section.name)
        if failed and failed.surely_before(fact.mark):
            judge = self._judge if fact.station == twin.station else self._left_to_far_end
            twin.settle(judge, fact.section.name, REGISTER_WAIT, failed, fact.mark)

    @on_timer("_left_to_far_end")
    def _left_to_far_end(self, twin: Twin, timer: Timer) -> None:
        self.failures.pop(timer.key, None)

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        if failed := self.failures.pop(timer.key, None):
            message = (
                f"Line clear was taken on the {timer.key} instrument, out of use since "
                f"{twin.clock(failed.at)}, with no restoration entered."
            )
            needs = train_register(*twin.layout.section[timer.key].stations)
            self.report_on(twin, timer.key, message, timer.evidence, needs=needs)


def _is_signal_off(twin: Twin, section: str) -> bool:
    """The last stop signal shows proceed behind the train in the section."""
    block = block_of(twin, section)
    place = twin.layout.section[section].end_at(block.sender or "") if block.occupied else None
    return (
        place is not None
        and block.ends[place.station].signals.get(place.last_stop_signal or "") in PROCEED_ASPECTS
    )


class PanelOpenedWithoutNotice(SectionRule, stored_as="PanelOpenedWithoutNotice"):
    """The maintainer's key goes into the block panel's back cover with no disconnection notice in force."""

    code = "block_panel_opened_without_notice"
    severity = Severity.WARNING
    title = "Block panel opened without a disconnection notice"
    clauses = (bwm("3.3 and 16.3.1"),)
    requires = "The back cover is opened only under a disconnection notice, which suspends the instrument."
    inputs = ("key", "notice")

    @on(KeyObserved)
    def check(self, twin: Twin, event: KeyObserved) -> None:
        opened = (event.key.upper(), event.state) == ("MAINTAINER_COVER", "in")
        section = twin.layout.section.get(event.section or "")
        if opened and section and not block_of(twin, section).suspensions:
            twin.settle(self._judge, section.name, 2 * LATE_ENTRY)

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        if not block_of(twin, timer.key).suspensions:
            message = f"The back cover of the {timer.key} panel was unlocked with no disconnection notice."
            self.report_on(
                twin, timer.key, message, timer.evidence, needs=NeedsRegister("notice", (twin.station,))
            )
