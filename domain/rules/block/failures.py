"""The block instrument's own failures."""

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
from railtwin.domain.findings import Severity
from railtwin.domain.moments import MINUTE, SECOND, spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.block.base import (
    SectionRule,
    block_of,
    bwm,
    in_words,
    swr_03,
    swr_451,
)
from railtwin.domain.thresholds import Threshold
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
#: The link's lamp flickers while it is sound.
STEADY = Threshold("block_lamp_steady_s", 5, "How long a failure must show on a block panel to count")


@dataclass
class BlockInstrumentFailure(SectionRule, stored_as="BlockInstrumentFailure"):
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
            twin.start_timer(self._judge, key, STEADY.millis(twin.layout))
        elif not fact.lit and not twin.stop_timer(self._judge, key) and fact.lamp in self.lit.get(name, ()):
            self.lit[name].remove(fact.lamp)
            if not self.lit[name]:
                del self.lit[name]
                self.restored(twin, name)

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        lamp, name = timer.key.split(" ", 1)
        self.lit.setdefault(name, []).append(lamp)
        suspends = ", which suspends block working" if lamp in SUSPENDING_ALARMS else ""
        self.report_on(twin, name, f"{_ALARMS[lamp]} on {name}{suspends}.", timer.evidence)


#: How long a panel may take to show each state. Fixed, since it follows from how the instrument works.
TIME_TO_SHOW = {
    LINE_CLEAR: 20 * SECOND,
    TRAIN_ON_LINE: 20 * SECOND,
    CANCELLING: 20 * SECOND,
    LINE_CLOSED: 5 * MINUTE,  # Closing waits for controls that no logger records.
}


@dataclass
class PanelWatch(SectionRule):
    """Notices a panel that stops following the working."""

    failed: list[str] = field(default_factory=list)

    @on(facts.PhaseChanged)
    def _expect(self, twin: Twin, fact: facts.PhaseChanged) -> None:
        block, name = block_of(twin, fact.section), fact.section.name
        end = block.ends[twin.station]
        if not end.follows or name in self.failed:
            return
        due = LINE_CLOSED if fact.phase == AWAITING_NORMAL and not block.pushed_back else fact.phase
        unsignalled = due == TRAIN_ON_LINE and fact.before != LINE_CLEAR
        if due in TIME_TO_SHOW and due in end.logs_states and end.shown != due and not unsignalled:
            twin.start_timer(self._unshown, name, TIME_TO_SHOW[due] + block.doubt(fact.mark))
        else:
            twin.stop_timer(self._unshown, name)

    @on(BlockObserved)
    def _followed(self, twin: Twin, event: BlockObserved) -> None:
        if event.section not in twin.layout.section or event.state != block_of(twin, event.section).phase:
            return
        if event.state != AWAITING_NORMAL:
            twin.stop_timer(self._unshown, event.section)
        if event.section in self.failed:
            self.failed.remove(event.section)
            self.follows_again(twin, event.section)

    @on_timer("_unshown")
    def _unshown(self, twin: Twin, timer: Timer) -> None:
        block = block_of(twin, timer.key)
        end = block.ends[twin.station]
        due = block.phase
        if due == AWAITING_NORMAL and all(
            it.signals and it.signals_normal and not it.shunting for it in block.ends.values()
        ):
            due = LINE_CLOSED
        # This logger may have stopped, while the far one ran on.
        unheard = end.heard is None or end.heard.at < twin.mark.at
        if due not in TIME_TO_SHOW or end.shown in (due, UNKNOWN, SUSPENDED) or block.suspensions or unheard:
            return
        self.failed.append(timer.key)
        self.falls_behind(twin, timer.key, end.shown, due)

    def falls_behind(self, twin: Twin, section: str, shown: str, due: str) -> None:
        raise NotImplementedError

    def follows_again(self, twin: Twin, section: str) -> None: ...


class BlockIndicationFailure(PanelWatch, stored_as="BlockIndicationFailure"):
    """The panel does not follow a line clear, an entry, an arrival or a cancellation, as it has before."""

    code = "block_indication_failure"
    severity = Severity.WARNING
    title = "Block panel does not follow the working"
    clauses = (bwm("16.1(5) to (9)"), swr_451("6.8(g)"), swr_03("6.8(c)"))
    requires = "The panel shows each line clear, entry, arrival and cancellation; otherwise it is suspended."
    inputs = ("block",)
    is_failure = True

    def falls_behind(self, twin: Twin, section: str, shown: str, due: str) -> None:
        message = (
            f"The {section} panel still showed {in_words(shown)} {spoken(twin.now - twin.mark.at)} "
            f"after it was due to show {in_words(due)}."
        )
        self.report_on(twin, section, message, [twin.mark])

    def follows_again(self, twin: Twin, section: str) -> None:
        self.restored(twin, section)
