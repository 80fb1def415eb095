"""Points that move when they should be locked."""

from collections.abc import Iterable, Iterator

from railtwin.domain.aggregates.interlocking.facts import (
    PointThrown,
)
from railtwin.domain.aggregates.interlocking.holding import tracks_of_point
from railtwin.domain.aggregates.interlocking.overlaps import OverlapLocking
from railtwin.domain.aggregates.interlocking.proving import overlaps_that_fit
from railtwin.domain.aggregates.interlocking.registers import StationRegisters
from railtwin.domain.aggregates.interlocking.routes import RouteLocking, has_buttons_on_record
from railtwin.domain.aggregates.interlocking.services import is_cranked
from railtwin.domain.aggregates.interlocking.timings import (
    OVERLAP_RELEASE,
    ROUTE_SETTING,
    ran_short,
)
from railtwin.domain.aggregates.lag import lag_allowed
from railtwin.domain.aggregates.panel import KeyChanged, Panel, Reading
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.books import Clause
from railtwin.domain.findings import Severity
from railtwin.domain.layout.yard import Route
from railtwin.domain.moments import Mark
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.rules.on_route import RouteRule
from railtwin.domain.rules.routes.occupants import FailedTrackOnlyRule, Use, surest
from railtwin.domain.rules.station.entries import ENTRY_LAG
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin


def _toes_under_trains(twin: Twin, throw: PointThrown) -> Iterator[str]:
    """A signalled train's head is on the track from which the point's two legs part."""
    for route, holding in twin[RouteLocking].holdings(twin.layout):
        if route.incomplete:
            continue
        if 0 < holding.reached < len(route.tracks) and holding.is_certain(twin.layout, twin.now):
            head, ahead = route.tracks[holding.reached - 1 : holding.reached + 1]
            link = twin.layout.topology.link(head, ahead)
            if link and link.points.get(throw.point, throw.lie) != throw.lie:
                yield head


def occupation_during(twin: Twin, throw: PointThrown) -> dict[str, Reading]:
    layout, panel = twin.layout, twin[Panel]
    # Over a point that stood failed, a train may have been piloted long before it was thrown.
    is_one_move = throw.mark.at - throw.left.at <= ROUTE_SETTING.millis(layout)
    since = throw.left.at + lag_allowed(twin)
    names = (*tracks_of_point(layout, throw.point), *_toes_under_trains(twin, throw))
    tracks = {name: panel.track(name) for name in names}
    return {
        name: track
        for name, track in tracks.items()
        if track.value == "occupied"
        or (is_one_move and (track.before, track.value) == ("occupied", "clear") and track.mark.at > since)
    }


class PointMovedUnderTrain(FailedTrackOnlyRule, stored_as="PointMovedUnderTrain"):
    """A point's detection changes sides while its track is occupied.

    The emergency operation (EWN) excuses it only where the track has failed, and no train is there.
    """

    code = "point_moved_under_train"
    severity = Severity.CRITICAL
    title = "Point moved under a train"
    clauses = (Clause("swr-451", "Appendix B 6.1"), Clause("railtwin", "track locking of points"))
    requires = (
        "A point is locked while its track is occupied. Only EWN, on a track seen to be empty, moves it."
    )
    watches = "point"
    inputs = ("point", "track")

    @on(PointThrown)
    def _thrown(self, twin: Twin, throw: PointThrown) -> None:
        tracks = occupation_during(twin, throw)
        if not tracks:
            return
        if throw.emergency:
            if sighting := surest(twin, tracks, throw.left):
                use = Use(throw.point, f"{throw.point} was moved to {throw.lie} with EWN", sighting)
                self.weigh(twin, throw.mark.id, use, [throw.emergency, throw.left])
            return
        evidence = [*(track.mark for track in tracks.values()), throw.left, throw.mark]
        if is_cranked(twin, throw.point) and not _is_train_on(twin, tracks):
            why = "Its crank handle was out, so it may have been wound by hand over a failed track."
            self.cannot_judge(twin, throw.point, why, evidence)
            return
        emergency = (
            "No EWN operation is on record."
            if twin[Panel].buttons
            else ("No buttons are on record, so an EWN operation would not show.")
        )
        message = f"{throw.point} went to {throw.lie} while {', '.join(tracks)} showed occupied. {emergency}"
        self.report(twin, throw.point, message, evidence, train=twin[Trains].number_on(*tracks))


def _is_train_on(twin: Twin, tracks: Iterable[str]) -> bool:
    return any((train := twin[Trains].on(name)) and train.is_real for name in tracks)


