"""What a signal may show, given its route and the signal ahead."""

from typing import ClassVar

from railtwin.domain.aggregates.interlocking.clearances import Clearances
from railtwin.domain.aggregates.interlocking.facts import SignalCleared
from railtwin.domain.aggregates.panel import UNKNOWN, IndicationChanged, Panel, Reading, SignalChanged
from railtwin.domain.aggregates.trains.authorities import Authorities
from railtwin.domain.books import Clause
from railtwin.domain.findings import Severity
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Route, Signal
from railtwin.domain.parts import on
from railtwin.domain.rules.base import Rule
from railtwin.domain.rules.signals.while_off import Objection, WhileOff, showing
from railtwin.domain.twin import Twin

_COLOURS = ("R", "Y", "YY", "G")
#: What holds at any station, for an aspect of which its own chart says nothing.
_GENERAL_CHART: dict[str, tuple[str, ...]] = dict.fromkeys(("G", "YY"), ("Y", "YY", "G"))


def _turnouts(layout: Layout, route: Route) -> list[str]:
    reverse = [name for name, lie in route.points.items() if lie == "reverse" and name in layout.point]
    return [name for name in reverse if not layout.point[name].trap]


def _diverges(layout: Layout, route: Route) -> bool:
    """It turns off, where its signal also has a straight route."""
    line = layout.line.get(route.line or "")
    if (line and line.kind == "main") or not _turnouts(layout, route):
        return False
    return any(not (it.incomplete or _turnouts(layout, it)) for it in layout.routes_from[route.signal])


def _turned_off(twin: Twin, route: Route | None) -> list[str]:
    """The points of a diverging route that are detected reverse."""
    if route is None or not _diverges(twin.layout, route):
        return []
    return [name for name in _turnouts(twin.layout, route) if twin[Panel].point(name).value == "reverse"]


def _is_indicated(layout: Layout, signal: Signal, route: Route) -> bool | None:
    """None where the layout leaves it open, as for a route that comes off a siding over its trap."""
    if route.indicator is not None or signal.kind != "home":
        return route.indicator
    if _diverges(layout, route):
        return True
    return False if set(route.points.values()) == {"normal"} else None


def _advanced_starter_ahead(layout: Layout, route: Route | None) -> str | None:
    ahead = layout.signal.get(route.exit or "") if route else None
    return ahead.name if ahead and ahead.kind == "advanced_starter" else None


class _AspectRule(WhileOff):
    inputs: ClassVar[tuple[str, ...]] = ("signal",)

    @on(SignalChanged)
    def _changed(self, twin: Twin, change: SignalChanged) -> None:
        self.review(twin)

    @staticmethod
    def against(twin: Twin, signal: Signal, name: str) -> Objection | None:
        """If the record ends just as the signal ahead changes, this one has had no time to follow."""
        ahead = twin[Panel].signal(name)
        if twin.closing and ahead.mark.at > twin[Panel].signal(signal.name).mark.at:
            return None
        words = "was at red" if ahead.value == "R" else showing(ahead.value)
        return Objection(f"while the next signal, {name}, {words}", (ahead.mark,))


class GreenWithPointsReverse(_AspectRule, stored_as="GreenWithPointsReverse"):
    """A signal that has a straight route shows green for one that turns off over reversed points."""

    code = "green_with_points_reverse"
    severity = Severity.CRITICAL
    title = "Green for a diverging route"
    clauses = (Clause("swr-451", "Appendix B 9"), Clause("sem", "green with points reverse"))
    requires = "A train that is to turn off is given yellow, so that it takes the turnout at its speed."
    inputs = ("signal", "point")

    def objection(self, twin: Twin, signal: Signal, route: Route | None) -> Objection | None:
        panel = twin[Panel]
        points = _turned_off(twin, route) if panel.signal(signal.name).value == "G" else []
        marks = tuple(panel.point(name).mark for name in points)
        return Objection(f"with {', '.join(points)} detected reverse", marks) if points else None


class GreenIntoRedAdvancedStarter(_AspectRule, stored_as="GreenIntoRedAdvancedStarter"):
    """A starter shows green while the advanced starter ahead of it is at red."""

    code = "green_into_red_advanced_starter"
    severity = Severity.CRITICAL
    title = "Green into a red advanced starter"
    clauses = (Clause("swr-451", "Appendix B 9 and 13"), Clause("sem", "green into a red advanced starter"))
    requires = "A starter shows green only while the advanced starter is off."

    def objection(self, twin: Twin, signal: Signal, route: Route | None) -> Objection | None:
        panel, ahead = twin[Panel], _advanced_starter_ahead(twin.layout, route)
        if ahead and panel.signal(signal.name).value == "G" and panel.signal(ahead).value == "R":
            return self.against(twin, signal, ahead)
        return None


