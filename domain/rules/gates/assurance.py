"""No train is let towards a gate without a private number that it is shut."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.block.state import LINE_CLEAR
from railtwin.domain.aggregates.gates import is_assurance
from railtwin.domain.aggregates.panel import UNKNOWN, TrackChanged
from railtwin.domain.aggregates.private_numbers import LAPSE, NumberGiven, PrivateNumber, PrivateNumbers
from railtwin.domain.events.train_registers import AuthorityIssued
from railtwin.domain.findings import Severity
from railtwin.domain.layout.block import Section
from railtwin.domain.layout.gates import Gate, GatedAct
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import EARLIEST, Mark, Millis
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.rules.block.base import (
    CAUTION_ORDER,
    REGISTER_WAIT,
    block_of,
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
    #: When the train before it went through.
    follows: Millis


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


def _enters_advice(twin: Twin, gate: Gate) -> bool:
    """The register has lately entered numbers for that neighbour's gates, apart from those for line clear."""
    givers = {gate.telephones, *(it.name for it in twin.layout.gates if it.telephones == gate.telephones)}
    return any(
        it.purpose == "gate_closure" and it.receiver == twin.station and it.giver in givers
        for it in twin[PrivateNumbers].recent
    )


def _enters_gatemen(twin: Twin) -> bool:
    return any(it.receiver == twin.station and is_assurance(twin, it) for it in twin[PrivateNumbers].recent)


def _is_relayed_from_here(twin: Twin, gate: Gate, section: Section) -> bool:
    """This station's own number stands for the gate at the other end of the section."""
    other = section.other_end(twin.station).station
    return gate.telephones == twin.station and gate.due_before(section, other, other) is not None


