"""A signal that stays at ON when it should clear."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.interlocking.checking import Check, check
from railtwin.domain.aggregates.interlocking.conditions import POINTS, Kind
from railtwin.domain.aggregates.interlocking.demands import Demand, Demands
from railtwin.domain.aggregates.interlocking.facts import RouteReleased, SignalAskedFor, SignalCleared
from railtwin.domain.aggregates.interlocking.proving import nearest_route, routes_that_fit
from railtwin.domain.aggregates.interlocking.routes import RouteLocking
from railtwin.domain.aggregates.interlocking.timings import CALLING_ON_DELAY, ROUTE_SETTING
from railtwin.domain.aggregates.panel import NO_READING, Panel
from railtwin.domain.books import Clause
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Route, Signal
from railtwin.domain.moments import DAY, EARLIEST, Mark, Millis, spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.faults.failure import Failure
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

CLEARING = Threshold("signal_clearing_s", 20, "How long a signal may take to clear once its conditions hold")

#: These rest as they are needed, so that one which a logger has never mentioned holds no signal back.
_AT_REST = frozenset({Kind.CRANK_HANDLE, Kind.PANEL_KEY, Kind.AT_ON, Kind.NEXT_SIGNAL})


@dataclass
class SignalFailedToClear(Failure, stored_as="SignalFailedToClear"):
    """A signal's route is asked for or locked, its conditions hold for 20 s, and it stays at ON.

    A calling-on is given its minute as well. Buttons that were pressed before the conditions held were
    refused, and count for nothing. Where the HR picked up, the failure is the lamp's.
    """

    code = "signal_failed_to_clear"
    title = "Signal failed to clear"
    clauses = (Clause("railtwin", "failure to clear"),)
    requires = "A signal that is asked for clears once the conditions of its route hold."
    watches = "signal"
    inputs = ("signal",)

    #: For each signal that has no row at all, when that was last said.
    unseen: dict[str, Millis] = field(default_factory=dict)

    @on(SignalAskedFor)
    def _asked(self, twin: Twin, fact: SignalAskedFor) -> None:
        if not twin.timer(self._look, fact.signal):
            twin.start_timer(self._look, fact.signal, CLEARING.millis(twin.layout))

    @on(RouteReleased)
    def _released(self, twin: Twin, fact: RouteReleased) -> None:
        """Buttons that were pressed while this route stood in their way were refused."""
        for name, demand in twin[Demands].waiting.items():
            in_the_way = demand.route in twin.layout.conflicts.get(fact.route.name, ())
            if in_the_way and not demand.locked:
                twin.stop_timer(self._look, name)

    @on(SignalCleared)
    def _cleared(self, twin: Twin, fact: SignalCleared) -> None:
        twin.stop_timer(self._look, fact.signal)
        self.mend(twin, fact.signal)

    @on_timer("_look")
    def _look(self, twin: Twin, timer: Timer) -> None:
        layout = twin.layout
        demand, signal = twin[Demands].waiting.get(timer.key), layout.signal.get(timer.key)
        if demand is None or signal is None or not _may_stay_at_on(twin, signal):
            return
        routes = _routes_meant(twin, signal, demand)
        checks = [it for route in routes for it in check(twin, signal, route)]
        if not routes or any(it.is_unmet for it in checks):
            if demand.locked or twin.now - demand.latest.at < ROUTE_SETTING.millis(layout):
                twin.start_timer(self._look, signal.name, CLEARING.millis(layout), demand.latest)
            return
        if (since := _due_from(demand, checks)) is None:
            return
        wait = _time_allowed(layout, signal, demand)
        if (left := since.at + since.span + wait - twin.now) > 0:
            twin.start_timer(self._look, signal.name, left, since)
        elif twin[Panel].signal(signal.name) == NO_READING:
            self._list_unseen(twin, signal.name, demand, since)
        elif why := _doubt(twin, signal, routes, demand, checks):
            message = f"{signal.name} was asked for and stayed at ON, but {why}."
            self.report(twin, signal.name, message, [demand.first, since], began=since, judged=False)
        else:
            self._fail(twin, signal, demand, since, wait)

    def _list_unseen(self, twin: Twin, name: str, demand: Demand, since: Mark) -> None:
        """In an export of changes, a signal that never clears leaves no row."""
        if twin.now - self.unseen.get(name, EARLIEST) > DAY:
            self.unseen[name] = twin.now
            message = (
                f"{name} was asked for, and none of its lamps is on record: it failed to clear, or is not "
                "logged. This is said once a day."
            )
            self.report(twin, name, message, [demand.first, since], began=since, judged=False)

    def _fail(self, twin: Twin, signal: Signal, demand: Demand, since: Mark, wait: Millis) -> None:
        route = f"route {demand.route}" if demand.route else "its route"
        message = (
            f"{signal.name} stayed at ON for over {spoken(wait)} from {twin.clock(since.at)}, with {route} "
            f"{'set' if demand.locked else 'asked for'} and every known condition holding."
        )
        evidence = [twin[Panel].signal(signal.name).mark, demand.first, demand.locked or demand.latest, since]
        self.fail(twin, signal.name, message, evidence, began=since)


def _may_stay_at_on(twin: Twin, signal: Signal) -> bool:
    panel = twin[Panel]
    controls = (panel.indications.get(f"{signal.name}:{relay}", NO_READING) for relay in ("HR", "DR"))
    at_on = ("R",) if signal.is_main else ("R", "dark")
    shown = panel.signal(signal.name)
    has_no_row = shown == NO_READING and signal.is_main and bool(panel.signals)
    return (shown.value in at_on or has_no_row) and all(it.value != "on" for it in controls)


def _routes_meant(twin: Twin, signal: Signal, demand: Demand) -> list[Route]:
    if named := twin.layout.route.get(demand.route or ""):
        return [named]
    routes = twin.layout.routes_from[signal.name]
    return (routes_that_fit(twin[Panel], routes) or [nearest_route(twin[Panel], routes)]) if routes else []


def _due_from(demand: Demand, checks: list[Check]) -> Mark | None:
    """The last of the request and what it waited for. None if the panel refused it."""
    waited_for = [it for it in checks if it.condition.needed != "lit" and not it.is_unknown]
    # The request itself moves the points.
    ready = max(
        (it.reading.mark for it in waited_for if it.condition.kind not in POINTS), default=demand.first
    )
    requests = (demand.first, demand.locked or demand.latest, demand.latest)
    taken = next((mark for mark in requests if mark.at >= ready.at), demand.locked)
    return taken and max([taken, *(it.reading.mark for it in waited_for)], key=lambda mark: mark.at)


def _time_allowed(layout: Layout, signal: Signal, demand: Demand) -> Millis:
    """Relays alone do not say whether it is the calling-on below a signal that is wanted."""
    may_be = [signal] if demand.route else [it for it in layout.signals if signal.name in (it.name, it.under)]
    calling_on = any(it.kind == "calling_on" for it in may_be)
    return CLEARING.millis(layout) + (CALLING_ON_DELAY.millis(layout) if calling_on else 0)


def _doubt(
    twin: Twin, signal: Signal, routes: list[Route], demand: Demand, checks: list[Check]
) -> str | None:
    """What may have held the signal lawfully, for all that the record shows."""
    panel = twin[Panel]
    if incomplete := next((route for route in routes if route.incomplete), None):
        return f"route {incomplete.name} is incomplete in the layout"
    unknown = dict.fromkeys(
        it.condition.subject
        for it in checks
        if it.is_unknown and not (it.condition.kind in _AT_REST and it.reading == NO_READING)
    )
    if unknown:
        return f"the record does not show how {', '.join(unknown)} stood"
    if not all(route.tracks for route in routes):
        return "the layout does not give its route's tracks"
    occupied = [it for route in routes for it in route.tracks if panel.track(it).value == "occupied"]
    if occupied and signal.kind == "shunt":
        return f"{occupied[0]} was occupied, and the layout does not say which tracks a shunt signal proves"
    was_put_back = any(it.put_back for _, it in twin[RouteLocking].awaiting_train(twin.layout, signal.name))
    if was_put_back and not demand.locked and "EUUYN" not in panel.buttons:
        return "EUUYN is not on record, so the same buttons may have been cancelling its route"
    return None