class AspectOutOfSequence(_AspectRule, stored_as="AspectOutOfSequence"):
    """A signal promises more than the next one gives, by the station's aspect chart.

    With no chart, neither green nor double yellow ever leads to a red signal.
    """

    code = "aspect_out_of_sequence"
    severity = Severity.CRITICAL
    title = "Aspect out of sequence"
    clauses = (Clause("swr-451", "Appendix B 9 (c)"), Clause("railtwin", "aspect sequence"))
    requires = "Each aspect gives true warning of the next signal's."

    def objection(self, twin: Twin, signal: Signal, route: Route | None) -> Objection | None:
        panel, layout, ahead = twin[Panel], twin.layout, _next_signal(signal, route)
        shown, next_shown = panel.signal(signal.name).value, panel.signal(ahead or "").value
        if ahead is None or next_shown not in _COLOURS or next_shown in _may_follow(signal, shown):
            return None
        into_red = next_shown == "R" and _advanced_starter_ahead(layout, route)
        if shown == "G" and (into_red or _turned_off(twin, route)):
            return None  # Each of these has a rule of its own.
        return self.against(twin, signal, ahead)

    def unknowns(self, twin: Twin, signal: Signal, route: Route | None) -> dict[str, Reading]:
        panel, ahead = twin[Panel], _next_signal(signal, route)
        if ahead is None or "R" in _may_follow(signal, panel.signal(signal.name).value):
            return {}
        return {ahead: panel.signal(ahead)} if panel.signal(ahead).value == UNKNOWN else {}


def _next_signal(signal: Signal, route: Route | None) -> str | None:
    return signal.repeats or (route.exit if route else None)


def _may_follow(signal: Signal, aspect: str) -> tuple[str, ...]:
    return signal.aspects.get(aspect, _GENERAL_CHART.get(aspect, _COLOURS))


class GreenNotInChart(_AspectRule, stored_as="GreenNotInChart"):
    """A signal to which the aspect chart gives no green, such as a loop's starter, shows one."""

    code = "green_not_in_chart"
    severity = Severity.WARNING
    title = "Green where the chart has none"
    clauses = (Clause("swr-451", "Appendix B 13"),)
    requires = "A signal shows only the aspects that the working rules give it."

    def objection(self, twin: Twin, signal: Signal, route: Route | None) -> Objection | None:
        if signal.aspects and "G" not in signal.aspects and twin[Panel].signal(signal.name).value == "G":
            return Objection("although its aspect chart has no green", ())
        return None


class RouteIndicatorWrong(WhileOff, stored_as="RouteIndicatorWrong"):
    """A home signal is off with its route indicator (UECR) dark for a turnout, or lit for the straight.

    Where the layout says of a route whether it has the indicator, that decides, at any signal.
    """

    code = "route_indicator_wrong"
    severity = Severity.WARNING
    title = "Route indicator does not match the route"
    clauses = (Clause("swr-451", "Appendix B 5.2.2, 9 (b) and 13"),)
    requires = "A home signal's route indicator is lit for a turnout, and only for one."
    inputs = ("signal", "indication")

    @on(IndicationChanged)
    def _changed(self, twin: Twin, change: IndicationChanged) -> None:
        if change.name.endswith(":UECR"):
            self.review(twin)

    def objection(self, twin: Twin, signal: Signal, route: Route | None) -> Objection | None:
        indicator = twin[Panel].indications.get(f"{signal.name}:UECR")
        if indicator is None or route is None:
            return None
        is_due = _is_indicated(twin.layout, signal, route)
        if indicator.value == "off" and is_due:
            return Objection("with its route indicator dark, though the route turns off", (indicator.mark,))
        if indicator.value == "on" and is_due is False:
            return Objection("with its route indicator lit, though the route is straight", (indicator.mark,))
        return None


class StarterBeforeAdvancedStarter(Rule):
    """A starter is taken off to yellow while the advanced starter is at ON, with no authority to pass it."""

    code = "starter_before_advanced_starter"
    severity = Severity.INFO
    title = "Departure signals taken off out of order"
    clauses = (Clause("swr-451", "6.6 and 6.7 (ii)"),)
    requires = "For a departure, the advanced starter is taken off first and the starter after it."
    watches = "signal"
    inputs = ("signal",)

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return "swr-451" in layout.books

    @on(SignalCleared)
    def _cleared(self, twin: Twin, fact: SignalCleared) -> None:
        layout, panel = twin.layout, twin[Panel]
        routes = twin[Clearances].routes_for(layout, fact.signal)
        if (
            fact.first_seen
            or len(routes) != 1
            or routes[0].incomplete
            or not layout.signal[fact.signal].is_main
        ):
            return
        ahead = _advanced_starter_ahead(layout, routes[0])
        papers = (it for it in twin[Authorities].in_hand if it.signal or not it.is_for_shunting)
        if not ahead or any(it.covers(layout, layout.signal[ahead]) for it in papers):
            return
        if panel.signal(ahead).value == "R" and panel.signal(fact.signal).value != "G":
            message = f"{fact.signal} was taken off while advanced starter {ahead} was still at ON."
            self.report(twin, fact.signal, message, [panel.signal(ahead).mark, fact.mark])
