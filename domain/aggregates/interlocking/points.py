"""Which way each point last lay, so that a throw can be told from a lapse of detection."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.interlocking.facts import Operated, Operation, PointThrown
from railtwin.domain.aggregates.interlocking.timings import ROUTE_SETTING
from railtwin.domain.aggregates.panel import UNKNOWN, Panel, PointChanged, Reading
from railtwin.domain.moments import Mark
from railtwin.domain.parts import Aggregate, on
from railtwin.domain.twin import Twin

LIES = ("normal", "reverse")
_ANY_POINT = ""


@dataclass
class PointLies(Aggregate, stored_as="PointLies"):
    #: For a point with no detection now: the lie that it had, and when it lost it.
    left: dict[str, Reading] = field(default_factory=dict)
    emergencies: dict[str, Mark] = field(default_factory=dict)

    @on(Operated)
    def _operated(self, twin: Twin, operation: Operated) -> None:
        if operation.kind is Operation.EMERGENCY_POINT:
            self.emergencies[operation.subject or _ANY_POINT] = operation.mark

    @on(PointChanged)
    def _detected(self, twin: Twin, change: PointChanged) -> None:
        if change.before in LIES:
            self.left[change.name] = Reading(change.before, change.mark)
        if change.value not in (*LIES, UNKNOWN):
            return
        former = self.left.pop(change.name, None)
        if former and change.value not in (former.value, UNKNOWN):
            emergency = self._emergency_for(twin, change.name, former.mark)
            twin.emit(PointThrown(change.name, change.value, former.mark, change.mark, emergency))

    def _emergency_for(self, twin: Twin, point: str, left: Mark) -> Mark | None:
        panel = twin[Panel]
        operations = [self.emergencies.pop(point, None), self.emergencies.get(_ANY_POINT)]
        if (button := panel.button("EWN")).value == "pressed" and point not in panel.buttons:
            operations.append(button.mark)
        since = left.at - ROUTE_SETTING.millis(twin.layout)
        return next((mark for mark in operations if mark and mark.at >= since), None)
