"""Notices a signal whose control relays are logged at some of its clearings, and not at others."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.panel import Panel, SignalChanged
from railtwin.domain.events.yard import CONTROLS, PROCEED_ASPECTS
from railtwin.domain.findings import Record
from railtwin.domain.parts import Observer, on
from railtwin.domain.twin import Twin


class ControlPartlyLogged(Record):
    """It stands at each clearing of such a signal, so that a bundle of any period has it."""

    signal: str


@dataclass
class ControlWatch(Observer, stored_as="ControlWatch"):
    #: The signals that have been off and gone back with no control on record.
    unlogged: dict[str, bool] = field(default_factory=dict)

    @on(SignalChanged)
    def _lamps(self, twin: Twin, change: SignalChanged) -> None:
        if change.value in PROCEED_ASPECTS:
            if change.name in self.unlogged and _has_a_control(twin, change.name):
                twin.record(ControlPartlyLogged(change.mark.at, change.name))
        elif (
            change.before in PROCEED_ASPECTS and change.value == "R" and not _has_a_control(twin, change.name)
        ):
            self.unlogged[change.name] = True


def _has_a_control(twin: Twin, signal: str) -> bool:
    return any(f"{signal}:{relay}" in twin[Panel].indications for relay in CONTROLS)
