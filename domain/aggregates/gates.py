"""The gatemen's assurances that stand: each holds its gate shut until its train has passed."""

from dataclasses import dataclass, field
from typing import Any

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.block.sections import BlockSections
from railtwin.domain.aggregates.private_numbers import LAPSE, NumberGiven, PrivateNumber, PrivateNumbers
from railtwin.domain.events.train_registers import AuthorityIssued, TrainReported
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Mark
from railtwin.domain.parts import Aggregate, on, on_timer
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin


def is_assurance(twin: Twin, number: PrivateNumber) -> bool:
    """A gateman's word that his gate is shut, as against the station's question."""
    from_gate = number.giver not in twin.layouts and number.gate in twin.layout.gate
    return from_gate and number.purpose == "gate_closure"


def _assured(twin: Twin, number: PrivateNumber) -> list[str]:
    """The gates that a number says are shut: a gateman's own, or those that telephone its giver."""
    if number.gate and is_assurance(twin, number):
        return [number.gate]
    if number.purpose != "gate_closure" or number.receiver not in twin.layouts:
        return []
    return [
        it.name
        for it in twin.layout.gates
        if it.telephones == number.giver and number.gate in (None, it.name)
    ]


def _line_clear_cancelled(twin: Twin, cancellation: PrivateNumber) -> PrivateNumber | None:
    """The last one between the same two stations."""
    earlier = (
        it
        for it in reversed(twin[PrivateNumbers].recent)
        if it.purpose == "line_clear"
        and {it.giver, it.receiver} == {cancellation.giver, cancellation.receiver}
        and (None in (it.section, cancellation.section) or it.section == cancellation.section)
    )
    return next(earlier, None)


@dataclass
class Assurance:
    gate: str
    mark: Mark
    train: str | None
    #: The station that spoke to the gateman, whose twin judges the gate.
    station: str
    #: The section that its train has been signalled into or has entered, and when it entered.
    section: str | None = None
    entered: Mark | None = None
    #: A written authority may have let its train go with no signal.
    piloted: bool = False
    #: Since then a train has run over the gate, or been cancelled, that may be this one under another name.
    overtaken: bool = False

    def is_for(self, train: str | None) -> bool:
        return train is None or self.train in (None, train)


@dataclass
class Gates(Aggregate, stored_as="Gates"):
    assurances: list[Assurance] = field(default_factory=list)

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return bool(layout.gates)

    def standing(self, gate: str) -> list[Assurance]:
        return [it for it in self.assurances if it.gate == gate]

    @on(NumberGiven)
    def _assure(self, twin: Twin, fact: NumberGiven) -> None:
        number = fact.number
        if number.gate and number.purpose == "gate_release":
            self._drop(
                [it for it in self.standing(number.gate) if it.is_for(number.train) and not it.entered]
            )
        if number.purpose == "cancellation":
            self._cancel(twin, number)
        for gate in _assured(twin, number):
            station = number.giver if number.giver in twin.layouts else number.receiver
            self._renew(Assurance(gate, number.mark, number.train, station))
            twin.start_timer(self._lapse, number.mark.id, LAPSE)

    def _cancel(self, twin: Twin, number: PrivateNumber) -> None:
        """The register says that a train will not come, which the loggers may fail to show."""
        given = _line_clear_cancelled(twin, number)
        train = number.train or (given.train if given else None)
        self._drop([it for it in self.assurances if train and it.train == train and not it.entered])
        sections = {it.name for it in twin.layout.sections if number.concerns(it)}
        for it in self.assurances:
            is_on_the_way = not sections.isdisjoint(twin.layout.gate[it.gate].sections)
            it.overtaken |= is_on_the_way and it.is_for(train)

    @on(TrainReported, either_end=True)
    def _reported(self, twin: Twin, event: TrainReported) -> None:
        """Likewise that it has come."""
        if event.movement == "arrived":
            passed = {it.name for it in twin.layout.gates if event.section in it.sections}
            self._drop([it for it in self.assurances if it.train == event.train and it.gate in passed])

    def _renew(self, new: Assurance) -> None:
        """A second number for a train takes the place of the first."""
        for old in self.standing(new.gate):
            if old.train == new.train and (old.train or old.section is None):
                old.mark = new.mark
                return
        self.assurances.append(new)

    @on_timer("_lapse")
    def _lapse(self, twin: Twin, timer: Timer) -> None:
        self._drop([it for it in self.assurances if it.mark.id == timer.key])

    @on(facts.LastStopSignalCleared)
    def _signal(self, twin: Twin, fact: facts.LastStopSignalCleared) -> None:
        for assurance in self._awaiting(twin, fact):
            assurance.section = fact.section.name

    @on(AuthorityIssued, either_end=True)
    def _pilot(self, twin: Twin, event: AuthorityIssued) -> None:
        for assurance in self.assurances:
            assurance.piloted |= assurance.is_for(event.train)

    @on(facts.TrainEntered)
    def _follow(self, twin: Twin, fact: facts.TrainEntered) -> None:
        for assurance in self._awaiting(twin, fact, fact.train):
            assurance.section, assurance.entered = fact.section.name, fact.mark

    @on(facts.TrainLeft, facts.UnseenTrainArrived)
    def _discharge(self, twin: Twin, fact: facts.SectionFact) -> None:
        followed = {it.gate for it in self.assurances if it.section == fact.section.name}
        train = fact.train if isinstance(fact, facts.TrainLeft) else None
        unseen = [
            it
            for it in self._awaiting(twin, fact, train)
            if it.gate not in followed or (train and it.train == train)
        ]
        served = followed | {it.gate for it in unseen}
        for other in self.assurances:
            other.overtaken |= (
                other.gate not in served and fact.section.name in twin.layout.gate[other.gate].sections
            )
        self._drop(unseen)
        self._finish(twin, fact)

    @on(facts.CountsDiffer, facts.LineClearTaken, facts.CancellationBegan)
    def _finish(self, twin: Twin, fact: facts.SectionFact) -> None:
        """The section has done with the last train that was let into it."""
        self._drop([it for it in self.assurances if it.section == fact.section.name])

    @on(facts.CancellationBegan)
    def _withdraw(self, twin: Twin, fact: facts.CancellationBegan) -> None:
        train = twin[BlockSections].of(fact.section).train
        further_on = [it for it in self.assurances if train and it.train == train and not it.entered]
        self._drop(self._awaiting(twin, fact) + further_on)

    def _awaiting(self, twin: Twin, fact: facts.SectionFact, train: str | None = None) -> list[Assurance]:
        """For each gate on the section, the likeliest assurance to be this train's: at worst, the oldest."""
        name, train = fact.section.name, train or twin[BlockSections].of(fact.section).train
        waiting = [
            it
            for it in reversed(self.assurances)
            if it.entered is None
            and it.section in (None, name)
            and it.is_for(train)
            and name in twin.layout.gate[it.gate].sections
        ]
        return [*{it.gate: it for it in sorted(waiting, key=lambda it: it.section == name)}.values()]

    def _drop(self, spent: list[Assurance]) -> None:
        self.assurances = [it for it in self.assurances if it not in spent]

    def view(self, layout: Layout) -> dict[str, Any]:
        return {
            "gate_assurances": {it.name: [a.train for a in self.standing(it.name)] for it in layout.gates}
        }
