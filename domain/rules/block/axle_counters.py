"""Axle counters that fail, and their resetting."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.block.axles import COUNTING_WINDOW
from railtwin.domain.aggregates.block.state import CANCELLING, LINE_CLEAR, LINE_CLOSED, Block
from railtwin.domain.aggregates.lag import lag_allowed
from railtwin.domain.findings import Severity
from railtwin.domain.layout.block import Section
from railtwin.domain.moments import Mark, spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.block.base import FAR_END_WAIT, SectionRule, block_of, bwm, swr_03, swr_451
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

AUTO_RESET = Threshold(
    "axle_counter_auto_reset_s", 10, "How soon a sound axle counter resets its failed twin"
)

COUNT_FOLLOWS = Threshold("axle_count_follows_s", 180, "How long a train's axle total may follow its entry")
_DOWN = ("occupied", "failed")


@dataclass
class AxleCounterFailure(SectionRule, stored_as="AxleCounterFailure"):
    """An axle counter shows failed, shows occupied with no train, or counts out a different number."""

    code = "axle_counter_failure"
    severity = Severity.WARNING
    title = "Axle counter failure"
    clauses = (swr_451("Appendix B, 16(C)(A)"), bwm("15"), swr_03("6.8(b)"))
    requires = "An axle counter shows clear whenever its section is clear."
    inputs = ("axle_counter",)
    is_failure = True

    #: The station that first saw it, by section. Both ends keep this, so that only one reports.
    seen_at: dict[str, str] = field(default_factory=dict)
    failed: list[str] = field(default_factory=list)

    @on(facts.CounterIndicated)
    def check(self, twin: Twin, fact: facts.CounterIndicated) -> None:
        block, name = block_of(twin, fact.section), fact.section.name
        if fact.state == "failed":
            self.seen_at.setdefault(name, fact.station)
            which = f"Axle counter {fact.counter}" if fact.counter else "The axle counter"
            self._fail(twin, name, f"{which} of {name} showed failed.", [fact.mark])
        elif fact.state == "occupied" and fact.before == "clear" and not twin.timer(self._idle, name):
            if block.phase == LINE_CLOSED and _sees_every_entry(twin, fact.section, block):
                self.seen_at.setdefault(name, fact.station)
                twin.settle(self._idle, name, COUNT_FOLLOWS.millis(twin.layout) + block.doubt(fact.mark))
        elif fact.state == "clear":
            self._mended(twin, fact)

    @on(facts.CountsDiffer)
    def _miscount(self, twin: Twin, fact: facts.CountsDiffer) -> None:
        stay = block_of(twin, fact.section).occupation
        if stay and stay.last_in and not stay.behind_another:
            self.seen_at.setdefault(fact.section.name, fact.station)
            twin.settle(self._still_differs, fact.section.name, 2 * COUNTING_WINDOW, stay.last_in, fact.mark)

    @on(facts.TrainEntered)
    def _explained(self, twin: Twin, fact: facts.TrainEntered) -> None:
        twin.stop_timer(self._idle, fact.section.name)

    @on(facts.TrainLeft)
    def _mended(self, twin: Twin, fact: facts.SectionFact) -> None:
        name = fact.section.name
        if any(state != "clear" for state in block_of(twin, fact.section).counters.values()):
            return
        twin.stop_timer(self._idle, name)
        twin.stop_timer(self._still_differs, name)
        if self.seen_at.pop(name, None) == twin.station and name in self.failed:
            self.restored(twin, name)
        self.failed = [it for it in self.failed if it != name]

    @on_timer("_idle")
    def _idle(self, twin: Twin, timer: Timer) -> None:
        if not twin.closing and block_of(twin, timer.key).phase == LINE_CLOSED:
            message = f"The axle counter of {timer.key} showed occupied, and no train was counted in."
            self._fail(twin, timer.key, message, [*timer.evidence])

    @on_timer("_still_differs")
    def _still_differs(self, twin: Twin, timer: Timer) -> None:
        block = block_of(twin, timer.key)
        if block.occupation and (axles := min(block.occupation.balance.values(), key=abs, default=0)):
            differ = f"{axles} axles fewer" if axles > 0 else f"{-axles} axles more"
            message = (
                f"{differ} were counted out of {timer.key} than in. "
                "The counts alone cannot tell a miscount from vehicles left behind."
            )
            self._fail(twin, timer.key, message, [*timer.evidence])

    def _fail(self, twin: Twin, section: str, message: str, evidence: list[Mark]) -> None:
        if section not in self.failed:
            self.failed.append(section)
            if self.seen_at.get(section) == twin.station:
                self.report_on(twin, section, message, evidence)


def _sees_every_entry(twin: Twin, section: Section, block: Block) -> bool:
    senders = [station for station in section.stations if section.sends_from(station)]
    return all(block.ends[it].on_record(twin.now) and block.is_certain(it, twin.now) for it in senders)


@dataclass
class AutoResetFailure(SectionRule, stored_as="AutoResetFailure"):
    """One of two axle counters stays down while the other shows clear."""

    code = "axle_counter_not_auto_reset"
    severity = Severity.WARNING
    title = "Failed axle counter not reset by its twin"
    clauses = (swr_451("Appendix B, 16(C), redundancy mode"),)
    requires = "A sound axle counter puts its failed twin into preparatory mode after 10 s."
    inputs = ("axle_counter",)
    is_failure = True

    stuck: list[str] = field(default_factory=list)

    @on(facts.CounterIndicated)
    def check(self, twin: Twin, fact: facts.CounterIndicated) -> None:
        name, block = fact.section.name, block_of(twin, fact.section)
        if fact.station != twin.station:
            return
        if not self._down_beside_clear(twin, block):
            twin.stop_timer(self._judge, name)
            if name in self.stuck:
                self.stuck.remove(name)
                self.restored(twin, name)
        elif name not in self.stuck and not twin.timer(self._judge, name):
            twin.start_timer(self._judge, name, 2 * AUTO_RESET.millis(twin.layout) + lag_allowed(twin))

    def _down_beside_clear(self, twin: Twin, block: Block) -> str | None:
        counters = block.ends[twin.station].counters
        down = next((name for name, state in counters.items() if state in _DOWN), None)
        return down if "clear" in counters.values() and not block.occupied else None

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        if counter := self._down_beside_clear(twin, block_of(twin, timer.key)):
            self.stuck.append(timer.key)
            message = (
                f"Axle counter {counter} of {timer.key} was still down after "
                f"{spoken(twin.now - twin.mark.at)} beside one that showed clear."
            )
            self.report_on(twin, timer.key, message, timer.evidence)


class ResetUnderTrain(SectionRule, stored_as="ResetUnderTrain"):
    """RESET is pressed before any axle of the train in the section is counted out, or on a line clear."""

    code = "reset_with_train_in_section"
    severity = Severity.CRITICAL
    title = "Axle counter reset under a train"
    clauses = (swr_451("Appendix B, 16(C), note 1"), bwm("15.1"), swr_03("Appendix B, 12.0"))
    requires = "An axle counter is not reset while its section is occupied, or about to be."
    inputs = ("button", "axle_count")

    @on(facts.ResetPressed)
    def check(self, twin: Twin, fact: facts.ResetPressed) -> None:
        block, name = block_of(twin, fact.section), fact.section.name
        if not fact.first or fact.station != twin.station or block.sender is None:
            return
        stay = block.occupation
        if block.phase == LINE_CLEAR and block.signalled and not block.ends[block.sender].signals_normal:
            message = f"RESET was pressed for {name} while the last stop signal was off for a train."
            self.report_on(twin, name, message, [block.since, fact.mark], train=block.train)
        elif stay and stay.last_in and not stay.last_out and block.phase not in (CANCELLING, LINE_CLOSED):
            twin.settle(self._unproved, name, FAR_END_WAIT, stay.last_in, fact.mark)

    @on(facts.AxlesLeft)
    def _proved(self, twin: Twin, fact: facts.AxlesLeft) -> None:
        """A dead counting head leaves no count either, so only the train's later exit proves it."""
        name = fact.section.name
        if (timer := twin.stop_timer(self._unproved, name)) is None:
            return
        reset = timer.evidence[-1]
        if block_of(twin, name).blind_until > reset.at:
            self._unproved(twin, timer)  # They may be of a train that entered in the gap.
        elif reset.surely_before(fact.mark):
            message = (
                f"RESET was pressed for {name} while a train was in it: "
                f"its axles were counted out {spoken(fact.mark.at - reset.at)} later."
            )
            self.report_on(twin, name, message, [*timer.evidence, fact.mark], at=reset.at)

    @on(facts.TrainEntered, facts.LineClearTaken)
    def _next_train(self, twin: Twin, fact: facts.SectionFact) -> None:
        if timer := twin.stop_timer(self._unproved, fact.section.name):
            self._unproved(twin, timer)

    @on_timer("_unproved")
    def _unproved(self, twin: Twin, timer: Timer) -> None:
        why = f"RESET was pressed for {timer.key}, and no count shows whether the last train had left."
        self.report_on(twin, timer.key, why, timer.evidence, at=timer.evidence[-1].at, judged=False)


