"""A gate that its gateman has reported obstructed."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.gates import is_assurance
from railtwin.domain.aggregates.private_numbers import NumberGiven
from railtwin.domain.findings import Severity
from railtwin.domain.moments import Mark
from railtwin.domain.parts import on
from railtwin.domain.rules.block.base import LATE_ENTRY, block_of, swr_03
from railtwin.domain.rules.gates.assurance import GateRule
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin


@dataclass
class SignalOffToObstructedGate(GateRule):
    """A last stop signal clears towards a gate that is entered as obstructed, and not as clear again."""

    code = "signal_off_gate_obstructed"
    severity = Severity.CRITICAL
    title = "Train signalled towards an obstructed gate"
    clauses = (swr_03("Appendix A, 1.9, 1.10, 2.9 and 2.10"),)
    requires = (
        "No train starts towards an obstructed gate until the gateman reports it clear by private number."
    )
    inputs = ("private_number", "signal")

    #: By gate, the report that stands.
    obstructed: dict[str, Mark] = field(default_factory=dict)

    @on(NumberGiven)
    def note(self, twin: Twin, fact: NumberGiven) -> None:
        number = fact.number
        if number.gate is None or number.gate not in twin.layout.gate:
            return
        if number.purpose == "gate_obstructed":
            self.obstructed.setdefault(number.gate, number.mark)
        elif number.purpose == "gate_clear" or is_assurance(twin, number):
            self.obstructed.pop(number.gate, None)

    @on(facts.LastStopSignalCleared)
    def check(self, twin: Twin, fact: facts.LastStopSignalCleared) -> None:
        name = fact.section.name
        for gate, reported in sorted(self.obstructed.items()):
            ahead = fact.station == twin.station and name in twin.layout.gate[gate].sections
            if ahead and reported.surely_before(fact.mark):
                wait = 2 * LATE_ENTRY + reported.doubt(fact.mark)
                twin.settle(self._judge, f"{gate}\n{name}", wait, reported, fact.mark)

    def _judge(self, twin: Twin, timer: Timer) -> None:
        (gate, section), reported = timer.key.split("\n"), timer.evidence[0]
        if self.obstructed.get(gate) == reported:
            message = (
                f"A train was signalled into {section} while {gate}, entered as obstructed at "
                f"{twin.clock(reported.at)}, was not entered as clear."
            )
            self.report(
                twin, gate, message, timer.evidence, train=block_of(twin, section).train, section=section
            )
