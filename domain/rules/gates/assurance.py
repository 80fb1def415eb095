"""No train is let towards a gate without a private number that it is shut."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.gates import LAPSE
from railtwin.domain.aggregates.panel import TrackChanged
from railtwin.domain.aggregates.private_numbers import PrivateNumber, PrivateNumbers
from railtwin.domain.events.train_registers import AuthorityIssued
from railtwin.domain.findings import Severity
from railtwin.domain.layout.gates import Gate, GatedAct
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Mark
from railtwin.domain.parts import on
from railtwin.domain.rules.base import Rule
from railtwin.domain.rules.block.base import (
    CAUTION_ORDER,
    REGISTER_WAIT,
    block_of,
    form_of,
    swr_03,
    train_register,
)
from railtwin.domain.rules.private_numbers.pairing import is_timely, still_kept
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin


class Passage(NamedTuple):
    """A train let towards the gates of a section."""

    section: str
    gates: tuple[str, ...]
    train: str | None
    what: str


@dataclass
class GateRule(Rule):
    watches = "gate"

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return any(not gate.interlocked for gate in layout.gates)


def _numbers(twin: Twin, purpose: str, train: str | None) -> list[PrivateNumber]:
    """Those given to this station in time for the act in hand."""
    return [
        it
        for it in twin[PrivateNumbers].recent
        if (it.purpose, it.receiver) == (purpose, twin.station)
        and it.is_for(train)
        and is_timely(it, twin.mark, LAPSE)
    ]


def _has_neighbours_word(twin: Twin, gate: Gate, purpose: str, train: str | None) -> bool:
    return any(it.giver == gate.telephones for it in _numbers(twin, purpose, train))


@dataclass
class GateNotAssured(GateRule):
    """Line clear, a signal or a written authority lets a train towards a gate with no number for it.

    For a gate that telephones a neighbour, that neighbour's number stands for the gateman's. A caution order
    for the gate stands for it when the telephone has failed.
    """

    code = "gate_not_assured"
    severity = Severity.CRITICAL
    title = "Gate not assured by private number"
    clauses = (swr_03("6.2 and Appendix A, 1.6 and 2.6"),)
    requires = "Before each train is let into the section, the gateman gives a number that his gate is shut."
    inputs = ("private_number",)

    #: By section: the present train has been checked, and has or has not yet passed the signal.
    checked: dict[str, Literal["waiting", "passed"]] = field(default_factory=dict)
    passages: dict[str, Passage] = field(default_factory=dict)
    spent: list[str] = field(default_factory=list)
    cautions: dict[str, tuple[Mark, str | None]] = field(default_factory=dict)

    @on(AuthorityIssued, either_end=True)
    def _cautioned(self, twin: Twin, event: AuthorityIssued) -> None:
        if event.gate and event.gate in twin.layout.gate and form_of(event).startswith(CAUTION_ORDER):
            self.cautions[event.gate] = (twin.mark, event.train)

    @on(facts.LineClearTaken)
    def _line_clear(self, twin: Twin, fact: facts.LineClearTaken) -> None:
        self.checked.pop(fact.section.name, None)
        if fact.sender:
            verb = "taken" if fact.sender == twin.station else "given"
            self._expect(twin, fact, ("line_clear",), f"Line clear was {verb} on {fact.section.name}")

    @on(facts.LastStopSignalCleared)
    def _signal(self, twin: Twin, fact: facts.LastStopSignalCleared) -> None:
        if fact.station == twin.station and self.checked.get(fact.section.name) != "waiting":
            self.checked[fact.section.name] = "waiting"
            self._expect(twin, fact, ("signal",), f"{fact.signal} was cleared")

    @on(TrackChanged)
    def _passed(self, twin: Twin, fact: TrackChanged) -> None:
        for name in self.checked if fact.value == "occupied" else ():
            end = twin.layout.section[name].end_at(twin.station)
            signal = twin.layout.signal.get(end.last_stop_signal or "") if end else None
            if signal and signal.ahead == fact.name:
                self.checked[name] = "passed"

    @on(facts.TrainEntered)
    def _entered(self, twin: Twin, fact: facts.TrainEntered) -> None:
        """A train that is piloted out, or sent on paper, needs its gates shut no less."""
        signalled = self.checked.pop(fact.section.name, None) is not None
        cut_off = block_of(twin, fact.section).working in ("total_failure", "single_line")
        if fact.station == twin.station and not signalled and not cut_off and fact.authority != "block_back":
            self._expect(twin, fact, ("signal",), f"A train entered {fact.section.name}")
        if fact.authority is None and not cut_off and block_of(twin, fact.section).suspensions:
            self._expect(twin, fact, ("line_clear",), f"A train entered {fact.section.name} on paper")

    def _expect(self, twin: Twin, fact: facts.SectionFact, acts: tuple[GatedAct, ...], what: str) -> None:
        gates = tuple(
            gate.name
            for gate in twin.layout.gates
            if gate.due_before(fact.section, twin.station, fact.station) in acts
        )
        if gates:
            key = f"{fact.mark.id} {fact.section.name} {acts[0]}"
            self.passages[key] = Passage(fact.section.name, gates, block_of(twin, fact.section).train, what)
            twin.settle(self._judge, key, REGISTER_WAIT, fact.mark)

    def _judge(self, twin: Twin, timer: Timer) -> None:
        passage = self.passages.pop(timer.key)
        self.spent = still_kept(twin, self.spent)
        for gate in (twin.layout.gate[name] for name in passage.gates):
            if self._spend(twin, gate, passage.train) or self._excused(twin, gate, passage.train):
                continue
            whose = "its gateman" if gate.telephones == twin.station else gate.telephones
            train = f"train {passage.train}" if passage.train else "this train"
            message = (
                f"{passage.what} with no private number from {whose} that {gate.name} was shut for {train}."
            )
            needs = train_register(twin.station)
            self.report(
                twin,
                gate.name,
                message,
                [twin.mark],
                train=passage.train,
                section=passage.section,
                needs=needs,
            )

    def _spend(self, twin: Twin, gate: Gate, train: str | None) -> bool:
        relayed = gate.telephones != twin.station
        for number in _numbers(twin, "gate_closure", train):
            from_neighbour = relayed and number.giver == gate.telephones and number.gate is None
            use = f"{number.mark.id} {gate.name}"
            # A number that names its train holds through a cancelled and retaken line clear.
            if (number.gate == gate.name or from_neighbour) and (
                use not in self.spent or (train and number.train)
            ):
                self.spent.append(use)
                return True
        return False

    def _excused(self, twin: Twin, gate: Gate, train: str | None) -> bool:
        if caution := self.cautions.get(gate.name):
            issued, warned = caution
            if twin.mark.at - issued.at <= LAPSE and (train is None or warned in (None, train)):
                return True
        # The neighbour gives line clear only on the gatemen's numbers, so that number stands for them.
        relayed = gate.telephones != twin.station and not _has_neighbours_word(
            twin, gate, "gate_closure", train
        )
        return relayed and _has_neighbours_word(twin, gate, "line_clear", train)


class GateAdviceNotEntered(GateRule):
    """A neighbour gives line clear over gates that telephone it, and no exchange about them is entered."""

    code = "gate_advice_not_entered"
    severity = Severity.INFO
    title = "Neighbour not advised for its gates"
    clauses = (swr_03("6.2(e)"),)
    requires = (
        "Before line clear is asked for, the neighbour is advised for its gates under separate numbers."
    )
    inputs = ("private_number",)

    @on(facts.LineClearTaken)
    def check(self, twin: Twin, fact: facts.LineClearTaken) -> None:
        if fact.sender == twin.station and self._relayed(twin, fact.section.name):
            twin.settle(self._judge, fact.section.name, REGISTER_WAIT, fact.mark)

    def _relayed(self, twin: Twin, name: str) -> list[Gate]:
        section, here = twin.layout.section[name], twin.station
        return [
            it for it in twin.layout.gates if it.telephones != here and it.due_before(section, here, here)
        ]

    def _judge(self, twin: Twin, timer: Timer) -> None:
        gates = self._relayed(twin, timer.key)
        if _has_neighbours_word(twin, gates[0], "line_clear", None) and not _has_neighbours_word(
            twin, gates[0], "gate_closure", None
        ):
            names = " and ".join(gate.name for gate in gates)
            message = f"Line clear was taken on {timer.key} with no separate exchange for {names}."
            self.report(
                twin,
                gates[0].name,
                message,
                timer.evidence,
                section=timer.key,
                needs=train_register(twin.station),
            )
