"""The overlaps that are held beyond the signals at which routes end."""

from dataclasses import dataclass, field
from typing import Any

from railtwin.domain.aggregates.interlocking.facts import (
    Operated,
    Operation,
    OverlapCancelled,
    RouteEntered,
    RouteLocked,
    RouteReleased,
    TrainBerthed,
)
from railtwin.domain.aggregates.interlocking.proving import nearest_overlap
from railtwin.domain.aggregates.interlocking.routes import post_of
from railtwin.domain.aggregates.interlocking.timings import OVERLAP_RELEASE
from railtwin.domain.aggregates.panel import Panel, PointChanged
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Route
from railtwin.domain.moments import Mark
from railtwin.domain.parts import Aggregate, on, on_timer
from railtwin.domain.timeline import Gap
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin


@dataclass
class OverlapLocking(Aggregate, stored_as="OverlapLocking"):
    #: By route: when its train arrived, or None while it is still to come.
    held: dict[str, Mark | None] = field(default_factory=dict)
    #: The tracks of whichever of its overlaps the points lie for.
    tracks: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def view(self, layout: Layout) -> dict[str, Any]:
        return {"overlaps": {route: list(tracks) for route, tracks in sorted(self.tracks.items())}}

    @on(PointChanged)
    def _swung(self, twin: Twin, change: PointChanged) -> None:
        for name in self.held.keys() & twin.layout.route.keys():
            self._follow_points(twin, twin.layout.route[name])

    @on(RouteLocked)
    def _locked(self, twin: Twin, fact: RouteLocked) -> None:
        if fact.route.overlaps:
            self._release(twin, fact.route.name)
            self.held[fact.route.name] = None
            self._follow_points(twin, fact.route)

    @on(TrainBerthed)
    def _arrived(self, twin: Twin, fact: TrainBerthed) -> None:
        if fact.route.name in self.held:
            self.held[fact.route.name] = fact.mark
            wait = OVERLAP_RELEASE.millis(twin.layout)
            twin.start_timer(self._time_runs_out, fact.route.name, wait, label="overlap release")

    @on(RouteEntered)
    def _ran_on(self, twin: Twin, fact: RouteEntered) -> None:
        post = post_of(twin.layout, fact.route.signal)
        for name, arrived in list(self.held.items()):
            if arrived and name in twin.layout.route and twin.layout.route[name].exit == post:
                self._release(twin, name)

    @on(RouteReleased)
    def _released(self, twin: Twin, fact: RouteReleased) -> None:
        if fact.holding.cancellations or not self.held.get(fact.route.name):
            self._release(twin, fact.route.name)

    @on(Operated)
    def _operated(self, twin: Twin, operation: Operated) -> None:
        if operation.kind is not Operation.RELEASE_OVERLAP:
            return
        for route in twin.layout.routes:
            if route.button == operation.subject and (arrived := self.held.get(route.name)):
                self._release(twin, route.name)
                twin.emit(OverlapCancelled(route, arrived, operation.mark))

    @on(Gap)
    def _gap(self, twin: Twin, gap: Gap) -> None:
        for name, arrived in list(self.held.items()):
            if arrived and arrived.source == gap.source:
                self._release(twin, name)

    @on_timer("_time_runs_out")
    def _time_runs_out(self, twin: Twin, timer: Timer) -> None:
        self._release(twin, timer.key)

    def _follow_points(self, twin: Twin, route: Route) -> None:
        if overlap := nearest_overlap(twin[Panel], route):
            self.tracks[route.name] = overlap.tracks

    def _release(self, twin: Twin, route: str) -> None:
        self.held.pop(route, None)
        self.tracks.pop(route, None)
        twin.stop_timer(self._time_runs_out, route)