@dataclass
class GateNotAssured(GateRule, stored_as="GateNotAssured"):
    """Line clear, on the instrument or on paper, or a signal is given with no number for a gate on the way.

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
    #: By section, when a train last entered it.
    used: dict[str, Millis] = field(default_factory=dict)
    cautions: dict[str, tuple[Mark, str | None]] = field(default_factory=dict)

    @on(AuthorityIssued, either_end=True)
    def _cautioned(self, twin: Twin, event: AuthorityIssued) -> None:
        if event.gate and event.gate in twin.layout.gate and event.plain_form.startswith(CAUTION_ORDER):
            self.cautions[event.gate] = (twin.mark, event.train)

    @on(facts.LineClearTaken)
    def _line_clear(self, twin: Twin, fact: facts.LineClearTaken) -> None:
        name = fact.section.name
        self.checked.pop(name, None)
        if twin.stop_timer(self._judge, name):
            del self.passages[name]
        if fact.sender:
            verb = "taken" if fact.sender == twin.station else "given"
            self._expect(twin, fact, "line_clear", f"Line clear was {verb} on {name}")

    @on(facts.LineClearRestated)
    def _restated(self, twin: Twin, fact: facts.LineClearRestated) -> None:
        """What seemed to be its train's entry was none, so the numbers given for that train still hold."""
        name = fact.section.name
        if self.used.get(name, EARLIEST) < fact.ended.at:
            return
        entered = self.used.pop(name)
        for key, passage in list(self.passages.items()):
            if (passage.section, passage.follows) == (name, entered) and twin.stop_timer(self._judge, key):
                del self.passages[key]
        if block_of(twin, name).signalled:
            self.checked[name] = "waiting"

    @on(NumberGiven)
    def _consent(self, twin: Twin, fact: NumberGiven) -> None:
        """With no logger on record in rear, only the register shows line clear being given."""
        number, section = fact.number, twin.layout.section.get(fact.number.section or "")
        if section is None or (number.purpose, number.giver) != ("line_clear", twin.station):
            return
        block, rear = block_of(twin, section), section.other_end(twin.station).station
        unseen = not (block.ends[rear].on_record(twin.now) or block.ends[twin.station].follows)
        if unseen and section.line == "double" and section.sends_from(rear) and block.line_clear is None:
            given = facts.SectionFact(section, rear, number.mark)
            self._expect(twin, given, "line_clear", f"Line clear was given on {section.name}", number)

    @on(facts.LastStopSignalCleared)
    def _signal(self, twin: Twin, fact: facts.LastStopSignalCleared) -> None:
        if fact.station == twin.station and self.checked.get(fact.section.name) != "waiting":
            self.checked[fact.section.name] = "waiting"
            self._expect(twin, fact, "signal", f"{fact.signal} was cleared")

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
        name = fact.section.name
        signalled = self.checked.pop(name, None) is not None
        on_paper = self._is_on_paper(twin, fact)
        if fact.station == twin.station and not signalled and (on_paper or fact.authority == "line_clear"):
            self._expect(twin, fact, "signal", f"A train entered {name}")
        if on_paper:
            self._expect(twin, fact, "line_clear", f"A train entered {name} on paper")
        self.used[name] = twin.now

    def _is_on_paper(self, twin: Twin, fact: facts.TrainEntered) -> bool:
        """The instrument gave no line clear, and the register has one since the last train."""
        if fact.authority or fact.found == LINE_CLEAR or not fact.section.sends_from(fact.station):
            return False
        last = self.used.get(fact.section.name, EARLIEST)
        if fact.found == UNKNOWN and block_of(twin, fact.section).blind_until > max(last, 0):
            return False  # A gap in the record may have hidden the instrument's.
        return any(
            it.concerns(fact.section) and it.mark.at > last and is_timely(it, fact.mark, LAPSE)
            for it in twin[PrivateNumbers].recent
            if (it.purpose, it.receiver) == ("line_clear", fact.station)
        )

    @on(facts.CancellationBegan)
    def _cancelled(self, twin: Twin, fact: facts.CancellationBegan) -> None:
        self.checked.pop(fact.section.name, None)

    def _expect(
        self,
        twin: Twin,
        fact: facts.SectionFact,
        act: GatedAct,
        what: str,
        consent: PrivateNumber | None = None,
    ) -> None:
        name = fact.section.name
        gates = tuple(
            it.name
            for it in twin.layout.gates
            if it.due_before(fact.section, twin.station, fact.station) == act
        )
        if gates:
            key = name if consent else f"{fact.mark.id} {name} {act}"
            train = consent.train if consent else block_of(twin, name).train
            self.passages[key] = Passage(name, gates, train, what, self.used.get(name, EARLIEST))
            twin.settle(self._judge, key, REGISTER_WAIT, fact.mark)

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        passage = self.passages.pop(timer.key)
        self.spent = still_kept(twin, self.spent)
        for gate in (twin.layout.gate[name] for name in passage.gates):
            if self._spend(twin, gate, passage) or self._excused(twin, gate, passage.train):
                continue
            # A station whose own number stands for a gate may keep the gatemen's in a book apart.
            relayed = _is_relayed_from_here(twin, gate, twin.layout.section[passage.section])
            whose = "its gateman" if gate.telephones == twin.station else gate.telephones
            train = f"train {passage.train}" if passage.train else "this train"
            message = (
                f"{passage.what} with no private number from {whose} that {gate.name} was shut for {train}."
            )
            self.report(
                twin,
                gate.name,
                message,
                [twin.mark],
                train=passage.train,
                section=passage.section,
                needs=None if relayed else train_register(twin.station),
                judged=not relayed or _enters_gatemen(twin),
            )

    def _spend(self, twin: Twin, gate: Gate, passage: Passage) -> bool:
        relayed = gate.telephones != twin.station
        for number in _numbers(twin, "gate_closure", passage.train):
            from_neighbour = relayed and number.giver == gate.telephones and number.gate is None
            use = f"{number.mark.id} {gate.name}"
            # A number that names its train holds until that train has run, through a cancellation too.
            holds = passage.train and number.train and number.mark.at > passage.follows
            if (number.gate == gate.name or from_neighbour) and (holds or use not in self.spent):
                self.spent.append(use)
                return True
        return False

    def _excused(self, twin: Twin, gate: Gate, train: str | None) -> bool:
        if caution := self.cautions.get(gate.name):
            issued, warned = caution
            if twin.mark.at - issued.at <= LAPSE and (train is None or warned in (None, train)):
                return True
        # The neighbour gives line clear only on the gatemen's numbers, so that number stands for them.
        relayed = gate.telephones != twin.station and not _enters_advice(twin, gate)
        return relayed and _has_neighbours_word(twin, gate, "line_clear", train)


class GateAdviceNotEntered(GateRule, stored_as="GateAdviceNotEntered"):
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

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        gates = self._relayed(twin, timer.key)
        if _has_neighbours_word(twin, gates[0], "line_clear", None) and not _enters_advice(twin, gates[0]):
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