class LockedPointMoved(RouteRule):
    """A point is thrown against a route that still holds it, with that route's signal at ON."""

    code = "locked_point_moved"
    severity = Severity.CRITICAL
    title = "Point moved in a locked route"
    clauses = (Clause("swr-451", "Appendix B 5.1.1 and 6.1"), Clause("railtwin", "route locking of points"))
    requires = "A point that a route has locked cannot be moved, even by EWN, until the route frees it."
    watches = "point"
    inputs = ("point",)

    @on(PointThrown)
    def _thrown(self, twin: Twin, throw: PointThrown) -> None:
        layout = twin.layout
        if not throw.emergency and occupation_during(twin, throw):
            return  # That is a point moved under a train.
        for route, holding in twin[RouteLocking].holdings(layout):
            is_signalled = holding.signal_is_off and not holding.entered
            if is_signalled or holding.since.at >= throw.left.at or not holding.is_certain(layout, twin.now):
                continue
            if holding.entered and _is_clear_up_to(twin, route, throw.point):
                continue  # Its train is past the point, over a track that failed to show it.
            if holding.points_held(layout, route).get(throw.point, throw.lie) != throw.lie:
                train = ", with a train in it" if holding.entered else ""
                message = f"{throw.point} went to {throw.lie} while route {route.name} held it{train}."
                marks = [holding.since, holding.moved, throw.emergency, throw.left, throw.mark]
                number = twin[Trains].number_on(*route.tracks)
                self.report_on(twin, route, message, filter(None, marks), subject=throw.point, train=number)
                return


def _is_clear_up_to(twin: Twin, route: Route, point: str) -> bool:
    own = tracks_of_point(twin.layout, point)
    reach = max((number for number, track in enumerate(route.tracks, 1) if track in own), default=None)
    return all(twin[Panel].track(it).value != "occupied" for it in route.tracks[:reach])


class CrankHandleOutUnderRoute(RouteRule):
    """A crank handle's key comes out while a route, or its overlap, holds one of its points."""

    code = "crank_handle_out_under_route"
    severity = Severity.WARNING
    title = "Crank handle freed in a locked route"
    clauses = (Clause("swr-451", "9 A, notes (ii) and (iv)"),)
    requires = "A crank handle's key stays locked in while any route or overlap is set over its points."
    watches = "key"
    inputs = ("key",)

    @on(KeyChanged)
    def _key(self, twin: Twin, change: KeyChanged) -> None:
        layout = twin.layout
        if change.value != "out":
            return
        points = {
            point for group in layout.crank_handles if group.name == change.name for point in group.points
        }
        for route, holding in twin[RouteLocking].holdings(layout):
            is_held = holding.is_certain(layout, twin.now) and holding.since.at < change.mark.at
            if is_held and points.intersection(holding.points_held(layout, route)):
                message = f"Crank handle key {change.name} came out while route {route.name} held its points."
                self.report_on(twin, route, message, [holding.since, change.mark], subject=change.name)
                return
        for route, since in _overlaps_surely_held(twin):
            fitting = overlaps_that_fit(twin[Panel], route)
            if since.at < change.mark.at and fitting and all(points & it.points.keys() for it in fitting):
                message = (
                    f"Crank handle key {change.name} came out "
                    f"while the overlap of {route.name} held its points."
                )
                self.report(twin, change.name, message, [since, change.mark])
                return


def _overlaps_surely_held(twin: Twin) -> Iterator[tuple[Route, Mark]]:
    layout = twin.layout
    for name, arrived in sorted(twin[OverlapLocking].held.items()):
        route, holding = layout.route.get(name), twin[RouteLocking].held.get(name)
        # With no buttons on record, an OYN after the arrival could not be seen.
        if route and arrived and has_buttons_on_record(twin, route.signal):
            if ran_short(layout, arrived.at_most_until(twin.mark), OVERLAP_RELEASE.millis(layout)):
                yield route, arrived
        elif route and not arrived and holding and holding.is_certain(layout, twin.now):
            yield route, holding.since


class ClampedPointMoved(Rule, stored_as="ClampedPointMoved"):
    """A point changes sides while the register has it clamped."""

    code = "clamped_point_moved"
    severity = Severity.WARNING
    title = "Point moved while entered as clamped"
    clauses = (Clause("swr-451", "6.8 and 7 (iii)"),)
    requires = "A point that is entered as clamped and padlocked cannot move."
    watches = "point"
    inputs = ("point", "clamp")

    @on(PointThrown)
    def _thrown(self, twin: Twin, throw: PointThrown) -> None:
        clamp = twin[StationRegisters].clamps.get(throw.point)
        if clamp and clamp.value != throw.lie and clamp.mark.surely_before(throw.left):
            twin.settle(
                self._not_unclamped, throw.point, ENTRY_LAG.millis(twin.layout), clamp.mark, throw.mark
            )

    @on_timer("_not_unclamped")
    def _not_unclamped(self, twin: Twin, timer: Timer) -> None:
        clamp = twin[StationRegisters].clamps.get(timer.key)
        if clamp and clamp.mark == timer.evidence[0]:
            message = (
                f"{timer.key} changed sides, but stands entered as clamped since {twin.clock(clamp.mark.at)}."
            )
            self.report(twin, timer.key, message, timer.evidence)
