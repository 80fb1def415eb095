"""Level-crossing gates."""

from typing import Literal

from pydantic import NonNegativeFloat

from railtwin.domain.layout.base import LayoutPart
from railtwin.domain.layout.block import Section

#: What must wait for a gate's private number.
GatedAct = Literal["line_clear", "signal"]


class GateStep(LayoutPart):
    """For each train on `section`, `station` must hold a private number for the gate before this act.

    The number is the gateman's where his telephone reaches that station, and otherwise the neighbour's.
    """

    section: str
    station: str
    before: GatedAct


class Gate(LayoutPart):
    name: str
    #: The block sections that cross the road.
    sections: tuple[str, ...] = ()
    #: The station that the gateman's telephone reaches.
    telephones: str | None = None
    #: The signals prove an interlocked gate closed, so it takes no private numbers.
    interlocked: bool = False
    #: How far it is from each station, which bounds how soon a train can pass it.
    distance_km: dict[str, NonNegativeFloat] = {}
    #: Empty for the usual procedure: see `due_before`.
    procedure: tuple[GateStep, ...] = ()

    def due_before(self, section: Section, station: str, sender: str) -> GatedAct | None:
        """The act by which `station` needs this gate's number, for a train that `sender` sends."""
        if self.interlocked or section.name not in self.sections:
            return None
        if self.procedure:
            here = (section.name, station)
            return next(
                (step.before for step in self.procedure if (step.section, step.station) == here), None
            )
        if station == self.telephones:
            return "signal" if station == sender else "line_clear"
        return "line_clear" if station == sender and self.telephones else None
