"""The block instrument's own failures, and working while it is suspended."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.block.state import (
    AWAITING_NORMAL,
    CANCELLING,
    LINE_CLEAR,
    LINE_CLOSED,
    SUSPENDED,
    SUSPENDING_ALARMS,
    TRAIN_ON_LINE,
)
from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.events.block import BlockObserved
from railtwin.domain.events.station_registers import NoticeGiven
from railtwin.domain.events.train_registers import WorkingDeclared
from railtwin.domain.events.yard import KeyObserved
from railtwin.domain.findings import NeedsRegister, Severity
from railtwin.domain.moments import MINUTE, SECOND, Mark, spoken
from railtwin.domain.parts import on
from railtwin.domain.rules.block.base import (
    LATE_ENTRY,
    REGISTER_WAIT,
    SectionRule,
    block_of,
    bwm,
    in_words,
    swr_03,
    swr_451,
    train_register,
)
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

_ALARMS = {
    "LINK_FAIL": "The communication link failed",
    "UFSBI_FAIL": "The block interface failed",
    "SYSTEM_FAIL": "The block interface shut down",
    "PANEL_DARK": "The block panel lost every indication",
    "CPU_FAIL": "One processor of the block interface failed",
    "DC_DC_FAIL": "One power module of the block interface failed",
}
#: The link's lamp flickers while it is sound, so only a steady light is a failure.
_STEADY = 5 * SECOND


@dataclass
class BlockInstrumentFailure(SectionRule):
    """An alarm of the block panel stays lit for 5 s: link, interface, processor, power module or panel."""

    code = "block_instrument_failure"
    severity = Severity.WARNING
    title = "Block instrument alarm"
    clauses = (bwm("13 and 16.1"), swr_451("6.8(g)"), swr_03("6.8(c)"))
    requires = "The block panel shows no alarm. All but a processor's or a power module's suspend it."
    inputs = ("indication",)
    is_failure = True

    #: The alarms that this station has reported, by section.
    lit: dict[str, list[str]] = field(default_factory=dict)

    @on(facts.LampChanged)
    def check(self, twin: Twin, fact: facts.LampChanged) -> None:
        name, key = fact.section.name, f"{fact.lamp} {fact.section.name}"
        if fact.lit and fact.lamp in _ALARMS and fact.station == twin.station:
            twin.start_timer(self._judge, key, _STEADY)
        elif not fact.lit and not twin.stop_timer(self._judge, key) and fact.lamp in self.lit.get(name, ()):
            self.lit[name].remove(fact.lamp)
            if not self.lit[name]:
                del self.lit[name]
                self.restored(twin, name)

    def _judge(self, twin: Twin, timer: Timer) -> None:
        lamp, name = timer.key.split(" ", 1)
        self.lit.setdefault(name, []).append(lamp)
        suspends = ", which suspends block working" if lamp in SUSPENDING_ALARMS else ""
        self.report_on(twin, name, f"{_ALARMS[lamp]} on {name}{suspends}.", timer.evidence)


#: How long a panel may take to show each state. Closing waits for controls that no logger records.
_TIME_TO_SHOW = {
    LINE_CLEAR: 20 * SECOND,
    TRAIN_ON_LINE: 20 * SECOND,
    CANCELLING: 20 * SECOND,
    LINE_CLOSED: 5 * MINUTE,
}


@dataclass
class BlockIndicationFailure(SectionRule):
    """The panel does not follow a line clear, an entry, an arrival or a cancellation, as it has before."""

    code = "block_indication_failure"
    severity = Severity.WARNING
    title = "Block panel does not follow the working"
    clauses = (bwm("16.1(5) to (9)"), swr_451("6.8(g)"), swr_03("6.8(c)"))
    requires = "The panel shows each line clear, entry, arrival and cancellation; otherwise it is suspended."
    inputs = ("block",)
    is_failure = True

    failed: list[str] = field(default_factory=list)

    @on(facts.PhaseChanged)
    def check(self, twin: Twin, fact: facts.PhaseChanged) -> None:
        block, name = block_of(twin, fact.section), fact.section.name
        end = block.ends[twin.station]
        if not end.follows or name in self.failed:
            return
        due = LINE_CLOSED if fact.phase == AWAITING_NORMAL and not block.pushed_back else fact.phase
        unsignalled = due == TRAIN_ON_LINE and fact.before != LINE_CLEAR
        if due in _TIME_TO_SHOW and due in end.logs_states and end.shown != due and not unsignalled:
            twin.start_timer(self._judge, name, _TIME_TO_SHOW[due] + block.doubt(fact.mark))
        else:
            twin.stop_timer(self._judge, name)

    @on(BlockObserved)
    def _followed(self, twin: Twin, event: BlockObserved) -> None:
        if event.section not in twin.layout.section or event.state != block_of(twin, event.section).phase:
            return
        if event.state != AWAITING_NORMAL:
            twin.stop_timer(self._judge, event.section)
        if event.section in self.failed:
            self.failed.remove(event.section)
            self.restored(twin, event.section)

    def _judge(self, twin: Twin, timer: Timer) -> None:
        block = block_of(twin, timer.key)
        end = block.ends[twin.station]
        due = block.phase
        if due == AWAITING_NORMAL and all(
            it.signals and it.signals_normal and not it.shunting for it in block.ends.values()
        ):
            due = LINE_CLOSED
        # This logger may have stopped, while the far one ran on.
        unheard = end.heard is None or end.heard.at < twin.mark.at
        if due not in _TIME_TO_SHOW or end.shown in (due, UNKNOWN, SUSPENDED) or block.suspensions or unheard:
            return
        self.failed.append(timer.key)
        message = (
            f"The {timer.key} panel still showed {in_words(end.shown)} {spoken(twin.now - twin.mark.at)} "
            f"after it was due to show {in_words(due)}."
        )
        self.report_on(twin, timer.key, message, timer.evidence)


@dataclass
class SignalOffWhileSuspended(SectionRule):
    """The last stop signal clears while the instrument is suspended, or single-line working is in force."""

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
        if since.at_least_until(fact.mark) > _STEADY and self.reported.get(name) != since:
            # Restoration may be entered in the register a little after the fact.
            twin.settle(self._judge, name, 2 * LATE_ENTRY + block.doubt(fact.mark), since, fact.mark)

    @on(WorkingDeclared, NoticeGiven, either_end=True)
    def _restored_late(self, twin: Twin, event: WorkingDeclared | NoticeGiven) -> None:
        for section in twin.layout.sections:
            if not block_of(twin, section).suspensions:
                twin.stop_timer(self._judge, section.name)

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
class UsedBeforeRestoration(SectionRule):
    """Line clear is taken on an instrument that has failed, with no restoration or reconnection entered.

    A link failure needs none: working resumes when the link does.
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
                twin.start_timer(self._failed, fact.section.name, _STEADY)
            else:
                twin.stop_timer(self._failed, fact.section.name)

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

    def _left_to_far_end(self, twin: Twin, timer: Timer) -> None:
        self.failures.pop(timer.key, None)

    def _judge(self, twin: Twin, timer: Timer) -> None:
        if failed := self.failures.pop(timer.key, None):
            message = (
                f"Line clear was taken on the {timer.key} instrument, out of use since "
                f"{twin.clock(failed.at)}, with no restoration entered."
            )
            needs = train_register(*twin.layout.section[timer.key].stations)
            self.report_on(twin, timer.key, message, timer.evidence, needs=needs)


class PanelOpenedWithoutNotice(SectionRule):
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

    def _judge(self, twin: Twin, timer: Timer) -> None:
        if not block_of(twin, timer.key).suspensions:
            message = f"The back cover of the {timer.key} panel was unlocked with no disconnection notice."
            self.report_on(
                twin, timer.key, message, timer.evidence, needs=NeedsRegister("notice", (twin.station,))
            )
