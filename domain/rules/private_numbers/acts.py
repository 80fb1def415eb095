"""The acts of block working that need an exchange of private numbers."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.private_numbers import NumberGiven, PrivateNumber, PrivateNumbers
from railtwin.domain.events.train_registers import AuthorityIssued
from railtwin.domain.findings import Severity
from railtwin.domain.layout.block import Section
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Mark, Millis
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.block.base import (
    BLOCK_TICKET,
    REGISTER_WAIT,
    SectionRule,
    block_of,
    bwm,
    is_in_force_at_either_end,
    sections_entered,
    swr_03,
    swr_451,
    train_register,
)
from railtwin.domain.rules.private_numbers.pairing import FRESH, Act, ExchangeRule, is_timely
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin


def _other(fact: facts.SectionFact) -> str:
    return fact.section.other_end(fact.station).station


class LineClearWithoutPrivateNumber(ExchangeRule, stored_as="LineClearWithoutPrivateNumber"):
    """Line clear is taken, on the instrument or on paper, with no fresh number from the station ahead."""

    code = "line_clear_without_private_number"
    severity = Severity.CRITICAL
    title = "Line clear without a private number"
    clauses = (swr_451("Appendix B, 16A(B)"), bwm("1 and 6(a)"), swr_03("3.0 and 6.8(c)"))
    requires = "The station ahead consents to each line clear with a private number of its own."
    purposes = ("line_clear",)

    @on(facts.LineClearTaken)
    def check(self, twin: Twin, fact: facts.LineClearTaken) -> None:
        giver = _other(fact) if fact.sender else None
        self.expect(twin, Act(fact.section.name, fact.station, "Line clear was taken", giver), fact.mark)

    @on(AuthorityIssued, either_end=True)
    def _on_paper(self, twin: Twin, event: AuthorityIssued) -> None:
        form, sections = event.plain_form, sections_entered(twin, event)
        if len(sections) != 1 or not ("1425" in form or form.startswith("T369") or form == "PLC"):
            return
        section, block = sections[0], block_of(twin, sections[0])
        # A second form for one train, or one for the instrument's line clear, takes no second number.
        covered = block.line_clear is not None or any(it.section == section.name for it in self.acts.values())
        if block.suspensions and block.working in ("normal", "suspended") and not covered:
            giver = section.other_end(event.station).station
            self.expect(
                twin, Act(section.name, event.station, "Paper line clear was issued", giver), twin.mark
            )


class CancellationWithoutPrivateNumber(ExchangeRule, stored_as="CancellationWithoutPrivateNumber"):
    """An unused line clear is cancelled with no exchange. Closing after a push back needs none."""

    code = "cancellation_without_private_number"
    severity = Severity.WARNING
    title = "Cancellation without private numbers"
    clauses = (bwm("18"),)
    requires = "The two stations exchange private numbers before they cancel a line clear."
    purposes = ("cancellation",)

    @on(facts.CancellationBegan)
    def check(self, twin: Twin, fact: facts.CancellationBegan) -> None:
        if fact.unused:
            self.expect(twin, Act(fact.section.name, fact.station, "Line clear was cancelled"), fact.mark)


@dataclass
class BlockBackWithoutPrivateNumber(ExchangeRule, stored_as="BlockBackWithoutPrivateNumber"):
    """A shunt move enters the section, or the shunt key is put back after one, with no number for it."""

    code = "block_back_without_private_number"
    severity = Severity.WARNING
    title = "Block back without private numbers"
    clauses = (bwm("11"), swr_451("Appendix B, 16A, block back"))
    requires = "The other station permits a block back by private number, and its end is exchanged likewise."
    purposes = ("block_back",)

    #: The sections whose block back has been paired already: it may hold many moves.
    begun: list[str] = field(default_factory=list)

    def serves(self, number: PrivateNumber, section: Section) -> bool:
        """Registers name the ending in many ways."""
        return number.purpose not in ("line_clear", "gate_closure", "axle_reset") and number.concerns(section)

    @on(facts.TrainEntered)
    def check(self, twin: Twin, fact: facts.TrainEntered) -> None:
        name = fact.section.name
        if fact.authority == "block_back" and name not in self.begun:
            self.begun.append(name)
            self.expect(
                twin, Act(name, fact.station, "A shunt move entered the section", _other(fact)), fact.mark
            )

    @on(facts.BlockBackEnded)
    def _ended(self, twin: Twin, fact: facts.BlockBackEnded) -> None:
        self.expect(twin, Act(fact.section.name, fact.station, "The block back was ended"), fact.mark)

    @on(facts.PhaseChanged)
    def _over(self, twin: Twin, fact: facts.PhaseChanged) -> None:
        if fact.section.name in self.begun:
            self.begun.remove(fact.section.name)


def _is_controllers(number: PrivateNumber, section: Section) -> bool:
    return (
        number.purpose == "axle_reset"
        and number.section in (None, section.name)
        and _is_controller(number.giver)
    )


def _is_controller(party: str) -> bool:
    return "CONTROL" in party or party == "SCOR"


RETRY = Threshold("reset_retry_s", 900, "How long a reset may be retried on the same private numbers")


@dataclass
class ResetWithoutPrivateNumber(ExchangeRule, stored_as="ResetWithoutPrivateNumber"):
    """An axle counter is reset by hand with no exchange. One counter's resetting of its twin needs none."""

    code = "reset_without_private_number"
    severity = Severity.CRITICAL
    title = "Axle counter reset without private numbers"
    clauses = (swr_451("Appendix B, 14(b)"), bwm("15.1"), swr_03("Appendix B, 12.0"))
    requires = (
        "Before a reset, the two stations confirm by private numbers that the last train arrived whole."
    )
    purposes = ("axle_reset",)

    tried: dict[str, Millis] = field(default_factory=dict)

    def serves(self, number: PrivateNumber, section: Section) -> bool:
        """The section controller may certify the last train's arrival in place of the other station."""
        return super().serves(number, section) or _is_controllers(number, section)

    @on(facts.ResetPressed)
    def check(self, twin: Twin, fact: facts.ResetPressed) -> None:
        name = fact.section.name
        if fact.first and (name not in self.tried or twin.now - self.tried[name] > RETRY.millis(twin.layout)):
            self.tried[name] = twin.now
            self.expect(
                twin,
                Act(name, fact.station, "The axle counter was reset by hand", train=fact.train),
                fact.mark,
            )

    @on(facts.CounterReset)
    def _taken(self, twin: Twin, fact: facts.CounterReset) -> None:
        if self.tried.pop(fact.section.name, None) is None and not fact.by_hand:
            act = Act(fact.section.name, fact.station, "The axle counter went to preparatory", sure=False)
            self.expect(twin, act, fact.mark)


