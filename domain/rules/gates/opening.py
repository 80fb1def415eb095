"""A gate that stands open against its gateman's word."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.block.state import LINE_CLEAR
from railtwin.domain.aggregates.gates import LAPSE, Assurance, Gates, is_assurance
from railtwin.domain.aggregates.panel import GateChanged, Panel
from railtwin.domain.aggregates.private_numbers import NumberGiven
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.findings import Severity
from railtwin.domain.layout.block import Section
from railtwin.domain.layout.gates import Gate
from railtwin.domain.moments import HOUR, SECOND, Mark, spoken
from railtwin.domain.parts import on
from railtwin.domain.rules.block.base import a_train, block_of, swr_03
from railtwin.domain.rules.gates.assurance import GateRule
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

TOP_SPEED = Threshold("top_speed_kmph", 130, "The speed that bounds how soon a train can reach a gate")

#: A barrier may be logged as shut a little after the gateman has said so.
_LOCKING = 10 * SECOND


def _judged_here(twin: Twin, gate: str) -> bool:
    return gate in twin.layout.gate and twin.layout.gate[gate].telephones in (None, twin.station)


@dataclass
class GateOpenedUnderPrivateNumber(GateRule):
    """A gate opens after its gateman's number, while the record shows that the train has yet to pass.

    No logger sees a train pass the gate itself. Once it could have got there, the opening is not judged.
    """

    code = "gate_opened_under_private_number"
    severity = Severity.CRITICAL
    title = "Gate opened under a private number"
    clauses = (swr_03("Appendix A, 1.4, 1.6(iv), 2.4 and 2.6(iv)"),)
    requires = "Having given his number, the gateman keeps the gate shut until the whole train has passed."
    inputs = ("gate", "private_number")

    #: Openings under a number whose train the record has not yet shown, by gate.
    unproved: dict[str, tuple[Assurance, Mark]] = field(default_factory=dict)

    @on(GateChanged)
    def check(self, twin: Twin, fact: GateChanged) -> None:
        if (fact.before, fact.value) != ("closed", "open") or not _judged_here(twin, fact.name):
            return
        if standing := twin[Gates].standing(fact.name):
            # While the order is in doubt, the gate may have been shut again before the number was given.
            doubt = max(-it.mark.at_least_until(fact.mark) for it in standing)
            twin.settle(self._judge, fact.name, max(doubt + 1, 0))

    def _judge(self, twin: Twin, timer: Timer) -> None:
        gate, opened = twin.layout.gate[timer.key], twin.mark
        still_open = twin[Panel].gate(gate.name).value == "open"
        standing = [
            it
            for it in twin[Gates].standing(gate.name)
            if it.mark.at <= opened.at and (still_open or it.mark.surely_before(opened))
        ]
        for assurance in standing:
            if where := _short_of(twin, gate, assurance, opened):
                self._raise(twin, assurance, opened, where)
                return
        for assurance in standing:
            if assurance.entered:
                why = f"{gate.name} opened with a train in {assurance.section}, which may have passed it."
                self.cannot_judge(twin, gate.name, why, [assurance.mark, assurance.entered])
            else:
                self.unproved[gate.name] = (Assurance(gate.name, assurance.mark, assurance.train), opened)

    @on(NumberGiven)
    def _assured_again(self, twin: Twin, fact: NumberGiven) -> None:
        if is_assurance(twin, fact.number) or fact.number.purpose == "gate_release":
            self.unproved.pop(fact.number.gate or "", None)

    @on(facts.TrainEntered)
    def _proved(self, twin: Twin, fact: facts.TrainEntered) -> None:
        for name in [it for it in self.unproved if fact.section.name in twin.layout.gate[it].sections]:
            assurance, opened = self.unproved.pop(name)
            same_train = fact.train is not None and fact.train == assurance.train
            still_open = twin[Panel].gate(name).value == "open" and assurance.is_for(fact.train)
            if (
                (same_train or still_open)
                and opened.surely_before(fact.mark)
                and twin.now - opened.at <= LAPSE
            ):
                self._raise(
                    twin, assurance, opened, f"entered {fact.section.name} only afterwards", fact.mark
                )

    def _raise(self, twin: Twin, assurance: Assurance, opened: Mark, where: str, *proof: Mark) -> None:
        message = (
            f"{assurance.gate} opened to the road after its gateman's private number of "
            f"{twin.clock(assurance.mark.at)}, for {a_train(assurance.train)} that {where}."
        )
        evidence = [assurance.mark, opened, *proof]
        self.report(twin, assurance.gate, message, evidence, at=opened.at, train=assurance.train)


def _short_of(twin: Twin, gate: Gate, assurance: Assurance, opened: Mark) -> str | None:
    """Where the train was, if the record shows that it had not passed the gate."""
    if assurance.section and assurance.entered:
        km = gate.distance_km.get(block_of(twin, assurance.section).sender or "", 0)
        soonest = km / max(TOP_SPEED.value(twin.layout), 1) * HOUR
        if assurance.entered.at_most_until(opened) < soonest:
            return f"could not yet have run the {km:g} km to it"
        return None
    for section in twin.layout.sections:
        block = block_of(twin, section)
        approaching = block.sender != twin.station and block.holds_axles(twin.now)
        if section.name in gate.sections:
            if assurance.is_for(block.train) and _waits_to_enter(twin, section, opened):
                return f"had line clear on {section.name} and had not entered it"
        elif approaching and block.train and block.train == assurance.train:
            return f"was still in {section.name}"
    return None


def _waits_to_enter(twin: Twin, section: Section, opened: Mark) -> bool:
    block = block_of(twin, section)
    if block.phase != LINE_CLEAR or block.sender is None or block.doubt(opened) > _LOCKING:
        return False
    place = section.end_at(block.sender)
    aspect = block.ends[block.sender].signals.get(place.last_stop_signal or "") if place else None
    return aspect in PROCEED_ASPECTS or block.shows_entry(block.sender, twin.now)


class GateReportedClosedWhileOpen(GateRule):
    """The gateman gives his number while the gate is logged open, and it stays open."""

    code = "gate_reported_closed_while_open"
    severity = Severity.CRITICAL
    title = "Gate reported shut while it stood open"
    clauses = (swr_03("Appendix A, 1.6(ii) and 2.6(ii)"),)
    requires = "The gateman gives his number only when the gate is shut and locked against the road."
    inputs = ("gate", "private_number")

    @on(NumberGiven)
    def check(self, twin: Twin, fact: NumberGiven) -> None:
        number = fact.number
        if not (number.gate and is_assurance(twin, number) and _judged_here(twin, number.gate)):
            return
        gate = twin[Panel].gate(number.gate)
        if gate.value == "open":
            wait = number.mark.span + number.mark.doubt(gate.mark) + _LOCKING
            twin.settle(self._judge, number.gate, wait, gate.mark, number.mark)

    @on(GateChanged)
    def _shut(self, twin: Twin, fact: GateChanged) -> None:
        twin.stop_timer(self._judge, fact.name)

    def _judge(self, twin: Twin, timer: Timer) -> None:
        opened, given = timer.evidence
        message = (
            f"The gateman of {timer.key} gave his private number while the gate was logged open, "
            f"as it had been for {spoken(given.at - opened.at)}."
        )
        self.report(twin, timer.key, message, timer.evidence)
