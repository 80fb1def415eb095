"""The private numbers lately given, from this station's register and its neighbours'."""

from dataclasses import dataclass, field
from typing import Any

from railtwin.domain.events.train_registers import PrivateNumberGiven
from railtwin.domain.layout.block import Section
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import MINUTE, Mark, to_iso
from railtwin.domain.parts import Aggregate, on
from railtwin.domain.twin import Twin

#: How far apart two registers may time one conversation. Fixed, since clock doubt is allowed on top.
SAME_CONVERSATION = 5 * MINUTE
#: A number whose train or shunt has not come by then lapses. Fixed, to stay within what is kept.
LAPSE = 60 * MINUTE
_KEPT = 90 * MINUTE
_SHOWN = 12


@dataclass
class PrivateNumber:
    mark: Mark
    #: The station whose register has it first.
    station: str
    giver: str
    receiver: str
    number: str
    purpose: str
    train: str | None
    section: str | None
    gate: str | None
    #: Its entry in the other party's register.
    copy: Mark | None = None

    @property
    def marks(self) -> tuple[Mark, ...]:
        return (self.mark, self.copy) if self.copy else (self.mark,)

    @property
    def subject(self) -> str:
        return self.gate or self.section or self.giver

    def concerns(self, section: Section) -> bool:
        """It passed between the section's two stations, and names no other section."""
        return self.section in (None, section.name) and {self.giver, self.receiver} == {*section.stations}

    def is_for(self, train: str | None) -> bool:
        return train is None or self.train in (None, train)

    def is_counterpart(self, later: "PrivateNumber") -> bool:
        """The other party's register tells of the same words, whatever number it has."""
        return (
            self.copy is None
            and self.station != later.station
            and (self.giver, self.receiver, self.purpose) == (later.giver, later.receiver, later.purpose)
            and all(
                None in pair or pair[0] == pair[1]
                for pair in ((self.gate, later.gate), (self.section, later.section))
            )
            and self.mark.at_least_until(later.mark) <= SAME_CONVERSATION
        )


@dataclass(slots=True)
class NumberGiven:
    """Told once, though both registers have it."""

    number: PrivateNumber


@dataclass
class PrivateNumbers(Aggregate, stored_as="PrivateNumbers"):
    outlasts_equipment = True

    recent: list[PrivateNumber] = field(default_factory=list)

    @on(PrivateNumberGiven, either_end=True)
    def _note(self, twin: Twin, event: PrivateNumberGiven) -> None:
        giver, receiver = _party(twin, event.giver), _party(twin, event.receiver)
        if twin.station not in (event.station, giver, receiver) or not event.has_a_number:
            return
        purpose = event.plain_purpose
        gate = next((it for it in (giver, receiver) if it in twin.layout.gate), None)
        gate = _party(twin, event.gate) if event.gate else gate
        given = PrivateNumber(
            twin.mark, event.station, giver, receiver, event.number, purpose, event.train, event.section, gate
        )
        while self.recent and twin.now - self.recent[0].mark.at > _KEPT:
            del self.recent[0]
        for earlier in reversed(self.recent):
            if earlier.number.lstrip("0") == given.number.lstrip("0") and earlier.is_counterpart(given):
                earlier.copy = given.mark
                return
        self.recent.append(given)
        twin.emit(NumberGiven(given))

    def view(self, layout: Layout) -> dict[str, Any]:
        return {
            "private_numbers": [
                {
                    "at": to_iso(it.mark.at, layout.tzinfo),
                    "from": it.giver,
                    "to": it.receiver,
                    "number": it.number,
                    "purpose": it.purpose,
                    "train": it.train,
                    "section": it.section,
                    "gate": it.gate,
                }
                for it in self.recent[-_SHOWN:]
            ]
        }


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.upper()))


def _party(twin: Twin, written: str) -> str:
    """A station's code or a gate's name, however it is spelled; anyone else in capitals."""
    if written in twin.layouts or written in twin.layout.gate:
        return written
    name = written.upper()
    for gate in twin.layout.gate:
        if _letters(gate) == _letters(name):
            return gate
    for layout in twin.layouts.values():
        if name in (it.upper() for it in (layout.name, *layout.aliases)):
            return layout.code
    return name
