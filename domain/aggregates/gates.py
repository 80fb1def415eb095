"""The gatemen's assurances that stand: each holds its gate shut until its train has passed."""

from dataclasses import dataclass, field
from typing import Any

from railtwin.domain.aggregates.block.facts import CancellationBegan, SectionFact, TrainEntered, TrainLeft
from railtwin.domain.aggregates.block.sections import BlockSections
from railtwin.domain.aggregates.private_numbers import NumberGiven, PrivateNumber
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import HOUR, Mark
from railtwin.domain.parts import Aggregate, on
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

#: An assurance whose train the record has not shown by then is forgotten.
LAPSE = HOUR


def is_assurance(twin: Twin, number: PrivateNumber) -> bool:
    """A gateman's word that his gate is shut, as against the station's question."""
    from_gate = number.giver not in twin.layouts and number.gate in twin.layout.gate
    return from_gate and number.purpose == "gate_closure"


@dataclass
class Assurance:
    gate: str
    mark: Mark
    train: str | None
    #: The section that its train has entered, and when.
    section: str | None = None
    entered: Mark | None = None

    def is_for(self, train: str | None) -> bool:
        return train is None or self.train in (None, train)


@dataclass
class Gates(Aggregate):
    assurances: list[Assurance] = field(default_factory=list)

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return bool(layout.gates)

    def standing(self, gate: str) -> list[Assurance]:
        return [it for it in self.assurances if it.gate == gate]

    @on(NumberGiven)
    def _assure(self, twin: Twin, fact: NumberGiven) -> None:
        number = fact.number
        if number.gate is None:
            return
        if number.purpose == "gate_release":
            self._drop([it for it in self.standing(number.gate) if it.is_for(number.train)])
        elif is_assurance(twin, number):
            self._drop([it for it in self.standing(number.gate) if it.train and it.train == number.train])
            self.assurances.append(Assurance(number.gate, number.mark, number.train))
            twin.start_timer(self._lapse, number.mark.id, LAPSE)

    def _lapse(self, twin: Twin, timer: Timer) -> None:
        self._drop([it for it in self.assurances if it.mark.id == timer.key])

    @on(TrainEntered)
    def _follow(self, twin: Twin, fact: TrainEntered) -> None:
        for assurance in self._awaiting(twin, fact, fact.train):
            assurance.section, assurance.entered = fact.section.name, fact.mark

    @on(TrainLeft)
    def _discharge(self, twin: Twin, fact: TrainLeft) -> None:
        passed = [it for it in self.assurances if it.section == fact.section.name]
        followed = {it.gate for it in passed}
        self._drop(passed + [it for it in self._awaiting(twin, fact, fact.train) if it.gate not in followed])

    @on(CancellationBegan)
    def _withdraw(self, twin: Twin, fact: CancellationBegan) -> None:
        self._drop(self._awaiting(twin, fact, twin[BlockSections].of(fact.section).train))

    def _awaiting(self, twin: Twin, fact: SectionFact, train: str | None) -> list[Assurance]:
        """For each gate on the section, the oldest assurance that may be this train's."""
        waiting = {
            it.gate: it
            for it in reversed(self.assurances)
            if it.section is None
            and it.is_for(train)
            and fact.section.name in twin.layout.gate[it.gate].sections
        }
        return [*waiting.values()]

    def _drop(self, spent: list[Assurance]) -> None:
        self.assurances = [it for it in self.assurances if it not in spent]

    def view(self, layout: Layout) -> dict[str, Any]:
        return {
            "gate_assurances": {it.name: [a.train for a in self.standing(it.name)] for it in layout.gates}
        }
