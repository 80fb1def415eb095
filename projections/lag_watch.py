"""Notices a source that habitually logs a cause after its effect."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.interlocking.clearances import Clearances
from railtwin.domain.aggregates.lag import LONGEST_LAG, lag_allowed
from railtwin.domain.aggregates.panel import (
    UNKNOWN,
    Changed,
    IndicationChanged,
    Panel,
    PointChanged,
    RouteChanged,
    TrackChanged,
)
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.findings import Record
from railtwin.domain.layout.station import Layout, once_per_layout
from railtwin.domain.layout.yard import Route
from railtwin.domain.moments import DAY, SECOND, Mark, Millis
from railtwin.domain.parts import Observer, on
from railtwin.domain.twin import Twin

#: Once may be the very fault that a rule is looking for. A habit shows in half of the last few occasions.
_FEWEST, _REMEMBERED = 2, 6


class LagShown(Record):
    source: str
    inputs: str
    #: The most by which it has lately logged those inputs after the signals that they work.
    lag: Millis


@dataclass
class LagWatch(Observer, stored_as="LagWatch"):
    outlasts_equipment = True

    #: By kind of input and source: when each recent occasion was, and its lag, or 0 if it was in order.
    occasions: dict[str, list[tuple[Millis, Millis]]] = field(default_factory=dict)

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return bool(layout.signals)

    @on(RouteChanged)
    def route_set(self, twin: Twin, change: Changed) -> None:
        if (change.before, change.value) == ("released", "set") and change.name in twin.layout.route:
            self._note(twin, "routes", _cleared(twin, [twin.layout.route[change.name].signal]))

    @on(IndicationChanged)
    def route_locked(self, twin: Twin, change: Changed) -> None:
        if change.name.endswith(":ASR") and (change.before, change.value) == ("on", "off"):
            self._note(twin, "route locking", _cleared(twin, [change.name.removesuffix(":ASR")]))

    @on(PointChanged)
    def point_detected(self, twin: Twin, change: Changed) -> None:
        if change.before == UNKNOWN or change.value not in ("normal", "reverse"):
            return
        layout, clearances = twin.layout, twin[Clearances]
        needing = [
            signal
            for signal in clearances.off
            if any((change.name, change.value) in _lies(it) for it in clearances.routes_for(layout, signal))
        ]
        # Most throws have no signal waiting on them, and show nothing either way.
        if needing:
            self._note(twin, "points", _cleared(twin, needing))

    @on(TrackChanged)
    def signal_passed(self, twin: Twin, change: Changed) -> None:
        if (change.before, change.value) != ("clear", "occupied"):
            return
        for shown in map(twin[Panel].signal, _signals_behind(twin.layout).get(change.name, ())):
            went_back = shown.value in ("R", "dark") and shown.before in PROCEED_ASPECTS
            if shown.value in PROCEED_ASPECTS:
                self._note(twin, "tracks", [])
            elif went_back and twin.now - shown.mark.at <= LONGEST_LAG:
                self._note(twin, "tracks", [shown.mark])

    def _note(self, twin: Twin, inputs: str, effects: list[Mark]) -> None:
        source = twin.mark.source
        lags = (twin.now - it.at for it in effects if it.source == source)
        lag = max((it for it in lags if it <= LONGEST_LAG), default=0)
        key = f"{inputs}\n{source}"
        recent = [it for it in self.occasions.get(key, ()) if twin.now - it[0] <= DAY]
        recent = self.occasions[key] = [*recent, (twin.now, lag)][-_REMEMBERED:]
        late = [each for _, each in recent if each > SECOND]
        if lag > SECOND and len(late) >= max(_FEWEST, len(recent) / 2) and max(late) > lag_allowed(twin):
            twin.record(LagShown(twin.now, source, inputs, max(late)))


@once_per_layout
def _signals_behind(layout: Layout) -> dict[str | None, list[str]]:
    """By the track just beyond them."""
    behind: dict[str | None, list[str]] = {}
    for signal in layout.signals:
        behind.setdefault(signal.ahead, []).append(signal.name)
    return behind


def _lies(route: Route) -> set[tuple[str, str]]:
    needed = (route.points, route.isolation, *(overlap.points for overlap in route.overlaps))
    return {lie for points in needed for lie in points.items()}


def _cleared(twin: Twin, signals: list[str]) -> list[Mark]:
    off = twin[Clearances].off
    return [off[signal].mark for signal in signals if signal in off]
