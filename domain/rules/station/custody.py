"""Who may work the panel, and which of its buttons."""

from dataclasses import dataclass

from railtwin.domain.aggregates.interlocking.clearances import Clearances
from railtwin.domain.aggregates.interlocking.facts import Operated, Operation, PointThrown, SignalCleared
from railtwin.domain.aggregates.interlocking.registers import StationRegisters
from railtwin.domain.aggregates.interlocking.timings import ROUTE_SETTING
from railtwin.domain.aggregates.lag import lag_allowed
from railtwin.domain.aggregates.panel import Panel, RouteChanged
from railtwin.domain.books import Clause
from railtwin.domain.findings import Severity
from railtwin.domain.moments import Mark
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.rules.station.entries import ENTRY_LAG
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin


@dataclass
class PanelWorkedWithoutKey(Rule, stored_as="PanelWorkedWithoutKey"):
    """A route is set, or a point answers its button, while the station master's key is out of the panel.

    The emergency key (`EMERGENCY_SM`) stands in for it. A signal may be put back without either.
    """

    code = "panel_worked_without_key"
    severity = Severity.WARNING
    title = "Panel worked with its key out"
    clauses = (Clause("swr-451", "Appendix B 3.1 and 4 (f)"),)
    requires = "With the station master's key out, the panel is locked against everything but ERN."
    watches = "key"
    inputs = ("key",)

    #: The taking out that was last reported: one finding for as long as the key stays out.
    reported: str = ""

    @on(RouteChanged)
    def _route(self, twin: Twin, change: RouteChanged) -> None:
        if change.value == "set" and change.before == "released":
            self._worked(twin, f"Route {change.name} was set", change.mark)

    @on(SignalCleared)
    def _cleared(self, twin: Twin, fact: SignalCleared) -> None:
        clearance = twin[Clearances].off.get(fact.signal)
        if clearance and clearance.request:
            self._worked(twin, f"{fact.signal} was taken off", clearance.request.mark)

    @on(PointThrown)
    def _thrown(self, twin: Twin, throw: PointThrown) -> None:
        button = twin[Panel].button(throw.point)
        if abs(button.mark.at - throw.left.at) <= ROUTE_SETTING.millis(twin.layout):
            self._worked(twin, f"{throw.point} was thrown", throw.left)

    def _worked(self, twin: Twin, what: str, asked: Mark) -> None:
        panel = twin[Panel]
        key = panel.key("SM")
        if key.value != "out" or panel.key("EMERGENCY_SM").value == "in" or key.mark.id == self.reported:
            return
        if key.mark.at_least_until(asked) > lag_allowed(twin):
            self.reported = key.mark.id
            message = f"{what} while the station master's key was out of the panel."
            self.report(twin, "SM", message, [key.mark, asked, twin.mark])


class CollaredButtonPressed(Rule, stored_as="CollaredButtonPressed"):
    """A button is used while the register has a collar on it.

    A calling-on or shunt move may be made onto a collared line, and a signal may always be put back.
    """

    code = "collared_button_pressed"
    severity = Severity.WARNING
    title = "Collared button used"
    clauses = (Clause("swr-451", "7 (iv), 9 E and Appendix B 8.5"),)
    requires = "A button is not used until its collar is taken off."
    watches = "button"
    inputs = ("button", "collar")

    @on(Operated)
    def _operated(self, twin: Twin, operation: Operated) -> None:
        signal = twin.layout.signal.get(operation.subject or "")
        sets_main_route = operation.kind is Operation.SET_ROUTE and signal is not None and signal.is_main
        if not sets_main_route and operation.kind not in (Operation.MOVE_POINT, Operation.EMERGENCY_POINT):
            return
        for button in operation.buttons:
            collar = twin[StationRegisters].collars.get(button)
            if collar and collar.surely_before(operation.mark) and not twin.timer(self._still_on, button):
                twin.settle(self._still_on, button, ENTRY_LAG.millis(twin.layout), collar, operation.mark)

    @on_timer("_still_on")
    def _still_on(self, twin: Twin, timer: Timer) -> None:
        collar = timer.evidence[0]
        if twin[StationRegisters].collars.get(timer.key) == collar:
            message = f"Button {timer.key} was used under the collar entered at {twin.clock(collar.at)}."
            self.report(twin, timer.key, message, timer.evidence)
