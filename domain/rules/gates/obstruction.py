"""A gate that its gateman has reported obstructed."""

from dataclasses import dataclass, field
from typing import NamedTuple

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.gates import is_assurance
from railtwin.domain.aggregates.private_numbers import NumberGiven, PrivateNumbers
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.findings import Severity
from railtwin.domain.layout.gates import Gate
from railtwin.domain.moments import Mark, spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.block.base import LATE_ENTRY, block_of, swr_03
from railtwin.domain.rules.gates.assurance import GateRule
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

PUTTING_BACK = Threshold(
    "obstruction_put_back_s", 30, "How soon signals are put back when a gate is reported obstructed"
)


class Sending(NamedTuple):
    """A train that was let towards an obstructed gate."""

    gate: str
    section: str
    train: str | None
    #: What was done, as a finding begins.
    what: str


@dataclass
class SignalOffToObstructedGate(GateRule, stored_as="SignalOffToObstructedGate"):
    """A last stop signal clears, or is left off, towards a gate entered as obstructed and not as clear again.

    The signal at the far end of the section is watched too, since that station is to be told.
    """

    code = "signal_off_gate_obstructed"
    severity = Severity.CRITICAL
    title = "Train signalled towards an obstructed gate"
    clauses = (swr_03("Appendix A, 1.9, 1.10, 2.9 and 2.10"),)
    requires = (
        "Signals towards an obstructed gate are put back, and no train starts towards it until the gateman "
        "reports it clear by private number."
    )
    inputs = ("private_number", "signal")

    #: By gate, the report that stands.
    obstructed: dict[str, Mark] = field(default_factory=dict)
    #: By section, the last clearing of a signal into it, or entry with none: at which station, and when.
    cleared: dict[str, tuple[str, Mark]] = field(default_factory=dict)
    sendings: dict[str, Sending] = field(default_factory=dict)

    @on(NumberGiven)
    def note(self, twin: Twin, fact: NumberGiven) -> None:
        number = fact.number
        if number.gate is None or number.gate not in twin.layout.gate:
            return
        if number.purpose == "gate_obstructed" and number.gate not in self.obstructed:
            mark = self.obstructed[number.gate] = number.mark
            sections = (
                it for it in twin.layout.sections if it.name in twin.layout.gate[number.gate].sections
            )
            doubt = max((block_of(twin, it).doubt(mark) for it in sections), default=0)
            twin.start_timer(
                self._time_is_up, number.gate, mark.span + doubt + PUTTING_BACK.millis(twin.layout)
            )
        elif number.purpose == "gate_clear" or is_assurance(twin, number):
            self.obstructed.pop(number.gate, None)
            twin.stop_timer(self._time_is_up, number.gate)

    @on(facts.LastStopSignalCleared)
    def check(self, twin: Twin, fact: facts.LastStopSignalCleared) -> None:
        name = fact.section.name
        self.cleared[name] = (fact.station, fact.mark)
        for gate, reported in sorted(self.obstructed.items()):
            if name in twin.layout.gate[gate].sections and reported.surely_before(fact.mark):
                what = f"{fact.signal} at {fact.station} was cleared into {name}"
                self._suspect(twin, twin.layout.gate[gate], name, what)

    @on(facts.TrainEntered)
    def _entered(self, twin: Twin, fact: facts.TrainEntered) -> None:
        """A train may go on line clear with no signal on record. One that is sent to assist has none."""
        name = fact.section.name
        if fact.authority != "line_clear" or block_of(twin, name).signalled:
            return
        self.cleared[name] = (fact.station, fact.mark)
        for gate, reported in sorted(self.obstructed.items()):
            was_told = reported.at_least_until(fact.mark) > PUTTING_BACK.millis(twin.layout)
            if was_told and name in twin.layout.gate[gate].sections:
                self._suspect(twin, twin.layout.gate[gate], name, f"A train entered {name} at {fact.station}")

    @on_timer("_time_is_up")
    def _time_is_up(self, twin: Twin, timer: Timer) -> None:
        gate, reported = twin.layout.gate[timer.key], twin.mark
        for name in sorted(self.cleared.keys() & gate.sections):
            station, cleared = self.cleared[name]
            end, panel = twin.layout.section[name].end_at(station), block_of(twin, name).ends[station]
            signal = end.last_stop_signal if end else None
            is_off = panel.on_record(twin.now) and panel.signals.get(signal or "") in PROCEED_ASPECTS
            if is_off and not reported.surely_before(cleared):
                after = spoken(twin.now - reported.at)
                what = f"{signal} at {station} was still off into {name} {after} after the report,"
                self._suspect(twin, gate, name, what)
            elif not (cleared.surely_before(reported) or reported.surely_before(cleared)):
                why = (
                    f"The record cannot tell whether {gate.name} was reported obstructed before or after "
                    f"{station} let a train towards it, at {twin.clock(cleared.at)}."
                )
                self.cannot_judge(twin, gate.name, why, [cleared])

    def _suspect(self, twin: Twin, gate: Gate, section: str, what: str) -> None:
        (station, cleared), reported = self.cleared[section], self.obstructed[gate.name]
        if station == twin.station or _is_judged_here(twin, station, gate):
            key = f"{gate.name} {cleared.id}"
            self.sendings[key] = Sending(gate.name, section, block_of(twin, section).train, what)
            twin.settle(self._judge, key, 2 * LATE_ENTRY + reported.doubt(cleared), reported, cleared)

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        (gate, section, train, what), (reported, cleared) = self.sendings.pop(timer.key), timer.evidence
        if self.obstructed.get(gate) == reported:
            message = (
                f"{what} while {gate}, entered as obstructed at {twin.clock(reported.at)}, "
                "was not entered as clear."
            )
            began = max(cleared, reported)
            self.report(twin, gate, message, timer.evidence, began=began, train=train, section=section)


def _is_judged_here(twin: Twin, far: str, gate: Gate) -> bool:
    """Whether this twin judges the far station's signal. Its own twin does, once it has been told."""
    is_known_there = far in twin.layouts and gate.name in twin.layouts[far].gate
    return not is_known_there or not any(
        (it.purpose, it.gate) == ("gate_obstructed", gate.name) and far in (it.giver, it.receiver)
        for it in twin[PrivateNumbers].recent
    )
