"""The shape of a rule that must hold for as long as a signal is off."""

from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from railtwin.domain.aggregates.contacts import Contacts
from railtwin.domain.aggregates.interlocking.clearances import Clearances
from railtwin.domain.aggregates.interlocking.facts import RouteIdentified, SignalCleared, SignalReplaced
from railtwin.domain.aggregates.interlocking.timings import REPLACEMENT
from railtwin.domain.aggregates.lag import lag_allowed
from railtwin.domain.aggregates.panel import NO_READING, Panel, Reading
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.layout.yard import Route, Signal
from railtwin.domain.moments import SECOND, Mark, Millis, to_datetime
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.timers import Timer
from railtwin.domain.twin import TimerMethod, Twin


class Objection(NamedTuple):
    #: It follows "S-1 showed yellow for route S-1:B".
    words: str
    evidence: tuple[Mark, ...]
    #: How long it must last, if longer than relays take to settle.
    patience: Millis = 0
    section: str | None = None


#: Lamps that go on changing for longer than this are not waited for. Fixed: no contact bounces so long.
_LONGEST_CHANGE: Millis = 10 * SECOND
_SHOWING = {"Y": "showed yellow", "YY": "showed double yellow", "G": "showed green"}


def showing(aspect: str) -> str:
    return _SHOWING.get(aspect, "was off")


def settling_time(twin: Twin) -> Millis:
    """How long a signal may take to answer the event in hand."""
    return lag_allowed(twin) + twin.mark.span


def awaits_lamps(twin: Twin, then: TimerMethod, timer: Timer) -> bool:
    """If the timer's signal has changed, and the new aspect is yet to be told, it waits once more."""
    is_fresh = twin.now - twin.mark.at < _LONGEST_CHANGE
    if is_changing := is_fresh and not twin.closing and twin[Contacts].is_changing(twin.station, timer.key):
        twin.settle(then, timer.key, SECOND, *timer.evidence)
    return is_changing


@dataclass
class WhileOff(Rule):
    """Raised once each time that the signal clears.

    Where the record leaves several routes possible, every one of them must be open to the objection.
    """

    watches = "signal"
    #: False where a train that has passed the signal is itself the cause of what the rule looks for.
    holds_behind_a_train: ClassVar[bool] = False

    reported: dict[str, Millis] = field(default_factory=dict)
    #: The signals that have been listed as not judged since they cleared.
    doubted: dict[str, Millis] = field(default_factory=dict)
    #: For each signal, the last day on which it was listed for want of an input that is never logged.
    lacking: dict[str, str] = field(default_factory=dict)

    def objection(self, twin: Twin, signal: Signal, route: Route | None) -> Objection | None:
        raise NotImplementedError

    def unknowns(self, twin: Twin, signal: Signal, route: Route | None) -> dict[str, Reading]:
        """The indications that it needs, and that the record should have but does not."""
        return {}

    def review(self, twin: Twin) -> None:
        """Call this when something that the rule reads has changed."""
        for name in twin[Clearances].off:
            self.review_signal(twin, name)

    def review_signal(self, twin: Twin, name: str) -> None:
        if name in self.reported:
            return
        objection = self._objection_to(twin, name)
        if objection is None:
            twin.stop_timer(self._persisted, name)
        elif not twin.timer(self._persisted, name):
            twin.settle(self._persisted, name, self._patience(twin, name, objection))

    def list_unknowns(self, twin: Twin, name: str) -> None:
        """Call this when something that the rule reads has become unknown."""
        if name in self.reported or name in self.doubted or twin.timer(self._persisted, name):
            return
        signal, unknown = twin.layout.signal[name], dict[str, Reading]()
        for route in twin[Clearances].possible_routes(twin.layout, name):
            unknown |= {} if route and route.incomplete else self.unknowns(twin, signal, route)
        if not unknown:
            return
        today = to_datetime(twin.now, twin.layout.tzinfo).date().isoformat()
        if lost := sorted(it for it, reading in unknown.items() if reading != NO_READING):
            why = f"The record does not show how {', '.join(lost)} stood while {name} was off."
        elif self.lacking.get(name) != today:
            self.lacking[name] = today
            why = f"{', '.join(sorted(unknown))} had never been logged. This is said once a day for {name}."
        else:
            return
        self.doubted[name] = twin.now
        self.cannot_judge(twin, name, why)

    @on(SignalCleared)
    def _cleared(self, twin: Twin, fact: SignalCleared) -> None:
        self.review_signal(twin, fact.signal)
        if not fact.first_seen or self._is_open_to_objection(twin, fact.signal):
            self.list_unknowns(twin, fact.signal)

    def _is_open_to_objection(self, twin: Twin, name: str) -> bool:
        """On any of the routes that the record leaves possible."""
        signal, routes = twin.layout.signal[name], twin[Clearances].possible_routes(twin.layout, name)
        return any(self.objection(twin, signal, it) for it in routes if not (it and it.incomplete))

    @on(RouteIdentified)
    def _route_identified(self, twin: Twin, fact: RouteIdentified) -> None:
        if fact.cleared != twin.mark:
            self.review_signal(twin, fact.signal)

    @on(SignalReplaced)
    def _replaced(self, twin: Twin, fact: SignalReplaced) -> None:
        self.reported.pop(fact.signal, None)
        self.doubted.pop(fact.signal, None)
        twin.stop_timer(self._persisted, fact.signal)

    def _objection_to(self, twin: Twin, name: str) -> Objection | None:
        clearances, signal = twin[Clearances], twin.layout.signal.get(name)
        clearance = clearances.off.get(name)
        if signal is None or clearance is None or (clearance.passed and not self.holds_behind_a_train):
            return None
        objection = None
        for route in reversed(clearances.possible_routes(twin.layout, name)):
            if (route and route.incomplete) or (objection := self.objection(twin, signal, route)) is None:
                return None
        return objection

    @staticmethod
    def _patience(twin: Twin, name: str, objection: Objection) -> Millis:
        """By design, some signals are slow to go back behind their train."""
        clearance = twin[Clearances].off[name]
        going_back = (
            clearance.passed.at + REPLACEMENT.millis(twin.layout) - twin.now if clearance.passed else 0
        )
        clocks = max((clearance.mark.doubt(mark) for mark in objection.evidence), default=0)
        return max(max(objection.patience, going_back) + twin.mark.span, settling_time(twin)) + clocks

    @on_timer("_persisted")
    def _persisted(self, twin: Twin, timer: Timer) -> None:
        name = timer.key
        if (objection := self._objection_to(twin, name)) is None or awaits_lamps(
            twin, self._persisted, timer
        ):
            return
        clearance, shown = twin[Clearances].off[name], twin[Panel].signal(name)
        if twin.closing and clearance.passed:
            return  # The record ends before the signal has had time to go back.
        self.reported[name] = twin.now
        route = f" for route {clearance.routes[0]}" if clearance.named else ""
        message = f"{name} {showing(shown.value)}{route} {objection.words}."
        evidence = [clearance.mark, shown.mark, twin.mark, *objection.evidence]
        train = twin[Trains].number_at(twin, name)
        self.report(twin, name, message, evidence, train=train, section=objection.section)