@dataclass
class ResetFailure(SectionRule, stored_as="ResetFailure"):
    """Both ends press RESET, and the axle counter still shows occupied or failed."""

    code = "axle_counter_reset_failed"
    severity = Severity.WARNING
    title = "Axle counter reset did not take"
    clauses = (bwm("15.1 and 16.1(4)"), swr_451("Appendix B, 14(b)(c)"))
    requires = (
        "A reset from both ends brings the preparatory indication; otherwise the instrument is suspended."
    )
    inputs = ("button", "axle_counter")
    is_failure = True

    stuck: list[str] = field(default_factory=list)

    @on(facts.ResetPressed)
    def check(self, twin: Twin, fact: facts.ResetPressed) -> None:
        far = block_of(twin, fact.section).far(fact.station).reset
        # Where the first train is piloted, the indication stays red until it has passed.
        shows = fact.section.first_train_after_reset == "signal"
        if (
            shows
            and fact.station == twin.station
            and far
            and far.at_least_until(fact.mark) <= COUNTING_WINDOW
        ):
            twin.start_timer(self._judge, fact.section.name, COUNTING_WINDOW, far, fact.mark)

    @on(facts.CounterIndicated)
    def _taken(self, twin: Twin, fact: facts.CounterIndicated) -> None:
        if fact.state not in _DOWN:
            twin.stop_timer(self._judge, fact.section.name)
            if fact.section.name in self.stuck:
                self.stuck.remove(fact.section.name)
                self.restored(twin, fact.section.name)

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        shown = {it for end in block_of(twin, timer.key).ends.values() for it in end.counters.values()}
        if shown and shown <= {*_DOWN} and timer.key not in self.stuck:
            self.stuck.append(timer.key)
            message = f"Both ends pressed RESET for {timer.key}, and no preparatory indication followed."
            self.report_on(twin, timer.key, message, timer.evidence)