@dataclass
class ResetWithoutController(SectionRule, stored_as="ResetWithoutController"):
    """RESET is pressed with no number from the controller, in a register that enters such numbers."""

    code = "reset_without_controllers_number"
    severity = Severity.WARNING
    title = "Axle counter reset without the controller's number"
    clauses = (bwm("15.1(d)"),)
    requires = "The section controller, too, confirms by private number that the last train arrived whole."
    inputs = ("button", "private_number")

    #: Many stations keep the controller's numbers in a book that is not on record.
    enters_control: bool = False

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return bool(layout.sections) and "bwm-d" in layout.books

    @on(NumberGiven)
    def note(self, twin: Twin, fact: NumberGiven) -> None:
        self.enters_control |= _is_controller(fact.number.giver)

    @on(facts.ResetPressed)
    def check(self, twin: Twin, fact: facts.ResetPressed) -> None:
        if fact.station == twin.station and not twin.timer(self._judge, fact.section.name):
            twin.settle(self._judge, fact.section.name, REGISTER_WAIT, fact.mark)

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        section, fresh = twin.layout.section[timer.key], FRESH.millis(twin.layout)
        if not any(
            _is_controllers(it, section) and is_timely(it, twin.mark, fresh)
            for it in twin[PrivateNumbers].recent
        ):
            message = f"RESET was pressed for {timer.key} with no private number from the controller entered."
            needs = train_register(twin.station)
            self.report_on(twin, timer.key, message, timer.evidence, needs=needs, judged=self.enters_control)


class WorkingChangedWithoutPrivateNumber(ExchangeRule, stored_as="WorkingChangedWithoutPrivateNumber"):
    """Single-line working begins or ends, or a block ticket is issued, with no exchange."""

    code = "abnormal_working_without_private_number"
    severity = Severity.WARNING
    title = "Abnormal working without private numbers"
    clauses = (swr_03("9.2 and 9.3"),)
    requires = (
        "The two stations agree by private numbers to single-line working, its end, and a block ticket."
    )

    def serves(self, number: PrivateNumber, section: Section) -> bool:
        return number.purpose != "gate_closure" and number.concerns(section)

    def spend(self, numbers: list[PrivateNumber], act: Mark) -> None:
        """One message covers both lines, and every ticket that it arranges."""

    @on(facts.WorkingChanged)
    def check(self, twin: Twin, fact: facts.WorkingChanged) -> None:
        if "single_line" in (fact.mode, fact.before):
            what = f"Single-line working {'began' if fact.mode == 'single_line' else 'ended'}"
            self.expect(twin, Act(fact.section.name, fact.station, what), fact.mark)

    @on(AuthorityIssued)
    def _ticket(self, twin: Twin, event: AuthorityIssued) -> None:
        sections = sections_entered(twin, event) if event.plain_form == BLOCK_TICKET else []
        if (
            len(sections) == 1
            and is_in_force_at_either_end(twin, sections[0], "swr-03")
            and not block_of(twin, sections[0]).suspensions
        ):
            self.expect(twin, Act(sections[0].name, twin.station, "A block ticket was issued"), twin.mark)
